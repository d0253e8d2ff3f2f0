//! Recognises memories: registers of another domain, of which local logic selects one at a time.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::cdc::clocks::DomainId;
use crate::cdc::design::Design;
use crate::cdc::logic::{Aig, Lit, Node};

/// How many of the gates where two of its bits first meet are tested, and how far back.
const TRIALS: usize = 4;
const MAX_MULTIPLEXER: usize = 2_000;

/// The registers of one memory that a domain reads.
pub(in crate::cdc) struct Array {
    pub(in crate::cdc) bits: Vec<Node>,
    /// Some of the variables that select among them.
    pub(in crate::cdc) address: Vec<Node>,
}

/// The memories that one domain reads. With them set aside, the logic behind a receiver is small.
pub(in crate::cdc) struct Reads {
    pub(in crate::cdc) arrays: Vec<Array>,
    /// The nodes that have another domain behind them, in order.
    nodes: Vec<Node>,
    /// The arrays behind each node that has nothing else from another domain.
    only: FxHashMap<Node, Vec<usize>>,
}

impl Reads {
    pub(in crate::cdc) fn find(design: &Design, domain: DomainId, roots: &[Lit]) -> Reads {
        let (mut nodes, mut goes_on) = (Vec::new(), design.cones.task());
        let cone = design.circuit.aig.cone(roots, |node| {
            (design.is_foreign(node, domain) && goes_on()).then(|| nodes.push(node)).is_some()
        });
        // The bits of one memory differ only in the numbers in their names.
        let mut families = BTreeMap::<_, Vec<Node>>::new();
        for leaf in cone.inputs.into_iter().filter(|node| design.is_foreign(*node, domain)) {
            if design.circuit.register_at(leaf).is_some_and(|id| design.holds(id)) {
                let name = design.bus(leaf).replace(|letter: char| letter.is_ascii_digit(), "");
                families.entry((design.root_of(leaf), name)).or_default().push(leaf);
            }
        }
        nodes.sort_unstable();
        let families = Vec::from_iter(families.into_values().filter(|bits| bits.len() > 1));
        let meetings = meetings(design, &nodes, &families);
        let array = |(bits, meetings): (Vec<Node>, Vec<(Node, [Node; 2])>)| {
            let mut trials = meetings.into_iter().take(TRIALS);
            let address = trials.find_map(|(node, pair)| address(design, domain, node, pair))?;
            Some(Array { bits, address })
        };
        let arrays = families.into_iter().zip(meetings).filter_map(array).collect();
        let mut reads = Reads { arrays, nodes, only: FxHashMap::default() };
        reads.retain(design, domain, |_| true);
        reads
    }

    /// Keeps some of the arrays, and treats the rest as ordinary registers.
    pub(in crate::cdc) fn retain(
        &mut self,
        design: &Design,
        domain: DomainId,
        keep: impl Fn(&Array) -> bool,
    ) {
        self.arrays.retain(keep);
        let arrays = self.arrays.iter().enumerate();
        self.only = arrays
            .flat_map(|(id, array)| array.bits.iter().map(move |bit| (*bit, vec![id])))
            .collect();
        for node in self.nodes.iter().filter(|_| !self.arrays.is_empty()) {
            let Some(operands) = design.circuit.aig.operands(*node) else { continue };
            let foreign = operands.iter().filter(|it| design.is_foreign(it.node(), domain));
            let behind: Option<Vec<_>> =
                foreign.map(|it| self.only.get(&it.node()).cloned()).collect();
            if let Some(mut arrays) = behind.map(|behind| behind.concat()) {
                arrays.sort_unstable();
                arrays.dedup();
                self.only.insert(*node, arrays);
            }
        }
    }

    /// The arrays behind a node, if it has nothing else from another domain.
    pub(in crate::cdc) fn only(&self, node: Node) -> Option<&[usize]> {
        self.only.get(&node).map(|arrays| &arrays[..])
    }
}

/// For each family, the nodes at which two of its bits first meet, and those bits.
fn meetings(
    design: &Design,
    nodes: &[Node],
    families: &[Vec<Node>],
) -> Vec<Vec<(Node, [Node; 2])>> {
    let mut meetings = vec![Vec::new(); families.len()];
    // For each node, a family behind it, and its bit unless there are several.
    let mut behind = FxHashMap::<Node, (usize, Option<Node>)>::default();
    for (family, bits) in families.iter().enumerate() {
        behind.extend(bits.iter().map(|bit| (*bit, (family, Some(*bit)))));
    }
    for node in nodes {
        let Some(operands) = design.circuit.aig.operands(*node) else { continue };
        let own = match operands.map(|operand| behind.get(&operand.node()).copied()) {
            [Some((family, a)), Some((other, b))] if family == other && a != b => {
                meetings[family].extend(a.zip(b).map(|pair| (*node, pair.into())));
                Some((family, None))
            }
            both => both.into_iter().flatten().max_by_key(|(family, _)| families[*family].len()),
        };
        behind.extend(own.map(|own| (*node, own)));
    }
    meetings
}

/// The local variables that make a node follow either bit of a pair, if it never follows both.
fn address(design: &Design, domain: DomainId, node: Node, pair: [Node; 2]) -> Option<Vec<Node>> {
    let cone = design.circuit.aig.near(&[Lit::of(node)], MAX_MULTIPLEXER);
    let mut aig = Aig::default();
    let others = aig.variables(cone.inputs.len());
    let positions = [cone.position(pair[0])?, cone.position(pair[1])?].map(Some);
    let cofactors = cone.cofactors(&mut aig, &others, positions);
    let both = aig.both_matter(cofactors);
    let local =
        Vec::from_iter(cone.inputs.into_iter().filter(|it| !design.is_foreign(*it, domain)));
    // Selects that are held one-hot in registers are exclusive only in the states that occur.
    let are_words = design.bus(pair[0]) != design.bus(pair[1]) && design.bus(pair[0]).contains('[');
    (!local.is_empty() && (are_words || design.solver.never(&aig, both))).then_some(local)
}
