//! One delta step: the hot loop.
//!
//! It runs in flat passes with hardly a branch that depends on the data, because mispredicted
//! branches are what a plain event loop spends its time on. Whatever is out of the ordinary is put
//! on a list for a last, slower pass.

use std::hint::select_unpredictable as select;

use netsim_cells::Logic;

use super::Kernel;
use super::index::{at, at_mut, chunk, chunk_mut};
use super::node::{CONSULT, Event, NodeId, TABLE_ALIGN, TAP_CHUNK, Tap, consult, flag};

/// Pins are updated this many at a time, so that most instants take one turn of that loop.
pub(crate) const PIN_CHUNK: usize = 4;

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
    /// `BY_PIN` says whether any node has a delay for each pin.
    #[inline(always)]
    pub(super) fn delta<const BY_PIN: bool>(&mut self) {
        let work_len = self.apply_events();
        self.update_pins(work_len);
        let verdicts = self.evaluate::<BY_PIN>(work_len);
        if verdicts != 0 {
            self.carry_out(verdicts);
        }
    }

    /// Makes the changes that are due, and lists the pins that they reach.
    #[inline(always)]
    fn apply_events(&mut self) -> usize {
        let Scratch { work, work_len, watched, watched_len, .. } = &mut self.scratch;
        let (now, nodes, taps) = (self.core.now, &mut self.core.nodes[..], &self.wiring.taps[..]);
        let batch = self.core.queue.wheel.take(now);
        let (mut listed, mut seen, mut transitions) = (std::mem::take(work_len), *watched_len, 0);
        let margin = TAP_CHUNK * batch.len() + PIN_CHUNK;
        make_room(work, listed + margin);
        make_room(watched, seen + batch.len());
        let (mut list, watched) = (&mut work[..], &mut watched[..]);
        for event in batch {
            let node = at_mut(nodes, event.node() as usize);
            let inertial = select(node.due == now, node.next, node.value);
            let value = select(event.is_transport(), event.value(), inertial);
            let difference = std::mem::replace(&mut node.value, value) ^ value;
            let (flags, count) = select(difference != 0, (node.flags, node.fanout_len), (0, 0));
            transitions += u64::from(flags & flag::COUNTED);
            *at_mut(watched, seen) = event.node();
            seen += usize::from(flags & flag::WATCHED != 0);
            let flipping = |tap: Tap| tap.flipping(difference & 3);
            if usize::from(count) <= TAP_CHUNK {
                let sources = chunk::<_, TAP_CHUNK>(taps, node.fanout_start as usize);
                let mut flipped = *sources;
                flipped.iter_mut().for_each(|tap| *tap = flipping(*tap));
                *chunk_mut(list, listed) = flipped;
                listed += usize::from(count);
            } else {
                let sources = self.wiring.taps_of(event.node());
                make_room(work, listed + sources.len() + margin);
                list = work;
                list[listed..].iter_mut().zip(sources).for_each(|(to, tap)| *to = flipping(*tap));
                listed += sources.len();
            }
        }
        *chunk_mut(list, listed) = self.wiring.idle_taps;
        *watched_len = seen;
        self.transitions += transitions;
        listed
    }

    /// All pins are updated before any node is evaluated, so that ties make no glitch.
    #[inline(always)]
    fn update_pins(&mut self, work_len: usize) {
        let (work, nodes) = (&self.scratch.work[..], &mut self.core.nodes[..]);
        let mut done = 0;
        loop {
            for tap in chunk::<_, PIN_CHUNK>(work, done) {
                at_mut(nodes, tap.node() as usize).pins ^= tap.flips();
            }
            done += PIN_CHUNK;
            if done >= work_len {
                break;
            }
        }
    }

    /// Looks up the tables, queues the plain changes, and returns the number of other verdicts.
    #[inline(always)]
    fn evaluate<const BY_PIN: bool>(&mut self, work_len: usize) -> usize {
        let Scratch { work, verdicts, .. } = &mut self.scratch;
        let (wiring, core) = (&*self.wiring, &mut self.core);
        let (now, nodes, tables) = (core.now, &mut core.nodes[..], &wiring.tables[..]);
        let mut wheel = core.queue.wheel.writer();
        make_room(verdicts, work_len);
        let mut count = 0;
        for tap in &work[..work_len] {
            let id = tap.node();
            let node = at_mut(nodes, id as usize);
            let flipped = std::mem::replace(&mut node.seen, node.pins) ^ node.pins;
            let value = if node.consult & consult::FLOP != 0 {
                let flop = at_mut(&mut self.flops, *at(&wiring.behaviour_of, id as usize) as usize);
                flop.answer((now, core.wave), node.pins, flipped, node.next)
            } else {
                *at(tables, usize::from(node.table) * TABLE_ALIGN + usize::from(node.pins))
            };
            let changes = value != node.next;

            // A plain change inverts the output, so its time is known before the table has answered.
            let direction = usize::from(!node.next & 1);
            let mut delay = node.delay[direction];
            let mut oddities =
                (value | node.next) & !1 | node.consult & (CONSULT | (node.value ^ node.next));
            if BY_PIN {
                let pin = flipped.trailing_zeros() / 2;
                let has_arcs = node.consult & consult::BY_PIN != 0;
                let arc = at(&wiring.arcs, select(has_arcs, node.delay[0] + pin, 0) as usize);
                delay = select(has_arcs, arc[direction], delay);
                oddities |=
                    u8::from(has_arcs & ((u32::from(flipped) >> (2 * pin)).wrapping_sub(1) > 2));
            }
            let due = (now + u64::from(delay)).max(node.earliest());
            let is_odd = (oddities != 0) | (due - now > wheel.horizon()) | wheel.is_full(due);
            if u8::from(changes) & u8::from(is_odd) != 0 {
                std::hint::cold_path();
                *at_mut(verdicts, count) = Verdict { node: id, flipped, value };
                count += 1;
            } else {
                (node.next, node.due) = (value, select(changes, due, node.due));
                wheel.push_if(changes, due, Event::new(id, node.flags, value));
            }
        }
        count
    }

    #[inline(never)]
    fn carry_out(&mut self, count: usize) {
        let core = &mut self.core;
        for verdict in &self.scratch.verdicts[..count] {
            let node = &core.nodes[verdict.node as usize];
            let index = self.wiring.behaviour_of[verdict.node as usize] as usize;
            if verdict.value == node.next {
                // The node was listed twice.
            } else if let Some(behaviour) = self.behaviours.get_mut(index) {
                behaviour.react(core, &mut self.flops, index, *verdict);
            } else {
                let value = Logic::from_code(verdict.value);
                let [fall, rise] = node.delay;
                let delay =
                    value.to_bool().map_or(fall.min(rise), |up| if up { rise } else { fall });
                core.drive(verdict.node, value, core.now + u64::from(delay));
            }
        }
    }
}
