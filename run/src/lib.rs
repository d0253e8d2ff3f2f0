//! A run of netsim: the simulator with its stimulus, its waveforms and its rules for ending.
//!
//! This crate is a part of the `netsim` crate, which re-exports what is meant for users.

pub mod constants;
mod end;
pub mod files;
mod halt;
pub mod json;
mod load;
mod options;
mod outcome;
mod record;
mod run;
mod scenario;
mod sinks;
mod stimulus;

pub use end::Ending;
pub use halt::Halt;
pub use load::{load, load_text};
pub use options::{Outputs, RunOptions};
pub use outcome::{Outcome, sdf_lines};
pub use run::Run;
pub use scenario::{Replay, Scenario};

type Result<T> = std::result::Result<T, netsim_netlist::Error>;
