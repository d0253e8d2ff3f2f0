//! The section "Delays", and the choice among a cell's path delays.

use netsim_cells::Logic::{self, One, X, Z, Zero};
use netsim_cells::{PathDelay, Time};

use super::gates::{direction, inverse, look_up};
use super::oracle::Oracle;
use crate::circuit::{Circuit, Delays, OUTER_SCOPES, Part, ticks};

#[derive(Clone, Copy)]
pub struct Speed {
    factor: f64,
    slowest: f64,
    fastest: f64,
}

impl Speed {
    pub fn new(circuit: &Circuit, scope: usize, factor: f64) -> Speed {
        let around = || std::iter::successors(Some(scope), |inner| OUTER_SCOPES[*inner]);
        let drifts = || circuit.drifts.iter().filter(|drift| around().any(|it| it == drift.scope));
        let slowest = drifts().map(|drift| drift.slowest).product();
        Speed { factor, slowest, fastest: drifts().map(|drift| drift.fastest).product() }
    }

    pub fn scale(self, delay: u64) -> u64 {
        let delay = delay as f64;
        let (least, most) = ((delay / self.fastest).ceil(), (delay / self.slowest).floor());
        let nearest = (delay / self.factor).round().max(delay.min(1.0));
        (if least <= most { nearest.clamp(least, most) } else { nearest }) as u64
    }
}

pub fn of_wire([fall, rise]: Delays, to: Logic) -> u64 {
    match to {
        Zero => fall,
        One => rise,
        _ => fall.min(rise),
    }
}

/// A change at a cell's pins. `causes` are the pins that count as having changed.
#[derive(Clone)]
pub struct Trigger {
    pub before: Vec<Logic>,
    pub after: Vec<Logic>,
    pub causes: Vec<usize>,
}

pub fn of_cell(part: &Part, trigger: &Trigger, to: Logic, oracle: &mut Oracle) -> u64 {
    let timing = &part.timing;
    let is_inverted = |pin: usize| part.pins[pin].as_ref().is_some_and(|wire| wire.inverted);
    let nets = |pins: &[Logic]| -> Vec<Logic> {
        let net = |pin| if is_inverted(pin) { inverse(pins[pin]) } else { pins[pin] };
        (0..pins.len()).map(net).map(|value| if value == Z { X } else { value }).collect()
    };
    let choose = |fall: Option<Time>, rise: Option<Time>, off: Option<Time>| match to {
        Zero => fall,
        One => rise,
        Z if off.is_some() => off,
        _ => fall.into_iter().chain(rise).min(),
    };
    if let (X, Some(unknown)) = (to, timing.unknown) {
        return ticks(unknown);
    }
    let own = choose(Some(timing.delay.fall.min), Some(timing.delay.rise.min), timing.delay.off);
    let applies = |path: &&PathDelay| {
        let (pin, before, after) = (path.pin as usize, nets(&trigger.before), nets(&trigger.after));
        let edges = match before[pin] {
            // The delay is looked up after the change, so only the pin's value tells of its edge.
            value if value == after[pin] => [Zero, One].map(|from| direction(from, value)),
            value => [direction(value, after[pin]); 2],
        };
        let has_edge = |it: &PathDelay| it.edge.is_none() || edges.contains(&it.edge);
        let condition = |it: &PathDelay| it.condition.as_ref().map(|table| look_up(table, &after));
        let overrules = |it: &PathDelay| {
            it.pin == path.pin
                && has_edge(it)
                && choose(it.fall, it.rise, it.off).is_some()
                && condition(it) == Some(One)
        };
        trigger.causes.contains(&pin)
            && has_edge(path)
            && condition(path).map_or(!timing.paths.iter().any(overrules), |value| value != Zero)
    };
    let paths = timing.paths.iter().filter(applies);
    let paths = paths.filter_map(|path| Some((choose(path.fall, path.rise, path.off)?, path)));
    let Some((delay, path)) = paths.min_by_key(|(delay, _)| *delay) else {
        return ticks(own.unwrap());
    };
    oracle.count(if part.primitive.is_storage() { "path: storage" } else { "path: gate" });
    oracle.count_if(path.edge.is_some(), "path: with an edge");
    oracle.count_if(path.condition.is_some(), "path: with a condition");
    ticks(delay)
}
