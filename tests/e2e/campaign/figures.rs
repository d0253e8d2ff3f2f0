//! What runs.csv and summary.json say.

use serde_json::{Value, json};

use super::{Row, SWEEP, Sandbox, rows, sandbox};

fn number(row: &Row, column: &str) -> u64 {
    row[column].parse().expect(column)
}

/// The binomial chance of `count` or fewer.
fn at_most(count: u64, runs: u64, p: f64) -> f64 {
    let ways = |k: u64| (0..k).map(|i| (runs - i) as f64 / (i + 1) as f64).product::<f64>();
    (0..=count).map(|k| ways(k) * p.powi(k as i32) * (1.0 - p).powi((runs - k) as i32)).sum()
}

#[test]
fn the_rows_are_in_seed_order_and_equal_single_runs() {
    let sandbox = sandbox();
    let options = "race.net --meta late --inject 'every 3ns flip q'";
    let sweeps = "--sweep limit=50ps,100ps --sweep length=10ns,8ns";
    sandbox.netsim(&format!("campaign {options} {sweeps} --seed 9 --runs 3 --out out")).exits(1);
    let points = [(50, 10), (50, 8), (100, 10), (100, 8)];
    let runs = (9..=11).flat_map(|seed| points.map(|point| (seed, point)));
    let rows = rows(&sandbox, "out");
    assert_eq!(rows.len(), 12);
    for (row, (seed, (limit, length))) in rows.iter().zip(runs) {
        let point = format!("--set limit={limit}ps --set length={length}ns --seed {seed}");
        sandbox.netsim(&format!("{options} {point} --json run.json"));
        let run = sandbox.json("run.json");
        let period = &run["checks"][1];
        for (column, value) in [
            ("seed", &run["seed"]),
            ("param.limit", &run["params"]["limit"]),
            ("param.length", &run["params"]["length"]),
            ("passed", &run["passed"]),
            ("time_ps", &run["time_ps"]),
            ("transitions", &run["transitions"]),
            ("upsets", &run["upsets"]),
            ("upsets.sampler", &run["tallies"]["sampler"]),
            ("check.pair.skew.passed", &run["checks"][0]["passed"]),
            ("check.pair.period.settled_ps", &period["settled_ps"]),
            ("check.pair.period.min_ps", &period["measured"]["min"]),
        ] {
            assert_eq!(row[column], value.to_string(), "{column} with {point}");
        }
        assert_eq!(row["param.ratio"], "0.21291890726713458");
    }
}

#[test]
fn the_summary_has_exact_intervals_and_the_quantiles_of_the_rows() {
    let sandbox = sandbox();
    let campaign = "campaign race.net --sweep limit=70ps,100ps --runs 200 --out out --json -";
    assert_eq!(sandbox.netsim(campaign).exits(1).stdout, sandbox.read("out/summary.json"));
    let (summary, rows) = (sandbox.json("out/summary.json"), rows(&sandbox, "out"));
    assert_eq!((&summary["format"], &summary["runs"]), (&json!(1), &json!(400)));

    let failed = rows.iter().filter(|row| row["passed"] == "false").count() as u64;
    // 200 · 0.3, within five standard deviations.
    assert!((28..=92).contains(&failed), "{failed}");
    let failures = &summary["points"][0]["failures"];
    let end = |key: &str| failures[key].as_f64().unwrap();
    assert_eq!((&failures["count"], end("rate")), (&json!(failed), failed as f64 / 200.0));
    assert!((at_most(failed, 200, end("high")) - 0.025).abs() < 1e-9);
    assert!((at_most(failed - 1, 200, end("low")) - 0.975).abs() < 1e-9);

    let lenient = || rows.iter().filter(|row| row["param.limit"] == "100");
    let skew_and_seed = |row| (number(row, "check.pair.skew.max_ps"), number(row, "seed"));
    let mut skews = Vec::from_iter(lenient().map(skew_and_seed));
    skews.sort_unstable();
    let figures = &summary["points"][1]["checks"][0]["greatest"];
    for (key, rank) in [("min", 1), ("p5", 10), ("p50", 100), ("p99", 198), ("max", 200)] {
        assert_eq!(figures[key], skews[rank - 1].0, "{key}");
    }
    assert!(skews.contains(&(skews[199].0, figures["max_seed"].as_u64().unwrap())));
    let upsets: u64 = lenient().map(|row| number(row, "upsets")).sum();
    let scope = &summary["points"][1]["scopes"][0];
    assert!(upsets > 0 && scope["name"] == "q" && scope["upsets"] == upsets, "{scope}");
}

#[test]
fn each_failure_is_replayed_by_its_command() {
    let sandbox = sandbox();
    let awkward = r#"--set 'label="it'\''s $HOME"' --inject 'at 1ns..9ns flip q'"#;
    sandbox.netsim(&format!("{SWEEP} {awkward} --out out")).exits(1);
    let summary = sandbox.json("out/summary.json");
    let failed = summary["points"][0]["failed_runs"].as_array().unwrap();
    assert!(!failed.is_empty());
    for run in failed {
        let arguments = run["replay"].as_str().unwrap().strip_prefix("netsim ").unwrap();
        sandbox.netsim(&format!("{arguments} --json run.json")).exits(1);
        let again = sandbox.json("run.json");
        assert!(again["seed"] == run["seed"] && again["params"]["label"] == "it's $HOME");
        let cause = again["checks"][0]["failure"]["cause"].as_str().unwrap();
        assert!(run["cause"].as_str().unwrap().ends_with(cause), "{run}");
    }
}

/// `busy` falls at a random time, after which `calm` holds.
const CALMING: &str = "design {
    busy = buf(0, delay = 10ns..20ns, init = 1)
    check calm: never(busy) settle 500ns
    run 1us
}";

fn calming(options: &str) -> Vec<Row> {
    let sandbox = Sandbox::new();
    sandbox.write("calming.net", CALMING);
    sandbox.netsim(&format!("campaign calming.net {options} --runs 8 --out out"));
    rows(&sandbox, "out")
}

#[test]
fn a_run_ends_once_its_checks_have_held_for_the_stated_time() {
    for (early, full) in calming("--until-settled 30ns").iter().zip(calming("")) {
        assert_eq!((&*full["ending"], &*full["time_ps"]), ("reached", "1000000"));
        assert_eq!((&*early["ending"], &*early["passed"]), ("settled", "true"));
        assert_eq!(early["settled_ps"], full["settled_ps"]);
        assert_eq!(number(early, "time_ps"), number(early, "settled_ps") + 30_000);
    }
}

#[test]
fn a_run_does_not_end_before_a_fault_that_is_yet_to_come() {
    let after = |fault: &str| calming(&format!("--until-settled 30ns --inject '{fault}'"));
    for row in after("at 200ns pulse busy for 1ns") {
        assert_eq!((&*row["settled_ps"], &*row["time_ps"]), ("201000", "231000"));
    }
    for fault in ["at 600ns pulse busy for 1ns", "at 0ps force busy = 1"] {
        assert!(after(fault).iter().all(|row| row["passed"] == "false"), "{fault}");
    }
}

#[test]
fn an_option_that_can_have_no_effect_is_pointed_out() {
    let sandbox = sandbox();
    sandbox.write("bare.net", "design { a = clock(period = 1ns); run 5ns }");
    let outcome = sandbox.netsim("campaign bare.net --until-settled 1ns --runs 2 --out bare");
    outcome.exits(2).complains("the design has none");
    let outcome = sandbox.netsim(&format!("{SWEEP} --inject 'at 21ns flip q' --out late"));
    assert_eq!(outcome.stderr.matches("never strikes: the run ends at 20ns").count(), 1);
}

#[test]
fn a_circuit_that_will_not_settle_fails_only_its_own_run() {
    let sandbox = Sandbox::new();
    let design =
        "design { net y; go = buf(1, delay = 1ps..2ns, init = 0); y = nand(go, y); run 1ns }";
    sandbox.write("loop.net", design).netsim("campaign loop.net --runs 20 --out out").exits(1);
    let rows = rows(&sandbox, "out");
    let stuck = rows.iter().filter(|row| row["ending"] == "zero_delay_loop").count();
    assert!(rows.len() == 20 && (1..20).contains(&stuck));
    let point: &Value = &sandbox.json("out/summary.json")["points"][0];
    assert!(point["failures"]["count"] == stuck && point["zero_delay_loops"] == stuck);
}

#[test]
fn a_check_that_only_some_points_have_leaves_the_other_cells_empty() {
    let sandbox = Sandbox::new();
    let design = "design { param n = 1; for i in 0..n { check low[i]: never(buf(0)) }; run 1ns }";
    sandbox.write("wide.net", design).netsim("campaign wide.net --sweep n=1,2 --runs 1 --out out");
    let cells = rows(&sandbox, "out").into_iter().map(|row| row["check.low[1].passed"].clone());
    assert_eq!(Vec::from_iter(cells), ["", "true"]);
}
