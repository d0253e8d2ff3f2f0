//! What reads each node.

use netsim_netlist::CellId;
use rustc_hash::{FxHashMap, FxHashSet};

use super::circuit::{Circuit, Leaf, RegisterId};
use super::logic::{Lit, Node};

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
        for node in (0..readers.len()).rev() {
            if !readers[node].is_empty() || sinks.contains_key(&node) {
                let operands = circuit.aig.operands(node).into_iter().flatten();
                operands.for_each(|operand| readers[operand.node()].push(node));
            }
        }
        Fanout { readers, sinks }
    }

    /// Whether a node leads to any sink.
    pub(super) fn is_live(&self, node: Node) -> bool {
        !self.readers[node].is_empty() || self.sinks.contains_key(&node)
    }

    /// The ANDs that read a node.
    pub(super) fn readers(&self, node: Node) -> &[Node] {
        &self.readers[node]
    }

    /// The sinks that read a node directly.
    pub(super) fn sinks_at(&self, node: Node) -> &[Sink] {
        self.sinks.get(&node).map_or(&[], |sinks| sinks)
    }

    /// The sinks that a node leads to, the nearest first.
    pub(super) fn sinks(&self, node: Node) -> impl Iterator<Item = Sink> {
        let (mut open, mut seen) = (vec![node], FxHashSet::default());
        let nodes = (0..).map_while(move |position| {
            let node = *open.get(position)?;
            open.extend(self.readers(node).iter().filter(|reader| seen.insert(**reader)));
            Some(node)
        });
        nodes.flat_map(|node| self.sinks_at(node)).copied()
    }
}
