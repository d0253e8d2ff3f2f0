//! The simulation kernel of netsim, with checks and faults, and the analyses built on it.
//!
//! This crate is a part of the `netsim` crate, which re-exports what is meant for users.

pub mod campaign;
mod checks;
mod compile;
mod drift;
mod experiment;
mod faults;
mod kernel;
pub mod mtbf;
mod options;
mod recording;
mod report;
mod simulator;
mod sink;
mod unsettled;
mod watch;
pub mod why;

pub use experiment::{Experiment, Halt};
pub use options::{InitMode, Options};
pub use recording::Recording;
pub use report::{Bound, CheckReport, Failure, Quantity, Report};
pub use simulator::{NotAnInput, Simulator, Stop};
pub use sink::{Change, Sink, Upset};
pub use unsettled::Unsettled;
