//! Tells a long chain of zero-delay cells from a loop that never settles.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use super::EventEngine;
use super::model::Role;
use super::node::flag;
use crate::engine::NodeId;

/// Delta steps allowed beyond those that the depth of the zero-delay logic explains.
const SPARE_DELTAS: u64 = 2_000;
/// How many delta steps of an oscillation are watched to find the nodes that take part.
const WATCHED_DELTAS: u64 = 1_000;

impl EventEngine {
    /// Gives an instant that has run out of delta steps as many as its logic could need.
    ///
    /// If it still does not settle, the error says for each node whether it oscillates, and the
    /// engine is of no further use.
    pub(crate) fn settle_deep(&mut self) -> Result<(), Vec<bool>> {
        let (depth, in_loop) = self.zero_delay_structure();
        self.delta_limit = SPARE_DELTAS + 4 * depth;
        if self.resume_instant() {
            return Ok(());
        }
        let kernel = &mut self.scheduler.kernel;
        kernel.drain_changes(|_, _| {});
        for (id, in_loop) in (0..).zip(&in_loop) {
            let node = kernel.node_mut(id);
            node.flags = node.flags & !flag::WATCHED | if *in_loop { flag::WATCHED } else { 0 };
        }
        let mut oscillates = vec![false; in_loop.len()];
        self.delta_limit = 1;
        for _ in 0..WATCHED_DELTAS {
            self.resume_instant();
            self.scheduler.kernel.drain_changes(|id, _| oscillates[id as usize] = true);
        }
        Err(oscillates)
    }

    /// The longest path through zero-delay nodes, on which a loop counts with all its nodes; and
    /// for each node, whether it is in such a loop.
    fn zero_delay_structure(&self) -> (u64, Vec<bool>) {
        let kernel = &self.scheduler.kernel;
        let count = kernel.node_count() as usize;
        let mut graph: DiGraph<(), ()> = DiGraph::with_capacity(count, 0);
        (0..count).for_each(|_| _ = graph.add_node(()));
        let has_zero_delay = |id: &NodeId| kernel.node(*id).has(flag::ZERO_DELAY);
        for from in (0..kernel.node_count()).filter(has_zero_delay) {
            for to in self.readers(from).filter(has_zero_delay) {
                graph.add_edge(from.into(), to.into(), ());
            }
        }
        let (mut depths, mut in_loop) = (vec![0u64; count], vec![false; count]);
        for component in kosaraju_scc(&graph) {
            let readers = component.iter().flat_map(|node| graph.neighbors(*node));
            let below = readers.map(|reader: NodeIndex| depths[reader.index()]).max().unwrap_or(0);
            for node in &component {
                depths[node.index()] = below + component.len() as u64;
                in_loop[node.index()] = component.len() > 1 || graph.contains_edge(*node, *node);
            }
        }
        (depths.into_iter().max().unwrap_or(0), in_loop)
    }

    /// The nodes that a change of this one can change in turn.
    fn readers(&self, id: NodeId) -> impl Iterator<Item = NodeId> {
        self.scheduler.kernel.fanout_of(id).iter().flat_map(|fanout| {
            let second = match self.models.get(fanout.node()).map(|model| &model.role) {
                Some(Role::Mutex { second, .. }) => Some(*second),
                _ => None,
            };
            std::iter::once(fanout.node()).chain(second)
        })
    }
}
