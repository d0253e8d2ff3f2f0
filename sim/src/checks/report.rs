//! Turns a check's state into its report, with names, times and a message.

use netsim_cells::{Logic, Resolution, Ticks};
use netsim_netlist::bench::{Check, Property};
use netsim_netlist::{NetId, Netlist};

use super::state::{CheckState, Violation};
use crate::{Bound, CheckReport, Failure, Quantity};

pub(super) struct Context<'a> {
    pub(super) netlist: &'a Netlist,
    pub(super) stated: &'a Check,
    pub(super) nets: &'a [NetId],
    pub(super) resolution: Resolution,
}

impl Context<'_> {
    pub(super) fn report(&self, state: &CheckState, now: Ticks) -> CheckReport {
        let time = |ticks| self.resolution.time(ticks);
        let failure = match (state.failure, state.forgiven) {
            (Some((at, violation)), _) => Some(self.failure(at, violation)),
            (None, _) if state.judged > 0 => None,
            (None, Some((at, violation))) => {
                let last = self.failure(at, violation);
                Some(Failure {
                    cause: format!("it had not settled when the run ended: {}", last.cause),
                    ..last
                })
            }
            (None, None) => Some(Failure {
                time: time(now),
                net: None,
                cause: "it saw nothing to judge".to_owned(),
            }),
        };
        let bound = self.bound();
        let quantity = |value| match bound {
            Some(Bound { max: Quantity::Time(_), .. }) => Quantity::Time(time(value)),
            _ => Quantity::Count(value),
        };
        CheckReport {
            name: self.stated.name.clone(),
            property: self.stated.property.name(),
            deadline: state.deadline.map(time),
            settled: (state.deadline.is_some() && failure.is_none()).then(|| time(state.settled())),
            failure,
            judged: state.judged,
            violations: state.violations,
            measured: state.measured.map(|(least, most)| (quantity(least), quantity(most))),
            bound,
        }
    }

    fn bound(&self) -> Option<Bound> {
        let (min, max) = match &self.stated.property {
            Property::Skew { max, .. } => (None, Quantity::Time(*max)),
            Property::Lead { max, .. } => (None, Quantity::Count(*max)),
            Property::Period { within, .. } | Property::Latency { within, .. } => {
                (Some(Quantity::Time(*within.start())), Quantity::Time(*within.end()))
            }
            Property::Edges { within, .. } => {
                (Some(Quantity::Count(*within.start())), Quantity::Count(*within.end()))
            }
            _ => return None,
        };
        Some(Bound { min, max })
    }

    /// One of the check's nets: the argument that it comes from, its own name, or both if the
    /// argument is another name for it.
    fn name(&self, position: usize) -> String {
        let net = self.nets[position];
        let written = |text: &str, bit: Option<String>| match bit {
            Some(bit) => format!("{bit} of `{text}`"),
            None => format!("`{text}`"),
        };
        if let Some((text, bit)) = self.netlist.operand_for(self.stated, position, net) {
            return written(text, bit);
        }
        let label = self.netlist.net_label(net);
        match self.stated.operand_at(position) {
            Some((operand, bit)) if is_alias(&operand.text, &label) => {
                format!("{} ({label})", written(&operand.text, bit))
            }
            _ => format!("`{label}`"),
        }
    }

    fn failure(&self, at: Ticks, violation: Violation) -> Failure {
        let name = |position: usize| self.name(position);
        let time = |ticks| self.resolution.time(ticks);
        let limit = self.bound().map(|bound| bound.max.to_string()).unwrap_or_default();
        let (position, what) = match violation {
            Violation::Value { position, value } => (position, format!("was {value}")),
            Violation::Overlap { position, other, values: [first, second] } => {
                let is_plain = [first, second] == [Logic::One; 2];
                let values =
                    if is_plain { String::new() } else { format!(": {first} and {second}") };
                (position, format!("and {} were both on{values}", name(other)))
            }
            Violation::Missing { position, leader } => {
                (position, format!("had not risen {limit} after {}", name(leader)))
            }
            Violation::RoseTwice { position } => {
                (position, "rose twice before the others had risen".to_owned())
            }
            Violation::Period { position, ticks } => {
                (position, format!("rose again after only {}", time(ticks)))
            }
            Violation::Stalled { position } => (position, format!("had not risen for {limit}")),
            Violation::Lead { position, leader, edges } => {
                (position, format!("was {edges} edges behind {}", name(leader)))
            }
            Violation::Edges { position, edges } => {
                (position, format!("had made {edges} edges since its mark"))
            }
            Violation::Early { position, ticks } => {
                (position, format!("rose after only {}", time(ticks)))
            }
            Violation::Upset { cell } => {
                let cause = format!("`{}` was upset", self.netlist.cell_label(cell));
                return Failure {
                    time: time(at),
                    net: self.netlist.outputs(cell).first().copied(),
                    cause,
                };
            }
        };
        Failure {
            time: time(at),
            net: Some(self.nets[position]),
            cause: format!("{} {what}", name(position)),
        }
    }
}

/// Whether `text` is a plain path, and a reader would not see it in `label`.
fn is_alias(text: &str, label: &str) -> bool {
    fn names(path: &str) -> impl Iterator<Item = &str> {
        path.split(['.', '"'])
            .filter_map(|part| part.split('[').next())
            .filter(|name| !name.is_empty())
    }
    let is_path = !text.contains(|each: char| each.is_whitespace() || "(,*".contains(each));
    is_path && !text.starts_with('[') && names(text).any(|name| names(label).all(|it| it != name))
}
