//! Names as small integers. Looking them up is most of the time that a large netlist takes to read.

use std::hash::BuildHasher;
use std::num::NonZeroU32;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

/// An interned name. They are numbered in the order that they were first met.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Symbol(NonZeroU32);

impl Symbol {
    pub(super) fn index(self) -> usize {
        self.0.get() as usize - 1
    }
}

/// The length of a name, up to 255, and its first bytes. That is all of most names.
type Head = [u8; 16];

/// Names, each with a `T` that is in the cache once the name has been found.
pub(super) struct Names<T> {
    /// All of them, end to end.
    text: String,
    /// Where each starts in `text`, and where the last one ends.
    starts: Vec<usize>,
    entries: Vec<(Head, T)>,
    /// Each with its digest, so that neither growing the table nor passing a rival reads an entry.
    table: HashTable<(Symbol, u32)>,
}

#[inline]
fn head(name: &str) -> Head {
    let mut head = [0; 16];
    head[0] = name.len().min(u8::MAX.into()) as u8;
    head[1..].iter_mut().zip(name.bytes()).for_each(|(place, byte)| *place = byte);
    head
}

/// Names that differ only in their last byte get neighbouring places in the table. Netlists number
/// their nets and cells, so most look-ups then find the table in the cache.
#[inline]
fn digest(name: &str) -> u32 {
    let Some((last, rest)) = name.as_bytes().split_last() else { return 0 };
    (FxBuildHasher.hash_one(rest) as u32).wrapping_add(u32::from(*last))
}

/// The table takes the place from the low bits of a hash, and a tag from the high ones.
#[inline]
fn hash(digest: u32) -> u64 {
    u64::from(digest.wrapping_mul(0x9e37_79b9)) << 32 | u64::from(digest)
}

impl<T: Copy + Default> Names<T> {
    pub(super) fn new() -> Names<T> {
        Names { text: String::new(), starts: vec![0], entries: Vec::new(), table: HashTable::new() }
    }

    pub(super) fn reserve(&mut self, more: usize) {
        self.table.reserve(more, |(_, digest)| hash(*digest));
    }

    #[inline]
    fn look_up(&self, name: &str, digest: u32) -> Option<Symbol> {
        let head = head(name);
        let is_it = |(symbol, own): &(Symbol, u32)| {
            *own == digest
                && self.entries[symbol.index()].0 == head
                && (name.len() < head.len() || self.name(*symbol) == name)
        };
        self.table.find(hash(digest), is_it).map(|(symbol, _)| *symbol)
    }

    pub(super) fn find(&self, name: &str) -> Option<Symbol> {
        self.look_up(name, digest(name))
    }

    #[inline]
    pub(super) fn intern(&mut self, name: &str) -> Symbol {
        let digest = digest(name);
        self.look_up(name, digest).unwrap_or_else(|| {
            let symbol = Symbol(NonZeroU32::MIN.saturating_add(self.starts.len() as u32 - 1));
            self.text.push_str(name);
            self.starts.push(self.text.len());
            self.entries.push((head(name), T::default()));
            self.table.insert_unique(hash(digest), (symbol, digest), |(_, digest)| hash(*digest));
            symbol
        })
    }

    pub(super) fn name(&self, symbol: Symbol) -> &str {
        &self.text[self.starts[symbol.index()]..self.starts[symbol.index() + 1]]
    }

    #[inline]
    pub(super) fn value(&self, symbol: Symbol) -> T {
        self.entries[symbol.index()].1
    }

    pub(super) fn set(&mut self, symbol: Symbol, value: T) {
        self.entries[symbol.index()].1 = value;
    }

    /// Frees all but what [`Names::name`] needs.
    pub(super) fn close(&mut self) {
        (self.entries, self.table) = (Vec::new(), HashTable::new());
    }
}
