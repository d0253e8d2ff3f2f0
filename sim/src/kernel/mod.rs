//! The event kernel. It knows nodes and ticks, and nothing of names, checks or files.

mod apply;
pub(crate) mod delays;
mod delta;
mod evaluate;
pub(crate) mod flop;
mod index;
mod list;
pub(crate) mod model;
pub(crate) mod model_store;
pub(crate) mod node;
pub(crate) mod pins;
mod port;
pub(crate) mod queue;
pub(crate) mod saboteur;
mod start;
mod wheel;

use std::sync::Arc;

use netsim_cells::storage::Revisable;
use netsim_cells::{Logic, Outcome, Ticks};
use smallvec::SmallVec;

pub(crate) use apply::PIN_CHUNK;
use delays::SpeedFactor;
pub(crate) use delta::level;
use evaluate::SlowEval;
use flop::Flop;
use list::List;
use model::{Model, Role};
use model_store::ModelStore;
use node::{Event, Fanout, Node, NodeId, ShortDelays};
use queue::{Alarm, Entry, Queue};
pub(crate) use wheel::Wheel;

/// The parts of a compiled design that never change, shared between copies of a run.
#[derive(Debug)]
pub(crate) struct Wiring {
    /// See [`level`].
    pub(crate) level: u8,
    /// All truth tables. The first answers `CALL_MODEL` to everything.
    pub(crate) tables: Vec<u8>,
    /// Each node's taps in turn, and `TAP_CHUNK` more so that a short copy never runs out.
    pub(crate) taps: Vec<Fanout>,
    /// For each node, where its taps start; then where the last node's end.
    pub(crate) tap_starts: Vec<u32>,
    /// For each node, its index among the behaviours, or `u32::MAX`.
    pub(crate) behaviour_of: Vec<u32>,
    /// The delays from each pin of the nodes that have them so; then a few spare.
    pub(crate) arcs: Vec<ShortDelays>,
    /// Taps that change nothing, to pad the work list. Each has a node of its own, so that none
    /// waits for another's store.
    pub(crate) idle_taps: [Fanout; PIN_CHUNK],
}

impl Wiring {
    pub(crate) fn taps_of(&self, node: NodeId) -> &[Fanout] {
        let node = node as usize;
        &self.taps[self.tap_starts[node] as usize..self.tap_starts[node + 1] as usize]
    }
}

/// An upset as the kernel records it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct RawUpset {
    pub(crate) node: NodeId,
    pub(crate) outcome: Outcome,
    pub(crate) resolves_at: Ticks,
}

/// The state that behaviours act on.
#[derive(Clone, Debug)]
pub(crate) struct Core {
    pub(crate) now: Ticks,
    /// See `Port::wave`.
    pub(crate) nba_round: u64,
    pub(crate) nodes: Vec<Node>,
    pub(crate) queue: Queue,
    /// The outputs of zero-delay flip-flops and latches, held until the gates have settled.
    pub(crate) deferred: Vec<Event>,
    pub(crate) paces: Vec<SpeedFactor>,
    /// The upsets of this instant.
    pub(crate) upsets: Vec<RawUpset>,
}

#[derive(Clone, Debug)]
pub(crate) struct Kernel {
    pub(crate) core: Core,
    pub(crate) wiring: Arc<Wiring>,
    behaviours: ModelStore,
    flops: Vec<Flop>,
    pub(crate) transitions: u64,
    /// After this many delta steps in one instant, the kernel gives up.
    pub(crate) delta_limit: u64,
    /// The nodes to evaluate in the next delta step, besides those that its events reach.
    work: List<Fanout>,
    /// The watched nodes that have changed.
    watched: List<NodeId>,
    verdicts: Vec<SlowEval>,
}

/// Why [`Kernel::run`] returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Pause {
    /// Nothing is due before the end.
    End,
    /// The instant `now` is over, and changed a watched node or upset a cell.
    News,
    /// The instant `now` has not begun, and the heap has entries for it.
    Far,
    /// The instant `now` has used up its delta steps.
    Restless,
}

impl Kernel {
    pub(crate) fn new(
        core: Core,
        wiring: Wiring,
        behaviours: ModelStore,
        flops: Vec<Flop>,
    ) -> Kernel {
        index::verify(&core.nodes, &wiring);
        Kernel {
            core,
            wiring: Arc::new(wiring),
            behaviours,
            flops,
            transitions: 0,
            delta_limit: 1_000,
            work: List::default(),
            watched: List::default(),
            verdicts: Vec::new(),
        }
    }

    /// Runs the instants before `end`, until one needs the caller's attention.
    pub(crate) fn run(&mut self, end: Ticks) -> Pause {
        loop {
            let (next, far) = (self.core.queue.next_near(self.core.now), self.core.queue.next_far);
            if next >= end.min(far) {
                if far >= end {
                    return Pause::End;
                }
                self.core.now = far;
                return Pause::Far;
            }
            self.core.now = next;
            self.core.nba_round += 1;
            if !self.settle(end.min(far)) {
                return Pause::Restless;
            }
            if self.watched.len + self.core.upsets.len() != 0 {
                return Pause::News;
            }
        }
    }

    /// Finishes the current instant, and says whether it settled.
    pub(crate) fn finish_instant(&mut self) -> bool {
        self.core.nba_round += 1;
        self.carry_on()
    }

    /// The same, for an instant that ran out of delta steps. It stays in its wave, or a flip-flop
    /// at the end of a long clock path would take data that changed with the clock.
    pub(crate) fn carry_on(&mut self) -> bool {
        self.settle(0)
    }

    /// The same, but it may go on through plain instants before `limit`, and finish the last.
    #[inline(always)]
    fn settle(&mut self, mut limit: Ticks) -> bool {
        for _ in 0..self.delta_limit {
            match self.wiring.level {
                level::PLAIN => self.fast_loop::<{ level::PLAIN }>(limit),
                level::HOLDING => self.fast_loop::<{ level::HOLDING }>(limit),
                level::WIRED => self.fast_loop::<{ level::WIRED }>(limit),
                _ => self.fast_loop::<{ level::BY_PIN }>(limit),
            }
            limit = 0;
            if !self.verdicts.is_empty() {
                self.carry_out();
            }
            if !self.core.queue.wheel.has_events(self.core.now) {
                if self.core.deferred.is_empty() {
                    return true;
                }
                self.core.start_nba_round();
            }
        }
        false
    }

    /// The slow path.
    #[inline(never)]
    fn carry_out(&mut self) {
        let core = &mut self.core;
        for verdict in self.verdicts.drain(..) {
            let node = &core.nodes[verdict.node as usize];
            let index = self.wiring.behaviour_of[verdict.node as usize];
            let seen = node.pins() ^ verdict.flipped;
            if verdict.value == node.next {
                // The node was listed twice, or met a full slot that it had no need of.
            } else if let Some(delay) = verdict.plain_delay {
                core.drive(verdict.node, node::logic(verdict.value), core.now + Ticks::from(delay));
            } else if let Some(behaviour) = self.behaviours.awake(index, seen) {
                behaviour.react(core, Flop::of_node(node, &mut self.flops), verdict);
            } else {
                let at = core.now + Ticks::from(node.delay[usize::from(verdict.value)]);
                core.drive(verdict.node, Logic::from_code(verdict.value), at);
            }
        }
    }

    /// Moves the heap's events and wake-ups for `now` into the instant, and returns its alarms.
    pub(crate) fn admit_far(&mut self, alarms: &mut Vec<Alarm>) {
        let mut events: SmallVec<[Event; 8]> = SmallVec::new();
        while let Some(entry) = self.core.queue.pop_far(self.core.now) {
            match entry {
                Entry::Event(event) => events.push(event),
                Entry::Wake(node) => self.wake(node),
                Entry::Alarm(alarm) => alarms.push(alarm),
            }
        }
        // Those in the wheel were all made later.
        self.core.queue.wheel.prepend(self.core.now, &events);
    }

    /// Has a node evaluated in the next delta step.
    pub(crate) fn wake(&mut self, node: NodeId) {
        assert!((node as usize) < self.core.nodes.len());
        self.work.push(Fanout::waking(node));
    }

    /// Sets a node's output in the next delta step, and cancels its pending change.
    pub(crate) fn set_now(&mut self, node: NodeId, value: Logic) {
        self.core.drive(node, value, self.core.now);
    }

    /// A node's behaviour, up to date, between instants. Wake the node after changing it.
    pub(crate) fn behaviour_mut(&mut self, node: NodeId) -> Option<&mut Model> {
        let index = self.wiring.behaviour_of[node as usize];
        let node = &self.core.nodes[node as usize];
        let behaviour = self.behaviours.awake(index, node.seen)?;
        if let Role::Clocked { cell, .. } = &mut behaviour.role
            && let Some(flop) = Flop::of_node(node, &mut self.flops)
        {
            flop.hand_over(cell, node.seen);
        }
        Some(behaviour)
    }

    /// Calls `visit` with every storage cell, in the order of their nodes.
    pub(crate) fn for_each_storage(&mut self, mut visit: impl FnMut(&mut dyn Revisable)) {
        for (node, index) in self.core.nodes.iter().zip(&self.wiring.behaviour_of) {
            let behaviour = self.behaviours.awake(*index, node.seen);
            behaviour.and_then(Model::storage).into_iter().for_each(&mut visit);
        }
    }

    /// The nodes that a change of this one can change in turn.
    pub(crate) fn readers(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        self.wiring.taps_of(node).iter().flat_map(|tap| {
            let behaviour = self.behaviours.get(self.wiring.behaviour_of[tap.node() as usize]);
            let second = match behaviour.map(|behaviour| &behaviour.role) {
                Some(Role::Mutex { second, .. }) => Some(*second),
                _ => None,
            };
            std::iter::once(tap.node()).chain(second)
        })
    }

    /// The watched nodes that have changed since the last call, some perhaps more than once.
    pub(crate) fn take_watched(&mut self) -> (&[NodeId], &[Node]) {
        let count = std::mem::take(&mut self.watched.len);
        (&self.watched.room[..count], &self.core.nodes)
    }
}

impl Core {
    /// Lets the zero-delay flip-flops and latches switch.
    #[inline(never)]
    fn start_nba_round(&mut self) {
        self.nba_round += 1;
        self.deferred.drain(..).for_each(|event| self.queue.wheel.push(self.now, event));
    }

    /// Schedules a node's output, by its delay model.
    #[inline(always)]
    pub(crate) fn drive(&mut self, id: NodeId, value: Logic, at: Ticks) {
        let event = self.nodes[id as usize].aim(id, value as u8, at);
        self.queue.push(self.now, self.nodes[id as usize].due, event);
    }
}
