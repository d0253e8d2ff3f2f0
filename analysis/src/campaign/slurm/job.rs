//! One job of Slurm's: submitting it, and asking whether it has ended.

use std::fmt;
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Child, Command, Stdio};

use netsim_netlist::Diagnostic;
use serde::{Deserialize, Serialize};

use crate::campaign::Result;

/// Any other state, even one that a later Slurm adds, counts as still in the queue.
const FINAL_STATES: [&str; 8] = [
    "BOOT_FAIL",
    "CANCELLED",
    "COMPLETED",
    "DEADLINE",
    "FAILED",
    "NODE_FAIL",
    "OUT_OF_MEMORY",
    "TIMEOUT",
];

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Job {
    pub(super) id: u64,
    /// The cluster, if `sbatch` named one. A job's number means something only there.
    pub(super) cluster: Option<String>,
}

impl Job {
    /// Reads `number` or `number;cluster`, as `sbatch --parsable` prints it.
    fn parse(line: &str) -> Option<Job> {
        let (id, cluster) = line.split_once(';').unwrap_or((line, ""));
        let cluster = Some(cluster.trim().to_owned()).filter(|name| !name.is_empty());
        Some(Job { id: id.trim().parse().ok()?, cluster })
    }

    /// The option that sends a command of Slurm's to this job's cluster.
    pub(super) fn cluster_option(&self) -> Option<String> {
        self.cluster.as_ref().map(|name| format!("--clusters={name}"))
    }

    /// Whether it, or any of its tasks, is queued or running. The error says why that is unknown.
    pub(super) fn is_queued(&self) -> Result<bool, String> {
        let mut squeue = Command::new("squeue");
        squeue.args(["--noheader", "--all", "--format=%T", &format!("--jobs={}", self.id)]);
        squeue.args(self.cluster_option()).env_remove("SLURM_CLUSTERS");
        // A user's default filters could hide the job.
        for (name, _) in std::env::vars_os() {
            if name.as_encoded_bytes().starts_with(b"SQUEUE_") {
                squeue.env_remove(name);
            }
        }
        let output = squeue.output().map_err(|cause| format!("cannot run squeue: {cause}"))?;
        let complaint = String::from_utf8_lossy(&output.stderr);
        if output.status.success() {
            let printed = String::from_utf8_lossy(&output.stdout);
            let mut states = printed.lines().map(str::trim);
            Ok(states.any(|state| {
                !(state.is_empty()
                    || state.starts_with("CLUSTER:")
                    || FINAL_STATES.contains(&state))
            }))
        } else if complaint.contains("Invalid job id") {
            // Slurm forgets a job some minutes after it has ended.
            Ok(false)
        } else {
            let last = complaint.trim().lines().next_back();
            Err(last.map_or_else(|| format!("squeue ended with {}", output.status), str::to_owned))
        }
    }
}

impl fmt::Display for Job {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "job {}", self.id)?;
        self.cluster.iter().try_for_each(|name| write!(f, " on cluster {name}"))
    }
}

/// Submits a script. `accepted` is called as soon as the job has a number, which with `--wait` is
/// long before this returns.
pub(super) fn sbatch(
    script: &Path,
    options: &[String],
    accepted: impl FnOnce(&Job) -> Result<()>,
) -> Result<Job> {
    let mut sbatch = Command::new("sbatch");
    sbatch.args(options).arg("--parsable").arg(script).stdin(Stdio::null()).stdout(Stdio::piped());
    let mut child = sbatch.spawn().map_err(|cause| {
        Diagnostic::error(format!("cannot run sbatch: {cause}")).help(
            "without Slurm, run each slice with --shard I/N and join them with `netsim merge`",
        )
    })?;
    let mut jobs = printed_jobs(&mut child);
    let job = jobs.next().map(|job| accepted(&job).map(|()| job));
    jobs.for_each(drop);
    // With --wait, sbatch exits with the job's code, so only a job number shows that the job was
    // accepted.
    let _ = child.wait();
    job.unwrap_or_else(|| {
        Err(Diagnostic::error(format!("sbatch did not accept {}", script.display())))
    })
}

fn printed_jobs(child: &mut Child) -> impl Iterator<Item = Job> + use<> {
    let lines = child.stdout.take().into_iter().flat_map(|out| BufReader::new(out).split(b'\n'));
    lines.map_while(Result::ok).filter_map(|line| Job::parse(&String::from_utf8_lossy(&line)))
}
