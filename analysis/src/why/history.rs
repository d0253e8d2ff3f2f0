//! The history of a run, in bounded memory. It is divided into segments of time, of which a few are
//! kept, and the others are replayed from checkpoints on demand.

use std::collections::{BTreeMap, VecDeque};
use std::ops::ControlFlow;
use std::rc::Rc;

use netsim_cells::{Logic, Ticks};
use netsim_netlist::CellId;
use netsim_run::{Halt, Replay};
use netsim_sim::{Injection, NodeId, Sink, Upset};
use rustc_hash::FxHashMap;

/// The least number of records in a segment, other than the last.
const SEGMENT_RECORDS: usize = 1 << 17;
const KEPT_SEGMENTS: usize = 4;

/// A change of a node, or the value that it starts with.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Step {
    pub(super) time: Ticks,
    pub(super) from: Logic,
    pub(super) to: Logic,
    /// False for the initial value.
    pub(super) is_change: bool,
}

/// A change that a node scheduled. A later one can cancel it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Scheduled {
    pub(super) at: Ticks,
    pub(super) due: Ticks,
    pub(super) value: Logic,
}

/// The latest record of each node and cell before a segment, so that a query needs only one
/// segment.
#[derive(Clone, Default)]
struct Latest {
    steps: Vec<Step>,
    scheduled: Vec<Option<Scheduled>>,
    upsets: FxHashMap<CellId, (Ticks, Upset)>,
    injections: FxHashMap<NodeId, (Ticks, Injection)>,
}

#[derive(Clone)]
struct Checkpoint {
    run: Replay,
    latest: Rc<Latest>,
}

/// Records of one kind, sorted by node or cell and then by time.
type Log<Key, Record> = Vec<(Key, Ticks, Record)>;

struct Segment {
    index: u64,
    from: Ticks,
    through: Ticks,
    before: Rc<Latest>,
    steps: Log<NodeId, Step>,
    scheduled: Log<NodeId, Scheduled>,
    upsets: Log<CellId, Upset>,
    injections: Log<NodeId, Injection>,
}

pub(super) struct History {
    end: Ticks,
    /// Keyed by the index of the segment that starts there.
    checkpoints: BTreeMap<u64, Checkpoint>,
    /// The most recently used first.
    segments: VecDeque<Segment>,
}

impl History {
    /// The history of these nodes through `end`.
    pub(super) fn new(mut run: Replay, nodes: Vec<NodeId>, end: Ticks) -> Result<History, Halt> {
        let count = nodes.iter().max().map_or(0, |last| *last as usize + 1);
        run.simulator_mut().trace(nodes);
        let (steps, scheduled) = (vec![Step::default(); count], vec![None; count]);
        let latest = Rc::new(Latest { steps, scheduled, ..Latest::default() });
        let mut first = Checkpoint { run, latest };
        first.play(0, 0)?;
        Ok(History { end, checkpoints: BTreeMap::from([(0, first)]), segments: VecDeque::new() })
    }

    /// The last step of a node up to and at `time`.
    pub(super) fn step(&mut self, node: NodeId, time: Ticks) -> Result<Step, Halt> {
        let segment = self.segment(time)?;
        Ok(last_in(&segment.steps, node, time)
            .map_or(segment.before.steps[node as usize], |(_, step)| step))
    }

    /// The last change that a node scheduled up to and at `time`.
    pub(super) fn scheduled(
        &mut self,
        node: NodeId,
        time: Ticks,
    ) -> Result<Option<Scheduled>, Halt> {
        let segment = self.segment(time)?;
        let last = last_in(&segment.scheduled, node, time).map(|(_, change)| change);
        Ok(last.or(segment.before.scheduled[node as usize]))
    }

    pub(super) fn upset(
        &mut self,
        cell: CellId,
        time: Ticks,
    ) -> Result<Option<(Ticks, Upset)>, Halt> {
        let segment = self.segment(time)?;
        Ok(last_in(&segment.upsets, cell, time).or(segment.before.upsets.get(&cell).copied()))
    }

    pub(super) fn injection(
        &mut self,
        node: NodeId,
        time: Ticks,
    ) -> Result<Option<Injection>, Halt> {
        let segment = self.segment(time)?;
        let last = last_in(&segment.injections, node, time).or(segment
            .before
            .injections
            .get(&node)
            .copied());
        Ok(last.map(|(_, injection)| injection))
    }

    /// Whether the run has any upset or fault.
    pub(super) fn is_disturbed(&mut self) -> Result<bool, Halt> {
        let Segment { before, upsets, injections, .. } = self.segment(self.end)?;
        Ok(before.upsets.len() + before.injections.len() + upsets.len() + injections.len() > 0)
    }

    fn segment(&mut self, time: Ticks) -> Result<&Segment, Halt> {
        let time = time.min(self.end);
        match self
            .segments
            .iter()
            .position(|segment| (segment.from..=segment.through).contains(&time))
        {
            Some(position) => self.segments.swap(0, position),
            None => {
                self.segments.truncate(KEPT_SEGMENTS - 1);
                let segment = self.replay(time)?;
                self.segments.push_front(segment);
            }
        }
        Ok(&self.segments[0])
    }

    fn replay(&mut self, time: Ticks) -> Result<Segment, Halt> {
        let mut earlier = self.checkpoints.iter().filter(|(_, each)| each.run.now() <= time);
        let (&first, checkpoint) =
            earlier.next_back().expect("the first checkpoint is at time zero");
        let mut checkpoint = checkpoint.clone();
        let mut segment = checkpoint.play(first, self.end)?;
        while segment.through < time {
            let index = segment.index + 1;
            self.checkpoints.insert(index, checkpoint.clone());
            // Checkpoints are kept more sparsely the further they are from here. Their number is
            // then logarithmic, and a walk back through n segments replays about n·log n.
            self.checkpoints
                .retain(|kept, _| *kept == 0 || kept.abs_diff(index) >> kept.trailing_zeros() < 4);
            segment = checkpoint.play(index, self.end)?;
        }
        segment.steps.sort_by_key(|record| record.0);
        segment.scheduled.sort_by_key(|record| record.0);
        segment.upsets.sort_by_key(|record| record.0);
        segment.injections.sort_by_key(|record| record.0);
        Ok(segment)
    }
}

fn last_in<Key: Copy + Ord, Record: Copy>(
    log: &Log<Key, Record>,
    key: Key,
    time: Ticks,
) -> Option<(Ticks, Record)> {
    let after = log.partition_point(|record| (record.0, record.1) <= (key, time));
    log[..after].last().filter(|record| record.0 == key).map(|record| (record.1, record.2))
}

impl Checkpoint {
    /// Simulates one segment, and leaves the checkpoint at its end.
    fn play(&mut self, index: u64, end: Ticks) -> Result<Segment, Halt> {
        let (from, before) = (self.run.now(), Rc::clone(&self.latest));
        let latest = Rc::make_mut(&mut self.latest);
        let size = SEGMENT_RECORDS.max(8 * latest.steps.len());
        let (mut steps, mut upsets, mut injections) = (Log::new(), Log::new(), Log::new());
        let (mut scheduled, mut has_arrived) = (Log::new(), false);
        while !has_arrived && steps.len() + scheduled.len() + upsets.len() + injections.len() < size
        {
            let mut sink = UpsetSink(Vec::new());
            has_arrived = self.run.run_through(end, &mut sink)?;
            let (changes, injected) = self.run.simulator_mut().take_trace();
            for (time, node, to) in changes {
                let step = &mut latest.steps[node as usize];
                if time == 0 || to != step.to {
                    *step = Step { time, from: step.to, to, is_change: time > 0 };
                    steps.push((node, time, *step));
                }
                self.run.simulator().scheduled_around(node, |node, value, due| {
                    if let Some(last) = latest.scheduled.get_mut(node as usize)
                        && last.is_none_or(|last| (last.value, last.due) != (value, due))
                    {
                        scheduled.push((
                            node,
                            time,
                            *last.insert(Scheduled { at: time, due, value }),
                        ));
                    }
                });
            }
            for upset in sink.0 {
                let time = self.run.simulator().resolution().ticks(upset.time);
                latest.upsets.insert(upset.cell, (time, upset));
                upsets.push((upset.cell, time, upset));
            }
            for injection in injected {
                latest.injections.insert(injection.node, (injection.time, injection));
                injections.push((injection.node, injection.time, injection));
            }
        }
        Ok(Segment {
            index,
            from,
            through: self.run.now(),
            before,
            steps,
            scheduled,
            upsets,
            injections,
        })
    }
}

struct UpsetSink(Vec<Upset>);

impl Sink for UpsetSink {
    fn upset(&mut self, upset: &Upset) -> ControlFlow<()> {
        self.0.push(*upset);
        if self.0.len() < 1_000 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    }
}
