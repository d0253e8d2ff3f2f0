//! What a finished run found.

mod coverage;
mod findings;
mod json;
mod summary;

use std::fmt;

use netsim_netlist::Diagnostic;
use netsim_sim::{Report, Simulator};

use crate::Ending;
pub use summary::sdf_lines;

/// What a finished run found. It prints as the summary of `netsim run`.
#[derive(Clone)]
#[non_exhaustive]
pub struct Outcome {
    /// The run's counts, and the result of each check.
    pub report: Report,
    /// Why the run ended.
    pub ending: Ending,
    /// The warnings that [`Run::take_warnings`](crate::Run::take_warnings) did not take.
    pub warnings: Vec<Diagnostic>,
    /// Whether one of the output files went to the standard output.
    #[doc(hidden)]
    pub used_stdout: bool,
    simulator: Simulator,
}

impl Outcome {
    pub(crate) fn new(simulator: Simulator, ending: Ending, warnings: Vec<Diagnostic>) -> Outcome {
        Outcome { report: simulator.report(), ending, warnings, used_stdout: false, simulator }
    }

    /// Whether the run came to its end, and its [`Report::passed`].
    pub fn passed(&self) -> bool {
        matches!(self.ending, Ending::Reached | Ending::Settled) && self.report.passed()
    }

    /// The simulator as the run left it, to read values from.
    pub fn simulator(&self) -> &Simulator {
        &self.simulator
    }

    /// The text that `netsim run --json` writes.
    pub fn to_json(&self) -> String {
        crate::json::text(&json::outcome(self))
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&summary::summary(self))
    }
}

impl fmt::Debug for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Outcome")
            .field("report", &self.report)
            .field("ending", &self.ending)
            .field("warnings", &self.warnings)
            .finish_non_exhaustive()
    }
}
