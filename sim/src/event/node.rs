//! The state of a node, and the codes in its truth table.

use netsim_cells::{Logic, Ticks};

use super::kernel::Event;
use crate::engine::NodeId;

/// A table entry that has the node's model called, whether or not the output would change.
pub(super) const CALL_MODEL: u8 = 0x80;

/// Added to the value in a table entry: a change to that value must take the slow path.
pub(super) const SLOW_PATH: u8 = 0x40;

/// The most two-bit pins that a table is indexed by.
pub(super) const MAX_PACKED_PINS: usize = 7;

/// Set in the index of a node that has a [`Flop`](super::flop::Flop) in place of a table.
pub(super) const IS_FLOP: u32 = 1 << 31;

pub(super) mod flag {
    /// Its changes count as transitions.
    pub(crate) const COUNTED: u8 = 1;
    /// Its changes are reported.
    pub(crate) const WATCHED: u8 = 2;
    /// It has a delay for each pin, among the arcs from [`super::Node::first_arc`] on.
    pub(crate) const BY_PIN: u8 = 4;
    /// Its events carry their values, so that several can be pending.
    pub(crate) const TRANSPORT: u8 = 8;
    /// It has no initial value of its own, and takes one from its inputs at time zero.
    pub(crate) const DERIVED_START: u8 = 16;
    /// One of its delays is zero.
    pub(crate) const ZERO_DELAY: u8 = 32;
    /// It is a flip-flop with a fast path: see [`super::Node::flop`].
    pub(crate) const FLOP: u8 = 64;
}

/// The delays of a change to 0, 1, X and M.
pub(super) type ShortDelays = [u16; 4];

/// One output: of a cell, of a delayed wire, or of a saboteur.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub(super) struct Node {
    /// When `next` arrives. An inertial event in the queue for any other time has been cancelled.
    pub(super) due: Ticks,
    /// With the flag `BY_PIN`, this holds the number of its first arc instead. With `FLOP`, the last
    /// two hold the number of its `Flop`, since the fast loop takes a flip-flop only to 0 or 1.
    pub(super) delay: ShortDelays,
    /// Its packed pins at its last evaluation. Kept only for flip-flops and for delays by pin.
    pub(super) seen: u16,
    /// The output now, as a `Logic`'s discriminant.
    pub(super) value: u8,
    /// The output once all pending changes have arrived.
    pub(super) next: u8,
    /// [`SLOW_PATH`] if all its changes must take the slow path, else 0.
    pub(super) slow_path: u8,
    /// The bits of pin 0 if its output is fed back there, as in a C-element; else 0.
    pub(super) own_bits: u8,
    pub(super) flags: u8,
    /// The length of its fan-out, saturated.
    pub(super) fanout_len: u8,
}

impl Node {
    pub(super) const IDLE: Node = Node {
        due: 0,
        delay: [0; 4],
        seen: 0,
        value: Logic::X as u8,
        next: Logic::X as u8,
        slow_path: SLOW_PATH,
        own_bits: 0,
        flags: 0,
        fanout_len: 0,
    };

    #[inline]
    pub(super) fn logic(&self) -> Logic {
        logic(self.value)
    }

    #[inline]
    pub(super) fn has(&self, flag: u8) -> bool {
        self.flags & flag != 0
    }

    /// Sets the delays to 0 and to 1, which must fit in a `u16`.
    pub(super) fn set_delays(&mut self, [fall, rise]: [Ticks; 2]) {
        let delay = [fall, rise, fall.min(rise), fall.min(rise)].map(|ticks| ticks as u16);
        let count = if self.has(flag::FLOP) { 2 } else { 4 };
        self.delay[..count].copy_from_slice(&delay[..count]);
    }

    /// Moves it to the slow path for good if one of its delays is longer than the wheel spans.
    pub(super) fn respect_horizon(&mut self, horizon: Ticks) {
        if self.delay[..2].iter().any(|ticks| u64::from(*ticks) > horizon) {
            self.slow_path = SLOW_PATH;
        }
    }

    #[inline(always)]
    pub(super) fn first_arc(&self) -> u32 {
        u32::from(self.delay[0]) | u32::from(self.delay[1]) << 16
    }

    pub(super) fn set_first_arc(&mut self, arc: u32) {
        self.delay = [arc as u16, (arc >> 16) as u16, 0, 0];
        self.flags |= flag::BY_PIN;
    }

    /// Its position among the engine's `Flop`s, if it has the flag `FLOP`.
    #[inline(always)]
    pub(super) fn flop(&self) -> usize {
        usize::from(self.delay[2]) | usize::from(self.delay[3]) << 16
    }

    pub(super) fn set_flop(&mut self, number: usize) {
        (self.delay[2], self.delay[3]) = (number as u16, (number >> 16) as u16);
        self.flags |= flag::FLOP;
    }

    /// Makes `value` its pending change, and returns the event to queue for the time `due`.
    ///
    /// An inertial change replaces the one before it. A transport change cannot overtake it.
    #[inline(always)]
    pub(super) fn set_pending(&mut self, id: NodeId, value: Logic, at: Ticks) -> Event {
        self.due = at.max(self.earliest());
        self.next = value as u8;
        Event::of(id).carrying(self.flags, value as u8)
    }

    /// The earliest time at which a new change can arrive.
    #[inline(always)]
    pub(super) fn earliest(&self) -> Ticks {
        std::hint::select_unpredictable(self.has(flag::TRANSPORT), self.due, 0)
    }
}

/// The value whose discriminant is `code`.
#[inline]
pub(super) fn logic(code: u8) -> Logic {
    if code == Logic::Z as u8 { Logic::Z } else { Logic::from_code(code) }
}
