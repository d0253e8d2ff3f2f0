//! The interner: a table of strings, each known by a 4-byte id.
//!
//! At a million cells nearly every look-up misses the cache, which can be a third of the time that
//! reading takes. The hash index is a plain array so that [`Names::prefetch`] can overlap the
//! misses.

use std::hash::BuildHasher;
use std::hint::black_box;
use std::num::NonZeroU32;
use std::ops::Index;

use rustc_hash::FxBuildHasher;

/// A smaller index stays in the cache without help.
const LEAST_PREFETCHED_SLOTS: usize = 1 << 18;

/// A string in a table of [`Names`]. Ids count up in the order that strings were added.
///
/// The table of a netlist can hold one string under several ids, so compare the strings.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Name(NonZeroU32);

const _: () = assert!(size_of::<Option<Name>>() == 4);

impl Name {
    /// The empty string, which is the first in the table of every netlist.
    pub const EMPTY: Name = Name(NonZeroU32::MIN);

    /// Its position in the table, counted from 0.
    #[inline]
    pub fn index(self) -> usize {
        self.0.get() as usize - 1
    }
}

/// A name and its hash. With the hash at hand, neither growing nor a collision reads the string.
type Slot = (Option<Name>, u32);

/// A position in the text, in five bytes. There can be millions, and four might not be enough.
#[derive(Clone, Copy, Debug)]
struct Offset([u8; 5]);

impl Offset {
    #[inline]
    fn new(offset: usize) -> Offset {
        let [low @ .., _, _, _] = (offset as u64).to_le_bytes();
        Offset(low)
    }

    #[inline]
    fn get(self) -> usize {
        let [low @ .., high] = self.0;
        (u64::from(u32::from_le_bytes(low)) | u64::from(high) << 32) as usize
    }
}

/// A table of strings, with a hash index over those that were interned.
#[derive(Clone, Debug)]
pub struct Names {
    /// All the strings, end to end.
    text: String,
    /// Where each starts in `text`, and where the last one ends.
    starts: Vec<Offset>,
    /// Open addressing with linear probing. The length is a power of two, at most two thirds full.
    slots: Vec<Slot>,
    full_slots: usize,
}

impl Default for Names {
    fn default() -> Names {
        Names {
            text: String::new(),
            starts: vec![Offset::new(0)],
            slots: vec![Slot::default(); 2],
            full_slots: 0,
        }
    }
}

#[inline]
pub(crate) fn hash(name: &[u8]) -> u32 {
    (FxBuildHasher.hash_one(name).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as u32
}

impl Names {
    /// How many strings the table holds.
    pub fn count(&self) -> usize {
        self.starts.len() - 1
    }

    /// The id that interning gave to this string, if any.
    pub fn find(&self, name: &str) -> Option<Name> {
        self.slots[self.slot_of(name, hash(name.as_bytes()))].0
    }

    /// The id of this string, which is added if it has not been interned before.
    #[inline]
    pub fn intern(&mut self, name: &str) -> Name {
        let hash = hash(name.as_bytes());
        let place = self.slot_of(name, hash);
        self.slots[place].0.unwrap_or_else(|| {
            let id = self.append(name);
            self.slots[place] = (Some(id), hash);
            self.full_slots += 1;
            self.reserve(1);
            id
        })
    }

    /// Adds a string under a new id, without the cost of entering it in the index.
    #[inline]
    pub(crate) fn append(&mut self, name: &str) -> Name {
        let id = Name(NonZeroU32::MIN.saturating_add(self.count() as u32));
        self.text.push_str(name);
        self.starts.push(Offset::new(self.text.len()));
        id
    }

    /// Makes room in the index for this many more strings.
    #[inline]
    pub fn reserve(&mut self, more: usize) {
        let wanted = (self.full_slots + more) * 3 / 2 + 1;
        if wanted > self.slots.len() {
            self.rehash(wanted.next_power_of_two());
        }
    }

    /// Frees the index. Every id keeps its string, but none of the strings can be found any more.
    pub fn drop_index(&mut self) {
        (self.slots, self.full_slots) = (Names::default().slots, 0);
    }

    /// Loads into the cache what interning these words will read, and returns the positions of the
    /// strings that they probably are. No load waits for another word's, so the misses overlap.
    pub fn prefetch<'a>(&self, words: impl Iterator<Item = &'a [u8]>) -> Vec<usize> {
        if self.slots.len() < LEAST_PREFETCHED_SLOTS || self.text.is_empty() {
            return Vec::new();
        }
        let mut places = Vec::with_capacity(words.size_hint().1.unwrap_or(0));
        words.for_each(|word| places.push(self.first_place(hash(word))));
        for place in &mut places {
            *place = self.slots[*place].0.map_or(0, Name::index);
        }
        let text = self.text.as_bytes();
        let first_byte = |index: &usize| text[self.starts[*index].get().min(text.len() - 1)];
        black_box(places.iter().map(first_byte).fold(0, |any, byte| any | byte));
        places
    }

    #[cold]
    fn rehash(&mut self, length: usize) {
        for slot in std::mem::replace(&mut self.slots, vec![Slot::default(); length]) {
            if slot.0.is_some() {
                let place = self.probe(slot.1, |_| false);
                self.slots[place] = slot;
            }
        }
    }

    #[inline]
    fn first_place(&self, hash: u32) -> usize {
        hash as usize & (self.slots.len() - 1)
    }

    /// The first slot for this hash that is free, or whose name `is_it`.
    #[inline]
    fn probe(&self, hash: u32, is_it: impl Fn(Name) -> bool) -> usize {
        let mut place = self.first_place(hash);
        while let (Some(name), own) = self.slots[place]
            && !(own == hash && is_it(name))
        {
            place = self.first_place(place as u32 + 1);
        }
        place
    }

    #[inline]
    fn slot_of(&self, name: &str, hash: u32) -> usize {
        self.probe(hash, |id| self.text.as_bytes()[self.bytes_of(id)] == *name.as_bytes())
    }

    #[inline]
    fn bytes_of(&self, name: Name) -> std::ops::Range<usize> {
        self.starts[name.index()].get()..self.starts[name.index() + 1].get()
    }
}

impl Index<Name> for Names {
    type Output = str;

    #[inline]
    fn index(&self, name: Name) -> &str {
        &self.text[self.bytes_of(name)]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_string_keeps_its_id_as_the_table_grows_and_its_text_after_the_index_is_dropped() {
        let texts: Vec<String> = (0..5000).map(|number| format!("µ{number}")).collect();
        let mut names = Names::default();
        let ids: Vec<Name> = texts.iter().map(|text| names.intern(text)).collect();
        for (index, (text, id)) in texts.iter().zip(&ids).enumerate() {
            assert_eq!((names.intern(text), names.find(text), id.index()), (*id, Some(*id), index));
        }
        assert_eq!((names.find("µ"), names.count()), (None, texts.len()));
        names.drop_index();
        assert!(texts.iter().zip(&ids).all(|(text, id)| names[*id] == **text));
    }
}
