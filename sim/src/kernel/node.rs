//! The flat records that the hot loop works on.

use netsim_cells::{Logic, Ticks};

/// An index into the nodes. Cells come first, in the netlist's order.
pub type NodeId = u32;

/// The most nodes that a [`Fanout`] or an [`Event`] can address.
pub(crate) const MAX_NODES: usize = 1 << 26;

/// A table entry that sends its node to its behaviour, whether or not the output would change.
pub(crate) const CALL_MODEL: u8 = 0x80;

/// Beside the value in a table entry: a change to that value must go through the slow path.
pub(crate) const SLOW_PATH: u8 = 0x40;

/// The most two-bit pins that a table is indexed by.
pub(crate) const MAX_PACKED_PINS: usize = 7;

/// Set in the `index` of a flip-flop that has a short cut. Above its pins is that `Flop`'s number.
pub(crate) const IS_FLOP: u32 = 1 << 31;

/// Up to this many taps are copied in one go, with no loop to mispredict.
pub(crate) const TAP_CHUNK: usize = 8;

pub(crate) mod flag {
    /// Its changes count as transitions.
    pub(crate) const COUNTED: u8 = 1;
    pub(crate) const WATCHED: u8 = 2;
    /// It has a delay for each pin, among the arcs from [`super::Node::first_arc`] on.
    pub(crate) const BY_PIN: u8 = 4;
    /// Its events carry their values, so that several can be under way.
    pub(crate) const TRANSPORT: u8 = 8;
}

/// The delays of a change to 0, 1, X and M.
pub(crate) type ShortDelays = [u16; 4];

/// One output: of a cell, of a delayed wire, or of a saboteur.
#[derive(Clone, Copy, Debug)]
#[repr(C, align(32))]
pub(crate) struct Node {
    /// Where its table answers now: the table's start, plus the values at its pins, two bits each.
    pub(crate) index: u32,
    pub(crate) fanout_start: u32,
    /// When `next` arrives. An event in the queue for any other time has been cancelled.
    pub(crate) due: Ticks,
    pub(crate) delay: ShortDelays,
    /// The low bits of `index` when it was last evaluated, where delays or edges depend on that.
    pub(crate) seen: u16,
    /// The output now, as a `Logic`'s discriminant.
    pub(crate) value: u8,
    /// The output once everything under way has arrived.
    pub(crate) next: u8,
    /// [`SLOW_PATH`] if all its changes must go through the slow path, else 0.
    pub(crate) slow_path: u8,
    /// The bits of `index` that show its own output: those of pin 0, or none.
    pub(crate) own_bits: u8,
    pub(crate) flags: u8,
    /// The number of its taps, saturated.
    pub(crate) fanout_len: u8,
}

const _: () = assert!(size_of::<Node>() == 32);

impl Node {
    pub(crate) const IDLE: Node = Node {
        index: 0,
        fanout_start: 0,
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

    pub(crate) fn logic(&self) -> Logic {
        logic(self.value)
    }

    /// Its packed pins, below some bits that mean nothing.
    #[inline(always)]
    pub(crate) fn pins(&self) -> u16 {
        self.index as u16
    }

    /// Takes the delays to 0 and to 1, which must fit. One past `horizon` makes it wary for good.
    pub(crate) fn set_delays(&mut self, [fall, rise]: [Ticks; 2], horizon: Ticks) {
        self.delay = [fall, rise, fall.min(rise), fall.min(rise)].map(|ticks| ticks as u16);
        self.mind(horizon);
    }

    /// Makes it wary if one of its own delays is past `horizon`.
    pub(crate) fn mind(&mut self, horizon: Ticks) {
        if self.delay.iter().any(|ticks| u64::from(*ticks) > horizon) {
            self.slow_path = SLOW_PATH;
        }
    }

    #[inline(always)]
    pub(crate) fn first_arc(&self) -> u32 {
        u32::from(self.delay[0]) | u32::from(self.delay[1]) << 16
    }

    pub(crate) fn set_first_arc(&mut self, arc: u32) {
        self.delay = [arc as u16, (arc >> 16) as u16, 0, 0];
        self.flags |= flag::BY_PIN;
    }

    /// Sends the output toward `value`, and returns the event to queue for the time `due`.
    ///
    /// An inertial change replaces the one before it. A transport change cannot overtake it.
    #[inline(always)]
    pub(crate) fn aim(&mut self, id: NodeId, value: u8, at: Ticks) -> Event {
        self.due = at.max(self.earliest());
        self.next = value;
        Event::of(id).carrying(self.flags, value)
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

/// Node numbers are kept shifted to the size of a node, which saves the hot loop that step.
const NODE_SHIFT: u32 = size_of::<Node>().ilog2();

/// The pins of one node that one output reaches. In the work list, the bits that flipped there.
///
/// It is one word, so that a chunk of them is masked in a few vector instructions.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Fanout(u64);

impl Fanout {
    pub(crate) fn to_pin(node: NodeId, pin: usize) -> Fanout {
        Fanout(Fanout::waking(node).0 | 3 << (32 + 2 * pin))
    }

    /// One that only has its node evaluated.
    pub(crate) fn waking(node: NodeId) -> Fanout {
        Fanout((node << NODE_SHIFT).into())
    }

    /// Adds the pins of another tap to the same node.
    pub(crate) fn merge(&mut self, other: Fanout) {
        self.0 |= other.0;
    }

    /// Keeps the bits that flip when the code of the output changes by `difference`.
    #[inline(always)]
    pub(crate) fn flipping(self, difference: u8) -> Fanout {
        const MASKS: [u64; 4] = [0xffff_ffff, 0x5555_ffff_ffff, 0xaaaa_ffff_ffff, 0xffff_ffff_ffff];
        Fanout(self.0 & MASKS[usize::from(difference & 3)])
    }

    #[inline(always)]
    pub(crate) fn node(self) -> NodeId {
        self.0 as u32 >> NODE_SHIFT
    }

    /// The bits of the node's `index`.
    #[inline(always)]
    pub(crate) fn bits(self) -> u32 {
        (self.0 >> 32) as u32
    }
}

/// An entry of the queue: a node, and for a transport delay the value that arrives.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Event(u32);

impl Event {
    /// An inertial event.
    #[inline(always)]
    pub(crate) fn of(node: NodeId) -> Event {
        Event(node << NODE_SHIFT)
    }

    /// Makes it a transport event if the node's `flags` say so.
    #[inline(always)]
    pub(crate) fn carrying(self, flags: u8, value: u8) -> Event {
        Event(self.0 | u32::from(flags & flag::TRANSPORT | value))
    }

    #[inline(always)]
    pub(crate) fn node(self) -> NodeId {
        self.0 >> NODE_SHIFT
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
