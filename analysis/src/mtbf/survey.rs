//! The first runs, in which every upset resolves at once. They show which cells are upset by
//! the design's own timing, rather than by another cell being slow.

use std::collections::{BTreeMap, BTreeSet};

use netsim_cells::{Logic, Ticks};
use netsim_netlist::{CellId, NetId};

use super::proposal::{Truth, depth_of};
use super::runner::{Met, Runner, tame};
use super::site::{Kind, Site};
use netsim_run::Halt;
use netsim_run::Replay;
use netsim_sim::Upset;

const WANTED_UPSETS: u64 = 1_000;
const WANTED_RUNS: u64 = 4;
/// Fewer upsets than this say too little of how δ is spread.
pub(super) const LEAST_UPSETS: u64 = 20;
const KEPT_OFFSETS: usize = 1_000;
/// This many upsets in the tick of the balance point measure their rate to a tenth.
const ENOUGH_CENTRAL: f64 = 400.0;
pub(super) const STARTS_PER_CELL: usize = 12;

/// A run that stands at a tamed upset.
#[derive(Clone)]
pub(super) struct Start {
    pub(super) run: Replay,
    pub(super) upset: Upset,
    /// The time of the first upset in the chain that led here.
    pub(super) origin: Ticks,
}

#[derive(Default)]
pub(super) struct Seen {
    pub(super) upsets: u64,
    /// Those that can take any time to resolve.
    pub(super) unbounded: u64,
    /// The width of the window, in ticks.
    pub(super) window: f64,
    /// For the first upsets that had a δ, 2|δ|/W.
    offsets: Vec<f64>,
    pub(super) starts: Vec<Start>,
}

#[derive(Default)]
pub(super) struct Survey {
    pub(super) runs: u64,
    pub(super) failures: u64,
    pub(super) events_per_run: f64,
    pub(super) sites: BTreeMap<Site, Seen>,
    pub(super) smoothed: BTreeSet<Site>,
    pub(super) unknown: Vec<NetId>,
}

/// How many copies of a run may be kept at once.
pub(super) fn room(runner: &Runner) -> usize {
    (2_000_000 / runner.cells().max(1)).clamp(8, 1_000)
}

impl Survey {
    pub(super) fn take(runner: &Runner) -> Result<Survey, Halt> {
        let mut survey = Survey::default();
        while survey.runs == 0 || !runner.has_stimulus() && survey.wants_more(runner) {
            survey.run(runner)?;
        }
        survey.events_per_run = runner.spent() / survey.runs as f64;
        let to_come =
            if runner.has_stimulus() { 1.0 } else { runner.budget / 4.0 / runner.spent() };
        let is_smoothed = |seen: &mut Seen| {
            seen.unbounded as f64 * to_come < ENOUGH_CENTRAL && is_uniform(&mut seen.offsets)
        };
        let sites = survey.sites.iter_mut();
        survey.smoothed =
            sites.filter_map(|(site, seen)| is_smoothed(seen).then_some(*site)).collect();
        Ok(survey)
    }

    fn wants_more(&self, runner: &Runner) -> bool {
        let upsets: u64 = self.sites.values().map(|seen| seen.upsets).sum();
        let is_scarce = |cell: &CellId| {
            self.sites.get(&Site::race(*cell)).is_none_or(|seen| seen.upsets < 2 * LEAST_UPSETS)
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
        let mut kept: usize = self.sites.values().map(|seen| seen.starts.len()).sum();
        loop {
            let mut upsets = match runner.advance(&mut run, runner.end)? {
                Met::Upsets(upsets) => upsets,
                Met::End => break,
                Met::Failure(_) => {
                    self.failures += 1;
                    if runner.resumes() { continue } else { break }
                }
            };
            upsets
                .iter()
                .for_each(|upset| self.sites.entry(runner.site(upset)).or_default().note(upset));
            tame(&mut run, &mut upsets)?;
            for upset in upsets {
                let seen = self.sites.entry(runner.site(&upset)).or_default();
                let start = || Start { run: run.clone(), upset, origin: run.now() };
                // A reservoir: each upset so far is as likely to be kept as any other.
                let slot = stream.quantile().between(0, seen.upsets - 1) as usize;
                let room = if seen.starts.is_empty() { room(runner) } else { room(runner) / 2 };
                if seen.starts.len() < STARTS_PER_CELL && kept < room {
                    kept += 1;
                    seen.starts.push(start());
                } else if let Some(old) = seen.starts.get_mut(slot) {
                    *old = start();
                }
            }
        }
        let is_unknown = |net: &NetId| run.simulator().value(*net) == Logic::X;
        self.unknown = runner.target.nets.iter().copied().filter(is_unknown).collect();
        self.runs += 1;
        Ok(())
    }

    /// The cells that the design's own timing upsets, or should.
    pub(super) fn racing_cells(&self, runner: &Runner) -> BTreeSet<CellId> {
        let seen = self.sites.keys().filter(|site| site.kind == Kind::Race).map(|site| site.cell);
        seen.chain(runner.target.crossings.iter().copied()).collect()
    }
}

impl Seen {
    fn note(&mut self, upset: &Upset) {
        self.upsets += 1;
        self.unbounded += u64::from(!Truth::of(upset).is_bounded());
        self.window = upset.distribution.window;
        if upset.offset_ps.is_some() && self.offsets.len() < KEPT_OFFSETS {
            self.offsets.push(libm::exp(-depth_of(upset)));
        }
    }
}

/// The Kolmogorov–Smirnov test against the uniform law on 0..1, at the 0.1% level.
fn is_uniform(values: &mut [f64]) -> bool {
    values.sort_by(f64::total_cmp);
    let count = values.len() as f64;
    let gap = |(rank, value): (usize, &f64)| (value - (rank as f64 + 0.5) / count).abs();
    let distance = values.iter().enumerate().map(gap).fold(0.0, f64::max) + 0.5 / count;
    count >= LEAST_UPSETS as f64 && distance * count.sqrt() < 1.95
}
