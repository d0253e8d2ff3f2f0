//! What all storage cells share: their view of the run, and the section "Metastability".

use netsim_cells::{Logic, MetaMode, Time, UpsetCause};

use super::delays::{self, Speed, Trigger};
use super::history::{History, Moment};
use super::line::Line;
use super::oracle::{Choice, Oracle};
use super::timing_checks::Miss;
use crate::circuit::{Circuit, Part, ticks};
use crate::facts::{Upset, What};

/// Both τ and W, where nothing states them.
const DEFAULT: f64 = 10.0;
/// What floating point may lose of a time.
pub const EPSILON: f64 = 1e-9;

pub trait Storage {
    /// Some pins changed in this delta step, or the run begins.
    fn react(&mut self, cell: &mut Cell, change: &Trigger);
    /// The instant has settled. This comes at every tick.
    fn settle(&mut self, cell: &mut Cell, misses: &[Miss]);
    /// A fault has overwritten the state, and the output with it. The cell then reacts to its pins.
    fn overwritten(&mut self);
}

pub struct Cell<'a, 'b> {
    pub circuit: &'a Circuit,
    pub index: usize,
    pub part: &'a Part,
    pub moment: Moment,
    pub speed: Speed,
    pub history: &'a History,
    pub outputs: &'a mut [Line],
    pub oracle: &'a mut Oracle<'b>,
}

/// How an upset ends.
#[derive(Clone, Copy)]
pub struct Outcome {
    pub cause: UpsetCause,
    pub delta: Option<f64>,
    pub exact: f64,
    pub side: bool,
}

impl Outcome {
    pub fn resolution(&self) -> u64 {
        self.exact.ceil() as u64
    }
}

impl<'b> Cell<'_, 'b> {
    pub fn now(&self) -> u64 {
        self.moment.time
    }

    pub fn delay(&mut self, trigger: &Trigger, to: Logic) -> u64 {
        self.speed.scale(delays::of_cell(self.part, trigger, to, self.oracle))
    }

    pub fn choose(&mut self, purpose: &'static str, options: usize) -> usize {
        self.oracle.choose(Choice { time: self.now(), part: self.index, purpose, options })
    }

    /// Names a known fault of the real simulator that could show from here on.
    pub fn excuse_if(&mut self, holds: bool, fault: &'static str) {
        self.oracle.excuses.extend(holds.then_some((self.moment.time, self.index, fault)));
    }

    pub fn object(&mut self, objection: String) {
        self.oracle.note(self.now(), self.index, What::Objection(objection));
    }

    pub fn reported(&self) -> Option<&'b Upset> {
        self.oracle.reported(self.now(), self.index)
    }

    fn tau(&self) -> f64 {
        self.part.timing.spec().tau.or(self.circuit.tau).map_or(DEFAULT, |tau| tau.as_ps())
    }

    pub fn can_be_upset(&self) -> bool {
        self.circuit.meta != MetaMode::Off && self.has_delay()
    }

    pub fn has_delay(&self) -> bool {
        let timing = &self.part.timing;
        let paths = timing.paths.iter().flat_map(|path| [path.rise, path.fall]).flatten();
        let mut delays = paths.chain([timing.delay.rise.min, timing.delay.fall.min]);
        delays.any(|delay| delay.as_fs() > 0)
    }

    /// W, in a cell whose default W is cut to `delay`.
    pub fn window(&self, delay: u64) -> f64 {
        let stated =
            self.part.timing.spec().window.or(self.circuit.window).map(|window| window.as_ps());
        if self.can_be_upset() { stated.unwrap_or(DEFAULT.min(delay as f64)) } else { 0.0 }
    }

    /// The least delay to a value from any of these pins, before drift.
    pub fn shortest_delay(&self, pins: std::ops::RangeFrom<usize>, to: Logic) -> u64 {
        let (timing, rises) = (&self.part.timing, to == Logic::One);
        let paths = timing.paths.iter().filter(|path| pins.contains(&(path.pin as usize)));
        let delays = paths.filter_map(|path| if rises { path.rise } else { path.fall });
        ticks(
            delays
                .fold(if rises { timing.delay.rise.min } else { timing.delay.fall.min }, Time::min),
        )
    }

    /// The outcome that the law gives for a δ.
    pub fn by_law(&mut self, cause: UpsetCause, delta: f64, window: f64, side: bool) -> Outcome {
        let exact = self.tau() * (window / (2.0 * delta.abs())).ln();
        // The record's own digits stand in for those that agree with them.
        let same = self.reported().filter(|upset| {
            upset.delta.is_some_and(|it| (it - delta).abs() < EPSILON)
                && (upset.exact - exact).abs() < 1e-6
        });
        let (delta, exact) = same.map_or((Some(delta), exact), |upset| (upset.delta, upset.exact));
        Outcome { cause, delta, exact, side }
    }

    /// The outcome of an upset with no δ. Only many of them together can be judged.
    pub fn by_chance(&mut self, cause: UpsetCause) -> Outcome {
        let (exact, side) = self.reported().map_or((0.0, false), |upset| (upset.exact, upset.side));
        let tau = self.tau();
        let counts = &mut self.oracle.counts;
        counts.add("fresh time", 1);
        counts.add("fresh time: to 1", side.into());
        counts.add("fresh time: above τ", (exact > tau).into());
        counts.add("fresh time: above 3τ", (exact > 3.0 * tau).into());
        Outcome { cause, delta: None, exact, side }
    }

    pub fn report(&mut self, outcome: Outcome, resolves_at: u64) {
        let Outcome { cause, delta, exact, side } = outcome;
        let resolution = Time::from_fs((exact * 1e3).round() as u64);
        let upset = Upset { cause, delta, exact, resolution, resolves_at, side };
        self.oracle.note(self.now(), self.index, What::Upset(upset));
    }
}
