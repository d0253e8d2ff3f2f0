//! The short cut for flip-flops. While the edges at its pins are far enough apart that no window or
//! limit can matter, a flip-flop is ideal, and its state machine need not be called. When two come
//! close, the state machine is first told of the last edge that it missed.

use std::hint::select_unpredictable as select;

use netsim_cells::storage::{Clocked, SkippedEdge};
use netsim_cells::{Ticks, pin};

use super::model::unpack;
use super::node::{CALL_MODEL, IS_FLOP, Node, logic};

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
    /// From this time on, nothing that has happened can matter to a new edge.
    idle_from: Ticks,
    /// For how long an edge of the clock, and one of the data, can matter.
    reach: [u32; 2],
    /// The low bit of each inverted pin's two.
    inverted: u16,
    /// The pin bit of the last edge, if the state machine missed it, and when within its instant.
    missed: u16,
    skipped_round: u64,
    /// What the cell stored before that edge.
    missed_stored: u8,
}

const _: () = assert!(size_of::<Flop>() == 32);

impl Flop {
    /// The most that a node's `index` can number.
    pub(crate) const MAX_COUNT: usize = (IS_FLOP >> PIN_BITS) as usize;

    /// The short cut for a cell, if it can have one. It starts by leaving all to the state machine.
    pub(crate) fn new(cell: &Clocked, inverted: u16) -> Option<Flop> {
        let [clock, data] = cell.reach()?.map(|ticks| u32::try_from(ticks).ok());
        let (idle_from, reach) = (Ticks::MAX, [clock?, data?]);
        Some(Flop { idle_from, reach, inverted, missed: 0, skipped_round: 0, missed_stored: 0 })
    }

    /// What to add to the `index` of the node that has the short cut of this number.
    pub(crate) fn index(number: usize) -> u32 {
        IS_FLOP | (number as u32) << PIN_BITS
    }

    #[inline(always)]
    pub(super) fn number(index: u32) -> usize {
        ((index & !IS_FLOP) >> PIN_BITS) as usize
    }

    pub(super) fn of_node<'a>(node: &Node, flops: &'a mut [Flop]) -> Option<&'a mut Flop> {
        (node.index & IS_FLOP != 0).then(|| &mut flops[Flop::number(node.index)])
    }

    /// What the cell stores now that the bits `flipped` have made its pins `pins`, or [`CALL_MODEL`].
    #[inline(always)]
    pub(super) fn answer(&mut self, at: (Ticks, u64), pins: u16, flipped: u16, stored: u8) -> u8 {
        let (now, nba_round) = at;
        let is_lone_edge = (flipped == CLOCK) | (flipped == DATA);
        if !(is_lone_edge & (pins & INDEFINITE == 0) & (now >= self.idle_from)) {
            return CALL_MODEL;
        }
        self.idle_from = now + u64::from(self.reach[usize::from(flipped == DATA)]);
        (self.missed, self.skipped_round, self.missed_stored) = (flipped, nba_round, stored);
        let pins = pins ^ self.inverted;
        select(pins & CONTROLS == flipped, u8::from(pins & DATA != 0), stored)
    }

    /// Tells the state machine what it missed on the way to `pins`, and ends the short cut.
    pub(super) fn hand_over(&mut self, cell: &mut Clocked, pins: u16) {
        let flipped = std::mem::take(&mut self.missed);
        if flipped != 0 {
            cell.catch_up(SkippedEdge {
                time: self.idle_from - u64::from(self.reach[usize::from(flipped == DATA)]),
                nba_round: self.skipped_round,
                before: unpack(pins ^ flipped, self.inverted),
                after: unpack(pins, self.inverted),
                stored: logic(self.missed_stored),
            });
        }
        self.idle_from = Ticks::MAX;
    }

    /// Takes the short cut from the start, if neither set nor reset has work to do.
    pub(super) fn start_calm(&mut self, pins: u16) -> bool {
        let is_free = (pins ^ self.inverted) & (CLOCK - 1) == 0;
        self.idle_from = if is_free { 0 } else { Ticks::MAX };
        is_free
    }

    /// Takes up the short cut again, as soon as the state machine allows.
    pub(super) fn take_back(&mut self, cell: &Clocked) {
        self.idle_from = cell.idle_from();
    }
}
