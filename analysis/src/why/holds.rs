//! Builds the chains of values: from each value back to the pin values that it depends on, whether
//! or not those changed.

use std::collections::BinaryHeap;

use netsim_cells::{Logic, Primitive, Ticks, Time, pin};
use netsim_netlist::NetId;
use netsim_run::Halt;
use netsim_sim::NodeId;
use rustc_hash::FxHashSet;

use super::cells::{CellView, overriding_pin, values};
use super::{Cause, Chain, Tracer, Unanswered};

/// How many values are searched for an upset or a fault.
const MAX_VALUES: usize = 200_000;

/// A net at a time.
type Value = (NetId, Ticks);

/// One reason for a value, and the earlier value that it leads to, if any.
type Dependency = (Cause, Option<Value>);

/// The pins that gave a cell its value.
struct Grounds {
    /// When the cell took the value.
    since: Ticks,
    /// Each with a time at which it had the value that counted.
    pins: Vec<(usize, Ticks)>,
    /// The cause to give for a data pin, if a clock edge captured it.
    capture: Option<Cause>,
}

impl Grounds {
    fn new(since: Ticks, pins: Vec<(usize, Ticks)>) -> Grounds {
        Grounds { since, pins, capture: None }
    }
}

impl Tracer<'_> {
    /// The chain of what keeps a net at its value. It follows the first dependency at each step.
    pub(super) fn holds(&mut self, net: NetId, time: Ticks) -> Result<Chain, Halt> {
        let (mut chain, mut seen, mut next) =
            (Chain::default(), FxHashSet::default(), Some((net, time)));
        while let Some((net, time)) = next {
            let dependency =
                self.dependencies(net, time)?.first().copied().filter(|_| seen.insert(net));
            let cause;
            (cause, next) = dependency.unwrap_or((Cause::Loop, None));
            let step = self.history.step(self.node(net), time)?;
            chain.push(self.link(net, step, cause), self.max_links);
        }
        Ok(chain)
    }

    /// The chain to the latest upset or fault that a value depends on. It searches all
    /// dependencies, the latest first.
    pub(super) fn influence(&mut self, net: NetId, time: Ticks) -> Result<Chain, Halt> {
        // Each value found, with the index of the value that depends on it, and how it does.
        let mut values: Vec<(Value, Option<(usize, Cause)>)> = vec![((net, time), None)];
        let (mut open, mut seen) = (BinaryHeap::from([(time, 0)]), FxHashSet::default());
        let is_disturbed = self.history.is_disturbed()?;
        while let Some((_, index)) =
            open.pop().filter(|_| is_disturbed && values.len() < MAX_VALUES)
        {
            let (net, time) = values[index].0;
            for (cause, next) in self.dependencies(net, time)? {
                match (cause, next) {
                    (_, Some(value)) if seen.insert(value) => {
                        open.push((value.1, values.len()));
                        values.push((value, Some((index, cause))));
                    }
                    (Cause::Upset(_) | Cause::Fault { .. }, None) => {
                        let path = std::iter::successors(Some((index, cause)), |(index, _)| {
                            values[*index].1
                        });
                        let mut chain = Chain::default();
                        for (index, cause) in path.collect::<Vec<_>>().into_iter().rev() {
                            let (net, time) = values[index].0;
                            let step = self.history.step(self.node(net), time)?;
                            chain.push(self.link(net, step, cause), self.max_links);
                        }
                        return Ok(chain);
                    }
                    _ => {}
                }
            }
        }
        Ok(Chain::default())
    }

    /// The last time that a gate's inputs implied a new output which has not appeared: a pulse that
    /// the gate filtered out, or a change that is still in its delay.
    pub(super) fn unanswered(
        &mut self,
        net: NetId,
        time: Ticks,
    ) -> Result<Option<Unanswered>, Halt> {
        let view = self.view(net);
        let is_sabotaged = self.fault(self.node(net), time)?.is_some();
        if view.is_clocked() || is_sabotaged {
            return Ok(None);
        }
        if view.stage.is_queue()
            && let Some(next) = self.in_flight(view.stage, time)?
        {
            return Ok(Some(Unanswered {
                time: self.time(next.at),
                value: next.value,
                width: None,
            }));
        }
        let step = self.history.step(view.stage.node, time)?;
        let (mut ended, output_for) = (None, |pins: &[Logic]| view.output_for(pins, step.to));
        let since = self.scheduled_at(view.stage, step)?.unwrap_or(step.time) + 1;
        let change = self.last_pin_change(&view, (since, time), |change| {
            let (agreed, agrees) =
                (output_for(&change.before) == step.to, output_for(&change.after) == step.to);
            if agrees && !agreed {
                ended = Some(change.time);
            }
            agreed && !agrees
        })?;
        Ok(change.map(|change| Unanswered {
            time: self.time(change.time),
            value: output_for(&change.after),
            width: ended.map(|end| self.time(end - change.time)),
        }))
    }

    /// What a net's value at `time` depends on. The list is never empty.
    fn dependencies(&mut self, net: NetId, time: Ticks) -> Result<Vec<Dependency>, Halt> {
        let time = match self.held_by_saboteur(self.node(net), time)? {
            Ok(time) => time,
            Err(fault) => return Ok(vec![(fault, None)]),
        };
        let view = self.view(net);
        if view.routes.is_empty() {
            return Ok(vec![(Cause::Source, None)]);
        }
        let (step, then) = (self.history.step(view.stage.node, time)?, self.pin_time(&view, time)?);
        let Grounds { since, pins, capture } = match view.cell.primitive {
            Primitive::Mutex => {
                let is_asking = self.pin_step(&view, view.output, then)?.to == Logic::One;
                let pin =
                    if is_asking && step.to == Logic::Zero { 1 - view.output } else { view.output };
                Grounds::new(self.pin_step(&view, view.output, then)?.time, vec![(pin, then)])
            }
            _ if view.is_clocked() => self.captured(&view, step.to, then, time)?,
            _ => self.deciding_pins(&view, step.to, then)?,
        };

        let fault = self
            .fault(view.id.index() as NodeId, time)?
            .filter(|_| view.cell.primitive.is_storage());
        let upset = match step.to {
            Logic::M => self.upset_behind_m(&view, step, time)?,
            _ => self.history.upset(view.id, time)?.filter(|(upset_at, _)| *upset_at >= since),
        };
        if let Some((_, fault)) = fault
            .filter(|(injected_at, _)| *injected_at >= since.max(upset.map_or(0, |upset| upset.0)))
        {
            return Ok(vec![(fault, None)]);
        }
        let (upset, pins) = match upset {
            Some((at, upset)) => {
                (Some(upset), Vec::from_iter(self.disturbing_pin(&view, upset, at)?))
            }
            None => (None, pins),
        };
        let mut dependencies = Vec::new();
        for (pin, then) in pins {
            let Some(route) = view.routes[pin] else { continue };
            let cause = match (upset, capture) {
                (Some(upset), _) => Cause::Upset(upset),
                (None, Some(capture)) if pin >= pin::DATA => capture,
                _ => Cause::Pin { pin, wire: Time::ZERO, edge: None },
            };
            let held = self.trace_held_value(route, then)?;
            dependencies.push(
                held.map_or_else(|fault| (fault, None), |then| (cause, Some((route.net, then)))),
            );
        }
        if dependencies.is_empty() {
            let otherwise =
                if since > 0 && view.is_clocked() { Cause::Unknown } else { Cause::Start };
            dependencies.push((upset.map_or(otherwise, Cause::Upset), None));
        }
        Ok(dependencies)
    }

    /// Why a flip-flop or latch has `value` at `now`, when it shows its pins of `time`. There are no
    /// pins if they do not explain it.
    fn captured(
        &mut self,
        view: &CellView,
        value: Logic,
        time: Ticks,
        now: Ticks,
    ) -> Result<Grounds, Halt> {
        let steps = self.pin_steps(view, time)?;
        let (pins, clock) = (values(&steps), steps[pin::CLOCK]);
        if let Some(pin) = overriding_pin(&pins) {
            return Ok(Grounds::new(time, vec![(pin, time)]));
        }
        if view.cell.primitive.is_latch() && clock.to != Logic::Zero {
            let (data, step) = self.data_step(view, Logic::X, time)?;
            let mut pins = vec![(data, time), (pin::CLOCK, time)];
            if !clock.to.is_definite() && !value.is_definite() && step.to.is_definite() {
                pins.reverse();
            }
            return Ok(Grounds::new(clock.time.max(step.time), pins));
        }
        let released =
            if steps[pin::SET].time > steps[pin::RESET].time { pin::SET } else { pin::RESET };
        let release = steps[released];
        let forced =
            || Grounds::new(release.time, vec![(released, release.time - 1), (pin::CLOCK, time)]);
        let Some(edge) = self.capturing_edge(view, time)? else {
            let never_clocked = Grounds::new(0, vec![(pin::CLOCK, time)]);
            return Ok(if release.is_change { forced() } else { never_clocked });
        };
        let (offset, is_close) = edge.place(released, release);
        let can_be_forced = value == (released == pin::SET).into() || !release.from.is_definite();
        if release.is_change && offset >= 0.0 && (can_be_forced || !is_close) {
            return Ok(forced());
        }
        let sample = match self.sample(view, &edge, value, now)? {
            None => self.sample(view, &edge, value, time)?,
            sample => sample,
        };
        let Some(sample) = sample else {
            if release.is_change && is_close && can_be_forced {
                return Ok(forced());
            }
            let unclean = self.unclean_clock(view, edge.time, time)?;
            let pins = unclean.filter(|_| !value.is_definite()).map(|then| (pin::CLOCK, then));
            return Ok(Grounds::new(edge.time, Vec::from_iter(pins)));
        };
        let (since, missed) = (edge.time, sample.missed);
        let mut pins = Vec::from_iter(sample.deciding.iter().map(|each| (each.pin, each.time)));
        let held = self.history.step(view.stage.node, since - 1)?.to;
        let is_waiting = self.data_step(view, held, time)?.1.time > since.max(sample.latest.time);
        let is_stuck = is_waiting && missed.is_none() && self.has_stalled(view, since, time)?;
        pins.insert(if is_stuck { 0 } else { pins.len() }, (pin::CLOCK, time));
        let capture = Cause::Capture { edge: self.time(since), wire: Time::ZERO, missed };
        Ok(Grounds { since, pins, capture: Some(capture) })
    }

    /// The last time up to `time` that the clock was neither 0 nor 1, unless that was before `edge`.
    fn unclean_clock(
        &mut self,
        view: &CellView,
        edge: Ticks,
        mut time: Ticks,
    ) -> Result<Option<Ticks>, Halt> {
        loop {
            let step = self.pin_step(view, pin::CLOCK, time)?;
            if !step.to.is_definite() {
                return Ok(Some(time));
            } else if step.time < edge {
                return Ok(None);
            }
            time = step.time - 1;
        }
    }

    /// Whether the clock has had no edge since `edge` for over twice its last period.
    fn has_stalled(&mut self, view: &CellView, edge: Ticks, time: Ticks) -> Result<bool, Halt> {
        let level = self.pin_step(view, pin::CLOCK, edge)?.to;
        let previous = self.last_edge(view, level, edge - 1)?.unwrap_or(0);
        Ok(time - edge > 2 * (edge - previous))
    }

    /// A minimal set of pins that determines a cell's output, the latest to change first, and the
    /// time of that change. Where either of two pins would do, the one that has been stable longer
    /// is kept.
    fn deciding_pins(
        &mut self,
        view: &CellView,
        value: Logic,
        time: Ticks,
    ) -> Result<Grounds, Halt> {
        let gives = |pins: &[Logic]| view.output_for(pins, value) == value;
        let Some(time) = self.last_giving(view, value, time)? else {
            return Ok(Grounds::new(0, Vec::new()));
        };
        let steps = self.pin_steps(view, time)?;
        let mut pins = values(&steps);
        let mut order: Vec<usize> =
            (0..pins.len()).filter(|pin| view.routes[*pin].is_some()).collect();
        order.sort_by_key(|pin| std::cmp::Reverse(steps[*pin].time));
        if value == Logic::M {
            // Here too the pin that has been stable longer is kept.
            order.reverse();
            order = view.unmasked(&pins, Logic::Zero, &order);
            order.reverse();
        }
        let blank = if view.cell.primitive == Primitive::Bus { Logic::Z } else { Logic::X };
        order.retain(|pin| match value {
            Logic::X if pins.contains(&Logic::X) => pins[*pin] == Logic::X,
            Logic::X | Logic::Z | Logic::M => true,
            _ => {
                let kept = std::mem::replace(&mut pins[*pin], blank);
                let is_needed = !gives(&pins);
                pins[*pin] = if is_needed { kept } else { blank };
                is_needed
            }
        });
        let since = order.first().map_or(0, |pin| steps[*pin].time);
        Ok(Grounds::new(since, order.into_iter().map(|pin| (pin, time)).collect()))
    }
}
