//! One delta step: the hot loop.
//!
//! It runs in four passes, each a flat loop with no branch that depends on the data, because
//! mispredicted branches are what a plain event loop spends its time on.

use std::hint::select_unpredictable as select;

use super::node::{CONSULT, Event, NodeId, SHORT_FANOUT, TABLE_ALIGN, Tap, flag};
use super::{Kernel, Wiring};

/// A node whose table disagrees with where its output is going.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Verdict {
    pub(super) node: NodeId,
    /// The bits of its pins that flipped since it was last evaluated.
    pub(super) flipped: u16,
    pub(super) value: u8,
}

/// Lists that are written past their logical ends, so that adding to them needs no branch.
#[derive(Clone, Debug, Default)]
pub(super) struct Scratch {
    pub(super) batch: Vec<Event>,
    work: Vec<Tap>,
    work_len: usize,
    verdicts: Vec<Verdict>,
    pub(super) watched: Vec<NodeId>,
    pub(super) watched_len: usize,
}

impl Scratch {
    pub(super) fn add_work(&mut self, tap: Tap) {
        make_room(&mut self.work, self.work_len + 1);
        self.work[self.work_len] = tap;
        self.work_len += 1;
    }
}

#[inline(always)]
fn make_room<T: Copy + Default>(list: &mut Vec<T>, needed: usize) {
    #[cold]
    fn grow<T: Copy + Default>(list: &mut Vec<T>, needed: usize) {
        list.resize(needed + needed / 2, T::default());
    }
    if list.len() < needed {
        grow(list, needed);
    }
}

impl Kernel {
    #[inline(always)]
    pub(super) fn delta(&mut self, wiring: &Wiring) {
        let work_len = self.apply_events(wiring);
        let verdicts = self.evaluate(wiring, work_len);
        self.schedule(wiring, verdicts);
    }

    /// Makes the changes that are due, and lists the pins that they reach.
    #[inline(always)]
    fn apply_events(&mut self, wiring: &Wiring) -> usize {
        let Scratch { batch, work, work_len, watched, watched_len, .. } = &mut self.scratch;
        let (now, nodes) = (self.core.now, &mut self.core.nodes[..]);
        self.core.queue.take(now, batch);
        let (mut taps, mut seen, mut transitions) = (std::mem::take(work_len), *watched_len, 0);
        make_room(work, taps + SHORT_FANOUT * batch.len());
        make_room(watched, seen + batch.len());
        for event in batch.iter() {
            let node = &mut nodes[event.node() as usize];
            let inertial = select(node.due == now, node.next, node.value);
            let value = select(event.is_transport(), event.value(), inertial);
            let difference = std::mem::replace(&mut node.value, value) ^ value;
            let (flags, count) = select(difference != 0, (node.flags, node.fanout_len), (0, 0));
            transitions += u64::from(flags & flag::COUNTED);
            watched[seen] = event.node();
            seen += usize::from(flags & flag::WATCHED != 0);
            let flips = difference & 3;
            if usize::from(count) <= SHORT_FANOUT {
                let start = node.fanout_start as usize;
                let sources = &wiring.taps[start..start + SHORT_FANOUT];
                for (slot, tap) in work[taps..taps + SHORT_FANOUT].iter_mut().zip(sources) {
                    *slot = tap.flipping(flips);
                }
                taps += usize::from(count);
            } else {
                let sources = wiring.taps_of(event.node());
                make_room(work, taps + sources.len() + SHORT_FANOUT * batch.len());
                for (slot, tap) in work[taps..].iter_mut().zip(sources) {
                    *slot = tap.flipping(flips);
                }
                taps += sources.len();
            }
        }
        batch.clear();
        *watched_len = seen;
        self.transitions += transitions;
        taps
    }

    /// Updates all pins first, so that ties make no glitch, and then looks up the tables.
    #[inline(always)]
    fn evaluate(&mut self, wiring: &Wiring, work_len: usize) -> usize {
        let Scratch { work, verdicts, .. } = &mut self.scratch;
        let (work, nodes) = (&work[..work_len], &mut self.core.nodes[..]);
        for tap in work {
            nodes[tap.node() as usize].pins ^= tap.flips();
        }
        make_room(verdicts, work_len);
        let mut count = 0;
        for tap in work {
            let node = &mut nodes[tap.node() as usize];
            let value =
                wiring.tables[usize::from(node.table) * TABLE_ALIGN + usize::from(node.pins)];
            let flipped = std::mem::replace(&mut node.seen, node.pins) ^ node.pins;
            verdicts[count] = Verdict { node: tap.node(), flipped, value };
            count += usize::from(value != node.next);
        }
        count
    }

    /// Queues the changes that the tables call for.
    #[inline(always)]
    fn schedule(&mut self, wiring: &Wiring, count: usize) {
        let core = &mut self.core;
        for verdict in &self.scratch.verdicts[..count] {
            let (id, value) = (verdict.node, verdict.value);
            let node = &mut core.nodes[id as usize];
            let consulted = (value & !1) | node.consult & (CONSULT | (node.value ^ node.next));
            if value == node.next {
                // The node was listed twice.
            } else if consulted == 0 {
                let delay = node.delay[usize::from(value & 1)];
                let event = node.aim(id, value, core.now + u64::from(delay));
                core.queue.push(core.now, node.due, event);
            } else if let Some(behaviour) =
                self.behaviours.get_mut(wiring.behaviour_of[id as usize] as usize)
            {
                behaviour.react(core, *verdict);
            } else {
                let delay = node.delay[0].min(node.delay[1]);
                let event = node.aim(id, value, core.now + u64::from(delay));
                core.queue.push(core.now, node.due, event);
            }
        }
    }
}
