//! Finds the scopes, signals or cells of one scope by name.

use std::ops::RangeInclusive;
use std::sync::OnceLock;

use slotmap::Key;

use crate::names::hash;
use crate::pattern::split_last_index;
use crate::{CellId, Netlist, ScopeId, SignalId};

/// Each index is built when it is first needed, so a run that looks nothing up pays nothing.
#[derive(Clone, Debug, Default)]
pub(crate) struct Indexes {
    scopes: OnceLock<Index<ScopeId>>,
    signals: OnceLock<Index<SignalId>>,
    cells: OnceLock<Index<CellId>>,
}

impl Netlist {
    /// Each scope under its name in its parent.
    pub(super) fn scope_index(&self) -> &Index<ScopeId> {
        let hierarchy = &self.hierarchy;
        self.indexes.scopes.get_or_init(|| {
            Index::new(
                hierarchy
                    .scopes()
                    .filter_map(|(id, scope)| Some((scope.parent?, hierarchy.scope_name(id), id))),
            )
        })
    }

    pub(super) fn signal_index(&self) -> &Index<SignalId> {
        let hierarchy = &self.hierarchy;
        self.indexes.signals.get_or_init(|| {
            Index::new(
                hierarchy
                    .signals()
                    .map(|(id, signal)| (signal.scope, hierarchy.text(signal.name), id)),
            )
        })
    }

    /// Each cell under its own name, and also under that of the whole that it is a part of.
    pub(super) fn cell_index(&self) -> &Index<CellId> {
        self.indexes.cells.get_or_init(|| {
            let own = self.cells().map(|(id, cell)| (cell.scope, self.cell_name(id), id));
            let wholes =
                self.cells().filter_map(|(id, cell)| Some((cell.scope, self.whole_of(id)?, id)));
            Index::new(own.chain(wholes))
        })
    }
}

/// Members of scopes, sorted by [`key`]. Keys can collide, so the caller checks what it is given.
#[derive(Clone, Debug)]
pub(super) struct Index<T>(Vec<(u64, T)>);

/// The bits of a key that stand for the first index of a name. They are 0 if it has none.
const INDEX_BITS: u64 = 0xffff;

/// From the high bits down: the scope, a hash of the name without the indices at its end, and the
/// first of those indices. So a scope's members are adjacent, and so are `q`, `q[0]` and `q[1]`.
fn key(scope: ScopeId, mut name: &str) -> u64 {
    let mut first_index = 0;
    while let Some((rest, index)) = split_last_index(name) {
        (name, first_index) = (rest, 1 + index as u64 % INDEX_BITS);
    }
    first_key(scope) | u64::from(hash(name.as_bytes())) & !INDEX_BITS | first_index
}

fn first_key(scope: ScopeId) -> u64 {
    // The low half of a slotmap key is its slot, which alone is unique as no scope is ever removed.
    scope.data().as_ffi() << 32
}

impl<T: Copy> Index<T> {
    fn new<'a>(members: impl Iterator<Item = (ScopeId, &'a str, T)>) -> Index<T> {
        let mut entries: Vec<_> = members.map(|(scope, name, id)| (key(scope, name), id)).collect();
        entries.sort_unstable_by_key(|(key, _)| *key);
        Index(entries)
    }

    /// The members of a scope, in no particular order. Given a name, it leaves out nearly all but
    /// those that have that name, with more indices or without its last.
    pub(super) fn members(&self, scope: ScopeId, name: Option<&str>) -> impl Iterator<Item = T> {
        let (main, unindexed): (_, &[_]) = match name.map(|name| key(scope, name)) {
            None => (first_key(scope)..=first_key(scope) | u64::from(u32::MAX), &[]),
            Some(key) if key & INDEX_BITS == 0 => (key..=key | INDEX_BITS, &[]),
            Some(key) => (key..=key, self.within(key & !INDEX_BITS..=key & !INDEX_BITS)),
        };
        self.within(main).iter().chain(unindexed).map(|(_, id)| *id)
    }

    fn within(&self, keys: RangeInclusive<u64>) -> &[(u64, T)] {
        let rest = &self.0[self.0.partition_point(|(key, _)| key < keys.start())..];
        &rest[..rest.partition_point(|(key, _)| key <= keys.end())]
    }
}
