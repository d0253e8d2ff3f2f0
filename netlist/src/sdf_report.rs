//! Which entries of an SDF file were applied, and why the others were not.

use crate::Diagnostic;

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

#[doc(hidden)]
impl SdfReport {
    /// An empty report on the file of this name.
    pub fn new(file: &str) -> SdfReport {
        SdfReport { file: file.to_owned(), ..SdfReport::default() }
    }

    /// Lists an entry that was not applied.
    pub fn add_unapplied(&mut self, line: usize, entry: String, reason: String) {
        self.unapplied.push(UnappliedEntry { line, entry, reason });
    }

    /// A warning for each entry that was not applied.
    pub fn warnings(&self) -> impl Iterator<Item = Diagnostic> {
        self.unapplied.iter().map(|UnappliedEntry { line, entry, reason }| {
            Diagnostic::warning(format!("{}:{line}: {entry} was not applied: {reason}", self.file))
        })
    }
}
