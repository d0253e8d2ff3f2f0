//! However a campaign is divided, stopped and resumed, its results are the same.

use std::fs;
use std::process::{Child, Stdio};
use std::time::Duration;

use super::{SWEEP, Sandbox, as_old, assert_same_results, rows, sandbox};
use crate::support::NETSIM;

/// Runs that take long enough to be stopped among.
const LONG: &str = "campaign race.net --sweep limit=50ps,80ps --set length=2us --runs 100";

fn with_model() -> Sandbox {
    let sandbox = sandbox();
    sandbox.netsim(&format!("{SWEEP} --jobs 1 --out model")).exits(1);
    sandbox
}

/// The whole lines of a folder's journal.
fn journal(sandbox: &Sandbox, folder: &str) -> String {
    let text = fs::read_to_string(sandbox.path(folder).join("journal.jsonl")).unwrap_or_default();
    text[..text.rfind('\n').map_or(0, |end| end + 1)].to_owned()
}

/// Starts a campaign in `stopped`, and waits until that holds `runs` runs.
fn start(sandbox: &Sandbox, campaign: &str, runs: usize) -> Child {
    let mut command = sandbox.command(NETSIM, &format!("{campaign} --jobs 2 --out stopped"));
    let mut child = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    while journal(sandbox, "stopped").lines().count() < runs && child.try_wait().unwrap().is_none()
    {
        std::thread::sleep(Duration::from_millis(1));
    }
    child
}

#[test]
fn the_job_count_changes_nothing() {
    let sandbox = with_model();
    for jobs in [2, 7, 100] {
        sandbox.netsim(&format!("{SWEEP} --jobs {jobs} --out jobs{jobs}")).exits(1);
        assert_same_results(&sandbox, &format!("jobs{jobs}"), "model");
    }
}

#[test]
fn merged_slices_equal_the_whole() {
    let sandbox = with_model();
    for count in [1, 3, 4] {
        let mut made = 0;
        for index in 0..count {
            sandbox.netsim(&format!("{SWEEP} --shard {index}/{count} --out {index}of{count}"));
            made += rows(&sandbox, &format!("{index}of{count}")).len();
        }
        assert_eq!(made, 60, "no run should be in two slices");
        let slices = Vec::from_iter((0..count).rev().map(|index| format!("{index}of{count}")));
        sandbox.netsim(&format!("merge {} --out whole{count}", slices.join(" "))).exits(1);
        assert_same_results(&sandbox, &format!("whole{count}"), "model");
    }
}

#[test]
fn a_slice_may_be_empty() {
    let sandbox = sandbox();
    let campaign = "campaign race.net --set limit=100ps --runs 2";
    sandbox.netsim(&format!("{campaign} --out model")).exits(0);
    for index in 0..3 {
        sandbox.netsim(&format!("{campaign} --shard {index}/3 --out {index}")).exits(0);
    }
    sandbox.netsim("merge 0 1 2 --out whole").exits(0);
    assert_same_results(&sandbox, "whole", "model");
}

#[test]
fn merge_names_what_is_missing_and_can_be_completed() {
    let sandbox = with_model();
    for index in [0, 2, 4] {
        sandbox.netsim(&format!("{SWEEP} --shard {index}/5 --out {index}"));
    }
    let all_but_one = journal(&sandbox, "4").split_once('\n').unwrap().1.to_owned();
    sandbox.write("4/journal.jsonl", all_but_one);
    for out in ["merged", "resumed"] {
        let outcome = sandbox.netsim(&format!("merge 0 1 2 4 --out {out}")).exits(2);
        outcome.complains("there is no folder 1").complains(
            "lacks 25 of its 60 runs; slices 1/5, 3/5 are missing; slice 4/5 is unfinished",
        );
        assert_eq!(rows(&sandbox, out).len(), 35);
        assert_eq!(sandbox.json(&format!("{out}/summary.json"))["passed"], false);
    }

    sandbox.netsim(&format!("{SWEEP} --out resumed")).exits(1).complains("35 of 60 runs");
    assert_same_results(&sandbox, "resumed", "model");
    for index in [1, 3, 4] {
        sandbox.netsim(&format!("{SWEEP} --shard {index}/5 --out {index}"));
    }
    sandbox.netsim("merge 1 3 4 3 --out merged").exits(1);
    assert_same_results(&sandbox, "merged", "model");
}

#[test]
fn more_runs_extend_a_campaign() {
    let sandbox = with_model();
    sandbox.netsim(&format!("{} --out grown", SWEEP.replace("--runs 20", "--runs 7")));
    sandbox.netsim(&format!("{SWEEP} --out grown")).exits(1).complains("21 of 60 runs");
    assert_same_results(&sandbox, "grown", "model");
}

#[test]
fn a_killed_campaign_resumes_and_loses_no_run() {
    let sandbox = sandbox();
    sandbox.netsim(&format!("{LONG} --jobs 1 --out model")).exits(1);
    let (mut kept, mut cut_short) = (String::new(), 0);
    // The first kill falls in the start, and the last in the writing of the results.
    for runs in [0, 1, 2, 30, 31, 90, 150, 199, 200] {
        let mut child = start(&sandbox, LONG, runs);
        child.kill().unwrap();
        child.wait().unwrap();
        let now = journal(&sandbox, "stopped");
        assert!(now.starts_with(&kept), "a run was lost before kill {runs}");
        cut_short += usize::from((1..200).contains(&now.lines().count()));
        kept = now;
    }
    assert!(cut_short > 0, "no kill fell among the runs");
    sandbox.netsim(&format!("{LONG} --out stopped")).exits(1);
    assert_eq!(journal(&sandbox, "stopped").lines().count(), 200, "no run should be made twice");
    assert_same_results(&sandbox, "stopped", "model");
}

#[test]
fn every_state_that_a_kill_can_leave_resumes() {
    let sandbox = with_model();
    let (plan, whole) = (sandbox.read("model/campaign.json"), journal(&sandbox, "model"));
    let first = whole.find('\n').unwrap();
    for end in [0, 1, first - 1, first, first + 1, whole.len() / 2, whole.len() - 1, whole.len()] {
        sandbox.write(&format!("{end}/campaign.json"), &plan);
        sandbox.write(&format!("{end}/journal.jsonl"), &whole[..end]);
        sandbox.write(&format!("{end}/.runs.csv.partial"), "seed,pa");
        let outcome = sandbox.netsim(&format!("{SWEEP} --jobs 1 --out {end}")).exits(1);
        assert!(!outcome.stderr.contains("warning"), "{}", outcome.stderr);
        assert_eq!(journal(&sandbox, &end.to_string()), whole);
        assert_same_results(&sandbox, &end.to_string(), "model");
    }
    sandbox.write("early/.campaign.json.partial", &plan[..20]);
    sandbox.netsim(&format!("{SWEEP} --out early")).exits(1);
    assert_same_results(&sandbox, "early", "model");
}

#[test]
fn a_damaged_line_is_named_and_its_run_made_again() {
    let sandbox = with_model();
    sandbox.netsim(&format!("{SWEEP} --jobs 1 --out damaged"));
    let damaged = journal(&sandbox, "damaged").replacen("{\"seed\":2,", "\0\0\0", 1);
    sandbox.write("damaged/journal.jsonl", damaged);
    let outcome = sandbox.netsim(&format!("{SWEEP} --out damaged")).exits(1);
    outcome.complains("journal.jsonl:4: this line is damaged").complains("59 of 60 runs");
    assert_same_results(&sandbox, "damaged", "model");
}

#[test]
fn damage_that_leaves_valid_json_is_noticed() {
    let sandbox = with_model();
    let (plan, whole) = (sandbox.read("model/campaign.json"), journal(&sandbox, "model"));
    assert!(whole.lines().all(|line| serde_json::from_str::<serde_json::Value>(line).is_ok()));
    for (journal, sound, damaged) in [
        (&whole, "\"failure\"", "\"failurd\""),
        (&whole, "\"transitions\":", "\"transitions\":1"),
        (&whole, "\"crc32\"", "\"crc33\""),
        (&as_old(&whole), "\"failure\"", "\"failurd\""),
    ] {
        sandbox.write("damaged/campaign.json", &plan);
        sandbox.write("damaged/journal.jsonl", journal.replacen(sound, damaged, 1));
        let outcome = sandbox.netsim(&format!("{SWEEP} --out damaged")).exits(1);
        outcome.complains("this line is damaged").complains("59 of 60 runs");
        assert_eq!(rows(&sandbox, "damaged"), rows(&sandbox, "model"));
        let again = sandbox.netsim("merge damaged --out damaged").exits(1);
        assert!(!again.stderr.contains("is damaged"), "{}", again.stderr);
    }
}

#[test]
fn it_waits_for_the_lock_of_a_process_that_is_on_its_way_out() {
    let sandbox = with_model();
    let lock = fs::File::open(sandbox.path("model/.lock")).unwrap();
    lock.lock().unwrap();
    let mut command = sandbox.command(NETSIM, &format!("{SWEEP} --out model"));
    let mut child = command.stdout(Stdio::null()).spawn().unwrap();
    std::thread::sleep(Duration::from_millis(300));
    lock.unlock().unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(1));
}

#[test]
#[cfg(unix)]
fn a_full_disk_stops_it_and_loses_nothing() {
    let sandbox = with_model();
    let limited = format!("trap '' XFSZ; ulimit -f 16; exec '{NETSIM}' {SWEEP} --out full");
    sandbox.write("limited.sh", limited);
    sandbox.tool("sh", "limited.sh").exits(2).complains("cannot write full/journal.jsonl");
    sandbox.netsim(&format!("{SWEEP} --out full")).exits(1).complains("resuming");
    assert_same_results(&sandbox, "full", "model");
}

#[test]
#[cfg(unix)]
fn a_running_campaign_keeps_others_out_and_stops_in_good_order() {
    let sandbox = sandbox();
    let endless = LONG.replace("--runs 100", "--runs 100000");
    let mut child = start(&sandbox, &endless, 3);
    let signal = |name| sandbox.tool("sh", &format!("-c 'kill -{name} {}'", child.id())).exits(0);
    signal("STOP");
    let second = sandbox.netsim(&format!("{endless} --out stopped"));
    signal("TERM");
    signal("CONT");
    assert_eq!(child.wait().unwrap().code(), Some(130));
    second.exits(2).complains("in use by another process");

    let made = journal(&sandbox, "stopped").lines().count();
    assert_eq!(rows(&sandbox, "stopped").len(), made);
    assert!(rows(&sandbox, "stopped").iter().all(|row| row["time_ps"] == "2000000"));
    assert!(sandbox.read("stopped/report.html").contains(&format!("unfinished: {made} of")));
}
