//! What the slow path acts on: the kernel, with the queues that the fast loop does not use.

use netsim_cells::storage::RawViolation;
use netsim_cells::{Logic, Ticks};
use smallvec::SmallVec;

use super::far::{Entry, FarQueue};
use super::kernel::{Event, Kernel};
use crate::engine::{Alarm, NodeId, RawUpset, SpeedFactor};

#[derive(Clone, Debug)]
pub(super) struct Scheduler {
    pub(super) kernel: Kernel,
    pub(super) far: FarQueue,
    /// The changes of zero-delay flip-flops and latches. Like Verilog's non-blocking assignments
    /// (NBAs), they wait until the gates have settled.
    pub(super) nba_events: Vec<Event>,
    /// The speed of each drift group.
    pub(super) speeds: Vec<SpeedFactor>,
    /// The cells that went metastable in this instant.
    pub(super) upsets: Vec<RawUpset>,
    /// The timing checks that were violated in this instant.
    pub(super) violations: Vec<(NodeId, RawViolation)>,
    /// Whether either of those two lists has an entry. It is asked after every instant.
    pub(super) has_findings: bool,
    /// The cells to call once this instant has settled, some perhaps more than once.
    pub(super) waiting: Vec<NodeId>,
}

impl Scheduler {
    pub(super) fn new(kernel: Kernel, drift_groups: usize) -> Scheduler {
        let (far, speeds) = (FarQueue::new(), vec![SpeedFactor::NOMINAL; drift_groups]);
        let (nba_events, upsets, violations, has_findings, waiting) = Default::default();
        Scheduler { kernel, far, nba_events, speeds, upsets, violations, has_findings, waiting }
    }

    #[inline(always)]
    pub(super) fn now(&self) -> Ticks {
        self.kernel.now
    }

    /// Schedules a change of a node's output, as its delay model requires.
    #[inline(always)]
    pub(super) fn drive(&mut self, id: NodeId, value: Logic, at: Ticks) {
        let node = self.kernel.node_mut(id);
        let (event, due) = (node.set_pending(id, value, at), node.due);
        if due - self.now() <= self.kernel.horizon() {
            self.kernel.schedule(due, event);
        } else {
            self.far.push(due, Entry::Event(event));
        }
    }

    #[inline(always)]
    pub(super) fn drive_after(&mut self, id: NodeId, value: Logic, delay: Ticks) {
        self.drive(id, value, self.now() + delay);
    }

    /// Lets the zero-delay flip-flops and latches switch.
    #[inline(never)]
    pub(super) fn start_nba_round(&mut self) {
        self.kernel.nba_round += 1;
        self.nba_events.drain(..).for_each(|event| self.kernel.schedule(self.kernel.now, event));
    }

    /// Moves the heap's events and wake-ups for now into the kernel, and returns its alarms.
    pub(super) fn admit_far(&mut self) -> Vec<Alarm> {
        let (mut events, mut alarms) = (SmallVec::<[Event; 8]>::new(), Vec::new());
        while let Some(entry) = self.far.pop(self.now()) {
            match entry {
                Entry::Event(event) => events.push(event),
                Entry::Wake(node) => self.kernel.wake(node),
                Entry::Alarm(alarm) => alarms.push(alarm),
            }
        }
        // They were scheduled before any event that is in the wheel for this tick.
        self.kernel.schedule_first(&events);
        alarms
    }
}
