//! What a run could have found: which limits it checked, and which crossings it could exercise.

use std::collections::BTreeSet;

use netsim_cells::{TimingRule, ViolationKind};
use netsim_netlist::crossings::crossings;
use netsim_netlist::{Cell, CellId, Netlist};
use netsim_sim::Report;

/// The timing checks of a design.
#[derive(Default)]
pub(super) struct Coverage {
    /// The kinds of timing check that some cell has.
    pub(super) kinds: BTreeSet<ViolationKind>,
    /// The number of cells with timing checks.
    pub(super) checked: usize,
    /// The flip-flops and latches with none.
    pub(super) unchecked: Vec<CellId>,
}

impl Coverage {
    pub(super) fn new(netlist: &Netlist) -> Coverage {
        use ViolationKind::{Hold, Period, Recovery, Removal, Setup, Width};
        let (mut coverage, mut last) = (Coverage::default(), None);
        for (id, cell) in netlist.cells() {
            let Some(checks) = &cell.timing.checks else {
                coverage.unchecked.extend(cell.primitive.register().map(|_| id));
                continue;
            };
            coverage.checked +=
                usize::from(last.replace(id).is_none_or(|last| !netlist.share_instance(last, id)));
            for check in checks.iter() {
                let limits = match check.rule {
                    TimingRule::SetupHold { setup, hold, is_release: false, .. } => {
                        [(Setup, setup), (Hold, hold)]
                    }
                    TimingRule::SetupHold { setup, hold, .. } => {
                        [(Recovery, setup), (Removal, hold)]
                    }
                    TimingRule::Width(_) => [(Width, 1); 2],
                    TimingRule::Period(_) => [(Period, 1); 2],
                };
                let stated = limits.into_iter().filter(|(_, limit)| *limit != 0);
                coverage.kinds.extend(stated.map(|(kind, _)| kind));
            }
        }
        coverage
    }
}

/// The first cell of each clock-domain crossing that has a delay, and so can go metastable, with how
/// often it did.
pub(super) fn crossing_upsets(netlist: &Netlist, report: &Report) -> Vec<(CellId, u64)> {
    let is_timed = |cell: &Cell| cell.primitive.register().is_some() && !cell.timing.is_zero();
    if !netlist.cells().any(|(_, cell)| is_timed(cell)) {
        return Vec::new();
    }
    let upsets = |cell: CellId| {
        let position = report.upsets_by_cell.binary_search_by_key(&cell, |(cell, _)| *cell);
        (cell, position.map_or(0, |position| report.upsets_by_cell[position].1))
    };
    let cells = crossings(netlist).into_iter().map(|crossing| crossing.cell);
    cells.filter(|cell| is_timed(netlist.cell(*cell))).map(upsets).collect()
}
