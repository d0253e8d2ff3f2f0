//! Writes the cycle table: a CSV file with a row of values for each clock edge or period.

use std::io::{self, BufWriter, Write};

use netsim_cells::{Logic, Time};

use crate::{BitChange, Layout, Shows, Variable, Writer, csv_field};

/// Spreadsheets keep 15 digits of a number, so a wider bus is written in hexadecimal, as text.
const DECIMAL_BITS: usize = 48;

/// When the table takes a row. A row holds the values just before its time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sample {
    /// At each change of this bit from 0 to 1.
    Rising(u32),
    /// At each multiple of this time, which must be above zero.
    Every(Time),
}

/// Writes the header of a table, and returns the writer for its rows. `out` need not be buffered.
pub fn table_writer<'a>(
    layout: &Layout,
    sample: Sample,
    out: impl Write + Send + 'a,
) -> io::Result<Box<dyn Writer + 'a>> {
    let mut out = BufWriter::with_capacity(1 << 16, out);
    write!(out, "time_ps")?;
    for variable in &layout.variables {
        write!(out, ",{}", csv_field(&layout.path(variable)))?;
    }
    writeln!(out)?;
    let bit_count = match sample {
        Sample::Rising(bit) => layout.bit_count.max(bit as usize + 1),
        Sample::Every(Time::ZERO) => return Err(io::Error::other("a period must be above zero")),
        Sample::Every(_) => layout.bit_count,
    };
    let (variables, values) = (layout.variables.clone(), vec![Logic::X; bit_count]);
    Ok(Box::new(Table { out, variables, values, sample, last_row: Time::ZERO, cell: Vec::new() }))
}

struct Table<W: Write> {
    out: BufWriter<W>,
    variables: Vec<Variable>,
    values: Vec<Logic>,
    sample: Sample,
    last_row: Time,
    cell: Vec<u8>,
}

impl<W: Write> Table<W> {
    fn row(&mut self, time: Time) -> io::Result<()> {
        self.last_row = time;
        self.cell.clear();
        write_ps(&mut self.cell, time)?;
        self.out.write_all(&self.cell)?;
        for variable in &self.variables {
            if let [bit] = variable.bits[..] {
                self.out.write_all(&[b',', variable.shows.symbol(self.values[bit as usize])])?;
                continue;
            }
            self.cell.clear();
            let value = |bit: &u32| self.values[*bit as usize];
            self.cell
                .extend(variable.bits.iter().rev().map(|bit| variable.shows.symbol(value(bit))));
            format_bus(&mut self.cell, variable.shows);
            self.out.write_all(b",")?;
            self.out.write_all(&self.cell)?;
        }
        self.out.write_all(b"\n")
    }

    fn periodic_rows(&mut self, through: Time) -> io::Result<()> {
        while let Sample::Every(period) = self.sample
            && through.saturating_sub(self.last_row) >= period
        {
            self.row(self.last_row.saturating_add(period))?;
        }
        Ok(())
    }
}

fn write_ps(cell: &mut Vec<u8>, time: Time) -> io::Result<()> {
    match (time.as_fs() / 1000, time.as_fs() % 1000) {
        (whole, 0) => cell.write_all(itoa::Buffer::new().format(whole).as_bytes()),
        // Four decimals, since a spreadsheet could take three for a group of thousands.
        (whole, fs) => write!(cell, "{whole}.{fs:03}0"),
    }
}

/// Rewrites the symbols of a bus as a decimal or hexadecimal number. Flags, and values with x or z,
/// stay binary and get `0b` in front.
fn format_bus(cell: &mut Vec<u8>, shows: Shows) {
    let number = |bits: &[u8]| bits.iter().fold(0, |sum, bit| 2 * sum + u64::from(*bit == b'1'));
    if shows == Shows::Metastability || !cell.iter().all(u8::is_ascii_digit) {
        cell.splice(0..0, *b"0b");
    } else if cell.len() <= DECIMAL_BITS {
        let value = number(cell);
        cell.clear();
        cell.extend_from_slice(itoa::Buffer::new().format(value).as_bytes());
    } else {
        let digits = cell.rchunks(4).rev().map(|bits| b"0123456789abcdef"[number(bits) as usize]);
        *cell = b"0x".iter().copied().chain(digits).collect();
    }
}

impl<W: Write + Send> Writer for Table<W> {
    fn changes(&mut self, time: Time, changes: &[BitChange]) -> io::Result<()> {
        if let Sample::Rising(clock) = self.sample
            && self.values[clock as usize] == Logic::Zero
            && changes.contains(&(clock, Logic::One))
        {
            self.row(time)?;
        }
        self.periodic_rows(time)?;
        for (bit, value) in changes {
            if let Some(held) = self.values.get_mut(*bit as usize) {
                *held = *value;
            }
        }
        Ok(())
    }

    fn finish(mut self: Box<Self>, end: Time) -> io::Result<()> {
        self.periodic_rows(end)?;
        self.out.flush()
    }
}
