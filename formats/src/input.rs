//! The one place that opens users' files: it unpacks gzip and decodes text.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;
use flate2::bufread::MultiGzDecoder;
use netsim_netlist::{Diagnostic, FileId, Sources};

use crate::common::format::Format;
use crate::limits::MAX_FILE_BYTES;

const BUFFER_BYTES: usize = 1 << 16;

/// Streams a file: gzip is unpacked, UTF-16 becomes UTF-8, and a byte-order mark is dropped.
///
/// Other bytes pass unchanged.
pub fn open(path: &Path) -> io::Result<Box<dyn BufRead + Send>> {
    let mut reader = buffered(File::open(path)?);
    if reader.fill_buf()?.starts_with(&[0x1f, 0x8b]) {
        reader = buffered(MultiGzDecoder::new(reader));
    }
    let head = reader.fill_buf()?;
    let utf16 = match (Encoding::for_bom(head), head) {
        (Some((_, 3)), _) => {
            reader.consume(3);
            return Ok(reader);
        }
        (Some((marked, _)), _) => marked,
        (None, [1..=255, 0, 1..=255, 0, ..]) => UTF_16LE,
        (None, [0, 1..=255, 0, 1..=255, ..]) => UTF_16BE,
        (None, _) => return Ok(reader),
    };
    Ok(buffered(DecodeReaderBytesBuilder::new().encoding(Some(utf16)).build(reader)))
}

/// Whether a file is named like a design, a Liberty library or SDF, gzipped or not.
pub fn is_named_like_a_design(path: &Path) -> bool {
    let name = path.to_string_lossy().to_lowercase();
    name.trim_end_matches(".gz").ends_with(".net") || Format::of(path).is_some()
}

fn buffered(reader: impl Read + Send + 'static) -> Box<dyn BufRead + Send> {
    Box::new(BufReader::with_capacity(BUFFER_BYTES, reader))
}

/// Reads a whole file as text whose lines end in `\n`.
pub fn read_text(path: &Path) -> io::Result<String> {
    let expected = std::fs::metadata(path)?.len();
    if expected > MAX_FILE_BYTES as u64 {
        return Err(too_large());
    }
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(expected as usize)?;
    let mut reader = open(path)?;
    while let chunk @ [_, ..] = reader.fill_buf()? {
        let length = chunk.len();
        grow(&mut bytes, length)?;
        bytes.extend_from_slice(chunk);
        reader.consume(length);
    }
    end_lines_in_newlines(&mut bytes);
    String::from_utf8(bytes).or_else(|error| decode_mixed(error.as_bytes()))
}

/// Reads a whole file with [`read_text`], and adds it to the sources that messages quote.
pub(crate) fn read_source(path: &Path, sources: &mut Sources) -> Result<FileId, Diagnostic> {
    let text = read_text(path)
        .map_err(|error| Diagnostic::error(format!("cannot read {}: {error}", path.display())))?;
    Ok(sources.add_file(path, text))
}

fn too_large() -> io::Error {
    io::Error::other(format!("it holds more than the limit of {} MB", MAX_FILE_BYTES >> 20))
}

/// Makes room for `more` bytes, without ever allocating more than the limit.
fn grow(bytes: &mut Vec<u8>, more: usize) -> io::Result<()> {
    let needed = bytes.len() + more;
    if needed > MAX_FILE_BYTES {
        return Err(too_large());
    }
    if needed > bytes.capacity() {
        bytes.try_reserve_exact((needed + needed / 2).min(MAX_FILE_BYTES) - bytes.len())?;
    }
    Ok(())
}

/// Turns `\r\n` and `\r` into `\n`. It works in place, because a copy of a large file might not fit
/// in memory.
fn end_lines_in_newlines(bytes: &mut Vec<u8>) {
    if !bytes.contains(&b'\r') {
        return;
    }
    let mut follows_return = false;
    bytes.retain_mut(|byte| {
        let is_kept = !(std::mem::replace(&mut follows_return, *byte == b'\r') && *byte == b'\n');
        if follows_return {
            *byte = b'\n';
        }
        is_kept
    });
}

/// Keeps what is valid UTF-8, and reads every other byte as Windows-1252, which covers Latin-1. A
/// file that two editors have saved can hold both.
fn decode_mixed(bytes: &[u8]) -> io::Result<String> {
    let all_bytes: Vec<u8> = (0..=u8::MAX).collect();
    let letters: Vec<char> =
        WINDOWS_1252.decode_without_bom_handling(&all_bytes).0.chars().collect();
    let letter = |byte: &u8| letters[usize::from(*byte)];
    let mut length = bytes.len();
    for byte in bytes.utf8_chunks().flat_map(|chunk| chunk.invalid()) {
        length += letter(byte).len_utf8() - 1;
        if length > MAX_FILE_BYTES {
            return Err(too_large());
        }
    }
    let mut text = String::new();
    text.try_reserve_exact(length)?;
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().iter().map(letter));
    }
    Ok(text)
}
