//! The C-element and the set/reset latch: cells that are pulled up, pulled down, or left alone.

use super::output::Output;
use super::{Port, Revisable};
use crate::function::x_or_m;
use crate::{Function, Logic, MetaParams, UpsetCause, pin};

/// Which way the pins pull the output.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SetReset {
    up: Logic,
    down: Logic,
}

impl SetReset {
    /// The pull of set, reset and any further inputs, in the order of [`pin`].
    pub fn of(pins: &[Logic]) -> SetReset {
        let and = |a, b| Function::And.eval(&[a, b]);
        let or = |a, b| Function::Or.eval(&[a, b]);
        let (set, reset, inputs) = (pins[pin::SET], pins[pin::RESET], &pins[pin::FIRST_INPUT..]);
        let (all_high, all_low) = match inputs {
            [] => (Logic::Zero, Logic::Zero),
            _ => (Function::And.eval(inputs), Function::Nor.eval(inputs)),
        };
        SetReset { up: and(!reset, or(set, all_high)), down: or(reset, and(!set, all_low)) }
    }

    /// Where an output that is now `value` is pulled, or `None` if it is left alone.
    pub fn target(self, value: Logic) -> Option<Logic> {
        match (self.up, self.down, value) {
            (Logic::One, _, _) => Some(Logic::One),
            (_, Logic::One, _) => Some(Logic::Zero),
            (Logic::Zero, Logic::Zero, _)
            | (Logic::Zero, _, Logic::Zero)
            | (_, Logic::Zero, Logic::One) => None,
            (up, _, Logic::Zero) => Some(up),
            (_, down, Logic::One) => Some(down),
            (up, down, _) => Some(x_or_m(&[up, down, value])),
        }
    }

    /// Whether neither direction is in doubt.
    pub fn is_definite(self) -> bool {
        self.up.is_definite() && self.down.is_definite()
    }
}

/// A C-element or set/reset latch.
///
/// A pull that lasts the delay switches it. The window covers the W ticks below that width, so the
/// balance point is at the delay less W/2, and an upset is known before the output would have moved.
#[derive(Clone, Debug)]
pub struct CElement {
    output: Output,
    /// The pull last seen, kept while the cell is not [`CElement::is_ordinary`].
    seen: Option<SetReset>,
}

impl CElement {
    /// An idle cell.
    pub fn new(params: MetaParams) -> CElement {
        CElement { output: Output::new(params), seen: None }
    }

    /// Whether it is now just an inertial gate. A simulator may then skip [`CElement::react`], except
    /// to cancel a pending change, or when the pull or the output is not definite.
    pub fn is_ordinary(&self) -> bool {
        self.seen.is_none()
    }

    /// Responds to its pins, or to a wake-up.
    pub fn react(&mut self, port: &mut impl Port, drive: SetReset) {
        self.output.advance(port);
        // A cell that has resolved is not upset again by an input that merely stays M.
        if self.seen != Some(drive) {
            self.respond(port, drive);
        }
        self.seen = Some(drive).filter(|_| !(drive.is_definite() && self.output.is_clean()));
    }

    /// Takes note that a fault has set the output.
    pub fn overwritten(&mut self) {
        self.output.clear();
        self.seen = None;
    }

    fn respond(&mut self, port: &mut impl Port, drive: SetReset) {
        let (value, next) = (port.value(), port.next());
        let target = drive.target(value);
        let was_switching = self.output.is_clean() && value.is_definite() && next == !value;
        if was_switching && target.unwrap_or(value) == value {
            self.check_pulse(port, next);
        }
        let shown = if self.output.is_upset() { Logic::M } else { value };
        match drive.target(shown) {
            Some(target) => self.output.follow(port, target, pin::SET),
            None => self.output.keep(port),
        }
    }

    /// The pull toward `attempted` has ended before the output moved.
    fn check_pulse(&mut self, port: &mut impl Port, attempted: Logic) {
        let (due, params) = (port.due(), &mut self.output.params);
        let (short_by, half) = ((due - port.now()) as f64, params.window / 2.0);
        if params.window == 0.0 || short_by == 0.0 || short_by >= params.window + 1.0 {
            return;
        }
        let noise = params.noise();
        let offset = half - short_by + 0.5 + noise;
        if offset.abs() < half {
            let side = (offset > 0.0) == (attempted == Logic::One);
            let outcome = params.near_balance(UpsetCause::NarrowPulse, (offset, noise), half, side);
            self.output.begin(port, outcome, due, due);
        }
    }
}

impl Revisable for CElement {
    fn postpone(&mut self, by: i64) {
        self.output.postpone(by);
    }

    fn params_mut(&mut self) -> &mut MetaParams {
        &mut self.output.params
    }
}
