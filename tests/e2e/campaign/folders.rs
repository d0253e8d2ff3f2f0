//! A folder takes the runs of one campaign only, and a refusal leaves it as it was.

use super::{RACE, Sandbox, as_old, assert_same_results, sandbox, snapshot};

const CAMPAIGN: &str = "campaign race.net --set limit=100ps --runs 3";

fn with_folder() -> Sandbox {
    let sandbox = sandbox();
    sandbox.netsim(&format!("{CAMPAIGN} --out kept")).exits(0);
    sandbox
}

#[track_caller]
fn assert_refused(sandbox: &Sandbox, command: &str, cause: &str) {
    let before = snapshot(sandbox, "kept");
    sandbox.netsim(&format!("{command} --out kept")).exits(2).complains(cause);
    assert!(snapshot(sandbox, "kept") == before, "{command} changed the folder");
}

#[test]
fn other_options_are_refused() {
    let sandbox = with_folder();
    for option in [
        "--set length=30ns",
        "--sweep length=20ns,30ns",
        "--until 10ns",
        "--until-settled 3ns",
        "--inject 'at 1ns flip q'",
        "--init zero",
        "--meta late",
        "--tau 20ps",
        "--window 20ps",
        "--resolution 100fs",
        "--corner max",
        "--seed 2",
        "--fail-on violations",
        "--exempt q",
    ] {
        assert_refused(&sandbox, &format!("{CAMPAIGN} {option}"), option);
    }
    assert_refused(&sandbox, "campaign race.net --runs 3", "with `--set limit=100ps`");
    assert_refused(&sandbox, &format!("{CAMPAIGN} --shard 0/2"), "not slice 0/2");
    assert_refused(&sandbox, &CAMPAIGN.replace("--runs 3", "--runs 2"), "give --runs 3 or more");
}

#[test]
fn another_design_is_refused() {
    let sandbox = with_folder();
    assert_refused(&sandbox, "campaign std/sync --runs 3", "another design");
    sandbox.write("race.net", RACE.replace("50ps", "51ps"));
    assert_refused(&sandbox, CAMPAIGN, "race.net has changed");
}

#[test]
fn a_change_to_an_import_or_a_stimulus_is_refused() {
    let part = "module part(in a, out y) { y = buf(a, delay = 10ps) }";
    let (stimulus, sandbox) = ("time,a\n0ns,0\n1ns,1\n", Sandbox::new());
    sandbox.write("top.net", "use \"part.net\"\ndesign(in a, out y) { y = part(a) }");
    sandbox.write("part.net", part).write("in.csv", stimulus);
    let campaign = "campaign top.net --stimulus in.csv --runs 2";
    sandbox.netsim(&format!("{campaign} --out kept")).exits(0);

    sandbox.write("part.net", part.replace("buf", "not"));
    assert_refused(&sandbox, campaign, "part.net has changed");
    sandbox.write("part.net", part).write("in.csv", stimulus.replace("1ns", "2ns"));
    assert_refused(&sandbox, campaign, "in.csv has changed");
}

#[test]
fn the_same_campaign_may_be_spelt_otherwise_and_its_files_moved() {
    let sandbox = sandbox();
    let first = "race.net --set limit=100ps --set length=9ns --tau 1ns";
    let second = "--tau 1000ps --set length=9ns moved/race.net --set limit=100ps --meta x --seed 1";
    sandbox.netsim(&format!("campaign {first} --runs 3 --out kept")).exits(0);
    sandbox.write("moved/race.net", RACE);
    sandbox.netsim(&format!("campaign {second} --runs 4 --out kept")).exits(0).complains("3 of 4");
}

#[test]
fn merge_refuses_to_mix_campaigns() {
    let sandbox = with_folder();
    sandbox.netsim(&format!("{CAMPAIGN} --shard 0/2 --out half"));
    sandbox.netsim(&format!("{CAMPAIGN} --shard 1/3 --out third"));
    sandbox.netsim(&format!("{CAMPAIGN} --shard 1/2 --meta off --out ideal"));
    sandbox.write("notes/readme", "");
    assert_refused(&sandbox, "merge half ideal", "`--meta off`");
    assert_refused(&sandbox, "merge ideal", "`--meta off`");
    assert_refused(&sandbox, "merge half third", "one of 3 slices, not 2");
    assert_refused(&sandbox, "merge half notes", "not a campaign's folder");
    assert_refused(&sandbox, "merge nowhere", "no such folder");

    let journal = as_old(&sandbox.read("half/journal.jsonl"));
    sandbox.write("half/journal.jsonl", journal.replace("\"transitions\":", "\"transitions\":1"));
    assert_refused(&sandbox, "merge half", "two different results");
}

#[test]
fn a_merge_that_is_refused_at_its_last_folder_changes_nothing() {
    let sandbox = with_folder();
    sandbox.netsim(&CAMPAIGN.replace("--runs 3", "--runs 5 --out more")).exits(0);
    let plan = sandbox.read("more/campaign.json").replace(env!("CARGO_PKG_VERSION"), "0.0.9");
    let journal = as_old(&sandbox.read("more/journal.jsonl"));
    sandbox.write("other/campaign.json", &plan).write("unreadable/campaign.json", &plan);
    sandbox.write("other/journal.jsonl", journal.replace("\"transitions\":", "\"transitions\":1"));
    sandbox.write("unreadable/journal.jsonl/file", "");
    sandbox.write("kept/journal.jsonl", sandbox.read("kept/journal.jsonl") + "{\"torn");
    for (last, cause) in [("other", "two different results"), ("unreadable", "cannot read")] {
        assert_refused(&sandbox, &format!("merge more {last}"), cause);
        sandbox.netsim(&format!("merge more {last} --out new")).exits(2).complains(cause);
        assert!(!sandbox.path("new").exists());
    }
    sandbox.netsim("merge more --out kept").exits(0);
    assert_eq!(sandbox.netsim("merge kept --out copy").exits(0).stderr, "");
    assert_same_results(&sandbox, "copy", "more");
}

#[test]
fn a_newer_format_or_a_damaged_plan_is_refused() {
    let sandbox = with_folder();
    let plan = sandbox.read("kept/campaign.json");
    for (contents, cause) in [
        ("{ \"format\": 2, \"all\": \"new\" }", "it has format 2"),
        (&plan[..plan.len() / 2], "it is damaged"),
        (&plan.replace("\"runs\": 3", "\"runs\": 0"), "it is damaged"),
    ] {
        sandbox.write("kept/campaign.json", contents);
        assert_refused(&sandbox, CAMPAIGN, cause);
        assert_refused(&sandbox, "merge kept", cause);
    }
}

#[test]
fn another_version_may_go_on_only_if_it_agrees() {
    let sandbox = with_folder();
    let (plan, journal) = (sandbox.read("kept/campaign.json"), sandbox.read("kept/journal.jsonl"));
    let journal = as_old(&journal);
    sandbox.write("kept/campaign.json", plan.replace(env!("CARGO_PKG_VERSION"), "0.0.9"));
    sandbox.write("kept/journal.jsonl", journal.replace("\"transitions\":", "\"transitions\":1"));
    let more = CAMPAIGN.replace("--runs 3", "--runs 4");
    assert_refused(&sandbox, &more, "by netsim 0.0.9, which gave other results");
    // A count of violations is no part of the results.
    sandbox.write("kept/journal.jsonl", journal.replace("\"violations\":0", "\"violations\":9"));
    sandbox.netsim(&format!("{more} --out kept")).exits(0);
}

#[test]
fn the_files_of_a_user_are_not_overwritten() {
    for name in ["runs.csv", "summary.json", "report.html", "journal.jsonl"] {
        let sandbox = sandbox();
        sandbox.write(&format!("kept/{name}"), "precious");
        assert_refused(&sandbox, CAMPAIGN, name);
    }
    let sandbox = with_folder();
    sandbox.netsim(&format!("{CAMPAIGN} --out race.net")).exits(2).complains("not a folder");
    for input in ["race.net", "kept/journal.jsonl", "kept/campaign.json"] {
        assert_refused(&sandbox, &format!("{CAMPAIGN} --json {input}"), "also an input");
    }
    assert_eq!(sandbox.read("race.net"), RACE);
}

#[test]
fn a_mistake_is_named_and_does_not_spoil_the_folder() {
    let sandbox = with_folder();
    for (options, cause) in [
        ("--sweep length", "NAME=A,B,C"),
        ("--sweep length=1ns,,2ns", "NAME=A,B,C"),
        ("--sweep length=1ns,1ns", "twice"),
        ("--sweep length=1ns --sweep length=2ns", "swept twice"),
        ("--sweep limit=1ps,2ps", "both --set and --sweep"),
        ("--sweep lenght=1ns,2ns", "did you mean `length`"),
        ("--sweep length=1ns,2", "length=2"),
        ("--shard 4/4", "the last is 3/4"),
        ("--shard 1", "I/N"),
        ("--jobs 0", "--jobs"),
        ("--seed 18446744073709551615", "the last seed"),
        ("--slurm --sbatch=-a0-3", "see --shards"),
        ("--slurm --sbatch=long", "as in --time"),
        ("--wait", "--slurm"),
        ("--vcd a.vcd", "records no waveforms"),
        ("--probe a --probe b --probe-meta", "records no waveforms"),
    ] {
        sandbox.netsim(&format!("{CAMPAIGN} {options} --out new")).exits(2).complains(cause);
    }
    sandbox.netsim(&format!("{CAMPAIGN} --out new")).exits(0);
    assert_same_results(&sandbox, "new", "kept");
}
