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

pub(super) struct Names {
    /// All of them, end to end.
    text: String,
    /// Where each starts in `text`, and where the last one ends.
    starts: Vec<usize>,
    /// Each with its digest, so that neither growing the table nor passing a rival reads the text.
    table: HashTable<(Symbol, u32)>,
}

/// Names that differ only in their last byte get neighbouring places in the table. Netlists number
/// their nets and cells, so most look-ups then find the table in the cache.
fn digest(name: &str) -> u32 {
    let Some((last, rest)) = name.as_bytes().split_last() else { return 0 };
    (FxBuildHasher.hash_one(rest) as u32).wrapping_add(u32::from(*last))
}

/// The table takes the place from the low bits of a hash, and a tag from the high ones.
fn hash(digest: u32) -> u64 {
    u64::from(digest.wrapping_mul(0x9e37_79b9)) << 32 | u64::from(digest)
}

impl Names {
    pub(super) fn new() -> Names {
        Names { text: String::new(), starts: vec![0], table: HashTable::new() }
    }

    #[inline]
    fn look_up(&self, name: &str, digest: u32) -> Option<Symbol> {
        let is_it = |(symbol, own): &(Symbol, u32)| {
            let ends = &self.starts[symbol.index()..];
            *own == digest && self.text.as_bytes()[ends[0]..ends[1]] == *name.as_bytes()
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
            self.table.insert_unique(hash(digest), (symbol, digest), |(_, digest)| hash(*digest));
            symbol
        })
    }

    pub(super) fn name(&self, symbol: Symbol) -> &str {
        &self.text[self.starts[symbol.index()]..self.starts[symbol.index() + 1]]
    }

    /// Frees the table. From here on, symbols still have their names but no name finds its symbol.
    pub(super) fn close(&mut self) {
        self.table = HashTable::new();
    }
}
