//! Estimates a design's mean time between failures by rare-event simulation of its netlist.
//!
//! The design runs plainly with many seeds. At an upset, copies of the run branch off in which the
//! cell takes far longer to resolve, each weighted by how unlikely that is, and branch again at the
//! upsets that they cause. A survey and a pilot learn beforehand which resolution times are worth
//! trying. What they learn changes the variance of the estimate, and not its mean.

mod caveats;
mod logs;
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
mod target;

use std::f64::consts::LN_10;
use std::ops::ControlFlow;

use netsim_cells::Time;
use netsim_netlist::{CellId, Error, NetId};
use rayon::prelude::*;

pub use caveats::Caveats;
use netsim_run::{Halt, Scenario};
use plan::Plan;
use runner::Runner;
use sample::RunStats;
use statistics::Runs;
use survey::Survey;
use target::Target;

/// Rounds that only tune the plan.
const WARM_ROUNDS: u32 = 3;
const LEAST_RUNS: usize = 8;
/// With fewer runs than this, a narrow interval may be luck.
const RUNS_TO_STOP: usize = 32;
/// A round that finds e^this times the failures of those before shows that the plan was blind.
const SURPRISE: f64 = 7.0;

/// What to estimate, and how hard to try. Start from [`Request::default`] and assign to its fields.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Request {
    /// A failure is M on one of these nets or, if there are none, the violation of a check. Where
    /// cells switch late instead of driving M, it is an upset of the cell that drives one.
    pub at: Vec<NetId>,
    /// Stop once the interval is within this share of the estimate. The default is 0.1.
    pub tolerance: f64,
    /// Stop after about this many events in any case. The default is 5·10^8.
    pub max_events: u64,
    /// How long after an upset its failure can show; found by trial if absent.
    pub horizon: Option<Time>,
}

impl Default for Request {
    fn default() -> Request {
        Request { at: Vec::new(), tolerance: 0.1, max_events: 500_000_000, horizon: None }
    }
}

impl Request {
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
        /// Whether even the interval is in doubt: few samples carry the estimate, some upsets were
        /// not searched, or a crossing is [scarce](Caveats::scarce).
        too_few_samples: bool,
    },
    /// Nothing failed.
    #[non_exhaustive]
    AtLeast {
        /// The bound that the plain runs give, with 95% confidence.
        log10_low: f64,
    },
    /// The design's structure rules a failure out, for this reason.
    Never(&'static str),
}

/// The result of [`estimate`]. It prints as the summary of `netsim mtbf`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Mtbf {
    /// The answer.
    pub finding: Finding,
    /// The cells whose upsets begin the failures, with their shares, the greatest first. `None`
    /// stands for failures that follow no upset.
    pub contributors: Vec<(Option<CellId>, f64)>,
    /// The number of plain runs.
    pub runs: u64,
    /// Their total length in seconds.
    pub simulated_s: f64,
    /// Their upsets, in the cells that can affect a failure.
    pub upsets: u64,
    /// Their failures.
    pub plain_failures: u64,
    /// The number of weighted copies that branched off them.
    pub episodes: u64,
    /// For how long those were followed.
    pub horizon: Time,
    /// What limits the trust that it deserves.
    pub caveats: Caveats,
    question: report::Question,
}

/// Estimates the mean time between failures over all seeds, from runs as long as the scenario's.
///
/// The scenario's seed keys the seeds of those runs. They use every core, and the result does not
/// depend on how many there are.
pub fn estimate(scenario: &Scenario, request: &Request) -> Result<Mtbf, Halt> {
    estimate_with(scenario, request, |_| ControlFlow::Continue(()))
}

/// The same, where `progress` is told often, from any thread, what share of
/// [`Request::max_events`] has been spent. It ends the work by returning `Break`.
pub fn estimate_with(
    scenario: &Scenario,
    request: &Request,
    progress: impl Fn(f64) -> ControlFlow<()> + Sync,
) -> Result<Mtbf, Halt> {
    request.validate()?;
    let target = Target::new(scenario, &request.at)?;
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
        question: report::Question::new(scenario, request),
    };
    if let Some(reason) = target.why_never(scenario) {
        return Ok(Mtbf { finding: Finding::Never(reason), ..result });
    }
    let runner = Runner::new(scenario, request, target, &progress)?;
    let mut survey = Survey::take(&runner)?;
    let chart = pilot::explore(&runner, &mut survey)?;
    let ln_unsearched = chart.ln_unsearched;
    let mut plan = Plan::new(&runner, &survey, chart);
    let (runs, total) = sample_in_rounds(&runner, &survey, &mut plan, request.tolerance)?;

    let caveats = Caveats::find(&runner, &survey, &total);
    // Upsets that far outnumber the failures found could hide likelier ones.
    let is_half_searched = ln_unsearched > total.ln_failures_per_run() + LN_10
        && total.plain_failures < survey::LEAST_UPSETS;
    let ln_tick = libm::log(runner.resolution.tick().as_secs());
    let log10_s = |ln_ticks: f64| (ln_ticks + ln_tick) / LN_10;
    result.finding = match runs.interval(runner.has_stimulus()) {
        Some(rate) => Finding::Estimate {
            log10_s: log10_s(-rate.ln_mean),
            log10_low: log10_s(-rate.ln_mean - rate.margin),
            log10_high: log10_s(-rate.ln_mean + rate.margin),
            too_few_samples: rate.is_shaky || is_half_searched || !caveats.scarce.is_empty(),
        },
        None => {
            // Playing one stimulus again adds no evidence about the times of its edges.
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

/// Each round's runs follow a plan made from the rounds before, so that every run is unbiased.
fn sample_in_rounds(
    runner: &Runner,
    survey: &Survey,
    plan: &mut Plan,
    tolerance: f64,
) -> Result<(Runs, RunStats), Halt> {
    let (mut runs, mut total) = (Runs::default(), RunStats::default());
    let warm_size = (survey.runs / 8).max(2);
    let (mut size, spent_before) = (warm_size, runner.spent());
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
        let is_surprise =
            total.ln_failures_per_run() > before + SURPRISE && left > runner.budget / 4.0;
        if round == WARM_ROUNDS || is_surprise {
            runs.count_afresh();
        }
        if round < WARM_ROUNDS {
            continue;
        }
        let is_precise = runs.counted() >= RUNS_TO_STOP
            && runs.interval(false).is_some_and(|rate| rate.margin <= libm::log1p(tolerance));
        if is_precise || left <= 0.0 && runs.counted() >= LEAST_RUNS {
            break;
        }
        let affordable = left / ((runner.spent() - spent_before) / total.runs as f64);
        let wanted = (runs.counted() as u64 / 2).max(warm_size).min(4096);
        size = wanted.min(affordable as u64).max(LEAST_RUNS as u64);
    }
    Ok((runs, total))
}
