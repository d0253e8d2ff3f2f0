//! One open output.

use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use flate2::Compression;
use flate2::write::GzEncoder;

use crate::cli::error::{Error, Result};

/// An open output, whose errors name it. One that is named `.gz` is packed, and is whole after each
/// flush; any other is unbuffered.
#[derive(Debug)]
pub(crate) struct Output {
    path: PathBuf,
    /// Standard output if absent.
    file: Option<File>,
    is_packed: bool,
    /// What has been written since the last flush.
    packer: Option<GzEncoder<Vec<u8>>>,
}

impl Output {
    pub(super) fn file(path: &Path, file: File) -> Output {
        let is_packed = path.extension().is_some_and(|end| end.eq_ignore_ascii_case("gz"));
        Output { path: path.to_owned(), file: Some(file), is_packed, packer: None }
    }

    pub(super) fn stdout() -> Output {
        Output { path: "the standard output".into(), file: None, is_packed: false, packer: None }
    }

    /// Writes all of a text file.
    pub(crate) fn write_text(mut self, text: &str) -> Result<()> {
        self.write_all(text.as_bytes()).and_then(|()| self.flush()).map_err(Error::new)
    }

    /// Writes all of a JSON file.
    pub(crate) fn write_json(self, value: &impl serde::Serialize) -> Result<()> {
        self.write_text(&(serde_json::to_string_pretty(value).map_err(Error::new)? + "\n"))
    }

    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        let sent = match &mut self.file {
            Some(file) => file.write_all(bytes),
            None => io::stdout().write_all(bytes),
        };
        self.named(sent)
    }

    fn named<T>(&self, result: io::Result<T>) -> io::Result<T> {
        result.map_err(|cause| {
            io::Error::new(cause.kind(), format!("cannot write {}: {cause}", self.path.display()))
        })
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.is_packed {
            let new = || GzEncoder::new(Vec::new(), Compression::fast());
            let packer = self.packer.get_or_insert_with(new);
            packer.write_all(bytes)?;
            let packed = std::mem::take(packer.get_mut());
            self.send(&packed)?;
        } else {
            self.send(bytes)?;
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        if let Some(packer) = self.packer.take() {
            self.send(&packer.finish()?)?;
        }
        self.named(if self.file.is_none() { io::stdout().flush() } else { Ok(()) })
    }
}

impl Seek for Output {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        let file = self.file.as_mut().filter(|_| !self.is_packed);
        let sought = file.and_then(|file| file.seek(position).ok());
        let refusal = || io::Error::other("this format needs a file, not a pipe or gzip");
        self.named(sought.ok_or_else(refusal))
    }
}
