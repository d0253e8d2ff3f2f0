//! What a flip-flop or latch captures at an edge, given the changes around it.

use smallvec::SmallVec;

use super::history::{History, PackedPins};
use super::windows::{Window, Windows, direction};
use crate::function::x_or_m;
use crate::{Edge, Function, Logic, MetaParams, Register, Ticks, UpsetCause, pin};

/// An instant, and the NBA round within it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Moment {
    pub(super) time: Ticks,
    pub(super) nba_round: u64,
}

/// A capturing edge.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct ClockEdge {
    pub(super) at: Moment,
    /// The pins as its NBA round began, which are what an ideal cell captures.
    pub(super) ideal_pins: PackedPins,
    /// The pins at the end of its instant, as far as that is known.
    pub(super) pins: PackedPins,
    /// What the cell stored before it.
    pub(super) stored: Logic,
    /// The noise on the changes around it, once that has been drawn.
    pub(super) noise: Option<f64>,
    /// See [`MetaParams::round_to_noise`].
    pub(super) dither: Option<f64>,
}

/// The end of a set or reset.
#[derive(Clone, Copy, Debug)]
pub(super) struct Release {
    pub(super) at: Moment,
    /// Which of the two it was.
    pub(super) pin: usize,
    /// The value that had been forced.
    pub(super) forced: Logic,
    /// Whether it ended a pulse of no width.
    pub(super) is_glitch: bool,
}

/// An edge within its window that could have gone either way.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Race {
    /// A data pin, or set or reset for a release.
    pub(super) pin: usize,
    pub(super) edge: Edge,
    time: Ticks,
    /// From the middle of the window, without the noise.
    pub(super) distance: f64,
    /// δ.
    offset: f64,
    pub(super) half: f64,
}

impl Race {
    pub(super) fn cause(self) -> UpsetCause {
        if self.pin < pin::DATA { UpsetCause::Release } else { UpsetCause::DataEdge }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Capture {
    /// What the pins give, which can be X or M.
    Value(Logic),
    /// The cell goes metastable, and then takes this value.
    Metastable(Race, bool),
}

/// Makes one decision about one edge.
pub(super) struct Sampler<'a> {
    pub(super) windows: &'a Windows,
    pub(super) history: &'a History,
    pub(super) edge: &'a mut ClockEdge,
    pub(super) params: &'a mut MetaParams,
    /// Whether only the middles of the windows count, with no width, noise or mismatch.
    pub(super) is_nominal: bool,
}

type Races = SmallVec<[Race; 4]>;

impl Sampler<'_> {
    /// `pins` are the values now.
    pub(super) fn capture(
        mut self,
        (register, data_pins): (Register, usize),
        pins: PackedPins,
        release: Option<Release>,
    ) -> Capture {
        // The pin that was released stands for whether the cell is still held at `forced`.
        let (mut values, mut races) = ([Logic::Zero; pin::MAX_CHECKED], Races::new());
        let (data, stored) = (pin::DATA..pin::DATA + data_pins, self.edge.stored);
        for pin in data.clone() {
            values[pin] = self.data(pin, pins.get(pin), &mut races);
        }
        let (held, forced) = release.map_or((pin::RESET, Logic::X), |each| (each.pin, each.forced));
        values[held] = release.is_some_and(|each| self.is_held(each, &mut races)).into();
        let result = |values: &[Logic]| {
            Function::Mux.eval(&[
                values[held],
                register.next(stored, &values[data.clone()]),
                forced,
            ])
        };
        let nominal = result(&values);
        let Some(side) = nominal.to_bool() else { return Capture::Value(nominal) };
        let nearness = |race: &Race| race.offset.abs() / race.half;
        races.sort_by(|a, b| nearness(a).total_cmp(&nearness(b)).then(a.time.cmp(&b.time)));
        for race in races {
            values[race.pin] = x_or_m(&[values[race.pin]]);
            match result(&values) {
                Logic::M => return Capture::Metastable(race, side),
                Logic::X => return Capture::Value(Logic::X),
                _ => {}
            }
        }
        Capture::Value(nominal)
    }

    /// The value that the edge takes from a data pin that is now at `value`.
    fn data(&mut self, pin: usize, mut value: Logic, races: &mut Races) -> Logic {
        let ClockEdge { at, ideal_pins, pins: at_edge, .. } = *self.edge;
        let (windows, history) = (self.windows, self.history);
        let is_ideal =
            |params: &MetaParams, edge| windows.of(params, pin, edge, at_edge).is_ideal();
        let (mut is_decided, mut unsure) = (false, None);
        // The edges that came too late, each with the level that it led to.
        let mut late: SmallVec<[(Race, Logic); 4]> = SmallVec::new();
        for instant in history.since(at.time.saturating_sub(windows.setup_span)) {
            let came_first =
                instant.time == at.time && instant.before.get(pin) != ideal_pins.get(pin);
            if came_first && is_ideal(self.params, Edge::Rise) && is_ideal(self.params, Edge::Fall)
            {
                return ideal_pins.get(pin);
            }
            let Some((from, to)) = instant.change(pin) else { continue };
            let is_clean = from.is_definite() && to.is_definite();
            if is_decided && is_clean {
                continue;
            }
            // The end of an M gets no noise: its time was drawn finer than a tick, and rounded up.
            let (offset, race) = self.place(pin, direction(from, to), instant.time, is_clean);
            match race {
                Some(_) if !is_clean => {
                    unsure = Some(x_or_m(&[from, to, unsure.unwrap_or(Logic::M)]))
                }
                Some(race) if offset < 0.0 => races.push(race),
                Some(race) => late.push((race, to)),
                None => {}
            }
            is_decided |= offset < 0.0;
            if !is_decided {
                value = from;
            }
        }
        races.extend(late.into_iter().filter(|(_, to)| *to != value).map(|(race, _)| race));
        unsure.map_or(value, |unsure| x_or_m(&[unsure, value]))
    }

    /// Whether a release came too late for the edge.
    fn is_held(&mut self, release: Release, races: &mut Races) -> bool {
        let pin = release.pin;
        if release.at.time + self.windows.setup_span < self.edge.at.time {
            return false;
        }
        let window = self.windows.of(self.params, pin, Edge::Fall, self.edge.pins);
        if release.is_glitch || window.is_ideal() {
            return release.at >= self.edge.at;
        }
        let (offset, race) = self.place(pin, Edge::Fall, release.at.time, true);
        races.extend(race);
        offset >= 0.0
    }

    /// How far a change came after its balance point, and its race if it is within the window.
    fn place(
        &mut self,
        pin: usize,
        edge: Edge,
        time: Ticks,
        is_noisy: bool,
    ) -> (f64, Option<Race>) {
        let Window { centre, half } = self.windows.of(self.params, pin, edge, self.edge.pins);
        let distance = (time as i64 - self.edge.at.time as i64) as f64 - centre;
        if self.is_nominal || half == 0.0 {
            return (distance, None);
        }
        let (params, mut noise) = (&mut *self.params, 0.0);
        let shift = params.mismatch.shift();
        let mut distance = distance - if is_noisy { shift } else { shift.round() };
        if is_noisy && params.is_one_sided {
            let dither = *self.edge.dither.get_or_insert_with(|| params.stream.uniform());
            distance = params.round_to_noise(distance, dither);
        }
        if is_noisy && distance.abs() < half + params.noise / 2.0 {
            noise = *self.edge.noise.get_or_insert_with(|| params.draw_noise());
        }
        let offset = params.mismatch.offset(distance + noise, half);
        (offset, (offset.abs() < half).then_some(Race { pin, edge, time, distance, offset, half }))
    }
}
