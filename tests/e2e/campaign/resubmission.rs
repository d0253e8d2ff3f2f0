//! `--slurm` given twice, with scripts in place of `sbatch` and `squeue`.

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;

use super::{RESULTS, Sandbox, sandbox};
use crate::support::{NETSIM, Outcome};

const CAMPAIGN: &str = "campaign race.net --set limit=100ps --out out";

/// Numbers its jobs from 1. It kills netsim instead of answering call N if `kill-N` exists.
const SBATCH: &str = r#"
echo "$@" >>calls
id=0
while read -r _; do id=$((id + 1)); done <calls
if [ -e kill-$id ]; then kill -KILL $PPID; exit; fi
echo "$id;second""#;
const PENDING: &str =
    r#"case "$*" in *--clusters=second*) echo "CLUSTER: second"; echo PENDING; esac"#;
const ENDED: &str = "echo 'CLUSTER: second'";

struct Cluster(Sandbox);

impl Cluster {
    fn new() -> Cluster {
        let cluster = Cluster(sandbox());
        cluster.install("sbatch", SBATCH).install("squeue", PENDING);
        cluster
    }

    /// A copy is run, since a file that another test's child still holds open cannot be.
    fn install(&self, name: &str, script: &str) -> &Cluster {
        self.0.write("bin/text", format!("#!/bin/sh\n{script}\n"));
        self.0.tool("cp", &format!("bin/text bin/{name}")).exits(0);
        fs::set_permissions(self.0.path("bin").join(name), Permissions::from_mode(0o755)).unwrap();
        self
    }

    fn submit(&self, runs: u32) -> Outcome {
        let words = format!("{CAMPAIGN} --runs {runs} --slurm --sbatch=--clusters=first,second");
        Outcome::of(self.0.command(NETSIM, &words).env("PATH", self.0.path("bin")))
    }

    /// The numbers of arrays and of merge jobs.
    fn submitted(&self) -> [usize; 2] {
        ["--array", "--dependency"].map(|option| self.0.read("calls").matches(option).count())
    }
}

#[test]
fn queued_jobs_are_not_submitted_again_even_for_more_runs() {
    let cluster = Cluster::new();
    cluster.submit(4).exits(0);
    let plan = cluster.0.read("out/campaign.json");
    for runs in [4, 8] {
        (cluster.submit(runs).exits(2))
            .complains("job 1 on cluster second is still queued")
            .complains("`scancel --clusters=second 1 2`");
    }
    assert_eq!(cluster.submitted(), [1, 1]);
    assert_eq!(cluster.0.read("out/campaign.json"), plan);
}

#[test]
fn the_tasks_get_the_options_for_violations() {
    let Cluster(sandbox) = Cluster::new();
    let options = "--fail-on violations --exempt 'fir*'";
    let words = format!("campaign sync.net {options} --runs 2 --slurm --out out");
    Outcome::of(sandbox.command(NETSIM, &words).env("PATH", sandbox.path("bin"))).exits(0);
    assert!(sandbox.read("out/slurm/netsim-run.sh").contains(options));
}

#[test]
fn the_merge_goes_to_the_cluster_that_took_the_array() {
    let cluster = Cluster::new();
    cluster.submit(4).exits(0);
    let calls = cluster.0.read("calls");
    let (array, merge) = calls.split_once('\n').unwrap();
    assert!(array.contains("--clusters=first,second"), "{array}");
    assert!(merge.contains("--clusters=second --dependency=afterany:1"), "{merge}");
    assert!(!merge.contains("first,"), "{merge}");
}

#[test]
fn once_the_jobs_have_ended_it_submits_again() {
    let cluster = Cluster::new();
    cluster.submit(4).exits(0);
    let forgotten = "echo 'slurm_load_jobs error: Invalid job id specified' >&2; exit 1";
    for squeue in [ENDED, "echo CANCELLED", forgotten] {
        cluster.install("squeue", squeue).submit(4).exits(0);
    }
    assert_eq!(cluster.submitted(), [4, 4]);
}

#[test]
fn without_an_answer_from_squeue_it_says_how_to_go_on() {
    let cluster = Cluster::new();
    cluster.submit(4).exits(0);
    cluster.install("squeue", "echo 'no controller' >&2; exit 1");
    cluster.submit(4).exits(2).complains("is still queued: no controller");
    fs::remove_file(cluster.0.path("bin/squeue")).unwrap();
    cluster
        .submit(4)
        .exits(2)
        .complains("cannot run squeue")
        .complains("delete out/slurm/jobs.json");
    cluster.0.write("out/slurm/jobs.json", "{");
    cluster.submit(4).exits(2).complains("delete out/slurm/jobs.json");
    assert_eq!(cluster.submitted(), [1, 1]);
    fs::remove_file(cluster.0.path("out/slurm/jobs.json")).unwrap();
    cluster.submit(4).exits(0);
}

#[test]
fn a_kill_before_the_array_has_a_number_stops_the_next_command() {
    let cluster = Cluster::new();
    cluster.0.write("kill-1", "");
    assert_eq!(cluster.submit(4).code, None);
    cluster.submit(4).exits(2).complains("its job may be queued");
    assert_eq!(cluster.submitted(), [1, 0]);
}

#[test]
fn after_a_kill_between_the_two_jobs_only_the_merge_is_submitted() {
    let cluster = Cluster::new();
    cluster.0.write("kill-2", "");
    assert_eq!(cluster.submit(4).code, None);
    cluster.submit(8).exits(2).complains("still queued");
    cluster.submit(4).exits(0).prints("job 3 will merge the runs of job 1");
    cluster.submit(4).exits(2).complains("still queued");
    assert_eq!(cluster.submitted()[0], 1);
}

#[test]
fn an_array_that_sbatch_refused_does_not_stop_the_next() {
    let cluster = Cluster::new();
    cluster.install("sbatch", "exit 1").submit(4).exits(2).complains("did not accept");
    cluster.install("sbatch", SBATCH).submit(4).exits(0);
}

#[test]
fn commands_at_the_same_time_submit_once() {
    let cluster = Cluster::new();
    std::thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| cluster.submit(4));
        }
    });
    assert_eq!(cluster.submitted(), [1, 1]);
}

#[test]
fn a_submission_leaves_no_earlier_pass() {
    let cluster = Cluster::new();
    cluster.0.netsim(&format!("{CAMPAIGN} --runs 2")).exits(0);
    cluster
        .0
        .netsim("campaign race.net --set limit=100ps --runs 2 --shard 2/4 --out out/slurm/2-of-4")
        .exits(0);
    cluster.submit(4).exits(0);
    for (folder, file) in
        ["out", "out/slurm/2-of-4"].into_iter().flat_map(|at| RESULTS.map(|file| (at, file)))
    {
        assert!(!cluster.0.path(folder).join(file).exists(), "{folder}/{file} is stale");
    }
}
