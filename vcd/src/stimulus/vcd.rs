//! Reads the value changes of a VCD stimulus.

use netsim_cells::{Logic, Time};

use super::scanner::Scanner;
use super::vcd_header::{Drive, Header, read_header, until_end};
use super::{Result, StimulusError, Target, Unmatched, decode, quote};
use crate::BitChange;

/// An instant with more changes than this is returned in several parts.
const MAX_CHANGES: usize = 1 << 20;

pub(super) struct Reader {
    scanner: Scanner,
    header: Header,
    /// The time of the changes that come next, until the file has ended.
    time: Option<Time>,
    open_block: Option<Block>,
    /// How many values the file has given.
    values: u64,
    is_empty: bool,
    vector: Vec<Logic>,
}

/// A `$dumpvars` or the like whose `$end` is still to come.
#[derive(Clone, Copy)]
struct Block {
    line: u64,
    is_dumpvars: bool,
}

/// The values of Verilog, and those of VHDL's `std_logic`.
#[inline]
fn logic(symbol: u8) -> Option<Logic> {
    match symbol {
        b'0' | b'l' | b'L' => Some(Logic::Zero),
        b'1' | b'h' | b'H' => Some(Logic::One),
        b'x' | b'X' | b'u' | b'U' | b'w' | b'W' | b'-' => Some(Logic::X),
        b'z' | b'Z' => Some(Logic::Z),
        _ => None,
    }
}

impl Reader {
    pub(super) fn new(mut scanner: Scanner, target: &Target) -> Result<(Reader, Unmatched)> {
        let mut header = read_header(&mut scanner, target)?;
        let unmatched = std::mem::take(&mut header.unmatched);
        let (time, vector) = (Some(Time::ZERO), Vec::new());
        let reader =
            Reader { scanner, header, time, open_block: None, values: 0, is_empty: true, vector };
        Ok((reader, unmatched))
    }

    pub(super) fn next_instant(&mut self, changes: &mut Vec<BitChange>) -> Result<Option<Time>> {
        let Some(now) = self.time else { return Ok(None) };
        while changes.len() < MAX_CHANGES {
            if !self.scanner.next_word()? {
                self.time = None;
                return self.check_ending().map(|()| Some(now));
            }
            self.is_empty = false;
            let word = self.scanner.item();
            if let Some(value) = logic(word[0]) {
                self.drive(&word[1..])?.apply(&[value], changes);
                self.values += 1;
                continue;
            }
            match word {
                [b'#', digits @ ..] => {
                    self.time = Some(self.timestamp(digits, now)?);
                    // Some writers never close a block.
                    self.open_block = None;
                    if self.time != Some(now) {
                        self.scanner.note_that_time_advanced();
                        break;
                    }
                }
                [b'b' | b'B', _, ..] => self.vector_change(changes)?,
                [b'r' | b'R' | b's' | b'S', ..] => self.other_change()?,
                b"$dumpvars" | b"$dumpall" | b"$dumpon" | b"$dumpoff" => {
                    let (line, is_dumpvars) = (self.scanner.line(), word == b"$dumpvars");
                    self.open_block = Some(Block { line, is_dumpvars });
                }
                b"$end" => self.open_block = None,
                b"$comment" | b"$timezero" | b"$attrbegin" | b"$attrend" | b"$vcdclose" => {
                    until_end(&mut self.scanner, |_| Ok(()))?;
                }
                _ => return Err(self.refuse("is neither a time nor a change of value")),
            }
        }
        Ok(Some(now))
    }

    fn check_ending(&self) -> Result<()> {
        match self.open_block {
            // fst2vcd closes `$dumpvars` only when a later time follows. A file that was cut in its
            // initial values has fewer of them than it has variables.
            Some(block) if block.is_dumpvars && self.values >= self.header.codes.count().max(1) => {
                Ok(())
            }
            Some(Block { line, .. }) => {
                Err(StimulusError { line, cause: "the file ends inside this block".into() })
            }
            None if self.is_empty => Err(self.scanner.error("no values follow the declarations")),
            None => Ok(()),
        }
    }

    #[cold]
    fn refuse(&self, predicate: &str) -> StimulusError {
        self.scanner.error(format!("{} {predicate}", quote(&decode(self.scanner.item()))))
    }

    fn timestamp(&self, digits: &[u8], now: Time) -> Result<Time> {
        if digits.is_empty() || !digits.iter().all(u8::is_ascii_digit) {
            return Err(self.refuse("is not a time: expected a whole number after the `#`"));
        }
        let append =
            |count: u64, digit: &u8| count.checked_mul(10)?.checked_add((digit - b'0').into());
        let count = digits.iter().try_fold(0, append);
        match count.and_then(|count| count.checked_mul(self.header.timescale.as_fs())) {
            Some(fs) if fs < now.as_fs() => {
                Err(self.refuse(&format!("goes back in time from {now}")))
            }
            Some(fs) if fs <= Time::MAX.as_fs() => Ok(Time::from_fs(fs)),
            _ => Err(self.refuse(&format!("is past the longest time, {}", Time::MAX))),
        }
    }

    #[inline]
    fn drive(&self, code: &[u8]) -> Result<&Drive> {
        let index = self.header.codes.get(code);
        let index = index.ok_or_else(|| self.refuse("names no variable that was declared"))?;
        Ok(&self.header.drives[index as usize])
    }

    fn vector_change(&mut self, changes: &mut Vec<BitChange>) -> Result<()> {
        self.vector.clear();
        let symbols = &self.scanner.item()[1..];
        self.vector.extend(symbols.iter().rev().map_while(|symbol| logic(*symbol)));
        if self.vector.len() < symbols.len() {
            return Err(self.refuse("is not a binary value"));
        }
        self.next_code()?;
        let drive = self.drive(self.scanner.item())?;
        if drive.width > 0 && self.vector.len() > drive.width {
            let (given, width) = (self.vector.len(), drive.width);
            return Err(self.scanner.error(format!("{given} bits for a variable of {width}")));
        }
        drive.apply(&self.vector, changes);
        Ok(())
    }

    /// Skips the change of a real or string variable. That is an error only if it drives an input.
    fn other_change(&mut self) -> Result<()> {
        self.next_code()?;
        if self.drive(self.scanner.item())?.bits.is_empty() {
            return Ok(());
        }
        Err(self.scanner.error("a real number or a string cannot drive an input"))
    }

    fn next_code(&mut self) -> Result<()> {
        let line = self.scanner.line();
        if self.scanner.next_word()? {
            self.values += 1;
            return Ok(());
        }
        Err(StimulusError { line, cause: "the file ends before this value's variable".into() })
    }
}

impl Drive {
    /// `value` starts at its least significant bit, and is extended as VCD prescribes.
    #[inline]
    fn apply(&self, value: &[Logic], changes: &mut Vec<BitChange>) {
        let fill = value.last().copied().filter(|top| !top.is_definite()).unwrap_or(Logic::Zero);
        for (position, bit) in &self.bits {
            changes.push((*bit, value.get(*position as usize).copied().unwrap_or(fill)));
        }
    }
}
