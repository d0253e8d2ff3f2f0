//! The second half of a delta step: tables are looked up, and changes with fixed delays are queued.

use std::hint::{cold_path, select_unpredictable as select};

use netsim_cells::Ticks;

use super::unchecked::{at, at_mut};
use super::wheel::LentWheel;
use super::{Event, Fanout, Record, level};
use crate::engine::NodeId;
use crate::event::flop::Flop;
use crate::event::node::{IS_FLOP, SLOW_PATH, ShortDelays, flag};

/// An evaluation that the fast loop leaves to the slow path.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SlowEval {
    pub(crate) node: NodeId,
    /// The pin bits that flipped since its last evaluation; 0 if the fast loop does not track them.
    pub(crate) flipped: u16,
    /// The value that its table gives, or `CALL_MODEL`.
    pub(crate) value: u8,
    /// The delay, if the only obstacle was a full slot in the wheel.
    pub(crate) known_delay: Option<u16>,
}

/// The parts of one kernel that evaluation needs, borrowed so that they can stay in registers.
pub(super) struct Evaluator<'a, const SMALL: bool> {
    pub(super) records: &'a mut [Record],
    pub(super) wheel: LentWheel<'a, SMALL>,
    pub(super) tables: &'a [u8],
    pub(super) arcs: &'a [ShortDelays],
    pub(super) flops: &'a mut [Flop],
    pub(super) slow_evals: &'a mut Vec<SlowEval>,
    pub(super) now: Ticks,
    pub(super) nba_round: u64,
}

impl<const SMALL: bool> Evaluator<'_, SMALL> {
    #[inline(always)]
    pub(super) fn update_pins(&mut self, fanout: Fanout) {
        // SAFETY: `Kernel::new` checked that the node of each fan-out entry exists.
        unsafe { at_mut(self.records, fanout.node() as usize) }.index ^= fanout.bits();
    }

    /// Keeps the entries for flip-flops, and for nodes whose table gives a new value.
    #[inline(always)]
    pub(super) fn sift<'t>(&self, work: &'t mut [Fanout]) -> &'t [Fanout] {
        let mut kept = 0;
        for position in 0..work.len() {
            let fanout = work[position];
            // SAFETY: `Kernel::new` or `Kernel::wake` checked that the node exists, and
            // `Kernel::set_index` that an index without `IS_FLOP` is within the tables, which are
            // not empty. `kept` grows by at most one in an iteration, so `kept <= position`.
            unsafe {
                let Record { index, node, .. } = at(self.records, fanout.node() as usize);
                let index = select(index & IS_FLOP == 0, *index, 0);
                *at_mut(work, kept) = fanout;
                kept += usize::from(at(self.tables, index as usize) & !SLOW_PATH != node.next);
            }
        }
        &work[..kept]
    }

    /// Evaluates the node of a fan-out entry.
    ///
    /// With `BRANCH`, it returns early if the node does not change. In the unsifted fan-out of
    /// several events, that branch is mispredicted so often that it costs more than it saves.
    #[inline(always)]
    pub(super) fn evaluate<const LEVEL: u8, const BRANCH: bool>(&mut self, fanout: Fanout) {
        // SAFETY: `Kernel::new` or `Kernel::wake` checked that the node exists.
        let record = unsafe { at_mut(self.records, fanout.node() as usize) };
        let (index, node) = (record.index, &mut record.node);
        let (pins, mut flipped) = (index as u16, 0);
        if LEVEL >= level::BY_PIN || index & IS_FLOP != 0 {
            flipped = std::mem::replace(&mut node.seen, pins) ^ pins;
        }
        let entry = if index & IS_FLOP == 0 {
            // SAFETY: `Kernel::set_index` checked that an index without `IS_FLOP` is within the
            // tables, and `Kernel::new` that changes of its pins cannot take it out of them.
            *unsafe { at(self.tables, index as usize) }
        } else {
            let flop = &mut self.flops[node.flop()];
            let stored = flop.evaluate((self.now, self.nba_round), pins, flipped, node.next);
            if stored == node.next {
                return;
            }
            stored
        };
        // 0 or `SLOW_PATH`: no change. Between them: a change to queue here. Above: the slow path.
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
        let (mut due, mut event) = (self.now + Ticks::from(delay), Event::of(fanout.node()));
        if LEVEL >= level::TRANSPORT {
            (due, event) = (due.max(node.earliest()), event.carrying(node.flags, value));
        }
        if outcome <= SLOW_PATH && self.wheel.push_if(changes, due, event) {
            (node.next, node.due) = (value, select(changes, due, node.due));
        } else {
            cold_path();
            let (value, known_delay) =
                (entry & !SLOW_PATH, (outcome <= SLOW_PATH).then_some(delay));
            defer(self.slow_evals, SlowEval { node: fanout.node(), flipped, value, known_delay });
        }
    }
}

/// Not inlined, to keep the code that grows a vector out of the fast loop.
#[inline(never)]
fn defer(slow_evals: &mut Vec<SlowEval>, eval: SlowEval) {
    slow_evals.push(eval);
}
