//! Observes whether each level of a source lasts until its synchronizer samples it.

use netsim_cells::Time;
use netsim_netlist::wording::{counted, grouped};

use super::trace::{Cycles, Instant, Resets};
use super::{Observer, Outcome};
use crate::cdc::design::Design;
use crate::cdc::logic::Node;

/// Measures the shortest level of a source. Its clock is that of the receiver.
pub(super) struct Pulses {
    source: Node,
    resets: Resets,
    is_bug: bool,
    since: Option<Time>,
    count: u64,
    /// Each level that was shorter than all before it: its length, and when it ended.
    records: Vec<(Time, Time)>,
}

impl Pulses {
    pub(super) fn new(source: Node, resets: Resets, is_bug: bool) -> Pulses {
        Pulses { source, resets, is_bug, since: None, count: 0, records: Vec::new() }
    }
}

impl Observer for Pulses {
    fn nodes(&self) -> Vec<Node> {
        [self.resets.nodes(), &[self.source]].concat()
    }

    fn observe(&mut self, instant: &Instant) {
        if self.resets.excuse(instant) {
            self.since = None;
        } else if instant.changed.contains(&self.source) {
            let start = std::mem::replace(
                &mut self.since,
                instant.toggled(self.source).then_some(instant.time),
            );
            if let Some(length) =
                start.zip(self.since).map(|(start, end)| end.saturating_sub(start))
            {
                self.count += 1;
                if self.records.last().is_none_or(|(shortest, _)| length < *shortest) {
                    self.records.push((length, instant.time));
                }
            }
        }
    }

    fn outcome(&self, _: &Design, cycles: Cycles) -> Outcome {
        let Some((period, (shortest, _))) = cycles.shortest.zip(self.records.last()) else {
            return Outcome::Idle;
        };
        match self.records.iter().find(|(length, _)| *length <= period) {
            None => Outcome::Held(format!(
                "the shortest of {} lasted {shortest}",
                counted(grouped(self.count), "level")
            )),
            Some(first) => {
                let shorter = self.records.iter().find(|(length, _)| *length < period);
                let (length, time) = *shorter.unwrap_or(first);
                let what = format!(
                    "a pulse of {length} ended, which the receiver's period of {period} can miss"
                );
                Outcome::Failed { time, what, is_bug: self.is_bug && shorter.is_some() }
            }
        }
    }
}
