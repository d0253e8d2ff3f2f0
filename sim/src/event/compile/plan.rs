//! The first step of compiling, which no seed affects: what each cell is, and what each pin reads.

use std::sync::Arc;

use netsim_cells::{
    Delay, DelayModel, Function, Primitive, Quantile, Time, Timing, TimingCheck, TimingRule,
};
use netsim_netlist::{Cell, CellId, Diagnostic, Driver, Input};
use rustc_hash::FxHashMap;

use super::tables::Tables;
use super::timing;
use crate::design::Design;
use crate::engine::{Layout, NodeId};
use crate::event::delays::Path;
use crate::event::pins::PinLayout;
use crate::faults::Sites;

/// How a cell is evaluated. A table is given by its start.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Form {
    /// An input or a constant, which is never evaluated.
    Passive,
    /// A clock or a noise source.
    Source,
    Gate {
        table: u32,
        pins: u8,
    },
    Tristate {
        table: u32,
    },
    /// A C-element or set/reset latch with a table.
    CElement {
        table: u32,
        layout: PinLayout,
    },
    /// A flip-flop, latch or checker. `inverted` has the low bit of each inverted pin's two.
    Clocked {
        pins: u8,
        inverted: u16,
    },
    /// Any cell whose model reads its inputs from their drivers.
    Untabled,
}

/// A wire with a stated delay.
#[derive(Debug)]
pub(super) struct DelayedWire {
    pub(super) cell: CellId,
    pub(super) pin: u32,
    pub(super) delay: Arc<Delay>,
}

/// Whether a delayed wire gets a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum WireNode {
    Always,
    /// Unless its delay is zero.
    IfDelayed,
    /// Unless its delay is zero, or another wire from the same node has the same delay.
    IfDistinct,
}

/// What an input pin reads.
#[derive(Clone, Copy, Debug)]
pub(super) struct Pin {
    /// The node that carries its net.
    pub(super) node: NodeId,
    pub(super) inverted: bool,
    pub(super) has_saboteur: bool,
    /// Present if its wire is among [`Plan::wires`].
    pub(super) wire: Option<WireNode>,
}

/// What only the wiring step needs.
#[derive(Debug, Default)]
pub(super) struct PinList {
    /// The pins of each cell in turn.
    pub(super) pins: Vec<Pin>,
    /// The number of pins of each cell.
    pub(super) counts: Vec<u32>,
    /// Whether the seed decides which wires get a node.
    pub(super) is_wiring_drawn: bool,
}

#[derive(Debug, Default)]
pub(super) struct Plan {
    pub(super) tables: Arc<Vec<u8>>,
    /// For each cell.
    pub(super) forms: Vec<Form>,
    /// In the order of their cells and pins.
    pub(super) wires: Vec<DelayedWire>,
    /// The table of a buffer, if there is a delayed wire and there was room.
    wire_table: Option<u32>,
    /// The path delays of each timing, by its address. The instances of a library cell share them.
    paths: FxHashMap<usize, Arc<[Path]>>,
    /// The node that unconnected pins read. It comes right after the cells.
    pub(super) zero: NodeId,
    /// The second node of each mutex.
    pub(super) second_outputs: FxHashMap<CellId, NodeId>,
    /// Each saboteur in a net, with the node that it reads, in the order of their numbers.
    pub(super) net_saboteurs: Vec<(NodeId, NodeId)>,
    /// Where the nets are. The wiring step adds the wires.
    pub(super) layout: Layout,
    /// The number of nodes, without those in wires.
    pub(super) node_count: NodeId,
}

impl Plan {
    pub(super) fn paths(&self, timing: &Arc<Timing>) -> Option<&Arc<[Path]>> {
        if timing.paths.is_empty() { None } else { self.paths.get(&Arc::as_ptr(timing).addr()) }
    }

    /// The table for a delayed wire into this cell. A wire into a bus has none: it must pass Z.
    pub(super) fn wire_table(&self, cell: &Cell) -> Option<u32> {
        self.wire_table.filter(|_| cell.primitive != Primitive::Bus)
    }

    fn add_node(&mut self) -> NodeId {
        self.node_count += 1;
        self.node_count - 1
    }
}

struct Planner<'a> {
    design: &'a Design,
    sites: &'a Sites,
    plan: Plan,
    list: PinList,
    tables: Tables,
    /// About the first delay or limit that rounds to zero.
    warning: Option<Diagnostic>,
    /// About the first pair of limits that leaves no window.
    empty_window: Option<Diagnostic>,
}

pub(super) fn plan(
    design: &Design,
    sites: &Sites,
) -> Result<(Plan, PinList, Vec<Diagnostic>), Diagnostic> {
    let cells = design.netlist.cells().len();
    let (zero, forms) = (cells as NodeId, Vec::with_capacity(cells));
    let plan = Plan { zero, node_count: zero + 1, forms, ..Plan::default() };
    let pins = Vec::with_capacity(design.netlist.graph().edge_count());
    let list = PinList { pins, counts: Vec::with_capacity(cells), is_wiring_drawn: false };
    let mut planner = Planner {
        design,
        sites,
        plan,
        list,
        tables: Tables::new(),
        warning: None,
        empty_window: None,
    };
    planner.place_outputs();
    for (id, cell) in design.netlist.cells() {
        planner.add_cell(id, cell)?;
    }
    let Planner { plan, list, tables, warning, empty_window, .. } = planner;
    Ok((
        Plan { tables: Arc::new(tables.finish()), ..plan },
        list,
        warning.into_iter().chain(empty_window).collect(),
    ))
}

impl Planner<'_> {
    /// Decides which node carries each net.
    fn place_outputs(&mut self) {
        let (netlist, plan) = (&self.design.netlist, &mut self.plan);
        for (cell, _) in netlist.cells() {
            for (output, net) in (0..).zip(netlist.outputs(cell)) {
                let mut node = cell.index() as NodeId;
                if output > 0 {
                    node = plan.add_node();
                    plan.second_outputs.insert(cell, node);
                }
                if self.sites.nets.contains(net) {
                    let input = std::mem::replace(&mut node, plan.add_node());
                    plan.net_saboteurs.push((node, input));
                }
                if node as usize != cell.index() {
                    plan.layout.moved.insert(Driver { cell, output }, node);
                }
            }
        }
    }

    fn add_cell(&mut self, id: CellId, cell: &Cell) -> Result<(), Diagnostic> {
        let (first_pin, resolution) = (self.list.pins.len(), self.design.resolution);
        let inputs = self.design.netlist.inputs(id);
        self.list.counts.push(inputs.len() as u32);
        for input in inputs {
            let pin = self.pin(id, input);
            self.list.pins.push(pin);
        }
        let Timing { delay, paths, checks, .. } = &*cell.timing;
        if !paths.is_empty() {
            let shared = self.plan.paths.entry(Arc::as_ptr(&cell.timing).addr());
            shared.or_insert_with(|| timing::paths(paths, resolution));
        }
        if timing::rounds_to_zero(delay, paths, resolution) {
            self.warn_of_zero(id, "a delay of");
        }
        for check in checks.iter().flat_map(|all| all.iter()) {
            self.warn_if_void(id, check);
        }
        let form = self.form(id, cell, first_pin)?;
        self.plan.forms.push(form);
        Ok(())
    }

    fn form(&mut self, id: CellId, cell: &Cell, first_pin: usize) -> Result<Form, Diagnostic> {
        let (pins, tables) = (&self.list.pins[first_pin..], &mut self.tables);
        let tabled = match &cell.primitive {
            Primitive::Input | Primitive::Constant(_) => return Ok(Form::Passive),
            Primitive::Clock(clock) => {
                return self.source(id, clock.high.min(clock.period.saturating_sub(clock.high)));
            }
            Primitive::Noise(noise) => return self.source(id, noise.mean),
            Primitive::FlipFlop(_) | Primitive::Latch(_) | Primitive::Checker => {
                let inverted =
                    pins.iter().rev().fold(0, |bits, pin| bits << 2 | u16::from(pin.inverted));
                return Ok(Form::Clocked { pins: pins.len() as u8, inverted });
            }
            Primitive::Bus | Primitive::Mutex => None,
            Primitive::Gate(_) if matches!(cell.timing.model, DelayModel::Involution { .. }) => {
                None
            }
            Primitive::Gate(function) => pin_layout(pins, None).and_then(|layout| {
                Some(Form::Gate { table: tables.gate(function, layout)?, pins: layout.count })
            }),
            // The fast loop has no separate delay for a change to X.
            Primitive::Tristate if cell.timing.unknown.is_some() => None,
            Primitive::Tristate => pin_layout(pins, None)
                .and_then(|layout| Some(Form::Tristate { table: tables.tristate(layout)? })),
            // Its table leaves out pins, so that their numbers would not match those of the paths.
            Primitive::CElement | Primitive::SrLatch if !cell.timing.paths.is_empty() => None,
            Primitive::CElement | Primitive::SrLatch => pin_layout(pins, Some(self.plan.zero))
                .and_then(|layout| {
                    Some(Form::CElement { table: tables.c_element(layout)?, layout })
                }),
            other => {
                let message = format!("`{}` cannot be simulated", other.name());
                return Err(Diagnostic::error(message).at(cell.span));
            }
        };
        Ok(tabled.unwrap_or(Form::Untabled))
    }

    /// The form of a source whose edges are `gap` apart.
    fn source(&self, id: CellId, gap: Time) -> Result<Form, Diagnostic> {
        let (netlist, tick) = (&self.design.netlist, self.design.resolution.tick());
        if gap >= tick {
            return Ok(Form::Source);
        }
        let path = netlist.cell_label(id);
        Err(Diagnostic::error(format!(
            "the edges of `{path}` are less than a tick of {tick} apart"
        ))
        .at(netlist.cell(id).span)
        .help("use a finer `--resolution`"))
    }

    fn pin(&mut self, cell: CellId, input: Option<Input<'_>>) -> Pin {
        let Some(Input { driver, wire }) = input else {
            return Pin { node: self.plan.zero, inverted: false, has_saboteur: false, wire: None };
        };
        let node = self.plan.layout.node(driver);
        let has_saboteur = self.sites.wires.contains(&(cell, wire.pin));
        let wire_node = wire.delay.as_ref().map(|delay| {
            let wire = DelayedWire { cell, pin: wire.pin, delay: Arc::clone(delay) };
            self.add_wire(wire, Some(node).filter(|_| !has_saboteur))
        });
        Pin { node, inverted: wire.inverted, has_saboteur, wire: wire_node }
    }

    /// `from` is the node that drives the wire, unless that is the wire's own saboteur.
    fn add_wire(&mut self, wire: DelayedWire, from: Option<NodeId>) -> WireNode {
        let Design { netlist, resolution, drift, .. } = self.design;
        let (cell, delay) = (netlist.cell(wire.cell), &*wire.delay);
        if timing::rounds_to_zero(delay, &[], *resolution) {
            self.warn_of_zero(wire.cell, "the delay of a wire into");
        }
        if self.plan.wire_table.is_none() && !timing::is_always_zero(delay, *resolution) {
            let layout = PinLayout { count: 1, ..PinLayout::default() };
            self.plan.wire_table = self.tables.gate(&Function::Buf, layout);
        }
        let [lower, upper] = timing::bounds(delay, *resolution, Quantile::default());
        let is_constant = lower == upper && drift.group_of(cell.scope) == 0;
        // Drawn delays seldom coincide among a few readers, and a map of them all would be large.
        let has_many_readers =
            |from: NodeId| netlist.graph().neighbors(CellId::new(from as usize)).nth(7).is_some();
        let node = if is_constant
            && cell.primitive != Primitive::Bus
            && (delay.rise.min == delay.rise.max || from.is_some_and(has_many_readers))
        {
            WireNode::IfDistinct
        } else if upper == [0; 4] {
            WireNode::IfDelayed
        } else {
            WireNode::Always
        };
        self.list.is_wiring_drawn |= node != WireNode::Always && timing::is_drawn_once(delay);
        self.plan.wires.push(wire);
        node
    }

    /// Warns of the first timing check that no edge can violate, though it has a limit above zero.
    fn warn_if_void(&mut self, cell: CellId, check: &TimingCheck) {
        let (longest, width) = match check.rule {
            TimingRule::SetupHold { setup, hold, .. } => (setup.max(hold), setup + hold),
            TimingRule::Width(least) | TimingRule::Period(least) => (least.as_fs() as i64, 1),
        };
        let Some(pin) = check.name.as_ref().filter(|_| longest > 0) else { return };
        let Design { netlist, resolution, .. } = self.design;
        if width <= 0 {
            self.empty_window.get_or_insert_with(|| {
                let label = netlist.cell_label(cell);
                let message = format!("a timing check on `{pin}` of `{label}` cannot be violated");
                let help = "its two limits add up to zero or less, which leaves no window; other cells may have the same";
                Diagnostic::warning(message).at(netlist.cell(cell).span).help(help)
            });
        } else if resolution.ticks(Time::from_fs(longest as u64)) == 0 {
            self.warn_of_zero(cell, "the limit of a timing check of");
        }
    }

    fn warn_of_zero(&mut self, cell: CellId, which: &str) {
        let (netlist, tick) = (&self.design.netlist, self.design.resolution.tick());
        self.warning.get_or_insert_with(|| {
            let path = netlist.cell_label(cell);
            let message =
                format!("{which} `{path}` is below half a tick of {tick}, and counts as zero");
            Diagnostic::warning(message)
                .at(netlist.cell(cell).span)
                .help("a finer `--resolution` keeps it")
        });
    }
}

/// The layout of up to 16 pins, of which those that read the node `skipped` are not packed.
fn pin_layout(pins: &[Pin], skipped: Option<NodeId>) -> Option<PinLayout> {
    let count = u8::try_from(pins.len()).ok().filter(|count| *count <= 16)?;
    let mask = |has: &dyn Fn(&Pin) -> bool| {
        pins.iter().rev().fold(0, |mask, pin| mask << 1 | u16::from(has(pin)))
    };
    Some(PinLayout {
        count,
        skipped: mask(&|pin| Some(pin.node) == skipped),
        inverted: mask(&|pin| pin.inverted),
    })
}
