//! The pilot's trials of one cell: which depths of its upsets have which effects.

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use netsim_cells::{Logic, MetaMode, Primitive, StreamKey, Ticks, Time};

use netsim_netlist::NetId;

use super::runner::{Met, Runner, tame};
use super::site::Site;
use super::survey::{STARTS_PER_CELL, Start, Survey, room};
use netsim_run::Halt;
use netsim_sim::{Change, Sink};

const LADDER_RUNGS: usize = 24;
const MOST_SWEEP_STEPS: usize = 12_000;
const MOST_MARKS: usize = 12;

/// An upset at this site, or a failure.
type Effect = Option<Site>;

/// How an effect comes about.
pub(super) struct Hit {
    /// The least depth that has it.
    pub(super) depth: f64,
    /// How long after the first upset of the chain it can come.
    pub(super) latency: Ticks,
    /// Runs that stand at it, if it is an upset.
    pub(super) starts: Vec<Start>,
}

/// One copy of a start: its index, the depth of its upset, and what keys its random numbers.
#[derive(Clone, Copy)]
struct Trial {
    start: usize,
    depth: f64,
    serial: usize,
}

pub(super) struct Search<'a> {
    runner: &'a Runner<'a>,
    survey: &'a Survey,
    starts: &'a [Start],
    reach: Ticks,
    tau: f64,
    window: f64,
    pub(super) grain: f64,
    /// For each effect, the shallowest trial that had it, and how long after the upset.
    found: BTreeMap<Effect, (Trial, Ticks)>,
}

impl<'a> Search<'a> {
    pub(super) fn new(
        runner: &'a Runner,
        survey: &'a Survey,
        starts: &'a [Start],
        reach: Ticks,
    ) -> Search<'a> {
        let (upset, scenario) = (&starts[0].upset, runner.scenario);
        let (tau, window) = (upset.distribution.tau, upset.distribution.window.max(1.0));
        let is_late = scenario.options().meta == MetaMode::Late
            || scenario.netlist().cell(upset.cell).primitive == Primitive::Mutex;
        let grain = if is_late { window / tau } else { 1.5 };
        Search { runner, survey, starts, reach, tau, window, grain, found: BTreeMap::new() }
    }

    pub(super) fn find_marks(&mut self) -> Result<Vec<f64>, Halt> {
        let (top, count) = (self.reach as f64 / self.tau / 2.0, self.starts.len());
        for serial in 0..LADDER_RUNGS {
            let depth = libm::expm1(libm::log1p(top) * (serial + 1) as f64 / LADDER_RUNGS as f64);
            self.attempt(Trial { start: serial % count, depth, serial }, self.reach)?;
        }
        self.sweep(top)?;
        let mut effects: Vec<_> =
            self.found.iter().map(|(effect, (trial, _))| (*effect, trial.depth)).collect();
        effects.sort_by(|a, b| a.0.is_some().cmp(&b.0.is_some()).then(a.1.total_cmp(&b.1)));
        effects.truncate(4 * MOST_MARKS);
        let mut depths = Vec::new();
        for (effect, _) in effects {
            let depth = self.lower(effect)?;
            if depths.len() < MOST_MARKS
                && depths.iter().all(|known: &f64| (known - depth).abs() > self.grain / 2.0)
            {
                depths.push(depth);
            }
        }
        depths.sort_by(f64::total_cmp);
        Ok(depths)
    }

    /// Tries every depth, a fraction of a window apart, back from where an upset is overruled. A late
    /// edge does harm only in a narrow range, and any latch or slow gate can turn M into one.
    fn sweep(&mut self, top: f64) -> Result<(), Halt> {
        let (step, limit) =
            (self.window / self.tau / 6.0, self.runner.spent() + self.runner.budget / 8.0);
        let span = self.overruled_after(top)?.map_or(600.0 * step, |ticks| ticks as f64 / self.tau);
        for serial in 0..((span / step) as usize).min(MOST_SWEEP_STEPS) {
            let (start, depth) = (serial % self.starts.len(), span - serial as f64 * step);
            self.attempt(Trial { start, depth, serial }, (2.0 * span * self.tau) as Ticks)?;
            if self.runner.spent() > limit {
                break;
            }
        }
        Ok(())
    }

    /// Bisects for the least depth that has an effect, from each start that improves on it.
    fn lower(&mut self, effect: Effect) -> Result<f64, Halt> {
        let precision = self.grain.min(1.5) / 6.0;
        let (first, latency) = self.found[&effect];
        let length = self.reach.min(2 * latency + 1);
        for start in std::iter::once(first.start).chain(0..self.starts.len()) {
            let (mut low, mut high) = (0.0, self.found[&effect].0.depth);
            let mut depth = high - precision;
            while high - low > precision {
                self.attempt(Trial { start, depth, ..first }, length)?;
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

    /// What trials just above the marks come to, as most failures will.
    pub(super) fn gather(&self, depths: &[f64]) -> Result<BTreeMap<Effect, Hit>, Halt> {
        let above = |depth: &f64| {
            let depth = depth + self.grain / 2.0;
            (0..self.starts.len()).map(move |start| Trial { start, depth, serial: start })
        };
        let witnesses = self.found.values().map(|(trial, _)| *trial).take(MOST_MARKS);
        let (mut hits, mut kept) = (BTreeMap::new(), 0);
        for trial in depths.iter().flat_map(above).chain(witnesses) {
            let origin = self.starts[trial.start].origin;
            self.play(trial, self.reach, |effect, time, start| {
                let depth = self.found.get(&effect).map_or(trial.depth, |(least, _)| least.depth);
                let first = Hit { depth, latency: 0, starts: Vec::new() };
                let Hit { latency, starts, .. } = hits.entry(effect).or_insert(first);
                *latency = time.saturating_sub(origin).max(*latency);
                if starts.len() < STARTS_PER_CELL && kept < room(self.runner) {
                    kept += 1;
                    starts.extend(start());
                }
            })?;
        }
        Ok(hits)
    }

    fn attempt(&mut self, trial: Trial, length: Ticks) -> Result<(), Halt> {
        let (mut effects, began) = (Vec::new(), self.starts[trial.start].run.now());
        self.play(trial, length, |effect, time, _| effects.push((effect, time)))?;
        for (effect, time) in effects {
            if self.found.get(&effect).is_none_or(|(known, _)| trial.depth < known.depth) {
                self.found.insert(effect, (trial, time.saturating_sub(began)));
            }
        }
        Ok(())
    }

    /// Runs a trial with all other upsets tamed, and tells of each effect once.
    fn play(
        &self,
        trial: Trial,
        length: Ticks,
        mut tell: impl FnMut(Effect, Ticks, &dyn Fn() -> Option<Start>),
    ) -> Result<(), Halt> {
        let Start { run, upset, origin } = &self.starts[trial.start];
        let end = self.runner.end.min(run.now().saturating_add(length));
        let key = self.runner.key("pilot").with(&trial.serial.to_string());
        let (mut run, mut told) = (self.runner.branch(run, upset, trial.depth, key)?, Vec::new());
        loop {
            match self.runner.advance(&mut run, end)? {
                Met::End => return Ok(()),
                Met::Failure(time) => {
                    // In a design that fails without help, the depth may have had no part in it.
                    if self.survey.failures == 0 || !self.fails_tamed(trial, key, end)? {
                        tell(None, time, &|| None);
                    }
                    return Ok(());
                }
                Met::Upsets(mut upsets) => {
                    tame(&mut run, &mut upsets)?;
                    for upset in upsets {
                        let site = self.runner.site(&upset);
                        if !self.survey.sites.contains_key(&site) && !told.contains(&site) {
                            told.push(site);
                            let start = || Some(Start { run: run.clone(), upset, origin: *origin });
                            tell(Some(site), run.now(), &start);
                        }
                    }
                }
            }
        }
    }

    fn fails_tamed(&self, trial: Trial, key: StreamKey, end: Ticks) -> Result<bool, Halt> {
        let Start { run, upset, .. } = &self.starts[trial.start];
        let mut run = self.runner.branch(run, upset, 0.0, key)?;
        loop {
            match self.runner.advance(&mut run, end)? {
                Met::Upsets(mut upsets) => tame(&mut run, &mut upsets)?,
                met => return Ok(matches!(met, Met::Failure(_))),
            }
        }
    }

    /// How soon a clean change can overrule an upset that is `depth` deep.
    fn overruled_after(&self, depth: f64) -> Result<Option<Ticks>, Halt> {
        let mut soonest = None;
        for Start { run, upset, .. } in self.starts {
            let mut run = self.runner.branch(run, upset, depth, self.runner.key("pilot"))?;
            let (began, net) = (run.now(), self.runner.scenario.netlist().outputs(upset.cell)[0]);
            run.simulator_mut().watch(net);
            let mut sink = UntilCleanChange { net, value: run.simulator().value(net) };
            let end = self.runner.end.min(began + (depth * self.tau) as Ticks);
            if !run.run_through(end, &mut sink)? {
                soonest = Some((run.now() - began).min(soonest.unwrap_or(Ticks::MAX)));
            }
        }
        Ok(soonest)
    }
}

/// Stops a run when a net, whose latest value this is, takes another that is not M.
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
