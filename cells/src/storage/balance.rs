//! The windows of a flip-flop or latch, for tools that explain a run after it has happened.

use super::history::PackedPins;
use super::windows::{Windows, direction};
use crate::{Edge, Logic, MetaMode, MetaParams, Resolution, StreamKey, Ticks, Timing};

/// Where the windows of one cell lie around its capturing edge.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct BalancePoints(Windows);

impl BalancePoints {
    /// `window` is W in ticks, for the pins that have no limits.
    pub fn new(
        capturing: Edge,
        timing: &Timing,
        (mode, window): (MetaMode, f64),
        resolution: Resolution,
    ) -> BalancePoints {
        let has_delay = !timing.is_zero();
        let window = if has_delay && mode != MetaMode::Off { window } else { 0.0 };
        let params = MetaParams { mode, tau: 0.0, window, stream: StreamKey::new(0).stream("") };
        let checks = timing.checks.clone().filter(|_| has_delay).unwrap_or_default();
        BalancePoints(Windows::new(capturing, &params, checks, resolution))
    }

    /// How many ticks before the edge the first window begins, and after it the last one ends.
    pub fn spans(&self) -> (Ticks, Ticks) {
        (self.0.setup_span, self.0.hold_span)
    }

    /// The balance point for a change of a pin, in ticks after the edge, and half its window.
    pub fn of(&self, pin: usize, (from, to): (Logic, Logic), at_edge: &[Logic]) -> (f64, f64) {
        let packed = at_edge.iter().rev().fold(0, |bits, pin| bits << 2 | pin.as_input() as u16);
        let window = self.0.of(pin, direction(from, to), PackedPins(packed));
        (window.centre, window.half)
    }
}
