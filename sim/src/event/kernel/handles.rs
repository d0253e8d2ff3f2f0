//! The two packed references to a node: from a driver, and from the queue.

use super::Record;
use crate::engine::NodeId;
use crate::event::node::flag;

/// Node numbers are stored as byte offsets, which saves the fast loop a shift.
const NODE_SHIFT: u32 = size_of::<Record>().ilog2();

/// The pins of one node that one output drives. In the work list, the bits that flipped there.
///
/// It is one word, so that a chunk of them is masked in a few vector instructions.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Fanout(u64);

impl Fanout {
    /// `pins` has both bits set for each packed pin of `node` that is driven.
    pub(crate) fn new(node: NodeId, pins: u16) -> Fanout {
        Fanout(u64::from(node << NODE_SHIFT) | u64::from(pins) << 32)
    }

    /// One that drives no pin, and only has its node evaluated.
    pub(super) fn waking(node: NodeId) -> Fanout {
        Fanout::new(node, 0)
    }

    /// Keeps the bits that flip when the output's old and new codes differ by `difference`.
    #[inline(always)]
    pub(super) fn flipping(self, difference: u8) -> Fanout {
        const MASKS: [u64; 4] = [0xffff_ffff, 0x5555_ffff_ffff, 0xaaaa_ffff_ffff, 0xffff_ffff_ffff];
        Fanout(self.0 & MASKS[usize::from(difference & 3)])
    }

    #[inline(always)]
    pub(crate) fn node(self) -> NodeId {
        self.0 as u32 >> NODE_SHIFT
    }

    /// The bits of the node's `index`, all among the low 16.
    #[inline(always)]
    pub(super) fn bits(self) -> u32 {
        (self.0 >> 32) as u32
    }
}

/// An entry of the queue: a node and, if its delay is a transport delay, the value that arrives.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Event(u32);

const VALUE_BITS: u8 = 7;
const _: () = assert!((flag::TRANSPORT | VALUE_BITS) >> NODE_SHIFT == 0);

impl Event {
    /// An inertial event.
    #[inline(always)]
    pub(crate) fn of(node: NodeId) -> Event {
        Event(node << NODE_SHIFT)
    }

    /// Makes it a transport event if the node's `flags` say so. The node stays the same.
    #[inline(always)]
    pub(crate) fn carrying(self, flags: u8, value: u8) -> Event {
        Event(self.0 | u32::from(flags & flag::TRANSPORT | value & VALUE_BITS))
    }

    #[inline(always)]
    pub(super) fn node(self) -> NodeId {
        self.0 >> NODE_SHIFT
    }

    #[inline(always)]
    pub(super) fn is_transport(self) -> bool {
        self.0 & u32::from(flag::TRANSPORT) != 0
    }

    #[inline(always)]
    pub(super) fn value(self) -> u8 {
        self.0 as u8 & VALUE_BITS
    }
}
