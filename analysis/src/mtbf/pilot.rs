//! The pilot runs, which find the thresholds of each site, and the horizon.
//!
//! The search starts at the sites that the survey found. If a deep upset makes a further cell go
//! metastable, as in the next stage of a synchronizer, that site is searched too, the likeliest
//! first.

use std::collections::BTreeMap;

use netsim_cells::{Ticks, Time};
use netsim_netlist::bench::Property;
use netsim_run::Halt;

use super::runner::Runner;
use super::search::{Hit, Search, is_late};
use super::site::Site;
use super::survey::{Checkpoint, Survey, max_checkpoints};

/// A site is not searched if its upsets are e^this times rarer than a known failure.
const LN_NEGLIGIBLE_RATIO: f64 = 12.0;

/// The structure makes no trial so long that the budget would pay for fewer than this many.
const AFFORDABLE_TRIALS: f64 = 1_000.0;

/// What the pilot found for one site.
#[derive(Clone, Debug, Default)]
pub(super) struct Thresholds {
    /// The thresholds, in rising order.
    pub(super) depths: Vec<f64>,
    /// The width of the range above a threshold in which most of its failures lie.
    pub(super) bandwidth: f64,
    /// A rough estimate of the site's upsets per run.
    pub(super) ln_rate: f64,
}

pub(super) struct PilotResult {
    pub(super) sites: BTreeMap<Site, Thresholds>,
    pub(super) horizon: Ticks,
    /// The longest that a pilot run may last.
    pub(super) trial_length: Ticks,
    /// Whether any pilot run failed.
    pub(super) has_failure: bool,
    /// The upsets per run of the likeliest site that the budget left unsearched; −∞ if there is
    /// none.
    pub(super) ln_unsearched: f64,
}

/// A site that is yet to be searched.
struct Candidate {
    /// A rough estimate of its upsets per run.
    ln_rate: f64,
    /// False if the chain of upsets that leads here starts at a site whose depth is bounded. Pilot
    /// runs ignore that bound, so the failures that they find may be impossible.
    is_attainable: bool,
    checkpoints: Vec<Checkpoint>,
}

impl Candidate {
    /// The likelier of two ways to one site, with the other's checkpoints for a side that it lacks.
    fn join(self, other: Candidate) -> Candidate {
        let (mut likelier, mut other) =
            if self.ln_rate > other.ln_rate { (self, other) } else { (other, self) };
        let has_side = |side| likelier.checkpoints.iter().any(|known| known.upset.side == side);
        other.checkpoints.retain(|checkpoint| !has_side(checkpoint.upset.side));
        likelier.checkpoints.extend(other.checkpoints);
        likelier
    }
}

pub(super) fn explore(runner: &Runner, survey: &mut Survey) -> Result<PilotResult, Halt> {
    let mut candidates = BTreeMap::new();
    for (site, observed) in
        survey.sites.iter_mut().filter(|(_, observed)| !observed.checkpoints.is_empty())
    {
        let ln_rate = observed.weight.ln - libm::log(survey.runs as f64);
        let is_attainable = observed.unbounded > 0 || survey.smoothed.contains(site);
        candidates.insert(
            *site,
            Candidate {
                ln_rate,
                is_attainable,
                checkpoints: std::mem::take(&mut observed.checkpoints),
            },
        );
    }
    let (trial_length, limit) =
        (trial_length(runner, candidates.keys()), runner.spent() + runner.budget / 4.0);
    let (mut sites, mut latencies) = (BTreeMap::new(), Vec::new());
    let (mut ln_failures, mut has_failure) = (f64::NEG_INFINITY, false);
    let mut ln_unsearched = f64::NEG_INFINITY;
    while let Some((site, candidate)) = take_likeliest(&mut candidates) {
        if candidate.ln_rate < ln_failures - LN_NEGLIGIBLE_RATIO {
            break;
        } else if runner.spent() > limit {
            ln_unsearched = ln_unsearched.max(candidate.ln_rate);
            break;
        }
        // A late rise and a late fall do harm at different depths, so each is searched by itself.
        let (Candidate { is_attainable, checkpoints, .. }, is_late) =
            (&candidate, is_late(runner, site.cell));
        let (rising, rest): (Vec<_>, Vec<_>) =
            checkpoints.iter().cloned().partition(|checkpoint| is_late && checkpoint.upset.side);
        let (mut thresholds, mut hits) =
            (Thresholds { ln_rate: candidate.ln_rate, ..Thresholds::default() }, Vec::new());
        for checkpoints in [rest, rising].iter().filter(|checkpoints| !checkpoints.is_empty()) {
            let mut search = Search::new(runner, survey, checkpoints, (trial_length, limit));
            let depths = search.find_thresholds()?;
            hits.extend(search.collect_effects(&depths)?);
            thresholds.depths.extend(depths);
            thresholds.bandwidth = search.bandwidth.max(thresholds.bandwidth);
        }
        thresholds.depths.sort_by(f64::total_cmp);
        for (effect, Hit { depth, latency, checkpoints }) in hits {
            let ln_rate = candidate.ln_rate - depth;
            latencies.push((ln_rate, with_margin(runner, site, latency)));
            has_failure |= effect.is_none();
            let kept: usize =
                candidates.values().map(|each: &Candidate| each.checkpoints.len()).sum();
            let can_keep = kept < max_checkpoints(runner) && !checkpoints.is_empty();
            match effect {
                None if *is_attainable => ln_failures = ln_failures.max(ln_rate),
                Some(next) if can_keep && next != site && !sites.contains_key(&next) => {
                    let new = Candidate { ln_rate, is_attainable: *is_attainable, checkpoints };
                    let known = candidates.remove(&next);
                    candidates.insert(next, known.into_iter().fold(new, Candidate::join));
                }
                _ => {}
            }
        }
        if runner.spent() > limit {
            ln_unsearched = ln_unsearched.max(candidate.ln_rate);
        }
        // No trial may have hit on the depth at which this site's error gets through to a check.
        if runner.criterion.nets.is_empty() {
            latencies.push((candidate.ln_rate, runner.latency(site.cell).min(trial_length)));
        }
        sites.insert(site, thresholds);
    }
    let relevant =
        latencies.iter().filter(|(ln_rate, _)| *ln_rate >= ln_failures - LN_NEGLIGIBLE_RATIO);
    let longest = relevant.map(|(_, latency)| *latency).max().unwrap_or(0);
    let least = if has_failure { 1 } else { trial_length / 4 };
    let horizon = runner.given_horizon.unwrap_or(longest.max(least));
    Ok(PilotResult { sites, horizon, trial_length, has_failure, ln_unsearched })
}

/// A horizon for an effect that a trial saw after `latency`: twice that, or less for a long pipeline,
/// whose latency hardly varies.
fn with_margin(runner: &Runner, site: Site, latency: Ticks) -> Ticks {
    let is_pipeline = !runner.structure.meets_loop(site.cell);
    let period = runner.calibration.period(runner.netlist(), site.cell).filter(|_| is_pipeline);
    latency + period.map_or(latency, |period| latency.min(period.saturating_mul(16)))
}

fn take_likeliest(candidates: &mut BTreeMap<Site, Candidate>) -> Option<(Site, Candidate)> {
    let (site, _) = candidates.iter().max_by(|a, b| a.1.ln_rate.total_cmp(&b.1.ln_rate))?;
    candidates.remove_entry(&site.clone())
}

/// How long a pilot run may last: the given horizon, or else long enough for some hundreds of
/// events in every cell, for any timed check to expire, and for an error to get from any of these
/// sites to a failure. The last counts only as far as the budget allows.
fn trial_length<'a>(runner: &Runner, sites: impl Iterator<Item = &'a Site>) -> Ticks {
    let check_timeout =
        runner.scenario.netlist().bench().checks.iter().map(|check| match &check.property {
            Property::Period { within, .. } | Property::Latency { within, .. } => *within.end(),
            Property::Skew { max, .. } => *max,
            _ => Time::ZERO,
        });
    let check_timeout = runner.resolution.ticks(check_timeout.max().unwrap_or_default());
    let busy = runner.ticks_for((400.0 * runner.cells() as f64).max(30_000.0));
    let latency = sites.map(|site| runner.latency(site.cell)).max().unwrap_or(0);
    let latency =
        latency.saturating_mul(2).min(runner.ticks_for(runner.budget / AFFORDABLE_TRIALS));
    runner.given_horizon.unwrap_or(busy.max(latency).max(2 * check_timeout)).clamp(1, runner.end)
}
