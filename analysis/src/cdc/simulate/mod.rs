//! Runs the design once, to settle what its structure left open.
//!
//! Storage is ideal in this run, so that one bug's metastability does not hide the next.

mod captures;
mod changes;
mod periods;
mod pulses;
mod trace;

use std::ops::ControlFlow;
use std::sync::Arc;

use netsim_cells::{MetaMode, Time};
use netsim_netlist::constraints::Constraints;
use netsim_netlist::{Diagnostic, NetId, Netlist};
use netsim_run::{Ending, Halt, Run, RunOptions};
use netsim_sim::{Change, Options, Sink};
use rustc_hash::FxHashMap;

use super::circuit::RegisterId;
use super::design::Design;
use super::logic::Node;
use super::rules::{Link, Question, Verdicts};
use captures::{Held, Memory, Paths};
use changes::Together;
pub(super) use periods::WrongPeriod;
use pulses::Pulses;
use trace::{ClockEdge, Cycles, Instant, Resets, clock_edge};

/// What a run showed of one issue.
pub(super) enum Outcome {
    /// It did not put it to the test.
    Idle,
    /// It did, as this says.
    Held(String),
    Failed {
        time: Time,
        what: String,
        is_bug: bool,
    },
}

pub(super) struct Simulation {
    pub(super) length: Time,
    /// One for each issue that has a question.
    pub(super) outcomes: Vec<Option<Outcome>>,
    /// How often each source of a crossing toggled.
    pub(super) toggles: FxHashMap<Node, u64>,
    /// The sources that were still unknown at the end.
    pub(super) unknown: Vec<Node>,
    pub(super) wrong_periods: Vec<WrongPeriod>,
    pub(super) warnings: Vec<Diagnostic>,
}

trait Observer {
    /// The variables whose changes it is told of.
    fn nodes(&self) -> Vec<Node>;

    /// Whether it is told of the edges of its clock too.
    fn wants_edges(&self) -> bool {
        false
    }

    fn observe(&mut self, instant: &Instant);

    fn outcome(&self, design: &Design, cycles: Cycles) -> Outcome;
}

/// An observer, and the register whose clock it goes by.
fn observer(
    design: &Design,
    question: &Question,
    link: &Link,
) -> (Box<dyn Observer>, Option<RegisterId>) {
    let registers = |nodes: &[Node]| {
        Vec::from_iter(nodes.iter().filter_map(|it| design.circuit.register_at(*it)))
    };
    let (senders, receivers) = (registers(&link.from), Vec::from_iter(link.registers()));
    let both_resets = || Resets::of_each(design, &[&senders[..], &receivers].concat());
    let sender = senders.first().copied();
    match question {
        Question::SeveralBits { is_word, clears } => {
            let bits = Vec::from_iter(link.from.iter().map(|bit| vec![*bit]));
            (Box::new(Together::new(design, &bits, &[], clears, *is_word)), sender)
        }
        Question::Together { groups, pairs, clears } => {
            (Box::new(Together::new(design, groups, pairs, clears, false)), sender)
        }
        Question::Pulse { stage, is_bug } => (
            Box::new(Pulses::new(design, link.from[0], *stage, both_resets(), *is_bug)),
            Some(*stage),
        ),
        Question::Held => (Box::new(Held::new(Paths::new(design, link), both_resets())), sender),
        Question::Memory => {
            let paths = Paths::new(design, link);
            let mut local = registers(&paths.cone.inputs);
            local.retain(|id| !design.clocks.crosses(design.domains[*id], link.domain));
            let resets = Resets::of_each(design, &local);
            (Box::new(Memory::new(design, paths, resets)), local.first().copied())
        }
    }
}

/// What the changes of one net feed.
#[derive(Default)]
struct Listeners {
    node: Option<Node>,
    observers: Vec<usize>,
    value: Option<bool>,
    /// For its falling and its rising edges: their cycles, and the observers to tell of them.
    edges: [(Cycles, Vec<usize>); 2],
    toggles: u64,
}

struct Watcher {
    nets: FxHashMap<NetId, Listeners>,
    observers: Vec<(Box<dyn Observer>, Option<ClockEdge>)>,
    before: Vec<Option<bool>>,
    after: Vec<Option<bool>>,
}

impl Watcher {
    fn listen(&mut self, design: &Design, node: Node) -> &mut Listeners {
        let listeners = self.nets.entry(design.circuit.net(node)).or_default();
        listeners.node = Some(node);
        listeners
    }

    fn cycles(&self, clock: Option<ClockEdge>) -> Cycles {
        clock.map(|(net, level)| self.nets[&net].edges[usize::from(level)].0).unwrap_or_default()
    }
}

impl Sink for Watcher {
    fn changes(&mut self, time: Time, changes: &[Change]) -> ControlFlow<()> {
        let mut woken: Vec<(usize, Option<Node>)> = Vec::new();
        for change in changes {
            let (Some(net), value) = (self.nets.get_mut(&change.net), change.value.to_bool())
            else {
                continue;
            };
            if let Some((_, level)) =
                std::mem::replace(&mut net.value, value).zip(value).filter(|(a, b)| a != b)
            {
                let (cycles, observers) = &mut net.edges[usize::from(level)];
                cycles.add_edge(time);
                woken.extend(observers.iter().map(|id| (*id, None)));
                net.toggles += 1;
            }
            net.node.inspect(|node| self.after[*node] = value);
            woken.extend(net.observers.iter().map(|id| (*id, net.node)));
        }
        woken.sort_unstable();
        for causes in woken.chunk_by(|a, b| a.0 == b.0) {
            let (id, changed) = (causes[0].0, Vec::from_iter(causes.iter().filter_map(|it| it.1)));
            let (before, after, cycles) =
                (&self.before, &self.after, self.cycles(self.observers[id].1));
            self.observers[id].0.observe(&Instant {
                time,
                before,
                after,
                changed: &changed,
                cycles,
            });
        }
        for node in changes.iter().filter_map(|change| self.nets.get(&change.net)?.node) {
            self.before[node] = self.after[node];
        }
        ControlFlow::Continue(())
    }
}

/// Opens a run, if the options or the design say how long it is.
pub(super) fn open(netlist: &Arc<Netlist>, options: &RunOptions) -> Result<Option<Run>, Halt> {
    if options.stimulus.is_none() && options.until.or(netlist.bench().run).is_none() {
        return Ok(None);
    }
    let mut options = options.clone();
    let Options { seed, resolution, init, .. } = std::mem::take(&mut options.simulator);
    let ideal = &mut options.simulator;
    (ideal.seed, ideal.resolution, ideal.init, ideal.meta) =
        (seed, resolution, init, MetaMode::Off);
    Ok(Some(Run::new(Arc::clone(netlist), &options)?))
}

pub(super) fn simulate(
    design: &Design,
    constraints: &Constraints,
    verdicts: &Verdicts,
    mut run: Run,
    progress: impl FnMut(Time) -> ControlFlow<()>,
) -> Result<Simulation, Halt> {
    let values = vec![None; design.circuit.aig.len()];
    let mut watcher = Watcher {
        nets: FxHashMap::default(),
        observers: Vec::new(),
        before: values.clone(),
        after: values,
    };
    let sources =
        Vec::from_iter(verdicts.crossings.iter().flat_map(|(_, link)| link.from.iter().copied()));
    sources.iter().for_each(|node| _ = watcher.listen(design, *node));
    for issue in &verdicts.issues {
        let Some(question) = &issue.question else { continue };
        let (observer, register) = observer(design, question, &issue.link);
        let (id, clock, mut nodes) = (
            watcher.observers.len(),
            register.and_then(|it| clock_edge(design, it)),
            observer.nodes(),
        );
        nodes.sort_unstable();
        nodes.dedup();
        nodes.into_iter().for_each(|node| watcher.listen(design, node).observers.push(id));
        if let Some((net, level)) = clock {
            let (_, observers) =
                &mut watcher.nets.entry(net).or_default().edges[usize::from(level)];
            observers.extend(observer.wants_edges().then_some(id));
        }
        watcher.observers.push((observer, clock));
    }
    periods::nets(constraints).for_each(|(net, _)| _ = watcher.nets.entry(net).or_default());
    watcher.nets.keys().for_each(|net| run.watch(*net));
    match run.simulate(&mut watcher, progress)? {
        Ending::Unsettled(unsettled) => return Err(unsettled.into()),
        Ending::Interrupted => return Err(Halt::Interrupted),
        _ => {}
    }
    let mut outcomes =
        watcher.observers.iter().map(|(it, clock)| it.outcome(design, watcher.cycles(*clock)));
    Ok(Simulation {
        length: run.simulator().now(),
        outcomes: verdicts
            .issues
            .iter()
            .map(|it| it.question.as_ref().and_then(|_| outcomes.next()))
            .collect(),
        toggles: sources
            .iter()
            .map(|it| (*it, watcher.nets[&design.circuit.net(*it)].toggles))
            .collect(),
        unknown: sources.into_iter().filter(|it| watcher.after[*it].is_none()).collect(),
        wrong_periods: periods::wrong(constraints, |net| watcher.cycles(Some((net, true)))),
        warnings: run.take_warnings(),
    })
}
