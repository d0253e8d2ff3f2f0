//! `netsim run`: its options, summary, JSON and exit codes.

use serde_json::json;

use crate::support::{Sandbox, checkout};

#[test]
fn bad_usage_exits_with_2() {
    let sandbox = Sandbox::new();
    sandbox.netsim("").exits(2).complains("Usage");
    sandbox.netsim("chekc synchronizer").exits(2).complains("did you mean `check`");
    sandbox.netsim("--set stages=3 check synchronizer").exits(2).complains("must come first");
    sandbox.netsim("synchronizer --until 10").exits(2).complains("needs a unit");
    sandbox.netsim("synchronizer --set stages").exits(2).complains("NAME=VALUE");
    sandbox.netsim("synchronizer --resolution 2ps").exits(2).complains("power of ten");
}

#[test]
fn a_shipped_design_runs_as_its_file_does() {
    let sandbox = Sandbox::new();
    sandbox.write("muller_ring.net", std::fs::read(checkout("designs/muller_ring.net")).unwrap());
    sandbox.netsim("run muller_ring.net --until 100ns --json file.json").exits(0);
    let elsewhere = Sandbox::new();
    elsewhere.netsim("muller_ring --until 100ns --json name.json").exits(0).prints("seed 1");
    assert_eq!(sandbox.json("file.json"), elsewhere.json("name.json"));
    assert!(!elsewhere.path("muller_ring.net").exists());
}

const CLOCKS: &str = "design(out a, out b) {
    param period = 1ns
    param lag = 30ps
    a = clock(period = period)
    b = buf(a, delay = lag)
    q = dff(a, a after 1ps, delay = 50ps)
    tally sampler: q
    check pair.skew: skew([a, b], max = 50ps) settle 5ns
    check pair.period: period(a, within = 900ps..1100ps) settle 5ns
    check pair.defined: known(b) settle 5ns
    run 100ns until settled for 10ns
}";

fn clocks() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("clocks.net", CLOCKS);
    sandbox
}

#[test]
fn the_summary_puts_figures_beside_bounds() {
    let outcome = clocks().netsim("clocks.net --seed 7 --until 10ns").exits(0);
    let lines: Vec<&str> = outcome.stdout.lines().collect();
    assert!(lines[0].starts_with("clocks: seed 7, 3 cells, ") && lines[0].ends_with(" in 10ns"));
    let expected = [
        "pair: settled at 0ps (allowed 5ns)",
        "  ok  skew    up to 30ps  bound 50ps",
        "  ok  period  1ns         bound 900ps to 1.1ns",
        "  ok  defined",
        "10 upsets: sampler 10",
        "  τ 10ps, W 10ps (guessed) in q",
        "passed: 3 checks",
    ];
    assert_eq!(lines[1..], expected);
}

#[test]
fn the_json_holds_parameters_figures_and_verdicts() {
    let sandbox = clocks();
    sandbox.netsim("clocks.net --set lag=0.04ns --meta off --json a.json").exits(0);
    let json = sandbox.json("a.json");
    assert_eq!(json["params"], json!({ "period": 1000, "lag": 40 }));
    for (key, value) in
        [("format", 1), ("seed", 1), ("cells", 3), ("upsets", 0), ("time_ps", 10_000)]
    {
        assert_eq!(json[key], value, "{key}");
    }
    assert!(json["ending"] == "settled" && json["passed"] == true);
    let skew = &json["checks"][0];
    assert!(skew["name"] == "pair.skew" && skew["passed"] == true && skew["unit"] == "ps");
    assert_eq!((&skew["measured"]["max"], &skew["bound"]["max"]), (&json!(40), &json!(50)));
}

#[test]
fn a_failed_check_exits_with_1_and_still_writes_its_files() {
    let sandbox = clocks();
    (sandbox.netsim("clocks.net --set lag=60ps --json a.json --vcd a.vcd").exits(1))
        .prints("pair: not settled")
        .prints("FAIL  skew")
        .prints("FAILED: 1 of 3 checks");
    assert_eq!(sandbox.json("a.json")["checks"][0]["passed"], false);
    assert!(sandbox.path("a.vcd").exists());
    sandbox.netsim("clocks.net --inject 'at 8ns force b = x'").exits(1).prints("FAIL  defined");
}

#[test]
fn a_loop_that_does_not_settle_exits_with_1() {
    let sandbox = Sandbox::new();
    sandbox.write("a.net", "design(out y) { on = clock(period = 2ns); y = nand(on, y); run 5ns }");
    (sandbox.netsim("a.net --json a.json --vcd a.vcd").exits(1))
        .complains("does not settle at 1ns")
        .prints("would not settle");
    assert_eq!(sandbox.json("a.json")["ending"], "zero_delay_loop");
    wellen::simple::read(sandbox.path("a.vcd")).unwrap();
}

#[test]
fn storage_starts_as_init_says() {
    let sandbox = Sandbox::new();
    sandbox.write("a.net", "design(out q[32]) { q = dff(0, q); check known(q); run 1ns }");
    let start = |options: &str, code| {
        let outcome = sandbox.netsim(&format!("a.net --csv - --sample 1ns {options}")).exits(code);
        outcome.stdout.trim().rsplit(',').next().unwrap().to_owned()
    };
    assert_eq!(start("", 1), format!("0b{}", "x".repeat(32)));
    assert_eq!(start("--init zero", 0), "0");
    assert_eq!(start("--init random", 0), start("--init random --seed 1", 0));
    assert_ne!(start("--init random", 0), start("--init random --seed 2", 0));
}

#[test]
fn probing_changes_no_result() {
    let sandbox = Sandbox::new();
    sandbox.netsim("handshake --until 300ns --json plain.json").exits(0);
    sandbox.netsim("handshake --until 300ns --json probed.json --probe ** --vcd a.vcd").exits(0);
    assert_eq!(sandbox.json("plain.json"), sandbox.json("probed.json"));
}
