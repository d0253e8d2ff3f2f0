//! The writers against an independent reader, and the stimulus readers against known files.

mod mangled;
mod stimulus_csv;
mod stimulus_vcd;
mod support;
mod table;
mod waveforms;
