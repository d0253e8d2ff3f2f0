//! The cells that one run's record names, with their violations or upsets.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use netsim_netlist::{CellId, Netlist};
use netsim_sim::{CellViolations, Report, Violation};
use serde::{Deserialize, Serialize};

/// A longer list is capped, so that a line of the journal does not grow with the design.
pub(super) const MAX_CELLS: usize = 32;

/// One of something for each thing that is counted by cell.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Lists<T> {
    pub(super) violations: T,
    pub(super) exempt: T,
    pub(super) upsets: T,
}

/// The cells with the highest counts in one run.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct CellList {
    /// The count over all cells, listed or not.
    pub(super) total: u64,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(super) cells: Vec<Entry>,
}

/// A cell, its count, and its worst violation. Tuples keep the journal's lines short.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Entry(pub(super) Names, pub(super) u64, pub(super) Option<Worst>);

/// A cell's path, net and label. `merge` has no netlist to look them up in.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct Names(pub(super) String, pub(super) Option<String>, pub(super) String);

/// A violation's check and pin, and then its time, actual interval and limit in fs.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Worst(pub(super) String, pub(super) String, pub(super) [u64; 3]);

impl Lists<CellList> {
    pub(super) fn new(netlist: &Netlist, report: &Report) -> Lists<CellList> {
        let violations = |cells: &[CellViolations]| {
            let counts = cells.iter().map(|each| (each.cell, each.count(), Some(&each.worst)));
            CellList::new(netlist, counts)
        };
        let upsets = report.upsets_by_cell.iter().map(|(cell, count)| (*cell, *count, None));
        Lists {
            violations: violations(&report.violations_by_cell),
            exempt: violations(&report.exempt),
            upsets: CellList::new(netlist, upsets),
        }
    }
}

impl CellList {
    fn new<'a>(
        netlist: &Netlist,
        counts: impl Iterator<Item = (CellId, u64, Option<&'a Violation>)>,
    ) -> CellList {
        let shortfall = |worst: Option<&Violation>| worst.map(Violation::shortfall);
        // The parts of a library cell can share their names.
        let mut by_name = BTreeMap::<Names, (u64, Option<&Violation>)>::new();
        for (cell, count, violation) in counts {
            let (sum, worst) = by_name.entry(Names::new(netlist, cell)).or_default();
            *sum += count;
            if shortfall(violation) > shortfall(*worst) {
                *worst = violation;
            }
        }
        let total = by_name.values().map(|(count, _)| count).sum();
        let mut cells = Vec::from_iter(by_name);
        cells.sort_by_key(|(_, (count, worst))| Reverse((*count, shortfall(*worst))));
        // The cell that missed its limit by most stays, however seldom it did.
        let furthest = (0..cells.len()).min_by_key(|at| Reverse(shortfall(cells[*at].1.1)));
        if let Some(at @ MAX_CELLS..) = furthest {
            cells.swap(MAX_CELLS - 1, at);
        }
        let entry = |(names, (count, worst)): (_, (_, Option<_>))| {
            Entry(names, count, worst.map(Worst::new))
        };
        CellList { total, cells: cells.into_iter().take(MAX_CELLS).map(entry).collect() }
    }

    /// Whether some cells were left out.
    pub(super) fn is_capped(&self) -> bool {
        self.cells.iter().fold(0u64, |sum, Entry(_, count, _)| sum.saturating_add(*count))
            < self.total
    }
}

impl Names {
    fn new(netlist: &Netlist, cell: CellId) -> Names {
        let net = netlist.driven_net(cell).map(|net| netlist.net_path(net));
        Names(netlist.instance_path(cell), net, netlist.cell_label(cell))
    }
}

impl Worst {
    fn new(violation: &Violation) -> Worst {
        let Violation { kind, pin, time, actual, limit, .. } = violation;
        Worst(kind.to_string(), pin.to_string(), [time, actual, limit].map(|each| each.as_fs()))
    }

    pub(super) fn shortfall_fs(&self) -> u64 {
        let [_, actual, limit] = self.2;
        limit.saturating_sub(actual)
    }
}
