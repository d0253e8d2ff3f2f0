//! Connects a storage cell's state machine to its node.

use netsim_cells::storage::Port;
use netsim_cells::{Logic, Outcome, Ticks};

use super::delays::{Cause, Delays};
use super::far::Entry;
use super::node::{Node, logic};
use super::scheduler::Scheduler;
use crate::engine::{NodeId, RawUpset};

pub(super) struct NodePort<'a> {
    pub(super) scheduler: &'a mut Scheduler,
    pub(super) delays: &'a mut Delays,
    /// The cell's nodes; the same one twice unless it is a mutex.
    pub(super) outputs: [NodeId; 2],
    pub(super) selected: NodeId,
    /// Whether a change with no delay waits for the next NBA round.
    pub(super) is_nba: bool,
}

impl NodePort<'_> {
    #[inline(always)]
    fn node(&self) -> &Node {
        self.scheduler.kernel.node(self.selected)
    }
}

impl Port for NodePort<'_> {
    #[inline(always)]
    fn now(&self) -> Ticks {
        self.scheduler.now()
    }

    #[inline(always)]
    fn nba_round(&self) -> u64 {
        self.scheduler.kernel.nba_round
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
        let pins = self.scheduler.kernel.pins(self.selected).into();
        self.delays.to(value, Cause { pins, changed: 1 << (2 * pin) }, &self.scheduler.speeds)
    }

    #[inline]
    fn drive(&mut self, value: Logic, at: Ticks) {
        let id = self.selected;
        if self.is_nba && at == self.now() {
            let event = self.scheduler.kernel.node_mut(id).set_pending(id, value, at);
            self.scheduler.nba_events.push(event);
        } else {
            self.scheduler.drive(id, value, at);
        }
    }

    fn wake(&mut self, at: Ticks) {
        self.scheduler.far.push(at, Entry::Wake(self.outputs[0]));
    }

    fn upset(&mut self, outcome: Outcome, resolves_at: Ticks) {
        self.scheduler.upsets.push(RawUpset { node: self.outputs[0], outcome, resolves_at });
    }

    fn select(&mut self, output: usize) {
        self.selected = self.outputs[output];
    }
}
