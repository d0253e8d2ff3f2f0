//! Shares a simulator's reports between the recorder and the caller's sink.

use std::ops::ControlFlow;

use netsim_cells::{Logic, Time};
use netsim_netlist::NetId;
use netsim_sim::{Change, Sink, Upset, Violation};
use slotmap::SecondaryMap;

use crate::record::Recorder;

/// The simulator reports the probes and the caller's nets together. Each listener gets its own.
pub(crate) struct Sinks<'a> {
    recorder: Option<&'a mut Recorder>,
    sink: &'a mut dyn Sink,
    /// The nets that `sink` asked for.
    watched: SecondaryMap<NetId, ()>,
    /// One listener's share of an instant, kept to save allocating it.
    share: Vec<Change>,
}

impl<'a> Sinks<'a> {
    pub(crate) fn new(
        recorder: Option<&'a mut Recorder>,
        sink: &'a mut dyn Sink,
        watched: SecondaryMap<NetId, ()>,
    ) -> Sinks<'a> {
        Sinks { recorder, sink, watched, share: Vec::new() }
    }

    // Kept out of line, so that a run that only writes waveforms does not pay for it.
    #[inline(never)]
    fn share_out(&mut self, time: Time, changes: &[Change]) -> ControlFlow<()> {
        if let Some(recorder) = &mut self.recorder {
            let probed = select(&mut self.share, changes, |net| recorder.is_probed(net));
            let probed = probed.or(recorder.has_wire_changes().then_some(&[]));
            probed.map_or(ControlFlow::Continue(()), |changes| recorder.changes(time, changes))?;
        }
        let watched = select(&mut self.share, changes, |net| self.watched.contains_key(net));
        watched.map_or(ControlFlow::Continue(()), |changes| self.sink.changes(time, changes))
    }
}

impl Sink for Sinks<'_> {
    fn changes(&mut self, time: Time, changes: &[Change]) -> ControlFlow<()> {
        match &mut self.recorder {
            Some(recorder) if self.watched.is_empty() => recorder.changes(time, changes),
            _ => self.share_out(time, changes),
        }
    }

    fn wire_changes(&mut self, changes: &[(u32, Logic)]) {
        self.recorder.iter_mut().for_each(|recorder| recorder.wire_changes(changes));
    }

    fn upset(&mut self, upset: &Upset) -> ControlFlow<()> {
        let listed = self.recorder.as_mut().map(|recorder| recorder.upset(upset));
        self.sink.upset(upset)?;
        listed.unwrap_or(ControlFlow::Continue(()))
    }

    fn violation(&mut self, violation: &Violation) -> ControlFlow<()> {
        let listed = self.recorder.as_mut().map(|recorder| recorder.violation(violation));
        self.sink.violation(violation)?;
        listed.unwrap_or(ControlFlow::Continue(()))
    }
}

/// The changes of the wanted nets, if there are any.
fn select<'a>(
    buffer: &'a mut Vec<Change>,
    changes: &[Change],
    is_wanted: impl Fn(NetId) -> bool,
) -> Option<&'a [Change]> {
    buffer.clear();
    buffer.extend(changes.iter().filter(|change| is_wanted(change.net)));
    (!buffer.is_empty()).then_some(buffer)
}
