//! A timing wheel: a slot of events for each of the next few ticks, all in one array.
//!
//! Its unchecked indexing rests on two facts. `Wheel::new` makes a power of two of slots, with a
//! bit for each, so a time masked by the horizon is a slot's number. `Wheel::close_slot` makes
//! every slot, and puts it within the array.

use netsim_cells::Ticks;

use super::unchecked::{at, at_mut, part};
use super::{Event, MAX_HORIZON};

/// Where a slot is in the array. It holds the events `start..cursor`, and has room up to `end`.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(16))]
struct Slot {
    start: u32,
    cursor: u32,
    end: u32,
}

#[derive(Clone, Debug)]
pub(super) struct Wheel {
    /// A power of two of them, and at least 64.
    slots: Box<[Slot]>,
    events: Vec<Event>,
    /// Slots that grow leave holes behind. Past this length, the array is laid out afresh.
    tidy_at: usize,
    /// A bit for each slot that holds events.
    occupied: Box<[u64]>,
}

impl Wheel {
    const MIN_ROOM: usize = 4;
    const MIN_TIDY_AT: usize = 1 << 18;

    /// A wheel that spans delays up to `horizon`, or else [`MAX_HORIZON`].
    pub(super) fn new(horizon: Ticks) -> Wheel {
        let count = (horizon.clamp(63, MAX_HORIZON) as usize + 1).next_power_of_two();
        let (slots, occupied) = (vec![Slot::default(); count].into(), vec![0; count / 64].into());
        let mut wheel = Wheel { slots, events: Vec::new(), tidy_at: 0, occupied };
        wheel.tidy();
        wheel
    }

    /// The longest delay that it spans.
    #[inline(always)]
    pub(super) fn horizon(&self) -> Ticks {
        self.slots.len() as Ticks - 1
    }

    #[inline(always)]
    pub(super) fn push(&mut self, due: Ticks, event: Event) {
        while !self.lend::<false>().push_if(true, due, event) {
            self.grow((due & self.horizon()) as usize);
        }
    }

    /// Puts events ahead of those that the slot has.
    pub(super) fn prepend(&mut self, due: Ticks, events: &[Event]) {
        events.iter().for_each(|event| self.push(due, *event));
        let Slot { start, cursor, .. } = self.slots[(due & self.horizon()) as usize];
        self.events[start as usize..cursor as usize].rotate_right(events.len());
    }

    /// The time of the first event from `now` on, or `Ticks::MAX`.
    #[inline(always)]
    pub(super) fn first_from(&self, now: Ticks) -> Ticks {
        first_from(&self.occupied, self.horizon(), now)
    }

    #[inline(always)]
    pub(super) fn has_events(&self, now: Ticks) -> bool {
        self.occupied[(now & self.horizon()) as usize / 64] >> (now % 64) & 1 != 0
    }

    /// Whether it has the fewest slots, whose bits fit one word.
    #[inline(always)]
    pub(super) fn is_small(&self) -> bool {
        self.occupied.len() == 1
    }

    /// Borrows the wheel for the fast loop. `SMALL` is faster, and needs [`Wheel::is_small`].
    #[inline(always)]
    pub(super) fn lend<const SMALL: bool>(&mut self) -> LentWheel<'_, SMALL> {
        assert!(!SMALL || self.is_small());
        let (horizon, word) = if SMALL { (63, self.occupied[0]) } else { (self.horizon(), 0) };
        let Wheel { slots, events, occupied, .. } = self;
        LentWheel { slots, events, occupied, word, horizon }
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
        let end = cursor + (cursor - start).max(Wheel::MIN_ROOM);
        events.resize(end, Event::default());
        let index =
            |index: usize| u32::try_from(index).expect("fewer than 2^32 events are pending");
        Slot { start: index(start), cursor: index(cursor), end: index(end) }
    }
}

/// The first occupied tick from `now` on. Both arguments must be those of one wheel.
#[inline(always)]
fn first_from(occupied: &[u64], horizon: Ticks, now: Ticks) -> Ticks {
    // SAFETY: the mask gives a slot's number, and `Wheel::new` made a bit for each slot.
    let word = |time: Ticks| *unsafe { at(occupied, (time & horizon) as usize / 64) };
    // The next 64 ticks, which lie in two words.
    let near = (u128::from(word(now + 64)) << 64 | u128::from(word(now))) >> (now % 64);
    if near as u64 != 0 {
        return now + Ticks::from((near as u64).trailing_zeros());
    }
    let mut start = now & !63;
    for _ in occupied {
        start += 64;
        if word(start) != 0 {
            return start + Ticks::from(word(start).trailing_zeros());
        }
    }
    Ticks::MAX
}

/// The wheel, borrowed as slices that can stay in registers. Its slots cannot grow meanwhile.
pub(super) struct LentWheel<'a, const SMALL: bool> {
    slots: &'a mut [Slot],
    events: &'a mut [Event],
    occupied: &'a mut [u64],
    /// Stands in for `occupied` while a `SMALL` wheel is lent.
    word: u64,
    horizon: Ticks,
}

impl<const SMALL: bool> Drop for LentWheel<'_, SMALL> {
    #[inline(always)]
    fn drop(&mut self) {
        if SMALL {
            self.occupied[0] = self.word;
        }
    }
}

impl<const SMALL: bool> LentWheel<'_, SMALL> {
    #[inline(always)]
    pub(super) fn first_from(&self, now: Ticks) -> Ticks {
        if !SMALL {
            return first_from(self.occupied, self.horizon, now);
        }
        match self.word.rotate_right(now as u32) {
            0 => Ticks::MAX,
            ahead => now + Ticks::from(ahead.trailing_zeros()),
        }
    }

    /// The word that has the bit of the slot for `time`.
    #[inline(always)]
    fn word_mut(&mut self, time: Ticks) -> &mut u64 {
        if SMALL {
            return &mut self.word;
        }
        // SAFETY: the mask gives a slot's number, and `Wheel::new` made a bit for each slot.
        unsafe { at_mut(self.occupied, (time & self.horizon) as usize / 64) }
    }

    /// Empties the slot for `now`.
    #[inline(always)]
    pub(super) fn take(&mut self, now: Ticks) -> &[Event] {
        let index = (now & self.horizon) as usize;
        *self.word_mut(now) &= !(1 << (now % 64));
        // SAFETY: the mask gives a slot's number. `close_slot` put `start..end` within the array,
        // and `push_if` keeps the cursor from passing `end`.
        unsafe {
            let slot = at_mut(self.slots, index);
            let len = std::mem::replace(&mut slot.cursor, slot.start) - slot.start;
            part(self.events, slot.start as usize, len as usize)
        }
    }

    /// Adds the event if it is `wanted`, with no branch on that. Returns false if the slot is full.
    #[inline(always)]
    pub(super) fn push_if(&mut self, wanted: bool, due: Ticks, event: Event) -> bool {
        let index = (due & self.horizon) as usize;
        // SAFETY: the mask gives a slot's number. The cursor is checked to be before `end`, which
        // `close_slot` put within the array.
        unsafe {
            let slot = at_mut(self.slots, index);
            let cursor = slot.cursor;
            if cursor == slot.end {
                std::hint::cold_path();
                return false;
            }
            slot.cursor = cursor + u32::from(wanted);
            *at_mut(self.events, cursor as usize) = event;
        }
        *self.word_mut(due) |= u64::from(wanted) << (due % 64);
        true
    }
}
