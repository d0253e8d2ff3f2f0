//! Finds nets, signals and cells by path or by pattern, without scanning the design.

mod index;
mod library;
mod pins;
mod scopes;
#[cfg(test)]
mod tests;

use std::ops::Range;

use rustc_hash::FxHashSet;
use slotmap::SecondaryMap;

use crate::pattern::split_last_index;
use crate::{CellId, Diagnostic, Error, NetId, Netlist, Pattern, ScopeId, Signal, SignalId, Span};
pub(crate) use index::Indexes;
pub use library::LibraryPin;
pub use pins::{PinSelection, PinValue, Probed, SelectedPin};

/// A signal, or one bit of it, that a pattern matched.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Selection {
    /// The signal.
    pub signal: SignalId,
    /// The position of the one bit; the whole signal if absent.
    pub bit: Option<usize>,
}

impl Netlist {
    /// The net with this dotted path, such as `sync.stage[0]`.
    pub fn net(&self, path: &str) -> Result<NetId, Error> {
        match self.bus(path)?[..] {
            [net] => Ok(net),
            ref nets => {
                let message = format!("`{path}` is {} nets, not one", nets.len());
                Err(Error::plain(message))
            }
        }
    }

    /// The nets of a bus, the least significant first; or of all the signals that a glob matches.
    pub fn bus(&self, path: &str) -> Result<Vec<NetId>, Error> {
        let selections = (self.select_signals(&Pattern::new(path, Span::NONE)))
            .map_err(|error| Error::about(self, error))?;
        Ok(selections.into_iter().flat_map(|each| self.selected_bits(each)).copied().collect())
    }
}

#[doc(hidden)]
impl Netlist {
    /// The first net whose [`Netlist::net_path`] is exactly `path`, which need not be a signal's.
    /// A net with a name comes before one that borrows its driver's, as `_` does in `(_, y) = …`.
    pub fn net_printed_as(&self, path: &str) -> Option<NetId> {
        let mut nets = Vec::new();
        for place in self.places_of(path) {
            for id in self.signals_in(place.scope, place.name) {
                let signal = self.hierarchy.signal(id);
                nets.extend(&signal.bits[positions_named_by(path, signal)]);
            }
            let cells = self.cells_in(place.scope, place.name);
            nets.extend(cells.flat_map(|cell| self.outputs(cell)));
        }
        nets.retain(|net| self.net_path(*net) == path);
        nets.into_iter().min_by_key(|net| (self.nets[*net].name.is_none(), *net))
    }

    /// The first instance whose dotted path is exactly `path`.
    pub fn instance(&self, path: &str) -> Option<ScopeId> {
        let inside = format!("{path}.");
        let places = self.places_of(&inside).into_iter();
        places.filter(|place| place.prefix == inside).map(|place| place.scope).min()
    }

    /// The signals and single bits that a pattern matches. Matching nothing is an error.
    pub fn select_signals(&self, pattern: &Pattern) -> Result<Vec<Selection>, Diagnostic> {
        let found = self.matching_signals(pattern);
        if found.is_empty() { Err(self.no_match(pattern, "net")) } else { Ok(found) }
    }

    /// The nets of [`Netlist::select_signals`], each once.
    pub fn select_nets(&self, pattern: &Pattern) -> Result<Vec<NetId>, Diagnostic> {
        let mut seen = FxHashSet::default();
        let selections = self.select_signals(pattern)?;
        let nets = selections.iter().flat_map(|selection| self.selected_bits(*selection));
        Ok(nets.copied().filter(|net| seen.insert(*net)).collect())
    }

    /// The nets of one selection, the least significant first.
    pub fn selected_bits(&self, selection: Selection) -> &[NetId] {
        let bits = &self.hierarchy.signal(selection.signal).bits;
        selection.bit.map_or(bits, |bit| &bits[bit..=bit])
    }

    /// The cells that a pattern matches, with all those inside the scopes that it matches; failing
    /// that, the drivers of the nets that it matches. Matching nothing is an error.
    pub fn select_cells(&self, pattern: &Pattern) -> Result<Vec<CellId>, Diagnostic> {
        let (mut found, mut matched_scopes) = (Vec::new(), Vec::new());
        for place in self.places_for(pattern) {
            let matches = |name: &str| pattern.matches_joined(&place.prefix, name);
            let cells = self.cells_in(place.scope, place.name);
            found.extend(cells.filter(|id| {
                matches(self.cell_name(*id)) || self.whole_of(*id).is_some_and(matches)
            }));
            let scopes = self.scopes_in(place.scope, place.name);
            matched_scopes.extend(scopes.filter(|id| matches(self.hierarchy.scope_name(*id))));
        }
        let mut seen = FxHashSet::default();
        while let Some(scope) = matched_scopes.pop() {
            if seen.insert(scope) {
                found.extend(self.cells_in(scope, None));
                matched_scopes.extend(self.scopes_in(scope, None));
            }
        }
        if found.is_empty() {
            let selections = self.matching_signals(pattern);
            let nets = selections.iter().flat_map(|selection| self.selected_bits(*selection));
            found.extend(nets.flat_map(|net| self.parts_behind(self.driver(*net).cell)));
        }
        found.sort_unstable();
        found.dedup();
        if found.is_empty() { Err(self.no_match(pattern, "cell")) } else { Ok(found) }
    }

    /// In the order that the signals were declared.
    fn matching_signals(&self, pattern: &Pattern) -> Vec<Selection> {
        let may_name_a_bit = pattern.text().ends_with(']');
        let mut found = Vec::new();
        for place in self.places_for(pattern) {
            let matches = |name: &str| pattern.matches_joined(&place.prefix, name);
            for id in self.signals_in(place.scope, place.name) {
                let signal = self.hierarchy.signal(id);
                if matches(self.hierarchy.text(signal.name)) {
                    found.push(Selection { signal: id, bit: None });
                } else if may_name_a_bit && signal.range.is_some() {
                    let bits = place
                        .name
                        .map_or(0..signal.bits.len(), |name| positions_named_by(name, signal));
                    let bits = bits.filter(|bit| matches(&self.hierarchy.bit_name(id, *bit)));
                    found.extend(bits.map(|bit| Selection { signal: id, bit: Some(bit) }));
                }
            }
        }
        found.sort_unstable();
        found
    }

    /// The error for a pattern that matches nothing. Its suggestion compares every name there is.
    fn no_match(&self, pattern: &Pattern, kind: &str) -> Diagnostic {
        Diagnostic::error(format!("no {kind} matches `{}`", pattern.text()))
            .at(pattern.span())
            .suggest(pattern.text(), self.all_paths(kind == "cell"))
    }

    /// The path of every signal, and perhaps of every cell.
    fn all_paths(&self, with_cells: bool) -> impl Iterator<Item = String> {
        let prefixes: SecondaryMap<ScopeId, String> =
            self.all_places().into_iter().map(|place| (place.scope, place.prefix)).collect();
        let signals = self.hierarchy.signals().map(|(_, signal)| (signal.scope, signal.name));
        let cells = self.cells().map(|(_, cell)| (cell.scope, cell.name.full));
        let names = signals.chain(cells.filter(move |_| with_cells));
        names.map(move |(scope, name)| prefixes[scope].clone() + self.hierarchy.text(name))
    }
}

/// The positions in a signal that `name` can stand for. In a bus, its last index leaves only one.
fn positions_named_by(name: &str, signal: &Signal) -> Range<usize> {
    if signal.range.is_none() {
        return 0..signal.bits.len();
    }
    let position = split_last_index(name).and_then(|(_, index)| signal.position(index));
    position.map_or(0..0, |position| position..position + 1)
}
