//! How many copies branch off at each upset, and with which depths.

use std::collections::{BTreeMap, BTreeSet};

use netsim_cells::Ticks;

use super::logs::Moments;
use super::pilot::{Chart, Marks};
use super::proposal::{Proposal, Shape, Truth};
use super::runner::Runner;
use super::sample::RunStats;
use super::site::Site;
use super::survey::Survey;
use netsim_sim::Upset;

const MOST_COPIES: f64 = 32.0;
/// The share of the copies that goes to sites with no known part in a failure.
const SPARE_SHARE: f64 = 0.2;
/// A depth this far into the tail is no coincidence.
const TELLING_DEPTH: f64 = 7.0;

/// The upsets of a site whose depth is bounded, or its others.
pub(super) type Stratum = (Site, bool);

pub(super) struct Plan {
    pub(super) horizon: Ticks,
    /// How many copies a site that every failure passes through gets in one run.
    pub(super) copies_per_run: f64,
    /// Whether the pilot found that the design can fail.
    pub(super) expects_failures: bool,
    reach: Ticks,
    smoothed: BTreeSet<Site>,
    marks: BTreeMap<Site, Marks>,
    /// The depths that have led to failures.
    focus: BTreeMap<Site, Moments>,
    /// The weight that an upset needs for each copy.
    ln_price: BTreeMap<Stratum, f64>,
    /// The price below which a copy is not worth its time.
    ln_least_price: f64,
}

impl Plan {
    pub(super) fn new(runner: &Runner, survey: &Survey, chart: Chart) -> Plan {
        let episode_events = runner.copy_events() + chart.horizon as f64 * runner.events_per_tick;
        let least =
            if chart.sites.values().any(|marks| !marks.depths.is_empty()) { 24.0 } else { 2.0 };
        let copies_per_run = (survey.events_per_run / episode_events / 2.0).max(least);
        let mut ln_price = BTreeMap::new();
        for (site, marks) in &chart.sites {
            let price = marks.ln_flow - libm::log(copies_per_run);
            ln_price.extend([((*site, false), price), ((*site, true), price)]);
        }
        Plan {
            horizon: chart.horizon,
            copies_per_run,
            expects_failures: chart.has_failure,
            reach: chart.reach,
            smoothed: survey.smoothed.clone(),
            marks: chart.sites,
            focus: BTreeMap::new(),
            ln_price,
            ln_least_price: f64::NEG_INFINITY,
        }
    }

    pub(super) fn learn(&mut self, total: &RunStats) {
        self.focus.clear();
        let spare = SPARE_SHARE / total.sites.len() as f64;
        for (stratum, record) in &total.sites {
            let share = if total.failures.is_zero() {
                spare / SPARE_SHARE
            } else {
                record.depths.mass.share_of(total.failures)
            };
            let copies = total.runs as f64 * self.copies_per_run * (share.min(1.0) + spare);
            self.ln_price.insert(*stratum, record.flow.ln - libm::log(copies));
            if !record.depths.mass.is_zero() {
                self.focus.entry(stratum.0).or_default().merge(record.depths);
            }
        }
        self.ln_least_price = total.ln_failures_per_run() - libm::log(10.0 * self.copies_per_run);
    }

    pub(super) fn truth(&self, site: Site, upset: &Upset) -> Truth {
        if self.is_smoothed(site) { Truth::UNCUT } else { Truth::of(upset) }
    }

    pub(super) fn is_smoothed(&self, site: Site) -> bool {
        self.smoothed.contains(&site)
    }

    /// The mean number of copies for an upset in a run of this weight.
    pub(super) fn copies(&self, stratum: Stratum, ln_weight: f64) -> f64 {
        let price = self.ln_price.get(&stratum).copied().unwrap_or(ln_weight);
        libm::exp(ln_weight - price.max(self.ln_least_price)).min(MOST_COPIES)
    }

    /// Whether an upset this deep is likely to be a cause of a failure that follows it.
    pub(super) fn is_telling(&self, site: Site, depth: f64) -> bool {
        depth >= TELLING_DEPTH || self.reaches_mark(site, depth)
    }

    /// Whether the pilot saw an upset about this deep have an effect.
    pub(super) fn reaches_mark(&self, site: Site, depth: f64) -> bool {
        let least = |marks: &Marks| Some(marks.depths.first()? - marks.grain / 3.0);
        self.marks(site).and_then(least).is_some_and(|least| depth >= least)
    }

    /// A site that the pilot did not reach borrows the marks of another in its cell.
    fn marks(&self, site: Site) -> Option<&Marks> {
        let of_cell = self.marks.range(Site::race(site.cell)..).next();
        let of_cell = of_cell.filter(|(other, _)| other.cell == site.cell);
        self.marks.get(&site).or(of_cell.map(|(_, marks)| marks))
    }

    pub(super) fn proposal(&self, site: Site, tau: f64) -> Proposal {
        let above = |start: f64, scale| Shape::Above { start: start.max(0.0), scale };
        let mut proposal = Proposal::default();
        proposal.add(0.15, Shape::Heavy { top: self.horizon.min(self.reach) as f64 / tau });
        if let Some(Marks { depths, grain, .. }) = self.marks(site) {
            // The wide shape is for seeds whose delays put the mark lower.
            let (share, wide) = (1.0 / depths.len() as f64, grain.max(5.0));
            for depth in depths {
                proposal.add(0.6 * share, above(depth - grain / 3.0, *grain));
                proposal.add(0.25 * share, above(depth - wide, wide));
            }
        }
        if let Some(focus) = self.focus.get(&site) {
            let spread = 1.5 * focus.variance.sqrt().max(0.5 / tau);
            proposal.add(0.8, above(focus.mean - spread, spread));
            proposal.add(0.2, Shape::Below { top: focus.mean });
        }
        proposal
    }
}
