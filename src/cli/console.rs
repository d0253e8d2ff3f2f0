//! Standard output and standard error. Unlike `println!`, nothing here panics on a closed pipe.

use std::io::{self, IsTerminal, Write};

use netsim_netlist::{Diagnostic, Sources};

use super::error::{Error, Result};

/// More warnings than this in one list are only counted, except by `netsim check`.
const SHOWN_WARNINGS: usize = 20;

/// Writes results to standard output, and ends the line.
pub(crate) fn print(text: &str) -> Result<()> {
    let mut out = io::stdout().lock();
    writeln!(out, "{}", text.trim_end_matches('\n')).and_then(|()| out.flush()).map_err(lost_output)
}

pub(crate) fn lost_output(cause: io::Error) -> Error {
    Error::writing("the standard output".as_ref(), &cause)
}

/// Writes to standard error, and ends the line. There is nowhere to report a failure.
pub(crate) fn eprint(text: &str) {
    let _ = writeln!(io::stderr().lock(), "{}", text.trim_end_matches('\n'));
}

/// Prints the first few of a list of warnings.
pub(crate) fn warn(warnings: &[Diagnostic], sources: &Sources) {
    let (shown, hidden) = warnings.split_at(warnings.len().min(SHOWN_WARNINGS));
    warn_all(shown, sources);
    if !hidden.is_empty() {
        let more = count(hidden.len() as u64, "more message");
        warn_all(&[Diagnostic::note(format!("{more}: `netsim check` prints them all"))], sources);
    }
}

pub(crate) fn warn_all(warnings: &[Diagnostic], sources: &Sources) {
    let colour = stderr_has_colour();
    warnings.iter().for_each(|warning| eprint(&warning.render(sources, colour)));
}

pub(crate) fn stderr_has_colour() -> bool {
    io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}

/// A number and its noun, as in `1 cell` and `12,000 cells`.
pub(crate) fn count(number: u64, noun: &str) -> String {
    format!("{} {noun}{}", indicatif::HumanCount(number), if number == 1 { "" } else { "s" })
}

/// The first few names in backticks, and how many more there are.
pub(crate) fn some_of(names: impl ExactSizeIterator<Item = String>) -> String {
    let total = names.len();
    some_of_many(names, total)
}

/// The same, where `names` are only the first of `total`.
pub(crate) fn some_of_many(names: impl Iterator<Item = String>, total: usize) -> String {
    const SHOWN: usize = 8;
    let hidden = total.saturating_sub(SHOWN);
    let shown: Vec<String> = names.take(SHOWN).map(|name| format!("`{name}`")).collect();
    shown.join(", ") + &if hidden > 0 { format!(" and {hidden} more") } else { String::new() }
}

/// Lines whose columns are aligned. The last cell of a row does not widen its column.
pub(crate) fn columns(rows: &[Vec<String>]) -> String {
    let width = |column: usize| {
        let padded = rows.iter().filter(|row| column + 1 < row.len());
        padded.map(|row| row[column].chars().count()).max().unwrap_or(0)
    };
    let widths: Vec<usize> = (0..rows.iter().map(Vec::len).max().unwrap_or(0)).map(width).collect();
    let line = |row: &Vec<String>| {
        let cells = row.iter().zip(&widths).map(|(cell, width)| format!("{cell:width$}  "));
        cells.collect::<String>().trim_end().to_owned() + "\n"
    };
    rows.iter().map(line).collect()
}
