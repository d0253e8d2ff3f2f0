//! A netlist as Boolean functions between its registers, with case analysis applied.

use netsim_cells::{Logic, Primitive, pin};
use netsim_netlist::constraints::{ClockId, Constraints, Point};
use netsim_netlist::crossings::is_gate;
use netsim_netlist::{CellId, NetId, Netlist};
use rustc_hash::FxHashMap;
use slotmap::SecondaryMap;

use super::logic::{Aig, Lit, Node};

/// A position in [`Circuit::registers`].
pub(super) type RegisterId = usize;

/// What a variable of the graph stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Leaf {
    Register(RegisterId),
    Input,
    /// A `clock()` source.
    Clock,
    /// Noise, a C-element, a set/reset latch or a mutex.
    Unclocked,
    /// It changes when this function does: a loop of gates, or a register that has no clock.
    Follower(Lit),
}

/// A flip-flop or latch whose clock is not constant.
#[derive(Clone, Debug)]
pub(super) struct Register {
    pub(super) cell: CellId,
    pub(super) state: Node,
    pub(super) clock: Lit,
    /// What it holds after a cycle. Once clocks are traced, this includes their gating.
    pub(super) next: Lit,
    /// The same without that gating, which is what it takes at an edge of its own clock pin.
    pub(super) ungated: Lit,
    /// Whether its asynchronous set or reset is asserted.
    pub(super) reset: Lit,
    pub(super) is_latch: bool,
}

pub(super) struct Circuit<'a> {
    pub(super) netlist: &'a Netlist,
    pub(super) aig: Aig,
    pub(super) nets: SecondaryMap<NetId, Lit>,
    pub(super) registers: Vec<Register>,
    /// The bits of the output ports.
    pub(super) outputs: Vec<(NetId, Lit)>,
    /// The pins of the storage that is not among `registers`.
    pub(super) other_pins: Vec<(CellId, Lit)>,
    /// The nodes at which clocks are declared: sources, and aliases.
    pub(super) declared: FxHashMap<Node, Vec<ClockId>>,
    /// The flip-flops and latches whose clock is constant.
    pub(super) stopped: Vec<CellId>,
    leaves: Vec<Option<(Leaf, NetId)>>,
}

/// What the constraints put on a net or a pin.
#[derive(Clone, Default)]
struct Setting {
    value: Option<bool>,
    clocks: Vec<ClockId>,
}

/// A net, or only one pin that reads it.
type Site = (NetId, Option<(CellId, u32)>);

impl<'a> Circuit<'a> {
    pub(super) fn new(netlist: &'a Netlist, constraints: &Constraints) -> Circuit<'a> {
        let (aig, nets, registers, outputs, other_pins, declared, stopped, leaves) =
            Default::default();
        let circuit = Circuit {
            netlist,
            aig,
            nets,
            registers,
            outputs,
            other_pins,
            declared,
            stopped,
            leaves,
        };
        let mut builder = Builder { circuit, settings: settings(constraints) };
        let states = builder.add_sources();
        builder.add_gates();
        states.into_iter().for_each(|(cell, state)| builder.add_storage(cell, state));
        let mut circuit = builder.circuit;
        let outputs = super::outputs::outputs(netlist).into_iter();
        circuit.outputs = outputs.map(|net| (net, circuit.nets[net])).collect();
        circuit
    }

    pub(super) fn leaf(&self, node: Node) -> Option<Leaf> {
        Some(self.leaves.get(node).copied()??.0)
    }

    pub(super) fn leaves(&self) -> impl Iterator<Item = (Node, Leaf)> {
        (0..self.leaves.len()).filter_map(|node| Some((node, self.leaf(node)?)))
    }

    /// The net of a variable.
    pub(super) fn net(&self, leaf: Node) -> NetId {
        self.leaves[leaf].expect("every variable has a net").1
    }

    /// The cell that drives a variable.
    pub(super) fn cell(&self, leaf: Node) -> CellId {
        self.netlist.driver(self.net(leaf)).cell
    }

    pub(super) fn register_at(&self, node: Node) -> Option<RegisterId> {
        if let Leaf::Register(id) = self.leaf(node)? { Some(id) } else { None }
    }

    /// The variable for what comes from outside at a port, which can be bidirectional.
    pub(super) fn input_at(&self, port: NetId) -> Option<Node> {
        let cell = self.netlist.driver(port).cell;
        let is_bus = self.netlist.cell(cell).primitive == Primitive::Bus;
        let drivers = self.netlist.inputs(cell).into_iter().flatten().filter(|_| is_bus);
        let nets = drivers.map(|pin| self.netlist.net_of(pin.driver)).chain([port]);
        nets.map(|net| self.nets[net].node()).find(|node| self.leaf(*node) == Some(Leaf::Input))
    }

    fn add_leaf(&mut self, leaf: Leaf, net: NetId) -> Lit {
        let lit = self.aig.variable();
        self.leaves.resize(lit.node(), None);
        self.leaves.push(Some((leaf, net)));
        lit
    }

    fn set_leaf(&mut self, node: Node, leaf: Leaf) {
        self.leaves[node] = Some((leaf, self.net(node)));
    }
}

fn settings(constraints: &Constraints) -> FxHashMap<Site, Setting> {
    let sites = |Point { net, readers }: &Point| match readers {
        Some(pins) => pins.iter().map(|pin| (*net, Some(*pin))).collect(),
        None => vec![(*net, None)],
    };
    let mut settings = FxHashMap::<Site, Setting>::default();
    for (id, clock) in constraints.clocks.iter().enumerate() {
        for site in clock.sources.iter().flat_map(sites) {
            settings.entry(site).or_default().clocks.push(id);
        }
    }
    for case in &constraints.cases {
        for site in sites(&case.point) {
            settings.entry(site).or_default().value = Some(case.value);
        }
    }
    settings
}

struct Builder<'a> {
    circuit: Circuit<'a>,
    settings: FxHashMap<Site, Setting>,
}

impl Builder<'_> {
    /// What is seen at a site that `lit` drives.
    fn constrained(&mut self, site: Site, lit: Lit) -> Lit {
        let Some(Setting { value, clocks }) = self.settings.get(&site) else { return lit };
        if let Some(value) = value {
            return Lit::constant(*value);
        }
        let is_source = matches!(self.circuit.leaf(lit.node()), Some(Leaf::Input | Leaf::Clock))
            && site == (self.circuit.net(lit.node()), None);
        let lit = if is_source { lit } else { self.circuit.aig.alias(lit) };
        self.circuit.declared.insert(lit.node(), clocks.clone());
        lit
    }

    fn drive(&mut self, net: NetId, lit: Lit) {
        let lit = self.constrained((net, None), lit);
        self.circuit.nets.insert(net, lit);
    }

    fn pins(&mut self, cell: CellId) -> Vec<Lit> {
        let netlist = self.circuit.netlist;
        let pins = netlist.inputs(cell).into_iter().map(|input| {
            let Some(input) = input else { return Lit::FALSE };
            let net = netlist.net_of(input.driver);
            let lit = self.constrained((net, Some((cell, input.wire.pin))), self.circuit.nets[net]);
            lit.inverted_if(input.wire.inverted)
        });
        pins.collect()
    }

    /// Gives a value to each net that no gate drives, and returns the states of the storage.
    fn add_sources(&mut self) -> Vec<(CellId, Lit)> {
        let (netlist, mut states) = (self.circuit.netlist, Vec::new());
        for (id, cell) in netlist.cells().filter(|(id, _)| !is_gate(netlist, *id)) {
            for net in netlist.outputs(id) {
                let lit = match cell.primitive {
                    Primitive::Constant(value) => Lit::constant(value == Logic::One),
                    Primitive::Checker => Lit::FALSE,
                    Primitive::Input => self.circuit.add_leaf(Leaf::Input, *net),
                    Primitive::Clock(_) => self.circuit.add_leaf(Leaf::Clock, *net),
                    _ => self.circuit.add_leaf(Leaf::Unclocked, *net),
                };
                states.extend(cell.primitive.is_storage().then_some((id, lit)));
                self.drive(*net, lit);
            }
        }
        states
    }

    /// Adds each gate after its drivers. Where that closes a loop, a variable stands for the driver.
    fn add_gates(&mut self) {
        let netlist = self.circuit.netlist;
        let (mut is_entered, mut cuts) = (vec![false; netlist.cells().len()], FxHashMap::default());
        let gates = netlist.cells().map(|(id, _)| id).filter(|id| is_gate(netlist, *id));
        let mut stack = Vec::from_iter(gates.map(|id| (id, false)));
        stack.reverse();
        while let Some((cell, has_drivers)) = stack.pop() {
            if has_drivers {
                let (net, output) = (netlist.outputs(cell)[0], self.gate(cell));
                self.drive(net, output);
                if let Some(cut) = cuts.get(&net) {
                    self.circuit.set_leaf(*cut, Leaf::Follower(self.circuit.nets[net]));
                }
            } else if !std::mem::replace(&mut is_entered[cell.index()], true) {
                stack.push((cell, true));
                for input in netlist.inputs(cell).into_iter().flatten() {
                    let net = netlist.net_of(input.driver);
                    if self.circuit.nets.contains_key(net) {
                    } else if is_entered[input.driver.cell.index()] {
                        let cut = self.circuit.add_leaf(Leaf::Unclocked, net);
                        cuts.insert(net, cut.node());
                        self.drive(net, cut);
                    } else {
                        stack.push((input.driver.cell, false));
                    }
                }
            }
        }
    }

    fn gate(&mut self, cell: CellId) -> Lit {
        let pins = self.pins(cell);
        // A driver that floats counts as 0, so a bus is the OR of its drivers.
        match &self.circuit.netlist.cell(cell).primitive {
            Primitive::Gate(function) => self.circuit.aig.gate(function, &pins),
            Primitive::Tristate => self.circuit.aig.all(pins),
            _ => self.circuit.aig.any(pins),
        }
    }

    fn add_storage(&mut self, cell: CellId, state: Lit) {
        let pins = self.pins(cell);
        let circuit = &mut self.circuit;
        let primitive = &circuit.netlist.cell(cell).primitive;
        let Some(register) = primitive.register() else {
            return circuit.other_pins.extend(pins.into_iter().map(|pin| (cell, pin)));
        };
        let (clock, is_latch) = (pins[pin::CLOCK], primitive.is_latch());
        let reset = circuit.aig.or(pins[pin::SET], pins[pin::RESET]);
        let next = if register.is_plain() {
            pins[pin::DATA]
        } else {
            let inputs = [&[state], &pins[pin::DATA..]].concat();
            circuit.aig.table(|row| register.next_state >> row & 1 == 1, &inputs)
        };
        if clock.is_constant() {
            let is_open = is_latch && clock == Lit::TRUE;
            let both = circuit.aig.alias(if is_open { next } else { Lit::FALSE });
            let cause = circuit.aig.xor(both, reset);
            circuit.set_leaf(state.node(), Leaf::Follower(cause));
            circuit.other_pins.push((cell, cause));
            circuit.stopped.push(cell);
        } else {
            circuit.set_leaf(state.node(), Leaf::Register(circuit.registers.len()));
            let state = state.node();
            circuit.registers.push(Register {
                cell,
                state,
                clock,
                next,
                ungated: next,
                reset,
                is_latch,
            });
        }
    }
}
