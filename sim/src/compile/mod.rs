//! Compiles a netlist into the kernel's flat tables.

mod cells;
mod finish;
mod nodes;
mod tables;
mod timing;
mod wires;

use std::sync::Arc;

use netsim_cells::{Logic, Resolution, StreamKey, Timing};
use netsim_netlist::{CellId, Diagnostic, Driver, NetId, Netlist, ScopeId};
use rustc_hash::FxHashMap;
use slotmap::SecondaryMap;

use crate::Options;
use crate::drift::Drifts;
use crate::faults::Sites;
use crate::kernel::delays::Path;
use crate::kernel::flop::Flop;
use crate::kernel::model::Model;
use crate::kernel::model_store::ModelStore;
use crate::kernel::node::{Fanout, MAX_NODES, Node, NodeId, ShortDelays};
use crate::kernel::{Kernel, PIN_CHUNK};
use nodes::TemplateKey;
use tables::Tables;

/// Where the netlist's nets are among the nodes.
#[derive(Debug, Default)]
pub struct Layout {
    /// The nets whose node is not their cell's own: second outputs, and nets with a saboteur.
    moved: FxHashMap<Driver, NodeId>,
    /// The saboteurs in single wires, by the cell and pin that they lead to.
    pub(crate) wire_saboteurs: FxHashMap<(CellId, u32), NodeId>,
    /// The node that each saboteur reads.
    pub(crate) sabotaged: FxHashMap<NodeId, NodeId>,
    /// The pins at the end of a delayed wire, each with the node that it reads.
    pub(crate) delayed_pins: Vec<((CellId, u32), NodeId)>,
    /// For each node, whether it starts in agreement with its inputs.
    pub(crate) free: Vec<bool>,
    /// For each node, whether it can answer within an instant.
    pub(crate) instantaneous: Vec<bool>,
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

pub(crate) struct Compiled {
    pub(crate) kernel: Kernel,
    pub(crate) layout: Layout,
    pub(crate) warnings: Vec<Diagnostic>,
}

struct Compiler<'a> {
    netlist: &'a Netlist,
    options: &'a Options,
    resolution: Resolution,
    sites: &'a Sites,
    drifts: &'a mut Drifts,
    /// For each scope, the key of its path and the dot after it.
    keys: SecondaryMap<ScopeId, StreamKey>,
    tables: Tables,
    nodes: Vec<Node>,
    behaviours: ModelStore,
    templates: FxHashMap<TemplateKey, Arc<Model>>,
    /// Whether some table has delays that depend on the pin.
    has_paths: bool,
    flops: Vec<Flop>,
    behaviour_of: Vec<u32>,
    arcs: Vec<ShortDelays>,
    taps: Vec<(NodeId, Fanout)>,
    presets: Vec<(NodeId, Logic)>,
    layout: Layout,
    /// The node that unconnected pins read.
    zero: NodeId,
    /// The second node of each mutex.
    second_outputs: FxHashMap<CellId, NodeId>,
    /// Fixed wire delays from one node, which any number of pins can share.
    shared_wires: FxHashMap<(NodeId, [u32; 2]), NodeId>,
    /// The paths of each timing, which all the instances of a library cell can have in common.
    shared_paths: FxHashMap<*const Timing, Arc<[Path]>>,
    /// How many nodes have a longest delay of each bit length.
    delay_sizes: [usize; 65],
    /// The first cell with a delay that rounds to zero, and words for which delay that is.
    vanished_delay: Option<(CellId, &'static str)>,
}

pub(crate) fn compile(
    netlist: &Netlist,
    options: &Options,
    resolution: Resolution,
    sites: &Sites,
    drifts: &mut Drifts,
) -> Result<Compiled, Diagnostic> {
    let delayed_wires = netlist.graph().edge_weights().filter(|wire| wire.delay.is_some()).count();
    let mut compiler = Compiler {
        netlist,
        options,
        resolution,
        sites,
        drifts,
        keys: scope_keys(netlist, options.seed),
        tables: Tables::new(),
        // Nodes are over-aligned, so growing would copy them all.
        nodes: Vec::with_capacity(netlist.cells().len() + delayed_wires + 1 + 2 * PIN_CHUNK),
        behaviours: ModelStore::default(),
        templates: FxHashMap::default(),
        has_paths: false,
        flops: Vec::new(),
        arcs: Vec::new(),
        behaviour_of: Vec::with_capacity(netlist.cells().len() + 1),
        taps: Vec::with_capacity(netlist.graph().edge_count()),
        presets: Vec::new(),
        layout: Layout::default(),
        zero: 0,
        second_outputs: FxHashMap::default(),
        shared_wires: FxHashMap::default(),
        shared_paths: FxHashMap::default(),
        delay_sizes: [0; 65],
        vanished_delay: None,
    };
    netlist.cells().for_each(|_| _ = compiler.add_node());
    compiler.zero = compiler.add_node();
    compiler.presets.push((compiler.zero, Logic::Zero));
    compiler.place_outputs();
    for (id, cell) in netlist.cells() {
        compiler.compile_cell(id, cell)?;
        if compiler.nodes.len() + PIN_CHUNK > MAX_NODES
            || compiler.taps.len() > u32::MAX as usize / 2
        {
            return Err(Diagnostic::error(format!(
                "the design has more than {MAX_NODES} cells and delayed wires"
            )));
        }
    }
    Ok(compiler.finish())
}

/// The stream key of each scope's path, with the dot that follows it.
pub(crate) fn scope_keys(netlist: &Netlist, seed: u64) -> SecondaryMap<ScopeId, StreamKey> {
    let mut keys: SecondaryMap<ScopeId, StreamKey> = SecondaryMap::new();
    for (id, scope) in netlist.hierarchy().scopes() {
        let inner = scope
            .parent
            .map(|outer| keys[outer].with(netlist.hierarchy().scope_name(id)).with("."));
        keys.insert(id, inner.unwrap_or(StreamKey::new(seed)));
    }
    keys
}
