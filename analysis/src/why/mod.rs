//! Explains the value of a net by replaying a run and walking back through its causes.

mod cells;
mod changes;
mod data;
mod delays;
mod history;
mod holds;
mod metastable;
mod report;
mod request;
mod sample;
mod wires;

use std::collections::VecDeque;
use std::sync::Arc;

use netsim_cells::{Logic, Resolution, Ticks, Time};
use netsim_netlist::{CellId, Diagnostic, Error, NetId, Netlist};
use netsim_run::{Halt, Scenario};
use netsim_sim::{MetaTable, NodeId, Simulator, Upset};
use rustc_hash::FxHashMap;

use history::{History, Step};
pub use request::{Request, failures};

const DEFAULT_LINKS: usize = 40;

/// Why a net has the value that it has. It prints as `netsim why` does.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Explanation {
    /// The value, once the instant has settled.
    pub value: Logic,
    /// The net's last change, the change that caused that one, and so on. Empty if it never changed.
    pub changes: Chain,
    /// The values that keep the net at its value. Empty if they add nothing to `changes`.
    pub holds: Chain,
    /// The values through which the net depends on the latest upset or fault. Empty if there is
    /// none, or if `changes` or `holds` already ends at one as late.
    pub influence: Chain,
    /// A change that the inputs of the net's gate have implied since its last change, and that has
    /// not reached the output.
    pub unanswered: Option<Unanswered>,
    question: report::Question,
}

/// A change that a gate's inputs implied, but that has not reached its output: either the pulse was
/// too short to pass, or the change is still in the gate's delay.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Unanswered {
    /// When the inputs changed.
    pub time: Time,
    /// The output that they implied.
    pub value: Logic,
    /// The width of the input pulse, if it has ended.
    pub width: Option<Time>,
}

/// Links from an effect back to its origin. A long chain keeps only its two ends.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Chain {
    /// The links nearest to the effect.
    pub head: Vec<Link>,
    /// How many links are left out after those.
    pub omitted: u64,
    /// The links nearest to the origin.
    pub tail: VecDeque<Link>,
}

/// One step of a chain: a net, its value, and the cause of that value.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Link {
    /// The net.
    pub net: NetId,
    /// When it took `value`.
    pub time: Time,
    /// Its value until then; none if it has had `value` from the start.
    pub before: Option<Logic>,
    /// Its value.
    pub value: Logic,
    /// Why it took that value.
    pub cause: Cause,
}

/// Why the cell that drives a link's net gave it that value.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Cause {
    /// The next link's net, on one of the cell's pins.
    #[non_exhaustive]
    Pin {
        /// The index of the pin.
        #[doc(hidden)]
        pin: usize,
        /// How long the change took along the wire.
        wire: Time,
        /// If the pin is a set or reset that was released: the first clock edge after that, at which
        /// the cell took its data.
        edge: Option<Time>,
    },
    /// The next link's net, as the data that the cell captured.
    #[non_exhaustive]
    Capture {
        /// When the capturing clock edge reached the cell.
        edge: Time,
        /// How long the change took along the wire.
        wire: Time,
        /// A later change of the data that came before the edge, but too late to be taken.
        missed: Option<Missed>,
    },
    /// The cell went metastable. If the M or the edge that caused this came from another upset or
    /// from a fault, the next link is that change.
    Upset(Upset),
    /// A fault was injected into the cell, its net, or a wire into it.
    #[non_exhaustive]
    Fault {
        /// The index of the fault among the design's.
        #[doc(hidden)]
        index: usize,
        /// When it was injected.
        time: Time,
    },
    /// The cell is a source, an input or a constant.
    Source,
    /// The state that the run began in.
    Start,
    /// The net is already in the chain: a feedback loop holds its own value.
    Loop,
    /// No settled change of a pin explains it, as when a glitch within one instant caused it.
    Unknown,
}

/// A change of a data pin that came before a clock edge, but after the cell had taken its data.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Missed {
    /// The index of the pin.
    #[doc(hidden)]
    pub pin: usize,
    /// When the change reached the pin.
    pub time: Time,
}

impl Link {
    fn missed(&self) -> Option<(NetId, Missed)> {
        let Cause::Capture { missed, .. } = self.cause else { return None };
        Some((self.net, missed?))
    }
}

impl Chain {
    /// The links that were kept, from the effect back.
    pub fn links(&self) -> impl DoubleEndedIterator<Item = &Link> {
        self.head.iter().chain(&self.tail)
    }

    /// The last link, where the chain of causes starts.
    pub fn origin(&self) -> Option<&Link> {
        self.links().next_back()
    }

    fn push(&mut self, link: Link, most: usize) {
        let tail = most.div_ceil(3).max(1);
        if self.head.len() + tail < most {
            return self.head.push(link);
        }
        self.tail.push_back(link);
        if self.tail.len() > tail {
            self.tail.pop_front();
            self.omitted += 1;
        }
    }

    /// The time of the upset or fault at the chain's origin, if it is one.
    fn disturbed_at(&self) -> Option<Time> {
        match self.origin()?.cause {
            Cause::Upset(Upset { time, .. }) | Cause::Fault { time, .. } => Some(time),
            _ => None,
        }
    }

    fn includes(&self, other: &Link) -> bool {
        self.links().any(|link| link.net == other.net && link.cause == other.cause)
    }
}

/// Replays a run and explains a net's value at one time. Memory grows only with the logarithm of
/// the length of the run.
pub fn explain(scenario: &Scenario, request: &Request) -> Result<Explanation, Halt> {
    let Request { time, seed, links, .. } = *request;
    let net = request.find_net(scenario.netlist())?;
    if time > scenario.end() {
        let error =
            Diagnostic::error(format!("{time} is after the run's end at {}", scenario.end()));
        return Err(
            Error::from(error.help(format!("make the scenario with --until {time}"))).into()
        );
    } else if links.is_some_and(|links| links < 2) {
        return Err(Error::plain("--links must be at least 2").into());
    }
    let seed = seed.unwrap_or(scenario.options().seed);
    let netlist = Arc::clone(scenario.netlist());
    let question = report::Question { netlist, seed, net, time, folds_loops: links.is_none() };
    let mut tracer = Tracer::new(scenario, seed, time, links.unwrap_or(DEFAULT_LINKS))?;
    let time = tracer.resolution.ticks(time);
    let last = tracer.history.step(tracer.node(net), time)?;
    let unanswered = tracer.unanswered(net, time)?;
    let mut holds = tracer.holds(net, time)?;
    let mut influence = tracer.influence(net, time)?;
    let changes = tracer.changes(net, last)?;

    let changed_at = tracer.time(last.time);
    let has_new_origin =
        |chain: &Chain| chain.origin().is_some_and(|origin| !changes.includes(origin));
    // An upset is recorded one cell delay before the output shows it, and one that only makes the
    // cell late may cause no change at all. So `changes` can miss it.
    let is_unshown = |link: &Link| {
        matches!(link.cause, Cause::Upset(upset) if upset.time >= changed_at)
            && !changes.includes(link)
    };
    // Data that came too late raises no violation, so this is the only place where it shows.
    let is_news = |missed| changes.links().all(|link| link.missed() != Some(missed));
    let is_newer = holds.links().any(|link| link.time > changed_at || is_unshown(link))
        || holds.links().filter_map(Link::missed).any(is_news)
        || has_new_origin(&holds) && holds.disturbed_at() > Some(changed_at);
    if last.is_change && !is_newer {
        holds = Chain::default();
    }
    if !has_new_origin(&influence)
        || influence.disturbed_at() <= changes.disturbed_at().max(holds.disturbed_at())
    {
        influence = Chain::default();
    }
    Ok(Explanation { value: last.to, changes, holds, influence, unanswered, question })
}

/// A replayed run, with the map from the design's nets and pins to the simulator's nodes.
struct Tracer<'a> {
    netlist: &'a Netlist,
    /// A simulator that is never run. Only its layout and its drawn delays are used.
    compiled: Simulator,
    constants: &'a MetaTable,
    resolution: Resolution,
    delayed_pins: FxHashMap<(CellId, u32), NodeId>,
    history: History,
    max_links: usize,
}

impl<'a> Tracer<'a> {
    fn new(
        scenario: &'a Scenario,
        seed: u64,
        time: Time,
        max_links: usize,
    ) -> Result<Tracer<'a>, Halt> {
        let run = scenario.replay(seed)?;
        let (netlist, compiled) = (&**scenario.netlist(), run.simulator().clone());
        let (layout, resolution) = (compiled.layout(), compiled.resolution());
        let delayed_pins: FxHashMap<_, _> = layout.delayed_pins().collect();
        let nets = netlist.nets().map(|net| layout.node_of_net(netlist, net));
        let saboteurs = layout.saboteurs().flat_map(<[NodeId; 2]>::from);
        let nodes = nets.chain(saboteurs).chain(delayed_pins.values().copied()).collect();
        let history = History::new(run, nodes, resolution.ticks(time))?;
        let constants = scenario.constants();
        Ok(Tracer { netlist, compiled, constants, resolution, delayed_pins, history, max_links })
    }

    fn node(&self, net: NetId) -> NodeId {
        self.compiled.layout().node_of_net(self.netlist, net)
    }

    fn time(&self, ticks: Ticks) -> Time {
        self.resolution.time(ticks)
    }

    fn link(&self, net: NetId, step: Step, cause: Cause) -> Link {
        let before = step.is_change.then_some(step.from);
        Link { net, time: self.time(step.time), before, value: step.to, cause }
    }

    /// The last fault injected into a node at or before `time`, and when.
    fn fault(&mut self, node: NodeId, time: Ticks) -> Result<Option<(Ticks, Cause)>, Halt> {
        let injection = self.history.injection(node, time)?;
        Ok(injection.map(|injection| {
            (
                injection.time,
                Cause::Fault { index: injection.fault, time: self.time(injection.time) },
            )
        }))
    }
}
