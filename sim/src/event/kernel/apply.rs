//! The first half of a delta step: outputs change, and then the pins that they drive.

use std::hint::{cold_path, select_unpredictable as select};

use netsim_cells::Ticks;

use super::list::List;
use super::unchecked::{at_mut, part, part_mut};
use super::{Event, Fanout, Record, Wiring, level};
use crate::engine::NodeId;
use crate::event::node::flag;

/// Pins are updated this many at a time, so that most instants need one iteration of that loop.
pub(super) const PIN_CHUNK: usize = 4;
/// A fan-out of up to this many is copied in one go, with no loop branch to mispredict.
pub(super) const FANOUT_CHUNK: usize = 8;

/// The parts of one kernel that applying events needs, borrowed so that they can stay in registers.
pub(super) struct Applier<'n, 'a> {
    pub(super) records: &'n mut [Record],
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
    /// At most `u8::MAX`, which stands for that many or more.
    fanout_len: usize,
}

impl<'a> Applier<'_, 'a> {
    /// Applies one event, and returns its fan-out with the bits that flip. It updates no pin.
    #[inline(always)]
    pub(super) fn apply_one<const LEVEL: u8>(
        &mut self,
        event: Event,
        changed: &mut List<NodeId>,
    ) -> impl Iterator<Item = Fanout> + use<'a, LEVEL> {
        let change = self.apply::<LEVEL>(event);
        if change.flags & flag::WATCHED != 0 {
            changed.push(change.node);
        }
        self.fanout(change).iter().map(move |fanout| fanout.flipping(change.difference))
    }

    /// Applies all the events, adds their fan-out to `work`, updates those pins, and returns the
    /// list.
    #[inline(always)]
    pub(super) fn apply_all<'w, const LEVEL: u8>(
        &mut self,
        batch: &[Event],
        work: &'w mut List<Fanout>,
        changed: &mut List<NodeId>,
    ) -> &'w mut [Fanout] {
        let (mut listed, mut seen) = (std::mem::take(&mut work.len), changed.len);
        let margin = FANOUT_CHUNK * batch.len() + PIN_CHUNK;
        work.make_room(listed + margin);
        changed.make_room(seen + batch.len());
        let (mut list, fanouts) = (&mut work.room[..], &self.wiring.fanouts[..]);
        let seen_room = &mut changed.room[..];
        for event in batch {
            let change = self.apply::<LEVEL>(*event);
            // SAFETY: `changed.make_room` above left room for one entry for each event.
            *unsafe { at_mut(seen_room, seen) } = change.node;
            seen += usize::from(change.flags & flag::WATCHED != 0);
            let copy = |to: &mut [Fanout], from: &[Fanout]| {
                let pairs = to.iter_mut().zip(from);
                pairs.for_each(|(to, from)| *to = from.flipping(change.difference));
            };
            if change.fanout_len <= FANOUT_CHUNK {
                let mut chunk = [Fanout::default(); FANOUT_CHUNK];
                // SAFETY: `Kernel::new` checked `fanout_start`, and padded the fan-out list by more
                // than a chunk. `work.make_room` left a chunk of `margin` for each event.
                unsafe {
                    copy(&mut chunk, part(fanouts, change.fanout_start, FANOUT_CHUNK));
                    part_mut(list, listed, FANOUT_CHUNK).copy_from_slice(&chunk);
                }
                listed += change.fanout_len;
            } else {
                let fanout = self.fanout(change);
                work.make_room(listed + fanout.len() + margin);
                list = &mut work.room;
                copy(&mut list[listed..], fanout);
                listed += fanout.len();
            }
        }
        changed.len = seen;

        // All pins are updated before any node is evaluated, so simultaneous changes make no
        // glitch. SAFETY: `work.make_room` left `PIN_CHUNK` of `margin` past `listed`.
        // `Kernel::new` or `Kernel::wake` checked that the node of each entry exists.
        unsafe {
            part_mut(list, listed, PIN_CHUNK).copy_from_slice(&self.wiring.idle);
            let mut done = 0;
            loop {
                for fanout in part(list, done, PIN_CHUNK) {
                    at_mut(self.records, fanout.node() as usize).index ^= fanout.bits();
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
        // SAFETY: `Kernel::check_exists` passed the event's node, or `evaluate` made the event from
        // a fan-out entry that `Kernel::new` or `Kernel::wake` had checked.
        let Record { index, fanout_start, node } =
            unsafe { at_mut(self.records, event.node() as usize) };
        let mut value = select(node.due == self.now, node.next, node.value);
        if LEVEL >= level::TRANSPORT {
            value = select(event.is_transport(), event.value(), value);
        }
        let difference = std::mem::replace(&mut node.value, value) ^ value;
        if LEVEL >= level::FEEDBACK {
            *index ^= u32::from(difference & node.own_bits);
        }
        // One select clears both the flags and the fan-out if nothing changed.
        let both = u32::from(u16::from_le_bytes([node.flags, node.fanout_len]));
        let both = select(difference != 0, both, 0);
        self.transitions += u64::from(both & u32::from(flag::COUNTED));
        let (fanout_start, fanout_len) = (*fanout_start as usize, both as usize >> 8);
        Change { node: event.node(), difference, flags: both as u8, fanout_start, fanout_len }
    }

    #[inline(always)]
    fn fanout(&self, change: Change) -> &'a [Fanout] {
        if change.fanout_len == usize::from(u8::MAX) {
            cold_path();
            return self.wiring.fanout_of(change.node);
        }
        // SAFETY: `Kernel::new` checked `fanout_start`, and padded the list by `u8::MAX` entries.
        unsafe { part(&self.wiring.fanouts, change.fanout_start, change.fanout_len) }
    }
}
