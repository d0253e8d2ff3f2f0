//! The checks of minimum pulse width and period on a flip-flop or latch.

use super::ClockedPins;
use crate::{Limits, Logic, Resolution, Ticks, pin};

/// The minimums in ticks, and the last edges, from which pulses are measured.
#[derive(Clone, Debug)]
pub(super) struct Widths {
    /// For set, reset and the clock being high.
    min_high: [Ticks; 3],
    min_low: Ticks,
    min_period: Ticks,
    /// For those pins, the last rise and what the cell stored before it.
    rose: [Option<(Ticks, Logic)>; 3],
    clock_fell: Option<Ticks>,
}

impl Widths {
    /// `None` if no width is limited.
    pub(super) fn new(limits: &Limits, resolution: Resolution) -> Option<Widths> {
        let ticks = |time| resolution.ticks(time);
        let widths = Widths {
            min_high: [limits.min_set, limits.min_reset, limits.min_high].map(ticks),
            min_low: ticks(limits.min_low),
            min_period: ticks(limits.min_period),
            rose: [None; 3],
            clock_fell: None,
        };
        (widths.min_high != [0; 3] || widths.clock_guard_time() > 0).then_some(widths)
    }

    /// For how long after an edge of the clock another can come too soon.
    pub(super) fn clock_guard_time(&self) -> Ticks {
        self.min_high[pin::CLOCK].max(self.min_low).max(self.min_period)
    }

    /// The time from which no edge of the clock can come too soon.
    pub(super) fn idle_from(&self) -> Ticks {
        let last = self.rose[pin::CLOCK].map(|(time, _)| time).max(self.clock_fell);
        last.map_or(0, |last| last + self.clock_guard_time())
    }

    /// Records a change of the pins. If a pulse or period has ended too soon, returns its pin and
    /// what the cell stored before it.
    pub(super) fn note(
        &mut self,
        now: Ticks,
        before: ClockedPins,
        after: ClockedPins,
        stored: Logic,
    ) -> Option<(usize, Logic)> {
        let short = |since: Option<Ticks>, least| since.is_some_and(|since| now - since < least);
        let mut violated = None;
        for pin in [pin::SET, pin::RESET, pin::CLOCK] {
            let rose = self.rose[pin].map(|(time, _)| time);
            match (before[pin], after[pin]) {
                (Logic::Zero, Logic::One) => {
                    let early =
                        short(self.clock_fell, self.min_low) || short(rose, self.min_period);
                    if pin == pin::CLOCK && early {
                        violated = Some((pin, stored));
                    }
                    self.rose[pin] = Some((now, stored));
                }
                (Logic::One, Logic::Zero) => {
                    if short(rose, self.min_high[pin]) {
                        violated = self.rose[pin].map(|(_, stored)| (pin, stored));
                    }
                    if pin == pin::CLOCK {
                        self.clock_fell = Some(now);
                    }
                }
                _ => {}
            }
        }
        violated
    }
}
