//! The logic inside a flip-flop or latch.

use crate::function::mux;
use crate::{Logic, TruthTable, pin};

/// What a flip-flop or latch captures, and what its set and reset do together.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Register {
    /// The truth table of the next state. Bit 0 of a row's number is the present state, and the bits
    /// above it are the data pins, in order. A latch must not depend on its state.
    pub next_state: u32,
    /// The state while both set and reset are asserted; it is kept if this is absent.
    pub when_both: Option<Logic>,
}

impl Register {
    /// The most data pins that one can have.
    pub const MAX_DATA_PINS: usize = pin::MAX_CHECKED - pin::DATA;

    /// It captures its first data pin, and reset wins.
    pub const PLAIN: Register = Register { next_state: 0xcccc_cccc, when_both: Some(Logic::Zero) };

    /// Whether it captures its first data pin as it is.
    #[inline]
    pub fn is_plain(self) -> bool {
        self.next_state == Register::PLAIN.next_state
    }

    /// What it captures from these data pins, if it stores `state`.
    pub fn next(self, state: Logic, data: &[Logic]) -> Logic {
        if self.is_plain() {
            return data[0].as_input();
        }
        let mut inputs = [state; 1 + Register::MAX_DATA_PINS];
        inputs[1..=data.len()].copy_from_slice(data);
        TruthTable::eval_rows(|row| self.next_state >> row & 1 == 1, &inputs[..=data.len()])
    }

    /// Whether a pin can change the state. Some data pins are there only for timing checks.
    pub fn depends_on(self, pin: usize) -> bool {
        let differs = |row: usize| {
            (self.next_state >> row ^ self.next_state >> (row ^ 2 << (pin - pin::DATA))) & 1 == 1
        };
        pin < pin::DATA || (0..u32::BITS as usize).any(differs)
    }

    /// `value`, unless the set or reset among these pins overrides it in a cell that stores `state`.
    #[inline]
    pub fn overridden(self, pins: &[Logic], state: Logic, value: Logic) -> Logic {
        let set = |off, on| mux(pins[pin::SET], off, on);
        let when_reset = set(Logic::Zero, self.when_both.unwrap_or(state));
        mux(pins[pin::RESET], set(value, Logic::One), when_reset)
    }
}
