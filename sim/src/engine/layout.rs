//! From nets and pins to nodes.

use netsim_netlist::{CellId, Driver, NetId, Netlist};
use rustc_hash::FxHashMap;

use super::NodeId;

/// Which node carries each net, and the value at the end of each wire.
#[derive(Clone, Debug, Default)]
pub struct Layout {
    /// The nets that their cell's own node does not carry: second outputs, and nets with a
    /// saboteur.
    pub(crate) moved: FxHashMap<Driver, NodeId>,
    /// The saboteurs in single wires, by the cell and pin that they lead to.
    pub(crate) wire_saboteurs: FxHashMap<(CellId, u32), NodeId>,
    /// The node that each saboteur reads.
    pub(crate) sabotaged: FxHashMap<NodeId, NodeId>,
    /// The pins at the end of a delayed wire, each with the node that it reads.
    pub(crate) delayed_pins: Vec<((CellId, u32), NodeId)>,
}

impl Layout {
    /// The node whose output the readers of a driver's net see.
    pub(crate) fn node(&self, driver: Driver) -> NodeId {
        self.moved.get(&driver).copied().unwrap_or(driver.cell.index() as NodeId)
    }

    /// The node whose output the readers of a net see.
    pub fn node_of_net(&self, netlist: &Netlist, net: NetId) -> NodeId {
        self.node(netlist.driver(net))
    }

    /// The saboteur in the wire to a pin, if a fault has put one there.
    pub fn wire_saboteur(&self, cell: CellId, pin: u32) -> Option<NodeId> {
        self.wire_saboteurs.get(&(cell, pin)).copied()
    }

    /// The node that a saboteur reads; none if `node` is no saboteur.
    pub fn saboteur_input(&self, node: NodeId) -> Option<NodeId> {
        self.sabotaged.get(&node).copied()
    }

    /// Every saboteur, with the node that it reads.
    pub fn saboteurs(&self) -> impl Iterator<Item = (NodeId, NodeId)> {
        self.sabotaged.iter().map(|(saboteur, input)| (*saboteur, *input))
    }

    /// Every pin at the end of a delayed wire, with the node that it reads.
    pub fn delayed_pins(&self) -> impl Iterator<Item = ((CellId, u32), NodeId)> {
        self.delayed_pins.iter().copied()
    }
}
