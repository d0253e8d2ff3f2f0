//! Globs over dotted paths.

use std::ops::Range;

use rustc_hash::FxHashSet;
use slotmap::SecondaryMap;
use smallvec::{SmallVec, smallvec};

use crate::{CellId, Diagnostic, NetId, Netlist, ScopeId, SignalId, Span};

/// A glob: `*` matches within one name, `**` across dots, and `?` one character. Brackets stand for
/// themselves, so that `node[*].state` and `node[0..3].state` mean what they look like. Indices at
/// the end can be left out.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pattern {
    text: String,
    /// The bytes before the first wildcard.
    literal: usize,
    /// The longest later stretch without one, which rules most paths out quickly.
    needle: String,
    span: Span,
}

/// A signal, or one bit of it, that a pattern matched.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Selection {
    /// The signal.
    pub signal: SignalId,
    /// The position of the one bit; the whole signal if absent.
    pub bit: Option<usize>,
}

impl Pattern {
    /// A glob over whole paths, such as `node[1].core.**`.
    pub fn new(text: impl Into<String>, span: Span) -> Pattern {
        let text: String = text.into();
        let is_wild = |(i, symbol): &(usize, char)| {
            matches!(symbol, '*' | '?') || index_range(&text[*i..]).is_some()
        };
        let literal = text.char_indices().find(is_wild).map_or(text.len(), |(i, _)| i);
        let stretches = text[literal..].split(['*', '?', '[', ']']);
        let needle = stretches.filter(|each| !each.contains("..")).max_by_key(|each| each.len());
        Pattern { needle: needle.unwrap_or_default().to_owned(), text, literal, span }
    }

    /// The glob.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// Where the source states it.
    pub fn span(&self) -> Span {
        self.span
    }

    /// The same as [`Pattern::matches`], for a path in two parts. Most are ruled out unjoined.
    fn matches_joined(&self, prefix: &str, name: &str) -> bool {
        let mut start =
            self.text.bytes().take(self.literal).zip(prefix.bytes().chain(name.bytes()));
        start.all(|(wanted, found)| wanted == found) && self.matches(&[prefix, name].concat())
    }

    /// Whether the glob matches the whole of `path`, or all but its last indices.
    fn matches(&self, path: &str) -> bool {
        let (literal, wild) = self.text.split_at(self.literal);
        let Some(path) = path.strip_prefix(literal) else { return false };
        match wild {
            "" => without_indices(path).any(str::is_empty),
            "**" => true,
            _ => path.contains(&self.needle) && matches_wildcards(wild, path),
        }
    }
}

/// `a[1][2]`, then `a[1]`, then `a`.
fn without_indices(path: &str) -> impl Iterator<Item = &str> {
    std::iter::successors(Some(path), |path| {
        let (rest, index) = path.strip_suffix(']')?.rsplit_once('[')?;
        index.parse::<i64>().is_ok().then_some(rest)
    })
}

/// What stands between the brackets that `text` starts with, and what follows them.
fn bracketed(text: &str) -> Option<(&str, &str)> {
    text.strip_prefix('[')?.split_once(']')
}

/// The indices of a `[2..5]` or `[2..=4]` that starts `glob`, and what follows it.
fn index_range(glob: &str) -> Option<(Range<i64>, &str)> {
    let (inside, rest) = bracketed(glob)?;
    let (start, end) = inside.split_once("..")?;
    let end = match end.strip_prefix('=') {
        Some(last) => last.parse::<i64>().ok()?.checked_add(1)?,
        None => end.parse().ok()?,
    };
    Some((start.parse().ok()?..end, rest))
}

/// Tracks every prefix of `path` that the glob so far can match, so that nothing backtracks.
fn matches_wildcards(mut glob: &str, path: &str) -> bool {
    let mut reached: SmallVec<[bool; 128]> = smallvec![false; path.len() + 1];
    reached[0] = true;
    while let Some(symbol) = glob.chars().next() {
        if symbol == '*' {
            let crosses_dots = glob.starts_with("**");
            glob = &glob[1 + usize::from(crosses_dots)..];
            for (i, character) in path.char_indices() {
                reached[i + character.len_utf8()] |=
                    reached[i] && (crosses_dots || character != '.');
            }
            continue;
        }
        let range = index_range(glob);
        glob = range.as_ref().map_or(&glob[symbol.len_utf8()..], |(_, rest)| rest);
        let mut is_alive = false;
        reached[path.len()] = false;
        for (i, character) in path.char_indices().rev() {
            if !std::mem::take(&mut reached[i]) {
                continue;
            }
            let end = match &range {
                Some((range, _)) => bracketed(&path[i..])
                    .filter(|(index, _)| index.parse().is_ok_and(|index| range.contains(&index)))
                    .map(|(_, rest)| path.len() - rest.len()),
                None => (symbol == '?' || symbol == character).then(|| i + character.len_utf8()),
            };
            if let Some(end) = end {
                (reached[end], is_alive) = (true, true);
            }
        }
        if !is_alive {
            return false;
        }
    }
    without_indices(path).any(|whole| reached[whole.len()])
}

#[doc(hidden)]
impl Netlist {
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
        let prefixes = self.scope_prefixes();
        let mut inside: SecondaryMap<ScopeId, bool> = SecondaryMap::new();
        for (id, scope) in self.hierarchy.scopes() {
            let path = prefixes[id].strip_suffix('.').unwrap_or_default();
            inside.insert(
                id,
                scope.parent.is_some_and(|outer| inside[outer] || pattern.matches(path)),
            );
        }
        let mut found: Vec<CellId> = (self.cells())
            .filter(|(id, cell)| {
                let matches = |name: &str| pattern.matches_joined(&prefixes[cell.scope], name);
                inside[cell.scope] || matches(&cell.name) || self.whole_of(*id).is_some_and(matches)
            })
            .map(|(id, _)| id)
            .collect();
        if found.is_empty() {
            let selections = self.matching_signals(pattern);
            let nets = selections.iter().flat_map(|selection| self.selected_bits(*selection));
            found.extend(nets.flat_map(|net| self.parts_behind(self.driver(*net).cell)));
            found.sort_unstable();
            found.dedup();
        }
        if found.is_empty() { Err(self.no_match(pattern, "cell")) } else { Ok(found) }
    }

    fn matching_signals(&self, pattern: &Pattern) -> Vec<Selection> {
        let prefixes = self.scope_prefixes();
        let may_name_a_bit = pattern.text.ends_with(']');
        let mut found = Vec::new();
        for (id, signal) in self.hierarchy.signals() {
            let prefix = &prefixes[signal.scope];
            if pattern.matches_joined(prefix, &signal.name) {
                found.push(Selection { signal: id, bit: None });
            } else if may_name_a_bit && signal.range.is_some() {
                let bits = (0..signal.bits.len())
                    .filter(|bit| pattern.matches_joined(prefix, &signal.bit_name(*bit)));
                found.extend(bits.map(|bit| Selection { signal: id, bit: Some(bit) }));
            }
        }
        found
    }

    /// Each scope's path, with the dot that follows it.
    fn scope_prefixes(&self) -> SecondaryMap<ScopeId, String> {
        let mut prefixes: SecondaryMap<ScopeId, String> = SecondaryMap::new();
        for (id, scope) in self.hierarchy.scopes() {
            let prefix = scope.parent.map(|outer| format!("{}{}.", prefixes[outer], scope.name));
            prefixes.insert(id, prefix.unwrap_or_default());
        }
        prefixes
    }

    fn no_match(&self, pattern: &Pattern, kind: &str) -> Diagnostic {
        let prefixes = self.scope_prefixes();
        let signals = self.hierarchy.signals().map(|(_, signal)| (signal.scope, &signal.name));
        let cells = self.cells().map(|(_, cell)| (cell.scope, &cell.name));
        let names = signals.chain(cells.filter(|_| kind == "cell"));
        Diagnostic::error(format!("no {kind} matches `{}`", pattern.text))
            .at(pattern.span)
            .suggest(&pattern.text, names.map(|(scope, name)| prefixes[scope].clone() + name))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn globs_match_as_documented() {
        let cases = [
            ("**", "a.b[3].c", true),
            ("*", "a.b", false),
            ("node[*].state", "node[12].state", true),
            ("node[*].state", "node[1].core.state", false),
            ("node[1].**", "node[1].core.q", true),
            ("node[1].**", "node[10].q", false),
            ("**.q?", "a.b.q1", true),
            ("a", "ab", false),
            ("word", "word[1][2]", true),
            ("*.word", "a.word[1]", true),
            ("node", "node[1].q", false),
            ("node[1..3].q", "node[2].q", true),
            ("node[1..3].q", "node[3].q", false),
            ("node[1..=3].q", "node[3].q", true),
            ("*[1..3]", "node[12]", false),
            ("?µ*", "µµµ", true),
        ];
        for (glob, path, expected) in cases {
            assert_eq!(Pattern::new(glob, Span::NONE).matches(path), expected, "{glob} {path}");
        }
    }
}
