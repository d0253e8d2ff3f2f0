//! Starts, copies and advances runs, and charges their work to a budget.
//!
//! Work is counted in events and never timed, so that it is the same on every machine.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicU64, Ordering};

use netsim_cells::{Logic, Resolution, StreamKey, Ticks, Time};
use netsim_netlist::{Error, Netlist};
use netsim_run::{Halt, Replay, Scenario};
use netsim_sim::{Change, Sink, Upset};

use super::Request;
use super::criterion::FailureCriterion;
use super::site::Site;

/// About how many events pass between two polls of the checks.
const STRIDE_EVENTS: f64 = 20_000.0;

/// Why [`Runner::advance`] returned.
pub(super) enum StopReason {
    End,
    Failure(Ticks),
    /// The upsets of one instant, at most one for a cell.
    Upsets(Vec<Upset>),
}

pub(super) struct Runner<'a> {
    pub(super) scenario: &'a Scenario,
    pub(super) criterion: FailureCriterion,
    pub(super) resolution: Resolution,
    /// The last tick of a run.
    pub(super) end: Ticks,
    pub(super) given_horizon: Option<Ticks>,
    /// The number of events that may be spent.
    pub(super) budget: f64,
    /// An event is a change of a net or of a pin. These two ratios are measured on one short run.
    events_per_transition: f64,
    pub(super) events_per_tick: f64,
    spent: AtomicU64,
    progress: &'a (dyn Fn(f64) -> ControlFlow<()> + Sync),
}

impl<'a> Runner<'a> {
    pub(super) fn new(
        scenario: &'a Scenario,
        request: &Request,
        criterion: FailureCriterion,
        progress: &'a (dyn Fn(f64) -> ControlFlow<()> + Sync),
    ) -> Result<Runner<'a>, Halt> {
        let netlist = &**scenario.netlist();
        let mut run = scenario.replay(scenario.options().seed)?;
        let resolution = run.simulator().resolution();
        let end = resolution.ticks(scenario.end());
        if end == 0 {
            return Err(Error::plain("a run must last at least a tick").into());
        }
        netlist.nets().for_each(|net| run.simulator_mut().watch(net));
        let mut counter =
            EventCounter { netlist, events: 0, limit: 1_000_000 + 50 * netlist.cells().len() };
        run.run_through(end, &mut counter)?;
        let events = counter.events.max(1) as f64;
        Ok(Runner {
            scenario,
            criterion,
            resolution,
            end,
            given_horizon: request.horizon.map(|horizon| resolution.ticks(horizon).max(1)),
            budget: request.max_events as f64,
            events_per_transition: events / run.simulator().transitions().max(1) as f64,
            events_per_tick: events / run.now().max(1) as f64,
            spent: AtomicU64::new(0),
            progress,
        })
    }

    pub(super) fn cells(&self) -> usize {
        self.scenario.netlist().cells().len()
    }

    pub(super) fn site(&self, upset: &Upset) -> Site {
        Site::of(upset, self.resolution)
    }

    pub(super) fn has_stimulus(&self) -> bool {
        self.scenario.has_stimulus()
    }

    /// Whether a run continues after a failure. It does with a stimulus, whose later part would
    /// otherwise never be played; but not after a failed check, which may have left the design
    /// broken for good.
    pub(super) fn resumes(&self) -> bool {
        self.has_stimulus() && !self.criterion.nets.is_empty()
    }

    pub(super) fn spent(&self) -> f64 {
        self.spent.load(Ordering::Relaxed) as f64
    }

    fn spend(&self, events: f64) -> Result<(), Halt> {
        self.spent.fetch_add(events as u64, Ordering::Relaxed);
        (self.progress)(self.spent() / self.budget).continue_value().ok_or(Halt::Interrupted)
    }

    /// What a copy of a run costs, in events.
    pub(super) fn copy_events(&self) -> f64 {
        500.0 + 2.0 * self.cells() as f64
    }

    pub(super) fn key(&self, name: &str) -> StreamKey {
        StreamKey::new(self.scenario.options().seed).with(name)
    }

    pub(super) fn start(&self, index: u64) -> Result<Replay, Halt> {
        self.spend(10.0 * self.copy_events())?;
        let seed = self.key(&index.to_string()).stream("run").quantile().between(0, u64::MAX);
        let mut run = self.scenario.replay(seed)?;
        self.criterion.nets.iter().for_each(|net| run.simulator_mut().watch(*net));
        Ok(run)
    }

    /// Copies a run that has stopped at `upset`, and gives that upset another depth. The copy's
    /// storage cells are reseeded from `key`.
    pub(super) fn branch(
        &self,
        run: &Replay,
        upset: &Upset,
        depth: f64,
        key: StreamKey,
    ) -> Result<Replay, Halt> {
        self.spend(self.copy_events())?;
        let mut copy = run.clone();
        copy.simulator_mut().reseed_storage(key);
        copy.simulator_mut().revise(upset, depth * upset.distribution.tau)?;
        Ok(copy)
    }

    /// Runs until a failure, an upset of a cell that can affect one, or the end of the tick `end`.
    pub(super) fn advance(&self, run: &mut Replay, end: Ticks) -> Result<StopReason, Halt> {
        let stride = (STRIDE_EVENTS.max(self.copy_events()) / self.events_per_tick).ceil() as Ticks;
        let mut sink =
            FailureSink { criterion: &self.criterion, upsets: Vec::new(), has_failed: false };
        loop {
            let before = run.simulator().transitions();
            let pause = end.min(run.now().saturating_add(stride));
            let has_arrived = run.run_through(pause, &mut sink)?;
            let transitions = (run.simulator().transitions() - before) as f64;
            self.spend(50.0 + transitions * self.events_per_transition)?;
            let failure = match self.criterion.nets[..] {
                [] => run.simulator().first_failure(),
                _ => sink.has_failed.then(|| run.now()),
            };
            if let Some(time) = failure {
                return Ok(StopReason::Failure(time));
            } else if !has_arrived {
                return Ok(StopReason::Upsets(sink.upsets));
            } else if pause == end {
                return Ok(StopReason::End);
            }
        }
    }
}

/// Gives upsets of the current instant the shortest possible resolution time.
pub(super) fn resolve_at_once(run: &mut Replay, upsets: &mut [Upset]) -> Result<(), Halt> {
    for upset in upsets {
        run.simulator_mut().revise(upset, 0.0)?;
        upset.exact_ticks = 0.0;
    }
    Ok(())
}

/// Stops a run at a failure on a watched net or cell, or at an upset that could lead to one.
struct FailureSink<'a> {
    criterion: &'a FailureCriterion,
    upsets: Vec<Upset>,
    has_failed: bool,
}

impl Sink for FailureSink<'_> {
    fn changes(&mut self, _: Time, changes: &[Change]) -> ControlFlow<()> {
        self.has_failed |= changes.iter().any(|change| change.value == Logic::M);
        if self.has_failed { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    fn upset(&mut self, upset: &Upset) -> ControlFlow<()> {
        self.has_failed |= self.criterion.late_cells.contains(&upset.cell);
        let has_tail = upset.distribution.tau > 0.0 && self.criterion.matters(upset.cell);
        if has_tail {
            self.upsets.retain(|earlier| earlier.cell != upset.cell);
            self.upsets.push(*upset);
        }
        if has_tail || self.has_failed { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}

/// Counts changes of nets and of the pins that they reach, up to a limit.
struct EventCounter<'a> {
    netlist: &'a Netlist,
    events: usize,
    limit: usize,
}

impl Sink for EventCounter<'_> {
    fn changes(&mut self, _: Time, changes: &[Change]) -> ControlFlow<()> {
        let pins = |change: &Change| {
            self.netlist.graph().edges(self.netlist.driver(change.net).cell).count()
        };
        self.events += changes.len() + changes.iter().map(pins).sum::<usize>();
        if self.events < self.limit { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    }
}
