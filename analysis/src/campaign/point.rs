//! One point of a sweep: what all its runs have in common.

use netsim_cells::Time;
use netsim_netlist::Netlist;
use netsim_run::json;
use netsim_sim::{CheckReport, Quantity, Report};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

/// The design with one value for each swept parameter.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Point {
    /// The swept parameters' values, as the user wrote them.
    pub(super) values: Vec<String>,
    /// The top's resolved parameters, with times in ps.
    pub(super) params: Map<String, Value>,
    pub(super) cells: usize,
    pub(super) checks: Vec<Check>,
    pub(super) tallies: Vec<String>,
    /// Unknown in a plan that netsim 0.1 or 0.2 wrote.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) has_timing_checks: Option<bool>,
}

impl Point {
    /// Describes a point from the report of any of its runs, which need not have started.
    pub(super) fn new(values: Vec<String>, netlist: &Netlist, report: &Report) -> Point {
        Point {
            values,
            params: json::params(netlist).as_object().cloned().unwrap_or_default(),
            cells: report.cells,
            checks: report.checks.iter().map(Check::new).collect(),
            tallies: report.tallies.iter().map(|(name, _)| name.clone()).collect(),
            has_timing_checks: Some(netlist.has_timing_checks()),
        }
    }
}

/// A check's name and limits. `min` and `max` are whole numbers of `unit`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Check {
    pub(super) name: String,
    pub(super) property: String,
    /// The unit of what it measures, if anything.
    pub(super) unit: Option<Unit>,
    pub(super) min: Option<u64>,
    pub(super) max: Option<u64>,
    pub(super) deadline_fs: Option<u64>,
}

impl Check {
    fn new(report: &CheckReport) -> Check {
        let example = report.bound.map(|bound| bound.max);
        Check {
            name: report.name.clone(),
            property: report.property.to_owned(),
            unit: example.or(report.measured.map(|(least, _)| least)).map(Unit::of),
            min: report.bound.and_then(|bound| bound.min).map(Quantity::as_u64),
            max: report.bound.map(|bound| bound.max.as_u64()),
            deadline_fs: report.deadline.map(Time::as_fs),
        }
    }

    /// The part of its name before the last dot.
    pub(super) fn group(&self) -> &str {
        self.name.rsplit_once('.').map_or("", |(group, _)| group)
    }
}

/// The unit of a stored measurement. Measurements are integers, so that files keep them exactly.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Unit {
    /// Femtoseconds.
    Fs,
    /// Edges, upsets or the like.
    Count,
}

impl Unit {
    fn of(quantity: Quantity) -> Unit {
        match quantity {
            Quantity::Time(_) => Unit::Fs,
            _ => Unit::Count,
        }
    }

    pub(super) fn quantity(self, stored: u64) -> Quantity {
        match self {
            Unit::Fs => Quantity::Time(Time::from_fs(stored)),
            Unit::Count => Quantity::Count(stored),
        }
    }
}
