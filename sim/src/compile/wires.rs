//! The nodes between cells: delayed wires, and the saboteurs that faults need.

use netsim_cells::{Delay, Function, Primitive, StreamKey};
use netsim_netlist::{CellId, Driver, Input};

use super::{Compiler, timing};
use crate::kernel::model::{Model, Role, Source};
use crate::kernel::node::{NodeId, flag};
use crate::kernel::pins::PinLayout;

impl Compiler<'_> {
    /// Decides which node shows each net, before any reader is connected to one.
    pub(super) fn place_outputs(&mut self) {
        for (cell, _) in self.netlist.cells() {
            for (output, net) in self.netlist.outputs(cell).iter().enumerate() {
                let own = if output == 0 { cell.index() as NodeId } else { self.add_node() };
                if output > 0 {
                    self.second_outputs.insert(cell, own);
                }
                let shown =
                    if self.sites.nets.contains(net) { self.add_saboteur(own) } else { own };
                self.nodes[shown as usize].flags |= flag::COUNTED;
                if shown as usize != cell.index() {
                    self.layout.moved.insert(Driver { cell, output: output as u8 }, shown);
                }
            }
        }
    }

    fn add_saboteur(&mut self, after: NodeId) -> NodeId {
        let id = self.add_node();
        self.nodes[id as usize].flags = flag::TRANSPORT;
        self.layout.free[id as usize] = true;
        let delays = timing::delays(&Delay::default(), self.resolution, 0, || StreamKey::new(0));
        self.layout.sabotaged.insert(id, after);
        let source = Source { node: after, inverted: false };
        self.set_reader(id, Model::new(Role::Saboteur(Default::default()), delays, &[source]));
        id
    }

    /// What one pin of a cell reads, after the saboteur and the delay in its wire, if any.
    pub(super) fn source(&mut self, id: CellId, input: Option<Input<'_>>) -> Source {
        let Some(Input { driver, wire }) = input else {
            return Source { node: self.zero, inverted: false };
        };
        let mut node = self.layout.node(driver);
        if self.sites.wires.contains(&(id, wire.pin)) {
            node = self.add_saboteur(node);
            self.layout.wire_saboteurs.insert((id, wire.pin), node);
        }
        if let Some(delay) = &wire.delay {
            if timing::vanishes(delay, &[], self.resolution) {
                self.vanished_delay.get_or_insert((id, "the delay of a wire into"));
            }
            node = self.add_wire(node, delay, id, wire.pin);
            self.layout.delayed_pins.push(((id, wire.pin), node));
        }
        Source { node, inverted: wire.inverted }
    }

    /// Drawn delays seldom agree among a few readers, and a table of them all would be large.
    fn may_be_shared(&self, from: NodeId, delay: &Delay) -> bool {
        let mut readers = self.netlist.graph().neighbors(CellId::new(from as usize));
        delay.rise.min == delay.rise.max || readers.nth(7).is_some()
    }

    fn add_wire(&mut self, from: NodeId, delay: &Delay, id: CellId, pin: u32) -> NodeId {
        let cell = self.netlist.cell(id);
        let key = || {
            self.keys[cell.scope].with(self.netlist.cell_name(id)).with(&format!("\0wire {pin}"))
        };
        let delays = timing::delays(delay, self.resolution, self.drifts.pace_of(cell.scope), key);
        if delays.longest() == 0 {
            return from;
        }
        let must_pass_z = cell.primitive == Primitive::Bus;
        let is_fixed = delays.spread.is_none() && delays.pace == 0 && !must_pass_z;
        let short = |target: usize| u32::try_from(delays.base[target]).ok();
        let identity = short(0).zip(short(1)).map(|ticks| (from, ticks.into()));
        let identity = identity.filter(|_| is_fixed && self.may_be_shared(from, delay));
        if let Some(shared) = identity.and_then(|identity| self.shared_wires.get(&identity)) {
            return *shared;
        }
        let id = self.add_node();
        self.shared_wires.extend(identity.map(|identity| (identity, id)));
        self.nodes[id as usize].flags = flag::TRANSPORT;
        self.layout.free[id as usize] = true;
        let table =
            self.tables.gate(&Function::Buf, PinLayout { count: 1, ..PinLayout::default() });
        if let Some(table) = table.filter(|_| !must_pass_z) {
            self.connect(from, id, 0);
            self.set_table(id, table, 1, delays);
        } else {
            self.set_reader(
                id,
                Model::new(Role::Bus, delays, &[Source { node: from, inverted: false }]),
            );
        }
        id
    }
}
