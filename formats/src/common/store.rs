//! The state that all imported modules share: names, kinds of gate, and the budget for expansion.

use std::hint::black_box;
use std::sync::Arc;

use netsim_cells::{Delay, Init, MetaSpec, PathDelay, Primitive, Time, Timing, pin};
use netsim_netlist::{Diagnostic, Name, Names, Span};
use rustc_hash::FxHashMap;

use super::Result;
use super::module::{Kind, Literal};
use crate::Corner;
use crate::limits::{MAX_IMPORTED_EXPANSION, MAX_VERILOG_NESTING};

/// A name in the [`Store`]. Equal names have equal symbols, numbered in the order they were met.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Symbol(Name);

impl Symbol {
    #[inline]
    pub(crate) fn index(self) -> usize {
        self.0.index()
    }
}

/// What a name stands for in the module that is being read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Meaning {
    #[default]
    Nothing,
    /// A bus, by position. For an unsigned scalar the net is here too, which saves reading the bus.
    Bus(u32, Option<Literal>),
    Parameter(u32),
    Instance,
}

pub(crate) struct Store {
    names: Names,
    /// By symbol: the number of the module that last defined it, and what it means there.
    meanings: Vec<(u32, Meaning)>,
    current_module: u32,
    /// The offset in the current file up to which names have been prefetched.
    prefetched_to: usize,
    pub(crate) kinds: Vec<Kind>,
    kind_indices: FxHashMap<(Primitive, Delay, Init), u32>,
    overridden_kinds: FxHashMap<(u32, [Option<Time>; 2]), u32>,
    /// What is left of the budget, in bits and tokens.
    allowance: u64,
    /// How deeply Verilog may nest, given the stack that it is read on.
    pub(crate) max_nesting: usize,
    pub(crate) corner: Corner,
    /// The largest power of ten, up to 1 ps, that divides every delay so far.
    pub(crate) precision_fs: u64,
    pub(crate) warnings: Vec<Diagnostic>,
}

impl Store {
    /// The `keywords` get the first symbols, in order, so a lexer can tell them by their index.
    pub(crate) fn new(corner: Corner, keywords: &[&str]) -> Store {
        let mut names = Names::default();
        keywords.iter().for_each(|keyword| _ = names.intern(keyword));
        Store {
            names,
            meanings: Vec::new(),
            current_module: 0,
            prefetched_to: 0,
            kinds: Vec::new(),
            kind_indices: FxHashMap::default(),
            overridden_kinds: FxHashMap::default(),
            allowance: MAX_IMPORTED_EXPANSION as u64,
            max_nesting: MAX_VERILOG_NESTING,
            corner,
            precision_fs: Time::from_ps(1).as_fs(),
            warnings: Vec::new(),
        }
    }

    #[inline]
    pub(crate) fn intern(&mut self, name: &str) -> Symbol {
        Symbol(self.names.intern(name))
    }

    pub(crate) fn find(&self, name: &str) -> Option<Symbol> {
        self.names.find(name).map(Symbol)
    }

    pub(crate) fn name(&self, symbol: Symbol) -> &str {
        &self.names[symbol.0]
    }

    pub(crate) fn symbol_count(&self) -> usize {
        self.names.count()
    }

    /// Forgets what each name meant in the previous module.
    pub(crate) fn begin_module(&mut self) {
        self.current_module += 1;
    }

    #[inline]
    pub(crate) fn meaning(&self, symbol: Symbol) -> Meaning {
        match self.meanings.get(symbol.index()) {
            Some((module, meaning)) if *module == self.current_module => *meaning,
            _ => Meaning::Nothing,
        }
    }

    pub(crate) fn define(&mut self, symbol: Symbol, meaning: Meaning) {
        if symbol.index() >= self.meanings.len() {
            self.meanings.resize(self.names.count(), Default::default());
        }
        self.meanings[symbol.index()] = (self.current_module, meaning);
    }

    /// Frees what only reading and linking need.
    pub(crate) fn close(&mut self) {
        self.names.drop_index();
        self.meanings = Vec::new();
    }

    /// The index in `kinds` of this combination, which is added if it is new.
    pub(crate) fn kind(&mut self, primitive: Primitive, delay: Delay, init: Init) -> u32 {
        let key = (primitive, delay, init);
        if let Some(known) = self.kind_indices.get(&key) {
            return *known;
        }
        for time in [delay.rise.max, delay.fall.max, delay.off.unwrap_or_default()] {
            self.refine(time);
        }
        // In Verilog, a change to X takes the least of the rise, fall and turn-off delays.
        let unknown = delay.off.filter(|off| *off < delay.rise.min.min(delay.fall.min));
        let timing = Arc::new(Timing { unknown, ..delay.into() });
        let index = self.kinds.len() as u32;
        self.kinds.push(Kind { primitive: key.0.clone(), timing, init });
        self.kind_indices.insert(key, index);
        index
    }

    /// The same kind of storage cell, but with separate delays from its set pin and its reset pin.
    pub(crate) fn with_override_delays(&mut self, kind: u32, delays: [Option<Time>; 2]) -> u32 {
        if let Some(known) = self.overridden_kinds.get(&(kind, delays)) {
            return *known;
        }
        delays.into_iter().flatten().for_each(|time| self.refine(time));
        let ([set, reset], plain) = (delays, self.kinds[kind as usize].clone());
        let path = |pin: usize| PathDelay { pin: pin as u32, ..PathDelay::default() };
        let mut paths = vec![
            PathDelay { rise: set, ..path(pin::SET) },
            PathDelay { fall: reset, ..path(pin::RESET) },
        ];
        paths.retain(|path| path.rise.or(path.fall).is_some());
        // A cell with no delay from its clock never goes metastable. These paths must not change
        // that.
        let window = plain.timing.is_zero().then_some(Time::ZERO);
        let meta = MetaSpec { window, ..MetaSpec::NONE }.shared();
        let timing = Arc::new(Timing { paths, meta, ..Timing::clone(&plain.timing) });
        self.kinds.push(Kind { timing, ..plain });
        *self.overridden_kinds.entry((kind, delays)).or_insert(self.kinds.len() as u32 - 1)
    }

    /// Makes the precision fine enough to represent this time.
    pub(crate) fn refine(&mut self, time: Time) {
        while !time.as_fs().is_multiple_of(self.precision_fs) {
            self.precision_fs /= 10;
        }
    }

    /// Makes room for the names in a netlist of this many bytes, which saves moving them later.
    pub(crate) fn expect_names(&mut self, bytes: usize) {
        const BYTES_PER_NAME: usize = 28;
        const MOST: usize = 3_000_000;
        self.names.reserve((bytes / BYTES_PER_NAME).min(MOST));
        self.prefetched_to = 0;
    }

    /// Tells how far the file has been read, so that the names just ahead can be prefetched.
    #[inline]
    pub(crate) fn look_ahead(&mut self, text: &str, offset: usize) {
        const BYTES: usize = 4096;
        if offset >= self.prefetched_to {
            self.prefetched_to = offset + BYTES;
            self.prefetch(&text.as_bytes()[offset..text.len().min(self.prefetched_to)]);
        }
    }

    /// Loads into the cache what looking up the words of this text will read.
    fn prefetch(&self, text: &[u8]) {
        // A table, because this test is made on every byte of the file.
        const IS_GAP: [bool; 256] = {
            let (mut table, mut byte) = ([false; 256], 0);
            while byte < table.len() {
                table[byte] = matches!(byte as u8, 0..=b' ' | b'(' | b')' | b',' | b';' | b'\\');
                byte += 1;
            }
            table
        };
        let is_gap = |byte: &u8| IS_GAP[usize::from(*byte)];
        // Port names and BLIF commands start with a dot. They are few, and in the cache already.
        let words =
            text.split(is_gap).filter(|word| word.first().is_some_and(|first| *first != b'.'));
        let indices = self.names.prefetch(words);
        let meanings = indices.iter().filter_map(|index| self.meanings.get(*index));
        black_box(meanings.fold(0, |any, (module, _)| any | module));
    }

    /// Raises the budget for a file of this many bytes.
    pub(crate) fn allow(&mut self, bytes: usize) {
        self.allowance += bytes as u64;
    }

    /// Charges the budget for work that the size of the files does not bound, such as expanding a
    /// bus or a macro.
    #[inline]
    pub(crate) fn spend(&mut self, work: usize, span: Span) -> Result<()> {
        self.allowance = self.allowance.saturating_sub(work as u64);
        if self.allowance > 0 { Ok(()) } else { Err(overspent(span)) }
    }

    pub(crate) fn is_spent(&self) -> bool {
        self.allowance == 0
    }
}

#[cold]
fn overspent(span: Span) -> Diagnostic {
    let limit =
        format!("the limit is {MAX_IMPORTED_EXPANSION} bits and tokens beyond the files' size");
    Diagnostic::error("buses, macros and parameters expand too far").at(span).help(limit)
}
