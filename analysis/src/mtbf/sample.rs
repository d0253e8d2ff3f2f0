//! One run with all the copies that branch off it.
//!
//! At an upset the run keeps its natural depth, drawn from the true law f, and n copies on average
//! take depths from the proposal q. Until the horizon, the run and each copy weigh f/(f + n·q) at
//! their own depth: the balance heuristic, under which the weights of any depth add up to its true
//! chance. At the horizon the copies end, and the run has its full weight back. So each failure is
//! counted once, whether it needed help or not, and however the episodes overlap.

use std::collections::BTreeMap;

use netsim_cells::{Stream, StreamKey, Ticks};
use netsim_netlist::CellId;

use super::logs::{Mass, Moments, ln_sum};
use super::plan::{Plan, Stratum};
use super::proposal::depth_of;
use super::runner::{Met, Runner};
use super::site::Kind;
use netsim_run::Halt;
use netsim_run::Replay;
use netsim_sim::Upset;

/// The parts that a run is cut into, to see how evenly a stimulus spreads the failures.
pub(super) const SLICES: usize = 32;
/// Bounds the copies of a run that are alive at once.
const MOST_NESTED: u32 = 48;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct SiteRecord {
    /// Its upsets in plain runs.
    pub(super) plain: u64,
    /// The weight of all its upsets.
    pub(super) flow: Mass,
    /// The depths of those that led to a failure.
    pub(super) depths: Moments,
}

/// What one or more runs found.
#[derive(Clone, Debug, Default)]
pub(super) struct RunStats {
    pub(super) runs: u64,
    /// The ticks that the plain runs lasted.
    pub(super) exposure: f64,
    pub(super) upsets: u64,
    pub(super) plain_failures: u64,
    pub(super) episodes: u64,
    /// The weight of all failures, and of those in each slice of the run.
    pub(super) failures: Mass,
    pub(super) slices: [Mass; SLICES],
    pub(super) sites: BTreeMap<Stratum, SiteRecord>,
    blame: BTreeMap<Option<CellId>, Mass>,
}

/// An upset whose horizon has not passed.
#[derive(Clone, Copy)]
struct Pending {
    stratum: Stratum,
    depth: f64,
    began: Ticks,
    until: Ticks,
    ln_weight: f64,
}

/// The plain run, or a copy.
struct Branch {
    run: Replay,
    end: Ticks,
    pending: Vec<Pending>,
    /// The part of its weight that lasts to its end.
    ln_lasting: f64,
    nesting: u32,
}

struct Sampler<'a> {
    runner: &'a Runner<'a>,
    plan: &'a Plan,
    stream: Stream,
    stats: RunStats,
}

pub(super) fn run(runner: &Runner, plan: &Plan, index: u64) -> Result<RunStats, Halt> {
    let stream = runner.key(&index.to_string()).stream("sample");
    let mut sampler =
        Sampler { runner, plan, stream, stats: RunStats { runs: 1, ..RunStats::default() } };
    let run = runner.start(index)?;
    let mut plain =
        Branch { run, end: runner.end, pending: Vec::new(), ln_lasting: 0.0, nesting: 0 };
    let mut began = 0;
    loop {
        let failure = sampler.follow(&mut plain, &[])?;
        sampler.stats.exposure += failure.unwrap_or(runner.end).saturating_sub(began).max(1) as f64;
        sampler.stats.plain_failures += u64::from(failure.is_some());
        began = plain.run.now().saturating_add(plan.horizon);
        if failure.is_none() || !runner.resumes() || began >= runner.end {
            return Ok(sampler.stats);
        }
        plain.run.run_through(began, &mut ())?;
        plain.pending.clear();
    }
}

impl Sampler<'_> {
    /// Runs a branch to its end or its first failure, starting with these upsets of its instant.
    fn follow(&mut self, branch: &mut Branch, upsets: &[Upset]) -> Result<Option<Ticks>, Halt> {
        self.split_at_each(branch, upsets)?;
        loop {
            match self.runner.advance(&mut branch.run, branch.end)? {
                Met::End => return Ok(None),
                Met::Upsets(upsets) => self.split_at_each(branch, &upsets)?,
                Met::Failure(time) => {
                    self.count_failure(branch, time);
                    return Ok(Some(time));
                }
            }
        }
    }

    fn split_at_each(&mut self, branch: &mut Branch, upsets: &[Upset]) -> Result<(), Halt> {
        let now = branch.run.now();
        branch.pending.retain(|pending| pending.until >= now);
        (0..upsets.len())
            .try_for_each(|index| self.split(branch, &upsets[index], &upsets[index + 1..]))
    }

    fn split(&mut self, branch: &mut Branch, upset: &Upset, rest: &[Upset]) -> Result<(), Halt> {
        let (runner, plan, site) = (self.runner, self.plan, self.runner.site(upset));
        let (truth, proposal) =
            (plan.truth(site, upset), plan.proposal(site, upset.distribution.tau));
        let stratum = (site, truth.is_bounded());
        let record = self.stats.sites.entry(stratum).or_default();
        record.flow.add(branch.ln_lasting);
        record.plain += u64::from(branch.nesting == 0);
        self.stats.upsets += u64::from(branch.nesting == 0);

        // Any number of copies is unbiased, so a plan that proves too generous can be cut short.
        let is_crowded = branch.nesting >= MOST_NESTED
            || self.stats.episodes as f64 > 200.0 * plan.copies_per_run;
        let copies = if is_crowded { 0.0 } else { plan.copies(stratum, branch.ln_lasting) };
        let began = branch.run.now();
        let until = branch.end.min(began.saturating_add(plan.horizon));
        let pending = |depth: f64| {
            let (ln_true, ln_drawn) = (truth.ln_density(depth), proposal.ln_density(depth));
            let ln_weight = ln_true - ln_sum(ln_true, libm::log(copies) + ln_drawn);
            Pending { stratum, depth, began, until, ln_weight }
        };
        for _ in 0..(copies + self.stream.uniform()) as u32 {
            let depth = proposal.draw(&mut self.stream);
            if truth.allows(depth) {
                let key = StreamKey::new(self.stream.quantile().between(0, u64::MAX));
                let own = pending(depth);
                let mut copy = Branch {
                    run: runner.branch(&branch.run, upset, depth, key)?,
                    end: until,
                    pending: [&branch.pending[..], &[own]].concat(),
                    ln_lasting: branch.ln_lasting + own.ln_weight,
                    nesting: branch.nesting + 1,
                };
                self.stats.episodes += 1;
                self.follow(&mut copy, rest)?;
            }
        }

        let mut depth = depth_of(upset);
        if plan.is_smoothed(site) {
            // A stimulus would give this upset the same depth in every run.
            depth = self.stream.exponential(1.0);
            branch.run.simulator_mut().revise(upset, depth * upset.distribution.tau)?;
        }
        let own = pending(depth);
        branch.pending.push(own);
        if branch.nesting > 0 {
            branch.ln_lasting += own.ln_weight;
        }
        Ok(())
    }

    fn count_failure(&mut self, branch: &Branch, time: Ticks) {
        let pending = || branch.pending.iter().filter(|pending| pending.until >= time);
        let ln_weight: f64 = pending().map(|pending| pending.ln_weight).sum();
        let stats = &mut self.stats;
        stats.failures.add(ln_weight);
        let slice = time as f64 / self.runner.end as f64 * SLICES as f64;
        stats.slices[(slice as usize).min(SLICES - 1)].add(ln_weight);

        let telling = pending().filter(|each| self.plan.is_telling(each.stratum.0, each.depth));
        for each in telling.clone() {
            let record = stats.sites.entry(each.stratum).or_default();
            record.depths.merge(Moments::of(each.depth, ln_weight));
        }
        let latest =
            pending().rfind(|each| each.stratum.0.kind == Kind::Race).or(pending().next_back());
        let marked = pending().find(|each| self.plan.reaches_mark(each.stratum.0, each.depth));
        let deepest = || telling.max_by(|a, b| a.depth.total_cmp(&b.depth));
        let culprits: Vec<_> = match (marked.or_else(deepest), latest) {
            (Some(first), _) => vec![Some(first.stratum.0.cell)],
            // Cells that were upset together share the blame.
            (None, Some(latest)) => {
                let together = pending().filter(|each| each.began == latest.began);
                together.map(|each| Some(each.stratum.0.cell)).collect()
            }
            (None, None) => vec![None],
        };
        let ln_share = ln_weight - libm::log(culprits.len() as f64);
        culprits.into_iter().for_each(|cell| stats.blame.entry(cell).or_default().add(ln_share));
    }
}

impl RunStats {
    pub(super) fn merge(&mut self, other: &RunStats) {
        self.runs += other.runs;
        self.exposure += other.exposure;
        self.upsets += other.upsets;
        self.plain_failures += other.plain_failures;
        self.episodes += other.episodes;
        self.failures.add(other.failures.ln);
        for (site, record) in &other.sites {
            let own = self.sites.entry(*site).or_default();
            own.plain += record.plain;
            own.flow.add(record.flow.ln);
            own.depths.merge(record.depths);
        }
        for (cell, mass) in &other.blame {
            self.blame.entry(*cell).or_default().add(mass.ln);
        }
    }

    pub(super) fn ln_failures_per_run(&self) -> f64 {
        self.failures.ln - libm::log(self.runs.max(1) as f64)
    }

    pub(super) fn contributors(&self) -> Vec<(Option<CellId>, f64)> {
        let shares = self.blame.iter().map(|(cell, mass)| (*cell, mass.share_of(self.failures)));
        let mut shares: Vec<_> = shares.filter(|(_, share)| *share >= 1e-3).collect();
        shares.sort_by(|a, b| b.1.total_cmp(&a.1));
        shares
    }
}
