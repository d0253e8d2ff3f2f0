//! Traces a change at a pin back along its wire, through wire delays and injected faults.
//!
//! A saboteur is a node that the simulator inserts into a net or a wire, so that a fault can
//! override the value there.

use netsim_cells::{Logic, Ticks, Time};
use netsim_netlist::{CellId, NetId};
use netsim_run::Halt;
use netsim_sim::NodeId;

use super::delays::Stage;
use super::history::Step;
use super::{Cause, Tracer};

/// The connection from a net to a pin.
#[derive(Clone, Copy)]
pub(super) struct Route {
    pub(super) net: NetId,
    pub(super) inverted: bool,
    /// The node that the pin reads.
    pub(super) end: NodeId,
    /// The node before the wire's delay: the net's, or a saboteur on the wire.
    start: NodeId,
}

/// Where a value came from: a time at the node before it, or else a cause that ends the chain.
pub(super) type Upstream = Result<Ticks, Cause>;

impl Tracer<'_> {
    /// For each pin of a cell, its route if it is connected.
    pub(super) fn routes(&self, cell: CellId) -> Vec<Option<Route>> {
        let (netlist, layout) = (self.netlist, self.compiled.layout());
        let route = |input: netsim_netlist::Input| {
            let (net, pin) = (netlist.net_of(input.driver), (cell, input.wire.pin));
            let start = layout.wire_saboteur(cell, input.wire.pin).unwrap_or(self.node(net));
            let end = self.delayed_pins.get(&pin).copied().unwrap_or(start);
            Route { net, inverted: input.wire.inverted, end, start }
        };
        netlist.inputs(cell).into_iter().map(|input| input.map(route)).collect()
    }

    /// Traces the last step at a route's end, at or before `time`, back to its net. Also returns how
    /// long it took along the wire. An M is traced as it stands at `time`.
    pub(super) fn trace_wire(
        &mut self,
        route: Route,
        time: Ticks,
    ) -> Result<(Upstream, Time), Halt> {
        let arrived = self.history.step(route.end, time)?;
        let sent = match route.end == route.start {
            true => Some(arrived.time),
            false => self.scheduled_at(Stage::transport(route.end), arrived)?,
        };
        let wire = self.time(sent.map_or(0, |sent| arrived.time - sent));
        if arrived.to == Logic::M {
            return Ok((self.trace_held_value(route, time)?, wire));
        }
        let Some(sent) = sent else { return Ok((Err(Cause::Unknown), wire)) };
        if route.start == self.node(route.net) {
            return Ok((Ok(sent), wire));
        }
        let step = self.history.step(route.start, sent)?;
        Ok((self.trace_saboteur(route.start, step)?, wire))
    }

    /// Traces the value that a route's end has at `time` back to its net.
    pub(super) fn trace_held_value(&mut self, route: Route, time: Ticks) -> Result<Upstream, Halt> {
        let mut then = time;
        if route.end != route.start {
            then = self.input_time(Stage::transport(route.end), time)?;
            // The wire swallowed a pulse then, so its end still shows the value from before that.
            let value = self.history.step(route.end, time)?.to.as_input();
            let mut step = self.history.step(route.start, then)?;
            while step.is_change && step.to.as_input() != value {
                then = step.time - 1;
                step = self.history.step(route.start, then)?;
            }
            if step.to.as_input() != value {
                return Ok(Err(Cause::Unknown));
            }
        }
        match route.start == self.node(route.net) {
            true => Ok(Ok(then)),
            false => self.held_by_saboteur(route.start, then),
        }
    }

    /// Traces a step of a saboteur back to its input, or to the fault that overrode or delayed that.
    /// Any other node passes its step at once.
    pub(super) fn trace_saboteur(&mut self, node: NodeId, step: Step) -> Result<Upstream, Halt> {
        let Some(input) = self.compiled.layout().saboteur_input(node) else {
            return Ok(Ok(step.time));
        };
        let passed = self.history.step(input, step.time)?;
        let fault = self
            .fault(node, step.time)?
            .filter(|_| (passed.time, passed.to) != (step.time, step.to));
        Ok(match fault {
            Some((_, cause)) => Err(cause),
            None => Ok(step.time),
        })
    }

    /// As [`Tracer::trace_saboteur`], for the value at `time`. A fault that only delays an M is not
    /// its origin.
    pub(super) fn held_by_saboteur(&mut self, node: NodeId, time: Ticks) -> Result<Upstream, Halt> {
        let Some(input) = self.compiled.layout().saboteur_input(node) else { return Ok(Ok(time)) };
        let Some((injected_at, fault)) = self.fault(node, time)? else { return Ok(Ok(time)) };
        let value = self.history.step(node, time)?.to;
        let is_m = value == Logic::M;
        let then = if is_m { self.input_time(Stage::transport(node), time)? } else { time };
        let passes = self.history.step(input, then)?.to == value && (is_m || injected_at != time);
        Ok(if passes { Ok(then) } else { Err(fault) })
    }
}
