//! Counts the upsets and timing violations of an instant, and passes them on.

use netsim_cells::storage::RawViolation;
use netsim_cells::{Outcome, Time};
use netsim_netlist::CellId;

use super::Simulator;
use crate::engine::{Engine, NodeId, RawUpset};
use crate::program::Common;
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
        keep_one_per_instance(violations, &self.common);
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

/// Several parts of a library cell can check the same pin, as the bits of a bank do their clock. Of
/// their violations of one kind, this keeps the worst that is not exempt.
fn keep_one_per_instance(violations: &mut Vec<(NodeId, RawViolation)>, common: &Common) {
    let (netlist, cell) = (&common.design.netlist, |node: NodeId| CellId::new(node as usize));
    let rank = |(node, each): &(NodeId, RawViolation)| {
        (!common.exempt.has(cell(*node)), each.limit - each.actual, each.limit)
    };
    let mut kept = 0;
    for position in 0..violations.len() {
        let (node, new) = &violations[position];
        let instance = (0..kept)
            .rev()
            .take_while(|at| netlist.share_instance(cell(violations[*at].0), cell(*node)));
        let mut twins = instance
            .filter(|at| (violations[*at].1.kind, &violations[*at].1.pin) == (new.kind, &new.pin));
        match twins.next() {
            Some(twin) if rank(&violations[twin]) >= rank(&violations[position]) => {}
            Some(twin) => violations.swap(twin, position),
            None => {
                violations.swap(kept, position);
                kept += 1;
            }
        }
    }
    violations.truncate(kept);
}
