//! The event queue: a timing wheel for near events, and a heap for far and rare ones.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use netsim_cells::Ticks;

use super::node::{Event, NodeId};

/// What the heap can hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Entry {
    Event(Event),
    Wake(NodeId),
    /// The kernel returns to its caller before it starts on this instant.
    Alarm(Alarm),
}

/// Something that the simulator does between instants.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Alarm {
    Drift(u32),
    Strike(u32),
}

#[derive(Clone, Debug)]
pub(crate) struct Queue {
    slots: Box<[Vec<Event>]>,
    /// A bit for each slot that holds events.
    occupied: [u64; 64],
    /// A bit for each word of `occupied` that is not zero.
    summary: u64,
    /// The serial number keeps entries for one time in the order that they were made.
    far: BinaryHeap<Reverse<(Ticks, u64, Entry)>>,
    serial: u64,
    /// The time of the first entry in `far`.
    pub(crate) next_far: Ticks,
}

impl Queue {
    const MIN_SLOTS: u64 = 64;
    const MAX_SLOTS: u64 = 64 * 64;

    /// A queue whose wheel, if it can, spans delays up to `horizon`.
    pub(crate) fn new(horizon: Ticks) -> Queue {
        let slots = (horizon + 1).clamp(Queue::MIN_SLOTS, Queue::MAX_SLOTS).next_power_of_two();
        Queue {
            slots: vec![Vec::new(); slots as usize].into(),
            occupied: [0; 64],
            summary: 0,
            far: BinaryHeap::new(),
            serial: 0,
            next_far: Ticks::MAX,
        }
    }

    #[inline(always)]
    pub(crate) fn push(&mut self, now: Ticks, due: Ticks, event: Event) {
        if due - now >= self.slots.len() as u64 {
            return self.push_far(due, Entry::Event(event));
        }
        let slot = due as usize & (self.slots.len() - 1);
        self.slots[slot].push(event);
        let word = slot / 64 % 64;
        self.occupied[word] |= 1 << (slot % 64);
        self.summary |= 1 << word;
    }

    #[cold]
    pub(crate) fn push_far(&mut self, due: Ticks, entry: Entry) {
        self.serial += 1;
        self.far.push(Reverse((due, self.serial, entry)));
        self.next_far = self.next_far.min(due);
    }

    /// The next entry of the heap that is due at `now`.
    pub(crate) fn pop_far(&mut self, now: Ticks) -> Option<Entry> {
        if self.next_far > now {
            return None;
        }
        let Reverse((_, _, entry)) = self.far.pop()?;
        self.next_far = self.far.peek().map_or(Ticks::MAX, |Reverse((due, _, _))| *due);
        Some(entry)
    }

    /// Puts events from the heap ahead of those in the wheel, which were all made later.
    pub(crate) fn prepend(&mut self, now: Ticks, events: &[Event]) {
        events.iter().for_each(|event| self.push(now, now, *event));
        self.slots[now as usize & (self.slots.len() - 1)].rotate_right(events.len());
    }

    /// The time of the next entry from `now` on, or `Ticks::MAX`.
    #[inline(always)]
    pub(crate) fn next_time(&self, now: Ticks) -> Ticks {
        let mask = self.slots.len() - 1;
        let slot = now as usize & mask;
        let word = slot / 64 % 64;
        let rest_of_word = self.occupied[word] >> (slot % 64);
        let ahead = if rest_of_word != 0 {
            rest_of_word.trailing_zeros() as usize
        } else if self.summary != 0 {
            let words_on = self.summary.rotate_right(word as u32 + 1).trailing_zeros() as usize;
            let found = (word + 1 + words_on) % 64;
            (found * 64 + self.occupied[found].trailing_zeros() as usize).wrapping_sub(slot) & mask
        } else {
            return self.next_far;
        };
        self.next_far.min(now + ahead as u64)
    }

    /// Swaps the wheel's events for `now`, if it has any, with the empty `batch`.
    #[inline(always)]
    pub(crate) fn take(&mut self, now: Ticks, batch: &mut Vec<Event>) {
        let slot = now as usize & (self.slots.len() - 1);
        std::mem::swap(&mut self.slots[slot], batch);
        let word = slot / 64 % 64;
        self.occupied[word] &= !(1 << (slot % 64));
        self.summary &= !(u64::from(self.occupied[word] == 0) << word);
    }

    #[inline(always)]
    pub(crate) fn has_events(&self, now: Ticks) -> bool {
        !self.slots[now as usize & (self.slots.len() - 1)].is_empty()
    }
}
