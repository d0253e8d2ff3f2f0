//! Connects a storage cell's state machine to its node.

use netsim_cells::storage::Port;
use netsim_cells::{Logic, Outcome, Ticks};

use super::delays::{Cause, Delays};
use super::node::{Node, NodeId, logic};
use super::queue::Entry;
use super::{Core, RawUpset};

pub(super) struct NodePort<'a> {
    pub(super) core: &'a mut Core,
    pub(super) delays: &'a mut Delays,
    /// The cell's nodes; the same one twice unless it is a mutex.
    pub(super) outputs: [NodeId; 2],
    pub(super) selected: NodeId,
    /// Whether a change with no delay waits for the gates to settle.
    pub(super) defers: bool,
}

impl NodePort<'_> {
    #[inline(always)]
    fn node(&self) -> &Node {
        &self.core.nodes[self.selected as usize]
    }
}

impl Port for NodePort<'_> {
    #[inline(always)]
    fn now(&self) -> Ticks {
        self.core.now
    }

    #[inline(always)]
    fn nba_round(&self) -> u64 {
        self.core.nba_round
    }

    #[inline(always)]
    fn value(&self) -> Logic {
        self.node().logic()
    }

    #[inline(always)]
    fn next(&self) -> Logic {
        logic(self.node().next)
    }

    #[inline(always)]
    fn due(&self) -> Ticks {
        self.node().due
    }

    #[inline]
    fn delay(&mut self, pin: usize, value: Logic) -> Ticks {
        let cause = Cause { pins: self.node().pins().into(), changed: 1 << (2 * pin) };
        self.delays.to(value, cause, &self.core.paces)
    }

    #[inline]
    fn drive(&mut self, value: Logic, at: Ticks) {
        if self.defers && at == self.core.now {
            let event = self.core.nodes[self.selected as usize].aim(self.selected, value as u8, at);
            self.core.deferred.push(event);
        } else {
            self.core.drive(self.selected, value, at);
        }
    }

    fn wake(&mut self, at: Ticks) {
        self.core.queue.push_far(at, Entry::Wake(self.outputs[0]));
    }

    fn upset(&mut self, outcome: Outcome, resolves_at: Ticks) {
        self.core.upsets.push(RawUpset { node: self.outputs[0], outcome, resolves_at });
    }

    fn select(&mut self, output: usize) {
        self.selected = self.outputs[output];
    }
}
