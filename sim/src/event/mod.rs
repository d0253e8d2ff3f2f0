//! The event engine. It knows nodes and ticks, and nothing of checks, faults or files.
//!
//! Most evaluations are a table look-up in the kernel's fast loop. The rest take the slow path,
//! where a node's [`Model`] decides.

mod compile;
mod delays;
mod far;
mod flop;
mod interface;
mod kernel;
mod loops;
mod model;
mod model_store;
mod node;
mod pending;
mod pins;
mod port;
mod scheduler;
mod start;

use std::sync::Arc;

use netsim_cells::storage::{RawViolation, Revisable};
use netsim_cells::{Logic, Ticks};

use crate::engine::{Alarm, NodeId, RawUpset};
pub(crate) use compile::EventProgram;
use delays::Cause;
use flop::Flop;
use kernel::{FastData, Kernel};
use model::{Model, Role};
use model_store::ModelStore;
use node::logic;
use scheduler::Scheduler;

/// A node whose two delays follow a drift group, and their nominal values.
type Drifting = (NodeId, [Ticks; 2]);

#[derive(Clone, Debug)]
pub(crate) struct EventEngine {
    scheduler: Scheduler,
    fast: FastData,
    models: ModelStore,
    /// For each drift group, the nodes whose delays the fast loop reads and a step must rescale.
    drifting: Arc<Vec<Vec<Drifting>>>,
    /// After this many delta steps in one instant, the engine pauses.
    delta_limit: u64,
}

/// Why [`EventEngine::run`] returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Pause {
    /// Nothing is due before the end.
    End,
    /// The current instant is over. In it, a watched node changed, a cell went metastable, or a
    /// timing check was violated.
    Activity,
    /// The current instant has not begun, and may have alarms: see [`EventEngine::begin_instant`].
    Due,
    /// The current instant has used up its delta steps: see [`EventEngine::settle_deep`].
    DeltaLimit,
}

impl EventEngine {
    /// An engine whose nodes have yet to be given their tables, delays and models.
    fn new(kernel: Kernel, drift_groups: usize) -> EventEngine {
        EventEngine {
            models: ModelStore::new(kernel.node_count()),
            scheduler: Scheduler::new(kernel, drift_groups),
            fast: FastData::default(),
            drifting: Arc::new(vec![Vec::new(); drift_groups]),
            delta_limit: 1_000,
        }
    }

    pub(crate) fn transitions(&self) -> u64 {
        self.scheduler.kernel.transitions
    }

    /// The time of the next event or alarm, or `Ticks::MAX`.
    pub(crate) fn next_event(&self) -> Ticks {
        self.scheduler.kernel.next_event().min(self.scheduler.far.next_time())
    }

    /// Moves the clock to `time`, before which nothing may be due.
    pub(crate) fn skip_to(&mut self, time: Ticks) {
        self.scheduler.kernel.now = time;
    }

    /// Whether a cell went metastable in the last instant, or a timing check was violated.
    #[inline]
    pub(crate) fn has_findings(&self) -> bool {
        self.scheduler.has_findings
    }

    /// The record of those, for the caller to drain.
    pub(crate) fn findings(&mut self) -> (&mut Vec<RawUpset>, &mut Vec<(NodeId, RawViolation)>) {
        self.scheduler.has_findings = false;
        (&mut self.scheduler.upsets, &mut self.scheduler.violations)
    }

    /// Runs the instants before `end`, until one needs the caller's attention.
    pub(crate) fn run(&mut self, end: Ticks) -> Pause {
        loop {
            let Scheduler { kernel, far, .. } = &mut self.scheduler;
            let (next, far) = (kernel.next_event(), far.next_time());
            if next >= end.min(far) {
                if far >= end {
                    return Pause::End;
                }
                kernel.now = far;
                return Pause::Due;
            }
            kernel.now = next;
            kernel.nba_round += 1;
            if !self.settle(end.min(far)) {
                return Pause::DeltaLimit;
            }
            if self.scheduler.kernel.has_changes() || self.has_findings() {
                return Pause::Activity;
            }
        }
    }

    /// Returns the alarms of the current instant, to handle before [`EventEngine::finish_instant`].
    pub(crate) fn begin_instant(&mut self) -> Vec<Alarm> {
        self.scheduler.admit_far()
    }

    /// Runs the current instant, and says whether it settled within the limit on delta steps.
    pub(crate) fn finish_instant(&mut self) -> bool {
        self.scheduler.kernel.nba_round += 1;
        self.resume_instant()
    }

    /// Goes on with an instant that ran out of delta steps. It starts no NBA round, or a flip-flop
    /// at the end of a long clock path would capture data that changed with the clock.
    fn resume_instant(&mut self) -> bool {
        self.settle(0)
    }

    /// Runs delta steps until an instant is over, and says whether that was within the limit. The
    /// fast loop may first run on through uneventful instants before `limit`.
    #[inline(always)]
    fn settle(&mut self, mut limit: Ticks) -> bool {
        for _ in 0..self.delta_limit {
            self.scheduler.kernel.fast_loop(&mut self.fast, limit);
            limit = 0;
            if !self.fast.slow_evals.is_empty() {
                self.slow_path();
            }
            if !self.scheduler.kernel.has_events_now() {
                if self.scheduler.nba_events.is_empty() {
                    if !self.scheduler.waiting.is_empty() {
                        self.call_waiting();
                    }
                    return true;
                }
                self.scheduler.start_nba_round();
            }
        }
        false
    }

    #[inline(never)]
    fn slow_path(&mut self) {
        let EventEngine { scheduler, fast, models, .. } = self;
        for eval in fast.slow_evals.drain(..) {
            let id = eval.node;
            let (node, pins) = (scheduler.kernel.node(id), scheduler.kernel.pins(id));
            if eval.value == node.next {
                // The node was listed twice, or met a full slot but had no change to put there.
            } else if let Some(delay) = eval.known_delay {
                scheduler.drive_after(id, logic(eval.value), delay.into());
            } else if let Some(model) = models.get_mut(id, pins ^ eval.flipped) {
                let flop = Flop::of(node, &mut fast.flops);
                model.react(scheduler, flop, eval);
            } else if let Some(delays) = models.gate_delays(id) {
                let cause = Cause::flip(pins.into(), eval.flipped.into());
                let value = logic(eval.value);
                scheduler.drive_after(id, value, delays.fixed_to(value, cause, &scheduler.speeds));
            } else {
                // A gate with two fixed delays, of which one is longer than the wheel spans.
                let delay = node.delay[usize::from(eval.value)];
                scheduler.drive_after(id, Logic::from_code(eval.value), delay.into());
            }
        }
    }

    /// Calls the cells that have waited for the instant to settle. They add no event to it.
    #[inline(never)]
    fn call_waiting(&mut self) {
        let EventEngine { scheduler, fast, models, .. } = self;
        for position in 0..scheduler.waiting.len() {
            let id = scheduler.waiting[position];
            let flop = Flop::of(scheduler.kernel.node(id), &mut fast.flops);
            if let Some(model) = models.get_mut(id, scheduler.kernel.pins(id)) {
                model.settled(scheduler, flop, id);
            }
        }
        scheduler.waiting.clear();
    }

    /// A node's model, brought up to date between instants. Wake the node after changing it.
    fn model_mut(&mut self, id: NodeId) -> Option<&mut Model> {
        let kernel = &self.scheduler.kernel;
        let seen = kernel.node(id).seen;
        let model = self.models.get_mut(id, seen)?;
        if let Role::Clocked { cell, .. } = &mut model.role
            && let Some(flop) = Flop::of(kernel.node(id), &mut self.fast.flops)
        {
            flop.hand_over(cell, seen, kernel.nba_round);
        }
        Some(model)
    }

    /// See [`Revisable::revise`]. The instant must then be finished again.
    pub(crate) fn revise_upset(&mut self, id: NodeId, by: i64, flips: bool) {
        if let Some(cell) = self.model_mut(id).and_then(Model::storage) {
            cell.revise(by, flips);
        }
        self.scheduler.kernel.wake(id);
    }

    /// Makes the pending edge of a source, and all those after it, come `by` ticks later.
    pub(crate) fn delay_source(&mut self, id: NodeId, by: Ticks) {
        if let Some(Role::Source { edges, resolution }) = self.model_mut(id).map(|it| &mut it.role)
        {
            edges.delay(resolution.time(by));
        }
        let node = self.scheduler.kernel.node(id);
        if node.next != node.value && by > 0 {
            self.scheduler.drive(id, logic(node.next), node.due + by);
        }
    }

    /// Calls `visit` with every storage cell, in the order of their nodes.
    pub(crate) fn for_each_storage(&mut self, mut visit: impl FnMut(&mut dyn Revisable)) {
        let kernel = &self.scheduler.kernel;
        for id in 0..kernel.node_count() {
            let model = self.models.get_mut(id, kernel.node(id).seen);
            model.and_then(Model::storage).into_iter().for_each(&mut visit);
        }
    }
}
