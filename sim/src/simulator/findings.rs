//! Counts the upsets and timing violations of an instant, and passes them on.

use netsim_cells::storage::RawViolation;
use netsim_cells::{Outcome, Time};
use netsim_netlist::CellId;

use super::Simulator;
use crate::engine::{Engine, RawUpset};
use crate::{Sink, Upset, Violation};

impl Simulator {
    /// Says whether the sink asked to stop.
    #[inline(never)]
    pub(super) fn report_findings(&mut self, sink: &mut dyn Sink) -> bool {
        let (now, time, resolution) = (self.engine.now(), self.now(), self.resolution());
        let tick = resolution.tick();
        let resolution_time = |outcome: Outcome| {
            Time::from_fs((outcome.resolution * tick.as_fs() as f64).round() as u64)
        };
        let (upsets, violations) = self.engine.findings();
        // The engine finds them in an order that depends on how it is laid out.
        upsets.sort_by_key(|upset| upset.node);
        violations.sort_by_key(|(node, _)| *node);
        let mut stop = false;
        for &RawUpset { node, outcome, resolves_at } in &*upsets {
            let cell = CellId::new(node as usize);
            *self.upsets.entry(cell).or_default() += 1;
            self.checks.note_upset(cell, now);
            let upset = Upset {
                cell,
                time,
                cause: outcome.cause,
                offset_ps: outcome.offset.map(|ticks| ticks * tick.as_ps()),
                resolution: resolution_time(outcome),
                resolves_at: resolution.time(resolves_at),
                side: outcome.side,
                pin: outcome.pin,
                exact_ticks: outcome.resolution,
                distribution: outcome.distribution,
            };
            stop |= sink.upset(&upset).is_break();
        }
        for (node, RawViolation { kind, pin, actual, limit }) in violations.drain(..) {
            let upset = upsets[..upsets.partition_point(|upset| upset.node <= node)].last();
            let violation = Violation {
                cell: CellId::new(node as usize),
                time,
                kind,
                pin,
                actual: resolution.time(actual),
                limit: resolution.time(limit),
                resolution: upset
                    .filter(|last| last.node == node)
                    .map(|last| resolution_time(last.outcome)),
            };
            let is_exempt = self.common.exempt.has(violation.cell);
            self.violations.add(&violation, is_exempt);
            stop |= !is_exempt && sink.violation(&violation).is_break();
        }
        upsets.clear();
        stop
    }
}
