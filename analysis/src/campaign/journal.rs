//! `journal.jsonl`: a line for each finished run, in the order that they finished.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Write};
use std::path::{Path, PathBuf};

use super::{Plan, Record, Result, cannot, line};

pub(super) const FILE: &str = "journal.jsonl";

/// What is wrong with a journal. Its other lines can still be used, and lost runs are repeated.
#[derive(Debug, Default)]
pub(super) struct Damage {
    /// The numbers of the complete lines that are damaged, or do not hold a run of the plan.
    pub(super) lines: Vec<usize>,
    /// Whether the last line lacks its newline, as when the process was killed while writing.
    pub(super) is_torn: bool,
}

/// Calls `each` with every valid record and the bytes of its line.
pub(super) fn read(
    folder: &Path,
    plan: &Plan,
    mut each: impl FnMut(Record, &[u8]) -> Result<()>,
) -> Result<Damage> {
    let path = folder.join(FILE);
    let mut damage = Damage::default();
    let mut reader = match File::open(&path) {
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => return Ok(damage),
        opened => BufReader::new(opened.map_err(|cause| cannot("read", &path, cause))?),
    };
    let mut line = Vec::new();
    for number in 1.. {
        line.clear();
        if reader.read_until(b'\n', &mut line).map_err(|cause| cannot("read", &path, cause))? == 0 {
            break;
        }
        damage.is_torn = !line.ends_with(b"\n");
        match line::decode(line.trim_ascii()) {
            Some(record) if record.fits(plan) => each(record, line.trim_ascii())?,
            _ if damage.is_torn => break,
            _ => damage.lines.push(number),
        }
    }
    Ok(damage)
}

/// A journal that is open for more lines.
#[derive(Debug)]
pub(super) struct Journal {
    path: PathBuf,
    file: File,
}

impl Journal {
    pub(super) fn open(folder: &Path) -> Result<Journal> {
        let path = folder.join(FILE);
        let file = File::options().append(true).create(true).open(&path);
        Ok(Journal { file: file.map_err(|cause| cannot("write", &path, cause))?, path })
    }

    /// Nothing is buffered, so once this returns the line survives if the process is killed.
    pub(super) fn append(&self, line: &[u8]) -> Result<()> {
        let written = (&self.file).write_all(&[line, b"\n"].concat());
        written.map_err(|cause| cannot("write", &self.path, cause))
    }

    pub(super) fn encode(&self, record: &Record) -> Result<Vec<u8>> {
        line::encode(record).map_err(|cause| cannot("write", &self.path, cause))
    }

    /// Flushes the lines to disk, so that they survive a power cut.
    pub(super) fn sync(&self) -> Result<()> {
        self.file.sync_data().map_err(|cause| cannot("write", &self.path, cause))
    }
}
