//! How long a metastable cell takes to resolve, and to which value.

use std::sync::Arc;

use crate::{Edge, Fit, Stream, StreamKey, Ticks};

/// A cap on resolution times. It is longer than any run, and keeps sums of times from overflowing.
const LONGEST: Ticks = 1 << 62;

/// What the output of a storage cell does while the cell is metastable.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum MetaMode {
    /// It drives M until it resolves.
    X,
    /// It holds its old value, and switches late.
    Late,
    /// Cells are ideal, and never go metastable.
    Off,
    /// `Late` for a cell that was measured to be only late, and `X` for any other.
    #[default]
    Auto,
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

/// The distribution of a resolution time, given the time of its cause and the value resolved to.
/// It is exponential with mean `tau`, truncated to `least..most`. All fields are in ticks.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ResolutionDist {
    /// The time constant τ.
    pub tau: f64,
    /// τ for whatever time is left when a flip-flop's clock falls.
    pub slave_tau: f64,
    /// The width of the window that the event fell in.
    pub window: f64,
    /// The width of the noise on it.
    pub noise: f64,
    /// The shortest time.
    pub least: f64,
    /// The longest time; infinite if the balance point lies within the noise.
    pub most: f64,
    /// If other noise would have made it resolve to the other value: the chance of that, and the
    /// shortest time then.
    pub other_side: Option<(f64, f64)>,
}

impl ResolutionDist {
    /// τ of a flip-flop's slave latch, over that of its master.
    pub fn slave_ratio(&self) -> f64 {
        if self.tau > 0.0 { self.slave_tau / self.tau } else { 1.0 }
    }
}

/// How long a flip-flop takes to resolve whose master latch alone would take `ticks`, if its clock
/// falls after `high` ticks. See [`ResolutionDist::slave_ratio`].
pub fn with_slave(ticks: Ticks, high: Ticks, slave_ratio: f64) -> Ticks {
    match ticks.saturating_sub(high) {
        0 => ticks,
        left => high + ((left as f64 * slave_ratio).round() as Ticks).clamp(1, LONGEST),
    }
}

impl Outcome {
    /// The resolution time rounded up, so that it exceeds k ticks with probability e^(−k/τ).
    pub(crate) fn resolution_ticks(&self) -> Ticks {
        (self.resolution.ceil() as Ticks).clamp(1, LONGEST)
    }
}

/// The metastability constants of one cell, in ticks, and its random numbers.
#[derive(Clone, Debug)]
pub struct MetaParams {
    /// What the output does while the cell is metastable. It is never `Auto`.
    pub mode: MetaMode,
    /// The constants for any edge that is not among `edges`. W is zero for an ideal cell.
    pub fit: Fit<f64>,
    /// The constants for the edges of single pins.
    pub edges: Arc<[(u8, Edge, Fit<f64>)]>,
    /// Whether the window of a pin with setup and hold limits spans those, in place of W.
    pub spans_limits: bool,
    /// Whether only an edge that changes the output is an upset. The window then reaches W from the
    /// balance point, in place of W/2.
    pub is_one_sided: bool,
    /// The width of the noise on each edge. It is a whole number of ticks, so that it fills the gaps
    /// between ticks evenly.
    pub noise: f64,
    /// Where this cell's balance points lie.
    pub mismatch: Mismatch,
    /// The cell's own random numbers.
    pub stream: Stream,
}

/// How far one cell's balance points lie from where the design puts them, in ticks.
#[derive(Clone, Copy, Debug, Default)]
pub struct Mismatch {
    /// The most that it can be, either way.
    pub most: f64,
    /// Whether the windows move too. If not, a balance point stays in the middle half of its window.
    pub moves_windows: bool,
    /// As drawn for this run.
    pub drawn: f64,
}

impl Mismatch {
    /// How far the windows have moved.
    pub(crate) fn shift(self) -> f64 {
        if self.moves_windows { self.drawn } else { 0.0 }
    }

    /// How far the balance point lies from the middle of a window that reaches `half` either way.
    fn balance(self, half: f64) -> f64 {
        (self.drawn - self.shift()).clamp(-half / 2.0, half / 2.0)
    }

    /// δ for an edge `distance` from the middle of a window. Each side of the balance point is
    /// stretched to fill its half of the window, so the law of resolution holds for every cell.
    pub(crate) fn offset(self, distance: f64, half: f64) -> f64 {
        let balance = self.balance(half);
        if balance == 0.0 || distance.abs() >= half {
            return distance;
        }
        (distance - balance) * half / (half - balance * (distance - balance).signum())
    }
}

impl MetaParams {
    /// Draws what the seed decides for the cell with this key.
    pub fn seed(&mut self, key: StreamKey) {
        self.stream = key.stream("metastability");
        self.mismatch.drawn = self.mismatch.most * (2.0 * key.stream("mismatch").uniform() - 1.0);
    }

    /// The constants for one kind of edge.
    pub(crate) fn fit(&self, pin: usize, edge: Edge) -> Fit<f64> {
        let own = self.edges.iter().find(|each| (usize::from(each.0), each.1) == (pin, edge));
        own.map_or(self.fit, |(.., fit)| *fit)
    }

    /// How far an edge can be outside a window, and still land in it by noise and mismatch.
    pub(crate) fn reach(&self) -> f64 {
        let rounding = if self.is_one_sided { self.noise } else { 0.0 };
        self.noise / 2.0
            + rounding
            + if self.mismatch.moves_windows { self.mismatch.most } else { 0.0 }
    }

    /// The outcome of an edge that lies `distance` plus `noise` ticks from the middle of a window
    /// `2 * half` wide.
    pub(crate) fn near_balance(
        &self,
        cause: UpsetCause,
        Fit { tau, slave_tau, .. }: Fit<f64>,
        (distance, noise): (f64, f64),
        half: f64,
        side: bool,
    ) -> Outcome {
        const ROUNDING: f64 = 1e-7;
        let time = |offset: f64| tau * libm::log(half / offset.min(half));
        let offset = self.mismatch.offset(distance + noise, half);
        // The nearest and the furthest that other noise could have put it, towards its own side.
        let [near, far] = [-0.5, 0.5]
            .map(|end| (distance + end * self.noise * offset.signum()).clamp(-half, half));
        let share_beyond = (self.mismatch.balance(half) - near) / (far - near);
        let [near, far] = [near, far].map(|end| self.mismatch.offset(end, half) * offset.signum());
        let distribution = ResolutionDist {
            tau,
            slave_tau,
            window: 2.0 * half,
            noise: self.noise,
            least: time(far),
            most: if near < ROUNDING { f64::INFINITY } else { time(near) },
            other_side: (near < -ROUNDING && !self.is_one_sided)
                .then(|| (share_beyond, time(-near))),
        };
        let resolution = time(offset.abs().max(1e-300));
        Outcome { cause, pin: None, offset: Some(offset), resolution, side, distribution }
    }

    /// The outcome of a cause with no balance point: an exponential time, and a random value.
    pub(crate) fn random_outcome(&mut self, cause: UpsetCause) -> Outcome {
        let (Fit { tau, slave_tau, window }, noise) = (self.fit, self.noise);
        Outcome {
            cause,
            pin: None,
            offset: None,
            resolution: self.stream.exponential(tau),
            side: self.stream.coin(),
            distribution: ResolutionDist {
                tau,
                slave_tau,
                window,
                noise,
                least: 0.0,
                most: f64::INFINITY,
                other_side: None,
            },
        }
    }

    /// Rounds a distance from the balance point up or down to a multiple of the noise's width, by a
    /// `dither` between 0 and 1. The noise then reaches equally far to both sides of that point.
    /// Without this, a one-sided cell would have rare upsets that carry most of the risk.
    pub(crate) fn round_to_noise(&self, distance: f64, dither: f64) -> f64 {
        (distance / self.noise + dither).floor() * self.noise
    }

    /// By how much an edge seems to come late.
    pub(crate) fn draw_noise(&mut self) -> f64 {
        (self.stream.uniform() - 0.5) * self.noise
    }
}
