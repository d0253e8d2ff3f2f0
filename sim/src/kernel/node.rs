//! The flat records that the hot loop works on.

use netsim_cells::{Logic, Ticks};

/// An index into the nodes. Cells come first, in the netlist's order.
pub(crate) type NodeId = u32;

/// The most nodes that a [`Tap`] can address.
pub(crate) const MAX_NODES: usize = 1 << 26;

/// A table entry that no output equals, so that the node's behaviour is always consulted.
pub(crate) const CONSULT: u8 = 0x80;

/// Tables start at multiples of this, so that 16 bits can address them.
pub(crate) const TABLE_ALIGN: usize = 64;

/// The most two-bit pins that a table is indexed by.
pub(crate) const MAX_PACKED_PINS: usize = 7;

/// Up to this many taps are copied in one go, with no loop to mispredict.
pub(crate) const TAP_CHUNK: usize = 8;

/// When a change that a node's table calls for must go through its behaviour instead of straight
/// into the queue. It is a mask on `CONSULT | (value ^ next)`.
pub(crate) mod consult {
    pub(crate) const NEVER: u8 = 0;
    pub(crate) const TO_CANCEL: u8 = 7;
    pub(crate) const ALWAYS: u8 = super::CONSULT;
    /// Beside the mask: the node's `Flop` answers instead of its table.
    pub(crate) const FLOP: u8 = 0x10;
    /// Beside the mask: the node's delays are among the arcs, from the index `delay[0]` on.
    pub(crate) const BY_PIN: u8 = 0x20;
}

pub(crate) mod flag {
    /// Its changes count as transitions.
    pub(crate) const COUNTED: u8 = 1;
    pub(crate) const WATCHED: u8 = 2;
    /// Its events carry their values, so that several can be under way.
    pub(crate) const TRANSPORT: u8 = 8;
}

/// One output: of a cell, of a delayed wire, or of a saboteur.
#[derive(Clone, Copy, Debug)]
#[repr(C, align(32))]
pub(crate) struct Node {
    /// The values at its pins, two bits each: the index into its table.
    pub(crate) pins: u16,
    /// `pins` when it was last evaluated.
    pub(crate) seen: u16,
    pub(crate) table: u16,
    /// The output now, as a `Logic`'s discriminant.
    pub(crate) value: u8,
    /// The output once everything under way has arrived.
    pub(crate) next: u8,
    pub(crate) consult: u8,
    pub(crate) flags: u8,
    /// The number of its taps, saturated.
    pub(crate) fanout_len: u16,
    pub(crate) fanout_start: u32,
    /// When `next` arrives. An event in the queue for any other time has been cancelled.
    pub(crate) due: Ticks,
    /// The delays to 0 and to 1.
    pub(crate) delay: [u32; 2],
}

const _: () = assert!(size_of::<Node>() == 32);

impl Node {
    pub(crate) const IDLE: Node = Node {
        pins: 0,
        seen: 0,
        table: 0,
        value: Logic::X as u8,
        next: Logic::X as u8,
        consult: consult::ALWAYS,
        flags: 0,
        fanout_len: 0,
        fanout_start: 0,
        due: 0,
        delay: [0; 2],
    };

    pub(crate) fn logic(&self) -> Logic {
        logic(self.value)
    }

    /// Sends the output toward `value`, and returns the event to queue for the time `due`.
    ///
    /// An inertial change replaces the one before it. A transport change cannot overtake it.
    #[inline(always)]
    pub(crate) fn aim(&mut self, id: NodeId, value: u8, at: Ticks) -> Event {
        self.due = at.max(self.earliest());
        self.next = value;
        Event::new(id, self.flags, value)
    }

    /// The earliest time at which a new change can arrive.
    #[inline(always)]
    pub(crate) fn earliest(&self) -> Ticks {
        std::hint::select_unpredictable(self.flags & flag::TRANSPORT != 0, self.due, 0)
    }
}

/// The value whose discriminant is `code`.
#[inline]
pub(crate) fn logic(code: u8) -> Logic {
    if code == Logic::Z as u8 { Logic::Z } else { Logic::from_code(code) }
}

/// A node's pin, and in the work list also the bits that have flipped there.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Tap(u32);

impl Tap {
    /// The pin of a node that reads its inputs by itself and only needs waking.
    pub(crate) const UNPACKED: usize = MAX_PACKED_PINS;

    pub(crate) fn new(node: NodeId, pin: usize) -> Tap {
        Tap(node << 6 | (pin as u32) << 3)
    }

    #[inline(always)]
    pub(crate) fn flipping(self, bits: u8) -> Tap {
        Tap(self.0 | u32::from(bits))
    }

    #[inline(always)]
    pub(crate) fn node(self) -> NodeId {
        self.0 >> 6
    }

    /// What to XOR into the node's `pins`. The bits of [`Tap::UNPACKED`] are dropped.
    #[inline(always)]
    pub(crate) fn flips(self) -> u16 {
        ((self.0 & 3) << (self.0 >> 2 & 15)) as u16 & ((1 << (2 * MAX_PACKED_PINS)) - 1)
    }
}

/// An entry of the queue: a node, and for a transport delay the value that arrives.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Event(u32);

impl Event {
    /// A transport or an inertial event, as the node's `flags` say.
    #[inline(always)]
    pub(crate) fn new(node: NodeId, flags: u8, value: u8) -> Event {
        Event(node << 4 | u32::from(flags & flag::TRANSPORT | value))
    }

    #[inline(always)]
    pub(crate) fn node(self) -> NodeId {
        self.0 >> 4
    }

    #[inline(always)]
    pub(crate) fn is_transport(self) -> bool {
        self.0 & u32::from(flag::TRANSPORT) != 0
    }

    #[inline(always)]
    pub(crate) fn value(self) -> u8 {
        self.0 as u8 & 7
    }
}
