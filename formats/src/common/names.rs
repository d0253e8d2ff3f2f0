//! Names as small integers.
//!
//! At a million cells, each look-up misses the cache, and that is a third of the time that reading
//! takes. The table here is a plain array so that [`Names::warm`] can fetch many places at once.

use std::hash::BuildHasher;
use std::hint::black_box;
use std::num::NonZeroU32;

use rustc_hash::FxBuildHasher;

/// A table with fewer slots stays in the cache by itself.
const LEAST_WARMED_SLOTS: usize = 1 << 18;

/// An interned name. They are numbered in the order that they were first met.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Symbol(NonZeroU32);

impl Symbol {
    pub(crate) fn index(self) -> usize {
        self.0.get() as usize - 1
    }
}

/// The length of a name, up to 255, and its first bytes. That is all of most names.
type Head = [u8; 16];

/// A name's digest stands beside it, so that neither growing nor passing a rival reads its entry.
type Slot = (Option<Symbol>, u32);

/// Names, each with a `T` that is in the cache once the name has been found.
pub(crate) struct Names<T> {
    /// All of them, end to end.
    text: String,
    /// Where each starts in `text`, and where the last one ends.
    starts: Vec<usize>,
    entries: Vec<(Head, T)>,
    /// A power of two of them, at most two thirds full. A name takes the first that is free.
    slots: Vec<Slot>,
}

#[inline]
fn head(name: &str) -> Head {
    let mut head = [0; 16];
    head[0] = name.len().min(u8::MAX.into()) as u8;
    head[1..].iter_mut().zip(name.bytes()).for_each(|(place, byte)| *place = byte);
    head
}

#[inline]
fn digest(name: &[u8]) -> u32 {
    (FxBuildHasher.hash_one(name).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as u32
}

impl<T: Copy + Default> Names<T> {
    pub(crate) fn new() -> Names<T> {
        let slots = vec![Slot::default(); 2];
        Names { text: String::new(), starts: vec![0], entries: Vec::new(), slots }
    }

    #[inline]
    fn place(&self, digest: u32) -> usize {
        digest as usize & (self.slots.len() - 1)
    }

    /// The first slot for this digest that is free or whose name `is_it`.
    #[inline]
    fn probe(&self, digest: u32, is_it: impl Fn(Symbol) -> bool) -> usize {
        let mut place = self.place(digest);
        while let (Some(symbol), own) = self.slots[place]
            && !(own == digest && is_it(symbol))
        {
            place = self.place(place as u32 + 1);
        }
        place
    }

    #[inline]
    fn slot_of(&self, name: &str, digest: u32) -> usize {
        let head = head(name);
        self.probe(digest, |symbol| {
            self.entries[symbol.index()].0 == head
                && (name.len() < head.len() || self.name(symbol) == name)
        })
    }

    pub(crate) fn reserve(&mut self, more: usize) {
        let wanted = (self.entries.len() + more) * 3 / 2 + 1;
        if wanted > self.slots.len() {
            let larger = vec![Slot::default(); wanted.next_power_of_two()];
            for slot in std::mem::replace(&mut self.slots, larger) {
                if slot.0.is_some() {
                    let place = self.probe(slot.1, |_| false);
                    self.slots[place] = slot;
                }
            }
        }
    }

    pub(crate) fn find(&self, name: &str) -> Option<Symbol> {
        self.slots[self.slot_of(name, digest(name.as_bytes()))].0
    }

    #[inline]
    pub(crate) fn intern(&mut self, name: &str) -> Symbol {
        let digest = digest(name.as_bytes());
        let place = self.slot_of(name, digest);
        self.slots[place].0.unwrap_or_else(|| {
            let symbol = Symbol(NonZeroU32::MIN.saturating_add(self.entries.len() as u32));
            self.slots[place] = (Some(symbol), digest);
            self.text.push_str(name);
            self.starts.push(self.text.len());
            self.entries.push((head(name), T::default()));
            self.reserve(1);
            symbol
        })
    }

    /// Brings into the cache what looking up the words of this text will need. Nothing here waits
    /// for a load to decide on the next, so they all overlap.
    pub(crate) fn warm(&self, text: &[u8]) {
        if self.slots.len() < LEAST_WARMED_SLOTS {
            return;
        }
        let is_gap = |byte: &u8| matches!(byte, 0..=b' ' | b'(' | b')' | b',' | b';' | b'\\');
        let words =
            text.split(is_gap).filter(|word| word.first().is_some_and(|first| *first != b'.'));
        let mut places: Vec<usize> = Vec::with_capacity(text.len() / 2 + 1);
        places.extend(words.map(|word| self.place(digest(word))));
        for place in &mut places {
            *place = self.slots[*place].0.map_or(1, |symbol| symbol.0.get()) as usize - 1;
        }
        black_box(places.iter().fold(0, |any, index| any | self.entries[*index].0[0]));
    }

    pub(crate) fn name(&self, symbol: Symbol) -> &str {
        &self.text[self.starts[symbol.index()]..self.starts[symbol.index() + 1]]
    }

    #[inline]
    pub(crate) fn value(&self, symbol: Symbol) -> T {
        self.entries[symbol.index()].1
    }

    pub(crate) fn set(&mut self, symbol: Symbol, value: T) {
        self.entries[symbol.index()].1 = value;
    }

    /// Frees all but what [`Names::name`] needs.
    pub(crate) fn close(&mut self) {
        (self.entries, self.slots) = (Vec::new(), Vec::new());
    }
}
