//! Makes the copies of one run that stand for its slow data.

use std::collections::VecDeque;
use std::ops::ControlFlow;

use netsim_cells::{Logic, Stream, Ticks, Time, pin};
use netsim_run::Halt;
use netsim_sim::{Change, NodeId, Sink, Upset};

use super::{RareSource, SlowData, Target, node_at};
use crate::mtbf::runner::Runner;
use crate::mtbf::trajectory::{Step, Trajectory};

/// A plain run spends about as much between two added edges as on this many copies.
const COPIES_BETWEEN_EDGES: f64 = 8.0;
/// A copy with an added edge gets second ones, for the failures that need two. They are this many
/// times further apart than they are from the first, so that gaps of every size are tried.
const SECOND_EDGE_SPREAD: f64 = 3.0;
/// An added edge is followed for at most this many times the latency that the structure gives.
const MAX_LATENCIES: Ticks = 16;
/// How many upsets are aimed for with each edge, at least.
const UPSETS_PER_EDGE: f64 = 1.0;
const MAX_AIMS: f64 = 256.0;
/// Aiming may take this many times the events of the plain run. Past that, edges are picked at random.
const AIMING_RATIO: f64 = 4.0;
/// A clock that has made no two edges in this many of its mean periods has stopped.
const PATIENCE: Ticks = 16;

/// A weighted copy of a run.
pub(in crate::mtbf) struct Offshoot<'a> {
    pub(in crate::mtbf) run: Trajectory,
    pub(in crate::mtbf) ln_weight: f64,
    pub(in crate::mtbf) end: Ticks,
    /// The upsets of its current instant.
    pub(in crate::mtbf) upsets: Vec<Upset>,
    /// If it has failed already, when.
    pub(in crate::mtbf) failure: Option<Ticks>,
    /// Absent for an aimed copy, which has none of its own.
    pub(in crate::mtbf) offshoots: Option<Offshoots<'a>>,
}

/// Follows a plain run, or a copy with added edges.
pub(in crate::mtbf) struct Offshoots<'a> {
    runner: &'a Runner<'a>,
    slow: &'a SlowData,
    horizon: Ticks,
    stream: Stream,
    /// The edges that have been added to it, each with its source's position and its time.
    added: Vec<(usize, Ticks)>,
    /// For each rare source, when the next copy gets an edge.
    next_edges: Vec<Ticks>,
    /// Earlier states of the run, the oldest first.
    checkpoints: VecDeque<Trajectory>,
    /// The events that it would have taken to aim every edge so far.
    demand: f64,
}

impl<'a> Offshoots<'a> {
    /// Those of a plain run that has not started.
    pub(in crate::mtbf) fn new(
        runner: &'a Runner<'a>,
        slow: &'a SlowData,
        horizon: Ticks,
        run: &mut Trajectory,
        mut stream: Stream,
    ) -> Result<Offshoots<'a>, Halt> {
        let pins = slow.targets.iter().filter_map(|each| node_at(runner, run, each.cell, each.pin));
        let sources = slow.sources.iter().map(|source| source.cell.index() as NodeId);
        for node in Vec::from_iter(pins.chain(sources)) {
            run.simulator_mut().watch_wire(Some(node), node);
        }
        runner.run(run, 0, &mut ())?;
        // A source starts low, and a run may be too short for it to be high half of the time.
        for source in &slow.sources {
            if stream.coin() {
                run.take_step(Step::Toggle(source.cell))?;
            }
        }
        Offshoots::following(runner, slow, horizon, run, stream, Vec::new())
    }

    fn following(
        runner: &'a Runner<'a>,
        slow: &'a SlowData,
        horizon: Ticks,
        run: &Trajectory,
        stream: Stream,
        added: Vec<(usize, Ticks)>,
    ) -> Result<Offshoots<'a>, Halt> {
        let (next_edges, demand) = Default::default();
        let checkpoints = VecDeque::from([runner.copy(run)?]);
        let mut offshoots =
            Offshoots { runner, slow, horizon, stream, added, next_edges, checkpoints, demand };
        for source in &slow.sources {
            let next = offshoots.edge_after(source, run.now());
            offshoots.next_edges.push(next);
        }
        Ok(offshoots)
    }

    /// For how long after an edge of a source its failures are left to the copies.
    fn reach(&self, source: &RareSource) -> Ticks {
        let latency = self.runner.latency(source.cell);
        let most = self.runner.given_horizon.unwrap_or(MAX_LATENCIES.saturating_mul(latency));
        latency.saturating_add(self.horizon.min(most))
    }

    /// The mean time between the copies that get an edge of a source, around `time`.
    fn spacing(&self, source: &RareSource, time: Ticks) -> f64 {
        let affordable = self.runner.ticks_for(COPIES_BETWEEN_EDGES * self.runner.copy_events());
        match self.added[..] {
            [] => affordable.min(self.runner.end / 4).max(self.reach(source)).max(1) as f64,
            [(_, first)] => {
                self.spread() * (time - first + self.runner.latency(source.cell) / 8 + 1) as f64
            }
            _ => f64::INFINITY,
        }
    }

    fn spread(&self) -> f64 {
        SECOND_EDGE_SPREAD * self.slow.sources.len() as f64
    }

    /// The next point of a Poisson process with that spacing.
    fn edge_after(&mut self, source: &RareSource, time: Ticks) -> Ticks {
        let (draw, spread) = (self.stream.exponential(1.0), self.spread());
        let spacings =
            if self.added.is_empty() { draw } else { libm::expm1(spread * draw) / spread };
        time.saturating_add((spacings * self.spacing(source, time)).ceil() as Ticks)
    }

    fn longest_lead(&self) -> Ticks {
        self.slow.targets.iter().map(|target| target.lead).max().unwrap_or(0)
    }

    fn next_checkpoint(&self) -> Ticks {
        let last = self.checkpoints.back().map_or(0, |checkpoint| checkpoint.now());
        last.saturating_add(self.runner.stride().max(self.longest_lead()))
    }

    /// When [`Offshoots::at_pause`] must next be called.
    pub(in crate::mtbf) fn next_pause(&self) -> Ticks {
        self.next_edges.iter().copied().fold(self.next_checkpoint(), Ord::min)
    }

    /// Keeps a checkpoint, or makes a copy with an added edge, if one is due.
    pub(in crate::mtbf) fn at_pause(
        &mut self,
        run: &Trajectory,
    ) -> Result<Option<Offshoot<'a>>, Halt> {
        let (runner, now) = (self.runner, run.now());
        if now >= self.next_checkpoint() {
            self.checkpoints.drain(..self.checkpoints.len() - 1);
            self.checkpoints.push_back(runner.copy(run)?);
        }
        let Some(index) = self.next_edges.iter().position(|next| *next <= now) else {
            return Ok(None);
        };
        let source = &self.slow.sources[index];
        self.next_edges[index] = self.edge_after(source, now);
        if self.added.iter().any(|(other, time)| *other == index && now <= time + source.min) {
            return Ok(None);
        }
        let mut run = runner.copy(run)?;
        run.take_step(Step::Toggle(source.cell))?;
        let (added, stream) = ([&self.added[..], &[(index, now)]].concat(), self.stream.fork());
        let offshoots = Offshoots::following(runner, self.slow, self.horizon, &run, stream, added)?;
        Ok(Some(Offshoot {
            run,
            ln_weight: libm::log(self.spacing(source, now) / source.mean),
            end: runner.end.min(now.saturating_add(self.reach(source))),
            upsets: Vec::new(),
            failure: None,
            offshoots: Some(offshoots),
        }))
    }

    /// If a rare source of a plain run is among the nodes that have changed: for how long what
    /// follows is left to the copies.
    pub(in crate::mtbf) fn own_edge(&self, nodes: &[NodeId]) -> Option<Ticks> {
        let has_changed = |source: &&RareSource| nodes.contains(&(source.cell.index() as NodeId));
        let sources = self.slow.sources.iter().filter(|_| self.added.is_empty());
        sources.filter(has_changed).map(|source| self.reach(source)).max()
    }

    /// Whether it aims edges. With two added ones it does not, since it cannot go back to the first.
    pub(in crate::mtbf) fn aims(&self) -> bool {
        self.added.len() < 2
    }

    /// Aims the edges that these nodes have just made, and passes each copy that is upset to `visit`.
    pub(in crate::mtbf) fn aim(
        &mut self,
        run: &Trajectory,
        nodes: &[NodeId],
        mut visit: impl FnMut(Offshoot<'a>) -> Result<(), Halt>,
    ) -> Result<(), Halt> {
        let (runner, now) = (self.runner, run.now());
        let has_changed = |target: &&Target| {
            node_at(runner, run, target.cell, target.pin).is_some_and(|node| nodes.contains(&node))
        };
        let targets = if self.aims() { &self.slow.targets[..] } else { &[] };
        for target in targets.iter().filter(has_changed) {
            let (aims, chance) = self.allot(target, now);
            if self.stream.uniform() > chance {
                continue;
            }
            let Some([edge, next]) = clock_edges(runner, run, target)? else { continue };
            let start = self.rewind(now.saturating_sub(target.lead))?;
            let width = (target.spans.0 + target.spans.1 + 1).min(next - edge);
            let ln_weight = libm::log(width as f64 / (next - edge) as f64 / aims / chance);
            for _ in 0..aims as u32 {
                let by = edge - target.spans.0 - now + self.stream.quantile().between(0, width - 1);
                let mut copy = runner.copy(&start)?;
                copy.take_step(Step::Delay(target.source, by))?;
                if let Some(offshoot) = self.land(copy, target, edge, ln_weight)? {
                    visit(offshoot)?;
                }
            }
        }
        Ok(())
    }

    /// How many copies an edge gets, and the chance that it gets any.
    fn allot(&mut self, target: &Target, now: Ticks) -> (f64, f64) {
        let fewest = (UPSETS_PER_EDGE / target.hit_rate).min(MAX_AIMS).ceil();
        let cost = aiming_cost(self.runner, target, fewest);
        self.demand += cost;
        let own = if self.added.is_empty() { now as f64 } else { 0.0 };
        let events = own * self.runner.calibration.events_per_tick;
        let affordable = AIMING_RATIO * events.max(cost) / self.demand;
        let more = (events / self.demand).max(1.0);
        ((fewest * more).min(MAX_AIMS).floor(), affordable.min(1.0))
    }

    /// The run as it was at `time`, or as soon after that as a checkpoint allows.
    fn rewind(&self, time: Ticks) -> Result<Trajectory, Halt> {
        let earlier = self.checkpoints.iter().rposition(|checkpoint| checkpoint.now() <= time);
        let mut run = self.runner.copy(&self.checkpoints[earlier.unwrap_or(0)])?;
        let time = time.max(run.now());
        self.runner.run(&mut run, time, &mut ())?;
        Ok(run)
    }

    /// Runs an aimed copy to the upset that it is for. A copy in which another target is upset first
    /// is dropped, since that target's own copies stand for it.
    fn land(
        &self,
        mut run: Trajectory,
        target: &Target,
        edge: Ticks,
        ln_weight: f64,
    ) -> Result<Option<Offshoot<'a>>, Halt> {
        let (runner, mut landing) = (self.runner, Landing { slow: self.slow, upsets: Vec::new() });
        runner.run(&mut run, runner.end.min(edge + target.spans.1), &mut landing)?;
        let first = landing.upsets.iter().find(|upset| self.slow.is_aimed_at(upset));
        let is_own =
            |upset: &&Upset| (upset.cell, upset.pin) == (target.cell, Some(target.pin as usize));
        let Some(upset) = first.filter(is_own).filter(|_| run.now() >= edge) else {
            return Ok(None);
        };
        let failure = runner.criterion.late_cells.contains(&upset.cell).then(|| run.now());
        let (now, mut upsets) = (run.now(), landing.upsets);
        upsets.retain(|upset| upset.distribution.tau > 0.0 && runner.criterion.matters(upset.cell));
        let end = runner.end.min(now.saturating_add(self.horizon));
        Ok(Some(Offshoot { run, ln_weight, end, upsets, failure, offshoots: None }))
    }
}

/// About how many events it takes to aim one edge with this many copies.
fn aiming_cost(runner: &Runner, target: &Target, aims: f64) -> f64 {
    let period = runner.calibration.period(runner.netlist(), target.cell).unwrap_or(0);
    let events = |ticks: Ticks| ticks as f64 * runner.calibration.events_per_tick;
    (aims + 2.0) * (runner.copy_events() + events(period.saturating_add(target.lead)))
        + events(runner.stride()) / 2.0
}

/// Stops a run in the first instant with an upset that is aimed at, and keeps that instant's upsets.
struct Landing<'a> {
    slow: &'a SlowData,
    upsets: Vec<Upset>,
}

impl Sink for Landing<'_> {
    fn upset(&mut self, upset: &Upset) -> ControlFlow<()> {
        self.upsets.retain(|earlier| earlier.time == upset.time && earlier.cell != upset.cell);
        self.upsets.push(*upset);
        if self.slow.is_aimed_at(upset) {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    }
}

/// The first two capturing edges of a target's clock whose windows have yet to begin.
fn clock_edges(
    runner: &Runner,
    run: &Trajectory,
    target: &Target,
) -> Result<Option<[Ticks; 2]>, Halt> {
    let (netlist, cell) = (runner.netlist(), target.cell);
    let clock = netlist.inputs(cell)[pin::CLOCK];
    let Some((clock, node)) = clock.zip(node_at(runner, run, cell, pin::CLOCK as u32)) else {
        return Ok(None);
    };
    let level = Logic::from(clock.wire.inverted == netlist.cell(cell).primitive.is_latch());
    let (mut run, from) = (runner.copy(run)?, run.now() + target.spans.0);
    run.simulator_mut().watch_wire(Some(node), node);
    runner.run(&mut run, from, &mut ())?;
    let period = runner.calibration.period(netlist, cell).unwrap_or(0);
    let (end, mut edges) = (from.saturating_add(PATIENCE.saturating_mul(period)), [0; 2]);
    for edge in &mut edges {
        if runner.run(&mut run, end, &mut UntilLevel { node, level, is_there: false })? {
            return Ok(None);
        }
        *edge = run.now();
    }
    Ok(Some(edges))
}

/// Stops a run when a node changes to a level.
struct UntilLevel {
    node: NodeId,
    level: Logic,
    is_there: bool,
}

impl Sink for UntilLevel {
    fn wire_changes(&mut self, changes: &[(u32, Logic)]) {
        self.is_there |= changes.contains(&(self.node, self.level));
    }

    fn changes(&mut self, _: Time, _: &[Change]) -> ControlFlow<()> {
        if self.is_there { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}
