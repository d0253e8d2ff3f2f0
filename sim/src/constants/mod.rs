//! The metastability constants of each storage cell in a run, and where they come from.

mod overrides;
mod table;

use std::fmt;
use std::sync::Arc;

use netsim_cells::{
    Edge, Fit, LibraryCell, Measurement, MetaMode, MetaParams, Mismatch, Resolution, StreamKey,
    Ticks, Time, TimingRule, pin,
};
use netsim_netlist::Cell;

use crate::Options;
pub(crate) use overrides::Override;
pub use table::{ConstantsGroup, MetaTable};

/// An unmeasured library cell's τ, as a share of its clock-to-Q. Measured cells have 0.15 to 0.21.
const TAU_PER_CLOCK_TO_Q: f64 = 0.2;
const DEFAULT_MISMATCH: Time = Time::from_fs(500);
const DEFAULT_NOISE: Time = Time::from_fs(500);

/// Where a metastability constant comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Source {
    /// From a τ file: the user's, or one that comes with netsim.
    Measured,
    /// From the design or the options.
    Given,
    /// From nothing that is known to be right for this cell.
    Guessed,
}

impl fmt::Display for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Source::Measured => "measured",
            Source::Given => "given",
            Source::Guessed => "guessed",
        })
    }
}

/// The metastability constants of one storage cell.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Constants {
    /// τ. If it was measured for several kinds of edge, this is the largest.
    pub tau: Time,
    /// Where τ comes from.
    pub tau_source: Source,
    /// W. If it differs between pins or directions, this is the largest.
    pub window: Time,
    /// Where W comes from.
    pub window_source: Source,
    /// How far either way its balance point can lie from that of a like cell.
    pub mismatch: Time,
    /// How far either way each edge can seem to come early or late.
    pub noise: Time,
    /// What its output does while it is metastable. This is never [`MetaMode::Auto`].
    pub mode: MetaMode,
    library_cell: Option<Arc<LibraryCell>>,
    /// W for the pins that have no setup and hold limits, or for all unless `spans_limits`.
    plain_window: Option<Time>,
    has_limits: bool,
    spans_limits: bool,
    is_mismatch_given: bool,
    is_noise_given: bool,
}

impl Constants {
    /// `is_alone` says that the cell is the design's only storage.
    fn new(cell: &Cell, options: &Options, own: Override, is_alone: bool) -> Constants {
        let (timing, spec) = (&cell.timing, cell.timing.spec());
        let library_cell = spec.library_cell.clone();
        let measured = library_cell.as_ref().and_then(|cell| cell.measurement.as_ref());
        // The user's own τ file names the cell, so it counts for more than an option for all cells.
        let is_listed = measured.is_some_and(|measured| !measured.is_shipped);
        let tau = own.tau.or(spec.tau).or(options.tau.filter(|_| !is_listed));
        // W is where the fitted line ends, so a measurement holds only with its own τ.
        let measured = measured.filter(|_| tau.is_none());
        let limits = widest_limits(cell);
        // Outside a library, setup and hold are a cell's way to state its window.
        let states_limits = limits.is_some() && library_cell.is_none();
        let takes_option = !(is_listed && measured.is_some() || states_limits);
        let stated = own.window.or(spec.window);
        let window = stated.or(options.window.filter(|_| takes_option));

        let (tau, tau_source) = match (tau, measured) {
            (Some(tau), _) => (tau, Source::Given),
            (_, Some(measured)) => (measured.worst.tau, Source::Measured),
            _ => (scaled(guess(cell), options.guess_factor.into()), Source::Guessed),
        };
        let delay = timing.delay.rise.max.max(timing.delay.fall.max);
        let (widest, window_source) = match (window, measured, limits) {
            (Some(window), ..) => (window, Source::Given),
            (_, Some(measured), _) => (measured.worst.window, Source::Measured),
            (.., Some(limits)) if states_limits => (limits, Source::Given),
            (.., Some(limits)) => (limits, Source::Guessed),
            _ => (Options::DEFAULT_WINDOW.min(delay), Source::Guessed),
        };
        let widest = if timing.is_zero() { Time::ZERO } else { widest };
        let mode = match options.meta {
            MetaMode::Auto if measured.is_some_and(|it| it.is_late) && !own.shows_m => {
                MetaMode::Late
            }
            MetaMode::Auto => MetaMode::X,
            mode => mode,
        };
        let (mismatch, noise) = (spec.mismatch.or(options.mismatch), spec.noise.or(options.noise));
        let unless_alone = |time| if is_alone { Time::ZERO } else { time };
        Constants {
            tau,
            tau_source,
            window: widest,
            window_source,
            mismatch: mismatch.unwrap_or(unless_alone(DEFAULT_MISMATCH)),
            noise: noise.unwrap_or(unless_alone(DEFAULT_NOISE)),
            mode,
            plain_window: window.or(options.window.filter(|_| measured.is_none())),
            has_limits: limits.is_some(),
            spans_limits: window.is_none() && measured.is_none(),
            is_mismatch_given: mismatch.is_some(),
            is_noise_given: noise.is_some(),
            library_cell,
        }
    }

    /// The name of the library cell that it is an instance of.
    pub fn library_cell(&self) -> Option<&str> {
        self.library_cell.as_ref().map(|cell| &*cell.name)
    }

    /// τ of a flip-flop's slave latch, if that was measured. Of several, it is the largest.
    pub fn slave_tau(&self) -> Option<Time> {
        let Measurement { worst, edges, .. } = self.measurement()?;
        let differs = |fit: &Fit<Time>| fit.slave_tau != fit.tau;
        edges.iter().map(|(.., fit)| fit).any(differs).then_some(worst.slave_tau)
    }

    /// The τ file and its corner, if τ was measured.
    pub fn origin(&self) -> Option<&str> {
        self.measurement().map(|measured| &*measured.origin)
    }

    fn measurement(&self) -> Option<&Measurement> {
        let measured = self.library_cell.as_ref()?.measurement.as_ref();
        measured.filter(|_| self.tau_source == Source::Measured)
    }
}

#[doc(hidden)]
impl Constants {
    /// Whether it has setup and hold limits.
    pub fn has_limits(&self) -> bool {
        self.has_limits
    }

    /// Whether its windows reach from its setup limits to its hold limits, where it has those.
    pub fn spans_limits(&self) -> bool {
        self.spans_limits
    }

    /// Where the mismatch and the noise come from.
    pub fn spread_sources(&self) -> [Source; 2] {
        let source = |is_given| if is_given { Source::Given } else { Source::Guessed };
        [self.is_mismatch_given, self.is_noise_given].map(source)
    }

    /// The constants for one kind of edge, at a pin that has no limits or unless
    /// [`Constants::spans_limits`].
    pub fn fit(&self, pin: usize, edge: Edge) -> Fit<Time> {
        let mut edges = self.measurement().into_iter().flat_map(|measured| &measured.edges);
        let own = edges.find(|each| (usize::from(each.0), each.1) == (pin, edge));
        self.with_window(own.map_or(self.worst_fit(), |(.., fit)| *fit))
    }

    fn worst_fit(&self) -> Fit<Time> {
        let plain = Fit { tau: self.tau, slave_tau: self.tau, window: Options::DEFAULT_WINDOW };
        self.measurement().map_or(plain, |measured| measured.worst)
    }

    fn with_window(&self, fit: Fit<Time>) -> Fit<Time> {
        Fit { window: self.plain_window.unwrap_or(fit.window), ..fit }
    }

    /// The same in ticks, yet to be seeded. A guessed W is cut to `delay`: with a wider one, each
    /// stage of a shift register would make the next go metastable. A cell with no delay has no window.
    pub fn params(&self, resolution: Resolution, delay: Option<Ticks>) -> MetaParams {
        let ticks = |time: Time| resolution.fractional_ticks(time.as_fs() as f64);
        let (measured, delay) = (self.measurement(), delay.filter(|_| self.mode != MetaMode::Off));
        let is_ideal = delay.is_none();
        let in_ticks = |fit: Fit<Time>| {
            let fit = self.with_window(fit).map(ticks);
            let is_default = self.plain_window.is_none() && measured.is_none();
            let most = delay.map_or(0.0, |delay| if is_default { delay as f64 } else { f64::MAX });
            Fit { window: fit.window.min(most), ..fit }
        };
        let fit = in_ticks(self.worst_fit());
        let edges = measured.into_iter().flat_map(|measured| &measured.edges);
        let is_one_sided = self.mode == MetaMode::Late && measured.is_some_and(|it| it.is_late);
        // A guess must not carry the window of a very fast cell past its delay.
        let cut = |time, is_given: bool| {
            ticks(time).min(if is_given && !is_ideal { f64::MAX } else { fit.window / 5.0 })
        };
        MetaParams {
            mode: self.mode,
            fit,
            edges: edges.map(|(pin, edge, fit)| (*pin, *edge, in_ticks(*fit))).collect(),
            spans_limits: self.spans_limits && !is_ideal,
            is_one_sided,
            noise: (2.0 * cut(self.noise, self.is_noise_given)).round().max(1.0),
            mismatch: Mismatch {
                most: cut(self.mismatch, self.is_mismatch_given),
                // Data that meets its limits is safe, unless the user says otherwise.
                moves_windows: self.is_mismatch_given || !(self.spans_limits && self.has_limits),
                drawn: 0.0,
            },
            stream: StreamKey::new(0).stream(""),
        }
    }
}

/// τ for a cell of which nothing is known.
fn guess(cell: &Cell) -> Time {
    let Some(library_cell) = &cell.timing.spec().library_cell else { return Options::DEFAULT_TAU };
    let own = cell.timing.delay.rise.max.max(cell.timing.delay.fall.max);
    let delay = if library_cell.clock_to_q == Time::ZERO { own } else { library_cell.clock_to_q };
    scaled(delay, TAU_PER_CLOCK_TO_Q)
}

fn scaled(time: Time, factor: f64) -> Time {
    Time::from_fs((time.as_fs() as f64 * factor).round() as u64)
}

/// The largest setup plus hold of a flip-flop or latch, or failing that, recovery plus removal.
fn widest_limits(cell: &Cell) -> Option<Time> {
    let checks = cell.timing.checks.as_deref().unwrap_or_default();
    let widths = checks.iter().filter_map(|check| {
        let TimingRule::SetupHold { setup, hold, .. } = check.rule else { return None };
        Some((usize::from(check.event.pin) >= pin::DATA, (setup + hold).max(0) as u64))
    });
    widths.max().map(|(_, fs)| Time::from_fs(fs))
}
