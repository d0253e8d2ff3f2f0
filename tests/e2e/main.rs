//! Tests that use the `netsim` binary and library as a user would. One module for each topic.

mod bench;
mod campaign;
mod cdc;
#[cfg(unix)]
mod characterize;
mod commands;
mod constants;
mod designs;
mod import;
mod labels;
mod library;
#[cfg(target_os = "linux")]
mod limits;
#[cfg(unix)]
mod manual;
mod metastability;
mod mistakes;
#[cfg(unix)]
mod nothing_lost;
mod release_0_1;
mod run;
mod signoff;
mod stimulus;
mod support;
mod timing;
mod waveforms;
