//! A timing wheel: a slot of events for each of the next few ticks, all in one array.

use netsim_cells::Ticks;

use super::index::{at, at_mut};
use super::node::Event;

/// Where a slot is in the array. Its events are `start..cursor`, and `cursor <= last`. The entry at
/// `last` is spare, so that an event can be written before it is known whether it is wanted.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(16))]
pub(super) struct Slot {
    start: u32,
    cursor: u32,
    last: u32,
}

#[derive(Clone, Debug)]
pub(crate) struct Wheel {
    /// A power of two of them.
    slots: Box<[Slot]>,
    events: Vec<Event>,
    /// Slots that grow leave holes behind. Past this length, the array is laid out afresh.
    tidy_at: usize,
    /// A bit for each slot that holds events.
    occupied: [u64; 64],
    /// A bit for each word of `occupied` that is not zero.
    summary: u64,
}

impl Wheel {
    const MIN_SLOTS: u64 = 64;
    const MAX_SLOTS: u64 = 64 * 64;
    const MIN_ROOM: usize = 3;
    const MIN_TIDY_AT: usize = 1 << 18;

    /// A wheel that, if it can, spans delays up to `horizon`.
    pub(super) fn new(horizon: Ticks) -> Wheel {
        let slots = (horizon + 1).clamp(Wheel::MIN_SLOTS, Wheel::MAX_SLOTS).next_power_of_two();
        let slots = vec![Slot::default(); slots as usize].into();
        let mut wheel =
            Wheel { slots, events: Vec::new(), tidy_at: 0, occupied: [0; 64], summary: 0 };
        wheel.tidy();
        wheel
    }

    /// Whether the wheel can hold an event this far ahead.
    #[inline(always)]
    pub(super) fn spans(&self, delay: Ticks) -> bool {
        delay < self.slots.len() as u64
    }

    #[inline(always)]
    fn index(&self, time: Ticks) -> usize {
        time as usize & (self.slots.len() - 1)
    }

    #[inline(always)]
    pub(super) fn push(&mut self, due: Ticks, event: Event) {
        if self.writer().is_full(due) {
            self.grow(self.index(due));
        }
        self.writer().push_if(true, due, event);
    }

    /// Puts events ahead of those that the slot has.
    pub(super) fn prepend(&mut self, due: Ticks, events: &[Event]) {
        events.iter().for_each(|event| self.push(due, *event));
        let Slot { start, cursor, .. } = self.slots[self.index(due)];
        self.events[start as usize..cursor as usize].rotate_right(events.len());
    }

    /// How many ticks after `now` the first event is.
    #[inline(always)]
    pub(super) fn first_after(&self, now: Ticks) -> Option<Ticks> {
        let slot = self.index(now);
        let word = slot / 64 % 64;
        let rest_of_word = self.occupied[word] >> (slot % 64);
        if self.slots.len() == 64 {
            let ahead = self.occupied[0].rotate_right(slot as u32);
            return (ahead != 0).then(|| ahead.trailing_zeros().into());
        }
        let words_on = self.summary.rotate_right(word as u32 + 1).trailing_zeros() as usize;
        let found = (word + 1 + words_on) % 64;
        let later =
            (found * 64 + self.occupied[found].trailing_zeros() as usize).wrapping_sub(slot);
        let ahead = std::hint::select_unpredictable(
            rest_of_word != 0,
            rest_of_word.trailing_zeros() as usize,
            later & (self.slots.len() - 1),
        );
        (self.summary != 0).then_some(ahead as u64)
    }

    /// Empties the slot for `now`.
    #[inline(always)]
    pub(super) fn take(&mut self, now: Ticks) -> &[Event] {
        let index = self.index(now);
        let word = index / 64 % 64;
        self.occupied[word] &= !(1 << (index % 64));
        self.summary &= !(u64::from(self.occupied[word] == 0) << word);
        let slot = at_mut(&mut self.slots, index);
        let end = std::mem::replace(&mut slot.cursor, slot.start);
        &self.events[slot.start as usize..end as usize]
    }

    #[inline(always)]
    pub(super) fn has_events(&self, now: Ticks) -> bool {
        let index = self.index(now);
        self.occupied[index / 64 % 64] >> (index % 64) & 1 != 0
    }

    #[inline(always)]
    pub(super) fn writer(&mut self) -> Writer<'_> {
        let Wheel { slots, events, occupied, summary, .. } = self;
        Writer { slots, events, occupied, summary: *summary, home: summary }
    }

    #[cold]
    fn grow(&mut self, index: usize) {
        if self.events.len() > self.tidy_at {
            return self.tidy();
        }
        let (Slot { start, cursor, .. }, moved) = (self.slots[index], self.events.len());
        self.events.extend_from_within(start as usize..cursor as usize);
        self.slots[index] = Wheel::close_slot(&mut self.events, moved);
    }

    /// Gives each slot room in proportion to what it holds now.
    fn tidy(&mut self) {
        let mut events = Vec::new();
        for slot in &mut self.slots {
            let start = events.len();
            events.extend_from_slice(&self.events[slot.start as usize..slot.cursor as usize]);
            *slot = Wheel::close_slot(&mut events, start);
        }
        self.tidy_at = (8 * events.len()).max(self.tidy_at).max(Wheel::MIN_TIDY_AT);
        self.events = events;
    }

    /// Makes the events from `start` on a slot, with room for as many again.
    fn close_slot(events: &mut Vec<Event>, start: usize) -> Slot {
        let cursor = events.len();
        let last = cursor + (cursor - start).max(Wheel::MIN_ROOM);
        events.resize(last + 1, Event::default());
        let index =
            |index: usize| u32::try_from(index).expect("fewer than 2^32 events are pending");
        Slot { start: index(start), cursor: index(cursor), last: index(last) }
    }
}

/// The wheel, borrowed for many pushes in a form that can stay in registers.
pub(super) struct Writer<'a> {
    slots: &'a mut [Slot],
    events: &'a mut [Event],
    occupied: &'a mut [u64; 64],
    summary: u64,
    home: &'a mut u64,
}

impl Writer<'_> {
    /// The longest delay that the wheel spans.
    #[inline(always)]
    pub(super) fn horizon(&self) -> Ticks {
        self.slots.len() as u64 - 1
    }

    #[inline(always)]
    pub(super) fn is_full(&self, due: Ticks) -> bool {
        let slot = at(self.slots, (due & self.horizon()) as usize);
        slot.cursor == slot.last
    }

    /// Adds the event if it is `wanted` and its slot is not full, with no branch.
    #[inline(always)]
    pub(super) fn push_if(&mut self, wanted: bool, due: Ticks, event: Event) {
        let index = (due & self.horizon()) as usize;
        let slot = at_mut(self.slots, index);
        *at_mut(self.events, slot.cursor as usize) = event;
        slot.cursor += u32::from(wanted & (slot.cursor != slot.last));
        let word = index / 64 % 64;
        self.occupied[word] |= u64::from(wanted) << (index % 64);
        self.summary |= u64::from(wanted) << word;
    }
}

impl Drop for Writer<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        *self.home = self.summary;
    }
}
