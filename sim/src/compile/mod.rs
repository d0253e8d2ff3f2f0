//! Compiles a netlist into the kernel's flat tables.

mod cells;
mod tables;
mod timing;
mod wires;

use netsim_cells::{Logic, Resolution, StreamKey, Ticks};
use netsim_netlist::{CellId, Diagnostic, Driver, NetId, Netlist, ScopeId};
use rustc_hash::FxHashMap;
use slotmap::SecondaryMap;

use crate::Options;
use crate::drift::Drifts;
use crate::faults::Sites;
use crate::kernel::behaviour::{Behaviour, Role, Source};
use crate::kernel::delays::Delays;
use crate::kernel::flop::Flop;
use crate::kernel::node::{MAX_NODES, Node, NodeId, TAP_CHUNK, Tap, consult};
use crate::kernel::queue::Queue;
use crate::kernel::{Core, Kernel, PIN_CHUNK, Wiring};
use tables::Tables;

/// Where the netlist's nets are among the nodes.
#[derive(Debug, Default)]
pub(crate) struct Layout {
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

    pub(crate) fn node_of_net(&self, netlist: &Netlist, net: NetId) -> NodeId {
        self.node(netlist.driver(net))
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
    behaviours: Vec<Behaviour>,
    flops: Vec<Flop>,
    behaviour_of: Vec<u32>,
    arcs: Vec<[u32; 2]>,
    taps: Vec<(NodeId, Tap)>,
    presets: Vec<(NodeId, Logic)>,
    layout: Layout,
    /// The node that unconnected pins read.
    zero: NodeId,
    /// The second node of each mutex.
    second_outputs: FxHashMap<CellId, NodeId>,
    /// Fixed wire delays from one node, which any number of pins can share.
    shared_wires: FxHashMap<(NodeId, [u32; 2]), NodeId>,
    /// How many nodes have a longest delay of each bit length.
    delay_sizes: [usize; 65],
    vanished_delay: Option<CellId>,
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
        behaviours: Vec::new(),
        flops: Vec::new(),
        arcs: Vec::new(),
        behaviour_of: Vec::with_capacity(netlist.cells().len() + 1),
        taps: Vec::with_capacity(netlist.graph().edge_count()),
        presets: Vec::new(),
        layout: Layout::default(),
        zero: 0,
        second_outputs: FxHashMap::default(),
        shared_wires: FxHashMap::default(),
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
        let inner = scope.parent.map(|outer| keys[outer].with(&scope.name).with("."));
        keys.insert(id, inner.unwrap_or(StreamKey::new(seed)));
    }
    keys
}

impl Compiler<'_> {
    fn add_node(&mut self) -> NodeId {
        self.nodes.push(Node::IDLE);
        self.behaviour_of.push(u32::MAX);
        self.layout.free.push(false);
        self.layout.instantaneous.push(false);
        self.nodes.len() as NodeId - 1
    }

    /// Leads `from` to a packed pin of `to`, or to [`Tap::UNPACKED`].
    fn connect(&mut self, from: NodeId, to: NodeId, pin: usize) {
        self.taps.push((from, Tap::new(to, pin)));
        if pin != Tap::UNPACKED {
            self.nodes[to as usize].pins |= (Logic::X as u16) << (2 * pin);
        }
    }

    fn note_delays(&mut self, id: NodeId, delays: &Delays) {
        self.layout.instantaneous[id as usize] = delays.can_be_zero();
        self.delay_sizes[(Ticks::BITS - delays.longest().leading_zeros()) as usize] += 1;
    }

    /// Lets the hot loop schedule the node by itself, if two numbers can stand for its delays.
    fn try_plain_delays(&mut self, id: NodeId, delays: &Delays, consult: u8) -> bool {
        let nominal = delays.fixed_from(0).filter(|_| delays.paths.is_empty());
        nominal.is_some_and(|nominal| self.try_two_delays(id, nominal, delays.pace, consult))
    }

    fn try_two_delays(&mut self, id: NodeId, nominal: [Ticks; 2], pace: u32, consult: u8) -> bool {
        let slowest = nominal[0].max(nominal[1]) as f64 / self.drifts.slowest(pace);
        let fits = slowest < f64::from(u32::MAX);
        if fits {
            let node = &mut self.nodes[id as usize];
            (node.consult, node.delay) = (consult, nominal.map(|ticks| ticks as u32));
            self.drifts.enlist(pace, id, nominal);
        }
        fits
    }

    /// The same, if two numbers for each pin can.
    fn try_arcs(&mut self, id: NodeId, pins: usize, delays: &Delays) {
        let arc = |pin: usize| {
            let [fall, rise] = delays.fixed_from(pin).filter(|_| delays.pace == 0)?;
            Some([u32::try_from(fall).ok()?, u32::try_from(rise).ok()?])
        };
        if (0..pins).all(|pin| arc(pin).is_some()) {
            let node = &mut self.nodes[id as usize];
            (node.consult, node.delay[0]) = (consult::BY_PIN, self.arcs.len() as u32);
            self.arcs.extend((0..pins).filter_map(arc));
        }
    }

    /// Finishes a node that has a table over so many pins.
    fn set_table(&mut self, id: NodeId, table: u16, pins: usize, delays: Delays) {
        self.nodes[id as usize].table = table;
        if self.try_plain_delays(id, &delays, consult::NEVER) {
            self.note_delays(id, &delays);
        } else {
            self.try_arcs(id, pins, &delays);
            self.set_behaviour(id, Role::Tabled, delays, &[]);
        }
    }

    fn set_behaviour(
        &mut self,
        id: NodeId,
        role: Role,
        delays: Delays,
        sources: &[Source],
    ) -> &mut Behaviour {
        self.note_delays(id, &delays);
        let index = self.behaviours.len();
        self.behaviour_of[id as usize] = index as u32;
        self.behaviours.push(Behaviour {
            role,
            delays,
            sources: sources.into(),
            seen: 0,
            involution: None,
        });
        &mut self.behaviours[index]
    }

    /// Finishes a node that reads its sources by itself whenever one changes.
    fn set_reader(
        &mut self,
        id: NodeId,
        role: Role,
        delays: Delays,
        sources: &[Source],
    ) -> &mut Behaviour {
        sources.iter().for_each(|source| self.connect(source.node, id, Tap::UNPACKED));
        self.set_behaviour(id, role, delays, sources)
    }

    /// A delay that all but a few nodes stay below; the rest can go through the heap.
    fn horizon(&self) -> Ticks {
        let may_miss = self.delay_sizes.iter().sum::<usize>() / 200;
        let misses = |bits: usize| self.delay_sizes[bits + 1..].iter().sum::<usize>();
        let bits = (0..63).find(|bits| misses(*bits) <= may_miss).unwrap_or(63);
        (1 << bits) - 1
    }

    fn finish(mut self) -> Compiled {
        let idle_taps = std::array::from_fn(|_| Tap::new(self.add_node(), 0));
        if !self.arcs.is_empty() {
            // A node with no flipped pin looks up the arc past the last that a `u16` can hold.
            self.arcs.extend([[0; 2]; u16::BITS as usize / 2 + 1]);
        }
        let mut tap_starts = vec![0u32; self.nodes.len() + 1];
        self.taps.iter().for_each(|(from, _)| tap_starts[*from as usize + 1] += 1);
        for (id, node) in self.nodes.iter_mut().enumerate() {
            node.fanout_start = tap_starts[id];
            node.fanout_len = u16::try_from(tap_starts[id + 1]).unwrap_or(u16::MAX);
            tap_starts[id + 1] += tap_starts[id];
        }
        let mut taps = vec![Tap::default(); self.taps.len() + TAP_CHUNK];
        let mut cursors = tap_starts.clone();
        for (from, tap) in std::mem::take(&mut self.taps) {
            taps[cursors[from as usize] as usize] = tap;
            cursors[from as usize] += 1;
        }
        let core = Core {
            now: 0,
            wave: 0,
            queue: Queue::new(self.horizon()),
            nodes: self.nodes,
            deferred: Vec::new(),
            paces: Vec::new(),
            upsets: Vec::new(),
        };
        let wiring = Wiring {
            tables: self.tables.bytes,
            taps,
            tap_starts,
            behaviour_of: self.behaviour_of,
            arcs: self.arcs,
            idle_taps,
        };
        let mut kernel = Kernel::new(core, wiring, self.behaviours, self.flops);
        self.presets.into_iter().for_each(|(id, value)| kernel.preset(id, value));
        let warnings = self.vanished_delay.map(|cell| {
            let (path, tick) = (self.netlist.cell_path(cell), self.resolution.tick());
            Diagnostic::warning(format!(
                "a delay of `{path}` is below half a tick of {tick}, and counts as zero"
            ))
            .at(self.netlist.cell(cell).span)
            .help("a finer `--resolution` keeps it")
        });
        Compiled { kernel, layout: self.layout, warnings: warnings.into_iter().collect() }
    }
}
