//! Random cell types.

use std::sync::Arc;

use netsim_cells::{
    Condition, DelayModel, Edge, Function, Logic, PathDelay, PinEvent, Primitive, Register, Time,
    Timing, TimingCheck, TimingRule, TruthTable, pin,
};

use super::{Dice, Style};
use crate::circuit::{Delays, delay};

#[derive(Clone)]
pub struct Kind {
    pub primitive: Primitive,
    pub pins: usize,
    pub timing: Arc<Timing>,
}

pub fn kind(dice: &mut Dice, style: &Style) -> Kind {
    let (primitive, pins) = primitive(dice, style);
    let is_gate = matches!(primitive, Primitive::Gate(_));
    let floats = matches!(primitive, Primitive::Tristate | Primitive::Bus);
    let mut timing = Timing::from(delay(delays(dice, style, style.zero_delays)));
    if !style.is_plain {
        if is_gate && dice.chance(0.2) {
            timing.model = DelayModel::Transport;
        }
        if floats {
            timing.delay.off = dice.maybe(0.3, |dice| time(dice, 1..9));
            timing.unknown = dice.maybe(0.3, |dice| time(dice, 1..9));
        }
        if dice.chance(0.25) && primitive != Primitive::Checker {
            timing.paths = (0..1 + dice.below(6)).map(|_| path(dice, pins, floats)).collect();
        }
        // No reader gives a mutex path delays.
        timing.paths.retain(|_| primitive != Primitive::Mutex);
    }
    if primitive.is_storage() {
        let (tau, window) = (dice.maybe(0.7, |dice| time(dice, 1..8)), dice.maybe(0.5, window));
        timing.meta = netsim_cells::MetaSpec { tau, window, ..Default::default() }.shared();
    }
    if primitive == Primitive::Checker || primitive.register().is_some() && dice.chance(0.6) {
        let conditions = dice.pick(&[0.0, 0.0, 0.1, 0.3]);
        let checks = (0..1 + dice.below(8)).map(|_| check(dice, &primitive, pins, conditions));
        timing.checks = Some(checks.collect());
    }
    Kind { primitive, pins, timing: Arc::new(timing) }
}

fn primitive(dice: &mut Dice, style: &Style) -> (Primitive, usize) {
    use Function::{And, Buf, Mux, Nand, Nor, Not, Or, Table, Threshold, Xnor, Xor};
    let width = if dice.chance(0.1) { 4 + dice.below(6) } else { 1 + dice.below(3) };
    match dice.below(if style.is_plain { 22 } else { 32 }) {
        0..6 => (Primitive::Gate(dice.pick(&[And, Nand, Or, Nor, Xor, Xnor, Threshold(2)])), width),
        6..8 => (Primitive::Gate(dice.pick(&[Buf, Not])), 1),
        8 => (Primitive::Gate(Mux), 3),
        9 => (Primitive::Gate(Table(table(dice, 4))), 4),
        10..18 => register(dice, Primitive::FlipFlop, true),
        18..22 => register(dice, Primitive::Latch, false),
        22..25 => (Primitive::CElement, 2 + width),
        25 => (Primitive::SrLatch, 2),
        26..28 => (Primitive::Mutex, 2),
        28 => (Primitive::Checker, 2 + dice.below(pin::MAX_CHECKED - 1)),
        29..31 => (Primitive::Tristate, 2),
        _ => (Primitive::Bus, 1 + dice.below(3)),
    }
}

fn register(
    dice: &mut Dice,
    kind: fn(Register) -> Primitive,
    feedback: bool,
) -> (Primitive, usize) {
    let both = [Some(Logic::Zero), Some(Logic::Zero), Some(Logic::One), Some(Logic::X), None];
    let when_both = dice.pick(&both);
    if dice.chance(0.5) {
        return (kind(Register { when_both, ..Register::PLAIN }), pin::DATA + 1);
    }
    let data = 1 + dice.below(Register::MAX_DATA_PINS);
    let ignored = usize::from(!(feedback && dice.chance(0.5)));
    let next = table(dice, 1 + data);
    let rows = (0..32).filter(|row| next.row((row % (2 << data)) & !ignored));
    (kind(Register { next_state: rows.map(|row| 1 << row).sum(), when_both }), pin::DATA + data)
}

/// Few distinct values, for many ties, and some beyond any wheel.
pub fn delays(dice: &mut Dice, style: &Style, zeros: f64) -> Delays {
    let one =
        |dice: &mut Dice| if dice.chance(0.1) { dice.within(8..30) } else { dice.within(1..8) };
    match dice.below(40) {
        _ if dice.chance(zeros) => [0; 2],
        0..4 if style.has_long_delays => [dice.within(0..2), dice.within(4090..4100)],
        4 => dice.pick(&[[0, 3], [3, 0]]),
        0..20 => [one(dice); 2],
        _ => [one(dice), one(dice)],
    }
}

pub fn time(dice: &mut Dice, ps: std::ops::Range<u64>) -> Time {
    Time::from_ps(dice.within(ps))
}

pub fn window(dice: &mut Dice) -> Time {
    Time::from_fs(dice.pick(&[0, 500, 1_000, 2_000, 2_500, 3_000, 4_000, 4_000, 7_000, 12_000]))
}

fn table(dice: &mut Dice, inputs: usize) -> TruthTable {
    TruthTable::from_fn(inputs, |_| dice.chance(0.5)).unwrap()
}

/// Half are about a single pin, as in libraries.
fn condition_table(dice: &mut Dice, pins: usize) -> TruthTable {
    let (pin, level) = (dice.below(pins), dice.below(2));
    if dice.chance(0.5) {
        return table(dice, pins);
    }
    TruthTable::from_fn(pins, |row| row >> pin & 1 == level).unwrap()
}

fn edge(dice: &mut Dice) -> Option<Edge> {
    dice.pick(&[None, Some(Edge::Rise), Some(Edge::Fall)])
}

fn path(dice: &mut Dice, pins: usize, floats: bool) -> PathDelay {
    let least = u64::from(dice.chance(0.95));
    PathDelay {
        pin: dice.below(pins) as u32,
        edge: edge(dice).filter(|_| dice.chance(0.5)),
        condition: dice.maybe(0.4, |dice| condition_table(dice, pins)),
        rise: dice.maybe(0.85, |dice| time(dice, least..12)),
        fall: dice.maybe(0.85, |dice| time(dice, least..12)),
        off: dice.maybe(if floats { 0.4 } else { 0.0 }, |dice| time(dice, least..12)),
    }
}

/// In fs. Some fall between ticks, but none half way, where the manual does not say how to round.
fn limit(dice: &mut Dice, least: i64, most: i64) -> i64 {
    let whole = least + dice.below((most - least + 1) as usize) as i64;
    1_000 * whole + dice.pick(&[0, 0, 0, 0, 0, 0, 250, 750])
}

fn check(dice: &mut Dice, primitive: &Primitive, pins: usize, conditions: f64) -> TimingCheck {
    let condition = |dice: &mut Dice| {
        dice.maybe(conditions, |dice| {
            let inputs = if dice.chance(0.8) { pins } else { 1 + dice.below(pins) };
            let table = condition_table(dice, inputs);
            Arc::new(Condition { table, holds_if_unknown: dice.chance(0.5) })
        })
    };
    let event = |dice: &mut Dice, pin: usize, edge| PinEvent {
        pin: pin as u8,
        edge,
        condition: condition(dice),
    };
    let is_usual = primitive.register().is_some() && dice.chance(0.9);
    let (any_pin, any_edge) = (dice.below(pins), edge(dice));
    let (event, rule) = if dice.chance(0.25) {
        let pin = if is_usual {
            dice.pick(&[pin::SET, pin::RESET, pin::CLOCK, pin::CLOCK])
        } else {
            any_pin
        };
        let edge = dice.pick(&[Edge::Rise, Edge::Fall]);
        let rule = match dice.chance(0.6) {
            true => TimingRule::Width(Time::from_fs(limit(dice, 0, 14) as u64)),
            false => TimingRule::Period(Time::from_fs(limit(dice, 0, 30) as u64)),
        };
        (event(dice, pin, Some(edge)), rule)
    } else {
        let is_release = dice.chance(0.3);
        let capturing = if primitive.is_latch() { Edge::Fall } else { Edge::Rise };
        let mut usually = |edge| dice.chance(0.85).then_some(edge);
        let (clock_edge, release) = (usually(capturing), usually(Edge::Fall));
        let [(pin, edge), (clock_pin, clock_edge)] = match (is_usual, is_release) {
            (true, true) => [(dice.below(2), release), (pin::CLOCK, clock_edge)],
            (true, false) => {
                [(pin::DATA + dice.below(pins - pin::DATA), any_edge), (pin::CLOCK, clock_edge)]
            }
            (false, _) => [(any_pin, any_edge), (dice.below(pins), edge(dice))],
        };
        let clock_pin = if clock_pin == pin { (pin + 1) % pins } else { clock_pin };
        let least = dice.pick(&[0, 0, -5]);
        let (setup, hold) = (limit(dice, least, 7), limit(dice, least, 7));
        let clock = event(dice, clock_pin, clock_edge);
        (event(dice, pin, edge), TimingRule::SetupHold { clock, setup, hold, is_release })
    };
    let name = dice.maybe(0.9, |_| format!("p{}", event.pin).into());
    TimingCheck { event, rule, conditions: [condition(dice), condition(dice)], name }
}
