//! Builds the chain of changes: from each change of a net back to the pin change that caused it.

use netsim_cells::{Logic, Primitive, Ticks, UpsetCause, pin};
use netsim_netlist::NetId;
use netsim_run::Halt;
use netsim_sim::{NodeId, Upset};
use rustc_hash::FxHashSet;

use super::cells::{CellView, PinChange, no_set_or_reset, overriding_pin, values};
use super::history::Step;
use super::sample::{Reading, Sample};
use super::{Cause, Chain, Link, Missed, Tracer};

const MAX_GATES_IN_A_PATH: usize = 10_000;

/// The last step of a net at or before a time. If that step is to M, the M is explained as it stands
/// at that time.
pub(super) type Point = (NetId, Ticks);

/// What made a cell's output change.
enum Trigger {
    /// The last step of this pin at or before this time.
    Pin(usize, Ticks),
    /// The clock edge at `edge` captured the data, which last changed at `time`, by `pin`.
    Capture { edge: Ticks, pin: usize, time: Ticks, missed: Option<Missed> },
    /// The clock edge at `edge` was the first since `pin` was released, at `time`.
    Release { edge: Ticks, pin: usize, time: Ticks },
    /// An upset, with the pin and the time of the step that caused it.
    Upset(Upset, Option<(usize, Ticks)>),
    /// A cause that ends the chain.
    Origin(Cause),
}

impl Tracer<'_> {
    pub(super) fn changes(&mut self, net: NetId, last: Step) -> Result<Chain, Halt> {
        let (mut chain, mut next) = (Chain::default(), last.is_change.then_some((net, last.time)));
        // The latest links, while they follow an M through gates. Each has the time of its point.
        let mut trail: Vec<(Link, Ticks)> = Vec::new();
        let mut in_this_instant = FxHashSet::default();
        while let Some((net, mut time)) = next {
            let step = self.history.step(self.node(net), time)?;
            let mut lap = Vec::new();
            let is_repeat =
                |(link, _): &(Link, _)| (link.net, link.time) == (net, self.time(step.time));
            if step.to != Logic::M {
                time = step.time;
            } else if let Some(first) = trail.iter().position(is_repeat) {
                // The loop only held the M. The chain leaves it out, and goes on to where the M entered.
                lap.extend(trail.drain(first..).map(|(link, time)| (link.net, time)));
                time = self.skip_laps(&lap, time)?.max(step.time);
            }
            if in_this_instant.iter().next().is_some_and(|(_, _, then)| *then != time) {
                in_this_instant.clear();
            }
            let is_visited = |net| {
                lap.iter().any(|point| point.0 == net)
                    || trail.iter().any(|(link, _)| link.net == net)
            };
            let (cause, mut earlier) = match in_this_instant.insert((net, lap.is_empty(), time)) {
                true => self.cause_of((net, time), &is_visited)?,
                false => (Cause::Loop, None),
            };
            if let Cause::Upset(upset) = cause
                && !self.is_passed_on(upset, earlier)?
            {
                earlier = None;
            }
            trail.push((self.link(net, step, cause), time));
            let follows_m = step.to == Logic::M && matches!(cause, Cause::Pin { .. });
            if !follows_m || earlier.is_none() || trail.len() > MAX_GATES_IN_A_PATH {
                trail.drain(..).for_each(|(link, _)| chain.push(link, self.max_links));
            }
            next = earlier;
        }
        Ok(chain)
    }

    /// Whether what upset a cell began elsewhere: it is an M, or an edge that comes from an upset or a
    /// fault through gates and open latches alone.
    fn is_passed_on(&mut self, upset: Upset, mut next: Option<Point>) -> Result<bool, Halt> {
        if upset.cause == UpsetCause::MetastableInput {
            return Ok(true);
        }
        for _ in 0..self.netlist.cells().len().min(MAX_GATES_IN_A_PATH) {
            let Some(point) = next else { break };
            let (cause, earlier) = self.cause_of(point, &|_| false)?;
            let view = self.view(point.0);
            let is_transparent = match (cause, &view.cell.primitive) {
                (Cause::Upset(_) | Cause::Fault { .. }, _) => return Ok(true),
                (Cause::Pin { pin, .. }, Primitive::Latch(_)) => pin >= pin::DATA,
                (_, primitive) => !primitive.is_storage(),
            };
            next = earlier.filter(|_| is_transparent);
        }
        Ok(false)
    }

    /// The pin that made a cell go metastable at `time`, if that began elsewhere.
    pub(super) fn disturbing_pin(
        &mut self,
        view: &CellView,
        upset: Upset,
        time: Ticks,
    ) -> Result<Option<(usize, Ticks)>, Halt> {
        let Some((pin, time)) = self.racing_pin(view, upset, time)? else { return Ok(None) };
        let Some(route) = view.routes[pin] else { return Ok(None) };
        let is_passed_on = match self.trace_wire(route, time)?.0 {
            Ok(sent) => self.is_passed_on(upset, Some((route.net, sent)))?,
            Err(cause) => matches!(cause, Cause::Fault { .. }),
        };
        Ok(is_passed_on.then_some((pin, time)))
    }

    /// The pin whose change made a cell go metastable at `time`.
    fn racing_pin(
        &mut self,
        view: &CellView,
        upset: Upset,
        time: Ticks,
    ) -> Result<Option<(usize, Ticks)>, Halt> {
        let steps = self.pin_steps(view, time)?;
        let pins = match upset.cause {
            UpsetCause::MetastableInput => return self.upsetting_pin(view, time),
            UpsetCause::DataEdge => return Ok(upset.pin.map(|pin| (pin, time))),
            UpsetCause::Release => pin::SET..pin::CLOCK,
            _ => 0..steps.len(),
        };
        Ok(pins.max_by_key(|pin| steps[*pin].time).map(|pin| (pin, time)))
    }

    /// The cause of a step of a net, and the step of another net that continues the chain.
    fn cause_of(
        &mut self,
        (net, time): Point,
        is_visited: &dyn Fn(NetId) -> bool,
    ) -> Result<(Cause, Option<Point>), Halt> {
        let step = self.history.step(self.node(net), time)?;
        let upstream = match step.to {
            Logic::M => self.held_by_saboteur(self.node(net), time)?,
            _ => self.trace_saboteur(self.node(net), step)?,
        };
        let view = self.view(net);
        let trigger = match upstream {
            Ok(time) => self.trigger(&view, time, is_visited)?,
            Err(fault) => Trigger::Origin(fault),
        };
        let (pin, time) = match trigger {
            Trigger::Pin(pin, time) | Trigger::Upset(_, Some((pin, time))) => (pin, time),
            Trigger::Capture { pin, time, .. } | Trigger::Release { pin, time, .. } => (pin, time),
            Trigger::Upset(upset, None) => return Ok((Cause::Upset(upset), None)),
            Trigger::Origin(cause) => return Ok((cause, None)),
        };
        let Some(route) = view.routes[pin] else { return Ok((Cause::Start, None)) };
        let (sent, wire) = self.trace_wire(route, time)?;
        let cause = match trigger {
            Trigger::Capture { edge, missed, .. } => {
                Cause::Capture { edge: self.time(edge), wire, missed }
            }
            Trigger::Release { edge, .. } => Cause::Pin { pin, wire, edge: Some(self.time(edge)) },
            Trigger::Upset(upset, _) => Cause::Upset(upset),
            _ => Cause::Pin { pin, wire, edge: None },
        };
        Ok(match (sent, cause) {
            (Ok(sent), _) => (cause, Some((route.net, sent))),
            (Err(Cause::Unknown), Cause::Upset(_)) => (cause, None),
            (Err(origin), _) => (origin, None),
        })
    }

    /// What made the last step of a cell's output at or before `time`.
    fn trigger(
        &mut self,
        view: &CellView,
        time: Ticks,
        is_visited: &dyn Fn(NetId) -> bool,
    ) -> Result<Trigger, Halt> {
        if view.routes.is_empty() {
            return Ok(Trigger::Origin(Cause::Source));
        }
        let step = self.history.step(view.stage.node, time)?;
        let scheduled = self.scheduled_at(view.stage, step)?;
        let fault = self.fault(view.id.index() as NodeId, step.time)?;
        let otherwise = if scheduled == Some(0) { Cause::Start } else { Cause::Unknown };
        let unexplained = Trigger::Origin(fault.map_or(otherwise, |(_, cause)| cause));
        if let Some((at, upset)) = self.upset_behind(view, step, time)? {
            return Ok(Trigger::Upset(upset, self.racing_pin(view, upset, at)?));
        }
        if step.to == Logic::M {
            let pin = self.pin_behind_m(view, time, is_visited)?;
            return Ok(pin.map_or(unexplained, |(pin, then)| Trigger::Pin(pin, then)));
        }
        let injected_at = fault.map_or(0, |(time, _)| time);
        if !step.is_change || injected_at == step.time {
            return Ok(unexplained);
        }
        if scheduled == Some(0) && view.is_clocked() {
            return Ok(self.forced_from_start(view, step)?.unwrap_or(unexplained));
        }
        // An inertial delay shows the last result, so there the step's own time is a sound bound.
        let span = match (scheduled, view.stage.is_queue()) {
            (Some(at), true) => (at, at),
            (None, true) => return Ok(unexplained),
            (at, false) => (injected_at, at.unwrap_or(step.time)),
        };
        let trigger = match &view.cell.primitive {
            Primitive::Mutex => Some(self.mutex_trigger(view, step, span.1)?),
            _ => match self.edge_behind(view, step, span)? {
                None => self.switching_pin(view, step, span)?,
                trigger => trigger,
            },
        };
        Ok(trigger.unwrap_or(unexplained))
    }

    /// The upset that a step resolves, or whose M the cell shows at `time`, and when it happened.
    fn upset_behind(
        &mut self,
        view: &CellView,
        step: Step,
        time: Ticks,
    ) -> Result<Option<(Ticks, Upset)>, Halt> {
        if step.to == Logic::M {
            return self.upset_behind_m(view, step, time);
        }
        let is_resolution = |upset: &Upset, now| {
            let (output, value) = match view.cell.primitive {
                Primitive::Mutex => (usize::from(upset.side), Logic::One),
                _ => (0, upset.side.into()),
            };
            (upset.resolves_at, output, value) == (now, view.output, step.to)
        };
        let upset = self.upset(view, step.time.saturating_sub(1))?;
        Ok(upset.filter(|(_, upset)| is_resolution(upset, self.time(step.time))))
    }

    /// A grant is caused by its own request or, if it had to wait, by the other request falling.
    fn mutex_trigger(&mut self, view: &CellView, step: Step, time: Ticks) -> Result<Trigger, Halt> {
        let (own, other) = (view.output, 1 - view.output);
        let steps = self.pin_steps(view, time)?;
        let has_waited = step.to == Logic::One
            && steps[other].to == Logic::Zero
            && steps[other].time > steps[own].time;
        Ok(Trigger::Pin(if has_waited { other } else { own }, time))
    }

    /// The set or reset, or the data of an open latch, that has given a step's value since time zero.
    fn forced_from_start(&mut self, view: &CellView, step: Step) -> Result<Option<Trigger>, Halt> {
        let pins = values(&self.pin_steps(view, 0)?);
        let pin = match overriding_pin(&pins) {
            None if pins[pin::CLOCK] == Logic::One => view.deciding_data(&pins, step.from)[0],
            pin => pin.unwrap_or(pin::CLOCK),
        };
        Ok((view.output_for(&pins, step.from) == step.to).then_some(Trigger::Pin(pin, 0)))
    }

    /// The capture that made a step, if the step was decided while the windows of an edge were open.
    fn edge_behind(
        &mut self,
        view: &CellView,
        step: Step,
        (since, decided): (Ticks, Ticks),
    ) -> Result<Option<Trigger>, Halt> {
        if !view.is_clocked() {
            return Ok(None);
        }
        let steps = self.pin_steps(view, decided)?;
        let clock = steps[pin::CLOCK];
        let is_open = view.cell.primitive.is_latch() && clock.to != Logic::Zero;
        let is_clean = clock.from.is_definite() && clock.to.is_definite();
        if is_open || !is_clean || !no_set_or_reset(&values(&steps)) {
            return Ok(None);
        }
        let edge = self.capturing_edge(view, decided)?;
        let Some(edge) = edge.filter(|edge| since <= edge.time && decided <= edge.open_until())
        else {
            return Ok(None);
        };
        let Some(sample) = self.sample(view, &edge, step.to, decided)? else { return Ok(None) };
        if view.cell.primitive.is_latch() {
            // Closing a latch changes nothing by itself, so the data is the cause.
            let (Reading { pin, time, .. }, missed) = (sample.latest, sample.missed);
            return Ok(Some(Trigger::Capture { edge: edge.time, pin, time, missed }));
        }
        self.capture(view, step, &sample, (edge.time, decided)).map(Some)
    }

    /// Finds the last time in `span` that the pins came to give the step's value, and the pin that
    /// decided it.
    fn switching_pin(
        &mut self,
        view: &CellView,
        step: Step,
        span: (Ticks, Ticks),
    ) -> Result<Option<Trigger>, Halt> {
        let gives_new_value = |pins: &[Logic]| view.output_for(pins, step.from) == step.to;
        let is_flip_flop = view.cell.primitive.is_flip_flop();
        let switches =
            |change: &PinChange| gives_new_value(&change.after) && !gives_new_value(&change.before);
        let clocks =
            |change: &PinChange| is_flip_flop && change.is_edge() && no_set_or_reset(&change.after);
        let accepts = |each: &PinChange| switches(each) || clocks(each);
        let Some(change) = self.last_pin_change(view, span, accepts)? else { return Ok(None) };
        if view.is_clocked() && !self.can_respond_at(view, change.time, span.1)? {
            return Ok(None);
        }
        let opens = view.is_clocked() && change.is_edge() && no_set_or_reset(&change.after);
        if opens
            && change.before[pin::CLOCK].is_definite()
            && change.after[pin::CLOCK].is_definite()
        {
            let sample = match self.capturing_edge(view, change.time)?.filter(|_| is_flip_flop) {
                Some(edge) => self.sample(view, &edge, step.to, span.1)?,
                None => self.passing(view, step.to, change.time)?,
            };
            let Some(sample) = sample else { return Ok(None) };
            return self.capture(view, step, &sample, (change.time, change.time)).map(Some);
        }
        // Of pins that changed together, prefer the clock, then one whose change was necessary,
        // then one whose change was sufficient.
        let with = |pins: &[Logic], pin: usize, value: Logic| {
            let mut pins = pins.to_vec();
            pins[pin] = value;
            gives_new_value(&pins)
        };
        let rank = |pin: &usize| {
            let (before, after) = (change.before[*pin], change.after[*pin]);
            let is_clock = opens && *pin == pin::CLOCK;
            let involves_m = before == Logic::M || after == Logic::M;
            (
                is_clock,
                !with(&change.after, *pin, before),
                with(&change.before, *pin, after),
                involves_m,
            )
        };
        let changed = (0..change.after.len()).rev().filter(|pin| change.has_changed(*pin));
        Ok(changed.max_by_key(rank).map(|pin| Trigger::Pin(pin, change.time)))
    }

    /// Whether a flip-flop or latch can have responded at `time` to a change of its pins at `cause`.
    /// It does so later only within its hold time, or once it has resolved.
    fn can_respond_at(&mut self, view: &CellView, cause: Ticks, time: Ticks) -> Result<bool, Halt> {
        let mut steps = self.pin_steps(view, time)?;
        if view.cell.primitive.is_flip_flop() {
            steps.remove(pin::CLOCK);
        }
        let is_revised = !view.cell.timing.is_zero() && steps.iter().any(|step| step.time == time);
        let upset = self.upset(view, time)?;
        let was_upset = upset.is_some_and(|(_, upset)| upset.resolves_at >= self.time(cause));
        Ok(cause == time || is_revised || was_upset)
    }

    /// Attributes a capture to the data, unless the data had long been ready. Then the cause is the
    /// clock edge, or the release of set or reset.
    fn capture(
        &mut self,
        view: &CellView,
        step: Step,
        sample: &Sample,
        (edge, decided): (Ticks, Ticks),
    ) -> Result<Trigger, Halt> {
        let Reading { pin, step: data, time } = sample.latest;
        let by_data = Trigger::Capture { edge, pin, time, missed: sample.missed };
        if step.to == Logic::X || sample.missed.is_some() {
            return Ok(by_data);
        }
        let previous = self.last_edge(view, Logic::One, edge - 1)?;
        for pin in [pin::RESET, pin::SET] {
            let release = self.pin_step(view, pin, decided)?;
            if release.time > data.time && Some(release.time) >= previous {
                return Ok(Trigger::Release { edge, pin, time: release.time });
            }
        }
        let cycle = match previous {
            Some(previous) => {
                self.last_edge(view, Logic::One, previous - 1)?.map(|first| previous - first)
            }
            None => None,
        };
        let is_overdue = cycle.is_some_and(|cycle| edge.saturating_sub(data.time) > 2 * cycle);
        let is_due_to_clock = !data.is_change || is_overdue || self.only_toggles(view);
        Ok(if is_due_to_clock { Trigger::Pin(pin::CLOCK, edge) } else { by_data })
    }

    /// Whether a cell's data is its own output, directly or through one inverter, as in a divider.
    fn only_toggles(&self, view: &CellView) -> bool {
        let Some(route) = view.routes[pin::DATA].filter(|_| view.routes.len() == pin::DATA + 1)
        else {
            return false;
        };
        let driver = self.netlist.driver(route.net).cell;
        driver == view.id
            || matches!(self.netlist.inputs(driver)[..], [Some(input)] if input.driver.cell == view.id)
    }
}
