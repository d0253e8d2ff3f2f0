//! Connects a storage cell's state machine to its node.

use netsim_cells::storage::{Port, RawViolation};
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
    /// The earliest time for a change: now, or the next tick if this instant has settled.
    pub(super) earliest: Ticks,
    /// The values at the cell's pins. The cell itself says which of them caused a change.
    pub(super) cause: Cause,
}

impl<'a> NodePort<'a> {
    #[inline(always)]
    pub(super) fn new(scheduler: &'a mut Scheduler, delays: &'a mut Delays, id: NodeId) -> Self {
        let (earliest, cause) = (scheduler.now(), Cause::flip(scheduler.kernel.pins(id).into(), 0));
        NodePort {
            scheduler,
            delays,
            outputs: [id; 2],
            selected: id,
            is_nba: false,
            earliest,
            cause,
        }
    }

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
    fn delay(&mut self, cause: u32, value: Logic) -> Ticks {
        self.delays.to(value, Cause { changed: cause, ..self.cause }, &self.scheduler.speeds)
    }

    #[inline]
    fn fixed_delay(&self, value: Logic) -> Option<Ticks> {
        let Delays { paths, spread, .. } = &self.delays;
        (paths.is_empty() && spread.is_none())
            .then(|| self.delays.fixed_to(value, Cause::default(), &self.scheduler.speeds))
    }

    #[inline]
    fn drive(&mut self, value: Logic, at: Ticks) {
        let (id, at) = (self.selected, at.max(self.earliest));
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

    #[inline]
    fn call_when_settled(&mut self) {
        self.scheduler.waiting.push(self.outputs[0]);
    }

    fn violation(&mut self, violation: RawViolation) {
        self.scheduler.has_findings = true;
        self.scheduler.violations.push((self.outputs[0], violation));
    }

    fn upset(&mut self, outcome: Outcome, resolves_at: Ticks) {
        self.scheduler.has_findings = true;
        self.scheduler.upsets.push(RawUpset { node: self.outputs[0], outcome, resolves_at });
    }

    fn select(&mut self, output: usize) {
        self.selected = self.outputs[output];
    }
}
