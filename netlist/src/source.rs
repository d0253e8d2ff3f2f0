//! The text that a design came from, and places in it.

mod packed;

use std::borrow::Cow;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use packed::Packed;

/// A shorter text is not worth compressing.
const LEAST_PACKED_BYTES: usize = 4 << 20;

/// One file among the [`Sources`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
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
    /// As it was given, and made absolute at that time.
    paths: Option<(PathBuf, PathBuf)>,
    /// Unset while only the compressed copy is held.
    text: OnceLock<Arc<String>>,
    packed: Option<Arc<Packed>>,
}

/// Whole lines of a file.
pub(crate) struct Passage<'a> {
    pub(crate) text: Cow<'a, str>,
    /// How many bytes and lines of the file stand before them.
    pub(crate) offset: usize,
    pub(crate) lines_before: usize,
}

impl Passage<'_> {
    /// The line of the file, counted from 1, where a span in this passage starts.
    pub(crate) fn line(&self, span: Span) -> usize {
        let length = self.text.len().min(span.start as usize - self.offset);
        let before = &self.text.as_bytes()[..length];
        1 + self.lines_before + before.iter().filter(|byte| **byte == b'\n').count()
    }
}

/// Every text that was read for a design.
#[derive(Clone, Debug, Default)]
pub struct Sources {
    files: Vec<File>,
}

impl Sources {
    /// Adds text that is not a file on disk, under the name that messages will show.
    pub fn add(&mut self, name: impl Into<String>, text: impl Into<String>) -> FileId {
        let text = Arc::new(text.into()).into();
        self.files.push(File { name: name.into(), paths: None, text, packed: None });
        FileId(self.files.len() as u32 - 1)
    }

    /// Adds the text of a file on disk.
    pub fn add_file(&mut self, path: &Path, text: String) -> FileId {
        let file = self.add(path.display().to_string(), text);
        let absolute = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
        self.files[file.0 as usize].paths = Some((path.to_owned(), absolute));
        file
    }

    /// The text of a file, shared so that a parser can hold it while more files are added.
    pub fn text(&self, file: FileId) -> &Arc<String> {
        let File { text, packed, .. } = &self.files[file.0 as usize];
        text.get_or_init(|| Arc::new(packed.as_deref().map(Packed::whole).unwrap_or_default()))
    }

    /// Compresses a long text once it has been parsed. It can be as large as the netlist made from
    /// it, and from then on only messages need it.
    pub fn pack(&mut self, file: FileId) {
        let File { text, packed, .. } = &mut self.files[file.0 as usize];
        if let Some(whole) = text.get().filter(|whole| whole.len() >= LEAST_PACKED_BYTES) {
            packed.get_or_insert_with(|| Arc::new(Packed::new(whole)));
            text.take();
        }
    }

    /// Some lines, among them the one where a span starts.
    pub(crate) fn passage(&self, span: Span) -> Passage<'_> {
        match &self.files[span.file.0 as usize].packed {
            Some(packed) => packed.passage(span.start as usize),
            None => {
                Passage { text: self.text(span.file).as_str().into(), offset: 0, lines_before: 0 }
            }
        }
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
        self.files.iter().filter_map(|file| Some(&*file.paths.as_ref()?.0))
    }

    /// The same files, by paths that stay right if the working directory changes.
    pub fn absolute_paths(&self) -> impl Iterator<Item = &Path> {
        self.files.iter().filter_map(|file| Some(&*file.paths.as_ref()?.1))
    }

    /// The line, counted from 1, where a span starts.
    pub fn line(&self, span: Span) -> Option<usize> {
        (span != Span::NONE).then(|| self.passage(span).line(span))
    }

    /// A span as `file:line`.
    pub fn locate(&self, span: Span) -> Option<String> {
        let line = self.line(span)?;
        Some(format!("{}:{line}", self.name(span.file)))
    }
}
