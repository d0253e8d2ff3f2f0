//! Waveform writers and stimulus readers for netsim.
//!
//! Nothing here knows of netlists. A [`Layout`] gives names to numbered bits, and a [`Writer`] is
//! told how those bits change.

mod layout;
mod names;
mod write;

pub use layout::{Layout, ScopeIndex, Shows, Variable};
pub use write::{BitChange, Writer, vcd_writer};
