//! The sampling plan: how many copies split off at an upset, and the proposal for their depths.

use std::collections::{BTreeMap, BTreeSet};

use netsim_cells::Ticks;
use netsim_sim::Upset;

use super::pilot::{PilotResult, Thresholds};
use super::proposal::{Component, Proposal, TargetDist};
use super::runner::Runner;
use super::sample::RunStats;
use super::site::Site;
use super::survey::Survey;
use super::weights::Moments;

const MAX_COPIES: f64 = 32.0;
/// This share of `copies_per_run` is added, spread evenly over all strata, so that those with no
/// known part in a failure are still sampled.
const EXPLORATION_SHARE: f64 = 0.2;
/// An upset this deep is too rare (e^−7) to come just before a failure by coincidence.
const SIGNIFICANT_DEPTH: f64 = 7.0;

/// A site, and whether the upset's depth is bounded. Copies are allocated to each stratum
/// separately.
pub(super) type Stratum = (Site, bool);

pub(super) struct Plan {
    pub(super) horizon: Ticks,
    /// How many copies a stratum gets in one run, if every failure passes through it.
    pub(super) copies_per_run: f64,
    /// A run that has made this many copies makes ever fewer.
    pub(super) crowded_from: f64,
    /// Whether the pilot found that the design can fail.
    pub(super) expects_failures: bool,
    trial_length: Ticks,
    /// The sites whose δ is assumed to be uniform over the window.
    smoothed: BTreeSet<Site>,
    thresholds: BTreeMap<Site, Thresholds>,
    /// For each site, the weighted mean and variance of the depths that have led to failures.
    failure_depths: BTreeMap<Site, Moments>,
    /// For each stratum, the weight that earns one copy: an upset's mean number of copies is the
    /// weight of its branch divided by this.
    ln_weight_per_copy: BTreeMap<Stratum, f64>,
    /// A floor for those, so that branches too light to affect the estimate get few copies.
    ln_min_weight_per_copy: f64,
}

impl Plan {
    pub(super) fn new(runner: &Runner, survey: &Survey, pilot: PilotResult) -> Plan {
        let episode_events =
            runner.copy_events() + pilot.horizon as f64 * runner.calibration.events_per_tick;
        let least = if pilot.sites.values().any(|thresholds| !thresholds.depths.is_empty()) {
            24.0
        } else {
            2.0
        };
        let copies_per_run = (survey.events_per_run / episode_events / 2.0).max(least);
        let mut ln_weight_per_copy = BTreeMap::new();
        for (site, thresholds) in &pilot.sites {
            let ln_per_copy = thresholds.ln_rate - libm::log(copies_per_run);
            ln_weight_per_copy
                .extend([((*site, false), ln_per_copy), ((*site, true), ln_per_copy)]);
        }
        Plan {
            horizon: pilot.horizon,
            copies_per_run,
            crowded_from: (20.0 * copies_per_run)
                .min(runner.budget / 200.0 / episode_events)
                .max(least),
            expects_failures: pilot.has_failure,
            trial_length: pilot.trial_length,
            smoothed: survey.smoothed.clone(),
            thresholds: pilot.sites,
            failure_depths: BTreeMap::new(),
            ln_weight_per_copy,
            ln_min_weight_per_copy: f64::NEG_INFINITY,
        }
    }

    /// Gives each stratum copies in proportion to its share of the failures so far, and centres the
    /// proposals on the depths that caused them.
    pub(super) fn learn(&mut self, total: &RunStats) {
        self.failure_depths.clear();
        let exploration = EXPLORATION_SHARE / total.sites.len() as f64;
        for (stratum, record) in &total.sites {
            let share = if total.failures.is_zero() {
                exploration / EXPLORATION_SHARE
            } else {
                record.depths.weight.share_of(total.failures)
            };
            let copies = total.runs as f64 * self.copies_per_run * (share.min(1.0) + exploration);
            self.ln_weight_per_copy.insert(*stratum, record.upset_weight.ln - libm::log(copies));
            if !record.depths.weight.is_zero() {
                self.failure_depths.entry(stratum.0).or_default().merge(record.depths);
            }
        }
        self.ln_min_weight_per_copy =
            total.ln_failures_per_run() - libm::log(10.0 * self.copies_per_run);
    }

    pub(super) fn target_dist(&self, site: Site, upset: &Upset) -> TargetDist {
        if self.is_smoothed(site) { TargetDist::UNTRUNCATED } else { TargetDist::of(upset) }
    }

    pub(super) fn is_smoothed(&self, site: Site) -> bool {
        self.smoothed.contains(&site)
    }

    /// The mean number of copies for an upset in a branch of this weight.
    pub(super) fn copies(&self, stratum: Stratum, ln_weight: f64) -> f64 {
        let ln_per_copy = self.ln_weight_per_copy.get(&stratum).copied().unwrap_or(ln_weight);
        libm::exp(ln_weight - ln_per_copy.max(self.ln_min_weight_per_copy)).min(MAX_COPIES)
    }

    /// Whether an upset this deep is likely to be a cause of a failure that follows it.
    pub(super) fn is_likely_cause(&self, site: Site, depth: f64) -> bool {
        depth >= SIGNIFICANT_DEPTH || self.reaches_threshold(site, depth)
    }

    /// Whether a depth is above, or just below, the site's lowest threshold.
    pub(super) fn reaches_threshold(&self, site: Site, depth: f64) -> bool {
        let least =
            |thresholds: &Thresholds| Some(thresholds.depths.first()? - thresholds.bandwidth / 3.0);
        self.thresholds(site).and_then(least).is_some_and(|least| depth >= least)
    }

    /// A site that the pilot did not reach borrows the thresholds of another site of its cell.
    fn thresholds(&self, site: Site) -> Option<&Thresholds> {
        let of_cell = self.thresholds.range(Site::race(site.cell)..).next();
        let of_cell = of_cell.filter(|(other, _)| other.cell == site.cell);
        self.thresholds.get(&site).or(of_cell.map(|(_, thresholds)| thresholds))
    }

    /// A mixture of a broad component, in case the pilot missed something; components at the
    /// thresholds; and components around the depths that have failed so far.
    pub(super) fn proposal(&self, site: Site, tau: f64) -> Proposal {
        let above = |start: f64, scale| Component::Exponential { start: start.max(0.0), scale };
        let mut proposal = Proposal::default();
        proposal.add(
            0.15,
            Component::LogUniform { top: self.horizon.min(self.trial_length) as f64 / tau },
        );
        if let Some(Thresholds { depths, bandwidth, .. }) = self.thresholds(site) {
            // The wide component is for seeds whose delays put the threshold lower.
            let (share, wide) = (1.0 / depths.len() as f64, bandwidth.max(5.0));
            for depth in depths {
                proposal.add(0.6 * share, above(depth - bandwidth / 3.0, *bandwidth));
                proposal.add(0.25 * share, above(depth - wide, wide));
            }
        }
        if let Some(failure_depths) = self.failure_depths.get(&site) {
            let spread = 1.5 * failure_depths.variance.sqrt().max(0.5 / tau);
            proposal.add(0.8, above(failure_depths.mean - spread, spread));
            proposal.add(0.2, Component::LogUniformBelow { top: failure_depths.mean });
        }
        proposal
    }
}
