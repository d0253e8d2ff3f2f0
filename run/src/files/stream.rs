//! An output stream: a file or the standard output, gzipped if its name asks for that.

use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use flate2::Compression;
use flate2::write::GzEncoder;
use netsim_netlist::Error;

use crate::Result;

/// An open output, whose errors include its path. If its name ends in `.gz` it is gzipped, and is a
/// complete archive after each flush. Otherwise it is unbuffered.
#[derive(Debug)]
pub struct Output {
    path: PathBuf,
    /// Standard output if absent.
    file: Option<File>,
    is_gzipped: bool,
    /// Compresses what has been written since the last flush.
    encoder: Option<GzEncoder<Vec<u8>>>,
}

impl Output {
    pub(super) fn file(path: &Path, file: File) -> Output {
        let is_gzipped = path.extension().is_some_and(|end| end.eq_ignore_ascii_case("gz"));
        Output { path: path.to_owned(), file: Some(file), is_gzipped, encoder: None }
    }

    pub(super) fn stdout() -> Output {
        Output { path: "the standard output".into(), file: None, is_gzipped: false, encoder: None }
    }

    /// Writes all of a text file.
    pub fn write_text(mut self, text: &str) -> Result<()> {
        self.write_all(text.as_bytes()).and_then(|()| self.flush()).map_err(Error::plain)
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
        if self.is_gzipped {
            let new = || GzEncoder::new(Vec::new(), Compression::fast());
            let encoder = self.encoder.get_or_insert_with(new);
            encoder.write_all(bytes)?;
            let packed = std::mem::take(encoder.get_mut());
            self.send(&packed)?;
        } else {
            self.send(bytes)?;
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        if let Some(encoder) = self.encoder.take() {
            self.send(&encoder.finish()?)?;
        }
        self.named(if self.file.is_none() { io::stdout().flush() } else { Ok(()) })
    }
}

impl Seek for Output {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        let file = self.file.as_mut().filter(|_| !self.is_gzipped);
        let sought = file.and_then(|file| file.seek(position).ok());
        let refusal = || io::Error::other("this format needs a file, not a pipe or gzip");
        self.named(sought.ok_or_else(refusal))
    }
}
