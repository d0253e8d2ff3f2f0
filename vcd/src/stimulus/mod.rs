//! Reads the changes of a design's inputs from VCD or CSV, an instant at a time.

mod csv;
mod csv_time;
mod csv_value;
mod matching;
mod scanner;
mod vcd;
mod vcd_header;

use std::io::Read;

use netsim_cells::Time;

use crate::BitChange;
use scanner::Scanner;

/// An input port. The bits of a list of inputs are numbered consecutively from 0, starting with the
/// least significant bit of the first.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Input {
    /// Its name.
    pub name: String,
    /// The indices of its most and least significant bits, if it is a bus.
    pub range: Option<(i32, i32)>,
}

/// What a stimulus is matched to.
#[derive(Clone, Copy, Debug)]
pub struct Target<'a> {
    /// The name of the design. Among VCD scopes that match equally well, one of this name is
    /// preferred.
    pub design: &'a str,
    /// Its inputs.
    pub inputs: &'a [Input],
    /// The dotted path of the only scope of a VCD file to look in.
    pub scope: Option<&'a str>,
}

/// The names and inputs that could not be matched between a stimulus and a design.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Unmatched {
    /// The first thousand names in the file that match no input, with their lines.
    pub names: Vec<(String, u64)>,
    /// How many such names there are.
    pub name_count: usize,
    /// The inputs, or single bits of them, that the file does not drive.
    pub inputs: Vec<String>,
    /// The scope that was used, and another that matches as well but holds different signals.
    pub rival_scopes: Option<(String, String)>,
}

/// Why a stimulus cannot be read.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("line {line}: {cause}")]
#[non_exhaustive]
pub struct StimulusError {
    /// The line, counted from 1.
    pub line: u64,
    /// What is wrong there.
    pub cause: String,
}

type Result<T> = std::result::Result<T, StimulusError>;

enum Reader {
    Vcd(Box<vcd::Reader>),
    Csv(Box<csv::Reader>),
}

/// A stimulus file being read. Its memory does not grow with the length of the file.
pub struct Stimulus {
    reader: Reader,
    unmatched: Unmatched,
}

impl Stimulus {
    /// Reads the header of VCD or CSV, whichever `text` holds, and matches its names to the inputs.
    pub fn new(text: impl Read + Send + 'static, target: &Target) -> Result<Stimulus> {
        let mut scanner = Scanner::new(Box::new(text));
        let head = scanner.head()?;
        let refusal = match head {
            [] => "the file is empty",
            [0, 0, 0, 0, 0, 0, 0, 1, ..] | [254, 0, 0, ..] => {
                "this is FST: convert it with fst2vcd"
            }
            [b'P', b'K', 3, 4, ..] | [0xd0, 0xcf, 0x11, 0xe0, ..] => {
                "this is a spreadsheet or an archive: save it as CSV"
            }
            _ if head.trim_ascii_start().starts_with(b"$") => {
                let (reader, unmatched) = vcd::Reader::new(scanner, target)?;
                return Ok(Stimulus { reader: Reader::Vcd(Box::new(reader)), unmatched });
            }
            _ if target.scope.is_some() => "a scope was asked for, but only VCD has scopes",
            _ => {
                let (reader, unmatched) = csv::Reader::new(scanner, target)?;
                return Ok(Stimulus { reader: Reader::Csv(Box::new(reader)), unmatched });
            }
        };
        Err(scanner.error(refusal))
    }

    /// What did not match.
    pub fn unmatched(&self) -> &Unmatched {
        &self.unmatched
    }

    /// Replaces `changes` with those of the next instant, and returns its time, if there is one.
    ///
    /// Times do not decrease. An instant can have no changes; the last is where the stimulus ends.
    pub fn next_instant(&mut self, changes: &mut Vec<BitChange>) -> Result<Option<Time>> {
        changes.clear();
        match &mut self.reader {
            Reader::Vcd(reader) => reader.next_instant(changes),
            Reader::Csv(reader) => reader.next_instant(changes),
        }
    }
}

/// Bytes as UTF-8 or, failing that, as Latin-1.
fn decode(bytes: &[u8]) -> std::borrow::Cow<'_, str> {
    str::from_utf8(bytes)
        .map_or_else(|_| bytes.iter().copied().map(char::from).collect(), Into::into)
}

/// Quotes text from the file for a message: in backticks, shortened, and with no control
/// characters.
fn quote(text: &str) -> String {
    const LETTERS: usize = 60;
    let printable = |letter: char| if letter.is_control() { '?' } else { letter };
    let shown: String = text.chars().take(LETTERS).map(printable).collect();
    format!("`{shown}{}`", if text.chars().nth(LETTERS).is_some() { "..." } else { "" })
}
