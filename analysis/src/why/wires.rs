//! Traces a change at a pin back along its wire, through wire delays and injected faults.
//!
//! A saboteur is a node that the simulator inserts into a net or a wire, so that a fault can
//! override the value there.

use std::ops::RangeInclusive;

use netsim_cells::{Delay, Logic, Ticks, Time};
use netsim_netlist::{CellId, NetId, ScopeId};
use netsim_run::Halt;
use netsim_sim::NodeId;

use super::history::Step;
use super::{Cause, Tracer};

/// The connection from a net to a pin.
#[derive(Clone, Copy)]
pub(super) struct Route<'a> {
    pub(super) net: NetId,
    pub(super) inverted: bool,
    /// The node that the pin reads.
    pub(super) end: NodeId,
    /// The node before the wire's delay: the net's, or a saboteur on the wire.
    start: NodeId,
    delay: Option<&'a Delay>,
    scope: ScopeId,
}

/// Where a step at the end of a route, or on a net, came from.
pub(super) enum Upstream {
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

    /// Traces the last step at a route's end, at or before `time`, back to its net or to a fault.
    /// Also returns how long it took along the wire.
    pub(super) fn trace_wire(
        &mut self,
        route: Route,
        time: Ticks,
    ) -> Result<(Upstream, Time), Halt> {
        let arrived = self.history.step(route.end, time)?;
        let mut sent = arrived;
        if let Some(delay) = route.delay.filter(|_| route.end != route.start) {
            let delays = self.delay_range(delay, route.scope, arrived.to);
            sent = self.departure(route.start, arrived, arrived.to, delays)?;
        }
        let wire = self.time(arrived.time.saturating_sub(sent.time));
        if route.start == self.node(route.net) {
            return Ok((Upstream::Step(sent), wire));
        }
        Ok((self.trace_saboteur(route.start, sent)?, wire))
    }

    /// A time at which a route's net had the value that its end has at `time`; or, as the inner
    /// `Err`, the fault that gave it that value.
    pub(super) fn trace_held_value(
        &mut self,
        route: Route,
        time: Ticks,
    ) -> Result<Result<Ticks, Cause>, Halt> {
        let (value, net) = (self.history.step(route.end, time)?.to, self.node(route.net));
        let least =
            route.delay.map_or(0, |delay| *self.delay_range(delay, route.scope, value).start());
        let then = time.saturating_sub(least);
        if self.history.step(net, then)?.to.as_input() == value.as_input() {
            return Ok(Ok(then));
        }
        Ok(match self.trace_wire(route, time)?.0 {
            Upstream::Step(step) => Ok(step.time),
            Upstream::Fault(cause) => Err(cause),
        })
    }

    /// Traces a step of a saboteur back to the step of its input, or to the fault that overrode
    /// that. A step of any other node is returned as it is.
    pub(super) fn trace_saboteur(&mut self, node: NodeId, step: Step) -> Result<Upstream, Halt> {
        let Some(input) = self.compiled.layout().saboteur_input(node) else {
            return Ok(Upstream::Step(step));
        };
        let passed = self.history.step(input, step.time)?;
        let fault = self
            .fault(node, step.time)?
            .filter(|_| (passed.time, passed.to) != (step.time, step.to));
        Ok(fault.map_or(Upstream::Step(passed), |(_, cause)| Upstream::Fault(cause)))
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
        // With a range of delays, several steps could fit. A transport delay keeps their order, so
        // match them by their ordinals.
        while step.ordinal > arrived.ordinal {
            let earlier = self.step_to(node, value, step.time - 1)?;
            if !earlier.is_change() || earlier.time.saturating_add(*delays.end()) < arrived.time {
                break;
            }
            step = earlier;
        }
        Ok(step)
    }

    /// The last step of a node to `value` at or before `time`, or else its initial value.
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

    /// The range of a delay, in ticks, for a change to `value` in a scope.
    pub(super) fn delay_range(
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
        self.with_drift(least, most, scope)
    }

    /// A range of delays in ticks, scaled by the extremes of any `drift` that applies to the scope.
    pub(super) fn with_drift(
        &self,
        least: Time,
        most: Time,
        scope: ScopeId,
    ) -> RangeInclusive<Ticks> {
        let [mut least, mut most] = [least, most].map(|time| self.resolution.ticks(time) as f64);
        for drift in &self.netlist.bench().drifts {
            if self.netlist.hierarchy().ancestors(scope).any(|outer| outer == drift.scope) {
                (least, most) = (least / drift.speed.end(), most / drift.speed.start());
            }
        }
        least.floor() as Ticks..=most.ceil() as Ticks
    }
}
