//! What a campaign is to run: the contents of `campaign.json`.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use netsim_netlist::Diagnostic;
use serde::{Deserialize, Serialize};

use super::{FORMAT, Input, Point, Result, Shard, cannot, shell_line};

/// The most runs in a campaign, over all its points.
pub const MAX_RUNS: u64 = 10_000_000;
/// The most points in a sweep.
pub(super) const MAX_POINTS: usize = 10_000;

pub(super) const FILE: &str = "campaign.json";

/// Identifies one run. Runs sort by seed, and then by point.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct RunId {
    /// Its seed.
    pub(super) seed: u64,
    /// The index of its point.
    pub(super) point: usize,
}

/// Everything that decides a campaign's results.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Plan {
    /// The versions of netsim that have made runs of it.
    pub(super) netsim: BTreeSet<String>,
    /// The name of the design's top.
    pub(super) design: String,
    /// The arguments of `netsim run` that name files. Plans are compared by `inputs`, not by these.
    pub(super) files: Vec<String>,
    /// Every file that is read.
    pub(super) inputs: Vec<Input>,
    /// The other options of `netsim run` that differ from their defaults: flags and values.
    pub(super) options: Vec<(String, String)>,
    /// The first seed.
    pub(super) seed: u64,
    /// The number of seeds at each point.
    pub(super) runs: u64,
    /// The shard that the folder holds; none for the whole campaign.
    pub(super) shard: Option<Shard>,
    /// The names of the swept parameters.
    pub(super) sweep: Vec<String>,
    /// Whether `tau` among those is the τ of every cell, since the design has no such parameter.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(super) sweeps_tau: bool,
    /// The points. The last parameter varies fastest; without a sweep there is one.
    pub(super) points: Vec<Point>,
}

#[derive(Serialize, Deserialize)]
struct Versioned<T> {
    format: u32,
    #[serde(flatten)]
    contents: T,
}

impl Plan {
    pub(super) fn read(folder: &Path) -> Result<Plan> {
        let path = folder.join(FILE);
        let bytes = fs::read(&path).map_err(|cause| cannot("read", &path, cause))?;
        let damaged = |cause: String| cannot("read", &path, format!("it is damaged: {cause}"));
        let Versioned { format, contents: () } =
            serde_json::from_slice(&bytes).map_err(|cause| damaged(cause.to_string()))?;
        let plan = serde_json::from_slice::<Plan>(&bytes);
        let known = plan.as_ref().map_or(FORMAT, Plan::format);
        if format != known {
            let cause = format!("it has format {format}, and this netsim expects format {known}");
            return Err(cannot("read", &path, cause).help("use the netsim that made it"));
        }
        let plan = plan.map_err(|cause| damaged(cause.to_string()))?;
        plan.validate().map_err(|cause| damaged(cause.message().to_owned()))?;
        Ok(plan)
    }

    /// A netsim that knows only format 1 would pass the runs that violations have failed.
    fn format(&self) -> u32 {
        if self.fails_on_violations() { 2 } else { FORMAT }
    }

    pub(super) fn to_json(&self) -> serde_json::Result<String> {
        let versioned = Versioned { format: self.format(), contents: self };
        Ok(serde_json::to_string_pretty(&versioned)? + "\n")
    }

    pub(super) fn validate(&self) -> Result<()> {
        let total = self.total_runs();
        let problem = if !(1..=MAX_RUNS).contains(&total) {
            format!("a campaign has from 1 to {MAX_RUNS} runs, and this has {total}")
        } else if self.seed.checked_add(self.runs - 1).is_none() {
            format!("the last seed would be above {}", u64::MAX)
        } else if self.points.iter().any(|point| point.values.len() != self.sweep.len()) {
            "a point does not have one value for each swept parameter".to_owned()
        } else {
            return Ok(());
        };
        Err(Diagnostic::error(problem))
    }

    /// Takes in what another plan of the same campaign knows, and this one may not.
    pub(super) fn absorb(&mut self, other: &Plan) {
        self.netsim.extend(other.netsim.iter().cloned());
        for (point, other) in self.points.iter_mut().zip(&other.points) {
            point.has_timing_checks = point.has_timing_checks.or(other.has_timing_checks);
        }
    }

    /// Whether a netsim began it whose cells had no mismatch or noise.
    pub(super) fn predates_mismatch(&self) -> bool {
        self.netsim
            .iter()
            .any(|version| ["0.1.", "0.2.", "0.3."].iter().any(|old| version.starts_with(old)))
    }

    pub(super) fn fails_on_violations(&self) -> bool {
        self.options.iter().any(|(flag, value)| flag == "--fail-on" && value == "violations")
    }

    /// The number of runs in all shards.
    pub(super) fn total_runs(&self) -> u64 {
        self.runs.saturating_mul(self.points.len() as u64)
    }

    /// The versions of netsim, in words.
    pub(super) fn versions(&self) -> String {
        Vec::from_iter(self.netsim.iter().cloned()).join(" and ")
    }

    /// The runs of the folder's shard, in order.
    pub(super) fn ids(&self) -> impl Iterator<Item = RunId> {
        let is_in_shard = self.is_in_shard();
        let of_seed = |seed| (0..self.points.len()).map(move |point| RunId { seed, point });
        (self.seed..=self.seed + (self.runs - 1))
            .flat_map(of_seed)
            .filter(move |id| is_in_shard(*id))
    }

    /// A test of whether a run belongs to the folder's shard. It does not depend on the number of
    /// seeds.
    pub(super) fn is_in_shard(&self) -> impl Fn(RunId) -> bool + use<> {
        let (seed, shard) = (self.seed, self.shard);
        let shard_of = Shard::assigner(shard.map_or(1, Shard::count), self.points.len());
        move |id| shard.is_none_or(|shard| shard_of(id.seed - seed, id.point) == shard)
    }

    /// The swept parameters of a point, each as `NAME=VALUE`.
    pub(super) fn assignments(&self, point: usize) -> Vec<String> {
        let pairs = self.sweep.iter().zip(&self.points[point].values);
        pairs.map(|(name, value)| format!("{name}={value}")).collect()
    }

    /// The arguments that say what to run, without the sweep and the seed.
    fn words(&self) -> Vec<String> {
        let options = self.options.iter().flat_map(|(flag, value)| [flag, value]);
        self.files.iter().chain(options).cloned().collect()
    }

    /// The command that repeats one run.
    pub(super) fn replay(&self, id: RunId) -> String {
        let mut words = [vec!["netsim".to_owned(), "run".to_owned()], self.words()].concat();
        for set in self.assignments(id.point) {
            match set.strip_prefix("tau=").filter(|_| self.sweeps_tau) {
                Some(tau) => words.extend(["--tau".to_owned(), format!("**={tau}")]),
                None => words.extend(["--set".to_owned(), set]),
            }
        }
        words.extend(["--seed".to_owned(), id.seed.to_string()]);
        shell_line(words)
    }

    /// The values of each swept parameter, as the argument of `--sweep`.
    pub(super) fn sweeps(&self) -> Vec<String> {
        let sweep = |(axis, name)| {
            let mut seen = BTreeSet::new();
            let values = self.points.iter().map(|point| String::as_str(&point.values[axis]));
            format!(
                "{name}={}",
                values.filter(|each| seen.insert(*each)).collect::<Vec<_>>().join(",")
            )
        };
        self.sweep.iter().enumerate().map(sweep).collect()
    }

    /// The arguments of `netsim` for the whole campaign, without `--shard` and `--out`.
    pub(super) fn command(&self) -> Vec<String> {
        let mut words = [vec!["campaign".to_owned()], self.words()].concat();
        words.extend(self.sweeps().into_iter().flat_map(|sweep| ["--sweep".to_owned(), sweep]));
        words.extend([
            "--seed".into(),
            self.seed.to_string(),
            "--runs".into(),
            self.runs.to_string(),
        ]);
        words
    }
}
