//! One estimate from start to end: the stages in their order, and when to stop sampling.

use std::collections::BTreeSet;
use std::f64::consts::LN_10;

use netsim_cells::{Ticks, Time};
use netsim_run::{Halt, Scenario, constants};
use rayon::prelude::*;

use super::criterion::FailureCriterion;
use super::plan::Plan;
use super::report::Question;
use super::runner::{Progress, Runner, StopReason};
use super::sample::{self, RunStats, SiteRecord};
use super::slow::SlowData;
use super::statistics::{Runs, most_expected};
use super::survey::{MIN_UPSETS, Survey};
use super::{Caveats, Finding, Mtbf, Request, pilot};

/// The first rounds tune the plan. Their runs count only if no later run fails.
const WARMUP_ROUNDS: u32 = 3;
/// The fewest runs in a round after the warm-up, and in an estimate.
const MIN_RUNS: usize = 8;
/// With fewer runs than this, a narrow interval may be luck.
const RUNS_TO_STOP: usize = 32;
/// If a round multiplies the estimated rate by more than e^this, the earlier plans missed a way to
/// fail, and the estimate starts again.
const LN_RESTART_RATIO: f64 = 7.0;

/// What the rounds work from.
#[derive(Clone, Copy)]
pub(super) struct Work<'a> {
    pub(super) runner: &'a Runner<'a>,
    pub(super) survey: &'a Survey,
    pub(super) slow: &'a SlowData,
}

/// What is known so far. It is kept up to date, since an interruption can come at any time.
#[derive(Default)]
struct Evidence {
    /// A plain run that comes first, so that there is soon a bound to report.
    opening: RunStats,
    runs: Runs,
    total: RunStats,
    caveats: Caveats,
    horizon: Ticks,
    /// See [`pilot::PilotResult::ln_unsearched`].
    ln_unsearched: f64,
    /// Whether any pilot run failed.
    has_pilot_failure: bool,
}

pub(super) fn estimate(
    scenario: &Scenario,
    request: &Request,
    progress: Progress,
) -> Result<Mtbf, Halt> {
    let criterion = FailureCriterion::new(scenario, request)?;
    let blank = Mtbf {
        finding: Finding::Never(""),
        contributors: Vec::new(),
        runs: 0,
        simulated_s: 0.0,
        upsets: 0,
        plain_failures: 0,
        episodes: 0,
        horizon: Time::ZERO,
        caveats: Caveats::default(),
        constants: Vec::new(),
        at_twice_tau: None,
        tau_sweep: Vec::new(),
        run_length: scenario.end(),
        is_interrupted: false,
        warnings: Vec::new(),
        witness: None,
        question: Question { scenario: scenario.clone(), at: criterion.nets.clone() },
    };
    if let Some(reason) = criterion.why_never(scenario) {
        return Ok(Mtbf { finding: Finding::Never(reason), ..blank });
    }
    let (runner, mut evidence) =
        (Runner::new(scenario, request, criterion, progress)?, Evidence::default());
    let is_interrupted = match evidence.gather(&runner, request.tolerance) {
        Err(Halt::Interrupted) if request.reports_when_interrupted => true,
        result => result.map(|()| false)?,
    };
    if evidence.total.runs == 0 {
        evidence.total = std::mem::take(&mut evidence.opening);
    }
    let (finding, Evidence { total, caveats, horizon, .. }) = (evidence.finding(&runner), evidence);

    let Runner { criterion, resolution, .. } = &runner;
    let upset = total.sites.keys().map(|(site, _)| site.cell);
    let mut cells = BTreeSet::from_iter(upset.chain(criterion.crossings.iter().copied()));
    if cells.is_empty() || is_interrupted {
        cells.extend(criterion.cells());
    }
    let constants = scenario.constants().groups(cells);
    Ok(Mtbf {
        finding,
        contributors: total.contributors(),
        runs: total.runs,
        simulated_s: total.exposure * resolution.tick().as_secs(),
        upsets: total.upsets,
        plain_failures: total.plain_failures,
        episodes: total.episodes,
        horizon: resolution.time(horizon),
        caveats,
        run_length: resolution.time(runner.end),
        is_interrupted,
        warnings: Vec::from_iter(constants::guess_warning(scenario.netlist(), &constants)),
        constants,
        witness: total.witness,
        ..blank
    })
}

impl Evidence {
    fn gather(&mut self, runner: &Runner, tolerance: f64) -> Result<(), Halt> {
        self.open(runner)?;
        let (mut survey, slow) = Survey::take(runner)?;
        let pilot = pilot::explore(runner, &mut survey)?;
        (self.ln_unsearched, self.horizon) = (pilot.ln_unsearched, pilot.horizon);
        self.has_pilot_failure = pilot.has_failure;
        let mut plan = Plan::new(runner, &survey, pilot);
        self.sample_in_rounds(&Work { runner, survey: &survey, slow: &slow }, &mut plan, tolerance)
    }

    fn open(&mut self, runner: &Runner) -> Result<(), Halt> {
        (self.opening.runs, self.opening.exposure) = (1, 1.0);
        let mut run = runner.start("opening")?;
        loop {
            let stop = runner.advance(&mut run, runner.end);
            self.opening.exposure = run.now().max(1) as f64;
            match stop? {
                StopReason::Events(upsets, _) => self.opening.upsets += upsets.len() as u64,
                StopReason::End => return Ok(()),
                StopReason::Failure(_) => {
                    self.opening.plain_failures = 1;
                    return Ok(());
                }
            }
        }
    }

    /// Samples until the interval is narrow enough or the events are spent. The plan changes only
    /// between rounds, so no run's plan depends on its own outcome, and each run is unbiased.
    fn sample_in_rounds(
        &mut self,
        work: &Work,
        plan: &mut Plan,
        tolerance: f64,
    ) -> Result<(), Halt> {
        let (Work { runner, survey, slow }, Evidence { runs, total, caveats, .. }) = (*work, self);
        let warmup_size = (survey.runs / 8).max(2);
        let (mut size, spent_before) = (warmup_size, runner.spent());
        for round in 1.. {
            let first = survey.runs + total.runs;
            let all_stats = (first..first + size).into_par_iter();
            let all_stats = all_stats.map(|run| sample::run(runner, slow, plan, run));
            // Of a round that is cut short, only the quicker runs would be left, so none counts.
            let all_stats: Vec<RunStats> =
                all_stats.collect::<Vec<_>>().into_iter().collect::<Result<_, _>>()?;
            let before = total.ln_failures_per_run();
            for stats in all_stats {
                runs.add(&stats);
                total.merge(&stats);
            }
            plan.learn(total);
            *caveats = Caveats::find(work, total, plan.horizon);

            let is_promising = plan.expects_failures || !total.failures.is_zero();
            let left = runner.budget / if is_promising { 1.0 } else { 3.0 } - runner.spent();
            let should_restart = total.ln_failures_per_run() > before + LN_RESTART_RATIO
                && left > runner.budget / 4.0;
            let cost = (runner.spent() - spent_before) / total.runs as f64;
            let can_go_on = left > cost * MIN_RUNS as f64;
            if (round == WARMUP_ROUNDS || should_restart) && can_go_on {
                runs.discard_runs_so_far();
            }
            // With locked clocks, only a few runs may have a phase that reaches a balance point.
            let awaits_balance =
                caveats.off_balance.iter().any(|cell| runner.criterion.crossings.contains(cell));
            let is_precise = runs.counted() >= RUNS_TO_STOP
                && (!awaits_balance || runner.spent() > runner.budget / 3.0)
                && runs
                    .interval(runner.has_stimulus() && !slow.is_empty())
                    .is_some_and(|rate| rate.margin <= libm::log1p(tolerance));
            if round >= WARMUP_ROUNDS && is_precise || left < cost && runs.counted() >= 2 {
                break;
            }
            if round >= WARMUP_ROUNDS {
                size = (runs.counted() as u64 / 2)
                    .clamp(warmup_size.max(MIN_RUNS as u64).min(4096), 4096);
            }
            size = size.min((left / cost) as u64).max(2);
        }
        Ok(())
    }

    fn finding(&self, runner: &Runner) -> Finding {
        let Evidence { runs, total, caveats, .. } = self;
        // A site that the pilot skipped could dominate the rate, if its upsets far outnumber the
        // failures found. And if deep upsets fail where the pilot found none to, more such depths
        // may have been missed. Neither is a worry where plain runs fail often by themselves.
        let is_deep = |record: &SiteRecord| record.depths.weight.share_of(total.failures) > 0.5;
        let is_surprise = !self.has_pilot_failure && total.sites.values().any(is_deep);
        let is_pilot_incomplete = total.plain_failures < MIN_UPSETS
            && (is_surprise || self.ln_unsearched > total.ln_failures_per_run() + LN_10);
        let ln_tick = libm::log(runner.resolution.tick().as_secs());
        let log10_s = |ln_ticks: f64| (ln_ticks + ln_tick) / LN_10;
        match runs.interval(runner.has_stimulus()) {
            Some(rate) => Finding::Estimate {
                log10_s: log10_s(-rate.ln_mean),
                log10_low: log10_s(-rate.ln_mean - rate.margin),
                log10_high: log10_s(-rate.ln_mean + rate.margin),
                too_few_samples: rate.is_unreliable
                    || runs.counted() < MIN_RUNS
                    || is_pilot_incomplete
                    || !caveats.scarce.is_empty()
                    || !caveats.few_edges.is_empty(),
            },
            None => {
                // Replaying one stimulus tests no new edge times, so it counts as a single run.
                let runs = if runner.has_stimulus() { total.runs as f64 } else { 1.0 };
                let ticks = total.exposure / runs / most_expected(total.plain_failures);
                Finding::AtLeast { log10_low: log10_s(libm::log(ticks)) }
            }
        }
    }
}
