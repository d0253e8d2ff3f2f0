//! Waveform writers and stimulus readers for netsim.
//!
//! Nothing here knows of netlists. A [`Layout`] gives names to numbered bits, a [`Writer`] is told
//! how those bits change, and a [`Stimulus`] tells how numbered inputs change.

mod csv_text;
mod layout;
mod names;
mod stimulus;
mod write;

pub use csv_text::csv_field;
pub use layout::{Layout, ScopeIndex, Shows, Variable};
pub use stimulus::{Input, Stimulus, StimulusError, Target, Unmatched};
pub use write::{Sample, SaveFile, Writer, fst_writer, table_writer, vcd_writer};

/// The number of a bit, and its new value.
pub type BitChange = (u32, netsim_cells::Logic);
