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

    /// This file first, then every file that it uses, however indirectly.
    #[doc(hidden)]
    pub fn with_imports(&'static self) -> Vec<&'static File> {
        let (mut files, mut visited) = (vec![self], 0);
        while let Some(file) = files.get(visited) {
            for import in file.imports() {
                let found = FILES.iter().find(|each| each.path == import && !files.contains(each));
                files.extend(found);
            }
            visited += 1;
        }
        files
    }

    /// The paths in its `use` lines.
    fn imports(&self) -> Vec<String> {
        let folder = &self.path[..self.path.rfind('/').map_or(0, |slash| slash + 1)];
        let targets = self.text.lines().filter_map(|line| line.strip_prefix("use "));
        let path = |target: &str| match target.strip_prefix('"') {
            Some(quoted) => format!("{folder}{}", quoted.trim_end_matches('"')),
            None => format!("{}.net", target.replace('.', "/")),
        };
        targets.filter_map(|rest| rest.split_whitespace().next()).map(path).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_file_is_described_and_uses_only_shipped_files() {
        assert!(FILES.iter().any(|file| file.path == "std/sync.net"));
        for file in FILES {
            assert!(!file.description().is_empty(), "{} should start with a comment", file.path);
            for import in file.imports() {
                assert!(FILES.iter().any(|each| each.path == import), "{}: {import}", file.path);
            }
        }
    }
}
