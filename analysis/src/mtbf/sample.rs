//! Importance sampling of one plain run, with all the copies that split off it.
//!
//! At an upset the run keeps its own depth, drawn from the target density f, and on average n
//! copies draw depths from the proposal q. Until the horizon, the run and each copy have the weight
//! f/(f + n·q), taken at their own depth. This is the balance heuristic of multiple importance
//! sampling: the expected total weight at any depth is its true probability.
//!
//! At the horizon the copies end, and the run returns to its full weight. So each failure is
//! counted once, whether the run or a copy finds it, and however the episodes overlap.

use std::collections::BTreeMap;

use netsim_cells::{Stream, StreamKey, Ticks};
use netsim_netlist::CellId;
use netsim_run::Halt;
use netsim_sim::Upset;

use super::plan::{Plan, Stratum};
use super::proposal::{Draw, depth_of};
use super::runner::Runner;
use super::site::Kind;
use super::slow::SlowData;
use super::trajectory::Lineage;
use super::walk::{Branch, Pending, Walker};
use super::weights::{Moments, WeightSum, ln_sum};

/// A run's time is divided into this many bins, to see how evenly a stimulus spreads the failures.
pub(super) const TIME_BINS: usize = 32;
/// The deepest nesting of copies of copies, which bounds the memory in use.
const MAX_NESTING: u32 = 48;

/// What was observed in one stratum.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct SiteRecord {
    /// The number of upsets in plain runs, and in their copies for slow data.
    pub(super) plain: u64,
    /// The total weight of the upsets, in plain runs and in copies.
    pub(super) upset_weight: WeightSum,
    /// The depths of the upsets that led to a failure.
    pub(super) depths: Moments,
}

/// What one or more runs found.
#[derive(Clone, Debug, Default)]
pub(super) struct RunStats {
    pub(super) runs: u64,
    /// The total length of the plain runs, in ticks.
    pub(super) exposure: f64,
    pub(super) upsets: u64,
    pub(super) plain_failures: u64,
    pub(super) episodes: u64,
    /// The total weight of the failures.
    pub(super) failures: WeightSum,
    /// That weight by the time of the failure. `merge` leaves it out.
    pub(super) time_bins: [WeightSum; TIME_BINS],
    pub(super) witness: Option<Witness>,
    pub(super) sites: BTreeMap<Stratum, SiteRecord>,
    /// That weight by the cell whose upset started the failure.
    contributions: BTreeMap<Option<CellId>, WeightSum>,
}

/// A failure that can be run again.
#[derive(Clone, Debug)]
pub(super) struct Witness {
    pub(super) lineage: Lineage,
    pub(super) time: Ticks,
    ln_weight: f64,
}

struct Sampler<'a> {
    runner: &'a Runner<'a>,
    slow: &'a SlowData,
    plan: &'a Plan,
    stream: Stream,
    stats: RunStats,
}

pub(super) fn run(
    runner: &Runner,
    slow: &SlowData,
    plan: &Plan,
    index: u64,
) -> Result<RunStats, Halt> {
    let (name, stats) = (index.to_string(), RunStats { runs: 1, ..RunStats::default() });
    let stream = runner.key(&name).stream("sample");
    let mut sampler = Sampler { runner, slow, plan, stream, stats };
    let (mut plain, mut offshoots) = sampler.start(&name)?;
    let mut began = 0;
    loop {
        let failure = sampler.walk(&mut plain, offshoots.as_mut())?;
        sampler.stats.exposure += failure.unwrap_or(runner.end).saturating_sub(began).max(1) as f64;
        sampler.stats.plain_failures += u64::from(failure.is_some());
        began = plain.run.now().saturating_add(plan.horizon);
        if failure.is_none() || !runner.resumes() || began >= runner.end {
            return Ok(sampler.stats);
        }
        runner.run(&mut plain.run, began, &mut ())?;
        plain.pending.clear();
    }
}

impl<'a> Walker<'a> for Sampler<'a> {
    fn runner(&self) -> &'a Runner<'a> {
        self.runner
    }

    fn slow(&self) -> &'a SlowData {
        self.slow
    }

    fn horizon(&self) -> Ticks {
        self.plan.horizon
    }

    fn upsets(&mut self, branch: &mut Branch, upsets: Vec<Upset>) -> Result<(), Halt> {
        self.split_at_each(branch, &upsets)
    }

    fn failure(&mut self, branch: &Branch, time: Ticks) {
        self.count_failure(branch, time);
    }
}

impl Sampler<'_> {
    fn split_at_each(&mut self, branch: &mut Branch, upsets: &[Upset]) -> Result<(), Halt> {
        let now = branch.run.now();
        branch.pending.retain(|pending| pending.until >= now);
        (0..upsets.len())
            .try_for_each(|index| self.split(branch, &upsets[index], &upsets[index + 1..]))
    }

    fn split(&mut self, branch: &mut Branch, upset: &Upset, rest: &[Upset]) -> Result<(), Halt> {
        let (runner, plan, site) = (self.runner, self.plan, self.runner.site(upset));
        let (target_dist, proposal) =
            (plan.target_dist(site, upset), plan.proposal(site, upset.distribution.tau));
        let stratum = (site, target_dist.is_bounded());
        let record = self.stats.sites.entry(stratum).or_default();
        record.upset_weight.add(branch.ln_branch_weight);
        record.plain += u64::from(branch.nesting == 0);
        self.stats.upsets += u64::from(branch.is_plain());

        // The estimate is unbiased for any number of copies, so a crowded run can make fewer. It must
        // not stop making them: with locked clocks, a few such runs carry all the risk.
        let crowding = (self.stats.episodes as f64 / plan.crowded_from).max(1.0).powi(2);
        let copies = match branch.nesting {
            ..MAX_NESTING => plan.copies(stratum, branch.ln_branch_weight) / crowding,
            _ => 0.0,
        };
        let began = branch.run.now();
        let until = branch.end.min(began.saturating_add(plan.horizon));
        let pending = |draw: Draw| {
            let (depth, ln_target) = (draw.depth, target_dist.ln_density(draw));
            let ln_copies = libm::log(copies / target_dist.sides()) + proposal.ln_density(depth);
            let ln_weight = ln_target - ln_sum(ln_target, ln_copies);
            Pending { stratum, depth, began, until, ln_weight }
        };
        // Adding a uniform number rounds at random, which keeps the mean.
        for _ in 0..(copies + self.stream.uniform()) as u32 {
            let depth = proposal.draw(&mut self.stream);
            let draw = Draw { depth, flips: target_dist.sides() > 1.0 && self.stream.coin() };
            if target_dist.allows(draw) {
                let key = StreamKey::new(self.stream.quantile().between(0, u64::MAX));
                let own = pending(draw);
                let mut copy = Branch {
                    run: runner.branch(&branch.run, upset, draw, key)?,
                    end: until,
                    pending: [&branch.pending[..], &[own]].concat(),
                    ln_branch_weight: branch.ln_branch_weight + own.ln_weight,
                    nesting: branch.nesting + 1,
                    ..*branch
                };
                self.stats.episodes += 1;
                self.split_at_each(&mut copy, rest)?;
                self.walk(&mut copy, None)?;
            }
        }

        let mut depth = depth_of(upset);
        if plan.is_smoothed(site) {
            // A stimulus would give this upset the same depth in every run.
            depth = self.stream.exponential(1.0);
            branch.run.revise(upset, depth.into())?;
        }
        let own = pending(depth.into());
        branch.pending.push(own);
        if branch.nesting > 0 {
            branch.ln_branch_weight += own.ln_weight;
        }
        Ok(())
    }

    /// Adds a failure's weight to the totals, and attributes it to the first upset that reached a
    /// threshold; or else to the deepest likely cause; or else to the latest race or other upset.
    fn count_failure(&mut self, branch: &Branch, time: Ticks) {
        let pending = || branch.pending.iter().filter(|pending| pending.until >= time);
        let ln_weight = pending().fold(branch.ln_base_weight, |sum, each| sum + each.ln_weight);
        let stats = &mut self.stats;
        stats.failures.add(ln_weight);
        stats.keep_witness(&Witness { lineage: branch.run.lineage.clone(), time, ln_weight });
        let bin = time as f64 / self.runner.end as f64 * TIME_BINS as f64;
        stats.time_bins[(bin as usize).min(TIME_BINS - 1)].add(ln_weight);

        let likely_causes =
            pending().filter(|each| self.plan.is_likely_cause(each.stratum.0, each.depth));
        for each in likely_causes.clone() {
            let record = stats.sites.entry(each.stratum).or_default();
            record.depths.merge(Moments::of(each.depth, ln_weight));
        }
        let latest =
            pending().rfind(|each| each.stratum.0.kind == Kind::Race).or(pending().next_back());
        let over_threshold =
            pending().find(|each| self.plan.reaches_threshold(each.stratum.0, each.depth));
        let deepest = || likely_causes.max_by(|a, b| a.depth.total_cmp(&b.depth));
        let culprits: Vec<_> = match (over_threshold.or_else(deepest), latest) {
            (Some(first), _) => vec![Some(first.stratum.0.cell)],
            // Cells that were upset together share the blame.
            (None, Some(latest)) => {
                let together = pending().filter(|each| each.began == latest.began);
                together.map(|each| Some(each.stratum.0.cell)).collect()
            }
            (None, None) => vec![None],
        };
        let ln_share = ln_weight - libm::log(culprits.len() as f64);
        culprits
            .into_iter()
            .for_each(|cell| stats.contributions.entry(cell).or_default().add(ln_share));
    }
}

impl RunStats {
    /// The failure of greatest weight is the most like those that happen.
    fn keep_witness(&mut self, new: &Witness) {
        if self.witness.as_ref().is_none_or(|known| known.ln_weight < new.ln_weight) {
            self.witness = Some(new.clone());
        }
    }

    pub(super) fn merge(&mut self, other: &RunStats) {
        self.runs += other.runs;
        self.exposure += other.exposure;
        self.upsets += other.upsets;
        self.plain_failures += other.plain_failures;
        self.episodes += other.episodes;
        self.failures.add(other.failures.ln);
        other.witness.iter().for_each(|witness| self.keep_witness(witness));
        for (site, record) in &other.sites {
            let own = self.sites.entry(*site).or_default();
            own.plain += record.plain;
            own.upset_weight.add(record.upset_weight.ln);
            own.depths.merge(record.depths);
        }
        for (cell, weight) in &other.contributions {
            self.contributions.entry(*cell).or_default().add(weight.ln);
        }
    }

    pub(super) fn ln_failures_per_run(&self) -> f64 {
        self.failures.ln - libm::log(self.runs.max(1) as f64)
    }

    pub(super) fn contributors(&self) -> Vec<(Option<CellId>, f64)> {
        let shares =
            self.contributions.iter().map(|(cell, weight)| (*cell, weight.share_of(self.failures)));
        let mut shares: Vec<_> = shares.filter(|(_, share)| *share >= 1e-3).collect();
        shares.sort_by(|a, b| b.1.total_cmp(&a.1));
        shares
    }
}
