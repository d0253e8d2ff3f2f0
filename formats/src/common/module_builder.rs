//! Adds nets, gates and instances to the module that is being read.

use netsim_cells::{Delay, Function, Init, Logic, Primitive, Time};
use netsim_netlist::limits::at_most;
use netsim_netlist::{Diagnostic, Direction, Span};

use super::Result;
use super::module::{Assign, Bus, Connection, Formal, Gate, Literal, Module, Net, gate_init};
use super::store::{Meaning, Store, Symbol};
use crate::limits::MAX_NETS;

/// The input that clocks flip-flops for which the file names no clock.
pub(crate) const IMPLICIT_CLOCK: &str = "clk";

pub(crate) struct ModuleBuilder<'a> {
    pub(crate) store: &'a mut Store,
    pub(crate) module: Module,
    /// The place in the source that is recorded for whatever is added next.
    pub(crate) span: Span,
    constants: Vec<(Logic, Net)>,
}

impl<'a> ModuleBuilder<'a> {
    pub(crate) fn new(store: &'a mut Store, name: &str, span: Span) -> ModuleBuilder<'a> {
        store.begin_module();
        let module = Module::new(store.intern(name), span);
        ModuleBuilder { store, module, span, constants: Vec::new() }
    }

    /// Hands over the module so far, and starts an empty one.
    pub(crate) fn take(&mut self) -> Module {
        self.store.begin_module();
        self.constants.clear();
        let empty = Module::new(self.module.name, self.module.span);
        std::mem::replace(&mut self.module, empty)
    }

    /// A net without a name.
    pub(crate) fn add_net(&mut self) -> Net {
        self.module.net_count += 1;
        self.module.net_count - 1
    }

    /// Declares a name, and returns its position among the buses.
    pub(crate) fn add_bus(&mut self, name: Symbol, range: Option<(i32, i32)>) -> Result<usize> {
        let bus = Bus { name, first: self.module.net_count, range, direction: None };
        self.store.spend(bus.width() as usize, self.span)?;
        self.module.net_count += bus.width();
        at_most(self.module.net_count.into(), MAX_NETS, "nets", self.span)?;
        let net = range.is_none().then(|| bus.first.into());
        self.store.define(name, Meaning::Bus(self.module.buses.len() as u32, net));
        self.module.buses.push(bus);
        Ok(self.module.buses.len() - 1)
    }

    /// The net of this name, in a format that has only scalars and declares none.
    pub(crate) fn scalar(&mut self, name: &str) -> Result<Net> {
        Ok(self.scalar_bus(name)?.1)
    }

    fn scalar_bus(&mut self, name: &str) -> Result<(usize, Net)> {
        let name = self.store.intern(name);
        match self.store.meaning(name) {
            Meaning::Bus(known, Some(net)) => Ok((known as usize, net.net())),
            _ => Ok((self.add_bus(name, None)?, self.module.net_count - 1)),
        }
    }

    /// Makes a scalar a port. A name that is both an input and an output gets a second port,
    /// `NAME$out`.
    pub(crate) fn scalar_port(&mut self, name: &str, direction: Direction) -> Result<Net> {
        let (index, net) = self.scalar_bus(name)?;
        let bus = &mut self.module.buses[index];
        match (bus.direction, direction) {
            (None, _) => {
                bus.direction = Some(direction);
                self.module.ports.push(*bus);
            }
            (Some(Direction::In), Direction::Out) => {
                let copy = self.scalar_port(&format!("{name}$out"), direction)?;
                self.add_assign(net, copy, Delay::default());
            }
            (Some(Direction::Out), Direction::In) => {
                let message = format!("`{name}` is an output, so it cannot become an input");
                return Err(Diagnostic::error(message).at(self.span));
            }
            _ => {}
        }
        Ok(net)
    }

    pub(crate) fn constant(&mut self, value: Logic) -> Net {
        if let Some((_, net)) = self.constants.iter().find(|(known, _)| *known == value) {
            return *net;
        }
        let net = self.add_net();
        self.constants.push((value, net));
        self.add_gate(Primitive::Constant(value), Delay::default(), None, [], net);
        net
    }

    /// Adds a cell that holds no state.
    pub(crate) fn add_gate(
        &mut self,
        primitive: Primitive,
        delay: Delay,
        name: Option<Symbol>,
        pins: impl IntoIterator<Item = Literal>,
        output: Net,
    ) {
        let kind = self.store.kind(primitive, delay, gate_init(&delay));
        self.add_cell(kind, name, pins.into_iter().map(Some), output);
    }

    /// Adds a flip-flop or latch, whose pins are set, reset, clock and data.
    pub(crate) fn add_storage(
        &mut self,
        primitive: Primitive,
        delay: Delay,
        pins: [Option<Literal>; 4],
        output: Net,
    ) {
        let kind = self.store.kind(primitive, delay, Init::Default);
        self.add_cell(kind, None, pins, output);
    }

    /// Gives the last flip-flop or latch separate delays from its set pin and its reset pin.
    pub(crate) fn delay_overrides(&mut self, delays: [Option<Time>; 2]) {
        if let Some(gate) = self.module.gates.last_mut().filter(|_| delays != [None; 2]) {
            gate.kind = self.store.with_override_delays(gate.kind, delays);
        }
    }

    fn add_cell(
        &mut self,
        kind: u32,
        name: Option<Symbol>,
        pins: impl IntoIterator<Item = Option<Literal>>,
        output: Net,
    ) {
        self.module.pins.extend(pins);
        let pins_end = self.module.pins.len() as u32;
        self.module.gates.push(Gate { kind, name, output, pins_end, span: self.span });
    }

    pub(crate) fn add_assign(&mut self, from: Net, to: Net, delay: Delay) {
        let kind = self.store.kind(Primitive::Gate(Function::Buf), delay, gate_init(&delay));
        self.module.assigns.push(Assign { from, to, kind, span: self.span });
    }

    /// A name for the next instance, which has none of its own.
    pub(crate) fn name_for_instance(&mut self, target: Symbol) -> Symbol {
        let name = format!("{}${}", self.store.name(target), self.module.instances.len());
        self.store.intern(&name)
    }

    /// Adds a connection, which belongs to the next instance.
    pub(crate) fn connect(
        &mut self,
        formal: Formal,
        nets: impl IntoIterator<Item = Net>,
        can_be_driven: bool,
    ) {
        self.module.actuals.extend(nets);
        let actuals_end = self.module.actuals.len() as u32;
        self.module.connections.push(Connection { formal, actuals_end, can_be_driven });
    }
}
