//! Writes FST, GTKWave's Fast Signal Trace format.

use std::io::{self, BufWriter, Seek, Write};

use fst_writer::{
    FstBodyWriter, FstFileType, FstHeaderWriter, FstInfo, FstScopeType, FstSignalId, FstSignalType,
    FstVarDirection, FstVarType, FstWriteError,
};
use netsim_cells::Ticks;

use super::traces::{Encoder, Traces};
use crate::layout::Step;
use crate::{Layout, Writer, names};

/// How many bytes of changes are held in memory before they are compressed and written as one
/// block.
const BLOCK_BYTES: usize = 8 << 20;

/// Writes the header of an FST file, and returns the writer for its changes. `out` need not be
/// buffered.
pub fn fst_writer<'a>(
    layout: &Layout,
    mut out: impl Write + Seek + Send + 'a,
) -> io::Result<Box<dyn Writer + 'a>> {
    // Fail here if the output cannot seek: in a debug build, the FST library would panic.
    out.stream_position()?;
    let info = FstInfo {
        start_time: 0,
        timescale_exponent: layout.resolution.tick().as_fs().ilog10() as i8 - 15,
        version: format!("netsim {}", env!("CARGO_PKG_VERSION")),
        date: String::new(),
        file_type: FstFileType::Verilog,
    };
    let mut header = FstHeaderWriter::new(BufWriter::new(out), &info).map_err(to_io)?;
    let traces = Traces::new(layout);
    let mut signals: Vec<Option<FstSignalId>> = vec![None; traces.count];
    layout.walk(|step| match step {
        Step::Enter(name) => {
            header.scope(names::identifier(name), "", FstScopeType::Module).map_err(to_io)
        }
        Step::Variable(index) => {
            let variable = &layout.variables[index];
            let signal = &mut signals[traces.of_variable[index] as usize];
            let added = header.var(
                names::reference(&variable.name, variable.range, " "),
                FstSignalType::bit_vec(variable.bits.len() as u32),
                FstVarType::Wire,
                FstVarDirection::Implicit,
                *signal,
            );
            *signal = Some(added.map_err(to_io)?);
            Ok(())
        }
        Step::Leave => header.up_scope().map_err(to_io),
    })?;
    let body = header.finish().map_err(to_io)?;
    // The size counts a few bytes for each signal even when nothing is held.
    let flush_at = body.size() + BLOCK_BYTES;
    let signals = signals.into_iter().flatten().collect();
    Ok(traces.writer(Fst { body, signals, flush_at, now: 0 }))
}

fn to_io(error: FstWriteError) -> io::Error {
    match error {
        FstWriteError::Io(error) => error,
        other => io::Error::other(format!("cannot write FST: {other}")),
    }
}

struct Fst<W: Write + Seek> {
    body: FstBodyWriter<BufWriter<W>>,
    signals: Vec<FstSignalId>,
    flush_at: usize,
    now: Ticks,
}

impl<W: Write + Seek + Send> Encoder for Fst<W> {
    fn time(&mut self, ticks: Ticks) -> io::Result<()> {
        if self.body.size() > self.flush_at {
            self.body.flush().map_err(to_io)?;
        }
        self.now = ticks;
        self.body.time_change(ticks).map_err(to_io)
    }

    fn scalar(&mut self, trace: u32, symbol: u8) -> io::Result<()> {
        self.vector(trace, &[symbol])
    }

    fn vector(&mut self, trace: u32, symbols: &[u8]) -> io::Result<()> {
        self.body.signal_change(self.signals[trace as usize], symbols).map_err(to_io)
    }

    fn finish(mut self) -> io::Result<()> {
        // Readers refuse a file whose time table is empty, and time zero gets no entry in it.
        if self.now == 0 {
            self.time(1)?;
        }
        self.body.finish().map_err(to_io)?.flush()
    }
}
