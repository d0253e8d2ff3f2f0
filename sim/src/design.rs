//! What every step of compiling starts from.

use std::sync::Arc;

use netsim_cells::Resolution;
use netsim_netlist::Netlist;

use crate::Options;
use crate::drift::DriftPlan;

/// A netlist, with the settings that all its runs have in common.
#[derive(Debug)]
pub(crate) struct Design {
    pub(crate) netlist: Arc<Netlist>,
    /// Their seed is not used.
    pub(crate) options: Options,
    pub(crate) resolution: Resolution,
    pub(crate) drift: Arc<DriftPlan>,
}

impl Design {
    pub(crate) fn new(netlist: Arc<Netlist>, options: &Options) -> Design {
        let resolution = options.resolution.or(netlist.resolution()).unwrap_or_default();
        let drift = Arc::new(DriftPlan::new(&netlist, resolution));
        Design { netlist, options: options.clone(), resolution, drift }
    }
}
