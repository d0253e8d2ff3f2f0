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
//!    design's own timing upsets, and saves checkpoints at them. Where those upsets are too rare,
//!    `slow` brings more about.
//! 2. `pilot` and `search` make pilot runs from those checkpoints with chosen depths, to find each
//!    site's thresholds.
//! 3. `plan` turns the thresholds into a proposal and a number of copies for each site.
//! 4. `sample` makes plain runs, splits them as planned, and sums the weights of the failures. It
//!    works in `rounds`, and the plan is tuned after each.
//! 5. `statistics` gives the failure rate and its confidence interval, and `caveats` the reasons to
//!    doubt them.
//!
//! The thresholds and the plan affect the variance of the estimate, not its mean. A name that
//! starts with `ln_` holds a natural logarithm.

mod calibration;
mod caveats;
mod criterion;
mod json;
mod length;
mod pilot;
mod plan;
mod proposal;
mod report;
mod rounds;
mod runner;
mod sample;
mod search;
mod site;
mod slow;
mod statistics;
mod structure;
mod survey;
mod trajectory;
mod walk;
mod weights;

use std::ops::ControlFlow;

use netsim_cells::{MetaMode, Time};
use netsim_netlist::{CellId, Diagnostic, Error, NetId, Netlist};
use netsim_run::{Halt, Outputs, Scenario};
use netsim_sim::{ConstantsGroup, Options, Source};

pub use caveats::Caveats;
use criterion::FailureCriterion;
pub(crate) use report::duration;

/// The estimate at twice a guessed τ gets this share of the events.
const DOUBLED_SHARE: f64 = 0.25;

/// What to estimate, and how hard to try. Start from [`Request::default`] and assign to its fields.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Request {
    /// A failure is M on one of these nets or, if there are none, the violation of a check. With
    /// `MetaMode::Late` no net is ever M, so a failure is an upset of the storage cell that drives
    /// one of them. With `MetaMode::Auto`, the last two stages before such a net drive M even if they
    /// were measured to be only late.
    ///
    /// Each entry names a net or a bus, or is a pattern.
    pub at: Vec<String>,
    /// Stop once the 95% interval is within this fraction of the estimate. The default is 0.1.
    pub tolerance: f64,
    /// Stop after about this many events (changes of nets and pins) in any case. The default is
    /// 5·10^8.
    pub max_events: u64,
    /// The longest time from an upset to the failure that it causes. If absent, it comes from the
    /// structure and from pilot runs.
    pub horizon: Option<Time>,
    /// Inputs whose edges are as likely at one phase of the clocks as at another, whatever the
    /// stimulus says. Each entry is a name or a pattern.
    pub async_inputs: Vec<String>,
    /// Makes a further estimate for each of these, as the τ of every cell.
    pub tau_sweep: Vec<Time>,
    /// Whether an interruption gives the result of the work so far, rather than an error.
    pub reports_when_interrupted: bool,
}

impl Default for Request {
    fn default() -> Request {
        Request {
            at: Vec::new(),
            tolerance: 0.1,
            max_events: 500_000_000,
            horizon: None,
            async_inputs: Vec::new(),
            tau_sweep: Vec::new(),
            reports_when_interrupted: false,
        }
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
    /// No failure was found, or the work was interrupted early, so there is only a lower bound.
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
    /// τ and W of the cells that went metastable or are at a crossing, and where those come from.
    pub constants: Vec<ConstantsGroup>,
    /// If an estimate rests on a τ that is only a guess, the finding with that τ doubled.
    pub at_twice_tau: Option<Finding>,
    /// The estimate for each τ of [`Request::tau_sweep`].
    pub tau_sweep: Vec<(Time, Mtbf)>,
    /// The length of each run. It is less than the scenario's if the events would not pay for enough
    /// runs of that, and more if that would hold too few edges of a slow clock or signal.
    pub run_length: Time,
    /// Whether the work was interrupted.
    pub is_interrupted: bool,
    /// A warning if τ was guessed.
    pub warnings: Vec<Diagnostic>,
    witness: Option<sample::Witness>,
    question: report::Question,
}

impl Mtbf {
    /// Runs the likeliest of the failures that were found again, and writes its waveform. The run
    /// ends a little after the failure, whose time is returned. With no probes among `outputs`, it
    /// records every net.
    ///
    /// It writes nothing if no failure was found.
    pub fn record_failure(&self, outputs: &Outputs) -> Result<Option<Time>, Halt> {
        let Some(sample::Witness { lineage, time, .. }) = &self.witness else { return Ok(None) };
        let (scenario, mut outputs) = (&self.question.scenario, outputs.clone());
        if outputs.probes.is_empty() {
            outputs.probes.push("**".to_owned());
        }
        let resolution = scenario.resolution();
        lineage.record(scenario, time.saturating_add(resolution.ticks(self.horizon)), &outputs)?;
        Ok(Some(resolution.time(*time)))
    }
}

/// Estimates the mean time between failures over all seeds, from runs as long as the scenario's.
///
/// The seeds of those runs are derived from the scenario's. The runs use every core, and the result
/// does not depend on how many there are.
pub fn estimate(scenario: &Scenario, request: &Request) -> Result<Mtbf, Halt> {
    estimate_with(scenario, request, |_| ControlFlow::Continue(()))
}

/// Like [`estimate`], but calls `progress` often, from any thread, with the fraction that has been
/// spent of the events that the request allows. If that returns `Break`, the result is
/// [`Halt::Interrupted`], unless [`Request::reports_when_interrupted`] is set.
pub fn estimate_with(
    scenario: &Scenario,
    request: &Request,
    progress: impl Fn(f64) -> ControlFlow<()> + Sync,
) -> Result<Mtbf, Halt> {
    request.nets(scenario.netlist())?;
    request.validate()?;
    let criterion = FailureCriterion::new(scenario, request)?;
    let is_guess = |group: &ConstantsGroup| group.constants.tau_source == Source::Guessed;
    let may_guess = scenario.constants().groups(criterion.cells()).iter().any(is_guess);
    let shares = (1 + request.tau_sweep.len()) as f64 + if may_guess { DOUBLED_SHARE } else { 0.0 };
    let mut options = scenario.options().clone();
    if options.meta == MetaMode::Auto {
        options.shows_m = criterion.cells_to_show_m(scenario.netlist());
    }
    // `done` and `share` are in units of `max_events`.
    let vary = |options: &Options, done: f64, share: f64| {
        let max_events = ((request.max_events as f64 * share) as u64).max(1);
        let request =
            Request { max_events, tolerance: request.tolerance / share.sqrt(), ..request.clone() };
        let progress = |spent: f64| progress((done + share * spent) / shares);
        rounds::estimate(&scenario.with_options(options)?, &request, &progress)
    };

    let mut mtbf = vary(&options, 0.0, 1.0)?;
    for (tau, done) in request.tau_sweep.iter().zip(1..) {
        if !mtbf.is_interrupted && !mtbf.constants.is_empty() {
            let mut options = options.clone();
            options.tau_for.push(("**".to_owned(), *tau));
            let point = vary(&options, done.into(), 1.0)?;
            mtbf.is_interrupted = point.is_interrupted;
            mtbf.tau_sweep.push((*tau, point));
        }
    }
    let has_estimate = matches!(mtbf.finding, Finding::Estimate { .. }) && !mtbf.is_interrupted;
    if has_estimate && mtbf.constants.iter().any(is_guess) {
        options.guess_factor = 2;
        let doubled = vary(&options, shares - DOUBLED_SHARE, DOUBLED_SHARE)?;
        (mtbf.at_twice_tau, mtbf.is_interrupted) = (Some(doubled.finding), doubled.is_interrupted);
    }
    Ok(mtbf)
}
