//! Hashes a campaign's input files, so that it is not resumed or merged after they have changed.

use std::fs::File;
use std::io::{self, BufRead, BufReader};
use std::path::{Path, PathBuf};

use netsim_formats::input;
use netsim_netlist::{Diagnostic, Netlist};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::{Result, cannot};

/// A file that the runs read.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Input {
    /// For messages only: a file may be moved or renamed.
    pub(super) name: String,
    pub(super) sha256: String,
}

impl Input {
    /// The files `named` on the command line, then those that the netlists were read from.
    pub(super) fn all<'a>(
        named: &[PathBuf],
        netlists: impl IntoIterator<Item = &'a Netlist>,
    ) -> Result<Vec<Input>> {
        // A name that is not a file is that of a shipped design.
        let named = named.iter().filter(|path| path.is_file());
        let mut inputs = named.map(|path| Input::of_file(path)).collect::<Result<Vec<_>>>()?;
        let mut texts = rustc_hash::FxHashMap::default();
        for sources in netlists.into_iter().map(Netlist::sources) {
            for file in sources.files() {
                let (name, text) = (sources.name(file), sources.text(file));
                let path = sources.paths().find(|path| path.to_string_lossy() == name);
                let is_option = path.is_none() && name.starts_with("--");
                if is_option || texts.insert((name, path.is_some()), text) == Some(text) {
                    continue;
                }
                let input = match path {
                    Some(path) => Input::of_unchanged_file(path, text)?,
                    None => Input::of_stream(name, text.as_bytes())
                        .map_err(|cause| cannot("read", name.as_ref(), cause))?,
                };
                if !inputs.contains(&input) {
                    inputs.push(input);
                }
            }
        }
        Ok(inputs)
    }

    fn of_unchanged_file(path: &Path, text: &str) -> Result<Input> {
        let input = Input::of_file(path)?;
        match input::read_text(path) {
            Ok(now) if now == text => Ok(input),
            _ => Err(Diagnostic::error(format!("{} changed while it was read", input.name))),
        }
    }

    fn of_file(path: &Path) -> Result<Input> {
        let read = || Input::of_stream(&path.to_string_lossy(), BufReader::new(File::open(path)?));
        read().map_err(|cause| cannot("read", path, cause))
    }

    fn of_stream(name: &str, mut stream: impl BufRead) -> io::Result<Input> {
        let mut hasher = Sha256::new();
        while let bytes @ [_, ..] = stream.fill_buf()? {
            let length = bytes.len();
            hasher.update(bytes);
            stream.consume(length);
        }
        let sha256 = hasher.finalize().iter().map(|byte| format!("{byte:02x}")).collect();
        Ok(Input { name: name.to_owned(), sha256 })
    }
}
