//! Fills in the report on an SDF file as its entries are applied.

use std::ops::Range;

use netsim_netlist::{FileId, SdfReport, Sources};

use super::apply::Outcome;

/// How much of an entry is quoted.
const QUOTED_BYTES: usize = 100;

pub(super) struct Reporter<'a> {
    pub(super) report: SdfReport,
    text: &'a str,
    /// The start of the latest unapplied entry, and its line. Counting lines resumes from there.
    offset: usize,
    line: usize,
}

impl<'a> Reporter<'a> {
    pub(super) fn new(file: FileId, sources: &'a Sources) -> Reporter<'a> {
        Reporter {
            report: SdfReport::new(sources.name(file)),
            text: sources.text(file),
            offset: 0,
            line: 1,
        }
    }

    /// Records the outcome of the entry whose text, without its parentheses, is at `place`.
    pub(super) fn record(&mut self, place: Range<usize>, outcome: Outcome) {
        let Err(reason) = outcome else { return self.report.applied += 1 };
        self.line += self.text[self.offset..place.start].matches('\n').count();
        self.offset = place.start;
        let end = self.text.floor_char_boundary(place.end.min(place.start + QUOTED_BYTES));
        let words: Vec<&str> = self.text[place.start..end].split_whitespace().collect();
        let entry = format!("({}{})", words.join(" "), if end < place.end { "…" } else { "" });
        self.report.add_unapplied(self.line, entry, reason);
    }
}
