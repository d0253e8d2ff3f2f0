//! What a run found.

use std::fmt;

use netsim_cells::{Time, ViolationKind};
use netsim_netlist::{CellId, NetId};

use crate::Violation;

/// The figures and verdicts of a run so far.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Report {
    /// The seed.
    pub seed: u64,
    /// The number of cells, not counting inputs and constants.
    pub cells: usize,
    /// How far the run has come.
    pub time: Time,
    /// The number of changes of nets. Their arrivals at the ends of wires are not counted.
    pub transitions: u64,
    /// How often a cell went metastable.
    pub upsets: u64,
    /// That count for each of the design's tallies.
    pub tallies: Vec<(String, u64)>,
    /// That count for each cell that went metastable.
    pub upsets_by_cell: Vec<(CellId, u64)>,
    /// The number of timing violations, without those in exempt cells.
    pub violations: u64,
    /// The first hundred of them.
    pub first_violations: Vec<Violation>,
    /// The violations of each cell that had any, and is not exempt.
    pub violations_by_cell: Vec<CellViolations>,
    /// The violations of each exempt cell that had any.
    pub exempt: Vec<CellViolations>,
    /// The checks, in the design's order.
    pub checks: Vec<CheckReport>,
    /// Whether there were timing violations, and the options say to fail on those.
    #[doc(hidden)]
    pub fails_on_violations: bool,
}

impl Report {
    /// Whether every check held, and nothing happened that the options say to fail on.
    pub fn passed(&self) -> bool {
        self.checks.iter().all(CheckReport::passed) && !self.fails_on_violations
    }
}

/// The timing violations of one cell.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct CellViolations {
    /// The cell.
    pub cell: CellId,
    /// How many there were of each kind that occurred.
    pub by_kind: Vec<(ViolationKind, u64)>,
    /// The one that missed its limit by most; of equals, the first.
    pub worst: Violation,
}

impl CellViolations {
    /// How many there were.
    pub fn count(&self) -> u64 {
        self.by_kind.iter().map(|(_, count)| count).sum()
    }
}

/// The verdict of one check.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct CheckReport {
    /// Its dotted name.
    pub name: String,
    /// The name of its property, such as `skew`.
    pub property: &'static str,
    /// Why it failed, if it did.
    pub failure: Option<Failure>,
    /// For a check that may settle, the time by which it must.
    pub deadline: Option<Time>,
    /// For a check that may settle and did, the end of its last violation.
    pub settled: Option<Time>,
    /// How many edges or samples it has checked since it settled.
    pub judged: u64,
    /// How many violations it saw, not counting those that ended within its settling time.
    pub violations: u64,
    /// The least and greatest value that it measured since it settled.
    pub measured: Option<(Quantity, Quantity)>,
    /// What it allows, if it measures something.
    pub bound: Option<Bound>,
}

impl CheckReport {
    /// Whether it held. A check that saw nothing to check has failed.
    pub fn passed(&self) -> bool {
        self.failure.is_none()
    }
}

/// The first violation that failed a check.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Failure {
    /// When it happened; the end of the run if the check saw nothing to check.
    pub time: Time,
    /// The net at fault, if one is.
    pub net: Option<NetId>,
    /// What happened, in words.
    pub cause: String,
}

/// The values that a check allows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Bound {
    /// The least, if there is one.
    pub min: Option<Quantity>,
    /// The greatest.
    pub max: Quantity,
}

impl Bound {
    /// The values from `min` to `max`.
    #[doc(hidden)]
    pub fn new(min: Option<Quantity>, max: Quantity) -> Bound {
        Bound { min, max }
    }
}

/// Something that a check measures.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Quantity {
    /// A duration.
    Time(Time),
    /// A number of edges or events.
    Count(u64),
}

impl Quantity {
    /// A time in fs, or the count.
    #[doc(hidden)]
    pub fn as_u64(self) -> u64 {
        match self {
            Quantity::Time(time) => time.as_fs(),
            Quantity::Count(count) => count,
        }
    }

    /// A time in ps, or the count.
    pub fn as_f64(self) -> f64 {
        match self {
            Quantity::Time(time) => time.as_ps(),
            Quantity::Count(count) => count as f64,
        }
    }
}

impl fmt::Display for Quantity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Quantity::Time(time) => time.fmt(f),
            Quantity::Count(count) => count.fmt(f),
        }
    }
}
