//! How a node sees its inputs: packed two bits each into its index, or read from their drivers.

use netsim_cells::Logic;
use netsim_cells::storage::PackedPins;
use smallvec::SmallVec;

use super::kernel::Kernel;
use crate::engine::NodeId;

/// Packed pins that are all X.
pub(super) const ALL_X: u32 = 0xaaaa_aaaa;

pub(super) type Pins = SmallVec<[Logic; 16]>;

/// Which of a cell's pins are packed, and which are inverted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct PinLayout {
    pub(super) count: u8,
    /// A bit for each pin that is unconnected, reads 0 and is not packed.
    pub(super) skipped: u16,
    /// A bit for each inverted pin.
    pub(super) inverted: u16,
}

impl PinLayout {
    pub(super) fn packed_count(self) -> usize {
        usize::from(self.count) - self.skipped.count_ones() as usize
    }

    pub(super) fn unpack(self, mut packed: usize) -> Pins {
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

/// The pins of a flip-flop, latch or checker. `inverted` has the low bit of each inverted pin's two,
/// and leaves X and M as they are.
#[inline(always)]
pub(super) fn clocked_pins(packed: u16, inverted: u16) -> PackedPins {
    PackedPins(packed ^ inverted & !(packed >> 1))
}

/// A pin that a model reads straight from the node that drives it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Fanin {
    pub(super) node: NodeId,
    pub(super) inverted: bool,
}

impl Fanin {
    #[inline]
    pub(super) fn value(self, kernel: &Kernel) -> Logic {
        let value = kernel.node(self.node).logic();
        if self.inverted { !value } else { value }
    }
}

pub(super) fn read(fanins: &[Fanin], kernel: &Kernel) -> Pins {
    fanins.iter().map(|fanin| fanin.value(kernel)).collect()
}
