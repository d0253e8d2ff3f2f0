//! Decides what each `assign a = b` and each delayed net becomes, once all drivers are known.

use netsim_cells::Primitive;
use netsim_netlist::drivers::Floating;
use netsim_netlist::{Builder, Cell, NetId, Pin};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Drivers;

/// A net that follows another, and the buffer that it needs if the two cannot simply be joined.
pub(super) struct ContinuousAssign {
    pub(super) from: NetId,
    pub(super) to: NetId,
    pub(super) cell: Cell,
}

/// Turns each assignment into a join or a cell, and returns those of the `ports` that can be Z.
///
/// Joining is wrong if the target has another driver, which would then drive the source too. A
/// buffer is wrong if the source can be Z, which it would turn into X; a bus cell passes Z on.
pub(super) fn add(
    mut assigns: Vec<ContinuousAssign>,
    drivers: &Drivers,
    ports: impl Iterator<Item = NetId>,
    builder: &mut Builder,
) -> Vec<NetId> {
    for assign in &mut assigns {
        (assign.from, assign.to) = (builder.root(assign.from), builder.root(assign.to));
    }
    let floating = floating_nets(&assigns, drivers);
    let can_float = |net: &NetId| floating.contains(net) || floats_by_itself(*net, drivers);
    let ports = ports.map(|net| builder.root(net)).filter(can_float).collect();
    for ContinuousAssign { from, to, mut cell } in assigns {
        if cell.timing.is_zero() && drivers.get(to).is_none_or(|drive| drive.count == 1) {
            builder.join(from, to);
            continue;
        }
        if floating.contains(&from) {
            cell.primitive = Primitive::Bus;
        }
        builder.add_cell(cell, [Some(Pin::from(from))], &[to]);
    }
    ports
}

/// Whether a net can be Z for a reason other than an assignment.
fn floats_by_itself(net: NetId, drivers: &Drivers) -> bool {
    drivers.get(net).is_none_or(|drive| drive.floating != Floating::None)
}

/// The sources of assignments that can be Z, and every net that assignments carry that Z to.
fn floating_nets(assigns: &[ContinuousAssign], drivers: &Drivers) -> FxHashSet<NetId> {
    let sources = assigns.iter().map(|assign| assign.from);
    let mut open: Vec<NetId> = sources.filter(|net| floats_by_itself(*net, drivers)).collect();
    let mut downstream: FxHashMap<NetId, Vec<NetId>> = FxHashMap::default();
    for assign in assigns.iter().filter(|_| !open.is_empty()) {
        downstream.entry(assign.from).or_default().push(assign.to);
    }
    let mut floating = FxHashSet::default();
    while let Some(net) = open.pop() {
        if floating.insert(net) {
            open.extend(downstream.remove(&net).unwrap_or_default());
        }
    }
    floating
}
