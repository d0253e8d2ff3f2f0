//! The hot loop: delta steps, for as long as nothing out of the ordinary happens.
//!
//! A step runs in flat passes with hardly a branch that depends on the data, because mispredicted
//! branches are what a plain event loop spends its time on. Whatever the loop cannot do by itself
//! becomes a verdict for the slow path.

use netsim_cells::Ticks;

use super::Kernel;
use super::apply::Applier;
use super::evaluate::Evaluator;

/// What a design asks of the hot loop, which is compiled once for each. Each includes those before.
pub(crate) mod level {
    /// Inertial gates and flip-flops.
    pub(crate) const PLAIN: u8 = 0;
    /// Tables that read their own output.
    pub(crate) const HOLDING: u8 = 1;
    /// Transport delays.
    pub(crate) const WIRED: u8 = 2;
    /// Delays that depend on the pin that changed.
    pub(crate) const BY_PIN: u8 = 3;
}

/// With this many nodes to evaluate, a pass that drops those with nothing to do pays for itself.
const SIFT_FROM: usize = 24;

impl Kernel {
    /// Runs a delta step at `now`. Then, unless that leaves verdicts, watched changes or more to do
    /// in the same instant, goes on to the next instants before `limit`.
    #[inline(always)]
    pub(super) fn fast_loop<const LEVEL: u8>(&mut self, limit: Ticks) {
        if LEVEL < level::BY_PIN && self.core.queue.wheel.is_small() {
            self.fast_loop_on::<LEVEL, true>(limit)
        } else {
            self.fast_loop_on::<LEVEL, false>(limit)
        }
    }

    #[inline(never)]
    fn fast_loop_on<const LEVEL: u8, const SMALL: bool>(&mut self, limit: Ticks) {
        let Kernel { core, wiring, flops, work, watched, verdicts, .. } = self;
        let wiring = &**wiring;
        let mut hot = Evaluator {
            nodes: &mut core.nodes,
            wheel: core.queue.wheel.lend::<SMALL>(),
            tables: &wiring.tables,
            arcs: &wiring.arcs,
            flops,
            verdicts,
            now: core.now,
            nba_round: core.nba_round,
        };
        let mut transitions = 0;
        loop {
            let batch = hot.wheel.take(hot.now);
            let mut applier = Applier { nodes: hot.nodes, wiring, now: hot.now, transitions };
            if let ([event], 0) = (batch, work.len) {
                // One change reaches no node twice, so it needs no pass for the pins.
                let taps = applier.apply_one::<LEVEL>(*event, watched);
                transitions = applier.transitions;
                for tap in taps {
                    hot.update_pins(tap);
                    hot.evaluate::<LEVEL, true>(tap);
                }
            } else {
                let taps = applier.apply_all::<LEVEL>(batch, work, watched);
                transitions = applier.transitions;
                if LEVEL < level::BY_PIN && taps.len() >= SIFT_FROM {
                    for tap in hot.sift(taps) {
                        hot.evaluate::<LEVEL, true>(*tap);
                    }
                } else {
                    for tap in taps {
                        hot.evaluate::<LEVEL, false>(*tap);
                    }
                }
            }
            let next = hot.wheel.first_from(hot.now);
            if hot.verdicts.len() | watched.len != 0 || next == hot.now || next >= limit {
                break;
            }
            hot.now = next;
        }
        core.now = hot.now;
        self.transitions += transitions;
    }
}
