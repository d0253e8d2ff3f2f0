//! Strikes a design's faults on time.

mod sites;

use std::sync::Arc;

use netsim_cells::{Logic, Resolution, Stream, StreamKey, Ticks, Time};
use netsim_netlist::bench::{Effect, When};
use netsim_netlist::{Diagnostic, Netlist};
use rustc_hash::FxHashMap;

use crate::compile::Layout;
use crate::kernel::Kernel;
use crate::kernel::model::Role;
use crate::kernel::node::NodeId;
use crate::kernel::queue::{Alarm, Entry};
use crate::kernel::saboteur::Saboteur;
pub(crate) use sites::Sites;
use sites::Target;

#[derive(Clone, Debug)]
struct Armed {
    when: When,
    effect: Effect,
    /// Each target's node, and the key of its name, by which they are sorted.
    targets: Arc<[(NodeId, StreamKey)]>,
    stream: Stream,
    /// The time of the latest strike, or of the one to come.
    time: Time,
    injections: u64,
}

/// One fault striking one node.
#[derive(Clone, Copy, Debug)]
pub struct Injection {
    /// When.
    pub time: Ticks,
    /// Where.
    pub node: NodeId,
    /// An index into the design's faults.
    pub fault: usize,
}

/// The faults of one run.
#[derive(Clone, Debug)]
pub(crate) struct Faults {
    armed: Vec<Armed>,
    resolution: Resolution,
    /// The strikes before the start and, while the run is traced, those yet to be taken.
    pub(crate) log: Vec<Injection>,
    pub(crate) is_traced: bool,
}

impl Faults {
    pub(crate) fn arm(
        netlist: &Netlist,
        sites: &Sites,
        layout: &Layout,
        seed: u64,
        resolution: Resolution,
    ) -> Result<Faults, Diagnostic> {
        let mut namesakes: FxHashMap<String, u32> = FxHashMap::default();
        let mut armed = Vec::new();
        for (fault, targets) in netlist.bench().faults.iter().zip(&sites.targets) {
            if matches!(fault.when, When::Poisson { mean, .. } if mean < resolution.tick()) {
                return Err(
                    Diagnostic::error("this fault strikes more than once a tick").at(fault.span)
                );
            }
            let name: String = fault
                .targets
                .iter()
                .chain(&fault.into)
                .flat_map(|pattern| [pattern.text(), "\0"])
                .collect();
            let ordinal =
                namesakes.entry(name.clone()).and_modify(|count| *count += 1).or_default();
            let key = StreamKey::new(seed).with(&name).with(&ordinal.to_string());
            let mut named: Vec<(String, NodeId)> = (targets.iter())
                .map(|target| match *target {
                    Target::Cell(cell) => (netlist.cell_path(cell), cell.index() as NodeId),
                    Target::Net(net) => (netlist.net_path(net), layout.node_of_net(netlist, net)),
                    Target::Wire(cell, pin) => (
                        format!("{} {pin}", netlist.cell_path(cell)),
                        layout.wire_saboteurs[&(cell, pin)],
                    ),
                })
                .collect();
            named.sort();
            let mut stream = key.stream("fault");
            let time = match fault.when {
                When::At(range) => range.pick(stream.quantile()),
                When::Poisson { mean, from, .. } => after(from, mean, &mut stream),
            };
            let targets = named.iter().map(|(name, node)| (*node, key.with(name))).collect();
            armed.push(Armed {
                when: fault.when.clone(),
                effect: fault.effect.clone(),
                targets,
                stream,
                time,
                injections: 0,
            });
        }
        Ok(Faults { armed, resolution, log: Vec::new(), is_traced: false })
    }

    /// Strikes the faults that shape the initial state, and sets the alarms of the others.
    pub(crate) fn start(&mut self, kernel: &mut Kernel) {
        for index in 0..self.armed.len() {
            let fault = &self.armed[index];
            if matches!(fault.when, When::At(_)) && self.resolution.ticks(fault.time) == 0 {
                self.inject(index, kernel, false);
            } else {
                self.set_alarm(index, kernel);
            }
        }
    }

    /// When the last fault with a known end is over.
    pub(crate) fn over_at(&self) -> Ticks {
        let end = |fault: &Armed| {
            let last = match fault.when {
                When::At(_) => fault.time,
                When::Poisson { until, from, .. } => until.unwrap_or(from),
            };
            last.saturating_add(duration(&fault.effect).unwrap_or_default())
        };
        self.resolution.ticks(self.armed.iter().map(end).max().unwrap_or_default())
    }

    pub(crate) fn inject(&mut self, index: usize, kernel: &mut Kernel, has_started: bool) {
        let (fault, resolution) = (&mut self.armed[index], self.resolution);
        let mut targets = &fault.targets[..];
        if matches!(fault.when, When::Poisson { .. }) && fault.effect != Effect::Scramble {
            let chosen = fault.stream.quantile().between(0, targets.len() as u64 - 1) as usize;
            targets = &targets[chosen..=chosen];
        }
        fault.injections += 1;
        let ends = duration(&fault.effect)
            .map(|duration| kernel.core.now + resolution.ticks(duration).max(1));
        for &(node, key) in targets {
            if self.is_traced || !has_started {
                self.log.push(Injection { time: kernel.core.now, node, fault: index });
            }
            let random =
                || Logic::from(key.with(&fault.injections.to_string()).stream("scramble").coin());
            let shown = kernel.core.nodes[node as usize].logic();
            match fault.effect {
                Effect::Flip if shown != Logic::M => overwrite(kernel, node, !shown, has_started),
                Effect::Flip | Effect::Scramble => overwrite(kernel, node, random(), has_started),
                _ => sabotage(kernel, node, &fault.effect, ends, resolution),
            }
        }
        if let When::Poisson { mean, .. } = fault.when {
            fault.time = after(fault.time, mean, &mut fault.stream);
            self.set_alarm(index, kernel);
        }
    }

    fn set_alarm(&self, index: usize, kernel: &mut Kernel) {
        let Armed { when, time, .. } = &self.armed[index];
        let is_over = matches!(when, When::Poisson { until, .. }
            if *time == Time::MAX || until.is_some_and(|until| *time > until));
        if !is_over {
            let due = self.resolution.ticks(*time).max(kernel.core.now + 1);
            kernel.core.queue.push_far(due, Entry::Alarm(Alarm::Inject(index as u32)));
        }
    }
}

fn after(time: Time, mean: Time, stream: &mut Stream) -> Time {
    time.saturating_add(Time::from_fs(stream.exponential(mean.as_fs() as f64) as u64))
}

fn duration(effect: &Effect) -> Option<Time> {
    match *effect {
        Effect::Force { duration, .. } | Effect::Slow { duration, .. } => duration,
        Effect::Pulse { duration } => Some(duration),
        _ => None,
    }
}

fn overwrite(kernel: &mut Kernel, node: NodeId, value: Logic, has_started: bool) {
    if !has_started {
        return kernel.preset(node, value);
    }
    match kernel.behaviour_mut(node).map(|behaviour| &mut behaviour.role) {
        Some(Role::Clocked { cell, .. }) => cell.overwritten(),
        Some(Role::CElement { cell, .. }) => cell.overwritten(),
        _ => {}
    }
    kernel.set_now(node, value);
    kernel.wake(node);
}

fn sabotage(
    kernel: &mut Kernel,
    node: NodeId,
    effect: &Effect,
    ends: Option<Ticks>,
    resolution: Resolution,
) {
    let Some(Role::Saboteur(saboteur)) =
        kernel.behaviour_mut(node).map(|behaviour| &mut behaviour.role)
    else {
        return;
    };
    let until = ends.unwrap_or(Ticks::MAX);
    match *effect {
        Effect::Force { value, .. } => saboteur.forced = (value, until),
        Effect::Pulse { .. } => saboteur.inverted_until = until.max(saboteur.inverted_until),
        Effect::Slow { by, .. } => saboteur.slowed = (resolution.ticks(by), until),
        _ => *saboteur = Saboteur::default(),
    }
    kernel.wake(node);
    if let Some(ends) = ends {
        kernel.core.queue.push_far(ends, Entry::Wake(node));
    }
}
