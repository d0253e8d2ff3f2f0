//! What every step of compiling starts from.

use std::sync::Arc;

use netsim_cells::Resolution;
use netsim_netlist::{Diagnostic, Netlist};

use crate::drift::DriftPlan;
use crate::{MetaTable, Options};

/// A netlist, with the settings that all its runs have in common.
#[derive(Debug)]
pub(crate) struct Design {
    pub(crate) netlist: Arc<Netlist>,
    /// Their seed is not used.
    pub(crate) options: Options,
    pub(crate) resolution: Resolution,
    pub(crate) constants: MetaTable,
    pub(crate) drift: Arc<DriftPlan>,
}

impl Design {
    pub(crate) fn new(netlist: Arc<Netlist>, options: &Options) -> Result<Design, Diagnostic> {
        let resolution = options.resolution.or(netlist.resolution()).unwrap_or_default();
        let drift = Arc::new(DriftPlan::new(&netlist, resolution));
        let constants = MetaTable::new(&netlist, options)?;
        Ok(Design { netlist, options: options.clone(), resolution, constants, drift })
    }
}
