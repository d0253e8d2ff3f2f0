//! Timing violations, and the lists of cells.

use serde_json::{Value, json};

use super::{Sandbox, assert_same_results, rows, sandbox};

const CAMPAIGN: &str = "campaign sync.net --runs 12";

/// The report of the run that a command replays.
fn replayed(sandbox: &Sandbox, replay: &Value, code: i32) -> Value {
    let words = replay.as_str().unwrap().strip_prefix("netsim ").unwrap();
    sandbox.netsim(&format!("{words} --json run.json")).exits(code);
    sandbox.json("run.json")
}

#[test]
fn the_figures_are_those_of_single_runs() {
    let sandbox = sandbox();
    let outcome = sandbox.netsim(&format!("{CAMPAIGN} --out out")).exits(0);
    let run = |seed| replayed(&sandbox, &format!("netsim run sync.net --seed {seed}").into(), 0);
    let runs = Vec::from_iter((1..=12).map(run));
    let counts = Vec::from_iter(runs.iter().map(|run| run["violations"].as_u64().unwrap()));
    let (total, some) = (counts.iter().sum::<u64>(), counts.iter().filter(|n| **n > 0).count());
    assert!((2..12).contains(&some));
    outcome
        .prints(&format!("first (a)  {total} violations in {some} runs"))
        .prints(&format!("passed: 12 runs, but {total} timing violations"));
    let column = rows(&sandbox, "out").into_iter().map(|row| row["violations"].parse().unwrap());
    assert_eq!(column.collect::<Vec<u64>>(), counts);
    assert!(sandbox.read("out/runs.csv").lines().next().unwrap().ends_with("mean,violations"));
    assert_eq!(sandbox.json("out/campaign.json")["format"], 1);

    let point = &sandbox.json("out/summary.json")["points"][0];
    let (list, cell) = (&point["violations"], &point["violations"]["cells"][0]);
    assert_eq!(json!([list["total"], list["runs"]]), json!([total, some]));
    assert_eq!(json!([cell["cell"], cell["net"], cell["exact"]]), json!(["first", "a", true]));
    let shortfall = |run: &Value| {
        let worst = &run["violations_by_cell"][0]["worst"];
        Some(worst["limit_ps"].as_u64()? - worst["actual_ps"].as_u64()?)
    };
    let worst = runs.iter().filter_map(shortfall).max();
    assert_eq!(cell["worst"]["shortfall_ps"].as_u64(), worst);
    assert_eq!(shortfall(&replayed(&sandbox, &cell["replay"], 0)), worst);
    let upsets: u64 = runs.iter().map(|run| run["upsets"].as_u64().unwrap()).sum();
    assert_eq!(point["upsets_by_cell"]["cells"][0]["count"], upsets);
}

#[test]
fn a_design_fails_on_violations_and_passes_only_with_exempt() {
    let (sandbox, strict) = (sandbox(), format!("{CAMPAIGN} --fail-on violations"));
    sandbox.netsim(&format!("{strict} --exempt second --out out")).exits(1).prints("FAILED");
    let failed = &sandbox.json("out/summary.json")["points"][0]["failed_runs"][0];
    let first = &replayed(&sandbox, &failed["replay"], 1)["first_violations"][0];
    let cause = format!(
        "timing violation at {}ns: {} of d in first (a): {}ps, limit {}ps",
        first["time_ps"].as_f64().unwrap() / 1000.0,
        first["check"].as_str().unwrap(),
        first["actual_ps"],
        first["limit_ps"],
    );
    assert_eq!(failed["cause"], cause);
    // Releases that know only format 1 would call these runs passed.
    assert_eq!(sandbox.json("out/campaign.json")["format"], 2);

    let outcome = sandbox.netsim(&format!("{strict} --exempt 'fir*' --out exempt")).exits(0);
    let point = &sandbox.json("exempt/summary.json")["points"][0];
    assert_eq!(point["violations"]["total"], 0);
    assert_eq!(point["exempt"]["total"], sandbox.json("out/summary.json")["violations"]);
    outcome.prints(&format!("{} exempt violations", point["exempt"]["total"]));
    replayed(&sandbox, &point["exempt"]["cells"][0]["replay"], 0);
}

#[test]
fn a_design_without_timing_checks_claims_no_count() {
    let sandbox = sandbox();
    let outcome = sandbox.netsim("campaign race.net --set limit=100ps --runs 2 --out out").exits(0);
    assert!(!outcome.stdout.contains("violation"));
    assert!(!rows(&sandbox, "out")[0].contains_key("violations"));
    assert_eq!(sandbox.json("out/summary.json")["points"][0]["violations"], Value::Null);
}

/// `rare` violates least often and by most.
const WIDE: &str = "design {
    clk = clock(period = 1ns)
    net q[300]
    for i in 0..300 {
        q[i] = dff(clk, buf(clk, delay = 470ps..490ps), delay = 50ps, setup = 40ps)
    }
    rare = dff(clk, clock(period = 8ns, phase = 200ps), delay = 50ps, setup = 900ps)
    run 5ns
}";

#[test]
fn capped_lists_say_so_and_have_exact_totals_however_the_runs_are_divided() {
    let (sandbox, campaign) = (Sandbox::new(), "campaign wide.net --runs 6");
    let outcome = sandbox.write("wide.net", WIDE).netsim(&format!("{campaign} -j 1 --out model"));
    outcome.exits(0).prints("6 runs named only the worst 32 cells").prints("at least");
    let list = &sandbox.json("model/summary.json")["points"][0]["violations"];
    let cells = list["cells"].as_array().unwrap();
    let rare = cells.iter().find(|cell| cell["label"] == "rare").unwrap();
    assert_eq!(list["total"], 6 * 300 * 4 + rare["count"].as_u64().unwrap());
    assert!(rare["exact"] == true && cells.len() <= 6 * 32);
    assert!(cells.iter().all(|cell| cell["exact"] == (cell["runs"] == 6)));
    assert!(sandbox.read("model/report.html").contains("the total is exact"));

    for shard in 0..3 {
        sandbox.netsim(&format!("{campaign} -j 2 --shard {shard}/3 --out {shard}")).exits(0);
    }
    sandbox.netsim("merge 2 0 1 0 --out merged").exits(0);
    assert_same_results(&sandbox, "merged", "model");
}

#[test]
fn the_names_of_cells_stay_text() {
    let sandbox = Sandbox::new();
    let top = r"`timescale 1ps/1ps
        module top(input ck, d, output y); DFF \=<img>,x (.CK(ck), .D(d), .Q(y)); endmodule";
    let library = r#"library (small) { cell (DFF) {
        ff (S, SN) { clocked_on : "CK"; next_state : "D"; }
        pin (CK, D) { direction : input; } pin (Q) { direction : output; function : "S"; } } }"#;
    let sdf = r#"(DELAYFILE (TIMESCALE 1ps) (CELL (CELLTYPE "DFF") (INSTANCE *)
        (DELAY (ABSOLUTE (IOPATH CK Q (200)))) (TIMINGCHECK (SETUP D (posedge CK) (100)))))"#;
    sandbox.write("top.v", top).write("a.lib", library).write("a.sdf", sdf);
    sandbox.write("in.csv", "time_ps,ck,d\n0,0,0\n1910,0,1\n2000,1,1\n3000,0,1\n");
    let files = "top.v --lib a.lib --sdf a.sdf --stimulus in.csv";
    sandbox.netsim(&format!("campaign {files} --fail-on violations --runs 2 --out out")).exits(1);
    let page = sandbox.read("out/report.html");
    assert!(page.contains("=&lt;img&gt;,x") && !page.contains("<img"));
    let row = &rows(&sandbox, "out")[0];
    assert!(row["failure"].contains("=<img>,x") && row["violations"] == "1", "{row:?}");
}
