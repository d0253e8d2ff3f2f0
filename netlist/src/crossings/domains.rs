//! Which clock each flip-flop and latch belongs to.

use netsim_cells::{Primitive, pin};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::{CellId, Netlist};

/// The most clock gates in series that a clock is traced through.
const MAX_CLOCK_GATES: usize = 8;

/// Whether a cell is combinational.
pub fn is_gate(netlist: &Netlist, cell: CellId) -> bool {
    matches!(
        netlist.cell(cell).primitive,
        Primitive::Gate(_) | Primitive::Tristate | Primitive::Bus
    )
}

/// What drives the clock of a flip-flop or latch.
pub(super) fn clock_of(netlist: &Netlist, cell: CellId) -> Option<CellId> {
    let is_clocked = netlist.cell(cell).primitive.register().is_some();
    is_clocked.then(|| Some(netlist.inputs(cell)[pin::CLOCK]?.driver.cell)).flatten()
}

/// The cell that drives `cell`, if that has just one input, as a buffer or an inverter does.
pub fn buffer_driver(netlist: &Netlist, cell: CellId) -> Option<CellId> {
    match netlist.inputs(cell)[..] {
        [Some(input)] => Some(input.driver.cell),
        _ => None,
    }
}

/// Whether nothing in a design runs by itself, apart from at most one clock. This takes far less time
/// than finding its domains.
pub(super) fn has_one_clock(netlist: &Netlist) -> bool {
    let mut unbuffered = RootFinder::new(|cell| buffer_driver(netlist, cell));
    let mut only = None;
    netlist.cells().all(|(id, cell)| {
        let clock = match &cell.primitive {
            Primitive::Clock(_) => Some(id),
            Primitive::Noise(_) => None,
            primitive if primitive.is_storage() => {
                clock_of(netlist, id).map(|at| unbuffered.of(at))
            }
            _ => return true,
        };
        clock.is_some_and(|clock| *only.get_or_insert(clock) == clock)
    })
}

/// For each flip-flop and latch with a clock, the root of that clock. A clock is traced back
/// through buffers, inverters, dividers, and gates that have no other clock among their inputs.
pub(super) fn domains(netlist: &Netlist) -> FxHashMap<CellId, CellId> {
    let clocked: Vec<(CellId, CellId)> =
        netlist.cells().filter_map(|(cell, _)| Some((cell, clock_of(netlist, cell)?))).collect();
    let mut unbuffered = RootFinder::new(|cell| buffer_driver(netlist, cell));
    let mut clocks: FxHashSet<CellId> =
        clocked.iter().map(|(_, clock)| unbuffered.of(*clock)).collect();
    let sources = netlist.cells().filter(|(_, cell)| matches!(cell.primitive, Primitive::Clock(_)));
    clocks.extend(sources.map(|(cell, _)| cell));

    let mut gated = FxHashMap::default();
    for _ in 0..MAX_CLOCK_GATES {
        let known = gated.len();
        for (gate, _) in netlist.cells() {
            if gated.contains_key(&gate) || !is_gate(netlist, gate) {
                continue;
            }
            let inputs = netlist.inputs(gate).into_iter().flatten();
            let mut inputs: Vec<CellId> =
                inputs.map(|input| unbuffered.of(input.driver.cell)).collect();
            inputs.retain(|input| clocks.contains(input) || gated.contains_key(input));
            inputs.dedup();
            if let [clock] = inputs[..] {
                gated.insert(gate, clock);
            }
        }
        if gated.len() == known {
            break;
        }
    }
    let mut roots = RootFinder::new(|cell| {
        buffer_driver(netlist, cell)
            .or_else(|| clock_of(netlist, cell))
            .or_else(|| gated.get(&cell).copied())
    });
    clocked.into_iter().map(|(cell, clock)| (cell, roots.of(clock))).collect()
}

/// Follows `parent` from a cell to the end of the chain, or to where it loops, and caches the
/// result.
struct RootFinder<Parent> {
    parent: Parent,
    known: FxHashMap<CellId, CellId>,
}

impl<Parent: Fn(CellId) -> Option<CellId>> RootFinder<Parent> {
    fn new(parent: Parent) -> RootFinder<Parent> {
        RootFinder { parent, known: FxHashMap::default() }
    }

    fn of(&mut self, mut cell: CellId) -> CellId {
        let mut path = Vec::new();
        while !self.known.contains_key(&cell) {
            let Some(parent) = (self.parent)(cell) else { break };
            self.known.insert(cell, cell);
            path.push(std::mem::replace(&mut cell, parent));
        }
        let root = self.known.get(&cell).copied().unwrap_or(cell);
        self.known.extend(path.into_iter().map(|cell| (cell, root)));
        root
    }
}
