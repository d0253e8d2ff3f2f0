//! Splits a stream into words or lines without copying them, and counts the lines.

use std::io::{ErrorKind, Read};

use super::{Result, StimulusError};

const CHUNK_BYTES: usize = 1 << 16;
/// The longest word or line.
pub(super) const MAX_ITEM_BYTES: usize = 16 << 20;
/// The most that may be read without time advancing, so that a decompression bomb cannot stall a
/// run.
const MAX_BYTES_PER_INSTANT: usize = 256 << 20;

pub(super) struct Scanner {
    source: Box<dyn Read + Send>,
    buffer: Vec<u8>,
    /// The last word or line is `buffer[start..position]`.
    start: usize,
    position: usize,
    /// The line number of the last word or line.
    line: u64,
    /// The line number at `position`.
    next_line: u64,
    /// The number of bytes read since time last advanced.
    bytes_since_advance: usize,
}

impl Scanner {
    pub(super) fn new(source: Box<dyn Read + Send>) -> Scanner {
        let buffer = Vec::new();
        Scanner {
            source,
            buffer,
            start: 0,
            position: 0,
            line: 1,
            next_line: 1,
            bytes_since_advance: 0,
        }
    }

    pub(super) fn note_that_time_advanced(&mut self) {
        self.bytes_since_advance = 0;
    }

    /// The first bytes of the file. Call it before anything else.
    pub(super) fn head(&mut self) -> Result<&[u8]> {
        self.refill()?;
        Ok(&self.buffer)
    }

    pub(super) fn line(&self) -> u64 {
        self.line
    }

    /// An error at the last word or line.
    #[cold]
    pub(super) fn error(&self, cause: impl Into<String>) -> StimulusError {
        StimulusError { line: self.line, cause: cause.into() }
    }

    /// The last word or line.
    #[inline]
    pub(super) fn item(&self) -> &[u8] {
        &self.buffer[self.start..self.position]
    }

    /// Moves to the next word, and says whether there is one.
    #[inline]
    pub(super) fn next_word(&mut self) -> Result<bool> {
        self.next_item(|byte| byte.is_ascii_whitespace())
    }

    /// Moves to the next line that is not empty, and says whether there is one.
    pub(super) fn next_line(&mut self) -> Result<bool> {
        self.next_item(|byte| matches!(byte, b'\n' | b'\r'))
    }

    #[inline]
    fn next_item(&mut self, separates: impl Fn(u8) -> bool) -> Result<bool> {
        let mut follows_return = false;
        loop {
            self.start = self.position;
            match self.buffer.get(self.position).copied() {
                Some(byte) if separates(byte) => {
                    let breaks = byte == b'\r' || byte == b'\n' && !follows_return;
                    self.next_line += u64::from(breaks);
                    follows_return = byte == b'\r';
                    self.position += 1;
                }
                Some(_) => break,
                None if self.refill()? => {}
                None => return Ok(false),
            }
        }
        self.line = self.next_line;
        loop {
            if let Some(length) = self.buffer[self.position..].iter().position(|b| separates(*b)) {
                self.position += length;
                return Ok(true);
            }
            self.position = self.buffer.len();
            if !self.refill()? {
                return Ok(true);
            }
        }
    }

    /// Drops what is before the current item, and says whether there was more to read.
    #[cold]
    fn refill(&mut self) -> Result<bool> {
        self.buffer.drain(..self.start);
        (self.start, self.position) = (0, self.position - self.start);
        if self.buffer.len() > MAX_ITEM_BYTES {
            let limit = MAX_ITEM_BYTES >> 20;
            return Err(self.error(format!("this line is longer than the limit of {limit} MB")));
        }
        self.bytes_since_advance += CHUNK_BYTES;
        if self.bytes_since_advance > MAX_BYTES_PER_INSTANT {
            let limit = MAX_BYTES_PER_INSTANT >> 20;
            return Err(
                self.error(format!("more than the limit of {limit} MB pass with no later time"))
            );
        }
        match self.source.by_ref().take(CHUNK_BYTES as u64).read_to_end(&mut self.buffer) {
            Ok(length) => Ok(length > 0),
            Err(cause) if cause.kind() == ErrorKind::UnexpectedEof => {
                Err(self.error("the packed file is cut short"))
            }
            Err(cause) => Err(self.error(format!("cannot read on from here: {cause}"))),
        }
    }
}
