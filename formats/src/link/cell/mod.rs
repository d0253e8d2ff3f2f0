//! Turns the model of a library cell into primitives, and spreads its timing over them.

mod delays;
mod plan;
mod timing_checks;

use netsim_cells::Timing;

use crate::common::model::TimingArcs;
pub(super) use plan::Plan;

impl Plan {
    /// The timing of each part.
    pub(super) fn timings(&self, timing: &TimingArcs) -> Vec<Timing> {
        let mut timings = delays::timings(self, &timing.arcs);
        timing_checks::place(self, &timing.checks, &mut timings);
        timings
    }
}
