//! The unrelated clocks that meet in a multiplexer, and what lets each of them through.

use rustc_hash::{FxHashMap, FxHashSet};

use super::trace::Via;
use super::{ClockTree, Clocks, DomainId};
use crate::cdc::logic::{Lit, Node};

/// Only this many clocks of one multiplexer are compared, and only this many gates of each.
const MAX_LEGS: usize = 16;

/// One way into a multiplexer.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::cdc) struct Leg {
    pub(in crate::cdc) domain: DomainId,
    /// The clock passes while all of these are 1.
    pub(in crate::cdc) enables: Vec<Lit>,
}

impl ClockTree {
    /// Whether a clock passes a gate on its way into a multiplexer, beside the one that selects it.
    pub(in crate::cdc) fn is_gated_before_selection(&self, clock: Lit) -> bool {
        // Each node, and how many gates lie between it and a multiplexer.
        let (mut open, mut seen) = (vec![(clock, None)], FxHashSet::default());
        while let Some((clock, gates)) = open.pop() {
            match self.branches.get(&clock.node()).map(|it| it.via) {
                _ if gates > Some(1) => return true,
                _ if !seen.insert((clock, gates)) => {}
                Some(Via::Gate { clock, control }) => {
                    open.push((clock, gates.map(|it| it + usize::from(control != Lit::TRUE))));
                }
                Some(Via::Merge(operands)) => open.extend(operands.map(|it| (it, Some(0)))),
                Some(Via::Source) | None => {}
            }
        }
        false
    }

    /// For each node behind a multiplexer, the pairs of legs that must never be on together.
    pub(in crate::cdc) fn rivals(&self, clocks: &Clocks) -> FxHashMap<Node, Vec<[Leg; 2]>> {
        let mut nodes = Vec::from_iter(self.branches.keys().copied());
        nodes.sort_unstable();
        let mut legs = FxHashMap::<Node, Vec<Leg>>::default();
        let mut rivals = FxHashMap::<Node, Vec<[Leg; 2]>>::default();
        for node in nodes {
            let behind = |clock: Lit| rivals.get(&clock.node()).cloned().unwrap_or_default();
            let whole =
                |node: Node| Leg { domain: self.branches[&node].domain, enables: Vec::new() };
            let (mut own, mut pairs) = match self.branches[&node].via {
                Via::Source => (vec![whole(node)], Vec::new()),
                Via::Gate { clock, control: Lit::TRUE } => {
                    (legs[&clock.node()].clone(), behind(clock))
                }
                Via::Gate { clock, control } => {
                    let mut leg = match &legs[&clock.node()][..] {
                        [only] => only.clone(),
                        _ => whole(clock.node()),
                    };
                    leg.enables.insert(0, control);
                    leg.enables.truncate(MAX_LEGS);
                    (vec![leg], behind(clock))
                }
                Via::Merge(operands) => {
                    let [these, those] = operands.map(|it| &legs[&it.node()][..]);
                    let mut pairs = operands.map(behind).concat();
                    for (a, b) in these.iter().flat_map(|a| those.iter().map(move |b| (a, b))) {
                        pairs.extend(
                            clocks.crosses(a.domain, b.domain).then(|| [a.clone(), b.clone()]),
                        );
                    }
                    ([these, those].concat(), pairs)
                }
            };
            own.truncate(MAX_LEGS);
            pairs.truncate(MAX_LEGS * MAX_LEGS / 2);
            legs.insert(node, own);
            rivals.extend((!pairs.is_empty()).then_some((node, pairs)));
        }
        rivals
    }
}
