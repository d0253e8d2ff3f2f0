//! What the engine has scheduled. `why` reads from this the delay that each change really took.

use netsim_cells::{Logic, Ticks};

use super::EventEngine;
use super::delays::Cause;
use super::model::Role;
use super::node::logic;
use super::pins::ALL_X;
use crate::engine::NodeId;

impl EventEngine {
    /// Visits a node and those that read it, each with the last change that it has scheduled and
    /// the time at which that is, or was, due.
    pub(crate) fn scheduled_around(&self, id: NodeId, mut visit: impl FnMut(NodeId, Logic, Ticks)) {
        let readers = self.scheduler.kernel.fanout_of(id).iter().map(|fanout| fanout.node());
        for first in readers.chain([id]) {
            let second = match self.models.get(first).map(|model| &model.role) {
                Some(Role::Mutex { second, .. }) => Some(*second),
                _ => None,
            };
            for id in [first].into_iter().chain(second) {
                let (due, value) = self.last_scheduled(id);
                visit(id, value, due);
            }
        }
    }

    fn last_scheduled(&self, id: NodeId) -> (Ticks, Logic) {
        let node = self.scheduler.kernel.node(id);
        let mut last = (node.due, logic(node.next));
        // The node holds only the first of an involution channel's edges.
        if let Some(state) = self.models.get(id).and_then(|model| model.involution.as_ref()) {
            let mut channel = state.channel.clone();
            while let Some(edge) = channel.next() {
                channel.take_due(edge.0);
                last = edge;
            }
        }
        last
    }

    /// A node's least delay to `value`, as drawn for this run and at its present speed.
    pub(crate) fn least_delay(&self, id: NodeId, value: Logic) -> Ticks {
        let any_pin = Cause { pins: ALL_X, before: ALL_X, changed: u32::MAX };
        match self.models.get(id).map(|model| &model.delays).or(self.models.gate_delays(id)) {
            Some(delays) => delays.fixed_to(value, any_pin, &self.scheduler.speeds),
            None => self.scheduler.kernel.node(id).delay[value.as_input() as usize].into(),
        }
    }
}
