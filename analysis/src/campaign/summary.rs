//! The statistics of a campaign, point by point: the contents of `summary.json`.

use std::collections::BTreeSet;
use std::path::PathBuf;

use netsim_run::json;
use netsim_sim::{Bound, Quantity};
use serde::{Serialize, Serializer};
use serde_json::{Map, Value};

use super::by_cell::Totals;
use super::model::MODEL;
use super::point::{Check, Unit};
use super::rate::CONFIDENCE;
use super::results::Results;
use super::{ByCell, Distribution, Ending, FORMAT, Plan, Rate, Record, RunId, Shard};

/// The statistics of a campaign. It prints as the summary of `netsim campaign`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Summary {
    format: u32,
    /// The name of the design's top.
    pub design: String,
    /// The first seed.
    pub seed: u64,
    /// The last seed.
    pub last_seed: u64,
    /// The shard that it covers; none for the whole campaign.
    pub shard: Option<Shard>,
    /// The number of runs that were asked for, over all points.
    pub planned: u64,
    /// The number that have finished.
    pub runs: u64,
    /// The number of those that failed.
    pub failed: u64,
    /// Whether all have finished and none failed.
    pub passed: bool,
    /// The number of timing violations outside exempt cells, in the runs that recorded it. None if
    /// no run did, or if the design has no timing checks.
    pub violations: Option<u64>,
    /// The number of runs from a netsim with another model of the cells, such as 0.1 or 0.2. This
    /// one may not repeat them.
    pub other_model_runs: u64,
    confidence: f64,
    /// The points of the sweep.
    pub points: Vec<PointSummary>,
    /// The path of `report.html`.
    #[serde(skip)]
    pub(super) report: PathBuf,
    #[serde(skip)]
    pub(super) fails_on_violations: bool,
}

/// The statistics of one point of the sweep.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct PointSummary {
    /// The swept parameters, as `a=1 b=2`.
    pub label: String,
    pub(super) params: Map<String, Value>,
    /// The number of cells, not counting inputs and constants.
    pub cells: usize,
    /// The number of finished runs.
    pub runs: u64,
    /// The rate of failed runs.
    pub failures: Rate,
    /// The number of runs that ended because a zero-delay loop oscillated.
    pub zero_delay_loops: u64,
    /// When each group of checks settled.
    pub settling: Vec<Settling>,
    /// The checks, in the design's order.
    pub checks: Vec<CheckSummary>,
    /// How long each run lasted.
    #[serde(rename = "time_ps")]
    pub time: Option<Distribution>,
    /// The changes of nets in each run.
    pub transitions: Option<Distribution>,
    /// The number of upsets per run; none if no run has finished.
    pub upsets: Option<Distribution>,
    /// The upsets in each tally.
    pub tallies: Vec<Upsets>,
    /// The upsets in each scope that had any, the most first.
    pub scopes: Vec<Upsets>,
    /// The upsets of each cell.
    pub upsets_by_cell: ByCell,
    /// The timing violations outside exempt cells; none if the design has no timing checks.
    pub violations: Option<ByCell>,
    /// The timing violations in exempt cells; none if the design has no timing checks.
    pub exempt: Option<ByCell>,
    /// Every run that failed, in order.
    pub failed_runs: Vec<FailedRun>,
}

/// When the last check of a group settled, in the runs where they all did.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Settling {
    /// The part of the checks' names before the last dot.
    group: String,
    /// The latest of their deadlines.
    #[serde(rename = "deadline_ps", serialize_with = "quantity")]
    pub deadline: Quantity,
    /// The settling times; none if the group never settled in any run.
    #[serde(rename = "settled_ps")]
    pub settled: Option<Distribution>,
}

/// The statistics of one check at one point.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct CheckSummary {
    /// Its dotted name.
    pub name: String,
    /// The name of its property, such as `skew`.
    pub property: String,
    /// The rate of runs in which it failed.
    pub failures: Rate,
    unit: Option<&'static str>,
    /// The range that it allows, if it measures something.
    #[serde(serialize_with = "bound")]
    pub bound: Option<Bound>,
    /// The distribution of each run's least measurement.
    pub least: Option<Distribution>,
    /// The distribution of each run's greatest measurement.
    pub greatest: Option<Distribution>,
    /// When it settled, in the runs where it did.
    #[serde(rename = "settled_ps")]
    pub settled: Option<Distribution>,
}

/// The upsets in a part of the design.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Upsets {
    /// The name of the tally or scope.
    pub name: String,
    /// The number of upsets, over all runs.
    pub upsets: u64,
    /// The number of runs that had any.
    pub runs: u64,
}

/// A run that failed.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct FailedRun {
    /// Its seed.
    pub seed: u64,
    /// What went wrong first.
    pub cause: String,
    /// The shell command that repeats the run.
    pub replay: String,
}

impl Summary {
    pub(super) fn new(plan: &Plan, results: &Results, report: PathBuf) -> Summary {
        let mut by_point = vec![Vec::new(); plan.points.len()];
        results.records.values().for_each(|record| by_point[record.point].push(record));
        let points = by_point.iter().enumerate();
        let points: Vec<_> = points
            .map(|(index, records)| PointSummary::new(plan, results, index, records))
            .collect();
        let (planned, runs) = (plan.ids().count() as u64, results.records.len() as u64);
        let failed = points.iter().map(|point| point.failures.count).sum();
        let violations = points.iter().filter_map(|point| point.violations.as_ref()?.total);
        let of_other_model = results.records.values().filter(|record| record.model != MODEL);
        Summary {
            format: FORMAT,
            design: plan.design.clone(),
            seed: plan.seed,
            last_seed: plan.seed + (plan.runs - 1),
            shard: plan.shard,
            planned,
            runs,
            failed,
            passed: failed == 0 && runs == planned,
            violations: violations.reduce(u64::saturating_add),
            other_model_runs: of_other_model.count() as u64,
            confidence: CONFIDENCE,
            points,
            report,
            fails_on_violations: plan.fails_on_violations(),
        }
    }

    /// The text of `summary.json`.
    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(self).expect("every key of a summary is a string") + "\n"
    }
}

impl PointSummary {
    fn new(plan: &Plan, results: &Results, index: usize, records: &[&Record]) -> PointSummary {
        let (point, runs) = (&plan.points[index], records.len() as u64);
        let failed = |record: &&Record| {
            let cause = record.cause(plan)?;
            Some(FailedRun { seed: record.seed, cause, replay: plan.replay(record.id()) })
        };
        let failed_runs: Vec<_> = records.iter().filter_map(failed).collect();
        let tally = |(index, name): (usize, &String)| Upsets {
            name: name.clone(),
            upsets: records.iter().fold(0, |sum, record| sum.saturating_add(record.tallies[index])),
            runs: count(records, |record| record.tallies[index] > 0),
        };
        let mut scopes: Vec<Upsets> = (results.scopes.get(&index).into_iter().flatten())
            .map(|(name, total)| Upsets {
                name: name.clone(),
                upsets: total.upsets,
                runs: total.runs,
            })
            .collect();
        scopes.sort_by_key(|scope| std::cmp::Reverse(scope.upsets));
        let no_cells = Default::default();
        let cells = results.cells.get(&index).unwrap_or(&no_cells);
        let by_cell = |totals: &Totals| {
            totals.summary(runs, |seed| plan.replay(RunId { seed, point: index }))
        };
        let may_violate = point.has_timing_checks != Some(false);
        PointSummary {
            label: plan.assignments(index).join(" "),
            params: point.params.clone(),
            cells: point.cells,
            runs,
            failures: Rate::new(failed_runs.len() as u64, runs),
            zero_delay_loops: count(records, |record| record.ending == Ending::ZeroDelayLoop),
            settling: settling(plan, &point.checks, records),
            checks: (point.checks.iter().enumerate())
                .map(|(index, check)| CheckSummary::new(check, index, records))
                .collect(),
            time: figures(records, Unit::Fs, |record| Some(record.time_fs)),
            transitions: figures(records, Unit::Count, |record| Some(record.transitions)),
            upsets: figures(records, Unit::Count, |record| Some(record.upsets)),
            tallies: point.tallies.iter().enumerate().map(tally).collect(),
            scopes,
            upsets_by_cell: by_cell(&cells.upsets),
            violations: may_violate.then(|| by_cell(&cells.violations)),
            exempt: may_violate.then(|| by_cell(&cells.exempt)),
            failed_runs,
        }
    }
}

impl Settling {
    /// The part of the checks' names before the last dot, or `checks` if they have no dot.
    pub fn name(&self) -> &str {
        if self.group.is_empty() { "checks" } else { &self.group }
    }
}

impl CheckSummary {
    fn new(check: &Check, index: usize, records: &[&Record]) -> CheckSummary {
        let unit = check.unit.unwrap_or(Unit::Count);
        let failed = count(records, |record| record.checks[index].failure.is_some());
        CheckSummary {
            name: check.name.clone(),
            property: check.property.clone(),
            failures: Rate::new(failed, records.len() as u64),
            unit: check.unit.map(|unit| if unit == Unit::Fs { "ps" } else { "count" }),
            bound: check
                .max
                .map(|max| Bound::new(check.min.map(|min| unit.quantity(min)), unit.quantity(max))),
            least: figures(records, unit, |record| Some(record.checks[index].measured?.0)),
            greatest: figures(records, unit, |record| Some(record.checks[index].measured?.1)),
            settled: figures(records, Unit::Fs, |record| record.checks[index].settled_fs),
        }
    }
}

fn settling(plan: &Plan, checks: &[Check], records: &[&Record]) -> Vec<Settling> {
    let mut seen = BTreeSet::new();
    let groups = checks.iter().map(Check::group).filter(|group| seen.insert(*group));
    let settling = |group: &str| {
        let members = checks.iter().filter(|check| check.group() == group);
        Some(Settling {
            group: group.to_owned(),
            deadline: Unit::Fs.quantity(members.filter_map(|check| check.deadline_fs).max()?),
            settled: figures(records, Unit::Fs, |record| record.settled_fs(plan, Some(group))),
        })
    };
    groups.filter_map(settling).collect()
}

fn count(records: &[&Record], holds: impl Fn(&Record) -> bool) -> u64 {
    records.iter().filter(|record| holds(record)).count() as u64
}

fn figures(
    records: &[&Record],
    unit: Unit,
    figure: impl Fn(&Record) -> Option<u64>,
) -> Option<Distribution> {
    Distribution::new(
        unit,
        records.iter().filter_map(|record| Some((figure(record)?, record.seed))),
    )
}

fn quantity<S: Serializer>(quantity: &Quantity, serializer: S) -> Result<S::Ok, S::Error> {
    json::quantity(*quantity).serialize(serializer)
}

fn bound<S: Serializer>(bound: &Option<Bound>, serializer: S) -> Result<S::Ok, S::Error> {
    bound.map(|bound| json::range(bound.min, bound.max)).serialize(serializer)
}
