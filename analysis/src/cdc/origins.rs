//! The clock domains that each node's value comes from.

use std::cell::RefCell;

use rustc_hash::{FxHashMap, FxHashSet};

use super::circuit::{Circuit, Leaf};
use super::clocks::{ASSUMED, ClockTree, Clocks, DomainId, UNCLOCKED};
use super::logic::Node;

/// A position in [`Origins::sets`].
type SetId = u32;

/// A set of domains for each node. Few sets differ, so each is stored and judged only once.
#[derive(Default)]
pub(super) struct Origins {
    nodes: Vec<SetId>,
    sets: Vec<Vec<DomainId>>,
    ids: FxHashMap<Vec<DomainId>, SetId>,
    unions: FxHashMap<[SetId; 2], SetId>,
    foreign: RefCell<FxHashMap<(SetId, DomainId), bool>>,
    /// The domain of each variable that can change.
    leaves: FxHashMap<Node, DomainId>,
}

impl Origins {
    /// `inputs` has the domains that were declared for inputs.
    pub(super) fn new(
        circuit: &Circuit,
        (tree, clocks): (&ClockTree, &Clocks),
        inputs: &FxHashMap<Node, DomainId>,
    ) -> Origins {
        let mut origins = Origins::default();
        for (node, leaf) in circuit.leaves() {
            let domain = match leaf {
                Leaf::Register(id) => tree.domain(circuit.registers[id].clock.node()),
                Leaf::Input => tree.domain(node).or(inputs.get(&node).copied()).or(Some(ASSUMED)),
                Leaf::Clock | Leaf::Unclocked => tree.domain(node).or(Some(UNCLOCKED)),
                Leaf::Follower(_) => tree.domain(node),
            };
            origins.leaves.extend(domain.map(|domain| (node, domain)));
        }
        origins.place_followers(circuit, clocks);
        origins.extend(circuit);
        origins
    }

    /// A loop of gates is in the domain of what drives it, if that is just one.
    fn place_followers(&mut self, circuit: &Circuit, clocks: &Clocks) {
        let join = |a: Option<DomainId>, b: Option<DomainId>| match (a, b) {
            (None | Some(ASSUMED), Some(_)) => b,
            (Some(a), Some(b)) if clocks.crosses(b, a) => Some(UNCLOCKED),
            _ => a,
        };
        let mut readers = FxHashMap::<Node, Vec<Node>>::default();
        let is_open = |(node, leaf): &(Node, Leaf)| {
            matches!(leaf, Leaf::Follower(_)) && !self.leaves.contains_key(node)
        };
        let followers = Vec::from_iter(circuit.leaves().filter(is_open).map(|(node, _)| node));
        let (mut open, mut seen) = (followers.clone(), FxHashSet::from_iter(followers.clone()));
        let mut domains = FxHashMap::default();
        while let Some(node) = open.pop() {
            let feeds = match (self.leaves.get(&node), circuit.leaf(node)) {
                (Some(domain), _) => {
                    domains.insert(node, *domain);
                    continue;
                }
                (None, Some(Leaf::Follower(cause))) => Some([cause; 2]),
                _ => circuit.aig.operands(node),
            };
            for feed in feeds.into_iter().flatten().map(|feed| feed.node()) {
                readers.entry(feed).or_default().push(node);
                open.extend(seen.insert(feed).then_some(feed));
            }
        }
        open.extend(domains.keys());
        open.sort_unstable();
        while let Some(node) = open.pop() {
            for reader in readers.get(&node).into_iter().flatten() {
                let old = domains.get(reader).copied();
                if let Some(new) = join(old, Some(domains[&node])).filter(|new| Some(*new) != old) {
                    domains.insert(*reader, new);
                    open.push(*reader);
                }
            }
        }
        for node in followers {
            // With nothing to follow, a loop is an oscillator and a stopped register a constant.
            let is_loop = !circuit.netlist.cell(circuit.cell(node)).primitive.is_storage();
            let domain = domains.get(&node).copied().or(is_loop.then_some(UNCLOCKED));
            self.leaves.extend(domain.map(|domain| (node, domain)));
        }
    }

    /// Covers the nodes that have been added since the last call.
    pub(super) fn extend(&mut self, circuit: &Circuit) {
        for node in self.nodes.len()..circuit.aig.len() {
            let set = match circuit.aig.operands(node) {
                Some(operands) => self.union(operands.map(|operand| self.nodes[operand.node()])),
                None => self.intern(self.domain(node).into_iter().collect()),
            };
            self.nodes.push(set);
        }
    }

    fn intern(&mut self, set: Vec<DomainId>) -> SetId {
        *self.ids.entry(set).or_insert_with_key(|set| {
            self.sets.push(set.clone());
            self.sets.len() as SetId - 1
        })
    }

    fn union(&mut self, [a, b]: [SetId; 2]) -> SetId {
        if a == b {
            return a;
        }
        self.unions.get(&[a, b]).copied().unwrap_or_else(|| {
            let mut both = [&self.sets[a as usize][..], &self.sets[b as usize]].concat();
            both.sort();
            both.dedup();
            let union = self.intern(both);
            self.unions.insert([a, b], union);
            union
        })
    }

    /// The domain of a variable, unless it never changes.
    pub(super) fn domain(&self, leaf: Node) -> Option<DomainId> {
        self.leaves.get(&leaf).copied()
    }

    pub(super) fn of(&self, node: Node) -> &[DomainId] {
        &self.sets[self.nodes[node] as usize]
    }

    /// Whether anything behind a node is asynchronous to `domain`.
    pub(super) fn is_foreign(&self, clocks: &Clocks, node: Node, domain: DomainId) -> bool {
        match self.of(node) {
            [] => false,
            [only] => clocks.crosses(*only, domain),
            several => *(self.foreign.borrow_mut().entry((self.nodes[node], domain)))
                .or_insert_with(|| several.iter().any(|from| clocks.crosses(*from, domain))),
        }
    }
}
