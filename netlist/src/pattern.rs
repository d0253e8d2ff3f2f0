//! Globs over dotted paths.

use std::ops::Range;

use smallvec::{SmallVec, smallvec};

use crate::Span;

/// A glob: `*` matches within one name, `**` across dots, and `?` one character. Brackets stand for
/// themselves, so that `node[*].state` and `node[0..3].state` mean what they look like. Indices at
/// the end can be left out.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pattern {
    text: String,
    /// The number of bytes before the first wildcard.
    literal: usize,
    /// The longest run of plain text after that wildcard. Searching for it rules most paths out
    /// quickly.
    needle: String,
    span: Span,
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

    /// The text before the first wildcard, which every matching path starts with.
    pub(crate) fn literal_prefix(&self) -> &str {
        &self.text[..self.literal]
    }

    pub(crate) fn has_wildcards(&self) -> bool {
        self.literal < self.text.len()
    }

    /// Like [`Pattern::matches`], for a path in two parts. They are joined only if they start
    /// right.
    pub(crate) fn matches_joined(&self, prefix: &str, name: &str) -> bool {
        let mut start =
            self.text.bytes().take(self.literal).zip(prefix.bytes().chain(name.bytes()));
        start.all(|(wanted, found)| wanted == found) && self.matches(&[prefix, name].concat())
    }

    /// Whether the glob matches the whole of `path`, or all but its last indices.
    pub fn matches(&self, path: &str) -> bool {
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
pub fn without_indices(path: &str) -> impl Iterator<Item = &str> {
    std::iter::successors(Some(path), |path| Some(split_last_index(path)?.0))
}

/// `a[1]` and 2 for `a[1][2]`.
pub fn split_last_index(path: &str) -> Option<(&str, i64)> {
    let (rest, index) = path.strip_suffix(']')?.rsplit_once('[')?;
    Some((rest, index.parse().ok()?))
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

/// Whether a glob matches a path. It tracks every prefix of the path that the glob so far can
/// match, so it never backtracks.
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
