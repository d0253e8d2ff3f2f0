//! The second step of compiling: the nodes in wires, and the fan-out of every node.
//!
//! The order of a node's fan-out decides the order of simultaneous events, and so that of the
//! changes in a waveform. It is the order in which the connections are made here.

use std::sync::Arc;

use netsim_cells::{DelayModel, Primitive, Quantile};
use netsim_netlist::{Cell, CellId, Diagnostic};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::plan::{Form, Pin, PinList, Plan, WireNode};
use super::timing;
use crate::design::Design;
use crate::engine::{Layout, NodeId};
use crate::event::kernel::{FANOUT_PADDING, Fanout, Kernel, MAX_NODES};
use crate::event::pins::Fanin;
use crate::keys::Keys;

/// The inputs of each node whose model reads them from their drivers.
pub(super) type Fanins = FxHashMap<NodeId, Arc<[Fanin]>>;

/// What the later steps need to know of the wiring, beside the kernel.
pub(super) struct Nodes {
    pub(super) layout: Layout,
    pub(super) fanins: Fanins,
    /// The node of each wire that has one of its own, with the wire's position in [`Plan::wires`].
    pub(super) wires: Vec<(NodeId, u32)>,
}

#[derive(Clone, Copy)]
struct Connection {
    from: NodeId,
    to: NodeId,
    /// The bits of the packed pins that it drives. With none, it only has `to` evaluated.
    pins: u16,
}

struct Wirer<'a> {
    design: &'a Design,
    plan: &'a Plan,
    keys: Option<&'a Keys<'a>>,
    nodes: Nodes,
    node_count: NodeId,
    /// Those to one node are next to each other.
    connections: Vec<Connection>,
    /// The nodes that wires can share, by driver and delays.
    shared_wires: FxHashMap<(NodeId, [u32; 2]), NodeId>,
}

/// `keys` are needed if [`PinList::is_wiring_drawn`].
pub(super) fn wire(
    design: &Design,
    plan: &Plan,
    list: Arc<PinList>,
    keys: Option<&Keys<'_>>,
) -> Result<(Kernel, Nodes), Diagnostic> {
    let mut wirer = Wirer {
        design,
        plan,
        keys,
        nodes: Nodes { layout: plan.layout.clone(), fanins: Fanins::default(), wires: Vec::new() },
        node_count: plan.node_count,
        connections: Vec::with_capacity(list.pins.len() + plan.wires.len()),
        shared_wires: FxHashMap::default(),
    };
    plan.net_saboteurs.iter().for_each(|(id, input)| wirer.connect_saboteur(*id, *input));
    let mut pins = list.pins.iter();
    for ((id, cell), count) in design.netlist.cells().zip(&list.counts) {
        let fanins: SmallVec<[Fanin; 8]> =
            (0..*count).zip(&mut pins).map(|(number, pin)| wirer.fanin(id, number, *pin)).collect();
        wirer.connect_cell(id, cell, &fanins);
        if wirer.node_count as usize > MAX_NODES || wirer.connections.len() > u32::MAX as usize / 2
        {
            let limit = MAX_NODES.next_power_of_two();
            let message = format!("the design has more than {limit} cells and delayed wires");
            return Err(Diagnostic::error(message));
        }
    }
    // Each large list is freed before the next is made, to keep the peak of memory low.
    let Wirer { nodes, node_count, connections, shared_wires, .. } = wirer;
    drop((list, shared_wires));
    let (fanouts, starts) = sort_by_driver(connections, node_count as usize);
    Ok((Kernel::new(Arc::clone(&plan.tables), fanouts, starts), nodes))
}

impl Wirer<'_> {
    fn add_node(&mut self) -> NodeId {
        self.node_count += 1;
        self.node_count - 1
    }

    /// What a pin reads, after the saboteur and the delay in its wire, if it has them.
    fn fanin(&mut self, cell: CellId, number: u32, pin: Pin) -> Fanin {
        let mut node = pin.node;
        if pin.has_saboteur {
            node = self.add_node();
            self.connect_saboteur(node, pin.node);
            self.nodes.layout.wire_saboteurs.insert((cell, number), node);
        }
        if let Some(wire_node) = pin.wire {
            // Both lists have an entry for each delayed wire, in the same order.
            node = self.wire_end(node, self.nodes.layout.delayed_pins.len(), wire_node);
            self.nodes.layout.delayed_pins.push(((cell, number), node));
        }
        Fanin { node, inverted: pin.inverted }
    }

    /// The node that carries the value at the end of a delayed wire from the node `from`.
    fn wire_end(&mut self, from: NodeId, position: usize, wire_node: WireNode) -> NodeId {
        let wire = &self.plan.wires[position];
        if wire_node != WireNode::Always {
            let quantile = self.keys.map_or(Quantile::default(), |keys| {
                timing::quantile(&wire.delay, || keys.wire(wire.cell, wire.pin))
            });
            let [_, ticks] = timing::bounds(&wire.delay, self.design.resolution, quantile);
            if ticks == [0; 4] {
                return from;
            }
            if wire_node == WireNode::IfDistinct
                && let [Ok(fall), Ok(rise), ..] = ticks.map(u32::try_from)
            {
                let node =
                    *self.shared_wires.entry((from, [fall, rise])).or_insert(self.node_count);
                if node != self.node_count {
                    return node;
                }
            }
        }
        let id = self.add_node();
        self.nodes.wires.push((id, position as u32));
        match self.plan.wire_table(self.design.netlist.cell(wire.cell)) {
            Some(_) => self.connect_packed(id, 0, [from]),
            None => self.connect_model(id, &[Fanin { node: from, inverted: false }]),
        }
        id
    }

    fn connect_saboteur(&mut self, id: NodeId, input: NodeId) {
        self.nodes.layout.sabotaged.insert(id, input);
        self.connect_model(id, &[Fanin { node: input, inverted: false }]);
    }

    fn connect_cell(&mut self, id: CellId, cell: &Cell, fanins: &[Fanin]) {
        let (form, id, zero) = (self.plan.forms[id.index()], id.index() as NodeId, self.plan.zero);
        let drivers = fanins.iter().map(|fanin| fanin.node);
        let is_involution = matches!(cell.primitive, Primitive::Gate(_))
            && matches!(cell.timing.model, DelayModel::Involution { .. });
        if form == Form::Source || is_involution {
            // Each edge of its output wakes it, to schedule the next.
            self.connections.push(Connection { from: id, to: id, pins: 0 });
        }
        match form {
            Form::Passive | Form::Source => {}
            Form::Gate { .. } | Form::Tristate { .. } | Form::Clocked { .. } => {
                self.connect_packed(id, 0, drivers);
            }
            // Pin 0 is its own output.
            Form::CElement { .. } => {
                self.connect_packed(id, 1, drivers.filter(|from| *from != zero))
            }
            Form::Untabled => self.connect_model(id, fanins),
        }
    }

    /// Connects `drivers` to the packed pins of `to`, from pin `first` on.
    fn connect_packed(
        &mut self,
        to: NodeId,
        first: u32,
        drivers: impl IntoIterator<Item = NodeId>,
    ) {
        let connected = (first..).zip(drivers).filter(|(_, from)| *from != self.plan.zero);
        self.connections.extend(connected.map(|(pin, from)| Connection {
            from,
            to,
            pins: 3 << (2 * pin),
        }));
    }

    /// Has the model of `to` called whenever one of its inputs changes.
    fn connect_model(&mut self, to: NodeId, fanins: &[Fanin]) {
        let connections = fanins.iter().map(|fanin| Connection { from: fanin.node, to, pins: 0 });
        self.connections.extend(connections);
        self.nodes.fanins.insert(to, fanins.into());
    }
}

/// The fan-out of each node in turn, and where each starts.
fn sort_by_driver(mut connections: Vec<Connection>, nodes: usize) -> (Vec<Fanout>, Vec<u32>) {
    // One entry serves all the pins of a node that have the same driver.
    for inputs in connections.chunk_by_mut(|a, b| a.to == b.to) {
        inputs.sort_unstable_by_key(|connection| connection.from);
    }
    connections.dedup_by(|next, kept| {
        let is_same = (next.from, next.to) == (kept.from, kept.to);
        if is_same {
            kept.pins |= next.pins;
        }
        is_same
    });
    // A counting sort. Filling each list from its end turns its end into its start.
    let mut starts = vec![0u32; nodes + 1];
    connections.iter().for_each(|connection| starts[connection.from as usize] += 1);
    (0..nodes).for_each(|id| starts[id + 1] += starts[id]);
    let mut fanouts = Vec::with_capacity(connections.len() + FANOUT_PADDING);
    fanouts.resize(connections.len(), Fanout::default());
    for Connection { from, to, pins } in connections.into_iter().rev() {
        starts[from as usize] -= 1;
        fanouts[starts[from as usize] as usize] = Fanout::new(to, pins);
    }
    (fanouts, starts)
}
