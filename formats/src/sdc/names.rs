//! SDC's names for the parts of a netlist, and its patterns.
//!
//! In a pattern, `*` and `?` stay within one level of the hierarchy, brackets stand for themselves,
//! and backslashes are dropped. A flattened name can hold a `/` of its own, which divides nothing.

use std::hash::Hash;

use netsim_netlist::{Hierarchy, ScopeId};
use regex_lite::Regex;
use rustc_hash::FxHashMap;

use super::tcl::{Flow, Word};

/// What stands between the levels of a path here. No name can hold it.
pub(super) const DIVIDER: char = '\n';

/// The path of `name` in `scope`.
pub(super) fn path(hierarchy: &Hierarchy, scope: ScopeId, name: &str) -> String {
    let inner = hierarchy.ancestors(scope).filter(|scope| *scope != hierarchy.top());
    inner.fold(name.to_owned(), |path, scope| {
        format!("{}{DIVIDER}{path}", hierarchy.scope_name(scope))
    })
}

/// A path as SDC writes it.
pub(super) fn shown(path: &str) -> String {
    path.replace(DIVIDER, "/")
}

/// How a command reads its patterns.
#[derive(Clone, Copy, Default)]
pub(super) struct Style {
    pub is_regex: bool,
    pub ignores_case: bool,
    /// Whether a pattern can start at any level.
    pub is_hierarchical: bool,
}

pub(super) enum Pattern {
    Name(String),
    Glob(Regex),
    /// It is matched against paths as SDC writes them.
    Regex(Regex),
}

impl Pattern {
    pub fn new(word: &Word, style: Style) -> Flow<Pattern> {
        let regex = |text: String| word.with_text(text).regex(style.ignores_case);
        let plain = word.text.replace('\\', "");
        let start = if style.is_hierarchical { "(^|[\n/])" } else { "^" };
        if style.is_regex {
            return regex(format!("{start}(?:{})$", word.text)).map(Pattern::Regex);
        }
        if !plain.contains(['*', '?']) && !style.ignores_case && !style.is_hierarchical {
            return Ok(Pattern::Name(plain));
        }
        let translated = plain.chars().map(|symbol| match symbol {
            '*' => ".*".to_owned(),
            '?' => ".".to_owned(),
            '/' => "[\n/]".to_owned(),
            other => regex_lite::escape(&other.to_string()),
        });
        regex(format!("{start}{}$", translated.collect::<String>())).map(Pattern::Glob)
    }

    pub fn matches(&self, path: &str) -> bool {
        match self {
            Pattern::Name(name) => path.len() == name.len() && shown(path) == *name,
            Pattern::Glob(regex) => regex.is_match(path),
            Pattern::Regex(regex) => regex.is_match(&shown(path)),
        }
    }
}

/// The things of one kind, by path.
pub(super) struct Table<T> {
    entries: Vec<(String, T)>,
    by_name: FxHashMap<String, Vec<usize>>,
}

impl<T> Table<T> {
    pub fn new(entries: impl Iterator<Item = (String, T)>) -> Table<T> {
        let mut table = Table { entries: entries.collect(), by_name: FxHashMap::default() };
        for (position, (path, _)) in table.entries.iter().enumerate() {
            table.by_name.entry(shown(path)).or_default().push(position);
        }
        table
    }

    /// The entries that a pattern can match, or whose bits or pins it can: `owners` gives the names
    /// that those would have.
    pub fn candidates<'a>(
        &self,
        pattern: Option<&'a Pattern>,
        owners: impl Fn(&'a str) -> Vec<&'a str>,
    ) -> Vec<&(String, T)> {
        let Some(Pattern::Name(name)) = pattern else { return self.entries.iter().collect() };
        let positions = owners(name).into_iter().filter_map(|name| self.by_name.get(name));
        positions.flatten().map(|position| &self.entries[*position]).collect()
    }
}

/// Drops each item that has come before.
pub(super) fn distinct<T: Clone + Eq + Hash>(mut items: Vec<T>) -> Vec<T> {
    let mut seen = rustc_hash::FxHashSet::default();
    items.retain(|item| seen.insert(item.clone()));
    items
}
