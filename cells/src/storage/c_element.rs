//! The C-element and the set/reset latch: cells whose inputs set them, reset them, or let them
//! hold.

use super::output::Output;
use super::{Port, Revisable};
use crate::function::x_or_m;
use crate::{Function, Logic, MetaParams, Ticks, UpsetCause, pin};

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
    /// W for a change to 0, and for one to 1.
    windows: [f64; 2],
    /// The inputs last seen, kept while the cell is not [`CElement::is_ordinary`].
    seen: Option<SetReset>,
    /// The pins that changed last.
    cause: u32,
    /// When the cell last scheduled a change itself.
    began: Option<Ticks>,
    /// The old value, the new one and the time of a change that was cancelled in this instant.
    cancelled: Option<(Logic, Logic, Ticks)>,
    /// The inputs of a metastable cell, and the pins that changed, until the instant has settled.
    waiting: Option<(SetReset, u32)>,
}

impl CElement {
    /// An idle cell, with the windows for a change to 0 and for one to 1.
    pub fn new(params: MetaParams, windows: [f64; 2]) -> CElement {
        let output = Output::new(params);
        CElement {
            output,
            windows,
            seen: None,
            cause: 0,
            began: None,
            cancelled: None,
            waiting: None,
        }
    }

    /// Whether it acts as a plain inertial gate for now. A simulator then needs to call
    /// [`CElement::react`] only to cancel a pending change, if an input or the output is X or M, or
    /// if there is no [`Port::fixed_delay`].
    pub fn is_ordinary(&self) -> bool {
        self.seen.is_none()
    }

    /// Responds to a change of the pins in `cause`, or to a wake-up.
    pub fn react(&mut self, port: &mut impl Port, inputs: SetReset, cause: u32) {
        self.output.advance(port);
        if self.output.is_metastable() {
            // Nothing can reach the output in this instant, so a glitch need not be seen at all.
            self.waiting = Some((inputs, cause | self.waiting.map_or(0, |(_, earlier)| earlier)));
            return port.call_when_settled();
        }
        self.take_inputs(port, inputs, cause);
    }

    fn take_inputs(&mut self, port: &mut impl Port, inputs: SetReset, cause: u32) {
        self.cause = if cause == 0 { self.cause } else { cause };
        // An input that merely stays M must not make a resolved cell go metastable again.
        if self.seen != Some(inputs) {
            self.note_cancellation(port, inputs);
            self.respond(port, inputs);
        }
        self.remember(inputs);
    }

    /// See [`Port::call_when_settled`]. It goes metastable if a pulse that has just ended was nearly
    /// long enough.
    pub fn settled(&mut self, port: &mut impl Port) {
        if let Some((inputs, cause)) = self.waiting.take() {
            self.take_inputs(port, inputs, cause);
        }
        let Some(((old, attempted, due), inputs)) = self.cancelled.take().zip(self.seen) else {
            return;
        };
        let (params, rises) = (&mut self.output.params, attempted == Logic::One);
        let (short_by, window) = ((due - port.now()) as f64, self.windows[usize::from(rises)]);
        let holds = old.is_definite() && [port.value(), port.next(), !attempted] == [old; 3];
        // Noise and mismatch only stretch the pulse, since one of the full delay has switched the cell.
        let stretch = params.reach() - params.mismatch.shift();
        if holds && window > 0.0 && short_by < window + stretch + params.noise / 2.0 {
            let (noise, half) = (params.draw_noise(), window / 2.0);
            let distance = half - short_by + stretch;
            let offset = distance + noise;
            if offset >= half {
                self.output.commit(port, rises, due);
            } else if offset > -half {
                let (cause, side) = (UpsetCause::NarrowPulse, (offset > 0.0) == rises);
                let outcome = params.near_balance(cause, params.fit, (distance, noise), half, side);
                self.output.begin(port, outcome, due, due, None);
            }
            if offset > -half {
                self.respond(port, inputs);
            }
        }
        self.remember(inputs);
    }

    /// Tells it that a fault has set its output.
    pub fn overwritten(&mut self) {
        self.output.clear();
        self.seen = None;
    }

    fn remember(&mut self, inputs: SetReset) {
        let is_ordinary =
            inputs.is_definite() && self.output.is_clean() && self.cancelled.is_none();
        self.seen = (!is_ordinary).then_some(inputs);
    }

    /// Records it if these inputs end a pulse that began before this instant.
    fn note_cancellation(&mut self, port: &mut impl Port, inputs: SetReset) {
        let (value, next, now) = (port.value(), port.next(), port.now());
        let is_switching = !self.output.is_metastable() && next != value;
        if is_switching
            && self.cancelled.is_none()
            && inputs.target(value).unwrap_or(value) != next
            && self.began != Some(now)
            && port.fixed_delay(next).is_none_or(|delay| port.due() != now + delay)
        {
            self.cancelled = Some((value, next, port.due()));
            port.call_when_settled();
        }
    }

    fn respond(&mut self, port: &mut impl Port, inputs: SetReset) {
        let shown = if self.output.is_metastable() { Logic::M } else { port.value() };
        let Some(target) = inputs.target(shown) else { return self.output.keep(port) };
        if let Some((.., due)) = self.cancelled.take_if(|(_, attempted, _)| *attempted == target) {
            // The gap in the pulse had no width.
            self.output.head_for(port, target, due);
        } else {
            if target != port.next() && target != shown && self.cancelled.is_none() {
                self.began = Some(port.now());
            }
            self.output.follow(port, target, self.cause);
        }
    }
}

impl Revisable for CElement {
    fn revise(&mut self, by: i64, flips: bool) {
        self.output.revise(by, flips);
    }

    fn params_mut(&mut self) -> &mut MetaParams {
        &mut self.output.params
    }
}
