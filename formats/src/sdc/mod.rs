//! Reads SDC, the timing constraints of a design.

use std::path::Path;

use netsim_netlist::constraints::Constraints;
use netsim_netlist::{Diagnostic, Error, Netlist};

/// Reads the files in order, as one script. [`Constraints::render`] shows the warnings.
pub fn read(
    _paths: &[impl AsRef<Path>],
    _netlist: &Netlist,
) -> Result<(Constraints, Vec<Diagnostic>), Error> {
    Err(Error::plain("SDC cannot be read yet"))
}
