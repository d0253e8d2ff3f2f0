//! The fast loop: delta steps, for as long as tables and fixed delays are enough.
//!
//! A step runs in flat passes with hardly a branch that depends on the data, because an ordinary
//! event loop spends its time on mispredicted branches. Whatever the loop cannot do by itself
//! becomes a [`SlowEval`].

use std::sync::Arc;

use netsim_cells::Ticks;

use super::apply::Applier;
use super::evaluate::Evaluator;
use super::{Kernel, SlowEval};
use crate::event::flop::Flop;
use crate::event::node::ShortDelays;

/// The features that a design needs. The fast loop is compiled once for each level, so that a
/// design pays only for its own. Each level includes those before it.
pub(crate) mod level {
    /// Inertial gates and flip-flops.
    pub(crate) const PLAIN: u8 = 0;
    /// Tables that read their own output.
    pub(crate) const FEEDBACK: u8 = 1;
    /// Transport delays.
    pub(crate) const TRANSPORT: u8 = 2;
    /// Delays that depend on the pin that changed.
    pub(crate) const BY_PIN: u8 = 3;
}

/// If no pin of a node has flipped, the fast loop reads, and ignores, the arc of a ninth pin. So
/// the list of arcs ends in this many spare ones.
pub(crate) const SPARE_ARCS: usize = u16::BITS as usize / 2 + 1;

/// What the fast loop shares with the slow path. All of it is indexed with bounds checks.
#[derive(Clone, Debug)]
pub(crate) struct FastData {
    /// See [`level`].
    pub(crate) level: u8,
    /// The delays from each pin of the nodes that have the flag `BY_PIN`, and then the spare ones.
    pub(crate) arcs: Arc<Vec<ShortDelays>>,
    pub(crate) flops: Vec<Flop>,
    pub(crate) slow_evals: Vec<SlowEval>,
}

impl Default for FastData {
    fn default() -> FastData {
        let arcs = Arc::new(vec![[0; 4]; SPARE_ARCS]);
        FastData { level: level::PLAIN, arcs, flops: Vec::new(), slow_evals: Vec::new() }
    }
}

/// From this many nodes to evaluate, it pays to drop first those that do not change.
const SIFT_FROM: usize = 24;

impl Kernel {
    /// Runs a delta step at `now`, and then the following instants before `limit`. It stops early
    /// at a step that leaves work for the slow path, changes a watched node, or needs another step.
    #[inline(always)]
    pub(crate) fn fast_loop(&mut self, data: &mut FastData, limit: Ticks) {
        match data.level {
            level::PLAIN => self.fast_loop_at::<{ level::PLAIN }>(data, limit),
            level::FEEDBACK => self.fast_loop_at::<{ level::FEEDBACK }>(data, limit),
            level::TRANSPORT => self.fast_loop_at::<{ level::TRANSPORT }>(data, limit),
            _ => self.fast_loop_at::<{ level::BY_PIN }>(data, limit),
        }
    }

    #[inline(always)]
    fn fast_loop_at<const LEVEL: u8>(&mut self, data: &mut FastData, limit: Ticks) {
        if LEVEL < level::BY_PIN && self.wheel.is_small() {
            self.fast_loop_on::<LEVEL, true>(data, limit)
        } else {
            self.fast_loop_on::<LEVEL, false>(data, limit)
        }
    }

    #[inline(never)]
    fn fast_loop_on<const LEVEL: u8, const SMALL: bool>(
        &mut self,
        data: &mut FastData,
        limit: Ticks,
    ) {
        let Kernel { records, wiring, wheel, work, changed, .. } = self;
        let wiring = &**wiring;
        let mut hot = Evaluator {
            records,
            wheel: wheel.lend::<SMALL>(),
            tables: &wiring.tables,
            arcs: &data.arcs,
            flops: &mut data.flops,
            slow_evals: &mut data.slow_evals,
            now: self.now,
            nba_round: self.nba_round,
        };
        let mut transitions = 0;
        loop {
            let batch = hot.wheel.take(hot.now);
            let mut applier = Applier { records: hot.records, wiring, now: hot.now, transitions };
            if let ([event], 0) = (batch, work.len) {
                // One change reaches no node twice, so its pins need no pass of their own.
                let reached = applier.apply_one::<LEVEL>(*event, changed);
                transitions = applier.transitions;
                for fanout in reached {
                    hot.update_pins(fanout);
                    hot.evaluate::<LEVEL, true>(fanout);
                }
            } else {
                let reached = applier.apply_all::<LEVEL>(batch, work, changed);
                transitions = applier.transitions;
                if LEVEL < level::BY_PIN && reached.len() >= SIFT_FROM {
                    for fanout in hot.sift(reached) {
                        hot.evaluate::<LEVEL, true>(*fanout);
                    }
                } else {
                    for fanout in reached {
                        hot.evaluate::<LEVEL, false>(*fanout);
                    }
                }
            }
            let next = hot.wheel.first_from(hot.now);
            if hot.slow_evals.len() | changed.len != 0 || next == hot.now || next >= limit {
                break;
            }
            hot.now = next;
        }
        self.now = hot.now;
        self.transitions += transitions;
    }
}
