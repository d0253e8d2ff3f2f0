//! Builds the chain of changes: from each change of a net back to the pin change that caused it.

use netsim_cells::{DelayModel, Logic, Primitive, Ticks, UpsetCause, pin};
use netsim_netlist::NetId;
use netsim_run::Halt;
use netsim_sim::{NodeId, Upset};
use rustc_hash::FxHashSet;

use super::cells::{CellView, PinChange, no_set_or_reset};
use super::history::Step;
use super::wires::Upstream;
use super::{Cause, Chain, Tracer};

const MAX_GATES_IN_A_PATH: usize = 10_000;

/// What made a cell's output change.
enum Trigger {
    /// The last step of this pin at or before this time.
    Pin(usize, Ticks),
    /// The clock edge at `edge` captured the data, which last changed at `time`.
    Capture { edge: Ticks, time: Ticks },
    /// An upset, with the pin and the time of the step that caused it.
    Upset(Upset, Option<(usize, Ticks)>),
    /// A cause that ends the chain.
    Origin(Cause),
}

impl Tracer<'_> {
    pub(super) fn changes(&mut self, net: NetId, last: Step) -> Result<Chain, Halt> {
        let (mut chain, mut next) = (Chain::default(), last.is_change().then_some((net, last)));
        let mut in_this_instant = FxHashSet::default();
        while let Some((net, step)) = next {
            let (cause, mut earlier) = if in_this_instant.insert(net) {
                self.cause_of(net, step)?
            } else {
                (Cause::Loop, None)
            };
            if matches!(cause, Cause::Upset(_)) && !self.is_disturbed(earlier)? {
                earlier = None;
            }
            chain.push(self.link(net, step, cause), self.max_links);
            if earlier.is_some_and(|(_, earlier)| earlier.time != step.time) {
                in_this_instant.clear();
            }
            next = earlier;
        }
        Ok(chain)
    }

    /// Whether a change comes, through gates alone, from an upset or a fault.
    fn is_disturbed(&mut self, mut next: Option<(NetId, Step)>) -> Result<bool, Halt> {
        for _ in 0..self.netlist.cells().len().min(MAX_GATES_IN_A_PATH) {
            let Some((net, step)) = next else { break };
            let (cause, earlier) = self.cause_of(net, step)?;
            if matches!(cause, Cause::Upset(_) | Cause::Fault { .. }) {
                return Ok(true);
            }
            let driver = self.netlist.cell(self.netlist.driver(net).cell);
            next = earlier.filter(|_| !driver.primitive.is_storage());
        }
        Ok(false)
    }

    /// The pin that made a cell go metastable at `time`, if its change came from another upset or
    /// from a fault.
    pub(super) fn disturbing_pin(
        &mut self,
        view: &CellView,
        upset: Upset,
        time: Ticks,
    ) -> Result<Option<(usize, Ticks)>, Halt> {
        let Some((pin, time)) = self.racing_pin(view, upset, time)? else { return Ok(None) };
        let Some(route) = view.routes[pin] else { return Ok(None) };
        let is_disturbed = match self.trace_wire(route, time)?.0 {
            Upstream::Step(step) => self.is_disturbed(Some((route.net, step)))?,
            Upstream::Fault(_) => true,
        };
        Ok(is_disturbed.then_some((pin, time)))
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
            UpsetCause::MetastableInput => return self.metastable_pin(view, time),
            UpsetCause::DataEdge => pin::DATA..pin::DATA + 1,
            UpsetCause::Release => pin::SET..pin::CLOCK,
            _ => 0..steps.len(),
        };
        Ok(pins.max_by_key(|pin| steps[*pin].time).map(|pin| (pin, time)))
    }

    /// The cause of a step of a net, and the earlier step of another net that continues the chain.
    fn cause_of(&mut self, net: NetId, step: Step) -> Result<(Cause, Option<(NetId, Step)>), Halt> {
        let step = match self.trace_saboteur(self.node(net), step)? {
            Upstream::Step(step) => step,
            Upstream::Fault(cause) => return Ok((cause, None)),
        };
        let view = self.view(net);
        let trigger = self.trigger(&view, step)?;
        let (pin, time) = match trigger {
            Trigger::Pin(pin, time) | Trigger::Upset(_, Some((pin, time))) => (pin, time),
            Trigger::Capture { time, .. } => (pin::DATA, time),
            Trigger::Upset(upset, None) => return Ok((Cause::Upset(upset), None)),
            Trigger::Origin(cause) => return Ok((cause, None)),
        };
        let Some(route) = view.routes[pin] else { return Ok((Cause::Start, None)) };
        let (sent, wire) = self.trace_wire(route, time)?;
        let cause = match trigger {
            Trigger::Capture { edge, .. } => Cause::Capture { edge: self.time(edge), wire },
            Trigger::Upset(upset, _) => Cause::Upset(upset),
            _ => Cause::Pin { pin, wire },
        };
        Ok(match sent {
            Upstream::Step(earlier) => (cause, Some((route.net, earlier))),
            Upstream::Fault(fault) => (fault, None),
        })
    }

    fn trigger(&mut self, view: &CellView, step: Step) -> Result<Trigger, Halt> {
        if view.routes.is_empty() {
            return Ok(Trigger::Origin(Cause::Source));
        }
        let fault = self.fault(view.id.index() as NodeId, step.time)?;
        let unexplained = Trigger::Origin(fault.map_or(Cause::Start, |(_, cause)| cause));
        let injected_at = fault.map_or(0, |(time, _)| time);
        if !step.is_change() || injected_at == step.time {
            return Ok(unexplained);
        }
        if let Some((time, upset)) = self.history.upset(view.id, step.time)?
            && (step.to == Logic::M || upset.resolves_at == self.time(step.time))
        {
            return Ok(Trigger::Upset(upset, self.racing_pin(view, upset, time)?));
        }
        let span = (injected_at, self.before_delay(view, step.to, step.time));
        let trigger = match &view.cell.primitive {
            Primitive::Mutex => Some(self.mutex_trigger(view, step, span.1)?),
            Primitive::Gate(_)
                if view.routes.len() == 1 && view.cell.timing.model == DelayModel::Transport =>
            {
                self.through_delay_line(view, step)?
            }
            _ => self.switching_pin(view, step, span)?,
        };
        Ok(trigger.unwrap_or(unexplained))
    }

    /// The pin that was M most recently, and a time at which it was.
    fn metastable_pin(
        &mut self,
        view: &CellView,
        time: Ticks,
    ) -> Result<Option<(usize, Ticks)>, Halt> {
        let m_in = |change: &PinChange| {
            let pins = || 0..change.after.len();
            let is_m =
                pins().find(|pin| change.after[*pin] == Logic::M).map(|pin| (pin, change.time));
            is_m.or(pins()
                .find(|pin| change.before[*pin] == Logic::M)
                .map(|pin| (pin, change.time - 1)))
        };
        let change = self.last_pin_change(view, (0, time), |change| m_in(change).is_some())?;
        Ok(change.as_ref().and_then(m_in))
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

    fn through_delay_line(&mut self, view: &CellView, step: Step) -> Result<Option<Trigger>, Halt> {
        let Some(route) = view.routes[0] else { return Ok(None) };
        let inverts = route.inverted != (view.output_for(&[Logic::One], step.from) == Logic::Zero);
        let delays = self.delay_range(&view.cell.timing.delay, view.cell.scope, step.to);
        let sent =
            self.departure(route.end, step, if inverts { !step.to } else { step.to }, delays)?;
        Ok(sent.is_change().then_some(Trigger::Pin(0, sent.time)))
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
        let Some(change) =
            self.last_pin_change(view, span, |each| switches(each) || clocks(each))?
        else {
            return Ok(None);
        };
        let opens = view.is_clocked() && change.is_edge() && no_set_or_reset(&change.after);
        if opens
            && change.before[pin::CLOCK].is_definite()
            && change.after[pin::CLOCK].is_definite()
        {
            return self.capture(view, step, change.time).map(Some);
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

    /// Attributes a capture to the data, unless the data had long been ready. Then the cause is the
    /// clock edge, or the release of set or reset.
    fn capture(&mut self, view: &CellView, step: Step, edge: Ticks) -> Result<Trigger, Halt> {
        let mut data = self.pin_step(view, pin::DATA, edge - 1)?;
        if data.to.as_input() != step.to {
            // Setup and hold limits can put the sampling point before or after the edge.
            let later = self.pin_step(view, pin::DATA, step.time)?;
            data = match later.to.as_input() == step.to {
                true => later,
                false => self.pin_step(view, pin::DATA, data.time.saturating_sub(1))?,
            };
        }
        let previous = self.last_edge(view, Logic::One, edge - 1)?;
        for pin in [pin::RESET, pin::SET] {
            let release = self.pin_step(view, pin, edge)?;
            if release.time > data.time && Some(release.time) >= previous {
                return Ok(Trigger::Pin(pin, edge));
            }
        }
        let cycle = match previous {
            Some(previous) => {
                self.last_edge(view, Logic::One, previous - 1)?.map(|first| previous - first)
            }
            None => None,
        };
        let is_overdue = cycle.is_some_and(|cycle| edge.saturating_sub(data.time) > 2 * cycle);
        let is_due_to_clock = !data.is_change() || is_overdue || self.only_toggles(view);
        let is_unknown = step.to == Logic::X;
        Ok(match is_due_to_clock && !is_unknown {
            true => Trigger::Pin(pin::CLOCK, edge),
            false => Trigger::Capture { edge, time: data.time },
        })
    }

    /// Whether a cell's data is its own output, directly or through one inverter, as in a divider.
    fn only_toggles(&self, view: &CellView) -> bool {
        let Some(route) = view.routes[pin::DATA] else { return false };
        let driver = self.netlist.driver(route.net).cell;
        driver == view.id
            || matches!(self.netlist.inputs(driver)[..], [Some(input)] if input.driver.cell == view.id)
    }
}
