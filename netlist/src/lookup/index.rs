//! Finds the scopes, signals or cells of one scope, all of them or by name.
//!
//! Everything here is built when it is first needed, so a run that looks nothing up pays nothing.

use std::ops::RangeInclusive;
use std::sync::OnceLock;

use rustc_hash::FxHashMap;
use slotmap::Key;

use crate::cell_pins::Instance;
use crate::names::hash;
use crate::pattern::split_last_index;
use crate::{CellId, NetId, Netlist, ScopeId, SignalId};

/// In a scope with no more members than this, trying each is as quick as a search.
const MOST_UNSORTED: usize = 8;

#[derive(Clone, Debug, Default)]
pub(crate) struct Indexes {
    scopes: OnceLock<Index<ScopeId>>,
    signals: OnceLock<Index<SignalId>>,
    cells: OnceLock<Index<CellId>>,
    library_instances: OnceLock<Vec<Instance>>,
    library_numbers: OnceLock<Index<u32>>,
    /// For each net whose own name synthesis made up, a signal and bit that the designer named.
    pub(crate) aliases: OnceLock<FxHashMap<NetId, (SignalId, usize)>>,
}

// Each of these gives the members of a scope. Given a name, it leaves out most of those that are
// not called that, apart from indices at the end. The caller must still check what it gets.
impl Netlist {
    pub(super) fn scopes_in(
        &self,
        scope: ScopeId,
        name: Option<&str>,
    ) -> impl Iterator<Item = ScopeId> {
        let all = || self.hierarchy.scopes().filter_map(|(id, scope)| Some((scope.parent?, id)));
        let index = self.indexes.scopes.get_or_init(|| Index::new(self, all));
        index.members(scope, name, |id| [self.hierarchy.scope_name(id)])
    }

    pub(super) fn signals_in(
        &self,
        scope: ScopeId,
        name: Option<&str>,
    ) -> impl Iterator<Item = SignalId> {
        let all = || self.hierarchy.signals().map(|(id, signal)| (signal.scope, id));
        let index = self.indexes.signals.get_or_init(|| Index::new(self, all));
        index.members(scope, name, |id| [self.hierarchy.signal_name(id)])
    }

    /// A cell is also found by the name of the whole that it is a part of, so it can come twice.
    pub(super) fn cells_in(
        &self,
        scope: ScopeId,
        name: Option<&str>,
    ) -> impl Iterator<Item = CellId> {
        let all = || self.cells().map(|(id, cell)| (cell.scope, id));
        let index = self.indexes.cells.get_or_init(|| Index::new(self, all));
        index.members(scope, name, |id| self.whole_of(id).into_iter().chain([self.cell_name(id)]))
    }

    /// Gives positions in [`Netlist::library_instances`].
    pub(crate) fn library_instances_in(
        &self,
        scope: ScopeId,
        name: Option<&str>,
    ) -> impl Iterator<Item = u32> {
        let instances = self.library_instances();
        let all = || instances.iter().map(|instance| instance.scope).zip(0..);
        let index = self.indexes.library_numbers.get_or_init(|| Index::new(self, all));
        index.members(scope, name, |number| [self.hierarchy.text(instances[number as usize].name)])
    }

    pub(crate) fn library_instances(&self) -> &[Instance] {
        let all = || self.cell_pins.instances(&self.graph).collect();
        self.indexes.library_instances.get_or_init(all)
    }
}

#[derive(Clone, Debug)]
struct Index<T> {
    /// Grouped by scope, and within a scope in the order that they were added.
    members: Vec<T>,
    /// By [`slot`]: where each scope's members start, and where the last one's end.
    starts: Vec<u32>,
    /// For each large scope, its members sorted by [`key`].
    by_name: FxHashMap<usize, OnceLock<Vec<(u32, T)>>>,
}

impl<T: Copy + Default> Index<T> {
    /// Sorts the members by scope, in one pass to count them and one to place them.
    fn new<I: Iterator<Item = (ScopeId, T)>>(netlist: &Netlist, all: impl Fn() -> I) -> Index<T> {
        let mut starts = vec![0u32; netlist.hierarchy.scopes.len() + 2];
        all().for_each(|(scope, _)| starts[slot(scope)] += 1);
        let (mut total, mut by_name) = (0, FxHashMap::default());
        for (slot, start) in starts.iter_mut().enumerate() {
            if *start as usize > MOST_UNSORTED {
                by_name.insert(slot, OnceLock::new());
            }
            total += std::mem::replace(start, total);
        }
        let (mut members, mut next) = (vec![T::default(); total as usize], starts.clone());
        for (scope, id) in all() {
            members[next[slot(scope)] as usize] = id;
            next[slot(scope)] += 1;
        }
        Index { members, starts, by_name }
    }

    fn members<'a, N: IntoIterator<Item = &'a str>>(
        &self,
        scope: ScopeId,
        name: Option<&str>,
        names_of: impl Fn(T) -> N,
    ) -> impl Iterator<Item = T> {
        let slot = slot(scope);
        let all = &self.members[self.starts[slot] as usize..self.starts[slot + 1] as usize];
        let sort = || {
            let keys_of = |id: &T| names_of(*id).into_iter().map(key).zip(std::iter::repeat(*id));
            let mut sorted: Vec<(u32, T)> = all.iter().flat_map(keys_of).collect();
            sorted.sort_unstable_by_key(|(key, _)| *key);
            sorted
        };
        let (unsorted, found) = match name.and_then(|name| Some((name, self.by_name.get(&slot)?))) {
            Some((name, sorted)) => (&[][..], search(sorted.get_or_init(sort), name)),
            None => (all, [&[][..]; 2]),
        };
        unsorted.iter().chain(found.into_iter().flatten().map(|(_, id)| id)).copied()
    }
}

/// The low half of a slotmap key. Slots count from 1 without gaps, as no scope is ever removed.
fn slot(scope: ScopeId) -> usize {
    scope.data().as_ffi() as u32 as usize
}

/// The bits of a key that stand for the first index of a name. They are 0 if it has none.
const INDEX_BITS: u32 = 0xffff;

/// A hash of a name without the indices at its end, and below it the first of those indices. So
/// `q`, `q[0]` and `q[1]` sort next to each other.
fn key(mut name: &str) -> u32 {
    let mut first_index = 0;
    while let Some((rest, index)) = split_last_index(name) {
        (name, first_index) = (rest, 1 + index as u32 % INDEX_BITS);
    }
    hash(name.as_bytes()) & !INDEX_BITS | first_index
}

/// For `q`, the entries of `q` with any indices. For `q[1]`, those that start so, and the bus `q`.
fn search<'a, T>(sorted: &'a [(u32, T)], name: &str) -> [&'a [(u32, T)]; 2] {
    let within = |keys: RangeInclusive<u32>| {
        let rest = &sorted[sorted.partition_point(|(key, _)| key < keys.start())..];
        &rest[..rest.partition_point(|(key, _)| key <= keys.end())]
    };
    let key = key(name);
    match key & !INDEX_BITS {
        bus if bus == key => [within(bus..=bus | INDEX_BITS), &[]],
        bus => [within(key..=key), within(bus..=bus)],
    }
}
