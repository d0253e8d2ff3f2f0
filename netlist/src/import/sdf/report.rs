//! What became of the entries of an SDF file.

use std::ops::Range;

use crate::Diagnostic;

/// How much of an entry is quoted.
const QUOTED_BYTES: usize = 100;

/// What became of the entries of one SDF file.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct SdfReport {
    /// The name of the file.
    pub file: String,
    /// How many entries were applied.
    pub applied: usize,
    /// The others, in the order of the file.
    pub unapplied: Vec<UnappliedEntry>,
}

/// An SDF entry that has no effect on the simulation.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct UnappliedEntry {
    /// The line where it starts, counted from 1.
    pub line: usize,
    /// Its text, cut short if it is long.
    pub entry: String,
    /// Why it was not applied.
    pub reason: String,
}

/// Fills in a report as the entries go by.
#[derive(Default)]
pub(super) struct Tally {
    pub(super) report: SdfReport,
    /// Where the latest unapplied entry starts, and how many lines end before it.
    counted: (usize, usize),
}

impl Tally {
    /// Notes the entry that stands at `inside`, between its parentheses.
    pub(super) fn refuse(&mut self, text: &str, inside: Range<usize>, reason: String) {
        let (from, lines) = self.counted;
        self.counted = (inside.start, lines + text[from..inside.start].matches('\n').count());
        let end = text.floor_char_boundary(inside.end.min(inside.start + QUOTED_BYTES));
        let words: Vec<&str> = text[inside.start..end].split_whitespace().collect();
        let entry = format!("({}{})", words.join(" "), if end < inside.end { "…" } else { "" });
        self.report.unapplied.push(UnappliedEntry { line: self.counted.1 + 1, entry, reason });
    }
}

impl SdfReport {
    pub(in crate::import) fn warnings(&self) -> impl Iterator<Item = Diagnostic> {
        self.unapplied.iter().map(|UnappliedEntry { line, entry, reason }| {
            Diagnostic::warning(format!("{}:{line}: {entry} was not applied: {reason}", self.file))
        })
    }
}
