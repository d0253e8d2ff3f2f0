//! The section "Flip-flops and latches": windows, and the three steps by which an edge captures.

use netsim_cells::Logic::{self, M, One, X, Zero};
use netsim_cells::{Edge, MetaMode, TimingRule, pin};

use super::cell::Cell;
use super::gates::{bits, direction, is_known, over_readings};
use super::history::{Moment, holds};

/// No window in the random circuits reaches further from its clock edge.
const REACH: u64 = 16;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Window {
    /// Its middle, counted from the clock edge.
    pub balance: f64,
    pub width: f64,
}

const IDEAL: Window = Window { balance: 0.0, width: 0.0 };

/// A change of a data pin, or a release.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Change {
    pub pin: usize,
    pub time: u64,
    pub from: Logic,
    pub to: Logic,
    /// δ without noise.
    pub distance: f64,
    pub width: f64,
    /// At an ideal pin, whether it came before the clock edge.
    pub is_early: Option<bool>,
}

impl Change {
    fn came_before(&self, noise: f64) -> bool {
        let noise =
            if self.width > 0.0 && is_known(self.from) && is_known(self.to) { noise } else { 0.0 };
        self.is_early.unwrap_or(self.distance + noise < 0.0)
    }

    fn is_within(&self, noise: f64) -> bool {
        (self.distance + noise).abs() < self.width / 2.0
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Verdict {
    /// It can be X, or M.
    Captured(Logic),
    Upset {
        by: Change,
        side: bool,
    },
}

/// An edge that captures.
#[derive(Clone)]
pub struct ClockEdge {
    pub moment: Moment,
    /// The state when it came.
    pub state: Logic,
}

/// All that the three steps look at.
pub struct Scene {
    next_state: u32,
    state: Logic,
    /// The state that set or reset forced last.
    forced: Logic,
    /// The pins long before the edge.
    start: Vec<Logic>,
    /// Those of data pins, in order of time.
    pub changes: Vec<Change>,
    pub release: Option<Change>,
}

impl ClockEdge {
    pub fn window(&self, cell: &Cell, at: usize, edge: Edge) -> Window {
        let capturing = if cell.part.primitive.is_latch() { Edge::Fall } else { Edge::Rise };
        let pins = cell.history.instant(self.moment.time).unwrap().after;
        let checks = cell.part.timing.checks.as_deref().unwrap_or_default();
        let stated = Vec::from_iter(checks.iter().filter_map(|check| {
            let TimingRule::SetupHold { clock, setup, hold, .. } = &check.rule else { return None };
            let is_for_this = usize::from(check.event.pin) == at
                && check.event.edge.is_none_or(|it| it == edge)
                && usize::from(clock.pin) == pin::CLOCK
                && clock.edge.is_none_or(|it| it == capturing);
            let conditions =
                check.conditions.iter().chain([&clock.condition, &check.event.condition]);
            is_for_this.then(|| {
                conditions.into_iter().all(|it| holds(it, pins)).then_some([*setup, *hold])
            })
        }));
        if stated.is_empty() || !cell.has_delay() {
            let [fall, rise] = [Zero, One].map(|to| cell.shortest_delay(pin::CLOCK.., to));
            return Window { balance: 0.0, width: cell.window(fall.min(rise)) };
        }
        let largest = |side: usize| stated.iter().flatten().map(|limits| limits[side]).max();
        let (Some(setup), Some(hold)) = (largest(0), largest(1)) else { return IDEAL };
        let own = cell.part.timing.spec().window.map(|window| window.as_fs() as i64);
        let width = own.unwrap_or(setup + hold).max(0);
        let width = if cell.circuit.meta == MetaMode::Off { 0 } else { width };
        Window { balance: (hold - setup) as f64 / 2e3, width: width as f64 / 1e3 }
    }

    fn is_ideal(&self, cell: &Cell, pin: usize) -> bool {
        let is_ideal = |edge| self.window(cell, pin, edge) == IDEAL;
        is_ideal(Edge::Fall) && (pin < pin::DATA || is_ideal(Edge::Rise))
    }

    fn change(&self, cell: &Cell, pin: usize, time: u64, from: Logic, to: Logic) -> Change {
        let window = self.window(cell, pin, direction(from, to).unwrap_or(Edge::Fall));
        let is_early = time < self.moment.time
            || time == self.moment.time && cell.history.before(self.moment)[pin] == to;
        let distance = time as f64 - self.moment.time as f64 - window.balance;
        Change {
            pin,
            time,
            from,
            to,
            distance,
            width: window.width,
            is_early: self.is_ideal(cell, pin).then_some(is_early),
        }
    }

    /// `releases` are the moments, pins and forced states of all releases so far.
    pub fn scene(&self, cell: &Cell, releases: &[(Moment, usize, Logic)]) -> Scene {
        let (history, edge) = (cell.history, self.moment.time);
        let recent = Vec::from_iter(history.instants().take_while(|it| it.time + REACH >= edge));
        let mut changes = Vec::new();
        for instant in recent.iter().rev() {
            for pin in pin::DATA..instant.after.len() {
                let mut values = vec![instant.before[pin], instant.after[pin]];
                if instant.time == edge && self.is_ideal(cell, pin) {
                    values.insert(1, history.before(self.moment)[pin]);
                }
                let pairs = values.windows(2).filter(|pair| pair[0] != pair[1]);
                changes.extend(
                    pairs.map(|pair| self.change(cell, pin, instant.time, pair[0], pair[1])),
                );
            }
        }
        let release = releases.last().map(|&(moment, pin, _)| {
            let change = self.change(cell, pin, moment.time, One, Zero);
            let is_glitch = history.instant(moment.time).unwrap().edge(pin) != Some(Edge::Fall);
            match is_glitch || change.is_early.is_some() {
                true => Change { width: 0.0, is_early: Some(moment < self.moment), ..change },
                false => change,
            }
        });
        Scene {
            next_state: cell.part.primitive.register().unwrap().next_state,
            state: self.state,
            forced: releases.last().map_or(self.state, |(_, _, forced)| *forced),
            start: recent.last().unwrap().before.to_vec(),
            changes,
            release,
        }
    }
}

impl Scene {
    /// `inputs` are whether the release came in time, the forced state, the state, and the data.
    fn result(&self, inputs: &[Logic]) -> Logic {
        over_readings(inputs, |reading| {
            let [is_released, forced] = bits(reading);
            if is_released { self.next_state >> (reading >> 2) & 1 == 1 } else { forced }
        })
    }

    fn last_before(&self, pin: usize, noise: f64) -> Option<usize> {
        self.changes.iter().rposition(|change| change.pin == pin && change.came_before(noise))
    }

    /// The data pins have the same places here as among the pins.
    fn step_1(&self, noise: f64) -> Vec<Logic> {
        let is_released = !self.keeps_forced(noise);
        let value =
            |pin| self.last_before(pin, noise).map_or(self.start[pin], |it| self.changes[it].to);
        let head = [if is_released { One } else { Zero }, self.forced, self.state];
        head.into_iter().chain((pin::DATA..self.start.len()).map(value)).collect()
    }

    fn keeps_forced(&self, noise: f64) -> bool {
        self.release.is_some_and(|release| !release.came_before(noise))
    }

    pub fn first_result(&self) -> Logic {
        self.result(&self.step_1(0.0))
    }

    /// The critical edges, the nearest first.
    pub fn critical(&self, noise: f64) -> Vec<Change> {
        let values = self.step_1(noise);
        let is_critical = |(index, change): &(usize, &Change)| {
            let giver = self.last_before(change.pin, noise);
            giver == Some(*index) || giver < Some(*index) && change.from == values[change.pin]
        };
        let data = self.changes.iter().enumerate().filter(is_critical).map(|(_, change)| *change);
        let data = data.filter(|change| is_known(change.from) && is_known(change.to));
        let mut critical =
            Vec::from_iter(data.chain(self.release).filter(|it| it.is_within(noise)));
        let nearness = |change: &Change| (change.distance + noise).abs() / change.width;
        critical.sort_by(|a, b| nearness(a).total_cmp(&nearness(b)).then(a.time.cmp(&b.time)));
        critical
    }

    pub fn decide(&self, noise: f64) -> Verdict {
        let mut inputs = self.step_1(noise);
        for unknown in [M, X] {
            let touches =
                |it: &&Change| it.is_within(0.0) && (it.from == unknown || it.to == unknown);
            for Change { pin, .. } in self.changes.iter().filter(touches) {
                inputs[*pin] = if inputs[*pin] == X { X } else { unknown };
            }
        }
        let result = self.result(&inputs);
        if !is_known(result) {
            return Verdict::Captured(result);
        }

        for by in self.critical(noise) {
            let input = &mut inputs[if by.pin < pin::DATA { 0 } else { by.pin }];
            if is_known(*input) {
                *input = M;
            }
            match self.result(&inputs) {
                M => return Verdict::Upset { by, side: result == One },
                X => return Verdict::Captured(X),
                _ => {}
            }
        }
        Verdict::Captured(result)
    }
}
