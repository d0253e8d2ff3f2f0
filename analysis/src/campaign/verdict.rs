//! What a campaign's reports conclude, and what they must say beside that.

use netsim_netlist::wording::{counted, grouped};

use super::{PointSummary, Summary};

impl Summary {
    /// The outcome, in a line.
    pub(super) fn verdict(&self) -> String {
        let Summary { planned, runs, failed, .. } = *self;
        let all = counted(runs, "run");
        let has_checks = self.points.iter().any(|point| !point.checks.is_empty());
        let has_limits = self.points.iter().any(|point| point.violations.is_some());
        let mut verdict = if runs < planned {
            format!("unfinished: {runs} of {planned} runs made, and {failed} of them failed")
        } else if failed > 0 {
            format!("FAILED: {failed} of {all}")
        } else if has_checks || self.fails_on_violations && has_limits {
            format!("passed: {all}")
        } else {
            format!("done: {all}; the design has no checks")
        };
        if let Some(total @ 1..) = self.violations {
            let violations = counted(grouped(total), "timing violation");
            verdict += &match self.passed {
                true => format!(", but {violations} (to fail on those, give --fail-on violations)"),
                false => format!("; {violations}"),
            };
        }
        if let runs @ 1.. = self.runs_without_violation_counts() {
            let runs = counted(grouped(runs), "run");
            verdict += &format!("; timing violations not recorded in {runs}");
        }
        verdict
    }

    pub(super) fn runs_without_violation_counts(&self) -> u64 {
        let violations = self.points.iter().filter_map(|point| point.violations.as_ref());
        violations.map(|each| each.not_recorded).sum()
    }

    /// Says which runs this netsim might not repeat, if there are any.
    pub(super) fn model_note(&self) -> Option<String> {
        let runs = counted(grouped(self.runs), "run");
        let (which, effect) = match self.other_model_runs {
            0 => return None,
            all if all == self.runs => ("every run".to_owned(), "a replay can give another result"),
            some => (format!("{} of {runs}", grouped(some)), "these figures mix two models"),
        };
        Some(format!("{which} came from a netsim with another model of the cells, so {effect}"))
    }
}

impl PointSummary {
    /// Says how many upsets the list of cells lacks because their runs named no cells.
    pub(super) fn unnamed_upsets_note(&self) -> Option<String> {
        let named = u128::from(self.upsets_by_cell.total.unwrap_or(0));
        let unnamed = self.upsets.as_ref()?.total().saturating_sub(named);
        let upsets = counted(grouped(unnamed), "upset");
        (unnamed > 0).then(|| format!("cells not recorded for {upsets}"))
    }
}
