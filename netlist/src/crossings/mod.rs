//! Finds the flip-flops and latches that sample another domain, quickly enough for every run.
//!
//! It goes by the shape of the graph alone. `netsim cdc` and `netsim check` look further.

mod domains;

use netsim_cells::{Primitive, Register, pin};
use petgraph::Direction::Incoming;
use petgraph::visit::EdgeRef;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::{CellId, Direction, Netlist};
pub use domains::{buffer_driver, is_gate};
use domains::{domains, has_one_clock};

/// More buffers and inverters than this between two stages take too much of the time to resolve.
/// Those with no delay do not count.
const MAX_GATES_BETWEEN: usize = 2;

/// A flip-flop or latch whose data is asynchronous to its clock.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Crossing {
    /// The flip-flop or latch that samples the data.
    pub cell: CellId,
    /// The root of its clock: the cell reached by tracing back through buffers, dividers and
    /// gating.
    pub clock: CellId,
    /// A cell outside its clock domain that the data comes from.
    pub source: CellId,
    /// The root of the clock of `source`; none if it has no clock.
    pub source_clock: Option<CellId>,
    /// The length of the chain that starts with `cell`, in which each stage feeds only the next.
    /// Two latches make one stage. A synchronizer has at least two.
    pub stages: usize,
    /// Whether there is combinational logic, other than buffers and inverters, between `source` and
    /// `cell`. Such logic can glitch.
    pub has_logic_before: bool,
    /// Whether the same signal also enters the domain at another cell, which may sample it
    /// differently.
    pub fans_out: bool,
}

impl Crossing {
    /// One with a single stage, from a source with no clock.
    #[doc(hidden)]
    pub fn new(cell: CellId, clock: CellId, source: CellId) -> Crossing {
        let (source_clock, has_logic_before, fans_out) = Default::default();
        Crossing { cell, clock, source, source_clock, stages: 1, has_logic_before, fans_out }
    }
}

/// The clock domains that a cell's output depends on. Each is a pair: the root of the clock, and a
/// source cell in that domain. A source with no clock is a domain of its own.
#[derive(Clone, Copy, PartialEq)]
enum DomainSet {
    Unknown,
    /// Exactly one domain.
    One(CellId, CellId),
    /// Several domains. Keeping two is enough, since at least one differs from any given clock.
    Many([(CellId, CellId); 2]),
}

impl DomainSet {
    fn join(self, other: DomainSet) -> DomainSet {
        match (self, other) {
            (DomainSet::One(a, a_source), DomainSet::One(b, b_source)) if a != b => {
                DomainSet::Many([(a, a_source), (b, b_source)])
            }
            (DomainSet::Unknown, _) | (DomainSet::One(..), DomainSet::Many(_)) => other,
            _ => self,
        }
    }

    /// A source that is asynchronous to `clock`, if there is one.
    fn asynchronous_source(self, clock: CellId) -> Option<CellId> {
        let known = match self {
            DomainSet::Unknown => return None,
            DomainSet::One(clock, source) => [(clock, source); 2],
            DomainSet::Many(two) => two,
        };
        known.into_iter().find(|known| known.0 != clock).map(|known| known.1)
    }
}

/// The crossings into data pins, in the order of their cells. The design's inputs, other than
/// clocks, are assumed to be synchronous to the clock that samples them.
pub fn crossings(netlist: &Netlist) -> Vec<Crossing> {
    if has_one_clock(netlist) {
        return Vec::new();
    }
    let domains = domains(netlist);
    let (domain_sets, is_used) = (domain_sets(netlist, &domains), used_cells(netlist));
    let mut found = Vec::new();
    for (cell, _) in netlist.cells() {
        let Some(&clock) = domains.get(&cell) else { continue };
        let Some(register) = netlist.cell(cell).primitive.register() else { continue };
        let inputs = netlist.inputs(cell).into_iter().flatten();
        let mut data = inputs.filter(|input| {
            input.wire.pin as usize >= pin::DATA && register.depends_on(input.wire.pin as usize)
        });
        let Some((data, source)) = data.find_map(|input| {
            let data = input.driver.cell;
            Some((data, domain_sets[data.index()].asynchronous_source(clock)?))
        }) else {
            continue;
        };
        let is_clock =
            matches!(netlist.cell(source).primitive, Primitive::Clock(_) | Primitive::Input);
        let next = |stage: &CellId| {
            next_stage(netlist, &is_used, *stage).filter(|next| domains.get(next) == Some(&clock))
        };
        let upstream = std::iter::successors(Some(data), |gate| buffer_driver(netlist, *gate));
        let chain = std::iter::successors(Some(cell), next).take(domains.len());
        // Counted in latches, of which a flip-flop has two.
        let latch_count = |stage| if netlist.cell(stage).primitive.is_latch() { 1 } else { 2 };
        found.push(Crossing {
            cell,
            clock,
            source,
            source_clock: domains.get(&source).copied().or(is_clock.then_some(source)),
            stages: (chain.map(latch_count).sum::<usize>() / 2).max(1),
            has_logic_before: !is_plain(netlist, cell)
                || upstream.take(netlist.cells().len()).last() != Some(source),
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

/// The domains of each cell's output, propagated through combinational gates to a fixed point.
fn domain_sets(netlist: &Netlist, domains: &FxHashMap<CellId, CellId>) -> Vec<DomainSet> {
    let clocks: FxHashSet<CellId> = domains.values().copied().collect();
    let own = |cell: CellId| match netlist.cell(cell).primitive {
        Primitive::Input if clocks.contains(&cell) => DomainSet::One(cell, cell),
        Primitive::Input | Primitive::Constant(_) => DomainSet::Unknown,
        _ if is_gate(netlist, cell) => DomainSet::Unknown,
        _ => DomainSet::One(domains.get(&cell).copied().unwrap_or(cell), cell),
    };
    let mut domain_sets: Vec<DomainSet> = netlist.cells().map(|(cell, _)| own(cell)).collect();
    let mut open: Vec<CellId> = netlist.cells().map(|(cell, _)| cell).collect();
    while let Some(cell) = open.pop() {
        for gate in netlist.graph().neighbors(cell).filter(|reader| is_gate(netlist, *reader)) {
            let joined = domain_sets[gate.index()].join(domain_sets[cell.index()]);
            if std::mem::replace(&mut domain_sets[gate.index()], joined) != joined {
                open.push(gate);
            }
        }
    }
    domain_sets
}

/// The cells that lead to storage or to an output. This leaves out gates that only feed a check.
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

/// Whether a cell is a flip-flop or latch that takes its one data pin as it is.
fn is_plain(netlist: &Netlist, cell: CellId) -> bool {
    netlist.cell(cell).primitive.register().is_some_and(Register::is_plain)
}

/// The next stage of a synchronizer: the cell whose data pin is the only load of `cell`, apart from
/// a few buffers or inverters in between.
fn next_stage(netlist: &Netlist, is_used: &FxHashSet<CellId>, mut cell: CellId) -> Option<CellId> {
    let mut gates = 0;
    while gates <= MAX_GATES_BETWEEN {
        let mut wires = netlist.graph().edges(cell).filter(|wire| is_used.contains(&wire.target()));
        let wire = wires.next().filter(|_| wires.next().is_none())?;
        cell = wire.target();
        if buffer_driver(netlist, cell).is_none() {
            return (wire.weight().pin as usize == pin::DATA && is_plain(netlist, cell))
                .then_some(cell);
        }
        gates += usize::from(!netlist.cell(cell).timing.is_zero());
    }
    None
}
