//! Observes whether each level of a source lasts until its synchronizer samples it.

use netsim_cells::Time;
use netsim_netlist::wording::{counted, grouped};

use super::trace::{Cycles, Instant, Resets};
use super::{Observer, Outcome};
use crate::cdc::circuit::RegisterId;
use crate::cdc::design::Design;
use crate::cdc::logic::{Cone, Node, Ternary};

/// The length of a level, and when it ended.
type Level = (Time, Time);

/// Measures the levels of a source against the edges at which one stage is enabled. Its clock is
/// that stage's.
pub(super) struct Pulses {
    source: Node,
    resets: Resets,
    is_bug: bool,
    /// The logic before the stage and its state, if it has an enable.
    enable: Option<(Cone, Node)>,
    samples: Cycles,
    since: Option<Time>,
    count: u64,
    /// Each level that was shorter than all before it.
    records: Vec<Level>,
    /// The first level that has come and gone since the last sample.
    unseen: Option<Level>,
    /// The first that lay between two samples, and how far apart those were.
    missed: Option<(Level, Time)>,
}

impl Pulses {
    pub(super) fn new(
        design: &Design,
        source: Node,
        stage: RegisterId,
        resets: Resets,
        is_bug: bool,
    ) -> Pulses {
        let register = design.register(stage);
        let cone = design.circuit.aig.cone(&[register.ungated], |_| true);
        let enable = cone.position(register.state).map(|_| (cone, register.state));
        let (samples, since, count, records, unseen, missed) = Default::default();
        Pulses { source, resets, is_bug, enable, samples, since, count, records, unseen, missed }
    }

    /// Whether the stage keeps its state at this edge, whichever state that is.
    fn is_disabled(&self, instant: &Instant) -> bool {
        self.enable.as_ref().is_some_and(|(cone, state)| {
            let either = Ternary { zero: 1, one: 2 };
            let next = cone.ternary(|at| match cone.inputs[at] {
                node if node == *state => either,
                node => Ternary::of(instant.before[node]),
            })[0];
            next.zero & 1 != 0 && next.one & 2 != 0
        })
    }
}

impl Observer for Pulses {
    fn nodes(&self) -> Vec<Node> {
        let enable = self.enable.as_ref().map_or(&[][..], |(cone, _)| &cone.inputs);
        [self.resets.nodes(), enable, &[self.source]].concat()
    }

    fn wants_edges(&self) -> bool {
        true
    }

    fn observe(&mut self, instant: &Instant) {
        if instant.cycles.last_edge == Some(instant.time) && !self.is_disabled(instant) {
            self.samples.add_edge(instant.time);
            self.missed = self.missed.or(self.unseen.take().zip(self.samples.latest));
        }
        if self.resets.excuse(instant) {
            (self.since, self.unseen) = (None, None);
            // A reset can force the enable, so the edges during it say nothing of the usual rate.
            self.samples = if self.count == 0 {
                Cycles::default()
            } else {
                Cycles { last_edge: None, ..self.samples }
            };
        } else if instant.changed.contains(&self.source) {
            let end = instant.toggled(self.source).then_some(instant.time);
            if let Some((start, end)) = std::mem::replace(&mut self.since, end).zip(end) {
                let level = (end.saturating_sub(start), end);
                self.count += 1;
                if self.records.last().is_none_or(|(shortest, _)| level.0 < *shortest) {
                    self.records.push(level);
                }
                if self.samples.last_edge.is_some_and(|edge| edge <= start) {
                    self.unseen.get_or_insert(level);
                }
            }
        }
    }

    fn outcome(&self, _: &Design, _: Cycles) -> Outcome {
        let Some((period, (shortest, _))) = self.samples.shortest.zip(self.records.last()) else {
            return Outcome::Idle;
        };
        let can_miss = |(length, time): Level, is_bug| {
            let what = format!(
                "a pulse of {length} ended, which the receiver's period of {period} can miss"
            );
            Outcome::Failed { time, what, is_bug }
        };
        let first =
            |is: fn(&Time, &Time) -> bool| self.records.iter().find(|it| is(&it.0, &period));
        match (first(Time::lt), self.missed, first(Time::eq)) {
            (Some(level), ..) => can_miss(*level, self.is_bug),
            (_, Some(((length, time), gap)), _) => {
                let what = format!(
                    "a pulse of {length} ended unseen, since the receiver took no sample for {gap}"
                );
                Outcome::Failed { time, what, is_bug: self.is_bug }
            }
            (.., Some(level)) => can_miss(*level, false),
            // The receiver stopped, and the run ended before it could show whether for good.
            _ if self.unseen.is_some() => Outcome::Idle,
            _ => Outcome::Held(format!(
                "the shortest of {} lasted {shortest}",
                counted(grouped(self.count), "level")
            )),
        }
    }
}
