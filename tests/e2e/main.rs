//! Tests that run the `netsim` binary as a user would. One module for each topic.

mod bench;
mod campaign;
mod commands;
mod designs;
mod import;
#[cfg(target_os = "linux")]
mod limits;
#[cfg(unix)]
mod manual;
mod metastability;
mod mistakes;
#[cfg(unix)]
mod nothing_lost;
mod run;
mod stimulus;
mod support;
mod waveforms;
