//! Truth tables over packed pins, shared between all nodes that compute the same.

use netsim_cells::storage::Pull;
use netsim_cells::{Function, Logic};
use rustc_hash::FxHashMap;

use crate::kernel::behaviour::Pins;
use crate::kernel::node::{CONSULT, MAX_PACKED_PINS, TABLE_ALIGN};

/// How a cell's pins map onto the packed ones.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct PinLayout {
    pub(super) count: u8,
    /// A bit for each pin that is unconnected, reads 0 and is not packed.
    pub(super) skipped: u16,
    /// A bit for each inverted pin.
    pub(super) inverted: u16,
}

impl PinLayout {
    fn packed_count(self) -> usize {
        usize::from(self.count) - self.skipped.count_ones() as usize
    }

    fn unpack(self, mut packed: usize) -> Pins {
        let mut read = |pin: u8| {
            if self.skipped >> pin & 1 == 1 {
                return Logic::Zero;
            }
            let value = Logic::from_code(packed as u8);
            packed >>= 2;
            if self.inverted >> pin & 1 == 1 { !value } else { value }
        };
        (0..self.count).map(&mut read).collect()
    }
}

pub(super) struct Tables {
    pub(super) bytes: Vec<u8>,
    /// No function stands for a C-element or set/reset latch.
    known: FxHashMap<(Option<Function>, PinLayout), u16>,
}

impl Tables {
    pub(super) fn new() -> Tables {
        Tables { bytes: vec![CONSULT; 1 << (2 * MAX_PACKED_PINS)], known: FxHashMap::default() }
    }

    /// The table of a gate, unless it has too many pins or there is no room for more tables.
    pub(super) fn gate(&mut self, function: &Function, layout: PinLayout) -> Option<u16> {
        self.intern((Some(function.clone()), layout), layout.packed_count(), |packed| {
            function.eval(&layout.unpack(packed)) as u8
        })
    }

    /// The table of an ordinary C-element or set/reset latch, whose own output is packed last.
    pub(super) fn hold(&mut self, layout: PinLayout) -> Option<u16> {
        let own = layout.packed_count();
        self.intern((None, layout), own + 1, |packed| {
            let pull = Pull::of(&layout.unpack(packed));
            let value = Logic::from_code((packed >> (2 * own)) as u8);
            let is_plain = pull.is_definite() && value.is_definite();
            if is_plain { pull.target(value).unwrap_or(value) as u8 } else { CONSULT }
        })
    }

    fn intern(
        &mut self,
        key: (Option<Function>, PinLayout),
        pins: usize,
        entry: impl FnMut(usize) -> u8,
    ) -> Option<u16> {
        if let Some(known) = self.known.get(&key) {
            return Some(*known);
        }
        let index = u16::try_from(self.bytes.len() / TABLE_ALIGN)
            .ok()
            .filter(|_| pins <= MAX_PACKED_PINS)?;
        self.bytes.extend((0..1 << (2 * pins)).map(entry));
        self.bytes.resize(self.bytes.len().next_multiple_of(TABLE_ALIGN), CONSULT);
        self.known.insert(key, index);
        Some(index)
    }
}
