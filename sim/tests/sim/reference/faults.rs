//! The stage that `force`, `pulse` and `slow` put into a net or a wire.

use netsim_cells::{Logic, Time};
use netsim_netlist::bench::Effect;

use super::gates::inverse;
use super::line::Line;
use crate::circuit::{Circuit, Fault, Net, ticks};

pub struct Stage<'a> {
    /// In order of time.
    faults: Vec<&'a Fault>,
    pub line: Line,
}

impl<'a> Stage<'a> {
    pub fn new(circuit: &'a Circuit, net: Net, into: Option<usize>) -> Option<Stage<'a>> {
        let is_here = |fault: &&Fault| {
            (fault.net, fault.into) == (net, into)
                && !matches!(fault.effect, Effect::Flip | Effect::Scramble)
        };
        let mut faults = Vec::from_iter(circuit.faults.iter().filter(is_here));
        faults.sort_by_key(|fault| fault.time);
        (!faults.is_empty()).then_some(Stage { faults, line: Line::new(Logic::X) })
    }

    /// What it makes of `input` at a time, and how late that comes out.
    pub fn effect(&self, input: Logic, now: u64) -> (Logic, u64) {
        let (mut forced, mut is_inverted, mut lateness) = (None, false, 0);
        for fault in self.faults.iter().filter(|fault| fault.time <= now) {
            let lasts = |span: Option<Time>| span.is_none_or(|span| now < fault.time + ticks(span));
            match fault.effect {
                Effect::Force { value, duration } => forced = lasts(duration).then_some(value),
                Effect::Pulse { duration } => is_inverted |= lasts(Some(duration)),
                Effect::Slow { by, duration } => {
                    lateness = if lasts(duration) { ticks(by) } else { 0 }
                }
                _ => (forced, is_inverted, lateness) = (None, false, 0),
            }
        }
        let value = forced.unwrap_or(input);
        (if is_inverted { inverse(value) } else { value }, lateness)
    }

    pub fn pass(&mut self, input: Logic, now: u64) {
        let (value, lateness) = self.effect(input, now);
        self.line.transport(value, now + lateness);
    }
}
