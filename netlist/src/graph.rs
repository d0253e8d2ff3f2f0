//! An elaborated design: cells are the nodes of a graph, and wires are its edges.

use std::ops::{Deref, DerefMut};
use std::sync::Arc;

use netsim_cells::{Delay, Init, Logic, Primitive, Resolution, Time, Timing};
use petgraph::Direction::Incoming;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::EdgeRef;
use slotmap::{Key, SlotMap, new_key_type};
use smallvec::SmallVec;

use crate::bench::Bench;
use crate::cell_pins::CellPins;
use crate::lookup::Indexes;
use crate::{Diagnostic, Hierarchy, Name, ScopeId, SdfReport, SignalId, Sources, Span};

/// A cell of one netlist. The reference shows it as `NodeIndex` in places.
///
/// Use it only with the netlist that gave it. In another, it means some other cell or panics.
// Ids count up from 0 in the order that cells were added.
pub type CellId = NodeIndex<u32>;

new_key_type! {
    /// A single-bit net of one netlist.
    ///
    /// Use it only with the netlist that gave it. In another, it means some other net or panics.
    pub struct NetId;
}

/// An instance of a primitive.
#[derive(Clone, Debug)]
pub struct Cell {
    /// What it does.
    pub primitive: Primitive,
    /// Its delays and timing checks.
    pub timing: Arc<Timing>,
    /// Its output at time zero.
    pub init: Init,
    /// The scope that holds it.
    pub scope: ScopeId,
    /// Its name, unique among the cells of its scope. Its random streams are seeded from its path,
    /// so renaming a cell changes the results of a run.
    pub name: CellName,
    /// Where the source declares it.
    pub span: Span,
    /// Whether it is one of the primitives that make up an instance of a library cell.
    pub in_library_cell: bool,
}

// A netlist can hold millions of each.
const _: () = assert!(size_of::<Cell>() <= 72 && size_of::<Wire>() <= 16 && size_of::<Net>() <= 20);

impl Cell {
    /// A cell with the default initial value, that is not part of a library cell.
    pub fn new(
        primitive: Primitive,
        timing: Arc<Timing>,
        scope: ScopeId,
        name: impl Into<CellName>,
        span: Span,
    ) -> Cell {
        let (name, init) = (name.into(), Init::Default);
        Cell { primitive, timing, init, scope, name, span, in_library_cell: false }
    }

    /// Whether it can leave its net at Z, and so share the net with other drivers.
    pub fn can_float(&self) -> bool {
        match self.primitive {
            Primitive::Tristate | Primitive::Bus | Primitive::Constant(Logic::Z) => true,
            Primitive::Input => self.init == Init::Value(Logic::Z),
            _ => false,
        }
    }
}

/// The name of a cell, and the name that it was derived from.
#[derive(Clone, Copy, Debug)]
pub struct CellName {
    /// The name as it is printed, such as `u1$QN`.
    pub full: Name,
    /// For a name from [`Builder::derive_name`](crate::Builder::derive_name), its stem: `u1`.
    pub stem: Option<Name>,
}

impl From<Name> for CellName {
    fn from(full: Name) -> CellName {
        CellName { full, stem: None }
    }
}

/// The connection from a driver to one input pin.
#[derive(Clone, Debug)]
pub struct Wire {
    /// Which output of the driver it starts at.
    pub output: u8,
    /// Which pin it ends at.
    pub pin: u32,
    /// Whether the pin sees the inverse of the net.
    pub inverted: bool,
    /// Its transport delay, if any.
    pub delay: Option<Arc<Delay>>,
}

/// One output of a cell.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Driver {
    /// The cell.
    pub cell: CellId,
    /// Which of its outputs.
    pub output: u8,
}

/// A connected pin, seen from its cell.
#[derive(Clone, Copy, Debug)]
pub struct Input<'a> {
    /// What drives it.
    pub driver: Driver,
    /// The wire from there.
    pub wire: &'a Wire,
}

/// The net on each output of a cell; null where there is no output. It takes 16 bytes, where a
/// `SmallVec` would take 24.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Outputs([NetId; 2]);

impl Outputs {
    pub(crate) fn new(nets: &[NetId]) -> Outputs {
        Outputs([0, 1].map(|output| nets.get(output).copied().unwrap_or_default()))
    }

    fn count(&self) -> usize {
        self.0.iter().filter(|net| !net.is_null()).count()
    }
}

impl Deref for Outputs {
    type Target = [NetId];

    fn deref(&self) -> &[NetId] {
        &self.0[..self.count()]
    }
}

impl DerefMut for Outputs {
    fn deref_mut(&mut self) -> &mut [NetId] {
        let count = self.count();
        &mut self.0[..count]
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Net {
    pub(crate) driver: Driver,
    /// The signal that names it best, and its position there.
    pub(crate) name: Option<(SignalId, u32)>,
}

/// An elaborated design. Every net has exactly one driver; tri-state drivers meet in a bus cell.
#[derive(Clone, Debug)]
pub struct Netlist {
    pub(crate) graph: DiGraph<Cell, Wire>,
    pub(crate) nets: SlotMap<NetId, Net>,
    pub(crate) outputs: Vec<Outputs>,
    /// For each cell, its number of pins, the unconnected ones included.
    pub(crate) pin_counts: Vec<u32>,
    pub(crate) hierarchy: Hierarchy,
    pub(crate) cell_pins: CellPins,
    pub(crate) indexes: Indexes,
    pub(crate) bench: Bench,
    pub(crate) resolution: Option<Resolution>,
    pub(crate) library_time_unit: Option<Time>,
    pub(crate) sources: Sources,
    pub(crate) warnings: Vec<Diagnostic>,
    pub(crate) sdf: Vec<SdfReport>,
}

impl Netlist {
    /// The warnings and notes from reading it.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// What became of the entries of each SDF file.
    pub fn sdf_reports(&self) -> &[SdfReport] {
        &self.sdf
    }

    /// A warning about this design, with its source lines and carets.
    pub fn render(&self, warning: &Diagnostic) -> String {
        warning.render(&self.sources, false)
    }

    /// The name of the top module.
    pub fn name(&self) -> &str {
        self.hierarchy.scope_name(self.hierarchy.top())
    }

    /// All nets.
    pub fn nets(&self) -> impl ExactSizeIterator<Item = NetId> {
        self.nets.keys()
    }

    /// The dotted path of a cell.
    pub fn cell_path(&self, cell: CellId) -> String {
        self.hierarchy.path(self.graph[cell].scope, self.cell_name(cell))
    }

    /// The dotted path of a net. A name in its driver's scope is preferred, and a net without any
    /// name takes that of its driver.
    pub fn net_path(&self, net: NetId) -> String {
        match self.nets[net].name {
            Some((signal, position)) => self.hierarchy.bit_path(signal, position as usize),
            None => self.cell_path(self.driver(net).cell),
        }
    }
}

// For the other crates of netsim: the graph is no part of what the library promises.
#[doc(hidden)]
impl Netlist {
    /// The cells and wires.
    pub fn graph(&self) -> &DiGraph<Cell, Wire> {
        &self.graph
    }

    /// The names.
    pub fn hierarchy(&self) -> &Hierarchy {
        &self.hierarchy
    }

    /// The checks, faults and probes.
    pub fn bench(&self) -> &Bench {
        &self.bench
    }

    /// The time resolution that the design asks for, if any.
    pub fn resolution(&self) -> Option<Resolution> {
        self.resolution
    }

    /// The time unit of the first Liberty library, which is also that of SDC.
    pub fn library_time_unit(&self) -> Option<Time> {
        self.library_time_unit
    }

    /// The text that it was read from.
    pub fn sources(&self) -> &Sources {
        &self.sources
    }

    /// One cell.
    pub fn cell(&self, cell: CellId) -> &Cell {
        &self.graph[cell]
    }

    /// The name of a cell within its scope.
    pub fn cell_name(&self, cell: CellId) -> &str {
        self.hierarchy.text(self.graph[cell].name.full)
    }

    /// All cells.
    pub fn cells(&self) -> impl ExactSizeIterator<Item = (CellId, &Cell)> {
        self.graph.node_indices().map(|id| (id, &self.graph[id]))
    }

    /// Whether any cell has a timing check.
    pub fn has_timing_checks(&self) -> bool {
        self.cells().any(|(_, cell)| cell.timing.checks.is_some())
    }

    /// The pins of a cell, in order. An unconnected pin is `None`, and reads as 0.
    pub fn inputs(&self, cell: CellId) -> SmallVec<[Option<Input<'_>>; 4]> {
        let mut pins = smallvec::smallvec![None; self.pin_counts[cell.index()] as usize];
        for edge in self.graph.edges_directed(cell, Incoming) {
            let wire = edge.weight();
            let driver = Driver { cell: edge.source(), output: wire.output };
            pins[wire.pin as usize] = Some(Input { driver, wire });
        }
        pins
    }

    /// The nets that a cell drives.
    pub fn outputs(&self, cell: CellId) -> &[NetId] {
        &self.outputs[cell.index()]
    }

    /// What drives a net.
    pub fn driver(&self, net: NetId) -> Driver {
        self.nets[net].driver
    }

    /// The net that a driver drives.
    pub fn net_of(&self, driver: Driver) -> NetId {
        self.outputs(driver.cell)[usize::from(driver.output)]
    }
}
