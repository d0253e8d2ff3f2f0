//! What one run found: a line of the journal.

use std::collections::BTreeMap;

use netsim_cells::Time;
use netsim_netlist::{CellId, Netlist};
use serde::{Deserialize, Serialize};

use super::{Plan, RunId};
use crate::{CheckReport, Report};

/// Why a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Ending {
    /// It came to its end time.
    Reached,
    /// Its checks had held for long enough.
    Settled,
    /// The circuit would not settle.
    ZeroDelayLoop,
}

/// The results of one run. Its lists follow those of its point.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Record {
    pub(super) seed: u64,
    pub(super) point: usize,
    pub(super) ending: Ending,
    pub(super) time_fs: u64,
    pub(super) transitions: u64,
    pub(super) upsets: u64,
    pub(super) tallies: Vec<u64>,
    pub(super) checks: Vec<Verdict>,
    pub(super) scopes: BTreeMap<String, u64>,
}

/// What one check found in one run.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Verdict {
    pub(super) judged: u64,
    pub(super) violations: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) settled_fs: Option<u64>,
    /// The least and the greatest, in the check's unit.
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
    pub fn new(point: usize, netlist: &Netlist, report: &Report, ending: Ending) -> Record {
        let mut scopes = BTreeMap::new();
        for (cell, count) in &report.upsets_by_cell {
            *scopes.entry(scope_of(netlist, *cell)).or_default() += count;
        }
        Record {
            seed: report.seed,
            point,
            ending,
            time_fs: report.time.as_fs(),
            transitions: report.transitions,
            upsets: report.upsets,
            tallies: report.tallies.iter().map(|(_, count)| *count).collect(),
            checks: report.checks.iter().map(Verdict::new).collect(),
            scopes,
        }
    }

    pub(super) fn id(&self) -> RunId {
        RunId { seed: self.seed, point: self.point }
    }

    /// Whether it came to its end with every check holding.
    pub fn passed(&self) -> bool {
        self.ending != Ending::ZeroDelayLoop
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

    /// When the last of the checks that may settle did, in one group or in all, if each of them did.
    pub(super) fn settled_fs(&self, plan: &Plan, group: Option<&str>) -> Option<u64> {
        let mut settling = (plan.points[self.point].checks.iter().zip(&self.checks))
            .filter(|(check, _)| check.deadline_fs.is_some())
            .filter(|(check, _)| group.is_none_or(|group| check.group() == group))
            .map(|(_, verdict)| verdict.settled_fs);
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
        let (check, failure) = (plan.points[self.point].checks.iter().zip(&self.checks))
            .filter_map(|(check, verdict)| Some((check, verdict.failure.as_ref()?)))
            .min_by_key(|(_, failure)| failure.time_fs)?;
        Some(format!("{} at {}: {}", check.name, Time::from_fs(failure.time_fs), failure.cause))
    }
}

impl Verdict {
    fn new(report: &CheckReport) -> Verdict {
        Verdict {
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

/// The path of the instance that holds a cell. A cell of the top stands for itself.
fn scope_of(netlist: &Netlist, cell: CellId) -> String {
    let scope = netlist.hierarchy().scope(netlist.cell(cell).scope);
    match scope.parent {
        Some(parent) => netlist.hierarchy().path(parent, netlist.hierarchy().text(scope.name)),
        None => netlist.cell_path(cell),
    }
}
