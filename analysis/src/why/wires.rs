//! From a pin back along its wire to the net.

use std::ops::RangeInclusive;

use netsim_cells::{Delay, Logic, Ticks, Time};
use netsim_netlist::{CellId, NetId, ScopeId};

use super::history::Step;
use super::{Cause, Tracer};
use netsim_run::Halt;
use netsim_sim::NodeId;

/// The way from a net to a pin.
#[derive(Clone, Copy)]
pub(super) struct Route<'a> {
    pub(super) net: NetId,
    pub(super) inverted: bool,
    /// The node that the pin reads, and the one where its delay begins.
    pub(super) end: NodeId,
    start: NodeId,
    delay: Option<&'a Delay>,
    scope: ScopeId,
}

/// Where a step at the end of a route, or on a net, came from.
pub(super) enum Sent {
    Step(Step),
    Fault(Cause),
}

impl<'a> Tracer<'a> {
    /// For each pin of a cell, its route if it is connected.
    pub(super) fn routes(&self, cell: CellId) -> Vec<Option<Route<'a>>> {
        let (netlist, layout) = (self.netlist, self.compiled.layout());
        let route = |input: netsim_netlist::Input<'a>| {
            let (net, pin) = (netlist.net_of(input.driver), (cell, input.wire.pin));
            let start = layout.wire_saboteur(cell, input.wire.pin).unwrap_or(self.node(net));
            Route {
                net,
                inverted: input.wire.inverted,
                end: self.delayed_pins.get(&pin).copied().unwrap_or(start),
                start,
                delay: input.wire.delay.as_deref(),
                scope: netlist.cell(cell).scope,
            }
        };
        netlist.inputs(cell).into_iter().map(|input| input.map(route)).collect()
    }

    /// The step of a route's net that led to the last step at its end by `time`, and the delay.
    pub(super) fn back_along(&mut self, route: Route, time: Ticks) -> Result<(Sent, Time), Halt> {
        let arrived = self.history.step(route.end, time)?;
        let mut sent = arrived;
        if let Some(delay) = route.delay.filter(|_| route.end != route.start) {
            let delays = self.bounds(delay, route.scope, arrived.to);
            sent = self.departure(route.start, arrived, arrived.to, delays)?;
        }
        let wire = self.time(arrived.time.saturating_sub(sent.time));
        if route.start == self.node(route.net) {
            return Ok((Sent::Step(sent), wire));
        }
        Ok((self.past_saboteur(route.start, sent)?, wire))
    }

    /// When a route's net had the value that its end has at `time`, unless a fault gave it that.
    pub(super) fn held_along(
        &mut self,
        route: Route,
        time: Ticks,
    ) -> Result<Result<Ticks, Cause>, Halt> {
        let (value, net) = (self.history.step(route.end, time)?.to, self.node(route.net));
        let least = route.delay.map_or(0, |delay| *self.bounds(delay, route.scope, value).start());
        let then = time.saturating_sub(least);
        if self.history.step(net, then)?.to.as_input() == value.as_input() {
            return Ok(Ok(then));
        }
        Ok(match self.back_along(route, time)?.0 {
            Sent::Step(step) => Ok(step.time),
            Sent::Fault(cause) => Err(cause),
        })
    }

    /// The step that a node passed on, if it is a saboteur that did just that.
    pub(super) fn past_saboteur(&mut self, node: NodeId, step: Step) -> Result<Sent, Halt> {
        let Some(input) = self.compiled.layout().saboteur_input(node) else {
            return Ok(Sent::Step(step));
        };
        let passed = self.history.step(input, step.time)?;
        let fault = self
            .fault(node, step.time)?
            .filter(|_| (passed.time, passed.to) != (step.time, step.to));
        Ok(fault.map_or(Sent::Step(passed), |(_, cause)| Sent::Fault(cause)))
    }

    /// The step of a node to `value` that came out of a transport delay as `arrived`.
    pub(super) fn departure(
        &mut self,
        node: NodeId,
        arrived: Step,
        value: Logic,
        delays: RangeInclusive<Ticks>,
    ) -> Result<Step, Halt> {
        if !arrived.is_change() {
            return self.history.step(node, 0);
        }
        let mut step = self.step_to(node, value, arrived.time.saturating_sub(*delays.start()))?;
        // Where a range allows several, changes are matched by count, since they keep their order.
        while step.ordinal > arrived.ordinal {
            let earlier = self.step_to(node, value, step.time - 1)?;
            if !earlier.is_change() || earlier.time.saturating_add(*delays.end()) < arrived.time {
                break;
            }
            step = earlier;
        }
        Ok(step)
    }

    /// The last step of a node to `value` by `time`, or else its start.
    pub(super) fn step_to(
        &mut self,
        node: NodeId,
        value: Logic,
        time: Ticks,
    ) -> Result<Step, Halt> {
        let mut step = self.history.step(node, time)?;
        while step.is_change() && step.to.as_input() != value.as_input() {
            step = self.history.step(node, step.time - 1)?;
        }
        Ok(step)
    }

    /// The ticks that a change to `value` can take in a scope.
    pub(super) fn bounds(
        &self,
        delay: &Delay,
        scope: ScopeId,
        value: Logic,
    ) -> RangeInclusive<Ticks> {
        let (rise, fall) = (delay.rise, delay.fall);
        let (least, most) = match (value, delay.off) {
            (Logic::One, _) => (rise.min, rise.max),
            (Logic::Zero, _) => (fall.min, fall.max),
            (Logic::Z, Some(off)) => (off, off),
            _ => (rise.min.min(fall.min), rise.max.min(fall.max)),
        };
        self.drifted(least, most, scope)
    }

    pub(super) fn drifted(&self, least: Time, most: Time, scope: ScopeId) -> RangeInclusive<Ticks> {
        let [mut least, mut most] = [least, most].map(|time| self.resolution.ticks(time) as f64);
        for drift in &self.netlist.bench().drifts {
            if self.netlist.hierarchy().ancestors(scope).any(|outer| outer == drift.scope) {
                (least, most) = (least / drift.speed.end(), most / drift.speed.start());
            }
        }
        least.floor() as Ticks..=most.ceil() as Ticks
    }
}
