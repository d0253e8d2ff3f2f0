//! The windows of a flip-flop or latch, for tools that explain a run after it has happened.

use super::history::PackedPins;
use super::windows::{Windows, direction};
use crate::{Edge, Logic, MetaParams, Resolution, Ticks, Timing};

/// Where the windows of one cell lie around its capturing edge.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct BalancePoints(Windows, MetaParams);

impl BalancePoints {
    /// Those of a cell with this timing and these constants.
    pub fn new(
        capturing: Edge,
        timing: &Timing,
        params: MetaParams,
        resolution: Resolution,
    ) -> BalancePoints {
        let checks = timing.checks.clone().filter(|_| !timing.is_zero()).unwrap_or_default();
        BalancePoints(Windows::new(capturing, &params, checks, resolution), params)
    }

    /// How many ticks before the edge the first window begins, and after it the last one ends.
    pub fn spans(&self) -> (Ticks, Ticks) {
        (self.0.setup_span, self.0.hold_span)
    }

    /// The balance point for a change of a pin, in ticks after the edge, and how far from it the
    /// change can go either way.
    pub fn of(&self, pin: usize, (from, to): (Logic, Logic), at_edge: &[Logic]) -> (f64, f64) {
        let packed = at_edge.iter().rev().fold(0, |bits, pin| bits << 2 | pin.as_input() as u16);
        let window = self.0.of(&self.1, pin, direction(from, to), PackedPins(packed));
        (window.centre, window.half + self.1.reach())
    }
}
