//! What a campaign is asked to run.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use netsim_formats::LoadOptions;
use netsim_run::RunOptions;

use super::{Shard, Sweep};

/// What a campaign is to run. Start from [`Request::new`] and assign to its fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Request {
    /// The design's files, or the name of a shipped design. A folder records their contents.
    pub files: Vec<PathBuf>,
    /// How to read them.
    pub load: LoadOptions,
    /// How to make each run. Its seed is the first of the campaign's.
    pub run: RunOptions,
    /// The number of seeds, at each point of the sweep.
    pub runs: u64,
    /// The parameters to sweep. Every combination of their values is a point.
    pub sweeps: Vec<Sweep>,
    /// Makes only the runs of this shard; [`merge`](super::merge) joins the shards.
    pub shard: Option<Shard>,
    /// How many runs to make at once; if absent, one for each core.
    pub jobs: Option<NonZeroUsize>,
}

impl Request {
    /// Asks for `runs` seeds of a design, from seed 1, with no sweep.
    pub fn new(files: &[impl AsRef<Path>], runs: u64) -> Request {
        let files = files.iter().map(|file| file.as_ref().to_owned()).collect();
        let (load, run, sweeps, shard, jobs) = Default::default();
        Request { files, load, run, runs, sweeps, shard, jobs }
    }
}
