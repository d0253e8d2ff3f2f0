//! The fast path for flip-flops.
//!
//! While the edges at its pins are so far apart that no window or timing check can matter, a
//! flip-flop is ideal, and its state machine need not be called. When two edges come close, the
//! state machine is first told of the last edge that it skipped, and then takes over.

use std::hint::select_unpredictable as select;

use netsim_cells::storage::{Clocked, SkippedEdge};
use netsim_cells::{Ticks, pin};

use super::node::{CALL_MODEL, Node, flag, logic};
use super::pins::{ALL_X, clocked_pins};

const CLOCK: u16 = 1 << (2 * pin::CLOCK);
const DATA: u16 = 1 << (2 * pin::DATA);
/// The high bit of each pin, which is set for X and M.
const INDEFINITE: u16 = ALL_X as u16;
/// Set in `inverted` if the next state is not just the first data pin. It is the high bit of a pin
/// that no cell has, so the test for X and M finds it at no further cost.
const WIDE: u16 = 1 << 15;
/// The bits of set, reset and the clock.
const CONTROLS: u16 = DATA - 1;

#[derive(Clone, Copy, Debug)]
#[repr(align(32))]
pub(crate) struct Flop {
    /// From this time on, no earlier edge can interact with a new one.
    idle_from: Ticks,
    /// For how long after an edge of the clock, and one of the data, another can interact with it.
    guard_times: [u32; 2],
    /// See [`netsim_cells::Register::next_state`].
    next_state: u32,
    /// See [`clocked_pins`], and [`WIDE`].
    inverted: u16,
    /// The bit that the last edge flipped if the state machine was not called for it, else 0.
    skipped: u16,
    /// The low half of that edge's NBA round, which is enough to order the rounds of one instant.
    skipped_round: u32,
    /// What the cell stored before that edge.
    skipped_stored: u8,
}

const _: () = assert!(size_of::<Flop>() == 32);

impl Flop {
    /// The fast path for a cell, if it can have one. At first it leaves every edge to the cell.
    pub(super) fn new(cell: &Clocked, inverted: u16) -> Option<Flop> {
        let [clock, data] = cell.guard_times()?.map(|ticks| u32::try_from(ticks).ok());
        let register = cell.kind().register;
        Some(Flop {
            idle_from: Ticks::MAX,
            guard_times: [clock?, data?],
            next_state: register.next_state,
            inverted: if register.is_plain() { inverted } else { inverted | WIDE },
            skipped: 0,
            skipped_round: 0,
            skipped_stored: 0,
        })
    }

    /// The `Flop` of a node, if it has one.
    pub(super) fn of<'a>(node: &Node, flops: &'a mut [Flop]) -> Option<&'a mut Flop> {
        node.has(flag::FLOP).then(|| &mut flops[node.flop()])
    }

    /// What the cell stores after the bits `flipped` have changed its pins to `pins`; or
    /// [`CALL_MODEL`], if only its state machine can tell.
    #[inline(always)]
    pub(super) fn evaluate(&mut self, at: (Ticks, u64), pins: u16, flipped: u16, stored: u8) -> u8 {
        let pins = pins ^ self.inverted;
        let is_lone_edge = (flipped == CLOCK) | (flipped == DATA);
        if !(is_lone_edge & (pins & INDEFINITE == 0) & (at.0 >= self.idle_from)) {
            return self.evaluate_wide(at, pins, flipped, stored);
        }
        self.skip(at, flipped, stored);
        // Equal only if the clock has just risen, and neither set nor reset is asserted.
        select(pins & CONTROLS == flipped, u8::from(pins & DATA != 0), stored)
    }

    /// As [`Flop::evaluate`], for any number of data pins. It is kept out of the fast loop, which
    /// most designs would run more slowly for it.
    #[inline(never)]
    fn evaluate_wide(&mut self, at: (Ticks, u64), pins: u16, flipped: u16, stored: u8) -> u8 {
        let is_lone_edge = flipped >= CLOCK && flipped.is_power_of_two();
        if !is_lone_edge || (pins | flipped) & INDEFINITE & !WIDE != 0 || at.0 < self.idle_from {
            return CALL_MODEL;
        }
        self.skip(at, flipped, stored);
        if pins & CONTROLS == flipped { self.look_up(pins & !WIDE, stored) } else { stored }
    }

    #[inline(always)]
    fn skip(&mut self, (now, nba_round): (Ticks, u64), flipped: u16, stored: u8) {
        self.idle_from = now + self.guard_time(flipped);
        (self.skipped, self.skipped_round, self.skipped_stored) =
            (flipped, nba_round as u32, stored);
    }

    #[inline(always)]
    fn guard_time(&self, flipped: u16) -> Ticks {
        self.guard_times[usize::from(flipped != CLOCK)].into()
    }

    /// The next state for data pins that are all 0 or 1. `stored` can be X.
    #[inline(always)]
    fn look_up(&self, pins: u16, stored: u8) -> u8 {
        let spread = pins / DATA;
        let pairs = (spread | spread >> 1) & 0x33;
        let row = (pairs | pairs >> 2) & 0xf;
        let inverse = stored ^ u8::from(stored < 2);
        [0, inverse, stored, 1][(self.next_state >> (2 * row) & 3) as usize]
    }

    /// Tells the state machine of the skipped edge that led to `pins`, and suspends the fast path.
    pub(super) fn hand_over(&mut self, cell: &mut Clocked, pins: u16, nba_round: u64) {
        let flipped = std::mem::take(&mut self.skipped);
        if flipped != 0 {
            let rounds_ago = (nba_round as u32).wrapping_sub(self.skipped_round);
            cell.catch_up(SkippedEdge {
                time: self.idle_from - self.guard_time(flipped),
                nba_round: nba_round - u64::from(rounds_ago),
                before: clocked_pins(pins ^ flipped, self.inverted & !WIDE),
                after: clocked_pins(pins, self.inverted & !WIDE),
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
