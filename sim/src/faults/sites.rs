//! Finds the cells, nets and wires that a design's faults strike.

use std::collections::BTreeSet;

use netsim_cells::Primitive;
use netsim_netlist::bench::{Effect, Fault};
use netsim_netlist::{CellId, Diagnostic, NetId, Netlist};
use petgraph::visit::EdgeRef;
use rustc_hash::FxHashSet;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Target {
    Cell(CellId),
    Net(NetId),
    Wire(CellId, u32),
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
        let struck = edges.filter(|edge| {
            edge.weight().output == driver.output && readers.contains(&edge.target())
        });
        wires.extend(struck.map(|edge| Target::Wire(edge.target(), edge.weight().pin)));
    }
    if wires.is_empty() {
        return Err(Diagnostic::error(format!("no wire leads from there into `{}`", into.text()))
            .at(fault.span));
    }
    Ok(wires)
}
