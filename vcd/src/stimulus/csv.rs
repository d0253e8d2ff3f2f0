//! A stimulus as a table: a column of times, and a column for each input.

use csv_core::ReadRecordResult;
use netsim_cells::{Logic, Time};

use super::matching::{Match, Matcher};
use super::scanner::{MAX_ITEM_BYTES, Scanner};
use super::{Result, StimulusError, Target, Unmatched, csv_time, csv_value, decode, quote};
use crate::{BitChange, csv_text};

const DELIMITERS: [u8; 4] = [b',', b';', b'\t', b'|'];
/// How many lines of titles and notes may stand above the header.
const MAX_TITLE_LINES: usize = 100;
const MAX_COLUMNS: usize = 1 << 20;

/// Splits lines into cells.
struct Row {
    splitter: csv_core::Reader,
    bytes: Vec<u8>,
    ends: Vec<usize>,
    /// How much of `bytes` and of `ends` the row fills.
    filled: (usize, usize),
}

impl Row {
    fn new(delimiter: u8) -> Row {
        let splitter = csv_core::ReaderBuilder::new().delimiter(delimiter).build();
        Row { splitter, bytes: vec![0; 256], ends: vec![0; 16], filled: (0, 0) }
    }

    /// Adds a line, and says whether the row is complete: it is not while a quote is open.
    fn add_line(&mut self, line: &[u8]) -> bool {
        for mut input in [line, b"\n"] {
            while !input.is_empty() && self.filled.1 <= MAX_COLUMNS {
                let (bytes, ends) =
                    (&mut self.bytes[self.filled.0..], &mut self.ends[self.filled.1..]);
                let (result, read, written, ended) = self.splitter.read_record(input, bytes, ends);
                input = &input[read..];
                self.filled = (self.filled.0 + written, self.filled.1 + ended);
                match result {
                    ReadRecordResult::OutputFull => self.bytes.resize(2 * self.bytes.len(), 0),
                    ReadRecordResult::OutputEndsFull => self.ends.resize(2 * self.ends.len(), 0),
                    ReadRecordResult::Record => return true,
                    ReadRecordResult::InputEmpty | ReadRecordResult::End => {}
                }
            }
        }
        false
    }

    fn len(&self) -> usize {
        self.filled.1
    }

    fn bytes(&self, column: usize) -> &[u8] {
        let start = column.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.bytes[start..self.ends[column]]
    }

    /// A cell's text, without padding or the quoting (`="12"`, `'12`) that stops a spreadsheet from
    /// converting it.
    fn text(&self, column: usize) -> String {
        let text = decode(self.bytes(column));
        let text = text.trim_matches(|c: char| {
            c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\u{1a}')
        });
        let quoted = text.strip_prefix("=\"").or(text.strip_prefix('"'));
        let text = quoted.and_then(|rest| rest.strip_suffix('"')).unwrap_or(text);
        let number =
            text.strip_prefix('\'').filter(|rest| rest.starts_with(|c: char| c.is_ascii_digit()));
        number.unwrap_or(text).trim().to_owned()
    }

    fn texts(&self) -> Vec<String> {
        (0..self.len()).map(|column| self.text(column)).collect()
    }
}

/// What the header says.
struct Columns {
    headings: Vec<String>,
    /// The index of the column of times, and the unit that its heading or the first row gives.
    time: usize,
    unit: Option<String>,
    /// The columns that drive inputs, with their bits.
    drives: Vec<(usize, Vec<u32>)>,
}

pub(super) struct Reader {
    scanner: Scanner,
    row: Row,
    /// Whether cells are separated by semicolons, which suggests a decimal comma.
    has_semicolons: bool,
    columns: Columns,
    last: Option<Time>,
    value: Vec<Logic>,
}

impl Reader {
    /// The header is the first line that names a column of times and an input.
    pub(super) fn new(mut scanner: Scanner, target: &Target) -> Result<(Reader, Unmatched)> {
        let matcher = Matcher::new(target.inputs);
        let mut near_miss = None;
        for _ in 0..MAX_TITLE_LINES {
            if !scanner.next_line()? {
                break;
            }
            for delimiter in DELIMITERS {
                let mut row = Row::new(delimiter);
                if !row.add_line(scanner.item()) {
                    continue;
                }
                let Some((columns, unmatched)) = read_header(&row, &matcher, &scanner)? else {
                    continue;
                };
                if !columns.drives.is_empty() {
                    let (has_semicolons, value) = (delimiter == b';', Vec::new());
                    let reader =
                        Reader { scanner, row, has_semicolons, columns, last: None, value };
                    return Ok((reader, unmatched));
                } else if unmatched.name_count > 0 {
                    near_miss.get_or_insert(scanner.error(matcher.nothing_matches(&unmatched)));
                }
            }
        }
        let cause = "this is neither VCD, nor CSV with a header such as `time,clk,data`".to_owned();
        Err(near_miss.unwrap_or(StimulusError { line: 1, cause }))
    }

    pub(super) fn next_instant(&mut self, changes: &mut Vec<BitChange>) -> Result<Option<Time>> {
        while let Some(line) = self.next_row()? {
            let read = self.read_row(changes).map_err(|cause| StimulusError { line, cause })?;
            if read.is_some() {
                if std::mem::replace(&mut self.last, read) != read {
                    self.scanner.note_that_time_advanced();
                }
                return Ok(read);
            }
        }
        self.last.map(|_| None).ok_or_else(|| self.scanner.error("no rows follow the header"))
    }

    /// Reads the next row that is not a comment, and returns its first line.
    fn next_row(&mut self) -> Result<Option<u64>> {
        self.row.filled = (0, 0);
        let mut first_line = None;
        while self.scanner.next_line()? && self.row.filled.0 <= MAX_ITEM_BYTES {
            let line = self.scanner.item();
            let is_comment = line.starts_with(b"# ") || line.starts_with(b"//") || line == b"#";
            if first_line.is_some() || !is_comment {
                first_line.get_or_insert(self.scanner.line());
                if self.row.add_line(line) {
                    return Ok(first_line);
                } else if self.row.len() > MAX_COLUMNS {
                    return Err(self.scanner.error(format!("more than {MAX_COLUMNS} columns")));
                }
            }
        }
        let cause = "a quote that opens here never closes".to_owned();
        first_line.map_or(Ok(None), |line| Err(StimulusError { line, cause }))
    }

    /// Returns no time for a row that holds no data.
    fn read_row(
        &mut self,
        changes: &mut Vec<BitChange>,
    ) -> std::result::Result<Option<Time>, String> {
        let (row, Columns { headings, time: time_column, unit, drives }) =
            (&self.row, &mut self.columns);
        let is_blank = |column: usize| column >= row.len() || row.text(column).is_empty();
        if is_blank(*time_column) {
            let has_values = drives.iter().any(|(column, _)| !is_blank(*column));
            return if has_values { Err("this row has no time".to_owned()) } else { Ok(None) };
        }
        let cell = row.text(*time_column);
        if cell == headings[*time_column] && row.texts().starts_with(headings) {
            return Ok(None);
        }
        if let (None, None, Some(named)) = (self.last, &unit, csv_time::unit(&cell)) {
            *unit = Some(named);
            return Ok(None);
        }
        let is_short = drives.iter().any(|(column, _)| *column >= row.len());
        if is_short || !(headings.len()..row.len()).all(is_blank) {
            let (found, expected) = (row.len(), headings.len());
            return Err(format!("the header has {expected} cells, but this row has {found}"));
        }
        let time = csv_time::read(&cell, unit.as_deref(), self.has_semicolons)
            .map_err(|predicate| format!("{} {predicate}", quote(&cell)))?;
        if let Some(last) = self.last.filter(|last| time < *last) {
            return Err(format!("{} goes back in time from {last}", quote(&cell)));
        }
        for (column, bits) in drives {
            if let ([bit], [digit @ (b'0' | b'1')]) = (&bits[..], row.bytes(*column)) {
                changes.push((*bit, Logic::from(*digit == b'1')));
            } else if let cell = row.text(*column)
                && !cell.is_empty()
            {
                self.value.resize(bits.len(), Logic::X);
                csv_value::read(&cell, &mut self.value).map_err(|predicate| {
                    format!("{} under {} {predicate}", quote(&cell), quote(&headings[*column]))
                })?;
                changes.extend(bits.iter().copied().zip(self.value.iter().copied()));
            }
        }
        Ok(Some(time))
    }
}

/// Returns nothing if no heading names a column of times.
fn read_header(
    row: &Row,
    matcher: &Matcher,
    scanner: &Scanner,
) -> Result<Option<(Columns, Unmatched)>> {
    let mut headings = row.texts();
    while headings.pop_if(|last| last.is_empty()).is_some() {}
    let times = headings.iter().enumerate().filter_map(|(column, heading)| {
        let is_input = !matches!(matcher.find(heading, None), Match::Nothing);
        Some((is_input, column, csv_time::heading(heading)?))
    });
    let Some((_, time, unit)) = times.min() else { return Ok(None) };

    let (mut drives, mut unmatched) = (Vec::new(), Unmatched::default());
    let mut driven_by = vec![None; matcher.bit_count()];
    for (column, heading) in headings.iter().enumerate().filter(|(column, _)| *column != time) {
        // The name as netsim writes it comes first, since trimming could make it another's.
        let name = csv_text::unguarded(heading);
        let readings = [&csv_text::unguarded(&decode(row.bytes(column))), &name, heading];
        let mut matches = readings.into_iter().map(|reading| matcher.find(reading, None));
        match matches.find(|found| !matches!(found, Match::Nothing)).unwrap_or(Match::Nothing) {
            Match::Nothing if heading.is_empty() => {}
            Match::Nothing => unmatched.add_name(&name, scanner.line()),
            Match::Mismatch(cause) => return Err(scanner.error(cause)),
            Match::Bits(bits) => {
                if let Some(other) =
                    bits.iter().find_map(|bit| driven_by[*bit as usize].replace(heading))
                {
                    let (first, second) = (quote(other), quote(heading));
                    return Err(scanner.error(format!("{first} and {second} drive the same input")));
                }
                drives.push((column, bits));
            }
        }
    }
    // The order of the columns must not show in a waveform.
    drives.sort_by_key(|(_, bits)| bits.first().copied());
    unmatched.inputs = matcher.undriven(|bit| driven_by[bit as usize].is_some());
    Ok(Some((Columns { headings, time, unit, drives }, unmatched)))
}
