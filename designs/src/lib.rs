//! The designs that ship with netsim, and the FATAL timeout solver.

mod timeouts;

pub use timeouts::{FatalSystem, TimeoutError, Timeouts};

/// Every shipped `.net` file, sorted by path.
pub const FILES: &[File] = include!(concat!(env!("OUT_DIR"), "/files.rs"));

/// A shipped `.net` file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct File {
    /// Its path among the designs, such as `std/sync.net`.
    pub path: &'static str,
    /// Its contents.
    pub text: &'static str,
}

impl File {
    /// Its path without the extension, which is how the command line names it.
    pub fn name(&self) -> &'static str {
        self.path.trim_end_matches(".net")
    }

    /// The comment on its first line.
    pub fn description(&self) -> &'static str {
        self.text.lines().next().and_then(|line| line.strip_prefix("//")).unwrap_or("").trim()
    }

    /// Whether it has a `design` block, and so runs by itself.
    pub fn is_runnable(&self) -> bool {
        let mut rests = self.text.lines().filter_map(|line| line.strip_prefix("design"));
        rests.any(|rest| rest.trim_start().starts_with(['{', '(']))
    }
}
