//! Delays in ticks, in the general form that the slow path uses.

use std::sync::Arc;

use netsim_cells::{Edge, Logic, Stream, Ticks, TruthTable};

use super::pins::Pins;
use crate::engine::{DriftGroup, SpeedFactor};

/// The delay from one pin; see [`netsim_cells::PathDelay`].
#[derive(Clone, Debug)]
pub(super) struct Path {
    pub(super) pin: u32,
    pub(super) edge: Option<Edge>,
    pub(super) condition: Option<TruthTable>,
    /// Indexed by [`target`].
    pub(super) delay: [Option<Ticks>; 4],
}

/// Which of four delays a change to this value takes: that to 0, to 1, to X or M, or to Z.
#[inline]
fn target(value: Logic) -> usize {
    match value {
        Logic::Zero => 0,
        Logic::One => 1,
        Logic::X | Logic::M => 2,
        Logic::Z => 3,
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Delays {
    /// Indexed by [`target`]. If there is a `spread`, these are the lower bounds.
    pub(super) base: [Ticks; 4],
    /// For delays that are drawn for each transition: the upper bounds, and the random numbers.
    pub(super) spread: Option<Box<([Ticks; 4], Stream)>>,
    pub(super) paths: Arc<[Path]>,
    /// The delay to X, if one is stated. It overrides the others.
    pub(super) unknown: Option<Ticks>,
    pub(super) group: DriftGroup,
}

/// What selects a path delay: the values at a node's pins, before any inversion, and which changed.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Cause {
    /// Two bits for each pin.
    pub(super) pins: u32,
    /// The same before the change, which tells the direction of a change to X or M. Where that is
    /// not known, it equals `pins`.
    pub(super) before: u32,
    /// For each pin that changed, at least one of its two bits.
    pub(super) changed: u32,
}

impl Cause {
    /// The change to `pins` in which these bits flipped.
    #[inline]
    pub(super) fn flip(pins: u32, flipped: u32) -> Cause {
        Cause { pins, before: pins ^ flipped, changed: flipped }
    }
}

#[inline]
fn value_at(pins: u32, pin: u32) -> Logic {
    Logic::from_code((pins >> (2 * pin)) as u8)
}

impl Delays {
    /// The delay of a change to `value`.
    #[inline]
    pub(super) fn to(&mut self, value: Logic, cause: Cause, speeds: &[SpeedFactor]) -> Ticks {
        let target = target(value);
        let nominal = self.specific(value, cause).unwrap_or_else(|| match &mut self.spread {
            Some(spread) => spread.1.quantile().between(self.base[target], spread.0[target]),
            None => self.base[target],
        });
        self.scaled(nominal, speeds)
    }

    /// The delay of a change to `value`, for delays that have no `spread`.
    #[inline(always)]
    pub(super) fn fixed_to(&self, value: Logic, cause: Cause, speeds: &[SpeedFactor]) -> Ticks {
        self.scaled(self.specific(value, cause).unwrap_or(self.base[target(value)]), speeds)
    }

    /// The delay that overrides the base for this change, if one does.
    #[inline]
    fn specific(&self, value: Logic, cause: Cause) -> Option<Ticks> {
        match self.unknown {
            Some(delay) if value == Logic::X => Some(delay),
            _ if self.paths.is_empty() => None,
            _ => self.by_path(target(value), cause),
        }
    }

    #[inline]
    fn scaled(&self, nominal: Ticks, speeds: &[SpeedFactor]) -> Ticks {
        if self.group == 0 { nominal } else { speeds[self.group as usize].scale(nominal) }
    }

    /// The longest delay that it can give at nominal speed.
    pub(super) fn longest(&self) -> Ticks {
        let upper = self.spread.as_ref().map_or(self.base, |spread| spread.0);
        let paths = self.paths.iter().flat_map(|path| path.delay).flatten();
        upper.into_iter().chain(paths).max().unwrap_or(0)
    }

    /// The shortest delay to 0, and to 1, that pins from `first_pin` on can have at nominal speed.
    pub(super) fn shortest(&self, first_pin: usize) -> [Ticks; 2] {
        let paths = self.paths.iter().filter(|path| path.pin as usize >= first_pin);
        [0, 1]
            .map(|to| paths.clone().filter_map(|path| path.delay[to]).fold(self.base[to], Ord::min))
    }

    /// Whether some change can take no time.
    pub(super) fn can_be_zero(&self) -> bool {
        self.base.contains(&0)
            || self.unknown == Some(0)
            || self.paths.iter().any(|path| path.delay.contains(&Some(0)))
    }

    /// The nominal delays to 0, 1 and X when one pin alone changes, if nothing else affects them.
    pub(super) fn fixed_from(&self, pin: usize) -> Option<[Ticks; 3]> {
        let [falling, rising] = [false, true].map(|rising| self.fixed_from_edge(pin, rising));
        falling.filter(|_| falling == rising)
    }

    /// As [`Delays::fixed_from`], for one direction of the change.
    pub(super) fn fixed_from_edge(&self, pin: usize, rising: bool) -> Option<[Ticks; 3]> {
        let is_conditional = |path: &Path| path.pin as usize == pin && path.condition.is_some();
        let cause = Cause::flip(u32::from(rising) << (2 * pin), 1 << (2 * pin));
        let delay = |target| self.by_path(target, cause).unwrap_or(self.base[target]);
        (self.spread.is_none() && !self.paths.iter().any(is_conditional))
            .then(|| [0, 1, 2].map(delay))
    }

    /// The least delay among the paths that apply, by the rules of [`netsim_cells::PathDelay`].
    #[inline]
    fn by_path(&self, target: usize, cause: Cause) -> Option<Ticks> {
        let mut least = None;
        for path in self.paths.iter().filter(|path| cause.changed >> (2 * path.pin) & 3 != 0) {
            let Some(delay) = path.delay[target] else { continue };
            let hides = |other: &Path| {
                other.pin == path.pin
                    && other.delay[target].is_some()
                    && other.holds(cause) == Some(Logic::One)
            };
            let applies = match path.holds(cause) {
                Some(holds) => holds != Logic::Zero,
                None => path.fits_edge(cause) && !self.paths.iter().any(hides),
            };
            if applies {
                least = Some(delay.min(least.unwrap_or(Ticks::MAX)));
            }
        }
        least
    }
}

impl Path {
    #[inline]
    fn fits_edge(&self, cause: Cause) -> bool {
        let Some(edge) = self.edge else { return true };
        let now = value_at(cause.pins, self.pin);
        if let Some(high) = now.to_bool() {
            return high == (edge == Edge::Rise);
        }
        let before = value_at(cause.before, self.pin);
        before == now || edge.matches(before, now)
    }

    /// Whether its edge and condition hold, if it has a condition.
    #[inline]
    fn holds(&self, cause: Cause) -> Option<Logic> {
        let condition = self.condition.as_ref()?;
        let pins: Pins =
            (0..condition.inputs() as u32).map(|pin| value_at(cause.pins, pin)).collect();
        Some(if self.fits_edge(cause) { condition.eval(&pins) } else { Logic::Zero })
    }
}
