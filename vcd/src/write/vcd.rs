//! Writes VCD, the Value Change Dump of IEEE 1364.

use std::io::{self, Write};

use netsim_cells::Ticks;

use super::traces::{Encoder, Traces};
use crate::layout::Step;
use crate::{Layout, Writer, names};

const BUFFER_BYTES: usize = 1 << 16;
/// The characters of identifier codes. Without `$`, no code can look like a keyword.
const CODE_SYMBOLS: std::ops::Range<u8> = b'%'..b'~' + 1;

/// A template for the line of a scalar change: a byte for the value, the identifier code, and a
/// newline. The last byte holds the line's length.
type Line = [u8; 8];

/// Writes the header of a VCD file, and returns the writer for its changes. `out` need not be
/// buffered.
pub fn vcd_writer<'a>(
    layout: &Layout,
    out: impl Write + Send + 'a,
) -> io::Result<Box<dyn Writer + 'a>> {
    let traces = Traces::new(layout);
    let lines = (0..traces.count).map(line).collect();
    let buffer = Vec::with_capacity(2 * BUFFER_BYTES);
    let mut vcd = Vcd { out, buffer, lines, instants: 0 };
    vcd.header(layout, &traces)?;
    Ok(traces.writer(vcd))
}

/// The template for a trace. Its code has at most five characters, which is enough for any `u32`.
fn line(mut trace: usize) -> Line {
    let mut line = [b'\n'; 8];
    for end in 1.. {
        line[end] = CODE_SYMBOLS.start + (trace % CODE_SYMBOLS.len()) as u8;
        trace /= CODE_SYMBOLS.len();
        if trace == 0 {
            line[7] = end as u8 + 2;
            break;
        }
    }
    line
}

struct Vcd<W> {
    out: W,
    buffer: Vec<u8>,
    lines: Vec<Line>,
    instants: u64,
}

impl<W: Write> Vcd<W> {
    fn header(&mut self, layout: &Layout, traces: &Traces) -> io::Result<()> {
        writeln!(self.buffer, "$version netsim {} $end", env!("CARGO_PKG_VERSION"))?;
        writeln!(self.buffer, "$timescale {} $end", layout.resolution.tick())?;
        layout.walk(|step| {
            self.drain_if_full()?;
            match step {
                Step::Enter(name) => {
                    writeln!(self.buffer, "$scope module {} $end", names::identifier(name))
                }
                Step::Variable(index) => {
                    let variable = &layout.variables[index];
                    let line = &self.lines[traces.of_variable[index] as usize];
                    let code = String::from_utf8_lossy(&line[1..usize::from(line[7]) - 1]);
                    let name = names::reference(&variable.name, variable.range, " ");
                    writeln!(self.buffer, "$var wire {} {code} {name} $end", variable.bits.len())
                }
                Step::Leave => writeln!(self.buffer, "$upscope $end"),
            }
        })?;
        writeln!(self.buffer, "$enddefinitions $end")
    }

    #[inline]
    fn drain_if_full(&mut self) -> io::Result<()> {
        if self.buffer.len() >= BUFFER_BYTES {
            self.out.write_all(&self.buffer)?;
            self.buffer.clear();
        }
        Ok(())
    }

    /// Ends the `$dumpvars` that holds the first instant.
    #[inline]
    fn end_instant(&mut self) {
        if self.instants == 1 {
            self.buffer.extend_from_slice(b"$end\n");
        }
    }
}

impl<W: Write + Send> Encoder for Vcd<W> {
    #[inline]
    fn time(&mut self, ticks: Ticks) -> io::Result<()> {
        self.end_instant();
        self.buffer.push(b'#');
        self.buffer.extend_from_slice(itoa::Buffer::new().format(ticks).as_bytes());
        self.buffer.push(b'\n');
        if self.instants == 0 {
            self.buffer.extend_from_slice(b"$dumpvars\n");
        }
        self.instants += 1;
        self.drain_if_full()
    }

    #[inline]
    fn scalar(&mut self, trace: u32, symbol: u8) -> io::Result<()> {
        // Copying a fixed eight bytes is one store, where a slice of any length is a call.
        let line = self.lines[trace as usize];
        let end = self.buffer.len() + usize::from(line[7]);
        let word = u64::from_le_bytes(line) & !0xff | u64::from(symbol);
        self.buffer.extend_from_slice(&word.to_le_bytes());
        self.buffer.truncate(end);
        Ok(())
    }

    fn vector(&mut self, trace: u32, symbols: &[u8]) -> io::Result<()> {
        self.buffer.push(b'b');
        self.buffer.extend_from_slice(symbols);
        self.scalar(trace, b' ')
    }

    fn finish(mut self) -> io::Result<()> {
        self.end_instant();
        self.out.write_all(&self.buffer)?;
        self.out.flush()
    }
}
