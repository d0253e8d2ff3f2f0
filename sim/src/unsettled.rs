//! Tells a long chain of zero-delay cells from a loop that never settles, and names the loop.

use std::fmt;

use netsim_cells::Time;
use netsim_netlist::{Diagnostic, Error, NetId, Netlist};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use crate::compile::Layout;
use crate::kernel::Kernel;
use crate::kernel::node::{NodeId, flag};

/// Delta steps allowed beyond those that the depth of the zero-delay logic explains.
const SPARE_DELTAS: u64 = 2_000;
/// How many delta steps of a restless instant are watched to find the nets that take part.
const WATCHED_DELTAS: u64 = 1_000;
const NAMED_NETS: usize = 8;

/// A loop of zero-delay cells that does not settle. The run cannot go on.
#[derive(Clone, Debug)]
pub struct Unsettled {
    time: Time,
    nets: Vec<NetId>,
    error: Error,
}

impl Unsettled {
    /// The instant that never ends.
    pub fn time(&self) -> Time {
        self.time
    }

    /// The nets that keep changing.
    pub fn nets(&self) -> &[NetId] {
        &self.nets
    }

    /// The message, with the source lines of those nets' cells.
    pub fn render(&self, colour: bool) -> String {
        self.error.render(colour)
    }
}

impl fmt::Display for Unsettled {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.error.fmt(f)
    }
}

impl std::error::Error for Unsettled {}

/// Gives an instant that has run out of delta steps as many as its logic could need.
pub(crate) fn persist(
    kernel: &mut Kernel,
    netlist: &Netlist,
    layout: &Layout,
    time: Time,
) -> Result<(), Unsettled> {
    let (depth, in_loop) = zero_delay_structure(kernel, layout);
    kernel.delta_limit = SPARE_DELTAS + 4 * depth;
    if kernel.carry_on() {
        return Ok(());
    }
    kernel.take_watched();
    for (node, in_loop) in kernel.core.nodes.iter_mut().zip(&in_loop) {
        node.flags = node.flags & !flag::WATCHED | if *in_loop { flag::WATCHED } else { 0 };
    }
    let mut restless = vec![false; in_loop.len()];
    kernel.delta_limit = 1;
    for _ in 0..WATCHED_DELTAS {
        kernel.carry_on();
        kernel.take_watched().0.iter().for_each(|node| restless[*node as usize] = true);
    }
    let nets: Vec<NetId> =
        netlist.nets().filter(|net| restless[layout.node_of_net(netlist, *net) as usize]).collect();
    let error = Error::new(vec![describe(netlist, &nets, time)], netlist.sources());
    Err(Unsettled { time, nets, error })
}

/// The longest path through zero-delay nodes, a loop counting in full, and the nodes in loops.
fn zero_delay_structure(kernel: &Kernel, layout: &Layout) -> (u64, Vec<bool>) {
    let count = kernel.core.nodes.len();
    let mut graph: DiGraph<(), ()> = DiGraph::with_capacity(count, 0);
    (0..count).for_each(|_| _ = graph.add_node(()));
    let instantaneous = |node: &NodeId| layout.instantaneous[*node as usize];
    for from in (0..count as NodeId).filter(instantaneous) {
        for to in kernel.readers(from).filter(instantaneous) {
            graph.add_edge(from.into(), to.into(), ());
        }
    }
    let (mut depths, mut in_loop) = (vec![0u64; count], vec![false; count]);
    for component in kosaraju_scc(&graph) {
        let readers = component.iter().flat_map(|node| graph.neighbors(*node));
        let below = readers.map(|reader: NodeIndex| depths[reader.index()]).max().unwrap_or(0);
        for node in &component {
            depths[node.index()] = below + component.len() as u64;
            in_loop[node.index()] = component.len() > 1 || graph.contains_edge(*node, *node);
        }
    }
    (depths.into_iter().max().unwrap_or(0), in_loop)
}

fn describe(netlist: &Netlist, nets: &[NetId], time: Time) -> Diagnostic {
    let named = &nets[..nets.len().min(NAMED_NETS)];
    let mut names: Vec<String> =
        named.iter().map(|net| format!("`{}`", netlist.net_path(*net))).collect();
    if nets.len() > named.len() {
        names.push(format!("and {} more", nets.len() - named.len()));
    }
    let message = format!("a zero-delay loop does not settle at {time}: {}", names.join(", "));
    let labelled =
        named.iter().zip(&names).fold(Diagnostic::error(message), |error, (net, name)| {
            error.label(
                netlist.cell(netlist.driver(*net).cell).span,
                format!("{name} keeps changing"),
            )
        });
    labelled.help("give a cell or a wire in the loop a delay")
}
