//! The C-element and the set/reset latch: cells whose inputs set them, reset them, or let them
//! hold.

use super::output::Output;
use super::{Port, Revisable};
use crate::function::x_or_m;
use crate::{Function, Logic, MetaParams, UpsetCause, pin};

/// Whether the pins set the cell (`up`), and whether they reset it (`down`).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SetReset {
    up: Logic,
    down: Logic,
}

impl SetReset {
    /// The effect of set, reset and any further inputs, given in the order of [`pin`].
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

    /// The value that an output which is now `value` must go to, or `None` if it holds.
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

    /// Whether the set and the reset condition are each 0 or 1.
    pub fn is_definite(self) -> bool {
        self.up.is_definite() && self.down.is_definite()
    }
}

/// A C-element or set/reset latch.
///
/// It switches if its set or reset condition lasts for its delay. A pulse that is shorter by up to
/// W makes it go metastable. The balance point is thus at the delay less W/2, and the outcome is
/// known before the output would have changed.
#[derive(Clone, Debug)]
pub struct CElement {
    output: Output,
    /// The inputs last seen, kept while the cell is not [`CElement::is_ordinary`].
    seen: Option<SetReset>,
}

impl CElement {
    /// An idle cell.
    pub fn new(params: MetaParams) -> CElement {
        CElement { output: Output::new(params), seen: None }
    }

    /// Whether it acts as a plain inertial gate for now. A simulator then needs to call
    /// [`CElement::react`] only to cancel a pending change, or if an input or the output is X or M.
    pub fn is_ordinary(&self) -> bool {
        self.seen.is_none()
    }

    /// Responds to its pins, or to a wake-up.
    pub fn react(&mut self, port: &mut impl Port, inputs: SetReset) {
        self.output.advance(port);
        // An input that merely stays M must not make a resolved cell go metastable again.
        if self.seen != Some(inputs) {
            self.respond(port, inputs);
        }
        self.seen = Some(inputs).filter(|_| !(inputs.is_definite() && self.output.is_clean()));
    }

    /// Tells it that a fault has set its output.
    pub fn overwritten(&mut self) {
        self.output.clear();
        self.seen = None;
    }

    fn respond(&mut self, port: &mut impl Port, inputs: SetReset) {
        let (value, next) = (port.value(), port.next());
        let target = inputs.target(value);
        let was_switching = self.output.is_clean() && value.is_definite() && next == !value;
        if was_switching && target.unwrap_or(value) == value {
            self.check_pulse(port, next);
        }
        let shown = if self.output.is_metastable() { Logic::M } else { value };
        match inputs.target(shown) {
            Some(target) => self.output.follow(port, target, pin::SET),
            None => self.output.keep(port),
        }
    }

    /// Goes metastable if the pulse toward `attempted`, which has just ended, was nearly long
    /// enough.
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
