//! Delays as a design states them.

use crate::{Quantile, Time};

/// How a delay is picked from its range.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Draw {
    /// Uniformly, once for each run.
    #[default]
    Once,
    /// Uniformly, afresh for each transition.
    Each,
    /// The least or the greatest delay, chosen once for each run.
    Extreme,
}

impl Draw {
    /// The number in `low..=high` that this kind of draw gives for a random position.
    pub fn pick(self, position: Quantile, low: u64, high: u64) -> u64 {
        if self == Draw::Extreme { position.extreme() } else { position }.between(low, high)
    }
}

/// A delay that lies between two bounds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct DelayRange {
    /// The least delay.
    pub min: Time,
    /// The greatest delay; not below `min`.
    pub max: Time,
    /// How the delay is picked.
    pub draw: Draw,
}

impl DelayRange {
    /// The time that its draw gives for a random position.
    pub fn pick(self, position: Quantile) -> Time {
        Time::from_fs(self.draw.pick(position, self.min.as_fs(), self.max.as_fs()))
    }
}

impl From<Time> for DelayRange {
    fn from(time: Time) -> DelayRange {
        DelayRange { min: time, max: time, draw: Draw::Once }
    }
}

/// The delay of a cell or a wire, by the value that it changes to.
///
/// A change to X or M takes the lesser of rise and fall. One draw serves all the ranges, so a cell
/// that is slow to rise is slow to fall.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Delay {
    /// To 1.
    pub rise: DelayRange,
    /// To 0.
    pub fall: DelayRange,
    /// To Z; the lesser of rise and fall if absent.
    pub off: Option<Time>,
}

impl Delay {
    /// Whether every change takes no time.
    pub fn is_zero(&self) -> bool {
        self.rise.max.max(self.fall.max).max(self.off.unwrap_or_default()) == Time::ZERO
    }
}

impl From<DelayRange> for Delay {
    fn from(range: DelayRange) -> Delay {
        Delay { rise: range, fall: range, off: None }
    }
}

impl From<Time> for Delay {
    fn from(time: Time) -> Delay {
        DelayRange::from(time).into()
    }
}

/// What a gate's delay does to a short pulse.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum DelayModel {
    /// A pulse shorter than the delay is swallowed.
    #[default]
    Inertial,
    /// Every pulse comes through, in order.
    Transport,
    /// A pulse shrinks smoothly to nothing: the exp-channel of Függer et al., at threshold ½.
    Involution {
        /// The pure part of the delay, Tp; below both the rise and the fall delay.
        pure: Time,
    },
}
