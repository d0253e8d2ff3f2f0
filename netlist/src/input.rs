//! The one place that opens users' files: it unpacks gzip and decodes text.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;
use flate2::bufread::MultiGzDecoder;

/// The most bytes that a design file may hold once unpacked.
pub const MAX_FILE_BYTES: u64 = 512 << 20;

const BUFFER_BYTES: usize = 1 << 16;

/// Streams a file: gzip is unpacked, UTF-16 becomes UTF-8, and a byte-order mark is dropped.
///
/// Other bytes pass unchanged; [`decode`] turns them into text.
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

fn buffered(reader: impl Read + Send + 'static) -> Box<dyn BufRead + Send> {
    Box::new(BufReader::with_capacity(BUFFER_BYTES, reader))
}

/// Reads a whole file as text whose lines end in `\n`.
pub fn read_text(path: &Path) -> io::Result<String> {
    let expected = std::fs::metadata(path)?.len();
    let too_large =
        || io::Error::other(format!("it holds more than the limit of {} MB", MAX_FILE_BYTES >> 20));
    if expected > MAX_FILE_BYTES {
        return Err(too_large());
    }
    let mut bytes = Vec::with_capacity(expected as usize + 1);
    let mut reader = open(path)?;
    reader.by_ref().take(MAX_FILE_BYTES).read_to_end(&mut bytes)?;
    if !reader.fill_buf()?.is_empty() {
        return Err(too_large());
    }
    let text = decode(bytes);
    Ok(if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text })
}

/// The bytes as UTF-8 or, if they are not that, as Windows-1252, which covers Latin-1.
pub fn decode(bytes: Vec<u8>) -> String {
    String::from_utf8(bytes).unwrap_or_else(|error| {
        WINDOWS_1252.decode_without_bom_handling(error.as_bytes()).0.into_owned()
    })
}
