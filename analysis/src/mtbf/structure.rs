//! How long the netlist can take to carry an error from a cell to where it counts as a failure.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use netsim_cells::{Resolution, Ticks};
use netsim_netlist::{CellId, Netlist, Wire};
use petgraph::Direction::Incoming;
use petgraph::algo::kosaraju_scc;
use petgraph::visit::{EdgeRef, NodeFiltered};

use super::criterion::FailureCriterion;

pub(super) struct Structure {
    /// For each cell, the time along the longest path from its output to a judged cell. Of the ways
    /// through a loop it takes the shortest.
    latencies: Vec<Ticks>,
    /// For each cell, whether a loop that holds storage lies on the way.
    meets_loop: Vec<bool>,
}

impl Structure {
    /// `period` gives the period of the clock of a flip-flop or latch.
    pub(super) fn new(
        netlist: &Netlist,
        criterion: &FailureCriterion,
        resolution: Resolution,
        period: impl Fn(CellId) -> Option<Ticks>,
    ) -> Structure {
        let (graph, count) = (netlist.graph(), netlist.cells().len());
        let through = |wire: &Wire, cell: CellId| {
            let own = period(cell).unwrap_or_else(|| longest_delay(netlist, cell, resolution));
            own.saturating_add(wire_delay(wire, resolution))
        };
        let mut structure = Structure { latencies: vec![0; count], meets_loop: vec![false; count] };
        let mut is_done = vec![false; count];
        // The components come in such an order that each follows all those that it leads to.
        for cells in kosaraju_scc(&NodeFiltered::from_fn(graph, |cell| criterion.matters(cell))) {
            let holds_state = |cell: &CellId| netlist.cell(*cell).primitive.is_storage();
            let mut meets_loop = cells.len() > 1 && cells.iter().any(holds_state);
            let mut open = BinaryHeap::new();
            for &cell in &cells {
                let exits = graph.edges(cell).filter(|wire| is_done[wire.target().index()]);
                let beyond = exits.map(|wire| {
                    let next = wire.target();
                    meets_loop |= structure.meets_loop(next);
                    through(wire.weight(), next).saturating_add(structure.latency(next))
                });
                let longest = beyond.max().or(criterion.judges(cell).then_some(0));
                open.extend(longest.map(|latency| Reverse((latency, cell))));
            }
            let members = rustc_hash::FxHashSet::from_iter(cells);
            while let Some(Reverse((latency, cell))) = open.pop() {
                if std::mem::replace(&mut is_done[cell.index()], true) {
                    continue;
                }
                structure.latencies[cell.index()] = latency;
                structure.meets_loop[cell.index()] = meets_loop;
                let wires = graph.edges_directed(cell, Incoming);
                open.extend(wires.filter(|wire| members.contains(&wire.source())).map(|wire| {
                    Reverse((latency.saturating_add(through(wire.weight(), cell)), wire.source()))
                }));
            }
        }
        structure
    }

    pub(super) fn latency(&self, cell: CellId) -> Ticks {
        self.latencies[cell.index()]
    }

    /// Whether state can keep an error from this cell for any length of time.
    pub(super) fn meets_loop(&self, cell: CellId) -> bool {
        self.meets_loop[cell.index()]
    }
}

pub(super) fn longest_delay(netlist: &Netlist, cell: CellId, resolution: Resolution) -> Ticks {
    let timing = &netlist.cell(cell).timing;
    let paths = timing.paths.iter().flat_map(|path| [path.rise, path.fall]).flatten();
    resolution.ticks(paths.fold(timing.delay.rise.max.max(timing.delay.fall.max), Ord::max))
}

pub(super) fn wire_delay(wire: &Wire, resolution: Resolution) -> Ticks {
    wire.delay.as_ref().map_or(0, |delay| resolution.ticks(delay.rise.max.max(delay.fall.max)))
}
