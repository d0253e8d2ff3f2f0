//! The designs that ship with netsim, and the FATAL timeout solver.

mod timeouts;

pub use timeouts::{FatalSystem, TimeoutError, Timeouts};
