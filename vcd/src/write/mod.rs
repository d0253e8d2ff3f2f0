//! The writers, which all stream: their memory does not grow with the length of a run.

mod fst;
mod gtkw;
mod table;
mod traces;
mod vcd;

use std::io;

use netsim_cells::Time;

use crate::BitChange;
pub use fst::fst_writer;
pub use gtkw::SaveFile;
pub use table::{Sample, table_writer};
pub use vcd::vcd_writer;

/// Something that records bits over time.
pub trait Writer: Send {
    /// Records the changes of one instant. Times must not decrease, and the first call should give
    /// every bit its value.
    fn changes(&mut self, time: Time, changes: &[BitChange]) -> io::Result<()>;

    /// Completes the file of a run that ended at `end`.
    fn finish(self: Box<Self>, end: Time) -> io::Result<()>;
}
