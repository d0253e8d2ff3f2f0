//! The law by which an upset cell resolves.

use crate::{Stream, Ticks};

/// What an upset storage cell shows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum MetaMode {
    /// It drives M until it resolves.
    #[default]
    X,
    /// It holds its old value, and switches late.
    Late,
    /// Cells are ideal, and never upset.
    Off,
}

/// What upset a cell.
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

/// How one upset goes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Outcome {
    /// What upset the cell.
    pub cause: UpsetCause,
    /// δ in ticks, where there is a balance point to measure from.
    pub offset: Option<f64>,
    /// How long it takes to resolve after its normal delay, in ticks.
    pub resolution: f64,
    /// The value that it resolves to; for a mutex, whether the second request wins.
    pub side: bool,
    /// The law that `resolution` was drawn from.
    pub distribution: ResolutionDist,
}

/// The law of one upset's resolution time, given the tick that its event fell in and its side:
/// exponential with mean `tau`, and cut to `least..most`. All are in ticks.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ResolutionDist {
    /// The time constant τ.
    pub tau: f64,
    /// The width of the window that the event fell in.
    pub window: f64,
    /// The shortest time.
    pub least: f64,
    /// The longest time; infinite unless the tick keeps δ away from zero.
    pub most: f64,
}

impl Outcome {
    /// The resolution time rounded up, so that it exceeds k ticks with probability e^(−k/τ).
    pub(crate) fn resolution_ticks(&self) -> Ticks {
        // The cap is past the longest run, and keeps sums of times from wrapping.
        (self.resolution.ceil() as Ticks).clamp(1, 1 << 62)
    }
}

/// The metastability constants of one cell, in ticks, and its source of chance.
#[derive(Clone, Debug)]
pub struct MetaParams {
    /// What the cell shows while upset.
    pub mode: MetaMode,
    /// The time constant τ.
    pub tau: f64,
    /// The window W; zero for an ideal cell.
    pub window: f64,
    /// The cell's own random numbers.
    pub stream: Stream,
}

impl MetaParams {
    /// The upset by an event `offset` from the balance point of a window `2 * half` wide. The
    /// offset includes `noise`, from [`MetaParams::noise`].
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
        Outcome { cause, offset: Some(offset), resolution, side, distribution }
    }

    /// An upset with no balance point: an exponential time, and either side.
    pub(crate) fn fresh(&mut self, cause: UpsetCause) -> Outcome {
        let resolution = self.stream.exponential(self.tau);
        let distribution =
            ResolutionDist { tau: self.tau, window: self.window, least: 0.0, most: f64::INFINITY };
        Outcome { cause, offset: None, resolution, side: self.stream.coin(), distribution }
    }

    /// The sub-tick remainder that integer time hides: uniform within half a tick either way.
    pub(crate) fn noise(&mut self) -> f64 {
        self.stream.uniform() - 0.5
    }
}
