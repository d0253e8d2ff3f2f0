//! The second half of a delta step: tables are looked up, and plain changes are queued.

#![expect(unsafe_code, reason = "see `index`")]

use std::hint::{cold_path, select_unpredictable as select};

use netsim_cells::Ticks;

use super::flop::Flop;
use super::index::{at, at_mut};
use super::level;
use super::node::{Event, Fanout, IS_FLOP, Node, NodeId, SLOW_PATH, ShortDelays, flag};
use super::wheel::LentWheel;

/// A node that the slow path must see to.
#[derive(Clone, Copy, Debug)]
pub(super) struct SlowEval {
    pub(super) node: NodeId,
    /// The bits of its pins that flipped since it was last evaluated, where that is kept.
    pub(super) flipped: u16,
    /// The value that its table calls for, or `CALL_MODEL`.
    pub(super) value: u8,
    /// The delay, if the change is a plain one whose slot was full.
    pub(super) plain_delay: Option<u16>,
}

/// What evaluating a node reads and writes, borrowed so that it can stay in registers.
pub(super) struct Evaluator<'a, const SMALL: bool> {
    pub(super) nodes: &'a mut [Node],
    pub(super) wheel: LentWheel<'a, SMALL>,
    pub(super) tables: &'a [u8],
    pub(super) arcs: &'a [ShortDelays],
    pub(super) flops: &'a mut [Flop],
    pub(super) verdicts: &'a mut Vec<SlowEval>,
    pub(super) now: Ticks,
    pub(super) nba_round: u64,
}

impl<const SMALL: bool> Evaluator<'_, SMALL> {
    #[inline(always)]
    pub(super) fn update_pins(&mut self, tap: Fanout) {
        // SAFETY: all taps lead to nodes.
        unsafe { at_mut(self.nodes, tap.node() as usize) }.index ^= tap.bits();
    }

    /// Keeps the taps that lead to flip-flops, and to nodes whose tables disagree with them.
    #[inline(always)]
    pub(super) fn sift<'t>(&self, taps: &'t mut [Fanout]) -> &'t [Fanout] {
        let mut kept = 0;
        for position in 0..taps.len() {
            let tap = taps[position];
            // SAFETY: `verify` has seen to the node and its table, and `kept <= position`.
            unsafe {
                let node = at(self.nodes, tap.node() as usize);
                let index = select(node.index & IS_FLOP == 0, node.index, 0);
                *at_mut(taps, kept) = tap;
                kept += usize::from(at(self.tables, index as usize) & !SLOW_PATH != node.next);
            }
        }
        &taps[..kept]
    }

    /// Evaluates the node that a tap leads to.
    ///
    /// With `BRANCH`, a node that does not change is left early. Among the unsifted taps of several
    /// events, that branch would cost more than it saves.
    #[inline(always)]
    pub(super) fn evaluate<const LEVEL: u8, const BRANCH: bool>(&mut self, tap: Fanout) {
        // SAFETY: all taps lead to nodes.
        let node = unsafe { at_mut(self.nodes, tap.node() as usize) };
        let (index, pins) = (node.index, node.pins());
        let mut flipped = 0;
        if LEVEL >= level::BY_PIN || index & IS_FLOP != 0 {
            flipped = std::mem::replace(&mut node.seen, pins) ^ pins;
        }
        let entry = if index & IS_FLOP == 0 {
            // SAFETY: `verify` has seen to it.
            *unsafe { at(self.tables, index as usize) }
        } else {
            let flop = &mut self.flops[Flop::number(index)];
            let answer = flop.answer((self.now, self.nba_round), pins, flipped, node.next);
            if answer == node.next {
                return;
            }
            answer
        };
        // Zero or `SLOW_PATH` for no change; below `SLOW_PATH` for a plain one; above it for the slow path.
        let mut outcome = (entry ^ node.next) | node.slow_path;
        if BRANCH && outcome & !SLOW_PATH == 0 {
            return;
        }
        let (value, changes) = (entry & 7, BRANCH || outcome & !SLOW_PATH != 0);
        let mut delay = node.delay[usize::from(value & 3)];
        if LEVEL >= level::BY_PIN {
            let (pin, has_arcs) = (flipped.trailing_zeros() / 2, node.flags & flag::BY_PIN != 0);
            let arc = &self.arcs[select(has_arcs, node.first_arc() + pin, 0) as usize];
            let is_one_pin = (u32::from(flipped) >> (2 * pin)).wrapping_sub(1) < 3;
            delay = select(has_arcs, arc[usize::from(value & 3)], delay);
            outcome |= select(has_arcs & !is_one_pin, SLOW_PATH, 0);
        }
        let (mut due, mut event) = (self.now + Ticks::from(delay), Event::of(tap.node()));
        if LEVEL >= level::WIRED {
            (due, event) = (due.max(node.earliest()), event.carrying(node.flags, value));
        }
        if outcome <= SLOW_PATH && self.wheel.push_if(changes, due, event) {
            (node.next, node.due) = (value, select(changes, due, node.due));
        } else {
            cold_path();
            let (value, plain_delay) =
                (entry & !SLOW_PATH, (outcome <= SLOW_PATH).then_some(delay));
            refer(self.verdicts, SlowEval { node: tap.node(), flipped, value, plain_delay });
        }
    }
}

#[inline(never)]
fn refer(verdicts: &mut Vec<SlowEval>, verdict: SlowEval) {
    verdicts.push(verdict);
}
