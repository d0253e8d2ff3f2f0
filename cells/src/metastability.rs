//! How long a metastable cell takes to resolve, and to which value.

use crate::{Stream, Ticks};

/// What the output of a storage cell does while the cell is metastable.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum MetaMode {
    /// It drives M until it resolves.
    #[default]
    X,
    /// It holds its old value, and switches late.
    Late,
    /// Cells are ideal, and never go metastable.
    Off,
}

/// Why a cell went metastable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum UpsetCause {
    /// Its data changed near the capturing or closing edge.
    DataEdge,
    /// Its set or reset was released near that edge.
    Release,
    /// Its enabling pulse was barely wide enough to switch it.
    NarrowPulse,
    /// Its two requests came at nearly the same time.
    RequestRace,
    /// One of its inputs was metastable.
    MetastableInput,
    /// A pulse or period was below its stated limit.
    WidthLimit,
}

/// How one metastable event resolves.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Outcome {
    /// Why the cell went metastable.
    pub cause: UpsetCause,
    /// For a data edge or a release, the pin that it came at.
    pub pin: Option<usize>,
    /// δ: the distance in ticks from the balance point, at which the cell would never resolve.
    /// Absent for a cause that has no such point.
    pub offset: Option<f64>,
    /// How long it takes to resolve after its normal delay, in ticks.
    pub resolution: f64,
    /// The value that it resolves to; for a mutex, whether the second request wins.
    pub side: bool,
    /// The distribution that `resolution` was drawn from.
    pub distribution: ResolutionDist,
}

/// The distribution of a resolution time, given the tick of its cause and the value resolved to.
/// It is exponential with mean `tau`, truncated to `least..most`. All fields are in ticks.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ResolutionDist {
    /// The time constant τ.
    pub tau: f64,
    /// The width of the window that the event fell in.
    pub window: f64,
    /// The shortest time.
    pub least: f64,
    /// The longest time; infinite if the balance point lies within that tick.
    pub most: f64,
}

impl Outcome {
    /// The resolution time rounded up, so that it exceeds k ticks with probability e^(−k/τ).
    pub(crate) fn resolution_ticks(&self) -> Ticks {
        // The cap is longer than any run, and keeps sums of times from overflowing.
        (self.resolution.ceil() as Ticks).clamp(1, 1 << 62)
    }
}

/// The metastability constants of one cell, in ticks, and its random numbers.
#[derive(Clone, Debug)]
pub struct MetaParams {
    /// What the output does while the cell is metastable.
    pub mode: MetaMode,
    /// The time constant τ.
    pub tau: f64,
    /// The window W; zero for an ideal cell.
    pub window: f64,
    /// The cell's own random numbers.
    pub stream: Stream,
}

impl MetaParams {
    /// The outcome of an edge `offset` ticks from the balance point of a window `2 * half` wide.
    /// The offset includes `noise`, from [`MetaParams::noise`].
    pub(crate) fn near_balance(
        &self,
        cause: UpsetCause,
        (offset, noise): (f64, f64),
        half: f64,
        side: bool,
    ) -> Outcome {
        const ROUNDING: f64 = 1e-7;
        let time = |distance: f64| self.tau * libm::log(half / distance);
        let whole = (offset - noise) * offset.signum();
        let distribution = ResolutionDist {
            tau: self.tau,
            window: 2.0 * half,
            least: time(half.min(whole + 0.5)),
            most: if whole < 0.5 + ROUNDING { f64::INFINITY } else { time(whole - 0.5) },
        };
        let resolution = time(offset.abs().max(1e-300));
        Outcome { cause, pin: None, offset: Some(offset), resolution, side, distribution }
    }

    /// The outcome of a cause with no balance point: an exponential time, and a random value.
    pub(crate) fn random_outcome(&mut self, cause: UpsetCause) -> Outcome {
        let resolution = self.stream.exponential(self.tau);
        let distribution =
            ResolutionDist { tau: self.tau, window: self.window, least: 0.0, most: f64::INFINITY };
        Outcome {
            cause,
            pin: None,
            offset: None,
            resolution,
            side: self.stream.coin(),
            distribution,
        }
    }

    /// Where within its tick an edge really falls: uniform within half a tick either way. Without
    /// this, whole ticks would allow only a few resolution times.
    pub(crate) fn noise(&mut self) -> f64 {
        self.stream.uniform() - 0.5
    }
}
