//! Finds the signals inside an imported instance by their dotted paths.
//!
//! A flattened name holds dots and indices of its own, so paths are compared as text.

use std::cell::OnceCell;
use std::hash::BuildHasher;
use std::ops::Range;

use netsim_netlist::{Hierarchy, ScopeId, SignalId, without_indices};
use rustc_hash::{FxBuildHasher, FxHashSet};

/// The hashes of a path without its last indices, and of the whole path.
type Key = (u32, u32);

/// The names inside one instance. Its tables are built when they are first needed.
pub struct InnerNames {
    pub scope: ScopeId,
    /// The numbers of its signals, at all depths.
    signals: Range<usize>,
    sorted: OnceCell<Vec<(Key, SignalId)>>,
    prefixes: OnceCell<FxHashSet<String>>,
}

impl InnerNames {
    pub fn new(scope: ScopeId, signals: Range<usize>) -> InnerNames {
        InnerNames { scope, signals, sorted: OnceCell::new(), prefixes: OnceCell::new() }
    }

    /// Every signal with its path from the instance, in the order that they were declared.
    pub fn all(&self, hierarchy: &Hierarchy) -> impl Iterator<Item = (SignalId, String)> {
        let mut latest = (self.scope, String::new());
        hierarchy.numbered_signals(self.signals.clone()).map(move |id| {
            let scope = hierarchy.signal(id).scope;
            if scope != latest.0 {
                let names = self.scope_names(hierarchy, scope);
                latest = (scope, names.into_iter().flat_map(|name| [name, "."]).collect());
            }
            (id, [&latest.1, hierarchy.signal_name(id)].concat())
        })
    }

    /// The names that lead from the instance to a signal, its own included.
    pub fn route<'h>(&self, hierarchy: &'h Hierarchy, signal: SignalId) -> Vec<&'h str> {
        let mut names = self.scope_names(hierarchy, hierarchy.signal(signal).scope);
        names.push(hierarchy.signal_name(signal));
        names
    }

    fn scope_names<'h>(&self, hierarchy: &'h Hierarchy, scope: ScopeId) -> Vec<&'h str> {
        let inner = hierarchy.ancestors(scope).take_while(|each| *each != self.scope);
        let mut names: Vec<&str> = inner.map(|each| hierarchy.scope_name(each)).collect();
        names.reverse();
        names
    }

    /// The signals that have exactly this path, in the order that they were declared.
    pub fn find(&self, hierarchy: &Hierarchy, path: &str) -> Vec<SignalId> {
        let found = self.within(hierarchy, key(path), key(path));
        found.filter(|id| self.route(hierarchy, *id).join(".") == path).collect()
    }

    /// The indices that follow `path` in the paths of signals, in ascending order. For `ptr`, the
    /// nets `\ptr[0] ` and `\ptr[2] ` give 0 and 2.
    pub fn indices_after(&self, hierarchy: &Hierarchy, path: &str) -> Vec<i64> {
        let stem = key(path).0;
        let next_index = |id| {
            let whole = self.route(hierarchy, id).join(".");
            whole.strip_prefix(path)?.strip_prefix('[')?.split_once(']')?.0.parse().ok()
        };
        let found = self.within(hierarchy, (stem, 0), (stem, u32::MAX));
        let mut indices: Vec<i64> = found.filter_map(next_index).collect();
        indices.sort_unstable();
        indices.dedup();
        indices
    }

    /// The paths that a dot follows in the path of some signal, with and without their last
    /// indices. They stand for instances and arrays of instances, flattened or not.
    pub fn prefixes(&self, hierarchy: &Hierarchy) -> &FxHashSet<String> {
        self.prefixes.get_or_init(|| {
            let mut prefixes = FxHashSet::default();
            for (_, path) in self.all(hierarchy) {
                let cuts = path.rmatch_indices('.').map(|(dot, _)| &path[..dot]);
                for prefix in cuts.flat_map(without_indices) {
                    if !prefixes.contains(prefix) {
                        prefixes.insert(prefix.to_owned());
                    }
                }
            }
            prefixes
        })
    }

    fn within(&self, hierarchy: &Hierarchy, low: Key, high: Key) -> impl Iterator<Item = SignalId> {
        let sorted = self.sorted.get_or_init(|| {
            let mut all: Vec<_> = self.all(hierarchy).map(|(id, path)| (key(&path), id)).collect();
            all.sort_unstable();
            all
        });
        let rest = &sorted[sorted.partition_point(|(key, _)| *key < low)..];
        rest.iter().take_while(move |(key, _)| *key <= high).map(|(_, id)| *id)
    }
}

fn key(path: &str) -> Key {
    let hash = |text: &str| FxBuildHasher.hash_one(text) as u32;
    (hash(without_indices(path).last().unwrap_or(path)), hash(path))
}
