//! Turns an engine's changed nodes into settled changes of nets, for the checks and the sink.

use std::sync::Arc;

use netsim_cells::{Logic, Ticks};
use netsim_netlist::NetId;

use crate::checks::CheckPin;
use crate::engine::{Engine, NodeId};
use crate::{Change, Sink};

/// Who is told of a node's changes.
#[derive(Clone, Debug, Default)]
struct Listeners {
    /// The node's net, if the sink is told.
    sink: Option<NetId>,
    /// Its tag, if the sink is told of it as the end of a wire.
    wire: Option<u32>,
    checks: Vec<CheckPin>,
}

/// The part that running leaves alone, and that clones therefore share.
#[derive(Clone, Debug, Default)]
struct Subscriptions {
    /// One for each watched node.
    listeners: Vec<Listeners>,
    /// For each node up to the last watched one, its position in `listeners`, or `u32::MAX`.
    positions: Vec<u32>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Watches {
    subscriptions: Arc<Subscriptions>,
    /// The value last reported for each watched node.
    reported: Vec<Option<Logic>>,
    /// The nodes whose first value has yet to be reported.
    newcomers: Vec<NodeId>,
    /// What the last call of [`Watches::collect`] found for the sink.
    pub(crate) changes: Vec<Change>,
    /// The changes at the ends of wires that the sink has yet to hear of.
    pub(crate) wire_changes: Vec<(u32, Logic)>,
    /// While a run is traced, the watched nodes that changed or glitched in the last instant.
    pub(crate) trace: Option<Vec<(Ticks, NodeId, Logic)>>,
}

impl Watches {
    /// Reports a node's changes to the sink, as those of `net`.
    pub(crate) fn add_for_sink(&mut self, engine: &mut impl Engine, node: NodeId, net: NetId) {
        let (listeners, reported) = self.entry(engine, node);
        if listeners.sink.replace(net).is_none() {
            *reported = None;
            self.newcomers.push(node);
        }
    }

    /// Reports a node's changes to the sink, as those of the wire's end with this tag.
    pub(crate) fn add_for_wire(&mut self, engine: &mut impl Engine, node: NodeId, tag: u32) {
        let (listeners, reported) = self.entry(engine, node);
        (listeners.wire, *reported) = (Some(tag), None);
        self.newcomers.push(node);
    }

    /// Tells the sink of the changes at the ends of wires, and says whether there were any.
    #[inline]
    pub(crate) fn hand_over_wires(&mut self, sink: &mut dyn Sink) -> bool {
        let has_changes = !self.wire_changes.is_empty();
        if has_changes {
            sink.wire_changes(&self.wire_changes);
            self.wire_changes.clear();
        }
        has_changes
    }

    pub(crate) fn add_for_check(&mut self, engine: &mut impl Engine, node: NodeId, pin: CheckPin) {
        self.entry(engine, node).0.checks.push(pin);
        self.newcomers.push(node);
    }

    pub(crate) fn add_for_trace(&mut self, engine: &mut impl Engine, node: NodeId) {
        self.trace.get_or_insert_default();
        self.entry(engine, node);
        self.newcomers.push(node);
    }

    fn entry(
        &mut self,
        engine: &mut impl Engine,
        node: NodeId,
    ) -> (&mut Listeners, &mut Option<Logic>) {
        let Subscriptions { listeners, positions } = Arc::make_mut(&mut self.subscriptions);
        if positions.len() <= node as usize {
            positions.resize(node as usize + 1, u32::MAX);
        }
        let position = &mut positions[node as usize];
        if *position == u32::MAX {
            *position = listeners.len() as u32;
            listeners.push(Listeners::default());
            self.reported.push(None);
            engine.watch(node);
        }
        (&mut listeners[*position as usize], &mut self.reported[*position as usize])
    }

    pub(crate) fn has_trace(&self) -> bool {
        self.trace.as_ref().is_some_and(|trace| !trace.is_empty())
    }

    pub(crate) fn has_newcomers(&self) -> bool {
        !self.newcomers.is_empty()
    }

    /// Finds what the instant changed, fills `changes`, and calls `to_check` for the checks' nets.
    pub(crate) fn collect(
        &mut self,
        engine: &mut impl Engine,
        mut to_check: impl FnMut(CheckPin, Logic),
    ) {
        let now = engine.now();
        self.changes.clear();
        if self.has_newcomers() {
            for node in std::mem::take(&mut self.newcomers) {
                self.report(now, node, engine.value(node), &mut to_check);
            }
        }
        engine.drain_changes(|node, value| self.report(now, node, value, &mut to_check));
    }

    /// Passes a node's value to its listeners, unless it is the one that they already have.
    #[inline(always)]
    fn report(
        &mut self,
        now: Ticks,
        node: NodeId,
        value: Logic,
        to_check: &mut impl FnMut(CheckPin, Logic),
    ) {
        let position = self.subscriptions.positions[node as usize] as usize;
        if let Some(trace) = &mut self.trace {
            trace.push((now, node, value));
        }
        if self.reported[position].replace(value) != Some(value) {
            let Listeners { sink, wire, checks } = &self.subscriptions.listeners[position];
            if let Some(net) = *sink {
                self.changes.push(Change { net, value });
            }
            if let Some(tag) = *wire {
                self.wire_changes.push((tag, value));
            }
            checks.iter().for_each(|pin| to_check(*pin, value));
        }
    }
}
