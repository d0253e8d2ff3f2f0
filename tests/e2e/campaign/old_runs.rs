//! Folders with runs of an earlier model, which recorded no violations.

use serde_json::Value;

use super::{Sandbox, as_old, assert_same_results, rows, sandbox, snapshot};

const CAMPAIGN: &str = "campaign sync.net";

/// `new` has 12 runs, and `old` the same as release 0.2 would have stored them.
fn with_folders() -> Sandbox {
    let sandbox = sandbox();
    sandbox.netsim(&format!("{CAMPAIGN} --runs 12 --out new")).exits(0);
    let mut plan = sandbox.json("new/campaign.json");
    plan["points"][0].as_object_mut().unwrap().remove("has_timing_checks").unwrap();
    sandbox.write("old/campaign.json", plan.to_string());
    sandbox.write("old/journal.jsonl", as_old(&sandbox.read("new/journal.jsonl")));
    sandbox
}

#[test]
fn their_violations_are_not_recorded_rather_than_zero() {
    let sandbox = with_folders();
    (sandbox.netsim("merge old --out copy").exits(0))
        .prints("passed: 12 runs; timing violations not recorded in 12 runs")
        .prints("cells not recorded for");
    assert_eq!(sandbox.json("copy/summary.json")["points"][0]["violations"]["total"], Value::Null);

    (sandbox.netsim(&format!("{CAMPAIGN} --runs 20 --out old")).exits(0))
        .prints("of 8 runs; not recorded in 12 other runs")
        .prints("12 of 20 runs came from a netsim with another model");
    let rows = rows(&sandbox, "old");
    assert!(rows[11]["violations"] == "not recorded" && rows[12]["violations"].len() == 1);
    let page = sandbox.read("old/report.html");
    assert!(page.contains("not recorded in 12") && page.contains("mix two models"));
    sandbox.netsim("merge old --out mixed").exits(0).complains("mixes the runs of two models");
}

#[test]
fn a_merge_keeps_the_record_that_has_them_in_either_order() {
    let sandbox = with_folders();
    for (folders, out) in [("old new", "a"), ("new old", "b"), ("a", "c")] {
        assert_eq!(sandbox.netsim(&format!("merge {folders} --out {out}")).exits(0).stderr, "");
        assert_same_results(&sandbox, out, "new");
    }
}

#[test]
fn runs_that_this_model_does_not_repeat_are_reported_and_not_added_to() {
    let sandbox = with_folders();
    // Only runs with upsets differ, and they are not the shortest.
    let change = |line: &str| match line.contains("\"upsets\":0") {
        true => format!("{line}\n"),
        false => line.replace("\"transitions\":", "\"transitions\":1") + "\n",
    };
    let journal: String = sandbox.read("old/journal.jsonl").lines().map(change).collect();
    (sandbox
        .write("old/journal.jsonl", journal)
        .netsim(&format!("{CAMPAIGN} --runs 12 --out old")))
    .exits(0)
    .complains("its runs are reported as they were made")
    .prints("a replay can give another result");
    let before = snapshot(&sandbox, "old");
    (sandbox.netsim(&format!("{CAMPAIGN} --runs 13 --out old")).exits(2))
        .complains("gave other results for seed")
        .complains("`netsim merge old --out old`");
    assert!(snapshot(&sandbox, "old") == before);
    sandbox.netsim("merge old new --out both").exits(2).complains("from two models of the cells");
}
