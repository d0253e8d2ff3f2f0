//! Truth tables over packed pins, shared between all nodes that compute the same.

use netsim_cells::storage::SetReset;
use netsim_cells::{Function, Logic};
use rustc_hash::FxHashMap;

use crate::event::kernel::TABLE_PAGE;
use crate::event::node::{CALL_MODEL, MAX_PACKED_PINS, SLOW_PATH};
use crate::event::pins::PinLayout;

/// Past this, gates of further kinds are evaluated without a table.
const MAX_BYTES: usize = 1 << 24;

#[derive(PartialEq, Eq, Hash)]
enum Kind {
    Gate(Function),
    Tristate,
    CElement,
}

/// All tables, end to end. Each is known by its start, which is a multiple of its size. The first
/// is for nodes that have no other, and has `CALL_MODEL` in every entry.
pub(super) struct Tables {
    bytes: Vec<u8>,
    known: FxHashMap<(Kind, PinLayout), u32>,
}

impl Tables {
    pub(super) fn new() -> Tables {
        Tables { bytes: vec![CALL_MODEL; 1 << (2 * MAX_PACKED_PINS)], known: FxHashMap::default() }
    }

    /// The table of a gate, unless it has too many pins or there is no room for more tables.
    pub(super) fn gate(&mut self, function: &Function, layout: PinLayout) -> Option<u32> {
        self.intern((Kind::Gate(function.clone()), layout), layout.packed_count(), |packed| {
            function.eval(&layout.unpack(packed)) as u8
        })
    }

    /// The table of a tri-state driver. The fast loop has no delay for a change to Z.
    pub(super) fn tristate(&mut self, layout: PinLayout) -> Option<u32> {
        self.intern((Kind::Tristate, layout), 2, |packed| {
            let pins = layout.unpack(packed);
            let value = netsim_cells::tristate(pins[0], pins[1]);
            value as u8 | if value == Logic::Z { SLOW_PATH } else { 0 }
        })
    }

    /// The table of a C-element or set/reset latch, whose own output is pin 0.
    pub(super) fn c_element(&mut self, layout: PinLayout) -> Option<u32> {
        self.intern((Kind::CElement, layout), layout.packed_count() + 1, |packed| {
            let (value, inputs) =
                (Logic::from_code(packed as u8), SetReset::of(&layout.unpack(packed >> 2)));
            match inputs.target(value) {
                _ if !(inputs.is_definite() && value.is_definite()) => CALL_MODEL,
                Some(target) if target != value => target as u8,
                // This cancels any pending change, which may make the cell go metastable.
                _ => value as u8 | SLOW_PATH,
            }
        })
    }

    /// The bytes, padded as the kernel requires.
    pub(super) fn finish(mut self) -> Vec<u8> {
        self.bytes.resize(self.bytes.len().next_multiple_of(TABLE_PAGE), CALL_MODEL);
        self.bytes
    }

    fn intern(
        &mut self,
        key: (Kind, PinLayout),
        pins: usize,
        entry: impl FnMut(usize) -> u8,
    ) -> Option<u32> {
        if let Some(known) = self.known.get(&key) {
            return Some(*known);
        }
        if pins > MAX_PACKED_PINS || self.bytes.len() > MAX_BYTES {
            return None;
        }
        let size = 1 << (2 * pins);
        let start = self.bytes.len().next_multiple_of(size);
        self.bytes.resize(start, CALL_MODEL);
        self.bytes.extend((0..size).map(entry));
        self.known.insert(key, start as u32);
        Some(start as u32)
    }
}
