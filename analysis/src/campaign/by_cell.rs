//! A point's violations or upsets, summed over its runs and listed by cell.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use netsim_cells::Time;
use netsim_netlist::wording::{counted, grouped};
use netsim_run::json;
use serde::{Serialize, Serializer};

use super::cell_list::{CellList, Entry, MAX_CELLS, Names, Worst};

/// The timing violations, or the upsets, of one point of the sweep.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ByCell {
    /// The exact number, over all cells and all runs that recorded it; none if no run did.
    pub total: Option<u64>,
    /// The number of runs that had any; none if no run recorded that.
    pub runs: Option<u64>,
    /// The number of runs that these figures leave out, because netsim 0.1 or 0.2 made them.
    pub not_recorded: u64,
    /// The number of runs that had too many such cells to name them all. If there are any, `cells`
    /// can lack some; see also [`CellCount::exact`].
    pub capped_runs: u64,
    /// The cells, the highest count first.
    pub cells: Vec<CellCount>,
}

/// The timing violations, or the upsets, of one cell.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct CellCount {
    /// The path of its instance.
    pub cell: String,
    /// The nearest named net that it drives.
    pub net: Option<String>,
    /// Its name in reports, as in `dut._526_ (sync.ptr[0])`.
    pub label: String,
    /// How many it had, over all runs.
    pub count: u64,
    /// The number of runs in which it had any.
    pub runs: u64,
    /// False if a capped run left it out. Then `count`, `runs` and `worst` are lower bounds.
    pub exact: bool,
    /// The violation that missed its limit by most; none in a list of upsets.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub worst: Option<WorstViolation>,
    /// The lowest seed with that violation, or with the cell's most upsets.
    pub seed: u64,
    /// The shell command that repeats that run.
    pub replay: String,
}

/// The violation by which a cell missed its limit most.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct WorstViolation {
    /// The time of the later of the two edges.
    #[serde(rename = "time_ps", serialize_with = "ps")]
    pub time: Time,
    /// The name of the check, such as `setup`.
    pub check: String,
    /// The name of the pin.
    pub pin: String,
    /// The time between the two edges.
    #[serde(rename = "actual_ps", serialize_with = "ps")]
    pub actual: Time,
    /// The least that is allowed.
    #[serde(rename = "limit_ps", serialize_with = "ps")]
    pub limit: Time,
    /// The limit less the actual time.
    #[serde(rename = "shortfall_ps", serialize_with = "ps")]
    pub shortfall: Time,
}

/// The sum of runs' lists. It does not depend on the order in which they are added.
#[derive(Debug, Default)]
pub(super) struct Totals {
    total: u64,
    recorded_runs: u64,
    runs_with_any: u64,
    capped_runs: u64,
    cells: BTreeMap<Names, CellTotal>,
}

#[derive(Debug, Default)]
struct CellTotal {
    count: u64,
    runs: u64,
    /// How many of those runs were capped.
    capped_runs: u64,
    /// The shortfall, or else the count, and the seed of the worst run.
    rank: (u64, Reverse<u64>),
    worst: Option<Worst>,
}

impl Totals {
    pub(super) fn add(&mut self, seed: u64, list: CellList) {
        let capped = u64::from(list.is_capped());
        self.total = self.total.saturating_add(list.total);
        self.recorded_runs += 1;
        self.runs_with_any += u64::from(list.total > 0);
        self.capped_runs += capped;
        for Entry(names, count, worst) in list.cells {
            let cell = self.cells.entry(names).or_default();
            let rank = (worst.as_ref().map_or(count, Worst::shortfall_fs), Reverse(seed));
            if cell.runs == 0 || rank > cell.rank {
                (cell.rank, cell.worst) = (rank, worst);
            }
            cell.count = cell.count.saturating_add(count);
            cell.runs += 1;
            cell.capped_runs += capped;
        }
    }

    /// The figures of a point with `runs` finished runs.
    pub(super) fn summary(&self, runs: u64, replay: impl Fn(u64) -> String) -> ByCell {
        let cell = |(Names(cell, net, label), total): (&Names, &CellTotal)| {
            let (_, Reverse(seed)) = total.rank;
            CellCount {
                cell: cell.clone(),
                net: net.clone(),
                label: label.clone(),
                count: total.count,
                runs: total.runs,
                exact: total.capped_runs == self.capped_runs,
                worst: total.worst.as_ref().map(WorstViolation::new),
                seed,
                replay: replay(seed),
            }
        };
        let mut cells = Vec::from_iter(self.cells.iter().map(cell));
        cells.sort_by_key(|cell| {
            Reverse((cell.count, cell.worst.as_ref().map(|worst| worst.shortfall)))
        });
        let is_recorded = self.recorded_runs > 0;
        ByCell {
            total: is_recorded.then_some(self.total),
            runs: is_recorded.then_some(self.runs_with_any),
            not_recorded: runs - self.recorded_runs,
            capped_runs: self.capped_runs,
            cells,
        }
    }
}

impl ByCell {
    /// The totals in words, as in "12 timing violations in 3 of 20 runs".
    pub(super) fn headline(&self, noun: &str, all_runs: u64) -> String {
        let (Some(total), Some(runs)) = (self.total, self.runs) else {
            return format!("{noun}s not recorded");
        };
        let recorded = counted(grouped(all_runs - self.not_recorded), "run");
        let some = if total > 0 { format!("{} of ", grouped(runs)) } else { String::new() };
        let others = match self.not_recorded {
            0 => String::new(),
            runs => format!("; not recorded in {}", counted(grouped(runs), "other run")),
        };
        format!("{} in {some}{recorded}{others}", counted(grouped(total), noun))
    }

    /// What the list of cells leaves out, if any run was capped.
    pub(super) fn cap_note(&self) -> Option<String> {
        let runs = counted(grouped(self.capped_runs), "run");
        (self.capped_runs > 0).then(|| {
            format!(
                "{runs} named only the worst {MAX_CELLS} cells, so others may be missing here; \
                 the total is exact"
            )
        })
    }
}

impl CellCount {
    /// What goes before each of its figures.
    pub(super) fn qualifier(&self) -> &'static str {
        if self.exact { "" } else { "at least " }
    }
}

impl WorstViolation {
    fn new(worst: &Worst) -> WorstViolation {
        let Worst(check, pin, times) = worst.clone();
        let [time, actual, limit] = times.map(Time::from_fs);
        let shortfall = Time::from_fs(worst.shortfall_fs());
        WorstViolation { time, check, pin, actual, limit, shortfall }
    }
}

fn ps<S: Serializer>(time: &Time, serializer: S) -> Result<S::Ok, S::Error> {
    json::ps(*time).serialize(serializer)
}
