//! The past of a run, in bounded memory: a few windows of it, replayed from checkpoints on demand.

use std::collections::{BTreeMap, VecDeque};
use std::ops::ControlFlow;
use std::rc::Rc;

use netsim_cells::{Logic, Ticks};
use netsim_netlist::CellId;
use rustc_hash::FxHashMap;

use netsim_run::Halt;
use netsim_run::Replay;
use netsim_sim::Injection;
use netsim_sim::NodeId;
use netsim_sim::{Sink, Upset};

/// The least number of changes in a window.
const WINDOW_CHANGES: usize = 1 << 16;
const KEPT_WINDOWS: usize = 4;

/// A change of a node, or the value that it starts with.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Step {
    pub(super) time: Ticks,
    pub(super) from: Logic,
    pub(super) to: Logic,
    /// How many changes the node has made, with this one.
    pub(super) ordinal: u64,
}

impl Step {
    pub(super) fn is_change(self) -> bool {
        self.ordinal > 0
    }
}

/// The last of everything, so that no question needs more than one window.
#[derive(Clone, Default)]
struct Latest {
    steps: Vec<Step>,
    upsets: FxHashMap<CellId, (Ticks, Upset)>,
    strikes: FxHashMap<NodeId, (Ticks, Injection)>,
}

#[derive(Clone)]
struct Checkpoint {
    run: Replay,
    latest: Rc<Latest>,
}

/// Records of one kind, by what they are about and then by time.
type Log<Key, Record> = Vec<(Key, Ticks, Record)>;

struct Window {
    index: u64,
    from: Ticks,
    through: Ticks,
    before: Rc<Latest>,
    steps: Log<NodeId, Step>,
    upsets: Log<CellId, Upset>,
    strikes: Log<NodeId, Injection>,
}

pub(super) struct History {
    end: Ticks,
    /// By the index of the window that starts there.
    checkpoints: BTreeMap<u64, Checkpoint>,
    /// The most recently used first.
    windows: VecDeque<Window>,
}

impl History {
    /// The history of these nodes through `end`.
    pub(super) fn new(mut run: Replay, nodes: Vec<NodeId>, end: Ticks) -> Result<History, Halt> {
        let count = nodes.iter().max().map_or(0, |last| *last as usize + 1);
        run.simulator_mut().trace(nodes);
        let latest = Rc::new(Latest { steps: vec![Step::default(); count], ..Latest::default() });
        let mut first = Checkpoint { run, latest };
        first.play(0, 0)?;
        Ok(History { end, checkpoints: BTreeMap::from([(0, first)]), windows: VecDeque::new() })
    }

    /// The last step of a node up to and at `time`.
    pub(super) fn step(&mut self, node: NodeId, time: Ticks) -> Result<Step, Halt> {
        let window = self.window(time)?;
        Ok(last_in(&window.steps, node, time)
            .map_or(window.before.steps[node as usize], |(_, step)| step))
    }

    pub(super) fn upset(
        &mut self,
        cell: CellId,
        time: Ticks,
    ) -> Result<Option<(Ticks, Upset)>, Halt> {
        let window = self.window(time)?;
        Ok(last_in(&window.upsets, cell, time).or(window.before.upsets.get(&cell).copied()))
    }

    pub(super) fn strike(&mut self, node: NodeId, time: Ticks) -> Result<Option<Injection>, Halt> {
        let window = self.window(time)?;
        let last =
            last_in(&window.strikes, node, time).or(window.before.strikes.get(&node).copied());
        Ok(last.map(|(_, strike)| strike))
    }

    /// Whether the run has any upset or fault.
    pub(super) fn is_disturbed(&mut self) -> Result<bool, Halt> {
        let Window { before, upsets, strikes, .. } = self.window(self.end)?;
        Ok(before.upsets.len() + before.strikes.len() + upsets.len() + strikes.len() > 0)
    }

    fn window(&mut self, time: Ticks) -> Result<&Window, Halt> {
        let time = time.min(self.end);
        match self.windows.iter().position(|window| (window.from..=window.through).contains(&time))
        {
            Some(position) => self.windows.swap(0, position),
            None => {
                self.windows.truncate(KEPT_WINDOWS - 1);
                let window = self.replay(time)?;
                self.windows.push_front(window);
            }
        }
        Ok(&self.windows[0])
    }

    fn replay(&mut self, time: Ticks) -> Result<Window, Halt> {
        let mut earlier = self.checkpoints.iter().filter(|(_, each)| each.run.now() <= time);
        let (&first, checkpoint) =
            earlier.next_back().expect("the first checkpoint is at time zero");
        let mut checkpoint = checkpoint.clone();
        let mut window = checkpoint.play(first, self.end)?;
        while window.through < time {
            let index = window.index + 1;
            self.checkpoints.insert(index, checkpoint.clone());
            // They thin out with distance, so a walk back through n windows replays n·log n.
            self.checkpoints
                .retain(|kept, _| *kept == 0 || kept.abs_diff(index) >> kept.trailing_zeros() < 4);
            window = checkpoint.play(index, self.end)?;
        }
        window.steps.sort_by_key(|record| record.0);
        window.upsets.sort_by_key(|record| record.0);
        window.strikes.sort_by_key(|record| record.0);
        Ok(window)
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
    /// Moves on by one window.
    fn play(&mut self, index: u64, end: Ticks) -> Result<Window, Halt> {
        let (from, before) = (self.run.now(), Rc::clone(&self.latest));
        let latest = Rc::make_mut(&mut self.latest);
        let size = WINDOW_CHANGES.max(4 * latest.steps.len());
        let (mut steps, mut upsets, mut strikes) = (Log::new(), Log::new(), Log::new());
        let mut has_arrived = false;
        while !has_arrived && steps.len() + upsets.len() + strikes.len() < size {
            let mut sink = Upsets(Vec::new());
            has_arrived = self.run.run_through(end, &mut sink)?;
            let (changes, struck) = self.run.simulator_mut().take_trace();
            for (time, node, to) in changes {
                let step = &mut latest.steps[node as usize];
                let ordinal = if time == 0 { 0 } else { step.ordinal + 1 };
                *step = Step { time, from: step.to, to, ordinal };
                steps.push((node, time, *step));
            }
            for upset in sink.0 {
                let time = self.run.simulator().resolution().ticks(upset.time);
                latest.upsets.insert(upset.cell, (time, upset));
                upsets.push((upset.cell, time, upset));
            }
            for strike in struck {
                latest.strikes.insert(strike.node, (strike.time, strike));
                strikes.push((strike.node, strike.time, strike));
            }
        }
        Ok(Window { index, from, through: self.run.now(), before, steps, upsets, strikes })
    }
}

struct Upsets(Vec<Upset>);

impl Sink for Upsets {
    fn upset(&mut self, upset: &Upset) -> ControlFlow<()> {
        self.0.push(*upset);
        if self.0.len() < 1_000 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    }
}
