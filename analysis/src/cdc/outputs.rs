//! The nets that leave a design.

use netsim_netlist::crossings::is_gate;
use netsim_netlist::{CellId, Direction, NetId, Netlist, Signal};
use petgraph::Direction::Incoming;
use rustc_hash::FxHashSet;

/// The bits of the top's output ports. In a test bench, the outputs of its instances count as well,
/// unless the bench stores them.
pub(super) fn outputs(netlist: &Netlist) -> Vec<NetId> {
    let hierarchy = netlist.hierarchy();
    let is_output = |signal: &&Signal| signal.port.is_some_and(|port| port != Direction::In);
    let ports = hierarchy.ports().map(|(_, port)| port).filter(is_output);
    let mut nets = Vec::from_iter(ports.flat_map(|port| port.bits.iter().copied()));
    if netlist.bench().run.is_some() {
        let stored = leading_to_storage(netlist);
        for port in hierarchy.signals().map(|(_, signal)| signal).filter(is_output) {
            let is_inside =
                |cell| hierarchy.ancestors(netlist.cell(cell).scope).any(|it| it == port.scope);
            let is_stored = |net: &NetId| {
                let mut readers = netlist.graph().neighbors(netlist.driver(*net).cell);
                readers.any(|reader| stored.contains(&reader) && !is_inside(reader))
            };
            if hierarchy.scope(port.scope).parent == Some(hierarchy.top()) {
                nets.extend(port.bits.iter().filter(|net| !is_stored(net)));
            }
        }
    }
    let mut seen = FxHashSet::default();
    nets.retain(|net| seen.insert(*net));
    nets
}

/// The storage cells, and the gates that feed them.
fn leading_to_storage(netlist: &Netlist) -> FxHashSet<CellId> {
    let storage = netlist.cells().filter(|(_, cell)| cell.primitive.is_storage());
    let mut open = Vec::from_iter(storage.map(|(id, _)| id));
    let mut found = FxHashSet::from_iter(open.iter().copied());
    while let Some(cell) = open.pop() {
        let drivers = netlist.graph().neighbors_directed(cell, Incoming);
        open.extend(drivers.filter(|driver| is_gate(netlist, *driver) && found.insert(*driver)));
    }
    found
}
