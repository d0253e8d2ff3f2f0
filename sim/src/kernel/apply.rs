//! The first half of a delta step: outputs change, and then the pins that they reach.

#![expect(unsafe_code, reason = "see `index`")]

use std::hint::{cold_path, select_unpredictable as select};

use netsim_cells::Ticks;

use super::index::{at_mut, part, part_mut};
use super::list::List;
use super::node::{Event, Fanout, Node, NodeId, TAP_CHUNK, flag};
use super::{Wiring, level};

/// Pins are updated this many at a time, so that most instants take one turn of that loop.
pub(crate) const PIN_CHUNK: usize = 4;

/// What making a change reads and writes, borrowed so that it can stay in registers.
pub(super) struct Applier<'n, 'a> {
    pub(super) nodes: &'n mut [Node],
    pub(super) wiring: &'a Wiring,
    pub(super) now: Ticks,
    pub(super) transitions: u64,
}

/// A change of a node's output. A cancelled event makes one with no difference and no fan-out.
#[derive(Clone, Copy)]
struct Change {
    node: NodeId,
    difference: u8,
    flags: u8,
    fanout_start: usize,
    fanout_len: usize,
}

impl<'a> Applier<'_, 'a> {
    /// Makes one change, and returns its taps with the bits that flip there. It updates no pin.
    #[inline(always)]
    pub(super) fn apply_one<const LEVEL: u8>(
        &mut self,
        event: Event,
        watched: &mut List<NodeId>,
    ) -> impl Iterator<Item = Fanout> + use<'a, LEVEL> {
        let change = self.apply::<LEVEL>(event);
        if change.flags & flag::WATCHED != 0 {
            watched.push(change.node);
        }
        self.taps(change).iter().map(move |tap| tap.flipping(change.difference))
    }

    /// Makes all the changes, updates the pins that they and `work` reach, and returns those taps.
    #[inline(always)]
    pub(super) fn apply_all<'w, const LEVEL: u8>(
        &mut self,
        batch: &[Event],
        work: &'w mut List<Fanout>,
        watched: &mut List<NodeId>,
    ) -> &'w mut [Fanout] {
        let (mut listed, mut seen) = (std::mem::take(&mut work.len), watched.len);
        let margin = TAP_CHUNK * batch.len() + PIN_CHUNK;
        work.make_room(listed + margin);
        watched.make_room(seen + batch.len());
        let (mut list, taps) = (&mut work.room[..], &self.wiring.taps[..]);
        let seen_room = &mut watched.room[..];
        for event in batch {
            let change = self.apply::<LEVEL>(*event);
            // SAFETY: there is room for each event of the batch.
            *unsafe { at_mut(seen_room, seen) } = change.node;
            seen += usize::from(change.flags & flag::WATCHED != 0);
            let copy = |to: &mut [Fanout], from: &[Fanout]| {
                to.iter_mut().zip(from).for_each(|(to, tap)| *to = tap.flipping(change.difference));
            };
            if change.fanout_len <= TAP_CHUNK {
                let mut chunk = [Fanout::default(); TAP_CHUNK];
                // SAFETY: `verify` has seen to the taps, and the margin has a chunk for each event.
                unsafe {
                    copy(&mut chunk, part(taps, change.fanout_start, TAP_CHUNK));
                    part_mut(list, listed, TAP_CHUNK).copy_from_slice(&chunk);
                }
                listed += change.fanout_len;
            } else {
                let taps = self.taps(change);
                work.make_room(listed + taps.len() + margin);
                list = &mut work.room;
                copy(&mut list[listed..], taps);
                listed += taps.len();
            }
        }
        watched.len = seen;

        // All pins are updated before any node is evaluated, so that ties make no glitch.
        // SAFETY: the margin has a chunk to spare past `listed`, and all taps lead to nodes.
        unsafe {
            part_mut(list, listed, PIN_CHUNK).copy_from_slice(&self.wiring.idle_taps);
            let mut done = 0;
            loop {
                for tap in part(list, done, PIN_CHUNK) {
                    at_mut(self.nodes, tap.node() as usize).index ^= tap.bits();
                }
                done += PIN_CHUNK;
                if done >= listed {
                    return part_mut(&mut work.room, 0, listed);
                }
            }
        }
    }

    #[inline(always)]
    fn apply<const LEVEL: u8>(&mut self, event: Event) -> Change {
        // SAFETY: an event is made only for a node at hand.
        let node = unsafe { at_mut(self.nodes, event.node() as usize) };
        let mut value = select(node.due == self.now, node.next, node.value);
        if LEVEL >= level::WIRED {
            value = select(event.is_transport(), event.value(), value);
        }
        let difference = std::mem::replace(&mut node.value, value) ^ value;
        if LEVEL >= level::HOLDING {
            node.index ^= u32::from(difference & node.own_bits);
        }
        let both = u32::from(u16::from_le_bytes([node.flags, node.fanout_len]));
        let both = select(difference != 0, both, 0);
        self.transitions += u64::from(both & u32::from(flag::COUNTED));
        let (fanout_start, fanout_len) = (node.fanout_start as usize, both as usize >> 8);
        Change { node: event.node(), difference, flags: both as u8, fanout_start, fanout_len }
    }

    #[inline(always)]
    fn taps(&self, change: Change) -> &'a [Fanout] {
        if change.fanout_len == usize::from(u8::MAX) {
            cold_path();
            return self.wiring.taps_of(change.node);
        }
        // SAFETY: `verify` has seen to it.
        unsafe { part(&self.wiring.taps, change.fanout_start, change.fanout_len) }
    }
}
