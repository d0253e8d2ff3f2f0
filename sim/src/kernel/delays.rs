//! Delays in ticks, for the nodes whose delay is more than two numbers.

use std::sync::Arc;

use netsim_cells::{Edge, Logic, Stream, Ticks, TruthTable};
use smallvec::SmallVec;

/// The speed of a drifting scope, and its bounds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct SpeedFactor {
    pub(crate) speed: f64,
    pub(crate) slowest: f64,
    pub(crate) fastest: f64,
}

impl SpeedFactor {
    pub(crate) const NOMINAL: SpeedFactor = SpeedFactor { speed: 1.0, slowest: 1.0, fastest: 1.0 };

    /// A nominal delay at this speed. Rounding keeps within the bounds wherever a whole number of
    /// ticks can, and never makes a delay zero.
    pub(crate) fn scale(&self, nominal: Ticks) -> Ticks {
        const SLACK: f64 = 1e-9;
        let at = |speed: f64| nominal as f64 / speed;
        let (least, most) = ((at(self.fastest) - SLACK).ceil(), (at(self.slowest) + SLACK).floor());
        let rounded = at(self.speed).round();
        let bounded = if least <= most { rounded.clamp(least, most) } else { rounded };
        (bounded as Ticks).clamp(nominal.min(1), 1 << 62)
    }
}

/// The delay from one pin; see [`netsim_cells::PathDelay`].
#[derive(Clone, Debug)]
pub(crate) struct Path {
    pub(crate) pin: u32,
    pub(crate) edge: Option<Edge>,
    pub(crate) condition: Option<TruthTable>,
    /// By [`target`].
    pub(crate) delay: [Option<Ticks>; 4],
}

/// The index of the delay to a value: 0, 1, X or M, and Z.
#[inline]
pub(crate) fn target(value: Logic) -> usize {
    match value {
        Logic::Zero => 0,
        Logic::One => 1,
        Logic::X | Logic::M => 2,
        Logic::Z => 3,
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Delays {
    /// By [`target`]; the lower ends if there is a `spread`.
    pub(crate) base: [Ticks; 4],
    /// The upper ends, and the stream that draws between the ends for each transition.
    pub(crate) spread: Option<Box<([Ticks; 4], Stream)>>,
    pub(crate) paths: Arc<[Path]>,
    /// To X, in place of any other.
    pub(crate) unknown: Option<Ticks>,
    /// An index into the paces; 0 is the nominal one.
    pub(crate) pace: u32,
}

/// The pins of a node as they stand, before any inversion, and those that cause a change.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Cause {
    /// Two bits for each pin.
    pub(crate) pins: u32,
    /// Some bit of the two is set for each pin that counts.
    pub(crate) changed: u32,
}

impl Cause {
    #[inline]
    fn value(self, pin: u32) -> Logic {
        Logic::from_code((self.pins >> (2 * pin)) as u8)
    }
}

impl Delays {
    /// The delay of a change to `value`.
    #[inline]
    pub(crate) fn to(&mut self, value: Logic, cause: Cause, paces: &[SpeedFactor]) -> Ticks {
        let target = target(value);
        let stated = self.unknown.filter(|_| value == Logic::X);
        let nominal = stated.or_else(|| self.by_path(target, cause)).unwrap_or_else(|| match self
            .spread
            .as_deref_mut()
        {
            Some((upper, stream)) => stream.quantile().between(self.base[target], upper[target]),
            None => self.base[target],
        });
        if self.pace == 0 { nominal } else { paces[self.pace as usize].scale(nominal) }
    }

    /// The nominal delays to 0, 1 and X from one pin alone, if they are always the same.
    pub(crate) fn fixed_from(&self, pin: usize) -> Option<[Ticks; 3]> {
        let [falling, rising] = [false, true].map(|rising| self.fixed_from_edge(pin, rising));
        falling.filter(|_| falling == rising)
    }

    /// The same, for one edge at the pin.
    pub(crate) fn fixed_from_edge(&self, pin: usize, rising: bool) -> Option<[Ticks; 3]> {
        let is_conditional = |path: &Path| path.pin as usize == pin && path.condition.is_some();
        let cause = Cause { pins: u32::from(rising) << (2 * pin), changed: 1 << (2 * pin) };
        let delay = |target| self.by_path(target, cause).unwrap_or(self.base[target]);
        (self.spread.is_none() && !self.paths.iter().any(is_conditional))
            .then(|| [0, 1, 2].map(delay))
    }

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
        self.edge.is_none_or(|edge| cause.value(self.pin) != Logic::from(edge == Edge::Fall))
    }

    /// Whether its edge and condition hold, if it has a condition.
    #[inline]
    fn holds(&self, cause: Cause) -> Option<Logic> {
        let condition = self.condition.as_ref()?;
        let pins: SmallVec<[Logic; 16]> =
            (0..condition.inputs() as u32).map(|pin| cause.value(pin)).collect();
        Some(if self.fits_edge(cause) { condition.eval(&pins) } else { Logic::Zero })
    }
}
