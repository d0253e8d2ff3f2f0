//! The simulation kernel of netsim, with checks and faults.
//!
//! This crate is a part of the `netsim` crate, which re-exports what is meant for users.

mod checks;
mod compile;
mod drift;
mod faults;
mod kernel;
mod options;
mod program;
mod report;
mod simulator;
mod sink;
mod unsettled;
mod watch;

pub use checks::cells_of;
pub use compile::Layout;
pub use faults::Injection;
pub use kernel::node::NodeId;
pub use options::{InitMode, Options};
pub use program::Program;
pub use report::{Bound, CheckReport, Failure, Quantity, Report};
pub use simulator::{NotAnInput, Simulator, Stop};
pub use sink::{Change, Sink, Upset};
pub use unsettled::Unsettled;
