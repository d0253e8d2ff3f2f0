//! A design that is ready to run on any seed.

use std::sync::Arc;

use netsim_cells::Resolution;
use netsim_netlist::{Error, Netlist};

use crate::{Options, Simulator};

/// A design and its options, from which to start a [`Simulator`] for each seed. Clones are cheap.
#[derive(Clone, Debug)]
pub struct Program {
    netlist: Arc<Netlist>,
    options: Options,
}

impl Program {
    /// Prepares a design. The seed of the options is not used.
    pub fn new(netlist: Arc<Netlist>, options: &Options) -> Result<Program, Error> {
        Ok(Program { netlist, options: options.clone() })
    }

    /// The design.
    pub fn netlist(&self) -> &Arc<Netlist> {
        &self.netlist
    }

    /// The options that it was made with.
    pub fn options(&self) -> &Options {
        &self.options
    }

    /// The length of a tick.
    pub fn resolution(&self) -> Resolution {
        self.options.resolution.or(self.netlist.resolution()).unwrap_or_default()
    }

    /// A simulator for one seed, which stands before time zero.
    pub fn simulator(&self, seed: u64) -> Result<Simulator, Error> {
        Simulator::new(Arc::clone(&self.netlist), &Options { seed, ..self.options.clone() })
    }
}
