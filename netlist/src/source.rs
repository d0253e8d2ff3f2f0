//! The text that a design came from, and places in it.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::{Diagnostic, input};

/// One file among the [`Sources`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FileId(u32);

/// A range of bytes in a source file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Span {
    /// The file.
    pub file: FileId,
    /// The offset of the first byte.
    pub start: u32,
    /// The offset past the last byte.
    pub end: u32,
}

impl Span {
    /// The place of something that has no source text.
    pub const NONE: Span = Span { file: FileId(u32::MAX), start: 0, end: 0 };

    /// The bytes `range` of `file`.
    pub fn new(file: FileId, range: Range<usize>) -> Span {
        Span { file, start: range.start as u32, end: range.end as u32 }
    }

    /// From the start of this span to the end of `last`.
    pub fn to(self, last: Span) -> Span {
        Span { end: last.end, ..self }
    }
}

#[derive(Clone, Debug)]
struct File {
    name: String,
    path: Option<PathBuf>,
    text: Arc<String>,
}

/// Every text that was read for a design.
#[derive(Clone, Debug, Default)]
pub struct Sources {
    files: Vec<File>,
}

impl Sources {
    /// Adds text that is not a file on disk, under the name that messages will show.
    pub fn add(&mut self, name: impl Into<String>, text: impl Into<String>) -> FileId {
        self.files.push(File { name: name.into(), path: None, text: Arc::new(text.into()) });
        FileId(self.files.len() as u32 - 1)
    }

    /// Reads a file through [`input::read_text`].
    pub fn read(&mut self, path: &Path) -> Result<FileId, Diagnostic> {
        let text = input::read_text(path).map_err(|error| {
            Diagnostic::error(format!("cannot read {}: {error}", path.display()))
        })?;
        let file = self.add(path.display().to_string(), text);
        self.files[file.0 as usize].path = Some(path.to_owned());
        Ok(file)
    }

    /// The text of a file, shared so that a parser can hold it while more files are added.
    pub fn text(&self, file: FileId) -> &Arc<String> {
        &self.files[file.0 as usize].text
    }

    /// The name of a file, as messages show it.
    pub fn name(&self, file: FileId) -> &str {
        &self.files[file.0 as usize].name
    }

    /// All the files, in the order that they were read.
    pub fn files(&self) -> impl Iterator<Item = FileId> + use<> {
        (0..self.files.len() as u32).map(FileId)
    }

    /// The paths of the files that came from disk.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.files.iter().filter_map(|file| file.path.as_deref())
    }

    /// The line, counted from 1, where a span starts.
    pub fn line(&self, span: Span) -> Option<usize> {
        let text = self.files.get(span.file.0 as usize)?.text.as_bytes();
        let before = &text[..text.len().min(span.start as usize)];
        Some(1 + before.iter().filter(|byte| **byte == b'\n').count())
    }

    /// A span as `file:line`.
    pub fn locate(&self, span: Span) -> Option<String> {
        let line = self.line(span)?;
        Some(format!("{}:{line}", self.name(span.file)))
    }
}
