//! The pins of a flip-flop, latch or checker, and their recent changes.

use std::collections::VecDeque;

use crate::{Logic, Ticks, pin};

/// The values at up to [`pin::MAX_CHECKED`] pins, two bits each, after any inversion.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct PackedPins(pub u16);

impl PackedPins {
    /// The bits of set and reset.
    pub(super) const ASYNC: u32 = pin::bits(pin::SET) | pin::bits(pin::RESET);
    /// The bits of set, reset and the clock.
    pub(super) const CONTROLS: u32 = PackedPins::ASYNC | pin::bits(pin::CLOCK);

    #[inline]
    pub(super) fn get(self, pin: usize) -> Logic {
        Logic::from_code((self.0 >> (2 * pin)) as u8)
    }

    #[inline]
    pub(super) fn unpack(self) -> [Logic; pin::MAX_CHECKED] {
        std::array::from_fn(|pin| self.get(pin))
    }

    /// At least one bit of each pin that differs.
    #[inline]
    pub(super) fn changes_from(self, before: PackedPins) -> u32 {
        (self.0 ^ before.0).into()
    }

    /// Whether set and reset are both 0.
    #[inline]
    pub(super) fn is_released(self) -> bool {
        u32::from(self.0) & PackedPins::ASYNC == 0
    }
}

/// The pins before an instant, and after its last change. A glitch of no width leaves no trace.
#[derive(Clone, Copy, Debug)]
pub(super) struct Instant {
    pub(super) time: Ticks,
    pub(super) before: PackedPins,
    pub(super) after: PackedPins,
}

impl Instant {
    /// Whether several pins change in it.
    #[inline]
    pub(super) fn has_tie(self) -> bool {
        let changed = self.after.changes_from(self.before);
        ((changed | changed >> 1) & 0x5555).count_ones() > 1
    }

    /// The old and the new value of a pin, if they differ.
    #[inline]
    pub(super) fn change(self, pin: usize) -> Option<(Logic, Logic)> {
        Some((self.before.get(pin), self.after.get(pin))).filter(|(from, to)| from != to)
    }
}

#[derive(Clone, Debug)]
pub(super) struct History {
    /// The latest comes first.
    instants: VecDeque<Instant>,
    /// For how many ticks an instant is kept.
    span: Ticks,
    /// Whether the latest instant has yet to be closed.
    is_open: bool,
}

impl History {
    pub(super) fn new(span: Ticks) -> History {
        History { instants: VecDeque::new(), span, is_open: false }
    }

    /// Records a change, and returns its instant so far.
    #[inline]
    pub(super) fn record(&mut self, time: Ticks, before: PackedPins, after: PackedPins) -> Instant {
        if let Some(latest) = self.instants.front_mut().filter(|at| self.is_open && at.time == time)
        {
            latest.after = after;
            return *latest;
        }
        while self.instants.back().is_some_and(|oldest| time - oldest.time > self.span) {
            self.instants.pop_back();
        }
        let instant = Instant { time, before, after };
        self.instants.push_front(instant);
        self.is_open = true;
        instant
    }

    /// Returns the changes of the instant `now`, if it had any, but only once.
    pub(super) fn close(&mut self, now: Ticks) -> Option<Instant> {
        let was_open = std::mem::take(&mut self.is_open);
        self.instants.front().copied().filter(|latest| was_open && latest.time == now)
    }

    /// The instants from `time` on, the latest first.
    #[inline]
    pub(super) fn since(&self, time: Ticks) -> impl Iterator<Item = Instant> {
        self.instants.iter().copied().take_while(move |instant| instant.time >= time)
    }
}
