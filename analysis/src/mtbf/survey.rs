//! The first runs, in which every upset resolves at once. They show which cells go metastable
//! through the design's own timing, rather than because another cell was slow to resolve.

use std::collections::{BTreeMap, BTreeSet};

use netsim_cells::{Logic, Ticks};
use netsim_netlist::{CellId, NetId};
use netsim_run::{Halt, Replay};
use netsim_sim::Upset;

use super::proposal::{TargetDist, depth_of};
use super::runner::{Runner, StopReason, resolve_at_once};
use super::site::{Kind, Site};

const WANTED_UPSETS: u64 = 1_000;
const WANTED_RUNS: u64 = 4;
/// Fewer upsets than this say too little about the distribution of δ.
pub(super) const MIN_UPSETS: u64 = 20;
const KEPT_OFFSETS: usize = 1_000;
/// This many upsets in the tick of the balance point give their rate to within 10%.
const ENOUGH_AT_BALANCE: f64 = 400.0;
pub(super) const CHECKPOINTS_PER_SITE: usize = 12;

/// A copy of a run, stopped at an upset, from which pilot runs start.
#[derive(Clone)]
pub(super) struct Checkpoint {
    pub(super) run: Replay,
    pub(super) upset: Upset,
    /// The time of the first upset in the chain that led here.
    pub(super) origin: Ticks,
}

/// What the survey observed at one site.
#[derive(Default)]
pub(super) struct SiteSurvey {
    pub(super) upsets: u64,
    /// How many of them had no upper bound on their resolution time.
    pub(super) unbounded: u64,
    /// The width of the window, in ticks.
    pub(super) window: f64,
    /// 2|δ|/W for the first upsets that had a δ. It is uniform on 0..1 if δ is uniform over the
    /// window.
    offsets: Vec<f64>,
    pub(super) checkpoints: Vec<Checkpoint>,
}

#[derive(Default)]
pub(super) struct Survey {
    pub(super) runs: u64,
    pub(super) failures: u64,
    pub(super) events_per_run: f64,
    pub(super) sites: BTreeMap<Site, SiteSurvey>,
    /// The sites whose δ is assumed to be uniform over the window: it passed a test of that, and
    /// too few upsets are expected in the tick of the balance point to measure their rate.
    pub(super) smoothed: BTreeSet<Site>,
    /// The nets of the failure criterion that were X at the end of the last run.
    pub(super) unknown: Vec<NetId>,
}

/// How many checkpoints may be kept at once. Each takes memory in proportion to the design.
pub(super) fn max_checkpoints(runner: &Runner) -> usize {
    (2_000_000 / runner.cells().max(1)).clamp(8, 1_000)
}

impl Survey {
    pub(super) fn take(runner: &Runner) -> Result<Survey, Halt> {
        let mut survey = Survey::default();
        while survey.runs == 0 || !runner.has_stimulus() && survey.wants_more(runner) {
            survey.run(runner)?;
        }
        survey.events_per_run = runner.spent() / survey.runs as f64;
        let scale_to_sampling =
            if runner.has_stimulus() { 1.0 } else { runner.budget / 4.0 / runner.spent() };
        let is_smoothed = |observed: &mut SiteSurvey| {
            observed.unbounded as f64 * scale_to_sampling < ENOUGH_AT_BALANCE
                && is_uniform(&mut observed.offsets)
        };
        let sites = survey.sites.iter_mut();
        survey.smoothed =
            sites.filter_map(|(site, observed)| is_smoothed(observed).then_some(*site)).collect();
        Ok(survey)
    }

    fn wants_more(&self, runner: &Runner) -> bool {
        let upsets: u64 = self.sites.values().map(|observed| observed.upsets).sum();
        let is_scarce = |cell: &CellId| {
            self.sites
                .get(&Site::race(*cell))
                .is_none_or(|observed| observed.upsets < 2 * MIN_UPSETS)
        };
        if self.failures >= 100 {
            false
        } else if self.racing_cells(runner).iter().any(is_scarce) {
            runner.spent() < runner.budget / 4.0
        } else {
            (upsets < WANTED_UPSETS || self.runs < WANTED_RUNS)
                && runner.spent() < runner.budget / 16.0
        }
    }

    fn run(&mut self, runner: &Runner) -> Result<(), Halt> {
        let mut run = runner.start(self.runs)?;
        let mut stream = runner.key(&self.runs.to_string()).stream("survey");
        let mut kept: usize = self.sites.values().map(|observed| observed.checkpoints.len()).sum();
        loop {
            let mut upsets = match runner.advance(&mut run, runner.end)? {
                StopReason::Upsets(upsets) => upsets,
                StopReason::End => break,
                StopReason::Failure(_) => {
                    self.failures += 1;
                    if runner.resumes() { continue } else { break }
                }
            };
            upsets
                .iter()
                .for_each(|upset| self.sites.entry(runner.site(upset)).or_default().add(upset));
            resolve_at_once(&mut run, &mut upsets)?;
            for upset in upsets {
                let observed = self.sites.entry(runner.site(&upset)).or_default();
                let checkpoint = || Checkpoint { run: run.clone(), upset, origin: run.now() };
                // Reservoir sampling: each upset so far is equally likely to be kept.
                let slot = stream.quantile().between(0, observed.upsets - 1) as usize;
                let limit = if observed.checkpoints.is_empty() {
                    max_checkpoints(runner)
                } else {
                    max_checkpoints(runner) / 2
                };
                if observed.checkpoints.len() < CHECKPOINTS_PER_SITE && kept < limit {
                    kept += 1;
                    observed.checkpoints.push(checkpoint());
                } else if let Some(old) = observed.checkpoints.get_mut(slot) {
                    *old = checkpoint();
                }
            }
        }
        let is_unknown = |net: &NetId| run.simulator().value(*net) == Logic::X;
        self.unknown = runner.criterion.nets.iter().copied().filter(is_unknown).collect();
        self.runs += 1;
        Ok(())
    }

    /// The cells where the survey saw a race, and the crossings where one is expected.
    pub(super) fn racing_cells(&self, runner: &Runner) -> BTreeSet<CellId> {
        let observed =
            self.sites.keys().filter(|site| site.kind == Kind::Race).map(|site| site.cell);
        observed.chain(runner.criterion.crossings.iter().copied()).collect()
    }
}

impl SiteSurvey {
    fn add(&mut self, upset: &Upset) {
        self.upsets += 1;
        self.unbounded += u64::from(!TargetDist::of(upset).is_bounded());
        self.window = upset.distribution.window;
        if upset.offset_ps.is_some() && self.offsets.len() < KEPT_OFFSETS {
            self.offsets.push(libm::exp(-depth_of(upset)));
        }
    }
}

/// The Kolmogorov–Smirnov test against the uniform distribution on 0..1, at the 0.1% level.
fn is_uniform(values: &mut [f64]) -> bool {
    values.sort_by(f64::total_cmp);
    let count = values.len() as f64;
    let gap = |(rank, value): (usize, &f64)| (value - (rank as f64 + 0.5) / count).abs();
    let distance = values.iter().enumerate().map(gap).fold(0.0, f64::max) + 0.5 / count;
    count >= MIN_UPSETS as f64 && distance * count.sqrt() < 1.95
}
