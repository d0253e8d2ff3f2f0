//! `slurm/jobs.json`: the jobs that a campaign last submitted, so that it does not submit them twice.

use std::fs;
use std::io::{self, Write};
use std::path::Path;

use netsim_netlist::Diagnostic;
use serde::{Deserialize, Serialize};

use super::job::Job;
use crate::campaign::{Result, Shard, cannot, folder, shell_line};

const FILE: &str = "jobs.json";

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Submission {
    /// The plan's number of seeds, and the number of shards, when the array was submitted.
    pub(super) runs: u64,
    pub(super) shards: u32,
    /// Absent until `sbatch` answers. So a kill during that call leaves a trace.
    pub(super) array: Option<Job>,
    pub(super) merge: Option<Job>,
}

/// What a new command may do about an earlier submission.
pub(super) enum Earlier {
    /// Its jobs have ended, or there was none.
    Ended,
    /// This array, of so many shards, is queued for the same runs, and no job will merge them.
    LacksMerge(Job, u32),
}

impl Submission {
    pub(super) fn read(logs: &Path) -> Result<Option<Submission>> {
        let path = logs.join(FILE);
        let read = match fs::read(&path) {
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => return Ok(None),
            read => read.and_then(|bytes| Ok(serde_json::from_slice(&bytes)?)),
        };
        let damaged = |cause| cannot("read", &path, cause).help(how_to_go_on(logs));
        let last: Submission = read.map_err(damaged)?;
        if !(1..=Shard::MAX_COUNT).contains(&last.shards) {
            return Err(damaged(io::Error::other("its number of shards is out of range")));
        }
        Ok(Some(last))
    }

    pub(super) fn write(&self, logs: &Path) -> Result<()> {
        folder::replace(logs, FILE, |out| {
            serde_json::to_writer_pretty(&mut *out, self)?;
            writeln!(out)
        })
    }

    pub(super) fn remove(logs: &Path) -> Result<()> {
        folder::remove(logs, FILE)
    }
}

/// Asks Slurm about the last submission. It is an error if that is, or may be, still in the queue,
/// unless it is an array for `runs` seeds that only lacks its merge job.
pub(super) fn earlier(logs: &Path, runs: u64) -> Result<Earlier> {
    let Some(last) = Submission::read(logs)? else { return Ok(Earlier::Ended) };
    let refuse = |cause: String| Diagnostic::error(format!("nothing was submitted: {cause}"));
    let Some(array) = &last.array else {
        let cause = "an earlier command was stopped while it ran sbatch, and its job may be queued";
        return Err(refuse(cause.to_owned()).help(how_to_go_on(logs)));
    };
    let mut queued = Vec::new();
    for job in [array].into_iter().chain(&last.merge) {
        let is_queued = job.is_queued().map_err(|cause| {
            refuse(format!("cannot tell whether {job} is still queued: {cause}"))
                .help(how_to_go_on(logs))
        })?;
        queued.extend(is_queued.then_some(job));
    }
    let Some(job) = queued.first() else { return Ok(Earlier::Ended) };
    if last.merge.is_none() && last.runs == runs {
        return Ok(Earlier::LacksMerge(array.clone(), last.shards));
    }
    let ids = queued.iter().map(|job| job.id.to_string());
    let cancel = shell_line(job.cluster_option().into_iter().chain(ids));
    Err(refuse(format!("{job} is still queued or running")).help(format!(
        "wait for it, or cancel it with `scancel {cancel}`; the same command then submits what is left"
    )))
}

fn how_to_go_on(logs: &Path) -> String {
    format!(
        "if no job of this campaign is queued or running, delete {} and give the same command again",
        logs.join(FILE).display()
    )
}
