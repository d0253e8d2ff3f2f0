//! Injects a design's faults at their times.

mod plan;
mod sites;

use std::sync::Arc;

use netsim_cells::{Logic, Resolution, Stream, StreamKey, Ticks, Time};
use netsim_netlist::bench::{Effect, Fault, When};
use rustc_hash::FxHashMap;

use crate::design::Design;
use crate::engine::{Alarm, Engine, Layout, NodeId, Saboteur};
use crate::keys::Keys;
pub(crate) use plan::FaultPlan;
use plan::PlannedFault;
pub(crate) use sites::Sites;

#[derive(Clone, Debug)]
struct ActiveFault {
    when: When,
    effect: Effect,
    /// Each target's node, and the key of its own random numbers.
    targets: Arc<[(NodeId, StreamKey)]>,
    stream: Stream,
    /// The time of the next injection or, if there is none, of the last.
    time: Time,
    injections: u64,
}

/// One fault injected into one node.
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
    active: Vec<ActiveFault>,
    resolution: Resolution,
    /// The states that this instant's flips and scrambles have given so far. Each fault acts on the
    /// result of the one before, and the engine sees only the last, so that no net glitches.
    states: FxHashMap<NodeId, Logic>,
    /// The keys of `states`, in the order of their first injections.
    struck: Vec<NodeId>,
    /// The injections into the initial state and, while the run is traced, those yet to be taken.
    pub(crate) log: Vec<Injection>,
    pub(crate) is_traced: bool,
}

impl Faults {
    /// Draws the faults' times, injects those that shape the initial state, and sets alarms for
    /// the others.
    pub(crate) fn start(
        plan: &FaultPlan,
        design: &Design,
        layout: &Layout,
        keys: &Keys<'_>,
        engine: &mut impl Engine,
    ) -> Faults {
        let Design { netlist, resolution, .. } = design;
        let draw = |(fault, planned): (&Fault, &PlannedFault)| {
            let key = keys.top().with(&planned.name);
            let mut stream = key.stream("fault");
            let time = match fault.when {
                When::At(range) => range.pick(stream.quantile()),
                When::Poisson { mean, from, .. } => next_arrival(from, mean, &mut stream),
            };
            let targets = (planned.targets.iter())
                .map(|(name, target)| (target.node(netlist, layout), key.with(name)))
                .collect();
            let (when, effect) = (fault.when.clone(), fault.effect.clone());
            ActiveFault { when, effect, targets, stream, time, injections: 0 }
        };
        let active = netlist.bench().faults.iter().zip(&plan.0).map(draw).collect();
        let mut faults = Faults {
            active,
            resolution: *resolution,
            states: FxHashMap::default(),
            struck: Vec::new(),
            log: Vec::new(),
            is_traced: false,
        };
        for index in 0..faults.active.len() {
            let fault = &faults.active[index];
            if matches!(fault.when, When::At(_)) && resolution.ticks(fault.time) == 0 {
                faults.inject(index, engine, false);
            } else {
                faults.set_alarm(index, engine);
            }
        }
        faults.drain_states(|node, state| engine.preset(node, state));
        faults
    }

    /// When the last fault with a known end is over.
    pub(crate) fn over_at(&self) -> Ticks {
        let end = |fault: &ActiveFault| {
            let last = match fault.when {
                When::At(_) => fault.time,
                When::Poisson { until, from, .. } => until.unwrap_or(from),
            };
            last.saturating_add(duration(&fault.effect).unwrap_or_default())
        };
        self.resolution.ticks(self.active.iter().map(end).max().unwrap_or_default())
    }

    /// Injects a fault now. The result of a flip or scramble waits for [`Faults::drain_states`].
    pub(crate) fn inject(&mut self, index: usize, engine: &mut impl Engine, has_started: bool) {
        let (fault, resolution) = (&mut self.active[index], self.resolution);
        let mut targets = &fault.targets[..];
        if matches!(fault.when, When::Poisson { .. }) && fault.effect != Effect::Scramble {
            let chosen = fault.stream.quantile().between(0, targets.len() as u64 - 1) as usize;
            targets = &targets[chosen..=chosen];
        }
        fault.injections += 1;
        let now = engine.now();
        let ends = duration(&fault.effect).map(|duration| now + resolution.ticks(duration).max(1));
        for &(node, key) in targets {
            if self.is_traced || !has_started {
                self.log.push(Injection { time: now, node, fault: index });
            }
            let shown = self.states.get(&node).copied().unwrap_or_else(|| engine.value(node));
            let state = match (&fault.effect, shown) {
                (Effect::Scramble, _) | (Effect::Flip, Logic::M) => {
                    Logic::from(key.with_number(fault.injections).stream("scramble").coin())
                }
                (Effect::Flip, shown) => !shown,
                (effect, _) => {
                    engine.sabotage(node, ends, |saboteur| arm(saboteur, effect, ends, resolution));
                    continue;
                }
            };
            if self.states.insert(node, state).is_none() {
                self.struck.push(node);
            }
        }
        if let When::Poisson { mean, .. } = fault.when {
            fault.time = next_arrival(fault.time, mean, &mut fault.stream);
            self.set_alarm(index, engine);
        }
    }

    /// Hands over the new state of each cell that was flipped or scrambled. Call it after an
    /// instant's last fault.
    #[inline]
    pub(crate) fn drain_states(&mut self, mut write: impl FnMut(NodeId, Logic)) {
        for node in self.struck.drain(..) {
            if let Some(state) = self.states.remove(&node) {
                write(node, state);
            }
        }
    }

    fn set_alarm(&self, index: usize, engine: &mut impl Engine) {
        let ActiveFault { when, time, .. } = &self.active[index];
        // Times saturate, so an arrival at `Time::MAX` is really later and never comes.
        let is_over = matches!(when, When::Poisson { until, .. }
            if *time == Time::MAX || until.is_some_and(|until| *time > until));
        if !is_over {
            let due = self.resolution.ticks(*time).max(engine.now() + 1);
            engine.set_alarm(due, Alarm::Fault(index as u32));
        }
    }
}

/// The arrival of a Poisson process that follows `time`.
fn next_arrival(time: Time, mean: Time, stream: &mut Stream) -> Time {
    time.saturating_add(Time::from_fs(stream.exponential(mean.as_fs() as f64) as u64))
}

fn duration(effect: &Effect) -> Option<Time> {
    match *effect {
        Effect::Force { duration, .. } | Effect::Slow { duration, .. } => duration,
        Effect::Pulse { duration } => Some(duration),
        _ => None,
    }
}

/// Gives a saboteur the effect of a force, pulse, slowing or release.
fn arm(saboteur: &mut Saboteur, effect: &Effect, ends: Option<Ticks>, resolution: Resolution) {
    let until = ends.unwrap_or(Ticks::MAX);
    match *effect {
        Effect::Force { value, .. } => saboteur.forced = (value, until),
        Effect::Pulse { .. } => saboteur.inverted_until = until.max(saboteur.inverted_until),
        Effect::Slow { by, .. } => saboteur.slowed = (resolution.ticks(by), until),
        _ => *saboteur = Saboteur::default(),
    }
}
