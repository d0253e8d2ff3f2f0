//! The exp-channel of Függer, Najvirt, Nowak and Schmid (arXiv 1406.2544), at threshold ½.

use std::collections::VecDeque;
use std::f64::consts::LN_2;

use crate::{Logic, Ticks};

/// A delay that depends on how recently the output last switched.
#[derive(Clone, Debug)]
pub struct Involution {
    pure: f64,
    last_input: Ticks,
    /// From `last_input` to its computed output time, whether or not that edge was cancelled.
    last_delay: f64,
    pending: VecDeque<(Ticks, Logic)>,
}

impl Involution {
    /// An idle channel whose pure delay is Tp = `pure` ticks.
    pub fn new(pure: f64) -> Involution {
        Involution { pure, last_input: 0, last_delay: f64::NEG_INFINITY, pending: VecDeque::new() }
    }

    /// Feeds in an edge from `before` to `value`. `rise` and `fall` are the delays, in ticks, of a
    /// channel that has been idle for long.
    pub fn edge(&mut self, now: Ticks, before: Logic, value: Logic, rise: f64, fall: f64) {
        let since_output = (now - self.last_input) as f64 - self.last_delay;
        let (own, opposite) = if value == Logic::One { (rise, fall) } else { (fall, rise) };
        self.last_input = now;
        let delay = if value.is_definite() && before.is_definite() {
            let tau = |delay: f64| (delay - self.pure).max(f64::MIN_POSITIVE) / LN_2;
            let charge = -libm::expm1(-(since_output + opposite) / tau(opposite));
            self.last_delay = own + tau(own) * libm::log(charge.max(0.0));
            if self.last_delay + since_output <= 0.0 && self.pending.pop_back().is_some() {
                return;
            }
            self.last_delay
        } else {
            // An unknown level says nothing about the charge, so the channel starts afresh.
            self.last_delay = f64::NEG_INFINITY;
            if value.is_definite() { own } else { own.min(opposite) }
        };
        let due = now + delay.round() as Ticks;
        let after_the_rest = self.pending.back().map_or(due, |(last, _)| due.max(*last));
        self.pending.push_back((after_the_rest, value));
    }

    /// Removes the output edges up to `now`, and returns the value after the last of them.
    pub fn take_due(&mut self, now: Ticks) -> Option<Logic> {
        let due = self.pending.iter().take_while(|(time, _)| *time <= now).count();
        self.pending.drain(..due).next_back().map(|(_, value)| value)
    }

    /// The next change of the output.
    pub fn next(&self) -> Option<(Ticks, Logic)> {
        let (first, _) = *self.pending.front()?;
        self.pending.iter().take_while(|(time, _)| *time == first).last().copied()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use Logic::{One, Zero};

    /// The output edges, for input edges at `times` that start with a rise.
    fn respond(times: &[Ticks], rise: f64, fall: f64) -> Vec<Ticks> {
        let mut channel = Involution::new(10_000.0);
        for (index, time) in times.iter().enumerate() {
            let value = if index % 2 == 0 { One } else { Zero };
            channel.edge(*time, !value, value, rise, fall);
        }
        channel.pending.iter().map(|(time, _)| *time).collect()
    }

    #[test]
    fn pulses_shrink_as_the_formula_says() {
        assert_eq!(respond(&[0, 90_000], 1e5, 1e5), []);
        assert_eq!(respond(&[0, 100_000], 1e5, 1e5), [100_000, 119_285]);
        assert_eq!(respond(&[0, 200_000], 1e5, 1e5), [100_000, 268_683]);
    }

    #[test]
    fn a_gap_of_no_width_changes_nothing() {
        // This is the involution property, and it needs the cancelled edge's time to be kept.
        let whole = respond(&[0, 200_000], 1e5, 6e4);
        assert_eq!(respond(&[0, 30_000, 30_000, 200_000], 1e5, 6e4), whole);
    }
}
