//! Output files that never overwrite an input, and never leave a file half written.
//!
//! A file is written under a temporary name in the same folder, and renamed only when the command
//! has succeeded. Pipes and devices are written directly.

mod staged;
mod stream;

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use netsim_formats::input::is_named_like_a_design;
use netsim_netlist::{Error, Netlist};

use crate::Result;
use staged::Staged;
pub use staged::replace;
pub use stream::Output;

/// The outputs of one command. Dropping this without [`OutputFiles::commit`] leaves every file alone.
#[derive(Debug, Default)]
pub struct OutputFiles {
    inputs: Vec<PathBuf>,
    /// Each with its path as the user gave it.
    staged: Vec<(PathBuf, Staged)>,
    uses_stdout: bool,
}

impl OutputFiles {
    /// An empty set of outputs, which refuses to overwrite any of `inputs`.
    pub fn protecting(inputs: impl IntoIterator<Item = PathBuf>) -> OutputFiles {
        OutputFiles { inputs: inputs.into_iter().collect(), ..OutputFiles::default() }
    }

    /// Opens an output; `-` is standard output. Call it before long work, to fail early.
    pub fn create(&mut self, path: &Path) -> Result<Output> {
        self.open(path).map_err(|cause| cannot_write(path, &cause))
    }

    fn open(&mut self, path: &Path) -> io::Result<Output> {
        let existing = fs::metadata(path).ok();
        let is_file = existing.as_ref().is_some_and(fs::Metadata::is_file);
        if is_file && self.inputs.iter().any(|input| is_same_file(input, path)) {
            return Err(io::Error::other("it is also an input"));
        }
        // If an option's value is forgotten, it takes a design file instead: `netsim --vcd a.v
        // b.v`.
        if is_file && is_named_like_a_design(path) {
            return Err(io::Error::other("it would replace a design file"));
        }
        if path == "-" || path == "/dev/stdout" || is_file && is_stdout(path) {
            if std::mem::replace(&mut self.uses_stdout, true) {
                return Err(io::Error::other("another output already goes to the standard output"));
            }
            return Ok(Output::stdout());
        }
        if existing.is_some() {
            // Opening it also reports a folder, or a file that is write-protected.
            let file = File::options().write(true).open(path)?;
            if !is_file {
                return Ok(Output::file(path, file));
            }
        }
        let destination = resolve(path)?;
        let is_this = |(_, other): &(_, Staged)| {
            other.destination == destination || is_same_file(&other.destination, path)
        };
        if self.staged.iter().any(is_this) {
            return Err(io::Error::other("it is also another output"));
        }
        let (file, staged) = Staged::create(destination)?;
        if let Some(existing) = existing {
            // Some file systems have no permissions to keep.
            let _ = file.set_permissions(existing.permissions());
        }
        self.staged.push((path.to_owned(), staged));
        Ok(Output::file(path, file))
    }

    /// Whether one of the outputs is the standard output.
    pub fn uses_stdout(&self) -> bool {
        self.uses_stdout
    }

    /// Moves the files into place.
    pub fn commit(self) -> Result<()> {
        let mut staged = self.staged.into_iter();
        staged
            .try_for_each(|(path, file)| file.commit().map_err(|cause| cannot_write(&path, &cause)))
    }
}

/// The files that a design was read from.
pub fn sources(netlist: &Netlist) -> impl Iterator<Item = PathBuf> {
    netlist.sources().absolute_paths().map(PathBuf::from)
}

/// The error for a file that cannot be written.
pub fn cannot_write(path: &Path, cause: &io::Error) -> Error {
    Error::plain(format_args!("cannot write {}: {cause}", path.display()))
}

/// The absolute path that writing to `path` would reach, whether or not a file is there.
fn resolve(path: &Path) -> io::Result<PathBuf> {
    const MAX_LINKS: usize = 40;
    let mut path = std::path::absolute(path)?;
    for _ in 0..MAX_LINKS {
        let (Some(folder), Some(name)) = (path.parent(), path.file_name()) else { break };
        if path.as_os_str().to_string_lossy().ends_with(std::path::is_separator) {
            break;
        }
        match fs::read_link(&path) {
            Ok(target) => path = folder.join(target),
            Err(_) => return Ok(folder.canonicalize()?.join(name)),
        }
    }
    Err(io::Error::other("it does not name a file"))
}

/// Only plain files are compared: opening a pipe to look at it could block.
fn is_same_file(a: &Path, b: &Path) -> bool {
    a.is_file() && b.is_file() && same_file::is_same_file(a, b).unwrap_or(false)
}

fn is_stdout(path: &Path) -> bool {
    let stdout = same_file::Handle::stdout();
    stdout.is_ok_and(|stdout| same_file::Handle::from_path(path).is_ok_and(|file| file == stdout))
}
