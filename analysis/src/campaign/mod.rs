//! Campaigns: many seeds of a design at each point of a sweep, kept in a folder.
//!
//! A folder stores a [`Plan`] and a journal with a [`Record`] for each finished run. All else in it
//! is derived from those two. `docs/campaigns.md` gives the format, which later releases must read.

mod distribution;
mod folder;
mod inputs;
mod journal;
mod merge;
mod mismatch;
mod page;
mod plan;
mod point;
mod rate;
mod record;
mod results;
mod shard;
mod summary;
mod table;
mod workers;

pub use distribution::Distribution;
pub use folder::Folder;
pub use inputs::Input;
pub use merge::merge;
pub use plan::{MAX_POINTS, MAX_RUNS, Plan, RunId};
pub use point::Point;
pub use rate::Rate;
pub use record::{Ending, Record};
pub use shard::Shard;
pub use summary::{CheckSummary, FailedRun, PointSummary, Settling, Summary, Upsets};
pub use workers::run_all;

use std::fmt::Display;
use std::path::Path;

use netsim_netlist::Diagnostic;

/// The version of a folder's format. Keys may be added under one number, but never changed.
pub const FORMAT: u32 = 1;

type Result<T> = std::result::Result<T, Diagnostic>;

fn cannot(verb: &str, path: &Path, cause: impl Display) -> Diagnostic {
    Diagnostic::error(format!("cannot {verb} {}: {cause}", path.display()))
}

/// Words as one line for a POSIX shell.
pub fn shell_line<S: AsRef<str>>(words: impl IntoIterator<Item = S>) -> String {
    let quote = |word: &str| {
        let is_plain = |c: char| c.is_ascii_alphanumeric() || "_-+=.,/:@".contains(c);
        if word.starts_with(|c| c != '=') && word.chars().all(is_plain) {
            word.to_owned()
        } else {
            format!("'{}'", word.replace('\'', r"'\''"))
        }
    };
    words.into_iter().map(|word| quote(word.as_ref())).collect::<Vec<_>>().join(" ")
}
