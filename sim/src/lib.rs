//! The simulator of netsim. A [`Program`] is compiled once from a netlist, and gives a
//! [`Simulator`] for each seed: an engine, with its checks, faults and drift.
//!
//! This crate is a part of the `netsim` crate, which re-exports what is meant for users.

mod checks;
mod constants;
mod design;
mod drift;
mod engine;
mod event;
mod faults;
mod keys;
mod options;
mod program;
mod report;
mod simulator;
mod sink;
mod tally;
mod unsettled;
mod violations;
mod watch;

pub use checks::cells_of;
pub use constants::{Constants, ConstantsGroup, MetaTable, Source};
pub use engine::{Layout, NodeId};
pub use faults::Injection;
pub use options::{FailOn, InitMode, Options};
pub use program::Program;
pub use report::{Bound, CellViolations, CheckReport, Failure, Quantity, Report};
pub use simulator::{NotAnInput, Simulator, Stop};
pub use sink::{Change, Sink, Upset, Violation};
pub use unsettled::Unsettled;
