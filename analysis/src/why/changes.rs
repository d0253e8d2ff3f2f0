//! The chain of changes: each one back to the change of the pin that brought it about.

use netsim_cells::{DelayModel, Logic, Primitive, Ticks, UpsetCause, pin};
use netsim_netlist::NetId;
use rustc_hash::FxHashSet;

use super::cells::{Moment, View, is_free};
use super::history::Step;
use super::wires::Sent;
use super::{Cause, Chain, Tracer};
use netsim_run::Halt;
use netsim_sim::NodeId;
use netsim_sim::Upset;

const MOST_GATES_IN_A_PATH: usize = 10_000;

/// What moved a cell.
enum Trigger {
    /// The last step of this pin by this time.
    Pin(usize, Ticks),
    /// The last step of the data by `time`, which `edge` captured.
    Capture {
        edge: Ticks,
        time: Ticks,
    },
    /// An upset, and the step of a pin that brought it about.
    Upset(Upset, Option<(usize, Ticks)>),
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
            chain.push(self.link(net, step, cause), self.most_links);
            if earlier.is_some_and(|(_, earlier)| earlier.time != step.time) {
                in_this_instant.clear();
            }
            next = earlier;
        }
        Ok(chain)
    }

    /// Whether a change comes, through gates alone, from an upset or a fault.
    fn is_disturbed(&mut self, mut next: Option<(NetId, Step)>) -> Result<bool, Halt> {
        for _ in 0..self.netlist.cells().len().min(MOST_GATES_IN_A_PATH) {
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

    /// The pin that upset a cell at `time`, if another upset or a fault was behind that.
    pub(super) fn disturbing_pin(
        &mut self,
        view: &View,
        upset: Upset,
        time: Ticks,
    ) -> Result<Option<(usize, Ticks)>, Halt> {
        let Some((pin, time)) = self.racing_pin(view, upset, time)? else { return Ok(None) };
        let Some(route) = view.routes[pin] else { return Ok(None) };
        let is_disturbed = match self.back_along(route, time)?.0 {
            Sent::Step(step) => self.is_disturbed(Some((route.net, step)))?,
            Sent::Fault(_) => true,
        };
        Ok(is_disturbed.then_some((pin, time)))
    }

    /// The pin whose edge upset a cell at `time`.
    fn racing_pin(
        &mut self,
        view: &View,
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

    fn cause_of(&mut self, net: NetId, step: Step) -> Result<(Cause, Option<(NetId, Step)>), Halt> {
        let step = match self.past_saboteur(self.node(net), step)? {
            Sent::Step(step) => step,
            Sent::Fault(cause) => return Ok((cause, None)),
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
        let (sent, wire) = self.back_along(route, time)?;
        let cause = match trigger {
            Trigger::Capture { edge, .. } => Cause::Capture { edge: self.time(edge), wire },
            Trigger::Upset(upset, _) => Cause::Upset(upset),
            _ => Cause::Pin { pin, wire },
        };
        Ok(match sent {
            Sent::Step(earlier) => (cause, Some((route.net, earlier))),
            Sent::Fault(fault) => (fault, None),
        })
    }

    fn trigger(&mut self, view: &View, step: Step) -> Result<Trigger, Halt> {
        if view.routes.is_empty() {
            return Ok(Trigger::Origin(Cause::Source));
        }
        let fault = self.fault(view.id.index() as NodeId, step.time)?;
        let unexplained = Trigger::Origin(fault.map_or(Cause::Start, |(_, cause)| cause));
        let struck = fault.map_or(0, |(time, _)| time);
        if !step.is_change() || struck == step.time {
            return Ok(unexplained);
        }
        if let Some((time, upset)) = self.history.upset(view.id, step.time)?
            && (step.to == Logic::M || upset.resolves_at == self.time(step.time))
        {
            return Ok(Trigger::Upset(upset, self.racing_pin(view, upset, time)?));
        }
        let span = (struck, self.before_delay(view, step.to, step.time));
        let trigger = match &view.cell.primitive {
            Primitive::Mutex => Some(self.request(view, step, span.1)?),
            Primitive::Gate(_)
                if view.routes.len() == 1 && view.cell.timing.model == DelayModel::Transport =>
            {
                self.through_delay_line(view, step)?
            }
            _ => self.switching_pin(view, step, span)?,
        };
        Ok(trigger.unwrap_or(unexplained))
    }

    /// The pin that was M last, and when it became so.
    fn metastable_pin(&mut self, view: &View, time: Ticks) -> Result<Option<(usize, Ticks)>, Halt> {
        let m_in = |moment: &Moment| {
            let pins = || 0..moment.after.len();
            let is_m =
                pins().find(|pin| moment.after[*pin] == Logic::M).map(|pin| (pin, moment.time));
            is_m.or(pins()
                .find(|pin| moment.before[*pin] == Logic::M)
                .map(|pin| (pin, moment.time - 1)))
        };
        let moment = self.last_moment(view, (0, time), |moment| m_in(moment).is_some())?;
        Ok(moment.as_ref().and_then(m_in))
    }

    /// A grant follows its own request, or the end of the other one that it waited for.
    fn request(&mut self, view: &View, step: Step, time: Ticks) -> Result<Trigger, Halt> {
        let (own, other) = (view.output, 1 - view.output);
        let steps = self.pin_steps(view, time)?;
        let has_waited = step.to == Logic::One
            && steps[other].to == Logic::Zero
            && steps[other].time > steps[own].time;
        Ok(Trigger::Pin(if has_waited { other } else { own }, time))
    }

    fn through_delay_line(&mut self, view: &View, step: Step) -> Result<Option<Trigger>, Halt> {
        let Some(route) = view.routes[0] else { return Ok(None) };
        let inverts = route.inverted != (view.answer(&[Logic::One], step.from) == Logic::Zero);
        let delays = self.bounds(&view.cell.timing.delay, view.cell.scope, step.to);
        let sent =
            self.departure(route.end, step, if inverts { !step.to } else { step.to }, delays)?;
        Ok(sent.is_change().then_some(Trigger::Pin(0, sent.time)))
    }

    /// Finds when the pins last came to call for the step, and which of them did it.
    fn switching_pin(
        &mut self,
        view: &View,
        step: Step,
        span: (Ticks, Ticks),
    ) -> Result<Option<Trigger>, Halt> {
        let calls = |pins: &[Logic]| view.answer(pins, step.from) == step.to;
        let is_flip_flop = view.cell.primitive == Primitive::FlipFlop;
        let switches = |moment: &Moment| calls(&moment.after) && !calls(&moment.before);
        let clocks = |moment: &Moment| is_flip_flop && moment.is_edge() && is_free(&moment.after);
        let Some(moment) = self.last_moment(view, span, |each| switches(each) || clocks(each))?
        else {
            return Ok(None);
        };
        let opens = view.is_clocked() && moment.is_edge() && is_free(&moment.after);
        if opens
            && moment.before[pin::CLOCK].is_definite()
            && moment.after[pin::CLOCK].is_definite()
        {
            return self.capture(view, step, moment.time).map(Some);
        }
        // Of pins that changed together, take one that was needed, or else one that was enough.
        let with = |pins: &[Logic], pin: usize, value: Logic| {
            let mut pins = pins.to_vec();
            pins[pin] = value;
            calls(&pins)
        };
        let rank = |pin: &usize| {
            let (before, after) = (moment.before[*pin], moment.after[*pin]);
            let is_clock = opens && *pin == pin::CLOCK;
            let involves_m = before == Logic::M || after == Logic::M;
            (
                is_clock,
                !with(&moment.after, *pin, before),
                with(&moment.before, *pin, after),
                involves_m,
            )
        };
        let changed = (0..moment.after.len()).rev().filter(|pin| moment.has_changed(*pin));
        Ok(changed.max_by_key(rank).map(|pin| Trigger::Pin(pin, moment.time)))
    }

    /// A capture is put down to the data, unless that was ready and waiting for something else.
    fn capture(&mut self, view: &View, step: Step, edge: Ticks) -> Result<Trigger, Halt> {
        let mut data = self.pin_step(view, pin::DATA, edge - 1)?;
        if data.to.as_input() != step.to {
            // Timing limits can put the moment of sampling to either side of the edge.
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
        let is_clock_news = !data.is_change() || is_overdue || self.only_toggles(view);
        let is_unknown = step.to == Logic::X;
        Ok(match is_clock_news && !is_unknown {
            true => Trigger::Pin(pin::CLOCK, edge),
            false => Trigger::Capture { edge, time: data.time },
        })
    }

    /// Whether its data is its own output, directly or through one inverter.
    fn only_toggles(&self, view: &View) -> bool {
        let Some(route) = view.routes[pin::DATA] else { return false };
        let driver = self.netlist.driver(route.net).cell;
        driver == view.id
            || matches!(self.netlist.inputs(driver)[..], [Some(input)] if input.driver.cell == view.id)
    }
}
