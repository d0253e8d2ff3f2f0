//! Static checks of a design: its combinational loops and its clock-domain crossings.

mod crossings;
mod loops;
mod report;

use std::fmt;
use std::sync::Arc;

use netsim_cells::Time;
use netsim_netlist::{Diagnostic, Error, Netlist};
use netsim_sim::{Options, Simulator, Unsettled};

pub use loops::GateLoop;
pub use netsim_netlist::crossings::Crossing;

/// The result of [`inspect`]. It prints as the report of `netsim check`.
#[derive(Clone)]
#[non_exhaustive]
pub struct Inspection {
    /// The loops of plain gates, those with no delay first.
    pub loops: Vec<GateLoop>,
    /// The clock-domain crossings. Inputs are assumed to be synchronous to the clock that samples
    /// them.
    pub crossings: Vec<Crossing>,
    /// The warnings from compiling the design, and about loops with no delay.
    pub warnings: Vec<Diagnostic>,
    /// The zero-delay loop that oscillates at time zero, if there is one.
    pub unsettled: Option<Unsettled>,
    netlist: Arc<Netlist>,
    /// The part of the report about the crossings.
    listed_crossings: String,
}

/// Compiles a design, finds its loops and its clock-domain crossings, and runs only time zero.
pub fn inspect(netlist: Arc<Netlist>) -> Result<Inspection, Error> {
    let mut simulator = Simulator::new(Arc::clone(&netlist), &Options::default())?;
    for probe in &netlist.bench().probes {
        netlist.select_probe(probe).map_err(|error| Error::about(&netlist, error))?;
    }
    let loops = loops::gate_loops(&netlist);
    let (entries, constants) = crate::cdc::brief::entries(&netlist)?;
    Ok(Inspection {
        warnings: [simulator.warnings(), &report::loop_warnings(&netlist, &loops)].concat(),
        loops,
        listed_crossings: crossings::report(&netlist, &entries, &constants),
        crossings: entries.into_iter().map(|entry| entry.crossing).collect(),
        unsettled: simulator.run_through(Time::ZERO, &mut ()).err(),
        netlist,
    })
}

impl fmt::Display for Inspection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let netlist = &*self.netlist;
        f.write_str(&report::counts(netlist))?;
        f.write_str(&netsim_run::sdf_lines(netlist))?;
        f.write_str(&report::list_loops(netlist, &self.loops))?;
        f.write_str(&self.listed_crossings)
    }
}

impl fmt::Debug for Inspection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Inspection")
            .field("loops", &self.loops)
            .field("crossings", &self.crossings)
            .field("warnings", &self.warnings)
            .field("unsettled", &self.unsettled)
            .finish_non_exhaustive()
    }
}
