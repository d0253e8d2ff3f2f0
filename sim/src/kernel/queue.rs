//! The event queue: a timing wheel for near events, and a heap for far and rare ones.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use netsim_cells::Ticks;

use super::node::{Event, NodeId};
use super::wheel::Wheel;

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
    Inject(u32),
}

#[derive(Clone, Debug)]
pub(crate) struct Queue {
    pub(crate) wheel: Wheel,
    /// The serial number keeps entries for one time in the order that they were made.
    far: BinaryHeap<Reverse<(Ticks, u64, Entry)>>,
    serial: u64,
    /// The time of the first entry in `far`.
    pub(crate) next_far: Ticks,
}

impl Queue {
    /// A queue whose wheel, if it can, spans delays up to `horizon`.
    pub(crate) fn new(horizon: Ticks) -> Queue {
        Queue {
            wheel: Wheel::new(horizon),
            far: BinaryHeap::new(),
            serial: 0,
            next_far: Ticks::MAX,
        }
    }

    #[inline(always)]
    pub(crate) fn push(&mut self, now: Ticks, due: Ticks, event: Event) {
        if due - now <= self.wheel.horizon() {
            self.wheel.push(due, event);
        } else {
            self.push_far(due, Entry::Event(event));
        }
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

    /// The time of the next entry from `now` on, or `Ticks::MAX`.
    #[inline(always)]
    pub(crate) fn next_time(&self, now: Ticks) -> Ticks {
        self.next_near(now).min(self.next_far)
    }

    /// The same, of the wheel alone.
    #[inline(always)]
    pub(super) fn next_near(&self, now: Ticks) -> Ticks {
        self.wheel.first_from(now)
    }
}
