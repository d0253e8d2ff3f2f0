//! Data that passes from one clock domain into another.

use netsim_cells::{Primitive, pin};
use petgraph::Direction::Incoming;
use petgraph::visit::EdgeRef;
use rustc_hash::{FxHashMap, FxHashSet};

use super::domains::{buffered, domains, is_gate};
use netsim_netlist::{CellId, Direction, Netlist};

/// More buffers and inverters than this between two stages eat too much of the time to resolve.
const MOST_GATES_BETWEEN: usize = 2;

/// A flip-flop or latch whose data can change out of step with its clock.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Crossing {
    /// The cell that takes the data in.
    pub cell: CellId,
    /// The cell where its clock begins.
    pub clock: CellId,
    /// A cell outside its domain that the data comes from.
    pub source: CellId,
    /// Where the clock of that cell begins; none if it has no clock.
    pub source_clock: Option<CellId>,
    /// The length of the chain that starts with `cell`, in which each stage feeds only the next.
    /// Two latches make one stage. A synchronizer has at least two.
    pub stages: usize,
    /// Whether the data passes a gate with several inputs on its way, which can glitch.
    pub has_logic_before: bool,
    /// Whether the same signal also enters the domain at another cell, which may read it differently.
    pub fans_out: bool,
}

/// The clocks that a net's changes keep step with.
#[derive(Clone, Copy, PartialEq)]
enum Pace {
    Unknown,
    /// This clock, or this cell if it has none; and a cell that shows it.
    One(CellId, CellId),
    /// Two of several.
    Many([(CellId, CellId); 2]),
}

impl Pace {
    fn join(self, other: Pace) -> Pace {
        match (self, other) {
            (Pace::One(a, a_source), Pace::One(b, b_source)) if a != b => {
                Pace::Many([(a, a_source), (b, b_source)])
            }
            (Pace::Unknown, _) | (Pace::One(..), Pace::Many(_)) => other,
            _ => self,
        }
    }

    /// A cell that does not keep step with `clock`.
    fn stranger(self, clock: CellId) -> Option<CellId> {
        let known = match self {
            Pace::Unknown => return None,
            Pace::One(clock, source) => [(clock, source); 2],
            Pace::Many(two) => two,
        };
        known.into_iter().find(|known| known.0 != clock).map(|known| known.1)
    }
}

/// The crossings into data pins, in the order of their cells. The design's inputs, other than
/// clocks, are taken to keep step with whatever reads them.
pub(crate) fn crossings(netlist: &Netlist) -> Vec<Crossing> {
    let domains = domains(netlist);
    let (paces, is_used) = (paces(netlist, &domains), used_cells(netlist));
    let mut found = Vec::new();
    for (cell, _) in netlist.cells() {
        let Some(&clock) = domains.get(&cell) else { continue };
        let Some(data) = netlist.inputs(cell)[pin::DATA].map(|input| input.driver.cell) else {
            continue;
        };
        let Some(source) = paces[data.index()].stranger(clock) else { continue };
        let is_clock =
            matches!(netlist.cell(source).primitive, Primitive::Clock(_) | Primitive::Input);
        let next = |stage: &CellId| {
            next_stage(netlist, &is_used, *stage).filter(|next| domains.get(next) == Some(&clock))
        };
        let front = std::iter::successors(Some(data), |gate| buffered(netlist, *gate));
        let chain = std::iter::successors(Some(cell), next).take(domains.len());
        let latches = |stage| if netlist.cell(stage).primitive == Primitive::Latch { 1 } else { 2 };
        found.push(Crossing {
            cell,
            clock,
            source,
            source_clock: domains.get(&source).copied().or(is_clock.then_some(source)),
            stages: (chain.map(latches).sum::<usize>() / 2).max(1),
            has_logic_before: front.take(netlist.cells().len()).last() != Some(source),
            fans_out: false,
        });
    }
    let entry = |each: &Crossing| (!each.has_logic_before).then_some((each.source, each.clock));
    let mut entries: FxHashMap<_, usize> = FxHashMap::default();
    found.iter().filter_map(entry).for_each(|entry| *entries.entry(entry).or_default() += 1);
    for each in &mut found {
        let is_mutex = netlist.cell(each.source).primitive == Primitive::Mutex;
        each.fans_out = !is_mutex && entry(each).is_some_and(|entry| entries[&entry] > 1);
    }
    found
}

fn paces(netlist: &Netlist, domains: &FxHashMap<CellId, CellId>) -> Vec<Pace> {
    let clocks: FxHashSet<CellId> = domains.values().copied().collect();
    let own = |cell: CellId| match netlist.cell(cell).primitive {
        Primitive::Input if clocks.contains(&cell) => Pace::One(cell, cell),
        Primitive::Input | Primitive::Constant(_) => Pace::Unknown,
        _ if is_gate(netlist, cell) => Pace::Unknown,
        _ => Pace::One(domains.get(&cell).copied().unwrap_or(cell), cell),
    };
    let mut paces: Vec<Pace> = netlist.cells().map(|(cell, _)| own(cell)).collect();
    let mut open: Vec<CellId> = netlist.cells().map(|(cell, _)| cell).collect();
    while let Some(cell) = open.pop() {
        for gate in netlist.graph().neighbors(cell).filter(|reader| is_gate(netlist, *reader)) {
            let joined = paces[gate.index()].join(paces[cell.index()]);
            if std::mem::replace(&mut paces[gate.index()], joined) != joined {
                open.push(gate);
            }
        }
    }
    paces
}

/// The cells that lead to storage or to an output, unlike gates that only serve a check.
fn used_cells(netlist: &Netlist) -> FxHashSet<CellId> {
    let ports = netlist.hierarchy().ports().filter(|(_, port)| port.port != Some(Direction::In));
    let outputs = ports.flat_map(|(_, port)| &port.bits).map(|net| netlist.driver(*net).cell);
    let storage = netlist.cells().filter(|(_, cell)| cell.primitive.is_storage());
    let mut open: Vec<CellId> = storage.map(|(cell, _)| cell).chain(outputs).collect();
    let mut used = FxHashSet::default();
    while let Some(cell) = open.pop() {
        if used.insert(cell) {
            open.extend(netlist.graph().neighbors_directed(cell, Incoming));
        }
    }
    used
}

/// The storage cell whose data is all that `cell` feeds.
fn next_stage(netlist: &Netlist, is_used: &FxHashSet<CellId>, mut cell: CellId) -> Option<CellId> {
    let mut gates = 0;
    while gates <= MOST_GATES_BETWEEN {
        let mut wires = netlist.graph().edges(cell).filter(|wire| is_used.contains(&wire.target()));
        let wire = wires.next().filter(|_| wires.next().is_none())?;
        cell = wire.target();
        if buffered(netlist, cell).is_none() {
            return (wire.weight().pin as usize == pin::DATA).then_some(cell);
        }
        gates += usize::from(!netlist.cell(cell).timing.is_zero());
    }
    None
}
