//! Watches the ends of wires, where a pin can see another value than its net has.

use netsim_cells::Logic;
use netsim_netlist::CellId;

use super::Simulator;
use crate::engine::NodeId;

#[doc(hidden)]
impl Simulator {
    /// The node that these pins of primitives read, unless they read their net directly. They
    /// stand for one pin of a library cell, so a fault on any of their wires is shown.
    pub fn wire_end(&self, pins: &[(CellId, u32)]) -> Option<NodeId> {
        let saboteur = |(cell, pin): (CellId, u32)| self.layout.wire_saboteur(cell, pin);
        let pin = *pins.iter().find(|pin| saboteur(**pin).is_some()).or(pins.first())?;
        // Wires are laid in the order of their cells and pins.
        let delayed = &self.layout.delayed_pins;
        let found = delayed.binary_search_by_key(&pin, |(pin, _)| *pin).ok();
        found.map(|at| delayed[at].1).or_else(|| saboteur(pin))
    }

    /// Reports the changes of a node to [`Sink::wire_changes`](crate::Sink::wire_changes) under
    /// `tag`. With no node, it reports Z once. This never alters a result.
    pub fn watch_wire(&mut self, node: Option<NodeId>, tag: u32) {
        match node {
            Some(node) => self.watches.add_for_wire(&mut self.engine, node, tag),
            None => self.watches.wire_changes.push((tag, Logic::Z)),
        }
    }
}
