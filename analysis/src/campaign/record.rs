//! What one run found: a line of the journal.

use std::collections::BTreeMap;

use netsim_cells::Time;
use netsim_netlist::{CellId, Netlist};
use netsim_sim::{CheckReport, Report, Violation};
use serde::{Deserialize, Serialize};

use super::cell_list::{CellList, Lists};
use super::{Plan, RunId, model};

/// Why a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Ending {
    /// It came to its end time.
    Reached,
    /// Its checks had held for long enough.
    Settled,
    /// A zero-delay loop oscillated.
    ZeroDelayLoop,
}

/// The results of one run. `tallies` and `checks` are in the same order as in its `Point`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Record {
    pub(super) seed: u64,
    pub(super) point: usize,
    pub(super) ending: Ending,
    pub(super) time_fs: u64,
    pub(super) transitions: u64,
    pub(super) upsets: u64,
    pub(super) tallies: Vec<u64>,
    pub(super) checks: Vec<CheckResult>,
    /// The number of upsets in each instance that had any.
    pub(super) scopes: BTreeMap<String, u64>,
    #[serde(default = "model::first")]
    pub(super) model: u32,
    /// The number of timing violations. Netsim 0.1 and 0.2 recorded neither this nor `cells`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) violations: Option<u64>,
    /// The first of them, if they fail the run.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) timing_failure: Option<Box<Failure>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) cells: Option<Box<Lists<CellList>>>,
}

/// What one check found in one run.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct CheckResult {
    pub(super) judged: u64,
    pub(super) violations: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) settled_fs: Option<u64>,
    /// The least and the greatest measurement, in the check's unit.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) measured: Option<(u64, u64)>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) failure: Option<Box<Failure>>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Failure {
    pub(super) time_fs: u64,
    pub(super) cause: String,
}

impl Record {
    /// The record of a run at a point.
    pub(super) fn new(point: usize, netlist: &Netlist, report: &Report, ending: Ending) -> Record {
        let mut scopes = BTreeMap::new();
        for (cell, count) in &report.upsets_by_cell {
            *scopes.entry(scope_of(netlist, *cell)).or_default() += count;
        }
        let failing = report.first_violations.first().filter(|_| report.fails_on_violations);
        Record {
            seed: report.seed,
            point,
            ending,
            time_fs: report.time.as_fs(),
            transitions: report.transitions,
            upsets: report.upsets,
            tallies: report.tallies.iter().map(|(_, count)| *count).collect(),
            checks: report.checks.iter().map(CheckResult::new).collect(),
            scopes,
            model: model::MODEL,
            violations: Some(report.violations),
            timing_failure: failing.map(|first| Box::new(Failure::of(netlist, first))),
            cells: Some(Box::new(Lists::new(netlist, report))),
        }
    }

    pub(super) fn id(&self) -> RunId {
        RunId { seed: self.seed, point: self.point }
    }

    /// Whether two records of one run have the same results, as far as both state them.
    pub(super) fn agrees_with(&self, other: &Record) -> bool {
        // Releases word causes and count a check's violations differently.
        let figures = |record: &Record| {
            let Record { ending, time_fs, transitions, upsets, .. } = *record;
            let checks = Vec::from_iter(record.checks.iter().map(|check| {
                let failed_fs = check.failure.as_ref().map(|failure| failure.time_fs);
                (check.judged, check.settled_fs, check.measured, failed_fs)
            }));
            (ending, time_fs, transitions, upsets, checks, record.passed())
        };
        figures(self) == figures(other)
            && self.tallies == other.tallies
            && self.violations.zip(other.violations).is_none_or(|(ours, theirs)| ours == theirs)
    }

    /// Whether it came to its end with every check holding, and did not fail on violations.
    pub(super) fn passed(&self) -> bool {
        self.ending != Ending::ZeroDelayLoop
            && self.timing_failure.is_none()
            && self.checks.iter().all(|each| each.failure.is_none())
    }

    pub(super) fn fits(&self, plan: &Plan) -> bool {
        let is_planned = self.seed.checked_sub(plan.seed).is_some_and(|offset| offset < plan.runs);
        plan.points.get(self.point).is_some_and(|point| {
            is_planned
                && (point.checks.len(), point.tallies.len())
                    == (self.checks.len(), self.tallies.len())
        })
    }

    /// When the last check with a deadline settled, in one group or in all. None if any of them
    /// never settled.
    pub(super) fn settled_fs(&self, plan: &Plan, group: Option<&str>) -> Option<u64> {
        let mut settling = (plan.points[self.point].checks.iter().zip(&self.checks))
            .filter(|(check, _)| check.deadline_fs.is_some())
            .filter(|(check, _)| group.is_none_or(|group| check.group() == group))
            .map(|(_, result)| result.settled_fs);
        let first = settling.next()??;
        settling.try_fold(first, |latest, time| Some(latest.max(time?)))
    }

    /// What went wrong first, in words.
    pub(super) fn cause(&self, plan: &Plan) -> Option<String> {
        if self.ending == Ending::ZeroDelayLoop {
            return Some(format!(
                "a zero-delay loop would not settle at {}",
                Time::from_fs(self.time_fs)
            ));
        }
        let timing = self.timing_failure.iter().map(|failure| ("timing violation", failure));
        let checks = (plan.points[self.point].checks.iter().zip(&self.checks))
            .filter_map(|(check, result)| Some((&*check.name, result.failure.as_ref()?)));
        let (name, failure) = timing.chain(checks).min_by_key(|(_, failure)| failure.time_fs)?;
        Some(format!("{name} at {}: {}", Time::from_fs(failure.time_fs), failure.cause))
    }
}

impl Failure {
    fn of(netlist: &Netlist, violation: &Violation) -> Failure {
        let Violation { cell, time, kind, pin, actual, limit, .. } = violation;
        let cause =
            format!("{kind} of {pin} in {}: {actual}, limit {limit}", netlist.cell_label(*cell));
        Failure { time_fs: time.as_fs(), cause }
    }
}

impl CheckResult {
    fn new(report: &CheckReport) -> CheckResult {
        CheckResult {
            judged: report.judged,
            violations: report.violations,
            settled_fs: report.settled.map(Time::as_fs),
            measured: report.measured.map(|(least, most)| (least.as_u64(), most.as_u64())),
            failure: report.failure.as_ref().map(|failure| {
                Box::new(Failure { time_fs: failure.time.as_fs(), cause: failure.cause.clone() })
            }),
        }
    }
}

/// The path of the instance that holds a cell, or the cell's own path if it is in the top.
fn scope_of(netlist: &Netlist, cell: CellId) -> String {
    let (hierarchy, scope) = (netlist.hierarchy(), netlist.cell(cell).scope);
    match hierarchy.scope(scope).parent {
        Some(parent) => hierarchy.path(parent, hierarchy.scope_name(scope)),
        None => netlist.cell_path(cell),
    }
}
