//! How drift scales delays.

use netsim_cells::Ticks;

/// The number of a set of cells that drift together. Group 0 holds those that do not drift.
pub(crate) type DriftGroup = u32;

/// The factor that divides the delays of a drift group, and its bounds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct SpeedFactor {
    pub(crate) speed: f64,
    pub(crate) slowest: f64,
    pub(crate) fastest: f64,
}

impl SpeedFactor {
    pub(crate) const NOMINAL: SpeedFactor = SpeedFactor { speed: 1.0, slowest: 1.0, fastest: 1.0 };

    /// A nominal delay at this speed. It is rounded to a number of ticks that the bounds allow, if
    /// there is one, and never to zero.
    pub(crate) fn scale(&self, nominal: Ticks) -> Ticks {
        const SLACK: f64 = 1e-9;
        let at = |speed: f64| nominal as f64 / speed;
        let (least, most) = ((at(self.fastest) - SLACK).ceil(), (at(self.slowest) + SLACK).floor());
        let rounded = at(self.speed).round();
        let bounded = if least <= most { rounded.clamp(least, most) } else { rounded };
        (bounded as Ticks).clamp(nominal.min(1), 1 << 62)
    }
}
