//! Whether a change at a flip-flop or latch is near enough to an earlier one to need a closer look.

use super::checker::Checks;
use super::history::{Instant, PackedPins};
use super::windows::Windows;
use crate::{Ticks, pin};

/// The pins fall into three groups: set and reset, the clock, and the data.
const GROUP_BITS: [u32; 3] = [PackedPins::ASYNC, pin::bits(pin::CLOCK), !PackedPins::CONTROLS];
const CLOCK: usize = 1;
const DATA: usize = 2;

#[derive(Clone, Debug)]
struct CheckReach {
    /// How long after a change in one group a change in each group can violate a check.
    reach: [[Ticks; 3]; 3],
    /// For each group, until when the changes so far make that possible.
    until: [Ticks; 3],
}

#[derive(Clone, Debug)]
pub(super) struct Proximity {
    /// For each group, how long after a change there any other can interact with it.
    guard_times: [Ticks; 3],
    checks: Option<Box<CheckReach>>,
    setup_span: Ticks,
    /// From this time on, no past change can interact with a new one.
    pub(super) quiet_from: Ticks,
    /// From this time on, no past change is within a window of a new clock edge.
    pub(super) steady_from: Ticks,
}

impl Proximity {
    pub(super) fn new(windows: &Windows, checks: Option<&Checks>) -> Proximity {
        let reach = checks.map(|checks| {
            let mut reach = [[0; 3]; 3];
            for (pins, ticks) in checks.reaches() {
                let [from, to] = pins.map(|pin| (pin.max(pin::RESET) - pin::RESET).min(DATA));
                reach[from][to] = ticks.max(reach[from][to]);
            }
            reach
        });
        let guard_times = std::array::from_fn(|group| {
            let span = if group == CLOCK { windows.hold_span } else { windows.setup_span };
            reach.unwrap_or_default()[group].into_iter().fold(span + 1, Ticks::max)
        });
        let checks = reach.map(|reach| Box::new(CheckReach { reach, until: [0; 3] }));
        Proximity {
            guard_times,
            checks,
            setup_span: windows.setup_span,
            quiet_from: 0,
            steady_from: 0,
        }
    }

    /// The guard times of the clock and of the data.
    pub(super) fn guard_times(&self) -> [Ticks; 2] {
        [self.guard_times[CLOCK], self.guard_times[DATA]]
    }

    pub(super) fn longest_guard_time(&self) -> Ticks {
        self.guard_times.into_iter().fold(0, Ticks::max)
    }

    /// Records the latest change in an instant, and says whether a timing check may be violated.
    #[inline]
    pub(super) fn note(&mut self, instant: Instant, changed: u32) -> bool {
        let (now, mut may_violate) = (instant.time, false);
        for (group, bits) in GROUP_BITS.into_iter().enumerate() {
            if changed & bits == 0 {
                continue;
            }
            self.quiet_from = self.quiet_from.max(now + self.guard_times[group]);
            if group != CLOCK {
                self.steady_from = now + self.setup_span + 1;
            }
            if let Some(CheckReach { reach, until }) = self.checks.as_deref_mut() {
                may_violate |= now < until[group] || instant.has_tie();
                *until = std::array::from_fn(|to| until[to].max(now + reach[group][to]));
            }
        }
        may_violate
    }
}
