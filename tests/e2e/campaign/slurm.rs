//! `--slurm`, on the cluster that `.ci/with-slurm` starts.

use super::{RACE, SWEEP, Sandbox, assert_same_results, sandbox};
use crate::support::{NETSIM, Outcome, checkout};

/// One cluster serves all the cases, since it takes seconds to start.
const SESSION: &str = r#"
netsim=$1 && shift
idle() { while [ -n "$(squeue --noheader)" ]; do sleep 0.2; done; }
cat "$(dirname "$SLURM_CONF")"/*.pid >daemons

"$netsim" "$@" --slurm --shards 3 --wait --out "it's 100%j"
echo "waited: $?"

# Slice 1 is cancelled before it starts. The same command then submits that slice alone.
scontrol update partition=test state=down
"$netsim" "$@" --slurm --shards 3 --out resumed
echo "submitted: $?"
SQUEUE_STATES=running "$netsim" "$@" --slurm --shards 3 --out resumed
echo "repeated: $?"
scancel "$(squeue --noheader --name=netsim-run --format=%F)_1"
scontrol update partition=test state=up
idle
cat resumed/slurm/merge-*.log
"$netsim" "$@" --slurm --shards 3 --jobs 2 --out resumed
idle

# Slurm has forgotten the jobs that this folder names.
mkdir -p forgotten/slurm
echo '{"runs": 20, "shards": 1, "array": {"id": 9998}, "merge": {"id": 9999}}' >forgotten/slurm/jobs.json
"$netsim" "$@" --slurm --shards 1 --wait --out forgotten
echo "forgotten: $?"

"$netsim" "$@" --slurm --sbatch=--partition=absent --out refused
echo "refused: $?"
"#;

#[test]
#[ignore = "needs Slurm"]
fn slurm_gives_the_same_results() {
    let sandbox = Sandbox::new();
    sandbox.write("race.net", RACE).write("session.sh", SESSION);
    let campaign = format!("{SWEEP} --inject 'every 5ns flip q'");
    sandbox.netsim(&format!("{campaign} --jobs 1 --out model")).exits(1);

    let cluster = checkout(".ci/with-slurm");
    let session = format!("timeout 300 sh session.sh '{NETSIM}' {campaign}");
    (sandbox.tool(cluster.to_str().unwrap(), &session).exits(0))
        .prints("waited: 1")
        .prints("submitted: 0")
        .prints("repeated: 2")
        .complains("is still queued or running")
        .prints("lacks 20 of its 60 runs; slice 1/3 is unfinished")
        .complains("an array of 1 task;")
        .prints("forgotten: 1")
        .prints("refused: 2")
        .complains("sbatch did not accept");
    assert_same_results(&sandbox, "it's 100%j", "model");
    assert_same_results(&sandbox, "resumed", "model");

    let daemons = sandbox.read("daemons");
    assert_eq!(daemons.lines().count(), 2);
    for daemon in daemons.lines() {
        assert!(!std::path::Path::new("/proc").join(daemon).exists(), "{daemon} still runs");
    }
}

#[test]
fn without_sbatch_it_says_what_else_to_do() {
    let sandbox = sandbox();
    let mut command = sandbox.command(NETSIM, &format!("{SWEEP} --slurm --out out"));
    let outcome = Outcome::of(command.env("PATH", sandbox.path("empty")));
    outcome.exits(2).complains("cannot run sbatch").complains("--shard I/N");
    sandbox.netsim(&format!("{SWEEP} --out out")).exits(1);
}
