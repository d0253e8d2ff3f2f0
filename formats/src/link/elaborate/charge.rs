//! Models the charge on a net that tri-state library cells share.
//!
//! While one driver hands over to another, the net briefly floats or has two drivers. A real wire
//! keeps its level meanwhile. Without that, an X would circle for ever in a ring of such stages.

use std::collections::BTreeMap;

use netsim_cells::{Delay, Primitive, Time, Timing};
use netsim_netlist::{Builder, Cell, CellId, NetId, NetKind, Pin};
use rustc_hash::FxHashMap;

/// How long the cells that read such a net go on seeing its last level.
const HOLD: Time = Time::from_ns(5);

/// Inserts a cell that holds the last level, between each net that several `drivers` share and
/// those of the `readers` that read it.
pub(super) fn add(
    drivers: &[(CellId, NetId)],
    readers: impl Iterator<Item = CellId>,
    builder: &mut Builder,
) {
    let mut by_net: BTreeMap<NetId, Vec<CellId>> = BTreeMap::new();
    drivers
        .iter()
        .for_each(|(cell, net)| by_net.entry(builder.root(*net)).or_default().push(*cell));
    let delay = Delay { off: Some(HOLD), ..Delay::default() };
    let mut held = FxHashMap::default();
    for (net, cells) in by_net.into_iter().filter(|(_, cells)| cells.len() > 1) {
        let first = builder.cell_mut(cells[0]).clone();
        let timing = builder.timing(Timing { unknown: Some(HOLD), ..delay.into() });
        let name = builder.derive_name(first.name.full, "charge");
        let cell = Cell::new(Primitive::Bus, timing, first.scope, name, first.span);
        let output = builder.add_net(NetKind::Wired);
        builder.add_cell(cell, [Some(Pin::from(net))], &[output]);
        held.insert(net, output);
    }
    for reader in readers.take_while(|_| !held.is_empty()) {
        // A bus cell only passes the net on, and must still see its Z.
        if builder.cell_mut(reader).primitive != Primitive::Bus {
            builder.reconnect(reader, |net| held.get(&net).copied());
        }
    }
}
