//! A heap for what the timing wheel cannot hold: distant events, wake-ups and alarms.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use netsim_cells::Ticks;

use super::kernel::Event;
use crate::engine::{Alarm, NodeId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Entry {
    Event(Event),
    /// Has the node evaluated.
    Wake(NodeId),
    Alarm(Alarm),
}

#[derive(Clone, Debug)]
pub(super) struct FarQueue {
    /// The serial number keeps the entries for one time in the order that they were made.
    heap: BinaryHeap<Reverse<(Ticks, u64, Entry)>>,
    serial: u64,
    next: Ticks,
}

impl FarQueue {
    pub(super) fn new() -> FarQueue {
        FarQueue { heap: BinaryHeap::new(), serial: 0, next: Ticks::MAX }
    }

    /// The time of the first entry, or `Ticks::MAX`.
    #[inline(always)]
    pub(super) fn next_time(&self) -> Ticks {
        self.next
    }

    #[cold]
    pub(super) fn push(&mut self, due: Ticks, entry: Entry) {
        self.serial += 1;
        self.heap.push(Reverse((due, self.serial, entry)));
        self.next = self.next.min(due);
    }

    /// The next entry that is due at `now`.
    pub(super) fn pop(&mut self, now: Ticks) -> Option<Entry> {
        if self.next > now {
            return None;
        }
        let Reverse((_, _, entry)) = self.heap.pop()?;
        self.next = self.heap.peek().map_or(Ticks::MAX, |Reverse((due, _, _))| *due);
        Some(entry)
    }
}
