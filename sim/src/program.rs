//! A design that is compiled once, and run on any number of seeds.

use std::sync::Arc;

use netsim_cells::Resolution;
use netsim_netlist::{Diagnostic, Error, Netlist};

use crate::checks::Checks;
use crate::design::Design;
use crate::drift::Drifts;
use crate::event::EventProgram;
use crate::faults::{FaultPlan, Faults, Sites};
use crate::keys::Keys;
use crate::tally::Tallies;
use crate::violations::Exempt;
use crate::{FailOn, MetaTable, Options, Simulator};

/// The part of a program that its simulators keep.
#[derive(Debug)]
pub(crate) struct Common {
    pub(crate) design: Design,
    pub(crate) warnings: Vec<Diagnostic>,
    pub(crate) tallies: Tallies,
    pub(crate) exempt: Exempt,
}

/// A compiled design, from which to start a [`Simulator`] for each seed.
///
/// It holds all that does not depend on the seed. Threads can share one, and clones are cheap.
#[derive(Clone, Debug)]
pub struct Program {
    common: Arc<Common>,
    engine: Arc<EventProgram>,
    faults: Arc<FaultPlan>,
    /// As they stand before time zero.
    checks: Arc<Checks>,
}

const _: () = {
    const fn is_shareable<T: Send + Sync>() {}
    is_shareable::<Program>();
    is_shareable::<Simulator>();
};

impl Program {
    /// Compiles a design. The seed of the options is not used.
    pub fn new(netlist: Arc<Netlist>, options: &Options) -> Result<Program, Error> {
        Design::new(Arc::clone(&netlist), options)
            .and_then(Program::compile)
            .map_err(|error| Error::about(&netlist, error))
    }

    fn compile(design: Design) -> Result<Program, Diagnostic> {
        let (netlist, resolution) = (&design.netlist, design.resolution);
        let sites = Sites::find(netlist)?;
        let (engine, mut warnings) = EventProgram::new(&design, &sites)?;
        let faults = Arc::new(FaultPlan::new(netlist, sites, resolution)?);
        let checks = Arc::new(Checks::new(netlist, resolution)?);
        let tallies = Tallies::new(netlist)?;
        let exempt = Exempt::new(netlist, &design.options.exempt, &mut warnings)?;
        if design.options.fail_on.contains(&FailOn::Violations) && !netlist.has_timing_checks() {
            let message = "--fail-on violations cannot fail: no cell has a timing check";
            warnings.push(Diagnostic::warning(message).help("give limits with --sdf or --lib"));
        }
        warnings.extend(design.constants.warning());
        let common = Arc::new(Common { design, warnings, tallies, exempt });
        Ok(Program { common, engine: Arc::new(engine), faults, checks })
    }

    /// The design.
    pub fn netlist(&self) -> &Arc<Netlist> {
        &self.common.design.netlist
    }

    /// The options that it was made with.
    pub fn options(&self) -> &Options {
        &self.common.design.options
    }

    /// The metastability constants of the cells.
    #[doc(hidden)]
    pub fn constants(&self) -> &MetaTable {
        &self.common.design.constants
    }

    /// The length of a tick.
    pub fn resolution(&self) -> Resolution {
        self.common.design.resolution
    }

    /// A simulator for one seed, which stands before time zero. This fails only if the wire delays
    /// that the seed draws make the design too large; [`Program::new`] finds every other error.
    pub fn simulator(&self, seed: u64) -> Result<Simulator, Error> {
        self.clone().into_simulator(seed)
    }

    /// As [`Program::simulator`], for a last or only run. If the program has no other clone, the
    /// simulator takes over its parts instead of copying them, and the rest is freed.
    #[doc(hidden)]
    pub fn into_simulator(self, seed: u64) -> Result<Simulator, Error> {
        let Program { common, engine, faults, checks } = self;
        let design = &common.design;
        let keys = Keys::new(&design.netlist, seed);
        let (mut engine, layout) = Arc::unwrap_or_clone(engine)
            .into_engine(design, &keys)
            .map_err(|error| Error::about(&design.netlist, error))?;
        let drifts = Drifts::start(&design.drift, &keys, &mut engine);
        let faults = Faults::start(&faults, design, &layout, &keys, &mut engine);
        let checks = Arc::unwrap_or_clone(checks);
        Ok(Simulator::assemble(common, seed, (engine, layout), checks, faults, drifts))
    }
}
