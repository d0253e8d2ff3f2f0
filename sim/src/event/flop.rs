//! The fast path for flip-flops.
//!
//! While the edges at its pins are so far apart that no window or timing check can matter, a
//! flip-flop is ideal, and its state machine need not be called. When two edges come close, the
//! state machine is first told of the last edge that it skipped, and then takes over.

use std::hint::select_unpredictable as select;

use netsim_cells::storage::{Clocked, SkippedEdge};
use netsim_cells::{Ticks, pin};

use super::node::{CALL_MODEL, IS_FLOP, logic};
use super::pins::clocked_pins;

const PIN_BITS: u32 = 8;
const CLOCK: u16 = 1 << (2 * pin::CLOCK);
const DATA: u16 = 1 << (2 * pin::DATA);
/// The high bit of each of the four pins, which is set for X and M.
const INDEFINITE: u16 = 0xaa;
/// The bits of set, reset and the clock.
const CONTROLS: u16 = DATA - 1;

#[derive(Clone, Copy, Debug)]
#[repr(align(32))]
pub(crate) struct Flop {
    /// From this time on, no earlier edge can interact with a new one.
    idle_from: Ticks,
    /// For how long after an edge of the clock, and one of the data, another can interact with it.
    guard_times: [u32; 2],
    /// See [`clocked_pins`].
    inverted: u16,
    /// `CLOCK` or `DATA` if the state machine was not called for the last edge, else 0.
    skipped: u16,
    /// The NBA round of that edge.
    skipped_round: u64,
    /// What the cell stored before that edge.
    skipped_stored: u8,
}

const _: () = assert!(size_of::<Flop>() == 32);

impl Flop {
    /// The most that a node's index has room to number.
    pub(super) const MAX_COUNT: usize = (IS_FLOP >> PIN_BITS) as usize;

    /// The fast path for a cell, if it can have one. At first it leaves every edge to the cell.
    pub(super) fn new(cell: &Clocked, inverted: u16) -> Option<Flop> {
        let [clock, data] = cell.guard_times()?.map(|ticks| u32::try_from(ticks).ok());
        let (idle_from, guard_times) = (Ticks::MAX, [clock?, data?]);
        Some(Flop {
            idle_from,
            guard_times,
            inverted,
            skipped: 0,
            skipped_round: 0,
            skipped_stored: 0,
        })
    }

    /// The bits above the pins in the index of the node whose `Flop` has this number.
    pub(super) fn index(number: usize) -> u32 {
        IS_FLOP | (number as u32) << PIN_BITS
    }

    #[inline(always)]
    pub(super) fn number(index: u32) -> usize {
        ((index & !IS_FLOP) >> PIN_BITS) as usize
    }

    /// The `Flop` of the node with this index, if it has one.
    pub(super) fn of_index(index: u32, flops: &mut [Flop]) -> Option<&mut Flop> {
        (index & IS_FLOP != 0).then(|| &mut flops[Flop::number(index)])
    }

    /// What the cell stores after the bits `flipped` have changed its pins to `pins`; or
    /// [`CALL_MODEL`], if only its state machine can tell.
    #[inline(always)]
    pub(super) fn evaluate(&mut self, at: (Ticks, u64), pins: u16, flipped: u16, stored: u8) -> u8 {
        let (now, nba_round) = at;
        let is_lone_edge = (flipped == CLOCK) | (flipped == DATA);
        if !(is_lone_edge & (pins & INDEFINITE == 0) & (now >= self.idle_from)) {
            return CALL_MODEL;
        }
        self.idle_from = now + u64::from(self.guard_times[usize::from(flipped == DATA)]);
        (self.skipped, self.skipped_round, self.skipped_stored) = (flipped, nba_round, stored);
        let pins = pins ^ self.inverted;
        // Equal only if the clock has just risen, and neither set nor reset is asserted.
        select(pins & CONTROLS == flipped, u8::from(pins & DATA != 0), stored)
    }

    /// Tells the state machine of the skipped edge that led to `pins`, and suspends the fast path.
    pub(super) fn hand_over(&mut self, cell: &mut Clocked, pins: u16) {
        let flipped = std::mem::take(&mut self.skipped);
        if flipped != 0 {
            cell.catch_up(SkippedEdge {
                time: self.idle_from - u64::from(self.guard_times[usize::from(flipped == DATA)]),
                nba_round: self.skipped_round,
                before: clocked_pins(pins ^ flipped, self.inverted),
                after: clocked_pins(pins, self.inverted),
                stored: logic(self.skipped_stored),
            });
        }
        self.idle_from = Ticks::MAX;
    }

    /// Takes the fast path from time zero if set and reset are both off, and says whether they are.
    pub(super) fn start_idle(&mut self, pins: u16) -> bool {
        let is_released = (pins ^ self.inverted) & (CLOCK - 1) == 0;
        self.idle_from = if is_released { 0 } else { Ticks::MAX };
        is_released
    }

    /// Resumes the fast path as soon as the state machine allows.
    pub(super) fn take_back(&mut self, cell: &Clocked) {
        self.idle_from = cell.idle_from();
    }
}
