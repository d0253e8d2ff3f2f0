//! What reads each node.

use netsim_netlist::CellId;
use rustc_hash::{FxHashMap, FxHashSet};

use super::circuit::{Circuit, Leaf, RegisterId};
use super::logic::{Lit, Node};

/// Each node knows this many of its sinks, however far off they are.
pub(super) const FEW_SINKS: usize = 4;
/// Further sinks are looked for among this many ANDs.
const NEAR: usize = 512;

/// Where a path of logic ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Sink {
    Data(RegisterId),
    Reset(RegisterId),
    Clock(RegisterId),
    /// A position in [`Circuit::outputs`].
    Output(usize),
    /// A self-timed cell, or a loop of gates.
    Other(CellId),
}

/// It leaves out the logic that leads nowhere, such as that of a test bench's checks.
pub(super) struct Fanout {
    readers: Vec<Vec<Node>>,
    sinks: FxHashMap<Node, Vec<Sink>>,
    few: Vec<Vec<Sink>>,
}

impl Fanout {
    pub(super) fn new(circuit: &Circuit) -> Fanout {
        let mut sinks = FxHashMap::<Node, Vec<Sink>>::default();
        let mut add = |lit: Lit, sink| {
            if !lit.is_constant() {
                sinks.entry(lit.node()).or_default().push(sink);
            }
        };
        for (id, register) in circuit.registers.iter().enumerate() {
            add(register.next, Sink::Data(id));
            add(register.reset, Sink::Reset(id));
            add(register.clock, Sink::Clock(id));
        }
        circuit.outputs.iter().enumerate().for_each(|(id, (_, lit))| add(*lit, Sink::Output(id)));
        circuit.other_pins.iter().for_each(|(cell, lit)| add(*lit, Sink::Other(*cell)));
        for (node, leaf) in circuit.leaves() {
            if let Leaf::Follower(cause) = leaf {
                add(cause, Sink::Other(circuit.cell(node)));
            }
        }
        let mut readers = vec![Vec::new(); circuit.aig.len()];
        let mut few: Vec<Vec<Sink>> = vec![Vec::new(); readers.len()];
        for node in (0..readers.len()).rev() {
            let mut own = Vec::new();
            let later = readers[node].iter().flat_map(|reader: &Node| &few[*reader]);
            for sink in sinks.get(&node).into_iter().flatten().chain(later) {
                own.extend((own.len() < FEW_SINKS && !own.contains(sink)).then_some(*sink));
            }
            let operands = circuit.aig.operands(node).filter(|_| !own.is_empty());
            operands.into_iter().flatten().for_each(|operand| readers[operand.node()].push(node));
            few[node] = own;
        }
        Fanout { readers, sinks, few }
    }

    /// The sinks that a node leads to, or [`FEW_SINKS`] of them if there are more.
    pub(super) fn some_sinks(&self, node: Node) -> &[Sink] {
        &self.few[node]
    }

    /// The ANDs that read a node.
    pub(super) fn readers(&self, node: Node) -> &[Node] {
        &self.readers[node]
    }

    /// The sinks that read a node directly.
    pub(super) fn sinks_at(&self, node: Node) -> &[Sink] {
        self.sinks.get(&node).map_or(&[], |sinks| sinks)
    }

    /// [`Fanout::some_sinks`], and then the others that are near.
    pub(super) fn sinks(&self, node: Node) -> impl Iterator<Item = Sink> {
        let (few, mut open, mut seen) = (self.some_sinks(node), vec![node], FxHashSet::default());
        let nodes = (0..if few.len() < FEW_SINKS { 0 } else { NEAR }).map_while(move |position| {
            let node = *open.get(position)?;
            let readers = self.readers(node).iter().take(NEAR.saturating_sub(open.len()));
            open.extend(readers.filter(|reader| seen.insert(**reader)));
            Some(node)
        });
        let others = nodes.flat_map(|node| self.sinks_at(node)).filter(|sink| !few.contains(sink));
        few.iter().chain(others).copied()
    }
}
