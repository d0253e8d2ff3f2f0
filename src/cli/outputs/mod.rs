//! Output files that lose nothing of the user's.
//!
//! A file is written under a temporary name beside its place, and moves there only when the
//! command has succeeded. Pipes and devices are written directly.

mod stream;

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use netsim_formats::input::is_named_like_a_design;
use tempfile::TempPath;

use super::error::{Error, Result};
use super::{console, interrupt};
pub(crate) use stream::Output;

/// The outputs of one command. Dropping this without [`Outputs::commit`] leaves every file alone.
#[derive(Debug, Default)]
pub(crate) struct Outputs {
    inputs: Vec<PathBuf>,
    staged: Vec<Staged>,
    uses_stdout: bool,
}

#[derive(Debug)]
struct Staged {
    temporary: TempPath,
    /// The path as the user gave it.
    given: PathBuf,
    /// The path with its links followed.
    place: PathBuf,
}

impl Outputs {
    /// No output may be one of `inputs`.
    pub(crate) fn new(inputs: Vec<PathBuf>) -> Outputs {
        interrupt::catch();
        Outputs { inputs, ..Outputs::default() }
    }

    /// Opens an output; `-` is standard output. Call it before long work, to fail early.
    pub(crate) fn create(&mut self, path: &Path) -> Result<Output> {
        self.open(path).map_err(|cause| Error::writing(path, &cause))
    }

    fn open(&mut self, path: &Path) -> io::Result<Output> {
        let existing = fs::metadata(path).ok();
        let is_file = existing.as_ref().is_some_and(fs::Metadata::is_file);
        if is_file && self.inputs.iter().any(|input| is_same_file(input, path)) {
            return Err(io::Error::other("it is also an input"));
        }
        // An option that lacks its value takes the next file for it, as in `netsim --vcd a.v b.v`.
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
            // This also finds a folder, or a file that is write-protected.
            let file = File::options().write(true).open(path)?;
            if !is_file {
                return Ok(Output::file(path, file));
            }
        }
        let place = resolve(path)?;
        if self.staged.iter().any(|other| other.place == place || is_same_file(&other.place, path))
        {
            return Err(io::Error::other("it is also another output"));
        }
        let (file, temporary) = tempfile::Builder::new()
            .prefix("netsim-")
            .suffix(".partial")
            .make_in(place.parent().unwrap_or(&place), |path| File::create_new(path))?
            .into_parts();
        if let Some(existing) = existing {
            // Some file systems have no permissions to keep.
            let _ = file.set_permissions(existing.permissions());
        }
        self.staged.push(Staged { temporary, given: path.to_owned(), place });
        Ok(Output::file(path, file))
    }

    /// Moves the files into place, then prints the command's summary: to standard output, unless
    /// one of the outputs goes there.
    pub(crate) fn commit(self, summary: &str) -> Result<()> {
        for Staged { temporary, given, place } in self.staged {
            temporary.persist(place).map_err(|failure| Error::writing(&given, &failure.error))?;
        }
        match summary {
            "" => {}
            _ if self.uses_stdout => console::eprint(summary),
            _ => console::print(summary)?,
        }
        Ok(())
    }
}

/// The absolute path that writing to `path` would reach, whether or not a file is there.
fn resolve(path: &Path) -> io::Result<PathBuf> {
    const MOST_LINKS: usize = 40;
    let mut path = std::path::absolute(path)?;
    for _ in 0..MOST_LINKS {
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
