//! Finds the combinational loops of a netlist.

use netsim_netlist::{CellId, Netlist, Wire, crossings};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, EdgeReference};
use petgraph::visit::EdgeRef;

/// A combinational loop: gates that feed back on each other. State held in one has no metastability
/// model.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct GateLoop {
    /// The gates, in the order of their declarations.
    pub cells: Vec<CellId>,
    /// Whether none of these gates, nor the wires that close the loop, has a delay.
    pub is_zero_delay: bool,
}

/// The loops of plain gates: first those with no delay, then the rest.
///
/// A zero-delay loop within a larger one is listed by itself as well.
pub(super) fn gate_loops(netlist: &Netlist) -> Vec<GateLoop> {
    let is_gate = |cell| crossings::is_gate(netlist, cell);
    let zero_delay = loops(netlist, |edge| {
        let cell = edge.target();
        is_gate(cell) && edge.weight().delay.is_none() && netlist.cell(cell).timing.is_zero()
    });
    let mut timed = loops(netlist, |edge| is_gate(edge.target()));
    timed.retain(|cells| zero_delay.binary_search(cells).is_err());
    let to_loop = |is_zero_delay| move |cells| GateLoop { cells, is_zero_delay };
    zero_delay.into_iter().map(to_loop(true)).chain(timed.into_iter().map(to_loop(false))).collect()
}

/// The loops among the wires that `keep` accepts: their strongly connected components, sorted.
fn loops(netlist: &Netlist, keep: impl Fn(&EdgeReference<'_, Wire>) -> bool) -> Vec<Vec<CellId>> {
    let edges = netlist.graph().edge_references().filter(keep);
    let graph: DiGraph<(), ()> =
        DiGraph::from_edges(edges.map(|edge| (edge.source(), edge.target())));
    let mut components = kosaraju_scc(&graph);
    components.retain(|cells| cells.len() > 1 || graph.contains_edge(cells[0], cells[0]));
    components.iter_mut().for_each(|cells| cells.sort_unstable());
    components.sort_unstable();
    components
}
