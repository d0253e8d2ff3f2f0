//! The pilot runs for one site, which find the depths at which its upsets have an effect.

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use netsim_cells::{Logic, MetaMode, Primitive, StreamKey, Ticks, Time};
use netsim_netlist::{CellId, NetId};
use netsim_run::Halt;
use netsim_sim::{Change, Sink};

use super::runner::{Runner, StopReason};
use super::site::Site;
use super::survey::{CHECKPOINTS_PER_SITE, Checkpoint, Survey, max_checkpoints};

/// The number of depths in the first, coarse scan. They are evenly spaced in ln(1 + depth).
const COARSE_STEPS: usize = 24;
const MAX_SWEEP_STEPS: usize = 12_000;
const MAX_THRESHOLDS: usize = 12;

/// What an upset can cause: an upset at a site that the survey did not see, or (`None`) a failure.
type Effect = Option<Site>;

/// What is known of one effect.
pub(super) struct Hit {
    /// The least depth that caused it.
    pub(super) depth: f64,
    /// The longest time seen from the first upset of the chain to the effect.
    pub(super) latency: Ticks,
    /// Checkpoints at the effect, if it is an upset.
    pub(super) checkpoints: Vec<Checkpoint>,
}

/// One pilot run: the index of its checkpoint, the depth to try, and a number that seeds it.
#[derive(Clone, Copy)]
struct Trial {
    checkpoint: usize,
    depth: f64,
    serial: usize,
}

pub(super) struct Search<'a> {
    runner: &'a Runner<'a>,
    survey: &'a Survey,
    checkpoints: &'a [Checkpoint],
    trial_length: Ticks,
    /// No trial begins once this many events have been spent.
    limit: f64,
    tau: f64,
    /// The lesser τ of a flip-flop's two latches.
    least_tau: f64,
    /// The narrowest window that a late edge may have to hit.
    window: f64,
    pub(super) bandwidth: f64,
    /// For each effect, the trial of least depth that caused it, and the time from upset to effect.
    found: BTreeMap<Effect, (Trial, Ticks)>,
}

impl<'a> Search<'a> {
    pub(super) fn new(
        runner: &'a Runner,
        survey: &'a Survey,
        checkpoints: &'a [Checkpoint],
        (trial_length, limit): (Ticks, f64),
    ) -> Search<'a> {
        let upset = &checkpoints[0].upset;
        let (tau, window) = (upset.distribution.tau, upset.distribution.window.max(1.0));
        // A late edge does harm only within one window. M does harm at any greater depth, but those
        // soon become improbable.
        let bandwidth = if is_late(runner, upset.cell) { window / tau } else { 1.5 };
        Search {
            runner,
            survey,
            checkpoints,
            trial_length,
            limit,
            tau,
            least_tau: tau.min(upset.distribution.slave_tau),
            window: window.min(runner.narrowest_window),
            bandwidth,
            found: BTreeMap::new(),
        }
    }

    /// Scans the depths coarsely and then finely, and bisects for the threshold of each effect.
    pub(super) fn find_thresholds(&mut self) -> Result<Vec<f64>, Halt> {
        let (top, count) = (self.trial_length as f64 / self.tau / 2.0, self.checkpoints.len());
        for serial in 0..COARSE_STEPS {
            let depth = libm::expm1(libm::log1p(top) * (serial + 1) as f64 / COARSE_STEPS as f64);
            self.attempt(Trial { checkpoint: serial % count, depth, serial }, self.trial_length)?;
        }
        self.sweep(top)?;
        let mut effects: Vec<_> =
            self.found.iter().map(|(effect, (trial, _))| (*effect, trial.depth)).collect();
        effects.sort_by(|a, b| a.0.is_some().cmp(&b.0.is_some()).then(a.1.total_cmp(&b.1)));
        effects.truncate(4 * MAX_THRESHOLDS);
        let mut depths = Vec::new();
        for (effect, _) in effects {
            let depth = self.bisect(effect)?;
            if depths.len() < MAX_THRESHOLDS
                && depths.iter().all(|known: &f64| (known - depth).abs() > self.bandwidth / 2.0)
            {
                depths.push(depth);
            }
        }
        depths.sort_by(f64::total_cmp);
        Ok(depths)
    }

    /// Tries depths a sixth of a window apart, downwards from where a clean input would overrule
    /// the upset. The coarse scan can miss a late edge, which does harm only in a narrow range; and
    /// any latch or slow gate can turn M into a late edge.
    fn sweep(&mut self, top: f64) -> Result<(), Halt> {
        let (step, limit) =
            (self.window / self.tau / 6.0, self.runner.spent() + self.runner.budget / 8.0);
        let span =
            self.overruled_after(top)?.map_or(600.0 * step, |ticks| ticks as f64 / self.least_tau);
        for serial in 0..((span / step) as usize).min(MAX_SWEEP_STEPS) {
            let (checkpoint, depth) =
                (serial % self.checkpoints.len(), span - serial as f64 * step);
            self.attempt(Trial { checkpoint, depth, serial }, (2.0 * span * self.tau) as Ticks)?;
            if self.runner.spent() > limit {
                break;
            }
        }
        Ok(())
    }

    /// Bisects for the least depth that causes an effect, over all checkpoints.
    fn bisect(&mut self, effect: Effect) -> Result<f64, Halt> {
        let precision = self.bandwidth.min(1.5) / 6.0;
        let (first, latency) = self.found[&effect];
        let length = self.trial_length.min(2 * latency + 1);
        for checkpoint in std::iter::once(first.checkpoint).chain(0..self.checkpoints.len()) {
            let (mut low, mut high) = (0.0, self.found[&effect].0.depth);
            let mut depth = high - precision;
            while high - low > precision {
                self.attempt(Trial { checkpoint, depth, ..first }, length)?;
                if self.found[&effect].0.depth <= depth {
                    high = depth
                } else {
                    low = depth + 1e-9
                }
                depth = (low + high) / 2.0;
            }
        }
        Ok(self.found[&effect].0.depth)
    }

    /// Runs trials just above the thresholds, where most failures lie, to measure the latency of
    /// each effect and to save checkpoints for the sites to search next.
    pub(super) fn collect_effects(&self, depths: &[f64]) -> Result<BTreeMap<Effect, Hit>, Halt> {
        let above = |depth: &f64| {
            let depth = depth + self.bandwidth / 2.0;
            (0..self.checkpoints.len()).map(move |checkpoint| Trial {
                checkpoint,
                depth,
                serial: checkpoint,
            })
        };
        let witnesses = self.found.values().map(|(trial, _)| *trial).take(MAX_THRESHOLDS);
        let (mut hits, mut kept) = (BTreeMap::new(), 0);
        for trial in depths.iter().flat_map(above).chain(witnesses) {
            let origin = self.checkpoints[trial.checkpoint].origin;
            self.run_trial(trial, self.trial_length, |effect, time, checkpoint| {
                let depth = self.found.get(&effect).map_or(trial.depth, |(least, _)| least.depth);
                let first = Hit { depth, latency: 0, checkpoints: Vec::new() };
                let Hit { latency, checkpoints, .. } = hits.entry(effect).or_insert(first);
                *latency = time.saturating_sub(origin).max(*latency);
                // Half the room is saved for the effects that have no checkpoint yet.
                let room =
                    max_checkpoints(self.runner) / if checkpoints.is_empty() { 1 } else { 2 };
                if checkpoints.len() < CHECKPOINTS_PER_SITE && kept < room {
                    kept += usize::from(effect.is_some());
                    checkpoints.extend(checkpoint());
                }
            })?;
        }
        Ok(hits)
    }

    /// Runs a trial, and keeps it for each effect that no trial of less depth has caused.
    fn attempt(&mut self, trial: Trial, length: Ticks) -> Result<(), Halt> {
        let (mut effects, began) = (Vec::new(), self.checkpoints[trial.checkpoint].run.now());
        self.run_trial(trial, length, |effect, time, _| effects.push((effect, time)))?;
        for (effect, time) in effects {
            if self.found.get(&effect).is_none_or(|(known, _)| trial.depth < known.depth) {
                self.found.insert(effect, (trial, time.saturating_sub(began)));
            }
        }
        Ok(())
    }

    /// Runs a trial with all later upsets resolved at once, and calls `report` once for each
    /// effect.
    fn run_trial(
        &self,
        trial: Trial,
        length: Ticks,
        mut report: impl FnMut(Effect, Ticks, &dyn Fn() -> Option<Checkpoint>),
    ) -> Result<(), Halt> {
        if self.runner.spent() > self.limit {
            return Ok(());
        }
        let Checkpoint { run, upset, origin } = &self.checkpoints[trial.checkpoint];
        let end = self.runner.end.min(run.now().saturating_add(length));
        let key = self.runner.key("pilot").with(&trial.serial.to_string());
        let (mut run, mut reported) =
            (self.runner.branch(run, upset, trial.depth.into(), key)?, Vec::new());
        loop {
            match self.runner.advance(&mut run, end)? {
                StopReason::End => return Ok(()),
                StopReason::Failure(time) => {
                    // If the design also fails without slow upsets, check that this one was the
                    // cause.
                    if self.survey.failures == 0 || !self.fails_anyway(trial, key, end)? {
                        report(None, time, &|| None);
                    }
                    return Ok(());
                }
                StopReason::Events(mut upsets, _) => {
                    run.resolve_at_once(&mut upsets)?;
                    for upset in upsets {
                        let site = self.runner.site(&upset);
                        if !self.survey.sites.contains_key(&site) && !reported.contains(&site) {
                            reported.push(site);
                            let checkpoint =
                                || Some(Checkpoint { run: run.clone(), upset, origin: *origin });
                            report(Some(site), run.now(), &checkpoint);
                        }
                    }
                }
            }
        }
    }

    /// Whether a trial fails even when its upset resolves at once.
    fn fails_anyway(&self, trial: Trial, key: StreamKey, end: Ticks) -> Result<bool, Halt> {
        let Checkpoint { run, upset, .. } = &self.checkpoints[trial.checkpoint];
        let mut run = self.runner.branch(run, upset, 0.0.into(), key)?;
        loop {
            match self.runner.advance(&mut run, end)? {
                StopReason::Events(mut upsets, _) => run.resolve_at_once(&mut upsets)?,
                reason => return Ok(matches!(reason, StopReason::Failure(_))),
            }
        }
    }

    /// The shortest time, over all checkpoints, until the cell's output changes to a value other
    /// than M while an upset of this depth is under way.
    fn overruled_after(&self, depth: f64) -> Result<Option<Ticks>, Halt> {
        let mut soonest = None;
        let has_budget = |_: &&Checkpoint| self.runner.spent() <= self.limit;
        for Checkpoint { run, upset, .. } in self.checkpoints.iter().take_while(has_budget) {
            let mut run = self.runner.branch(run, upset, depth.into(), self.runner.key("pilot"))?;
            let (began, net) = (run.now(), self.runner.scenario.netlist().outputs(upset.cell)[0]);
            run.simulator_mut().watch(net);
            let mut sink = UntilCleanChange { net, value: run.simulator().value(net) };
            let end = self.runner.end.min(began + (depth * self.tau) as Ticks);
            if !self.runner.run(&mut run, end, &mut sink)? {
                soonest = Some((run.now() - began).min(soonest.unwrap_or(Ticks::MAX)));
            }
        }
        Ok(soonest)
    }
}

/// Whether a metastable cell only switches late.
pub(super) fn is_late(runner: &Runner, cell: CellId) -> bool {
    runner.scenario.constants().of(cell).mode == MetaMode::Late
        || runner.netlist().cell(cell).primitive == Primitive::Mutex
}

/// Stops a run when `net` changes to a value other than M. `value` is its latest value.
struct UntilCleanChange {
    net: NetId,
    value: Logic,
}

impl Sink for UntilCleanChange {
    fn changes(&mut self, _: Time, changes: &[Change]) -> ControlFlow<()> {
        let Some(change) = changes.iter().find(|change| change.net == self.net) else {
            return ControlFlow::Continue(());
        };
        let before = std::mem::replace(&mut self.value, change.value);
        if change.value == before || change.value == Logic::M {
            ControlFlow::Continue(())
        } else {
            ControlFlow::Break(())
        }
    }
}
