//! The part that the VCD and FST writers share, which turns changes of bits into changes of traces.
//! A trace is one signal in the file. Variables that show the same bits share one.

use std::io;
use std::ops::Range;

use netsim_cells::{Resolution, Ticks, Time};
use rustc_hash::FxHashMap;

use crate::{BitChange, Layout, Shows, Writer};

/// Stands for a bit that has had no value yet, so that its first one counts as a change.
const UNSET: u8 = b'X';

/// The part of a waveform format that follows its header.
pub(super) trait Encoder: Send {
    /// Starts an instant, later than the last.
    fn time(&mut self, ticks: Ticks) -> io::Result<()>;
    fn scalar(&mut self, trace: u32, symbol: u8) -> io::Result<()>;
    /// The symbols come with the most significant first.
    fn vector(&mut self, trace: u32, symbols: &[u8]) -> io::Result<()>;
    fn finish(self) -> io::Result<()>;
}

#[derive(Clone)]
struct Bit {
    /// The trace that shows this bit's value alone. Most bits are in no other.
    scalar: Option<u32>,
    /// The symbol last written to that trace.
    shown: u8,
    /// Its entries in `Traces::slots`.
    slots: Range<u32>,
}

/// One position of a bit in a [`Vector`]. `offset` is an index into `Traces::symbols`.
struct Slot {
    bit: u32,
    vector: u32,
    offset: u32,
    shows: Shows,
}

/// A trace of a bus or of a metastability flag.
struct Vector {
    trace: u32,
    symbols: Range<usize>,
    has_changed: bool,
}

pub(super) struct Traces {
    /// The trace of each variable. Traces are numbered in the order of their first variables.
    pub(super) of_variable: Vec<u32>,
    pub(super) count: usize,
    resolution: Resolution,
    bits: Vec<Bit>,
    slots: Vec<Slot>,
    vectors: Vec<Vector>,
    symbols: Vec<u8>,
}

impl Traces {
    pub(super) fn new(layout: &Layout) -> Traces {
        let mut traces = Traces {
            of_variable: Vec::with_capacity(layout.variables.len()),
            count: 0,
            resolution: layout.resolution,
            bits: vec![Bit { scalar: None, shown: UNSET, slots: 0..0 }; layout.bit_count],
            slots: Vec::new(),
            vectors: Vec::new(),
            symbols: Vec::new(),
        };
        let mut known_vectors = FxHashMap::default();
        for variable in &layout.variables {
            let fresh = traces.count as u32;
            let trace = match (&variable.bits[..], variable.shows) {
                ([bit], Shows::Value) => *traces.bits[*bit as usize].scalar.get_or_insert(fresh),
                key @ (bits, shows) => *known_vectors.entry(key).or_insert_with(|| {
                    traces.add_vector(fresh, bits, shows);
                    fresh
                }),
            };
            traces.count += usize::from(trace == fresh);
            traces.of_variable.push(trace);
        }
        traces.slots.sort_by_key(|slot| slot.bit);
        let mut start = 0;
        for slots in traces.slots.chunk_by(|a, b| a.bit == b.bit) {
            let end = start + slots.len() as u32;
            traces.bits[slots[0].bit as usize].slots = start..end;
            start = end;
        }
        traces
    }

    fn add_vector(&mut self, trace: u32, bits: &[u32], shows: Shows) {
        let (vector, start) = (self.vectors.len() as u32, self.symbols.len());
        for bit in bits.iter().rev() {
            self.slots.push(Slot { bit: *bit, vector, offset: self.symbols.len() as u32, shows });
            self.symbols.push(UNSET);
        }
        self.vectors.push(Vector { trace, symbols: start..self.symbols.len(), has_changed: false });
    }

    pub(super) fn writer<'a>(self, encoder: impl Encoder + 'a) -> Box<dyn Writer + 'a> {
        Box::new(TraceWriter { traces: self, encoder, changed: Vec::new(), now: None })
    }
}

struct TraceWriter<E> {
    traces: Traces,
    encoder: E,
    /// The vectors that the current instant has changed.
    changed: Vec<u32>,
    now: Option<Ticks>,
}

impl<E: Encoder> TraceWriter<E> {
    #[inline]
    fn advance(&mut self, time: Time) -> io::Result<()> {
        let ticks = self.traces.resolution.ticks(time);
        if self.now.replace(ticks) == Some(ticks) { Ok(()) } else { self.encoder.time(ticks) }
    }
}

impl<E: Encoder> Writer for TraceWriter<E> {
    fn changes(&mut self, time: Time, changes: &[BitChange]) -> io::Result<()> {
        self.advance(time)?;
        let Traces { bits, slots, vectors, symbols, .. } = &mut self.traces;
        for &(number, value) in changes {
            let Some(bit) = bits.get_mut(number as usize) else { continue };
            let symbol = Shows::Value.symbol(value);
            if let Some(trace) = bit.scalar
                && std::mem::replace(&mut bit.shown, symbol) != symbol
            {
                self.encoder.scalar(trace, symbol)?;
            }
            for slot in &slots[bit.slots.start as usize..bit.slots.end as usize] {
                let symbol = slot.shows.symbol(value);
                if std::mem::replace(&mut symbols[slot.offset as usize], symbol) != symbol
                    && !std::mem::replace(&mut vectors[slot.vector as usize].has_changed, true)
                {
                    self.changed.push(slot.vector);
                }
            }
        }
        for index in self.changed.drain(..) {
            let vector = &mut vectors[index as usize];
            vector.has_changed = false;
            match &symbols[vector.symbols.clone()] {
                [symbol] => self.encoder.scalar(vector.trace, *symbol)?,
                symbols => self.encoder.vector(vector.trace, symbols)?,
            }
        }
        Ok(())
    }

    fn finish(mut self: Box<Self>, end: Time) -> io::Result<()> {
        self.advance(end)?;
        self.encoder.finish()
    }
}
