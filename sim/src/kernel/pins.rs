//! How the pins of a cell are packed into its node's index.

use netsim_cells::Logic;

use super::model::Pins;

/// How a cell's pins map onto the packed ones.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct PinLayout {
    pub(crate) count: u8,
    /// A bit for each pin that is unconnected, reads 0 and is not packed.
    pub(crate) skipped: u16,
    /// A bit for each inverted pin.
    pub(crate) inverted: u16,
}

impl PinLayout {
    pub(crate) fn packed_count(self) -> usize {
        usize::from(self.count) - self.skipped.count_ones() as usize
    }

    pub(crate) fn unpack(self, mut packed: usize) -> Pins {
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
