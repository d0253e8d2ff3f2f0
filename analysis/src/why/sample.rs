//! What a flip-flop or latch took at a capturing edge: each data pin as it was at its balance point,
//! which setup and hold limits can put before or after the edge.

use netsim_cells::storage::BalancePoints;
use netsim_cells::{Edge, Logic, Ticks, pin};
use netsim_run::Halt;

use super::cells::{CellView, values};
use super::history::Step;
use super::{Missed, Tracer};

/// A value of a pin: the step that led to it, and a time at which the pin had it.
#[derive(Clone, Copy)]
pub(super) struct Reading {
    pub(super) pin: usize,
    pub(super) step: Step,
    pub(super) time: Ticks,
}

/// The data behind one capture.
pub(super) struct Sample {
    /// The pins that decided it, of which there is at least one.
    pub(super) deciding: Vec<Reading>,
    /// The one of those that was the last to bring the data to its value.
    pub(super) latest: Reading,
    pub(super) missed: Option<Missed>,
}

/// A capturing edge of one cell.
pub(super) struct ClockEdge {
    pub(super) time: Ticks,
    points: BalancePoints,
    pins: Vec<Logic>,
}

impl ClockEdge {
    /// The last time at which a change can alter what it captures.
    pub(super) fn open_until(&self) -> Ticks {
        self.time + self.points.spans().1
    }

    /// How far a change came after its balance point, and whether it could have gone either way. At
    /// an ideal pin, that depends on the order of events within the instant.
    pub(super) fn place(&self, pin: usize, step: Step) -> (f64, bool) {
        let (centre, reach) = self.points.of(pin, (step.from, step.to), &self.pins);
        let offset = step.time as f64 - self.time as f64 - centre;
        (offset, offset.abs() < reach)
    }
}

impl CellView<'_> {
    /// The sample in which each pin has one of these readings.
    fn sample(&self, readings: &[Reading], held: Logic) -> Sample {
        let pins = levels(readings);
        let deciding =
            Vec::from_iter(self.deciding_data(&pins, held).into_iter().map(|pin| readings[pin]));
        let mattered = |reading: &&Reading| {
            let mut before = pins.clone();
            before[reading.pin] = reading.step.from;
            reading.step.is_change && self.next_state(&before, held) != self.next_state(&pins, held)
        };
        let latest = deciding.iter().rev().filter(mattered).max_by_key(|each| each.step.time);
        Sample { latest: *latest.unwrap_or(&deciding[0]), deciding, missed: None }
    }
}

fn levels(readings: &[Reading]) -> Vec<Logic> {
    readings.iter().map(|reading| reading.step.to.as_input()).collect()
}

impl Tracer<'_> {
    /// The last time, at or before `time`, that a flip-flop's clock rose or a latch closed.
    pub(super) fn capturing_edge(
        &mut self,
        view: &CellView,
        time: Ticks,
    ) -> Result<Option<ClockEdge>, Halt> {
        let (is_latch, timing) = (view.cell.primitive.is_latch(), &view.cell.timing);
        let Some(time) = self.last_edge(view, (!is_latch).into(), time)? else { return Ok(None) };
        // The engine may have cut W to the cell's delay. One that is too wide does no harm here.
        let delay = (!timing.is_zero()).then_some(Ticks::MAX);
        let params = self.constants.of(view.id).params(self.resolution, delay);
        let direction = if is_latch { Edge::Fall } else { Edge::Rise };
        let points = BalancePoints::new(direction, timing, params, self.resolution);
        Ok(Some(ClockEdge { time, points, pins: values(&self.pin_steps(view, time)?) }))
    }

    /// The data from which `edge` took `value`, given the changes up to `until`. There is none if the
    /// data does not give that value.
    pub(super) fn sample(
        &mut self,
        view: &CellView,
        edge: &ClockEdge,
        value: Logic,
        until: Ticks,
    ) -> Result<Option<Sample>, Halt> {
        let mut until = until.min(edge.open_until());
        while let Some(next) = self.last_edge(view, Logic::One, until)?.filter(|at| *at > edge.time)
        {
            until = next - 1;
        }
        let shown = self.history.step(view.stage.node, edge.time - 1)?.to;
        let held = self.in_flight(view.stage, edge.time - 1)?.map_or(shown, |next| next.value);
        // Each way to read the pins, with the number that are not as at their balance points.
        let mut ways = vec![(0, Vec::new())];
        for pin in 0..view.routes.len() {
            let readings = self.readings(view, edge, pin, until)?;
            let extended = ways.iter().flat_map(|(doubts, way): &(usize, Vec<Reading>)| {
                let with = move |(rank, reading): (usize, &Reading)| {
                    (doubts + rank.min(1), [&way[..], &[*reading]].concat())
                };
                readings.iter().enumerate().map(with)
            });
            ways = extended.collect();
        }
        ways.retain(|(_, way)| view.next_state(&levels(way), held) == value);
        let Some((_, way)) = ways.iter().min_by_key(|(doubts, _)| *doubts) else { return Ok(None) };
        let missed = self.missed(view, edge, way, held)?;
        Ok(Some(Sample { missed, ..view.sample(way, held) }))
    }

    /// The data of a latch that is open at `time`, if that gives `value`.
    pub(super) fn passing(
        &mut self,
        view: &CellView,
        value: Logic,
        time: Ticks,
    ) -> Result<Option<Sample>, Halt> {
        let steps = self.pin_steps(view, time)?.into_iter().enumerate();
        let readings = Vec::from_iter(steps.map(|(pin, step)| Reading { pin, step, time }));
        let gives = view.next_state(&levels(&readings), Logic::X) == value;
        Ok(gives.then(|| view.sample(&readings, Logic::X)))
    }

    /// A pin at its balance point, and then the other values that it had within a window.
    fn readings(
        &mut self,
        view: &CellView,
        edge: &ClockEdge,
        pin: usize,
        mut time: Ticks,
    ) -> Result<Vec<Reading>, Halt> {
        let (mut taken, mut others, mut ended_in_window) = (None, Vec::new(), false);
        loop {
            let step = self.pin_step(view, pin, time)?;
            if pin < pin::DATA {
                return Ok(vec![Reading { pin, step, time }]);
            }
            let (offset, is_in_window) =
                if step.is_change { edge.place(pin, step) } else { (-1.0, false) };
            let balance = match step.is_change {
                true => (step.time as f64 - offset).ceil() as Ticks,
                false => edge.time,
            };
            let reading =
                Reading { pin, step, time: balance.saturating_sub(1).clamp(step.time, time) };
            if taken.is_none() && offset < 0.0 {
                taken = Some(reading);
            } else if is_in_window || ended_in_window {
                others.push(reading);
            }
            let is_early = !step.is_change || step.time + edge.points.spans().0 < edge.time;
            if is_early {
                break;
            }
            (time, ended_in_window) = (step.time - 1, is_in_window);
        }
        others.sort_by_key(|reading| (reading.step.to.is_definite(), reading.step.to as u8));
        others.dedup_by_key(|reading| reading.step.to);
        Ok(taken.into_iter().chain(others).collect())
    }

    /// A change before the edge that was not taken, and that would have given another result.
    fn missed(
        &mut self,
        view: &CellView,
        edge: &ClockEdge,
        taken: &[Reading],
        held: Logic,
    ) -> Result<Option<Missed>, Halt> {
        let mut pins = levels(taken);
        let value = view.next_state(&pins, held);
        for reading in &taken[pin::DATA..] {
            let (pin, step) = (reading.pin, self.pin_step(view, reading.pin, edge.time - 1)?);
            if step.time > reading.step.time && edge.place(pin, step).0 >= 0.0 {
                pins[pin] = step.to.as_input();
                if view.next_state(&pins, held) != value {
                    return Ok(Some(Missed { pin, time: self.time(step.time) }));
                }
            }
        }
        Ok(None)
    }
}
