//! Formats an explanation as text and as JSON.

use std::fmt;
use std::sync::Arc;

use netsim_cells::{Logic, Primitive, Time, UpsetCause, pin};
use netsim_netlist::bench::Effect;
use netsim_netlist::wording::{columns, counted, grouped};
use netsim_netlist::{CellId, NetId, Netlist};
use netsim_run::json;
use netsim_sim::Upset;
use rustc_hash::FxHashSet;
use serde_json::{Value, json};

use super::{Cause, Chain, Explanation, Link, Missed, Unanswered};

/// What was asked, and the design whose names the answer uses.
#[derive(Clone)]
pub(super) struct Question {
    pub(super) netlist: Arc<Netlist>,
    pub(super) seed: u64,
    pub(super) net: NetId,
    pub(super) time: Time,
    /// Whether a long chain that goes round a loop prints only one iteration of it.
    pub(super) folds_loops: bool,
}

impl fmt::Debug for Question {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let net = self.netlist.net_path(self.net);
        f.debug_struct("Question")
            .field("net", &net)
            .field("time", &self.time)
            .finish_non_exhaustive()
    }
}

impl Explanation {
    /// The text that `netsim why --json` writes.
    pub fn to_json(&self) -> String {
        json::text(&self.question.to_json(self))
    }
}

impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.question.to_text(self))
    }
}

impl Question {
    fn to_text(&self, explanation: &Explanation) -> String {
        let Explanation { value, changes, holds, influence, unanswered, .. } = explanation;
        let since = match changes.links().next() {
            Some(last) if last.time == self.time => "having just changed".to_owned(),
            Some(last) => format!("and has been since {}", last.time),
            None => "and has never changed".to_owned(),
        };
        let (design, name) = (self.netlist.name(), self.netlist.net_label(self.net));
        let mut text = format!(
            "{design}: seed {}, `{name}` is {value} at {}, {since}\n",
            self.seed, self.time
        );
        if let Some(Unanswered { time, value, width, .. }) = unanswered {
            text += &format!("its inputs called for {value} at {time}, ");
            text += &width.map_or("which is still on its way\n".to_owned(), |width| {
                format!("but only for {width}, too short a pulse to pass\n")
            });
        }
        let sections = [
            ("what keeps it so", holds, false),
            ("its last change, and the causes of that", changes, true),
            ("the latest upset or fault that it depends on", influence, false),
        ];
        for (title, chain, is_of_changes) in sections {
            if let Some(origin) = chain.origin() {
                text += &format!(
                    "\n{title}:\n{}{}",
                    self.table(chain, is_of_changes),
                    self.ending(origin)
                );
            }
        }
        text
    }

    fn driver(&self, link: &Link) -> CellId {
        self.netlist.driver(link.net).cell
    }

    fn place(&self, link: &Link) -> Option<String> {
        self.netlist.sources().locate(self.netlist.cell(self.driver(link)).span)
    }

    fn table(&self, chain: &Chain, is_of_changes: bool) -> String {
        let row = |link: &Link| {
            let (time, value) = match link.before {
                Some(before) if is_of_changes => {
                    (link.time.to_string(), format!("{before}->{}", link.value))
                }
                Some(_) => (format!("since {}", link.time), link.value.to_string()),
                None => ("always".to_owned(), link.value.to_string()),
            };
            let (name, place) =
                (self.netlist.net_label(link.net), self.place(link).unwrap_or_default());
            vec![format!("  {time}"), name, value, place, self.cause(link)]
        };
        let (mut head, mut tail) = (Vec::from_iter(&chain.head), Vec::from_iter(&chain.tail));
        let total = (head.len() + tail.len()) as u64 + chain.omitted;
        if self.folds_loops && chain.omitted > 0 {
            head.truncate(one_iteration(head.iter().copied()));
            tail.drain(..tail.len() - one_iteration(tail.iter().copied().rev()));
        }
        let omitted = total - (head.len() + tail.len()) as u64;
        let gap = format!("  ... {}: --links N shows more", counted(grouped(omitted), "link"));
        let gap = (omitted > 0).then(|| vec![gap]);
        columns(&Vec::from_iter(
            head.into_iter().map(row).chain(gap).chain(tail.into_iter().map(row)),
        ))
    }

    fn cause(&self, link: &Link) -> String {
        let primitive = &self.netlist.cell(self.driver(link)).primitive;
        let along = |wire: Time| {
            if wire == Time::ZERO { String::new() } else { format!(", after {wire} of wire") }
        };
        let label = |pin| self.netlist.pin_label(self.driver(link), pin);
        let how = match link.cause {
            Cause::Pin { pin, wire, edge: None } => format!(", by {}{}", label(pin), along(wire)),
            Cause::Pin { pin, wire, edge: Some(edge) } => {
                let pin = self
                    .netlist
                    .library_pin(self.driver(link), pin)
                    .unwrap_or_else(|| primitive.pin_name(pin));
                format!(
                    ", captured at {edge}, the first edge after the release of {pin}{}",
                    along(wire)
                )
            }
            Cause::Capture { edge, wire, missed } => {
                let missed = missed.map_or(String::new(), |Missed { pin, time }| {
                    format!("; the change of {} at {time} came too late to be taken", label(pin))
                });
                format!(", captured at {edge}{}{missed}", along(wire))
            }
            Cause::Upset(upset) => format!(", upset at {}: {}", upset.time, figures(&upset)),
            Cause::Fault { time, .. } => format!(", fault at {time}"),
            Cause::Start => ", as it started".to_owned(),
            Cause::Unknown => ", cause not known".to_owned(),
            Cause::Loop => ", again: a loop".to_owned(),
            _ => String::new(),
        };
        let instance = self.netlist.library_instance(self.driver(link));
        let instance = instance.map_or(String::new(), |instance| format!(" {instance}"));
        format!("{}{instance}{how}", primitive.name())
    }

    /// A sentence on the upset or fault where a chain began.
    fn ending(&self, link: &Link) -> String {
        let driver = self.driver(link);
        match link.cause {
            Cause::Upset(upset) => {
                let is_mutex = self.netlist.cell(driver).primitive == Primitive::Mutex;
                let outcome = match is_mutex {
                    true => format!("chose {}", self.net_at(driver, usize::from(upset.side))),
                    false => format!("resolved to {}", Logic::from(upset.side)),
                };
                let (cell, how) = (self.netlist.cell_label(driver), self.event(&upset));
                format!(
                    "origin: `{cell}` was upset by {how}, and {outcome} at {}\n",
                    upset.resolves_at
                )
            }
            Cause::Fault { index, time } => {
                let fault = &self.netlist.bench().faults[index];
                let place = self.netlist.sources().locate(fault.span);
                let place = place.map_or(String::new(), |place| format!(" ({place})"));
                format!("origin: the fault `{}` at {time}{place}\n", verb(&fault.effect))
            }
            Cause::Unknown => {
                "origin not known: the likely cause is a glitch of no width, which netsim does not record\n".to_owned()
            }
            _ => String::new(),
        }
    }

    fn event(&self, upset: &Upset) -> String {
        let net = |pin| self.net_at(upset.cell, pin);
        match upset.cause {
            UpsetCause::DataEdge => {
                format!(
                    "an edge of {} too near one of {}",
                    net(upset.pin.unwrap_or(pin::DATA)),
                    net(pin::CLOCK)
                )
            }
            UpsetCause::Release => format!("its release too near an edge of {}", net(pin::CLOCK)),
            UpsetCause::RequestRace => format!("a race between {} and {}", net(0), net(1)),
            UpsetCause::NarrowPulse => "a pulse barely wide enough to switch it".to_owned(),
            UpsetCause::WidthLimit => "a pulse or period below its limit".to_owned(),
            _ => "M on a pin".to_owned(),
        }
    }

    fn net_at(&self, cell: CellId, pin: usize) -> String {
        let net = self.netlist.inputs(cell)[pin].map(|input| self.netlist.net_of(input.driver));
        match net {
            Some(net) if self.netlist.is_inside_library_cell(net) => {
                if pin == pin::CLOCK { "its clock" } else { "its data" }.to_owned()
            }
            Some(net) => format!("`{}`", self.netlist.net_label(net)),
            None => "0".to_owned(),
        }
    }

    fn to_json(&self, explanation: &Explanation) -> Value {
        let chain = |chain: &Chain| {
            let gap = (chain.omitted > 0).then(|| json!({ "omitted": chain.omitted }));
            let link = |link| self.link_json(link);
            Value::from_iter(
                chain.head.iter().map(link).chain(gap).chain(chain.tail.iter().map(link)),
            )
        };
        json!({
            "format": json::FORMAT,
            "design": self.netlist.name(),
            "seed": self.seed,
            "net": self.netlist.net_path(self.net),
            "label": self.netlist.net_label(self.net),
            "time_ps": json::ps(self.time),
            "value": explanation.value.to_string(),
            "changes": chain(&explanation.changes),
            "holds": chain(&explanation.holds),
            "influence": chain(&explanation.influence),
        })
    }

    fn link_json(&self, link: &Link) -> Value {
        let name = |pin| self.netlist.cell(self.driver(link)).primitive.pin_name(pin);
        let cause = match link.cause {
            Cause::Pin { pin, wire, edge } => {
                let mut cause =
                    json!({ "kind": "pin", "pin": name(pin), "wire_ps": json::ps(wire) });
                if let Some(edge) = edge {
                    cause["captured_ps"] = json!(json::ps(edge));
                }
                cause
            }
            Cause::Capture { edge, wire, missed } => {
                let mut cause = json!({ "kind": "capture", "time_ps": json::ps(edge), "wire_ps": json::ps(wire) });
                if let Some(Missed { pin, time }) = missed {
                    cause["missed"] = json!({ "pin": name(pin), "time_ps": json::ps(time) });
                }
                cause
            }
            Cause::Upset(upset) => json!({
                "kind": "upset",
                "time_ps": json::ps(upset.time),
                "delta_ps": upset.offset_ps,
                "resolution_ps": json::ps(upset.resolution),
            }),
            Cause::Fault { time, .. } => json!({ "kind": "fault", "time_ps": json::ps(time) }),
            Cause::Source => json!({ "kind": "source" }),
            Cause::Loop => json!({ "kind": "loop" }),
            Cause::Unknown => json!({ "kind": "unknown" }),
            Cause::Start => json!({ "kind": "start" }),
        };
        json!({
            "net": self.netlist.net_path(link.net),
            "label": self.netlist.net_label(link.net),
            "time_ps": json::ps(link.time),
            "before": link.before.map(|value| value.to_string()),
            "value": link.value.to_string(),
            "cell": self.netlist.cell_path(self.driver(link)),
            "instance": self.netlist.instance_path(self.driver(link)),
            "source": self.place(link),
            "cause": cause,
        })
    }
}

/// The number of links up to and including the first whose net repeats.
fn one_iteration<'a>(links: impl ExactSizeIterator<Item = &'a Link>) -> usize {
    let (count, mut seen) = (links.len(), FxHashSet::default());
    count.min(links.take_while(|link| seen.insert(link.net)).count() + 1)
}

fn figures(upset: &Upset) -> String {
    let delta = match upset.offset_ps {
        Some(ps) if ps.abs() >= 0.01 => format!("δ = {ps:+.3}ps"),
        Some(ps) => format!("δ = {ps:+.2e}ps"),
        None if upset.cause == UpsetCause::MetastableInput => "by M".to_owned(),
        None => "by a short pulse".to_owned(),
    };
    format!("{delta}, resolution time {:.2}", upset.resolution)
}

fn verb(effect: &Effect) -> &'static str {
    match effect {
        Effect::Flip => "flip",
        Effect::Scramble => "scramble",
        Effect::Force { .. } => "force",
        Effect::Pulse { .. } => "pulse",
        Effect::Slow { .. } => "slow",
        _ => "release",
    }
}
