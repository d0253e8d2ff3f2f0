//! The node that a fault inserts into a net or a wire.

use netsim_cells::{Logic, Ticks};

/// A node that passes its input on at once, except while a fault is active on it. Each fault is
/// active up to, but not at, its end.
#[derive(Clone, Debug, Default)]
pub(crate) struct Saboteur {
    /// The forced value, and the end of the force.
    pub(crate) forced: (Logic, Ticks),
    pub(crate) inverted_until: Ticks,
    /// The added delay, and the end of the delay fault.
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
