//! The lines of another folder's journal that are to be copied, once nothing can refuse them.

use std::fs::File;
use std::hash::{DefaultHasher, Hasher};
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};

use super::journal::{self, Journal};
use super::{Result, cannot};

#[derive(Debug)]
pub(super) struct Import {
    path: PathBuf,
    /// A hash of each line, in order. The lines themselves might not fit in memory, and a repair of
    /// their journal would change their positions.
    hashes: Vec<u64>,
}

impl Import {
    pub(super) fn new(folder: &Path) -> Import {
        Import { path: folder.join(journal::FILE), hashes: Vec::new() }
    }

    pub(super) fn add(&mut self, line: &[u8]) {
        self.hashes.push(hash(line));
    }

    pub(super) fn is_empty(&self) -> bool {
        self.hashes.is_empty()
    }

    pub(super) fn copy_to(self, journal: &Journal) -> Result<()> {
        let unreadable = |cause| cannot("read", &self.path, cause);
        let mut lines = BufReader::new(File::open(&self.path).map_err(unreadable)?).split(b'\n');
        for wanted in &self.hashes {
            let line = lines
                .find(|line| line.as_ref().map_or(true, |line| hash(line.trim_ascii()) == *wanted))
                .ok_or_else(|| cannot("read", &self.path, "it changed while it was copied"))?;
            journal.append(line.map_err(unreadable)?.trim_ascii())?;
        }
        journal.sync()
    }
}

fn hash(line: &[u8]) -> u64 {
    let mut hasher = DefaultHasher::new();
    hasher.write(line);
    hasher.finish()
}
