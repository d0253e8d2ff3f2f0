//! A timed gate-level simulator that takes metastability seriously.

pub use netsim_cells::{Logic, MetaMode, ParseTimeError, Resolution, Time, UpsetCause};
pub use netsim_netlist::{CellId, Corner, Diagnostic, Error, LoadOptions, NetId, Netlist, load};
pub use netsim_sim::{
    Bound, Change, CheckReport, Failure, InitMode, NotAnInput, Options, Quantity, Report,
    Simulator, Sink, Stop, Unsettled, Upset,
};

/// Options for [`load`] under which `use` and bare names find the shipped designs.
pub fn load_options() -> LoadOptions {
    let files = netsim_designs::FILES.iter();
    let mut options = LoadOptions::default();
    options
        .shipped
        .extend(files.map(|file| netsim_netlist::ShippedFile { path: file.path, text: file.text }));
    options
}
