//! Finds the cells, nets and wires that a design's faults are injected into.

use std::collections::BTreeSet;

use netsim_cells::Primitive;
use netsim_netlist::bench::{Effect, Fault};
use netsim_netlist::{CellId, Diagnostic, NetId, Netlist};
use petgraph::visit::EdgeRef;
use rustc_hash::FxHashSet;

use crate::engine::{Layout, NodeId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Target {
    Cell(CellId),
    Net(NetId),
    /// The wire to a pin of a cell.
    Wire(CellId, u32),
}

impl Target {
    pub(super) fn name(self, netlist: &Netlist) -> String {
        match self {
            Target::Cell(cell) => netlist.cell_path(cell),
            Target::Net(net) => netlist.net_path(net),
            Target::Wire(cell, pin) => format!("{} {pin}", netlist.cell_path(cell)),
        }
    }

    /// Its cell, and its output or pin there. This orders targets that have the same name.
    pub(super) fn position(self, netlist: &Netlist) -> (CellId, u32) {
        match self {
            Target::Cell(cell) => (cell, 0),
            Target::Net(net) => (netlist.driver(net).cell, netlist.driver(net).output.into()),
            Target::Wire(cell, pin) => (cell, pin),
        }
    }

    /// The storage cell's node, or the saboteur in the net or wire.
    pub(super) fn node(self, netlist: &Netlist, layout: &Layout) -> NodeId {
        match self {
            Target::Cell(cell) => cell.index() as NodeId,
            Target::Net(net) => layout.node_of_net(netlist, net),
            Target::Wire(cell, pin) => layout.wire_saboteurs[&(cell, pin)],
        }
    }
}

/// The places that need a saboteur, and the targets of each fault.
#[derive(Debug, Default)]
pub(crate) struct Sites {
    pub(crate) nets: FxHashSet<NetId>,
    pub(crate) wires: FxHashSet<(CellId, u32)>,
    pub(super) targets: Vec<BTreeSet<Target>>,
}

impl Sites {
    pub(crate) fn find(netlist: &Netlist) -> Result<Sites, Diagnostic> {
        let mut sites = Sites::default();
        for fault in &netlist.bench().faults {
            let on_storage = matches!(fault.effect, Effect::Flip | Effect::Scramble);
            let targets = if on_storage {
                stored_bits(netlist, fault)?
            } else {
                nets_or_wires(netlist, fault)?
            };
            for target in &targets {
                match *target {
                    Target::Cell(_) => {}
                    Target::Net(net) => _ = sites.nets.insert(net),
                    Target::Wire(cell, pin) => _ = sites.wires.insert((cell, pin)),
                }
            }
            sites.targets.push(targets);
        }
        Ok(sites)
    }
}

fn stored_bits(netlist: &Netlist, fault: &Fault) -> Result<BTreeSet<Target>, Diagnostic> {
    let mut targets = BTreeSet::new();
    for pattern in &fault.targets {
        // A mutex's state follows from its requests, so it has no bit of its own to change.
        let holds_a_bit = |cell: &CellId| {
            let primitive = &netlist.cell(*cell).primitive;
            primitive.is_storage() && *primitive != Primitive::Mutex
        };
        let cells: Vec<CellId> =
            netlist.select_cells(pattern)?.into_iter().filter(holds_a_bit).collect();
        if cells.is_empty() {
            return Err(Diagnostic::error(format!(
                "`{}` matches no flip-flop, latch or C-element",
                pattern.text()
            ))
            .at(pattern.span())
            .help("to invert a net for a while, use `pulse NET for TIME`"));
        }
        targets.extend(cells.into_iter().map(Target::Cell));
    }
    Ok(targets)
}

fn nets_or_wires(netlist: &Netlist, fault: &Fault) -> Result<BTreeSet<Target>, Diagnostic> {
    let mut nets = BTreeSet::new();
    for pattern in &fault.targets {
        nets.extend(netlist.select_nets(pattern)?);
    }
    let Some(into) = &fault.into else { return Ok(nets.into_iter().map(Target::Net).collect()) };
    let readers: FxHashSet<CellId> = netlist.select_cells(into)?.into_iter().collect();
    let mut wires = BTreeSet::new();
    for driver in nets.into_iter().map(|net| netlist.driver(net)) {
        let edges = netlist.graph().edges(driver.cell);
        let affected = edges.filter(|edge| {
            edge.weight().output == driver.output && readers.contains(&edge.target())
        });
        wires.extend(affected.map(|edge| Target::Wire(edge.target(), edge.weight().pin)));
    }
    if wires.is_empty() {
        return Err(Diagnostic::error(format!("no wire leads from there into `{}`", into.text()))
            .at(fault.span));
    }
    Ok(wires)
}
