//! A campaign that is stopped leaves no results that describe other runs.

use std::process::Stdio;
use std::time::Duration;

use super::{RESULTS, Sandbox, sandbox};
use crate::support::NETSIM;

const CAMPAIGN: &str = "campaign race.net --set limit=100ps --set length=200ns --jobs 1";

#[track_caller]
fn assert_no_results(sandbox: &Sandbox, folder: &str) {
    for file in RESULTS {
        assert!(!sandbox.path(folder).join(file).exists(), "{folder}/{file} is stale");
    }
}

/// Kills a command once it has added a run to `out`.
fn kill_among_its_runs(sandbox: &Sandbox, words: &str) {
    let before = sandbox.read("out/journal.jsonl");
    let mut command = sandbox.command(NETSIM, words);
    let mut child = command.stderr(Stdio::null()).spawn().unwrap();
    loop {
        let has_ended = child.try_wait().unwrap().is_some();
        if sandbox.read("out/journal.jsonl") != before {
            break;
        }
        assert!(!has_ended);
        std::thread::sleep(Duration::from_millis(1));
    }
    child.kill().unwrap();
    child.wait().unwrap();
}

#[test]
fn a_kill_after_the_plan_has_grown_leaves_no_pass() {
    for options in ["--json copy.json", "--json copy.json --shard 1/2"] {
        let sandbox = sandbox();
        sandbox.netsim(&format!("{CAMPAIGN} --runs 3 --out out {options}")).exits(0);
        kill_among_its_runs(&sandbox, &format!("{CAMPAIGN} --out out --runs 1000000 {options}"));
        assert_no_results(&sandbox, "out");
        assert!(!sandbox.path("copy.json").exists());
    }
}

#[test]
fn a_kill_after_resuming_leaves_no_partial_results() {
    let sandbox = sandbox();
    sandbox.netsim(&format!("{CAMPAIGN} --runs 100000 --shard 0/100000 --out part")).exits(0);
    sandbox.netsim("merge part --out out").exits(2);
    sandbox.write("notes.json", "{}");
    kill_among_its_runs(&sandbox, &format!("{CAMPAIGN} --out out --runs 100000 --json notes.json"));
    assert_no_results(&sandbox, "out");
    assert_eq!(sandbox.read("notes.json"), "{}", "only a summary should be removed");
}

#[test]
fn a_merge_that_is_killed_leaves_no_pass_for_other_runs() {
    let (sandbox, campaign) = (sandbox(), "campaign race.net --set limit=100ps --set length=8ns");
    sandbox.netsim(&format!("{campaign} --runs 2 --out out")).exits(0);
    sandbox.netsim(&format!("{campaign} --runs 1000 --out more")).exits(0);
    kill_among_its_runs(&sandbox, "merge more --out out");
    // The kill can come too late to stop it.
    if sandbox.path("out/summary.json").exists() {
        assert_eq!(sandbox.json("out/summary.json")["runs"], 1000);
    }
}
