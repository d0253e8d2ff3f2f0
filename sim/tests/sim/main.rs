//! Tests of the simulator through its public interface.

mod program;
mod samplers;
mod stepping;
