//! Tests of the simulator through its public interface.

mod circuit;
mod equivalence;
mod program;
mod reference;
mod samplers;
mod stepping;
