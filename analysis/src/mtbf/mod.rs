//! Estimates a design's mean time between failures (MTBF) by rare-event simulation of its netlist.
//!
//! A synchronizer fails only when a cell stays metastable for many times τ, which an ordinary run
//! would never see. So runs are copied when a cell goes metastable, the copies are given long
//! resolution times, and each failure is weighted to undo that bias. This is importance sampling
//! with splitting.
//!
//! # Terms
//!
//! - **Upset**: a storage cell going metastable.
//! - **Depth**: an upset's resolution time divided by τ. If data edges come at random, it
//!   exceeds d with probability e^−d.
//! - **Target distribution**: the true distribution of a depth. The **proposal** is the
//!   distribution that copies draw from instead, which favours depths that cause failures.
//! - **Site**: one cell, and one way of going metastable there.
//! - **Threshold**: the least depth at which an upset causes a failure, or an upset at a further
//!   site.
//! - **Plain run**: a run with unbiased depths. An **episode** is a weighted copy that splits off a
//!   run at an upset, and is simulated for a time called the **horizon**.
//!
//! # Method
//!
//! 1. `survey` runs the design with every upset resolved at once. That shows which sites the
//!    design's own timing upsets, and saves checkpoints at them.
//! 2. `pilot` and `search` make pilot runs from those checkpoints with chosen depths, to find each
//!    site's thresholds.
//! 3. `plan` turns the thresholds into a proposal and a number of copies for each site.
//! 4. `sample` makes plain runs, splits them as planned, and sums the weights of the failures. It
//!    works in rounds, and the plan is tuned after each.
//! 5. `statistics` gives the failure rate and its confidence interval, and `caveats` the reasons to
//!    doubt them.
//!
//! The thresholds and the plan affect the variance of the estimate, not its mean. A name that
//! starts with `ln_` holds a natural logarithm.

mod caveats;
mod criterion;
mod pilot;
mod plan;
mod proposal;
mod report;
mod runner;
mod sample;
mod search;
mod site;
mod statistics;
mod survey;
mod weights;

use std::f64::consts::LN_10;
use std::ops::ControlFlow;

use netsim_cells::Time;
use netsim_netlist::{CellId, Error, NetId, Netlist};
use netsim_run::{Halt, Scenario};
use rayon::prelude::*;

pub use caveats::Caveats;
use criterion::FailureCriterion;
use plan::Plan;
pub(crate) use report::duration;
use runner::Runner;
use sample::RunStats;
use statistics::Runs;
use survey::Survey;

/// The first rounds tune the plan. Their runs count only if no later run fails.
const WARMUP_ROUNDS: u32 = 3;
/// The fewest runs in a round after the warm-up, and in an estimate.
const MIN_RUNS: usize = 8;
/// With fewer runs than this, a narrow interval may be luck.
const RUNS_TO_STOP: usize = 32;
/// If a round multiplies the estimated rate by more than e^this, the earlier plans missed a way to
/// fail, and the estimate starts again.
const LN_RESTART_RATIO: f64 = 7.0;

/// What to estimate, and how hard to try. Start from [`Request::default`] and assign to its fields.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Request {
    /// A failure is M on one of these nets or, if there are none, the violation of a check. With
    /// `MetaMode::Late` no net is ever M, so a failure is an upset of the storage cell that drives
    /// one of them.
    ///
    /// Each entry names a net or a bus, or is a pattern.
    pub at: Vec<String>,
    /// Stop once the 95% interval is within this fraction of the estimate. The default is 0.1.
    pub tolerance: f64,
    /// Stop after about this many events (changes of nets and pins) in any case. The default is
    /// 5·10^8.
    pub max_events: u64,
    /// The longest time from an upset to the failure that it causes. If absent, pilot runs find it.
    pub horizon: Option<Time>,
}

impl Default for Request {
    fn default() -> Request {
        Request { at: Vec::new(), tolerance: 0.1, max_events: 500_000_000, horizon: None }
    }
}

impl Request {
    /// The nets that `at` names.
    #[doc(hidden)]
    pub fn nets(&self, netlist: &Netlist) -> Result<Vec<NetId>, Error> {
        let nets = self.at.iter().map(|name| crate::names::nets(netlist, name));
        Ok(nets.collect::<Result<Vec<_>, _>>()?.concat())
    }

    fn validate(&self) -> Result<(), Error> {
        let rules = [
            ("--tolerance", self.tolerance > 0.0),
            ("--max-events", self.max_events > 0),
            ("--horizon", self.horizon != Some(Time::ZERO)),
        ];
        match rules.iter().find(|(_, is_positive)| !is_positive) {
            Some((name, _)) => Err(Error::plain(format_args!("{name} must be above zero"))),
            None => Ok(()),
        }
    }
}

/// What can be said of the mean time between failures. Figures are log₁₀ of seconds.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Finding {
    /// An estimate, with its 95% interval.
    #[non_exhaustive]
    Estimate {
        /// The estimate.
        log10_s: f64,
        /// The lower end of the interval.
        log10_low: f64,
        /// The upper end of the interval.
        log10_high: f64,
        /// Whether even the interval is in doubt: a few runs dominate the estimate, the interval
        /// spans more than a factor of two each way, the pilot runs used up their share of the
        /// events, or a crossing is [scarce](Caveats::scarce).
        too_few_samples: bool,
    },
    /// No failure was found, so there is only a lower bound.
    #[non_exhaustive]
    AtLeast {
        /// The lower bound, at 95% confidence, from the plain runs alone.
        log10_low: f64,
    },
    /// The design's structure rules a failure out, for this reason.
    Never(&'static str),
}

/// The result of [`estimate`]. It prints as the summary of `netsim mtbf`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Mtbf {
    /// The estimate, a lower bound, or the reason why the design cannot fail.
    pub finding: Finding,
    /// The cells whose upsets start the failures, each with its fraction of the failure rate, the
    /// greatest first. Fractions below 0.1% are left out. `None` stands for failures that follow no
    /// upset.
    pub contributors: Vec<(Option<CellId>, f64)>,
    /// The number of plain runs: those whose resolution times are not biased.
    pub runs: u64,
    /// The total simulated time of the plain runs, in seconds.
    pub simulated_s: f64,
    /// The number of upsets in the plain runs, in cells that can affect a failure.
    pub upsets: u64,
    /// The number of failures in the plain runs.
    pub plain_failures: u64,
    /// The number of weighted copies that were split off at upsets.
    pub episodes: u64,
    /// The longest time for which a copy was simulated.
    pub horizon: Time,
    /// Reasons to doubt the finding.
    pub caveats: Caveats,
    question: report::Question,
}

/// Estimates the mean time between failures over all seeds, from runs as long as the scenario's.
///
/// The seeds of those runs are derived from the scenario's. The runs use every core, and the result
/// does not depend on how many there are.
pub fn estimate(scenario: &Scenario, request: &Request) -> Result<Mtbf, Halt> {
    estimate_with(scenario, request, |_| ControlFlow::Continue(()))
}

/// Like [`estimate`], but calls `progress` often, from any thread, with the fraction of
/// [`Request::max_events`] that has been spent. If that returns `Break`, the result is
/// [`Halt::Interrupted`].
pub fn estimate_with(
    scenario: &Scenario,
    request: &Request,
    progress: impl Fn(f64) -> ControlFlow<()> + Sync,
) -> Result<Mtbf, Halt> {
    let at = request.nets(scenario.netlist())?;
    request.validate()?;
    let criterion = FailureCriterion::new(scenario, &at)?;
    let mut result = Mtbf {
        finding: Finding::Never(""),
        contributors: Vec::new(),
        runs: 0,
        simulated_s: 0.0,
        upsets: 0,
        plain_failures: 0,
        episodes: 0,
        horizon: Time::ZERO,
        caveats: Caveats::default(),
        question: report::Question::new(scenario, at),
    };
    if let Some(reason) = criterion.why_never(scenario) {
        return Ok(Mtbf { finding: Finding::Never(reason), ..result });
    }
    let runner = Runner::new(scenario, request, criterion, &progress)?;
    let mut survey = Survey::take(&runner)?;
    let pilot = pilot::explore(&runner, &mut survey)?;
    let ln_unsearched = pilot.ln_unsearched;
    let mut plan = Plan::new(&runner, &survey, pilot);
    let (runs, total) = sample_in_rounds(&runner, &survey, &mut plan, request.tolerance)?;

    let caveats = Caveats::find(&runner, &survey, &total);
    // A site that the pilot skipped could dominate the rate, if its upsets far outnumber the
    // failures found. That is no worry where plain runs fail often enough by themselves.
    let is_pilot_incomplete = ln_unsearched > total.ln_failures_per_run() + LN_10
        && total.plain_failures < survey::MIN_UPSETS;
    let ln_tick = libm::log(runner.resolution.tick().as_secs());
    let log10_s = |ln_ticks: f64| (ln_ticks + ln_tick) / LN_10;
    result.finding = match runs.interval(runner.has_stimulus()) {
        Some(rate) => Finding::Estimate {
            log10_s: log10_s(-rate.ln_mean),
            log10_low: log10_s(-rate.ln_mean - rate.margin),
            log10_high: log10_s(-rate.ln_mean + rate.margin),
            too_few_samples: rate.is_unreliable
                || is_pilot_incomplete
                || !caveats.scarce.is_empty(),
        },
        None => {
            // Replaying one stimulus tests no new edge times, so it counts as a single run.
            let ticks = if runner.has_stimulus() { runner.end as f64 } else { total.exposure };
            Finding::AtLeast { log10_low: log10_s(libm::log(ticks / -libm::log(0.05))) }
        }
    };
    Ok(Mtbf {
        contributors: total.contributors(),
        runs: total.runs,
        simulated_s: total.exposure * runner.resolution.tick().as_secs(),
        upsets: total.upsets,
        plain_failures: total.plain_failures,
        episodes: total.episodes,
        horizon: runner.resolution.time(plan.horizon),
        caveats,
        ..result
    })
}

/// Samples until the interval is narrow enough or the events are spent. The plan changes only
/// between rounds, so no run's plan depends on its own outcome, and each run is unbiased.
fn sample_in_rounds(
    runner: &Runner,
    survey: &Survey,
    plan: &mut Plan,
    tolerance: f64,
) -> Result<(Runs, RunStats), Halt> {
    let (mut runs, mut total) = (Runs::default(), RunStats::default());
    let warmup_size = (survey.runs / 8).max(2);
    let (mut size, spent_before) = (warmup_size, runner.spent());
    for round in 1.. {
        let first = survey.runs + total.runs;
        let all_stats: Vec<_> = (first..first + size)
            .into_par_iter()
            .map(|run| sample::run(runner, plan, run))
            .collect();
        let before = total.ln_failures_per_run();
        for stats in all_stats {
            let stats = stats?;
            runs.add(&stats);
            total.merge(&stats);
        }
        plan.learn(&total);

        let is_promising = plan.expects_failures || !total.failures.is_zero();
        let left = runner.budget / if is_promising { 1.0 } else { 3.0 } - runner.spent();
        let should_restart =
            total.ln_failures_per_run() > before + LN_RESTART_RATIO && left > runner.budget / 4.0;
        if round == WARMUP_ROUNDS || should_restart {
            runs.discard_runs_so_far();
        }
        if round < WARMUP_ROUNDS {
            continue;
        }
        let is_precise = runs.counted() >= RUNS_TO_STOP
            && runs.interval(false).is_some_and(|rate| rate.margin <= libm::log1p(tolerance));
        if is_precise || left <= 0.0 && runs.counted() >= MIN_RUNS {
            break;
        }
        let affordable = left / ((runner.spent() - spent_before) / total.runs as f64);
        let wanted = (runs.counted() as u64 / 2).max(warmup_size).min(4096);
        size = wanted.min(affordable as u64).max(MIN_RUNS as u64);
    }
    Ok((runs, total))
}
