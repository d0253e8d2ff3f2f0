//! Starts, copies and advances runs, and charges their work to a budget.
//!
//! Work is counted in events and never timed, so that it is the same on every machine.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicU64, Ordering};

use netsim_cells::{Logic, Resolution, StreamKey, Ticks, Time};
use netsim_netlist::bench::Property::{Exclusive, Known, Never};
use netsim_netlist::{CellId, Error, Netlist};
use netsim_run::{Halt, Scenario};
use netsim_sim::{Change, NodeId, Sink, Upset};

use super::Request;
use super::calibration::Calibration;
use super::criterion::FailureCriterion;
use super::length;
use super::proposal::Draw;
use super::site::Site;
use super::structure::Structure;
use super::trajectory::{Step, Trajectory};

/// About how many events pass between two polls of the checks.
const STRIDE_EVENTS: f64 = 20_000.0;

/// Is told the fraction of the work that is done, and says whether to go on.
pub(super) type Progress<'a> = &'a (dyn Fn(f64) -> ControlFlow<()> + Sync);

/// Why [`Runner::advance`] returned.
pub(super) enum StopReason {
    End,
    Failure(Ticks),
    /// The upsets of one instant, at most one for a cell, and the watched nodes that changed in it.
    Events(Vec<Upset>, Vec<NodeId>),
}

pub(super) struct Runner<'a> {
    pub(super) scenario: &'a Scenario,
    pub(super) criterion: FailureCriterion,
    pub(super) calibration: Calibration,
    pub(super) structure: Structure,
    pub(super) resolution: Resolution,
    /// The last tick of a run.
    pub(super) end: Ticks,
    pub(super) given_horizon: Option<Ticks>,
    /// The least W, in ticks, of the cells that can affect a failure; at least 1.
    pub(super) narrowest_window: f64,
    /// The longest period of a clock at whose edges a check is judged.
    check_period: Ticks,
    /// The number of events that may be spent.
    pub(super) budget: f64,
    spent: AtomicU64,
    progress: Progress<'a>,
}

impl<'a> Runner<'a> {
    pub(super) fn new(
        scenario: &'a Scenario,
        request: &Request,
        criterion: FailureCriterion,
        progress: Progress<'a>,
    ) -> Result<Runner<'a>, Halt> {
        let (netlist, resolution) = (&**scenario.netlist(), scenario.resolution());
        let budget = request.max_events as f64;
        if resolution.ticks(scenario.end()) == 0 {
            return Err(Error::plain("a run must last at least a tick").into());
        }
        let (end, calibration) = length::choose(scenario, &criterion, budget)?;
        let period = |cell| calibration.period(netlist, cell);
        let structure = Structure::new(netlist, &criterion, resolution, period);
        let groups = scenario.constants().groups(criterion.cells());
        let narrowest = groups.iter().map(|group| resolution.ticks(group.least_window)).min();
        let checks = netlist.bench().checks.iter().filter(|_| criterion.nets.is_empty());
        let check_periods = checks.filter_map(|check| match check.property {
            Never { on, .. } | Known { on, .. } | Exclusive { on, .. } => {
                Some(2 * calibration.spacing(netlist.driver(on?).cell))
            }
            _ => None,
        });
        Ok(Runner {
            check_period: check_periods.max().unwrap_or(0),
            narrowest_window: narrowest.unwrap_or(0).max(1) as f64,
            scenario,
            criterion,
            calibration,
            structure,
            resolution,
            end,
            given_horizon: request.horizon.map(|horizon| resolution.ticks(horizon).max(1)),
            budget,
            spent: AtomicU64::new(0),
            progress,
        })
    }

    pub(super) fn netlist(&self) -> &'a Netlist {
        self.scenario.netlist()
    }

    pub(super) fn cells(&self) -> usize {
        self.netlist().cells().len()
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
        // However long they are, an estimate takes a few runs and the pilot's.
        let least = 4.0 * self.end as f64 * self.calibration.events_per_tick + self.budget / 4.0;
        (self.progress)(self.spent() / self.budget.max(least))
            .continue_value()
            .ok_or(Halt::Interrupted)
    }

    /// What a copy of a run costs, in events.
    pub(super) fn copy_events(&self) -> f64 {
        500.0 + 2.0 * self.cells() as f64
    }

    /// How long a run takes for this many events.
    pub(super) fn ticks_for(&self, events: f64) -> Ticks {
        (events / self.calibration.events_per_tick).ceil() as Ticks
    }

    /// How long a run goes between two polls of the checks.
    pub(super) fn stride(&self) -> Ticks {
        self.ticks_for(STRIDE_EVENTS.max(self.copy_events()))
    }

    /// The time that an error takes from an upset at this cell to a failure, by the structure.
    pub(super) fn latency(&self, cell: CellId) -> Ticks {
        let own = self.calibration.period(self.netlist(), cell).unwrap_or(0);
        self.structure.latency(cell).saturating_add(own.max(self.check_period))
    }

    pub(super) fn key(&self, name: &str) -> StreamKey {
        StreamKey::new(self.scenario.options().seed).with(name)
    }

    pub(super) fn start(&self, name: &str) -> Result<Trajectory, Halt> {
        self.spend(10.0 * self.copy_events())?;
        let seed = self.key(name).stream("run").quantile().between(0, u64::MAX);
        let mut run = Trajectory::new(self.scenario, seed)?;
        self.criterion.nets.iter().for_each(|net| run.simulator_mut().watch(*net));
        Ok(run)
    }

    pub(super) fn copy(&self, run: &Trajectory) -> Result<Trajectory, Halt> {
        self.spend(self.copy_events()).map(|()| run.clone())
    }

    /// Copies a run that has stopped at `upset`, and gives that upset another depth. The copy's
    /// storage cells are reseeded from `key`.
    pub(super) fn branch(
        &self,
        run: &Trajectory,
        upset: &Upset,
        draw: Draw,
        key: StreamKey,
    ) -> Result<Trajectory, Halt> {
        let mut copy = self.copy(run)?;
        copy.take_step(Step::Reseed(key))?;
        copy.revise(upset, draw)?;
        Ok(copy)
    }

    /// Runs up to the end of the tick `end`, or until the sink stops it, and says which.
    pub(super) fn run(
        &self,
        run: &mut Trajectory,
        end: Ticks,
        sink: &mut dyn Sink,
    ) -> Result<bool, Halt> {
        loop {
            let before = run.simulator().transitions();
            let pause = end.min(run.now().saturating_add(self.stride()));
            let has_arrived = run.run_through(pause, sink)?;
            let transitions = (run.simulator().transitions() - before) as f64;
            self.spend(50.0 + transitions * self.calibration.events_per_transition)?;
            if !has_arrived || pause == end {
                return Ok(has_arrived);
            }
        }
    }

    /// Runs until a failure, an upset of a cell that can affect one, a change of a watched node, or
    /// the end of the tick `end`.
    pub(super) fn advance(&self, run: &mut Trajectory, end: Ticks) -> Result<StopReason, Halt> {
        let (upsets, nodes) = Default::default();
        let mut sink = FailureSink { criterion: &self.criterion, upsets, nodes, has_failed: false };
        loop {
            let pause = end.min(run.now().saturating_add(self.stride()));
            let has_arrived = self.run(run, pause, &mut sink)?;
            let failure = match self.criterion.nets[..] {
                [] => run.simulator().first_failure(),
                _ => sink.has_failed.then(|| run.now()),
            };
            if let Some(time) = failure {
                return Ok(StopReason::Failure(time));
            } else if !has_arrived {
                return Ok(StopReason::Events(sink.upsets, sink.nodes));
            } else if pause == end {
                return Ok(StopReason::End);
            }
        }
    }
}

/// Stops a run at a failure on a watched net or cell, or at an event that could lead to one.
struct FailureSink<'a> {
    criterion: &'a FailureCriterion,
    upsets: Vec<Upset>,
    nodes: Vec<NodeId>,
    has_failed: bool,
}

impl Sink for FailureSink<'_> {
    fn changes(&mut self, _: Time, changes: &[Change]) -> ControlFlow<()> {
        self.has_failed |= changes.iter().any(|change| change.value == Logic::M);
        let stops = self.has_failed || !self.nodes.is_empty();
        if stops { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    fn wire_changes(&mut self, changes: &[(u32, Logic)]) {
        let edges = changes.iter().filter(|(_, value)| value.is_definite());
        self.nodes.extend(edges.map(|(node, _)| *node));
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
