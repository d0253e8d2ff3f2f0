//! Tests of the kernel through its public interface.

mod circuit;
mod equivalence;
mod reference;
mod samplers;
mod stepping;
