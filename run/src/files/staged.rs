//! Replaces a file in one step, so that no reader ever sees half of it.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, BufWriter};
use std::path::{Path, PathBuf};

use tempfile::{Builder, TempPath};

/// A file that is written under a temporary name beside its destination. Dropping this removes it.
#[derive(Debug)]
pub(super) struct Staged {
    temporary: TempPath,
    pub(super) destination: PathBuf,
}

impl Staged {
    /// The temporary name is random, since other processes may write to the same folder.
    pub(super) fn create(destination: PathBuf) -> io::Result<(File, Staged)> {
        Staged::named(Builder::new().prefix("netsim-"), destination, |path| File::create_new(path))
    }

    fn named(
        name: &mut Builder,
        destination: PathBuf,
        create: fn(&Path) -> io::Result<File>,
    ) -> io::Result<(File, Staged)> {
        let made = name
            .suffix(".partial")
            .make_in(destination.parent().unwrap_or(&destination), create)?;
        let (file, temporary) = made.into_parts();
        Ok((file, Staged { temporary, destination }))
    }

    /// Moves it into place.
    pub(super) fn commit(self) -> io::Result<()> {
        self.temporary.persist(self.destination).map_err(|failure| failure.error)
    }
}

/// Replaces a file atomically, in a folder that the caller has locked. A kill or a power cut at any
/// moment leaves the old file or the new one. The temporary name is fixed, so the next call
/// overwrites any leftover.
pub fn replace(
    path: &Path,
    write: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>,
) -> io::Result<()> {
    let mut hidden = OsString::from(".");
    hidden.push(path.file_name().unwrap_or_default());
    let mut name = Builder::new();
    name.prefix(&hidden).rand_bytes(0);
    let (file, staged) = Staged::named(&mut name, path.to_owned(), |path| File::create(path))?;
    let mut out = BufWriter::new(file);
    write(&mut out)?;
    out.into_inner()?.sync_all()?;
    staged.commit()
}
