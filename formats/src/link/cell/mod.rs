//! Turns the model of a library cell into primitives, and spreads its timing over them.

mod constants;
mod delays;
mod pairs;
mod plan;
mod storage;
mod timing_checks;

use netsim_cells::Timing;

use crate::common::model::{Model, TimingArcs};
pub(super) use plan::Plan;
pub(super) use timing_checks::checked_pins;

impl Plan {
    /// The timing of each part.
    pub(super) fn timings(&self, model: &Model, timing: &TimingArcs) -> Vec<Timing> {
        let mut timings = delays::timings(self, &timing.arcs);
        timing_checks::place(self, model, &timing.checks, &mut timings);
        timings
    }
}
