//! Assembles a netlist from scopes, nets and cells, in any order.

mod cell_pins;
mod finish;

use std::ops::Range;
use std::sync::Arc;

use netsim_cells::{Delay, Resolution, Time, Timing};
use petgraph::graph::DiGraph;
use rustc_hash::FxHashSet;
use slotmap::SlotMap;

use crate::bench::Bench;
use crate::cell_pins::CellPins;
use crate::graph::Outputs;
use crate::limits::{MAX_CELLS, MAX_NETS, at_most};
use crate::{
    Cell, CellId, CellName, Diagnostic, Hierarchy, Name, NetId, Scope, ScopeId, SdfReport, Signal,
    SignalId, Span, Wire,
};

/// How strictly a net's drivers are checked. Joined nets are wired if either is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NetKind {
    /// If it is read, it needs exactly one driver, or several that are all tri-state.
    Strict,
    /// As in Verilog: any number of drivers, and Z with none.
    Wired,
}

/// What an input pin is connected to.
#[derive(Clone, Debug)]
pub struct Pin {
    /// The net.
    pub net: NetId,
    /// Whether the pin sees its inverse.
    pub inverted: bool,
    /// The transport delay of the wire, if any.
    pub delay: Option<Arc<Delay>>,
}

impl From<NetId> for Pin {
    fn from(net: NetId) -> Pin {
        Pin { net, inverted: false, delay: None }
    }
}

/// A [`Pin`] at half the size: few have a delay, so delays are kept apart.
#[derive(Clone, Copy, Debug)]
struct PendingPin {
    net: NetId,
    inverted: bool,
    has_delay: bool,
}

const _: () = assert!(size_of::<Option<PendingPin>>() == 12);

#[derive(Debug)]
struct PendingNet {
    /// Its parent in the union-find forest of joined nets. A root is its own parent.
    parent: NetId,
    kind: NetKind,
}

/// A netlist under construction. Net ids from here do not carry over to the finished netlist.
#[derive(Debug)]
pub struct Builder {
    graph: DiGraph<Cell, Wire>,
    nets: SlotMap<NetId, PendingNet>,
    pins: Vec<Option<PendingPin>>,
    /// The delay of each pin that has one, in the order of `pins`.
    pin_delays: Vec<Arc<Delay>>,
    /// Where each cell's pins start in `pins`, and where the last one's end.
    pin_starts: Vec<u32>,
    outputs: Vec<Outputs>,
    hierarchy: Hierarchy,
    cell_pins: CellPins,
    /// Where derived names are spelt out, which saves an allocation for each.
    scratch: String,
    timings: FxHashSet<Arc<Timing>>,
    delays: FxHashSet<Arc<Delay>>,
    problems: Vec<Diagnostic>,
    /// The checks, faults and probes.
    pub bench: Bench,
    /// The time resolution that the design asks for.
    pub resolution: Option<Resolution>,
    /// The time unit of the first Liberty library.
    pub library_time_unit: Option<Time>,
    /// Warnings and notes to pass on to the user.
    pub warnings: Vec<Diagnostic>,
    /// A report on each SDF file that was applied.
    pub sdf: Vec<SdfReport>,
}

impl Builder {
    const MAX_RESERVED: usize = 1 << 21;

    /// An empty design whose top scope has this name.
    pub fn new(name: &str) -> Builder {
        Builder {
            graph: DiGraph::new(),
            nets: SlotMap::with_key(),
            pins: Vec::new(),
            pin_delays: Vec::new(),
            pin_starts: vec![0],
            outputs: Vec::new(),
            hierarchy: Hierarchy::new(name),
            cell_pins: CellPins::default(),
            scratch: String::new(),
            timings: FxHashSet::default(),
            delays: FxHashSet::default(),
            problems: Vec::new(),
            bench: Bench::default(),
            resolution: None,
            library_time_unit: None,
            warnings: Vec::new(),
            sdf: Vec::new(),
        }
    }

    /// Makes room for about this many more cells and nets. Growing the tables step by step would
    /// fragment the heap.
    pub fn reserve(&mut self, cells: usize, nets: usize) {
        let (cells, nets) = (cells.min(Builder::MAX_RESERVED), nets.min(Builder::MAX_RESERVED));
        self.graph.reserve_nodes(cells);
        self.outputs.reserve(cells);
        self.pin_starts.reserve(cells);
        self.pins.reserve(2 * cells);
        self.nets.reserve(nets);
        self.hierarchy.signals.reserve(nets);
    }

    /// The scopes and signals so far.
    pub fn hierarchy(&self) -> &Hierarchy {
        &self.hierarchy
    }

    /// The id of a name. Repeating a name costs no memory.
    #[inline]
    pub fn intern(&mut self, name: &str) -> Name {
        self.hierarchy.names.intern(name)
    }

    /// A new id for a name. It saves the look-up for a caller that keeps track of its names itself.
    #[inline]
    pub fn add_name(&mut self, name: &str) -> Name {
        self.hierarchy.names.append(name)
    }

    /// The name `stem$suffix`, for a cell that the source does not name.
    pub fn derive_name(&mut self, stem: Name, suffix: &str) -> CellName {
        self.scratch.clear();
        self.scratch.push_str(self.hierarchy.text(stem));
        self.scratch.push('$');
        self.scratch.push_str(suffix);
        CellName { full: self.hierarchy.names.intern(&self.scratch), stem: Some(stem) }
    }

    /// Adds an instance of `module` inside `parent`.
    pub fn add_scope(&mut self, parent: ScopeId, name: Name, module: Name) -> ScopeId {
        let scope = Scope { name, module, parent: Some(parent) };
        self.hierarchy.scopes.insert(scope)
    }

    /// Adds a net with no name and no driver.
    #[inline]
    pub fn add_net(&mut self, kind: NetKind) -> NetId {
        self.nets.insert_with_key(|id| PendingNet { parent: id, kind })
    }

    /// Names a net or a bus.
    #[inline]
    pub fn add_signal(&mut self, signal: Signal) -> SignalId {
        self.hierarchy.signals.insert(signal)
    }

    /// A signal that was added.
    pub fn signal_mut(&mut self, signal: SignalId) -> &mut Signal {
        &mut self.hierarchy.signals[signal]
    }

    /// Makes two nets one.
    #[inline]
    pub fn join(&mut self, a: NetId, b: NetId) {
        let (a, b) = (self.root(a), self.root(b));
        let (kept, merged) = (a.min(b), a.max(b));
        if self.nets[merged].kind == NetKind::Wired {
            self.nets[kept].kind = NetKind::Wired;
        }
        self.nets[merged].parent = kept;
    }

    /// The net that represents `net` and all the nets joined to it so far.
    #[inline]
    pub fn root(&mut self, mut net: NetId) -> NetId {
        loop {
            let parent = self.nets[net].parent;
            if parent == net {
                return net;
            }
            let grandparent = self.nets[parent].parent;
            self.nets[net].parent = grandparent;
            net = grandparent;
        }
    }

    /// Adds a cell. A pin that is `None` reads as 0.
    pub fn add_cell(
        &mut self,
        cell: Cell,
        pins: impl IntoIterator<Item = Option<Pin>>,
        outputs: &[NetId],
    ) -> CellId {
        let start = self.pins.len();
        self.pins.extend(pins.into_iter().map(|pin| {
            let Pin { net, inverted, delay } = pin?;
            let has_delay = delay.map(|delay| self.pin_delays.push(delay)).is_some();
            Some(PendingPin { net, inverted, has_delay })
        }));
        let count = self.pins.len() - start;
        if !cell.primitive.accepts_pins(count) || outputs.len() != cell.primitive.outputs() {
            let (kind, outputs) = (cell.primitive.name(), outputs.len());
            let message = format!("`{kind}` cannot have {count} inputs and {outputs} outputs");
            self.problems.push(Diagnostic::error(message).at(cell.span));
        }
        self.pin_starts.push(self.pins.len() as u32);
        self.outputs.push(Outputs::new(outputs));
        self.graph.add_node(cell)
    }

    /// The number of cells so far.
    pub fn cell_count(&self) -> usize {
        self.graph.node_count()
    }

    /// A cell that was added.
    #[inline]
    pub fn cell_mut(&mut self, cell: CellId) -> &mut Cell {
        &mut self.graph[cell]
    }

    /// Moves each pin of a cell to the net that `replacement` gives for the root of its net, if
    /// any.
    pub fn reconnect(&mut self, cell: CellId, replacement: impl Fn(NetId) -> Option<NetId>) {
        for index in self.pin_range(cell) {
            if let Some(pin) = self.pins[index]
                && let Some(net) = replacement(self.root(pin.net))
            {
                self.pins[index] = Some(PendingPin { net, ..pin });
            }
        }
    }

    fn pin_range(&self, cell: CellId) -> Range<usize> {
        self.pin_starts[cell.index()] as usize..self.pin_starts[cell.index() + 1] as usize
    }

    /// A shared copy of a timing, so that equal cells cost no memory for it.
    pub fn timing(&mut self, timing: Timing) -> Arc<Timing> {
        share(&mut self.timings, timing)
    }

    /// A shared copy of a wire's delay, or `None` if it is zero.
    pub fn wire_delay(&mut self, delay: Delay) -> Option<Arc<Delay>> {
        (!delay.is_zero()).then(|| share(&mut self.delays, delay))
    }

    /// An error at `span` if the design has outgrown the limits.
    pub fn check_size(&self, span: Span) -> Result<(), Diagnostic> {
        at_most(self.graph.node_count() as u64, MAX_CELLS, "cells", span)?;
        at_most(self.nets.len() as u64, MAX_NETS, "nets", span)
    }
}

fn share<T: Eq + std::hash::Hash>(pool: &mut FxHashSet<Arc<T>>, value: T) -> Arc<T> {
    if let Some(shared) = pool.get(&value) {
        return Arc::clone(shared);
    }
    let shared = Arc::new(value);
    pool.insert(Arc::clone(&shared));
    shared
}
