//! The keys of a run's random streams.
//!
//! A key is a hash of the seed and a hierarchical name. So editing one part of a design, or
//! building its nodes in another order, leaves the draws of the rest alone.

use netsim_cells::StreamKey;
use netsim_netlist::{CellId, Netlist, ScopeId};
use slotmap::SecondaryMap;

pub(crate) struct Keys<'a> {
    netlist: &'a Netlist,
    /// The key of each scope's path, with the dot that follows it.
    scopes: SecondaryMap<ScopeId, StreamKey>,
}

impl<'a> Keys<'a> {
    pub(crate) fn new(netlist: &'a Netlist, seed: u64) -> Keys<'a> {
        let hierarchy = netlist.hierarchy();
        let mut scopes: SecondaryMap<ScopeId, StreamKey> = SecondaryMap::new();
        for (id, scope) in hierarchy.scopes() {
            let inner =
                scope.parent.map(|outer| scopes[outer].with(hierarchy.scope_name(id)).with("."));
            scopes.insert(id, inner.unwrap_or_else(|| StreamKey::new(seed)));
        }
        Keys { netlist, scopes }
    }

    /// The key of the seed alone.
    pub(crate) fn top(&self) -> StreamKey {
        self.scope(self.netlist.hierarchy().top())
    }

    pub(crate) fn scope(&self, scope: ScopeId) -> StreamKey {
        self.scopes[scope]
    }

    pub(crate) fn cell(&self, cell: CellId) -> StreamKey {
        self.scope(self.netlist.cell(cell).scope).with(self.netlist.cell_name(cell))
    }

    /// The key of the wire to a pin.
    pub(crate) fn wire(&self, cell: CellId, pin: u32) -> StreamKey {
        self.cell(cell).with("\0wire ").with_number(pin.into())
    }
}
