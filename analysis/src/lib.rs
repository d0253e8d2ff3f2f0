//! What netsim builds on a netlist and its runs.
//!
//! This crate is a part of the `netsim` crate, which re-exports what is meant for users.

pub mod campaign;
pub mod cdc;
pub mod dot;
mod experiment;
pub mod loops;
pub mod mtbf;
mod recording;
pub mod why;

pub use experiment::{Experiment, Halt};
use netsim_sim::{
    Bound, Change, CheckReport, Options, Quantity, Report, Simulator, Sink, Stop, Unsettled, Upset,
};
pub use recording::Recording;
