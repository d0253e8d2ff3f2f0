//! The first runs, in which every upset resolves at once. They show which cells go metastable
//! through the design's own timing, rather than because another cell was slow to resolve.

use std::collections::{BTreeMap, BTreeSet};

use netsim_cells::{Logic, Stream, Ticks};
use netsim_netlist::{CellId, NetId};
use netsim_run::Halt;
use netsim_sim::Upset;

use super::proposal::{TargetDist, depth_of};
use super::runner::Runner;
use super::site::{Kind, Site};
use super::slow::SlowData;
use super::trajectory::Trajectory;
use super::walk::{Branch, Walker};
use super::weights::WeightSum;

const WANTED_UPSETS: u64 = 1_000;
const WANTED_RUNS: u64 = 4;
/// Fewer upsets than this say too little about the distribution of δ.
pub(super) const MIN_UPSETS: u64 = 20;
const KEPT_OFFSETS: usize = 1_000;
/// This many upsets within the noise of the balance point give their rate to within 10%.
const ENOUGH_AT_BALANCE: f64 = 400.0;
pub(super) const CHECKPOINTS_PER_SITE: usize = 12;

/// A copy of a run, stopped at an upset, from which pilot runs start.
#[derive(Clone)]
pub(super) struct Checkpoint {
    pub(super) run: Trajectory,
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
    /// Their number, with those in copies for slow data counted by their weights.
    pub(super) weight: WeightSum,
    /// The width of the noise, as a share of the window.
    pub(super) noise_share: f64,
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
    /// too few upsets are expected within the noise of the balance point to measure their rate.
    pub(super) smoothed: BTreeSet<Site>,
    /// The nets of the failure criterion that were X at the end of the last run.
    pub(super) unknown: Vec<NetId>,
}

/// How many checkpoints may be kept at once. Each takes memory in proportion to the design.
pub(super) fn max_checkpoints(runner: &Runner) -> usize {
    (2_000_000 / runner.cells().max(1)).clamp(8, 1_000)
}

impl Survey {
    /// It starts again, with copies for slow data, if a first look finds crossings that need those.
    pub(super) fn take(runner: &Runner) -> Result<(Survey, SlowData), Halt> {
        let (mut survey, mut began) = (Survey::default(), runner.spent());
        survey.extend(runner, &SlowData::default(), began + runner.budget / 32.0)?;
        // Copies make each run several times dearer, which very long runs cannot afford.
        let can_afford = (runner.spent() - began) / (survey.runs as f64) < runner.budget / 16.0;
        let slow = SlowData::find(runner, can_afford, |cell| survey.races(cell) < 2 * MIN_UPSETS);
        if !slow.is_empty() {
            (survey, began) = (Survey::default(), runner.spent());
        }
        survey.extend(runner, &slow, runner.budget / 4.0)?;
        let spent = runner.spent() - began;
        survey.events_per_run = spent / survey.runs as f64;
        let scale_to_sampling =
            if runner.has_stimulus() { 1.0 } else { runner.budget / 4.0 / spent };
        let is_smoothed = |observed: &mut SiteSurvey| {
            observed.unbounded as f64 * scale_to_sampling < ENOUGH_AT_BALANCE
                && is_uniform(&mut observed.offsets)
        };
        let sites = survey.sites.iter_mut();
        survey.smoothed =
            sites.filter_map(|(site, observed)| is_smoothed(observed).then_some(*site)).collect();
        Ok((survey, slow))
    }

    /// Makes a first run, and more while they are of use and less than `limit` has been spent.
    fn extend(&mut self, runner: &Runner, slow: &SlowData, limit: f64) -> Result<(), Halt> {
        let can_vary = !runner.has_stimulus() || !slow.is_empty();
        while self.runs == 0 || can_vary && runner.spent() < limit && self.wants_more(runner, slow)
        {
            self.run(runner, slow)?;
        }
        Ok(())
    }

    fn races(&self, cell: CellId) -> u64 {
        self.sites.get(&Site::race(cell)).map_or(0, |observed| observed.upsets)
    }

    fn wants_more(&self, runner: &Runner, slow: &SlowData) -> bool {
        let upsets: u64 = self.sites.values().map(|observed| observed.upsets).sum();
        let is_scarce = |cell: &CellId| self.races(*cell) < 2 * MIN_UPSETS;
        let is_short = upsets < WANTED_UPSETS || self.runs < WANTED_RUNS;
        self.failures < 100
            && (self.racing_cells(runner, slow).iter().any(is_scarce)
                || is_short && runner.spent() < runner.budget / 16.0)
    }

    fn run(&mut self, runner: &Runner, slow: &SlowData) -> Result<(), Halt> {
        let name = self.runs.to_string();
        let stream = runner.key(&name).stream("survey");
        let kept = self.sites.values().map(|observed| observed.checkpoints.len()).sum();
        let mut surveyor = Surveyor { runner, slow, survey: self, stream, kept };
        let (mut plain, mut offshoots) = surveyor.start(&name)?;
        while surveyor.walk(&mut plain, offshoots.as_mut())?.is_some() && runner.resumes() {}
        // After a failure, the run may not have come to the end of its reset.
        if plain.run.now() >= runner.end {
            let is_unknown = |net: &NetId| plain.run.simulator().value(*net) == Logic::X;
            self.unknown = runner.criterion.nets.iter().copied().filter(is_unknown).collect();
        }
        self.runs += 1;
        Ok(())
    }

    /// The cells where the survey saw a race, and the crossings where one is expected.
    pub(super) fn racing_cells(&self, runner: &Runner, slow: &SlowData) -> BTreeSet<CellId> {
        let observed =
            self.sites.keys().filter(|site| site.kind == Kind::Race).map(|site| site.cell);
        let from_inputs = slow.targets.iter().filter(|target| target.is_from_input(runner));
        let expected = runner.criterion.crossings.iter().copied();
        observed.chain(expected).chain(from_inputs.map(|target| target.cell)).collect()
    }
}

/// Makes one run of a survey.
struct Surveyor<'a, 'b> {
    runner: &'a Runner<'a>,
    slow: &'a SlowData,
    survey: &'b mut Survey,
    stream: Stream,
    /// The number of checkpoints in the survey.
    kept: usize,
}

impl<'a> Walker<'a> for Surveyor<'a, '_> {
    fn runner(&self) -> &'a Runner<'a> {
        self.runner
    }

    fn slow(&self) -> &'a SlowData {
        self.slow
    }

    /// Upsets resolve at once here, so they have no aftermath to follow.
    fn horizon(&self) -> Ticks {
        0
    }

    fn upsets(&mut self, branch: &mut Branch, mut upsets: Vec<Upset>) -> Result<(), Halt> {
        let (runner, sites, run) = (self.runner, &mut self.survey.sites, &mut branch.run);
        for upset in &upsets {
            sites.entry(runner.site(upset)).or_default().add(upset, branch.ln_base_weight);
        }
        run.resolve_at_once(&mut upsets)?;
        for upset in upsets {
            let observed = sites.entry(runner.site(&upset)).or_default();
            let checkpoint = || Checkpoint { run: run.clone(), upset, origin: run.now() };
            // Reservoir sampling: each upset so far is equally likely to be kept.
            let slot = self.stream.quantile().between(0, observed.upsets - 1) as usize;
            let share = if observed.checkpoints.is_empty() { 1 } else { 2 };
            let has_room = self.kept < max_checkpoints(runner) / share;
            if observed.checkpoints.len() < CHECKPOINTS_PER_SITE && has_room {
                self.kept += 1;
                observed.checkpoints.push(checkpoint());
            } else if let Some(old) = observed.checkpoints.get_mut(slot) {
                *old = checkpoint();
            }
        }
        Ok(())
    }

    fn failure(&mut self, _: &Branch, _: Ticks) {
        self.survey.failures += 1;
    }
}

impl SiteSurvey {
    fn add(&mut self, upset: &Upset, ln_weight: f64) {
        self.upsets += 1;
        self.weight.add(ln_weight);
        self.unbounded += u64::from(!TargetDist::of(upset).is_bounded());
        self.noise_share = upset.distribution.noise / upset.distribution.window;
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
