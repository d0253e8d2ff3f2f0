//! The designs that ship with netsim, and the solver for FATAL's timeouts.
//!
//! [`load`](crate::load) takes a shipped design's [name](File::name) in place of a file.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

pub use netsim_designs::{FILES, FatalSystem, File, TimeoutError, Timeouts};
use netsim_run::files::cannot_write;

use crate::{Diagnostic, Error};

/// What [`copy`] did with one file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Copied {
    /// It wrote the file.
    Written,
    /// A file with the same contents was there.
    KeptSame,
    /// A file with other contents was there, and the design will use that.
    KeptOther,
}

/// Copies a shipped design, with every file that it uses, into a folder, and gives their paths. It
/// overwrites nothing: if the design itself is there with other contents, that is an error.
pub fn copy(name: &str, folder: impl AsRef<Path>) -> Result<Vec<(PathBuf, Copied)>, Error> {
    let design = find(name)?;
    let copy_one = |file: &File| {
        let path = folder.as_ref().join(file.path);
        let shown = path.strip_prefix(".").unwrap_or(&path);
        let copied = match write_new(&path, file.text) {
            Ok(true) => Copied::Written,
            Ok(false) if fs::read(&path).is_ok_and(|held| held == file.text.as_bytes()) => {
                Copied::KeptSame
            }
            Ok(false) if file == design => {
                Err(Diagnostic::error(format!("{} already exists", shown.display()))
                    .help(format!("name another folder: netsim designs {} FOLDER", design.name())))?
            }
            Ok(false) => Copied::KeptOther,
            Err(cause) => return Err(cannot_write(&path, &cause)),
        };
        Ok((shown.to_owned(), copied))
    };
    design.with_imports().into_iter().map(copy_one).collect()
}

fn find(name: &str) -> Result<&'static File, Diagnostic> {
    let undotted = name.replace('.', "/");
    let found = FILES.iter().find(|file| file.path == name || file.name() == undotted);
    found.ok_or_else(|| {
        Diagnostic::error(format!("no shipped design is called `{name}`"))
            .suggest(name, FILES.iter().map(File::name))
            .help("`netsim designs` lists them")
    })
}

/// Writes a file unless there is one, and says whether it did.
fn write_new(path: &Path, text: &str) -> io::Result<bool> {
    path.parent().map_or(Ok(()), fs::create_dir_all)?;
    match fs::File::create_new(path) {
        Err(cause) if cause.kind() == io::ErrorKind::AlreadyExists => Ok(false),
        created => {
            created?.write_all(text.as_bytes()).inspect_err(|_| _ = fs::remove_file(path))?;
            Ok(true)
        }
    }
}
