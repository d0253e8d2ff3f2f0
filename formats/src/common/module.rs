//! The form in which every reader of an imported format delivers a module: single-bit nets,
//! primitive cells and instances.
//!
//! A netlist can hold millions of these parts, so they are small and allocate nothing.

use std::num::NonZeroU32;
use std::ops::{Not, Range};
use std::sync::Arc;

use compact_str::{CompactString, ToCompactString};
use netsim_cells::{Delay, Init, Logic, Primitive, Timing};
use netsim_netlist::{Direction, Span};
use rustc_hash::FxHashMap;

use super::Result;
use super::parameter::{Constant, Overrides};
use super::store::{Store, Symbol};

/// A net, numbered within its module.
pub(crate) type Net = u32;

/// A net or its inverse. Its bits are never all zero, so an `Option` of it takes no more room.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Literal(NonZeroU32);

impl Literal {
    fn new(net: Net, is_inverted: bool) -> Literal {
        Literal(NonZeroU32::MIN | (net << 2 | u32::from(is_inverted) << 1))
    }

    pub(crate) fn net(self) -> Net {
        self.0.get() >> 2
    }

    pub(crate) fn is_inverted(self) -> bool {
        self.0.get() & 2 != 0
    }

    pub(crate) fn inverted_if(self, invert: bool) -> Literal {
        Literal::new(self.net(), self.is_inverted() != invert)
    }
}

impl From<Net> for Literal {
    fn from(net: Net) -> Literal {
        Literal::new(net, false)
    }
}

impl Not for Literal {
    type Output = Literal;

    fn not(self) -> Literal {
        self.inverted_if(true)
    }
}

/// A named run of nets, the least significant first.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Bus {
    pub(crate) name: Symbol,
    pub(crate) first: Net,
    /// The indices of the most and least significant bits, unless it is a scalar.
    pub(crate) range: Option<(i32, i32)>,
    pub(crate) direction: Option<Direction>,
}

impl Bus {
    pub(crate) fn width(&self) -> u32 {
        self.range.map_or(1, |(msb, lsb)| msb.abs_diff(lsb) + 1)
    }

    pub(crate) fn nets(&self) -> Range<Net> {
        self.first..self.first + self.width()
    }

    /// The net that has this index in the source.
    pub(crate) fn net_at(&self, index: i64) -> Option<Net> {
        let (msb, lsb) = self.range?;
        let inside = (i64::from(msb.min(lsb))..=i64::from(msb.max(lsb))).contains(&index);
        inside.then(|| self.first + lsb.abs_diff(index as i32))
    }

    /// The name of one of its nets.
    pub(crate) fn bit_name(&self, net: Net) -> ElementName {
        ElementName::new(self.name, self.range, net - self.first)
    }
}

/// `name`, or `name[index]` for a bit of a bus or an element of an array of instances.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ElementName {
    pub(crate) name: Symbol,
    pub(crate) index: Option<i32>,
}

impl ElementName {
    /// The name of the element that lies `offset` from the right end of `range`.
    pub(crate) fn new(name: Symbol, range: Option<(i32, i32)>, offset: u32) -> ElementName {
        ElementName { name, index: range.map(|range| index_at(range, offset)) }
    }

    pub(crate) fn text(self, store: &Store) -> CompactString {
        indexed(store.name(self.name), self.index)
    }
}

/// The index that lies `offset` from the right end of a range, toward the left one.
pub(crate) fn index_at((left, right): (i32, i32), offset: u32) -> i32 {
    if left >= right { right + offset as i32 } else { right - offset as i32 }
}

/// `name[index]`, or just the name.
pub(crate) fn indexed(name: &str, index: Option<i32>) -> CompactString {
    let mut name = CompactString::from(name);
    if let Some(index) = index {
        push_index(&mut name, index.into());
    }
    name
}

/// Appends `[index]`. It is done for millions of names, and `format!` takes several times as long.
pub(crate) fn push_index(name: &mut CompactString, index: i64) {
    name.extend(["[", &index.to_compact_string(), "]"]);
}

/// The primitive, timing and initial value, which many gates share.
#[derive(Clone, Debug)]
pub(crate) struct Kind {
    pub(crate) primitive: Primitive,
    pub(crate) timing: Arc<Timing>,
    pub(crate) init: Init,
}

/// A primitive cell.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Gate {
    /// An index into the store's kinds.
    pub(crate) kind: u32,
    /// If absent, it is named after its output.
    pub(crate) name: Option<Symbol>,
    pub(crate) output: Net,
    /// Where its pins end in [`Module::pins`]. They start where the previous gate's end.
    pub(crate) pins_end: u32,
    pub(crate) span: Span,
}

// A module can hold millions of each.
const _: () = assert!(size_of::<Gate>() <= 28 && size_of::<Option<Literal>>() == 4);

/// A continuous assignment of one net to another, which passes Z on. It needs no cell if it has no
/// delay and is the only driver of its target.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Assign {
    pub(crate) from: Net,
    pub(crate) to: Net,
    /// The kind of the buffer that it becomes if it needs a cell.
    pub(crate) kind: u32,
    pub(crate) span: Span,
}

/// What an instance instantiates.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Target {
    /// Not looked up yet.
    Named(Symbol),
    Module(u32),
    Model(u32),
    /// A fill, tap, decap or antenna cell that nothing defines.
    Physical(Symbol),
}

#[derive(Clone, Debug)]
pub(crate) struct Instance {
    pub(crate) name: Symbol,
    pub(crate) target: Target,
    pub(crate) connections: Range<u32>,
    pub(crate) span: Span,
    pub(crate) rare: Option<Box<RareParts>>,
}

/// What few instances have. It is boxed to keep the others small.
#[derive(Clone, Debug, Default)]
pub(crate) struct RareParts {
    pub(crate) overrides: Overrides,
    /// The range of an array of instances.
    pub(crate) array: Option<(i32, i32)>,
}

impl Instance {
    pub(crate) fn array(&self) -> Option<(i32, i32)> {
        self.rare.as_ref()?.array
    }

    pub(crate) fn count(&self) -> u32 {
        self.array().map_or(1, |(left, right)| left.abs_diff(right) + 1)
    }
}

/// Which port a connection is made to.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Formal {
    Named(Symbol),
    /// A position among the target's ports. Linking turns names into these.
    Position(u32),
    /// A supply pin.
    Ignored,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Connection {
    pub(crate) formal: Formal,
    /// Where its nets end in [`Module::actuals`]. They start where the previous connection's end.
    pub(crate) actuals_end: u32,
    /// False for a constant or the result of an expression.
    pub(crate) can_be_driven: bool,
}

#[derive(Debug)]
pub(crate) struct Module {
    pub(crate) name: Symbol,
    pub(crate) span: Span,
    pub(crate) net_count: u32,
    /// In the order of their nets.
    pub(crate) buses: Vec<Bus>,
    /// In the order of the header.
    pub(crate) ports: Vec<Bus>,
    pub(crate) gates: Vec<Gate>,
    /// `None` is a pin that reads 0.
    pub(crate) pins: Vec<Option<Literal>>,
    pub(crate) assigns: Vec<Assign>,
    /// Pairs of nets that are shorted together, as by `tran`.
    pub(crate) ties: Vec<[Net; 2]>,
    pub(crate) instances: Vec<Instance>,
    pub(crate) connections: Vec<Connection>,
    /// The nets of all connections, end to end.
    pub(crate) actuals: Vec<Net>,
    /// For each net that is declared with a delay, the net before that delay, which its drivers
    /// drive instead.
    pub(crate) before_delay: FxHashMap<Net, Net>,
    /// The initial values of the storage cells that drive these nets.
    pub(crate) initial: FxHashMap<Net, Logic>,
    /// The parameters that an instance can set, in order, with their values in this module.
    pub(crate) parameters: Vec<(Symbol, Constant)>,
}

/// A module as a file defines it, or why it cannot be used. That is an error only if the design
/// needs the module.
pub(crate) struct Definition {
    pub(crate) name: Symbol,
    pub(crate) span: Span,
    pub(crate) module: Result<Module>,
    /// Whether it is the simulation model of a library cell, or a part of one.
    pub(crate) is_cell: bool,
}

impl From<Module> for Definition {
    fn from(module: Module) -> Definition {
        Definition { name: module.name, span: module.span, module: Ok(module), is_cell: false }
    }
}

impl Module {
    pub(crate) fn new(name: Symbol, span: Span) -> Module {
        Module {
            name,
            span,
            net_count: 0,
            buses: Vec::new(),
            ports: Vec::new(),
            gates: Vec::new(),
            pins: Vec::new(),
            assigns: Vec::new(),
            ties: Vec::new(),
            instances: Vec::new(),
            connections: Vec::new(),
            actuals: Vec::new(),
            before_delay: FxHashMap::default(),
            initial: FxHashMap::default(),
            parameters: Vec::new(),
        }
    }

    /// Whether it declares ports and does nothing, as the stub of a library cell does.
    pub(crate) fn is_stub(&self) -> bool {
        self.gates.len() + self.assigns.len() + self.ties.len() + self.instances.len() == 0
    }

    /// Drops the connections to supply pins. In a netlist from a layout, those are most of them.
    pub(crate) fn drop_supplies(&mut self) {
        let (mut connections, mut actuals) = (Vec::new(), Vec::new());
        for index in 0..self.instances.len() {
            let (instance, first) = (&self.instances[index], connections.len() as u32);
            for old in instance.connections.clone() {
                let connection = self.connections[old as usize];
                if matches!(connection.formal, Formal::Position(_)) {
                    actuals.extend_from_slice(self.actuals_of(old));
                    connections
                        .push(Connection { actuals_end: actuals.len() as u32, ..connection });
                }
            }
            self.instances[index].connections = first..connections.len() as u32;
        }
        (self.connections, self.actuals) = (connections, actuals);
    }

    pub(crate) fn pins_of(&self, gate: usize) -> &[Option<Literal>] {
        let start = gate.checked_sub(1).map_or(0, |previous| self.gates[previous].pins_end);
        &self.pins[start as usize..self.gates[gate].pins_end as usize]
    }

    pub(crate) fn actuals_of(&self, connection: u32) -> &[Net] {
        let end = |connection: u32| self.connections[connection as usize].actuals_end as usize;
        &self.actuals[connection.checked_sub(1).map_or(0, end)..end(connection)]
    }

    /// The net that a driver of `net` connects to: the one before its delay, if it has one.
    pub(crate) fn driven(&self, net: Net) -> Net {
        self.before_delay.get(&net).copied().unwrap_or(net)
    }

    pub(crate) fn bus_of(&self, net: Net) -> Option<&Bus> {
        // Where all buses are scalars, as in `.bench`, the position of a bus is the number of its
        // net.
        if let Some(bus) = self.buses.get(net as usize).filter(|bus| bus.first == net) {
            return Some(bus);
        }
        let after = self.buses.partition_point(|bus| bus.first <= net);
        self.buses[..after].last().filter(|bus| bus.nets().contains(&net))
    }
}

/// The initial value of a gate with this delay. In Verilog its output is X until the delay has
/// first passed.
pub(crate) fn gate_init(delay: &Delay) -> Init {
    if delay.is_zero() { Init::Default } else { Init::Value(Logic::X) }
}
