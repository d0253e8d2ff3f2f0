//! The node that a fault puts into a net or a wire. Left alone, it passes its input on at once.

use netsim_cells::{Logic, Ticks};

/// Each effect lasts up to, but not at, its time, which is the second of a pair.
#[derive(Clone, Debug, Default)]
pub(crate) struct Saboteur {
    pub(crate) forced: (Logic, Ticks),
    pub(crate) inverted_until: Ticks,
    /// By how many ticks.
    pub(crate) slowed: (Ticks, Ticks),
}

impl Saboteur {
    /// The output for `input`, and its delay.
    pub(crate) fn pass(&self, input: Logic, now: Ticks) -> (Logic, Ticks) {
        let value = if now < self.forced.1 { self.forced.0 } else { input };
        let value = if now < self.inverted_until { !value } else { value };
        (value, if now < self.slowed.1 { self.slowed.0 } else { 0 })
    }
}
