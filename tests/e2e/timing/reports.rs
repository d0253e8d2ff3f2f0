//! How violations and upsets reach the user.

use serde_json::json;

use super::Bench;
use crate::support::Sandbox;

/// A setup, a hold and a width violation.
fn three() -> Bench {
    let checks =
        "(SETUP D (posedge CK) (80)) (HOLD D (posedge CK) (20)) (WIDTH (posedge CK) (300))";
    let bench = Bench::clocked("DFF", "CK D", checks);
    bench.on("ck,d 0,0,0 1450,,1 1500,1, 2000,0, 2500,1, 2510,,0 3000,0, 3500,1, 4000,0, 4500,1, 4600,0, 5500,,");
    bench
}

#[test]
fn the_summary_the_list_and_the_json_name_each_violation() {
    let bench = three();
    (bench.netsim("--violations v.csv --upsets u.csv --json r.json").exits(0))
        .prints("3 timing violations (checked setup, hold, width in 1 cell)\n")
        .prints("  at 1.5ns   u (q)  setup of D   50ps, limit 80ps\n")
        .prints("but 3 timing violations");
    let (list, upsets) = (bench.sandbox.read("v.csv"), bench.sandbox.read("u.csv"));
    let (rows, resolutions): (Vec<_>, Vec<_>) =
        list.lines().filter_map(|line| line.rsplit_once(',')).unzip();
    let header = "time_ps,cell,check,pin,actual_ps,limit_ps";
    assert_eq!(
        rows,
        [header, "1500,u,setup,D,50,80", "2510,u,hold,D,10,20", "4600,u,width,CK,100,300"]
    );
    // The short pulse changed nothing, so only the first two made the cell go metastable.
    let upset_times = upsets.lines().map(|line| line.rsplit_once(',').unwrap().1);
    assert_eq!(resolutions, upset_times.chain([""]).collect::<Vec<_>>());
    assert!(upsets.contains("\n1500,u,data_edge,-"), "{upsets}");

    let report = bench.sandbox.json("r.json");
    assert_eq!((&report["passed"], &report["violations"]), (&json!(true), &json!(3)));
    assert_eq!(report["first_violations"][1]["time_ps"], 2510);
    let cell = &report["violations_by_cell"][0];
    assert_eq!([&cell["cell"], &cell["net"], &cell["worst"]["check"]], ["u", "q", "width"]);
    assert_eq!(cell["by_check"], json!({ "setup": 1, "hold": 1, "width": 1 }));
}

#[test]
fn violations_fail_a_run_on_request_unless_their_cell_is_exempt() {
    let bench = three();
    bench
        .netsim("--fail-on violations --json r.json")
        .exits(1)
        .prints("FAILED: 3 timing violations");
    assert_eq!(bench.sandbox.json("r.json")["passed"], false);
    for pattern in ["u", "q", "'*'"] {
        let options =
            format!("--fail-on violations --exempt {pattern} --violations v.csv --json r.json");
        bench.netsim(&options).exits(0).prints("3 more in exempt cells: 3 in u (q)");
        assert_eq!(bench.sandbox.read("v.csv").lines().count(), 1);
        assert_eq!(bench.sandbox.json("r.json")["exempt_by_cell"][0]["violations"], 3);
    }
    bench.netsim("--exempt v").exits(2).complains("no cell matches `v`");
    bench.netsim("--violations in.csv").exits(2).complains("it is also an input");
}

#[test]
fn many_violations_are_summed_up_by_cell() {
    let sandbox = Sandbox::new();
    let design = "design { clk = clock(period = 1ns, phase = 500ps); t = dff(clk, !t, delay = 10ps, init = 0)
        often = dff(clk, t, delay = 30ps, hold = 15ps); seldom = dff(clk & t, t, delay = 30ps, hold = 30ps, setup = 0ps)
        run 300ns }";
    (sandbox.write("a.net", design).netsim("a.net --violations v.csv.gz --json r.json").exits(0))
        .prints("more: --violations FILE lists them all")
        .prints("300 violations  hold of d missed by up to 5ps")
        .prints("not checked, for want of limits: t\n");
    let report = sandbox.json("r.json");
    assert_eq!(report["first_violations"].as_array().unwrap().len(), 100);
    let list = std::io::read_to_string(flate2::read::MultiGzDecoder::new(
        std::fs::File::open(sandbox.path("v.csv.gz")).unwrap(),
    ));
    assert_eq!(report["violations"], list.unwrap().lines().count() - 1);
}

#[test]
fn a_design_with_no_limits_says_so_and_counts_upsets_by_cell_and_crossing() {
    let sandbox = Sandbox::new();
    let design = "design { defaults delay = 40ps, init = 0; clk = clock(period = 1ns); run 10us
        first = dff(clk, noise(mean = 10ns)); q = dff(clk, first); idle = dff(clk, noise(mean = 1s)) }";
    let outcome = sandbox.write("a.net", design).netsim("a.net --fail-on violations --json r.json");
    (outcome.exits(0).complains("no cell has a timing check"))
        .prints(" in first\n")
        .prints("none in 1 of 2 clock-domain crossings: idle\n");
    let report = sandbox.json("r.json");
    let first = json!({ "cell": "first", "net": "first", "upsets": report["upsets"] });
    assert_eq!(report["upsets_by_cell"], json!([first]));
    assert_eq!(report["crossings"], json!([first, { "cell": "idle", "net": "idle", "upsets": 0 }]));
    sandbox.netsim("a.net --violations v.csv").complains("--violations will be empty");
}

#[test]
fn a_limit_that_the_tick_rounds_away_gets_a_warning() {
    three().netsim("--resolution 10ps").exits(0).prints("3 timing violations");
    let bench = Bench::clocked("DFF", "CK D", "(HOLD D (posedge CK) (20))");
    bench
        .on("ck,d 0,0,0 1000,,")
        .netsim("--resolution 100ps")
        .complains("limit of a timing check of `u (q)`");
}
