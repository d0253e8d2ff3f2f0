//! Tests of the simulator through its public interface.

mod circuit;
mod corners;
mod coverage;
mod equivalence;
mod facts;
mod generate;
mod product;
mod program;
mod reference;
mod samplers;
mod shrink;
mod speeds;
mod stepping;
