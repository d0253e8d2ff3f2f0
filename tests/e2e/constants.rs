//! Where τ and W come from, and that every report says so.

use serde_json::{Value, json};

use crate::support::{Sandbox, checkout};
use crate::waveforms::histories;

const LIBRARY: &str = r#"library (cells) {
    cell (DFF) {
        ff (IQ, IQN) { clocked_on : "CK"; next_state : "D"; }
        pin (CK) { direction : input; }
        pin (D) {
            direction : input;
            timing () { related_pin : "CK"; timing_type : setup_rising;
                rise_constraint (scalar) { values ("0.06"); } fall_constraint (scalar) { values ("0.06"); } }
            timing () { related_pin : "CK"; timing_type : hold_rising;
                rise_constraint (scalar) { values ("-0.02"); } fall_constraint (scalar) { values ("-0.02"); } }
        }
        pin (Q) {
            direction : output; function : "IQ";
            timing () { related_pin : "CK"; timing_type : rising_edge;
                cell_rise (scalar) { values ("0.2"); } cell_fall (scalar) { values ("0.2"); } }
        }
    }
}"#;

const MEASURED: &str =
    "[[cell]]\nname = \"DFF\"\ntau_ps = 50\nslave_tau_ps = 25\nwindow_ps = 8\nlate = true\n";

/// Two stages at 1 GHz, with a data edge every 10 ns. The window lies 40 ps before the clock.
fn two_stages(statements: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    let stages = "DFF first(.CK(clk), .D(d), .Q(s)); DFF second(.CK(clk), .D(s), .Q(q));";
    let bench = format!(
        "use \"sync.v\"\nuse \"cells.lib\"\ndesign {{\n{statements}
        dut: q = sync(clock(period = 1ns), noise(mean = 10ns, min = 1ns))\nrun 2us }}"
    );
    sandbox.write("cells.lib", LIBRARY).write("cells.tau", MEASURED).write("bench.net", bench);
    sandbox.write(
        "sync.v",
        format!("module sync(input clk, d, output q); wire s; {stages} endmodule"),
    );
    sandbox
}

/// τ, its source, W and its source, for each group.
fn constants(json: &Value) -> Value {
    let keys = ["tau_ps", "tau_source", "window_ps", "window_source"];
    let groups = json["constants"].as_array().unwrap().iter();
    groups.map(|group| Value::from_iter(keys.map(|key| group[key].clone()))).collect()
}

/// The estimate must be within 30% of `seconds`, which is twice its margin.
#[track_caller]
fn assert_mtbf(json: &Value, seconds: f64) {
    let ratio = 10f64.powf(json["log10_mtbf_s"].as_f64().unwrap()) / seconds;
    assert!(ratio.ln().abs() < 0.3, "{ratio} times {seconds}");
}

#[test]
fn the_more_specific_source_wins() {
    let cases = [
        ("", "", json!([[40, "guessed", 40, "guessed"]])),
        ("", "--window 5ps", json!([[40, "guessed", 5, "given"]])),
        ("", "--tau 30ps", json!([[30, "given", 40, "guessed"]])),
        (
            "",
            "--tau-file cells.tau --tau 30ps --window 5ps",
            json!([[50, "measured", 8, "measured"]]),
        ),
        (
            "defaults tau = 20ps",
            "--tau-file cells.tau --tau 30ps",
            json!([[20, "given", 40, "guessed"]]),
        ),
        ("defaults window = 6ps", "--tau-file cells.tau", json!([[50, "measured", 6, "given"]])),
        ("defaults tau = 20ps", "--tau DFF=33ps", json!([[33, "given", 40, "guessed"]])),
        (
            "defaults tau = 20ps",
            "--tau '*.first=70ps' --window dut.s=3ps",
            json!([[70, "given", 3, "given"], [20, "given", 40, "guessed"]]),
        ),
    ];
    for (statements, options, expected) in cases {
        let sandbox = two_stages(statements);
        sandbox.netsim(&format!("bench.net {options} --json r.json")).exits(0).prints("τ ");
        assert_eq!(constants(&sandbox.json("r.json")), expected, "{statements} {options}");
    }
}

#[test]
fn constants_that_reach_no_cell_are_pointed_out() {
    let sandbox = two_stages("");
    sandbox.netsim("bench.net --tau frist=5ps").exits(2).complains("frist");
    sandbox.netsim("bench.net --tau dut.clk=5ps").exits(2).complains("matches no storage cell");
    sandbox.write("other.tau", MEASURED.replace("DFF", "DLAT"));
    sandbox.netsim("bench.net --tau-file other.tau").exits(0).complains("names no cell");
    sandbox.write("slow.tau", format!("library = \"slow\"\n{MEASURED}"));
    sandbox.netsim("bench.net --tau-file slow.tau").exits(0).complains("for the library `slow`");
    sandbox.write("bad.tau", MEASURED.replace("= 8", "= -8"));
    sandbox.netsim("bench.net --tau-file bad.tau").exits(2).complains("bad.tau:5");
}

#[test]
fn a_guess_is_owned_up_to_and_tried_at_twice_its_value() {
    let sandbox = two_stages("");
    (sandbox.netsim("mtbf bench.net --at q --tolerance 15 --json m.json").exits(0))
        .complains("τ is only a guess in DFF")
        .prints("at twice that τ")
        .prints("misses its setup time");
    let (json, seconds) =
        (sandbox.json("m.json"), |tau: f64| (740.0 / tau).exp() / (40e-12 * 1e17));
    assert_mtbf(&json, seconds(40.0));
    let doubled = json["at_twice_tau"]["log10_mtbf_s"].as_f64().unwrap();
    assert!((doubled - seconds(80.0).log10()).abs() < 0.25, "{doubled}");
}

#[test]
fn tau_can_be_swept() {
    let sandbox = two_stages("defaults tau = 20ps");
    let command =
        "mtbf bench.net --at q --tolerance 15 --window 10ps --sweep tau=30ps,60ps --json m.json";
    sandbox.netsim(command).exits(0).prints("τ 60ps");
    let json = sandbox.json("m.json");
    assert!(json["at_twice_tau"].is_null());
    for (point, tau) in
        [(&json, 20.0), (&json["tau_sweep"][0], 30.0), (&json["tau_sweep"][1], 60.0)]
    {
        assert_mtbf(point, f64::exp(755.0 / tau) / (10e-12 * 1e17));
    }

    let sandbox = two_stages("net q; check known(q) from 5ns");
    let campaign = sandbox.netsim("campaign bench.net --sweep tau=5ps,900ps --runs 2 --out out");
    campaign.exits(1).prints("--tau '**=900ps' --seed");
    let points = &sandbox.json("out/summary.json")["points"];
    assert_eq!([0, 1].map(|point| points[point]["failed_runs"].as_array().unwrap().len()), [0, 2]);
}

#[test]
fn a_measured_cell_follows_the_tau_of_each_latch() {
    let sandbox = two_stages("");
    sandbox
        .netsim("mtbf bench.net --tau-file cells.tau --at q --tolerance 15 --json m.json")
        .exits(0);
    // Of the 756 ps before the next window, the master has the 500 for which the clock is high.
    assert_mtbf(&sandbox.json("m.json"), f64::exp(500.0 / 50.0 + 256.0 / 25.0) / (8e-12 * 1e17));
}

#[test]
fn a_late_cell_shows_no_m_and_is_upset_at_the_textbook_rate() {
    let sandbox = two_stages("");
    let run = |options: &str| {
        let common = "bench.net --tau-file cells.tau --init zero --until 1ms --json r.json";
        sandbox.netsim(&format!("{common} {options} --probe dut.s --vcd a.vcd")).exits(0);
        // 100,000 edges, of which 0.8% fall into W. Four deviations are 113.
        let upsets = sandbox.json("r.json")["upsets"].as_u64().unwrap();
        assert!(upsets.abs_diff(800) < 113, "{upsets}");
        histories(&sandbox, "a.vcd").into_values().any(|history| history.contains('x'))
    };
    assert_eq!([run(""), run("--meta x")], [false, true]);
}

#[test]
fn a_late_edge_upsets_the_next_stage_only_within_its_window() {
    // Rising and falling data have different delays, and so fail at different depths.
    let sandbox = two_stages("check no_upsets(dut.second)");
    sandbox.write(
        "cells.lib",
        LIBRARY
            .replace("cell_fall (scalar) { values (\"0.2", "cell_fall (scalar) { values (\"0.21"),
    );
    // The edge must come in the 8 ps before the balance point, which is 760 or 750 ps late.
    let share = |late: f64| {
        f64::exp(-10.0 - (late - 508.0) / 25.0) - f64::exp(-10.0 - (late - 500.0) / 25.0)
    };
    for seed in 1..=6 {
        let command = format!(
            "mtbf bench.net --tau-file cells.tau --tolerance 15 --seed {seed} --json m.json"
        );
        sandbox.netsim(&command).exits(0).prints("switching late");
        assert_mtbf(&sandbox.json("m.json"), 2.0 / (share(760.0) + share(750.0)) / (8e-12 * 1e17));
    }
}

#[test]
fn why_follows_an_upset_into_the_slave_latch() {
    let sandbox = Sandbox::new();
    let verilog = "module top(input clk, d, output q); DFF u(.CK(clk), .D(d), .Q(q)); endmodule";
    sandbox.write("top.v", verilog).write("cells.lib", LIBRARY).write("cells.tau", MEASURED);
    // δ = 8 ps · e^−4 takes the master 200 ps, and the clock falls after 100.
    sandbox.write(
        "in.csv",
        "time_fs,clk,d\n0,0,0\n959853,0,1\n1000000,1,1\n1100000,0,1\n2000000,0,1\n",
    );
    let design =
        "top.v --lib cells.lib --tau-file cells.tau --stimulus in.csv --init zero --resolution 1fs";
    sandbox.netsim(&format!("why {design} q@1.9ns --json why.json")).exits(0).prints("was upset");
    let link = &sandbox.json("why.json")["changes"][0];
    assert!((link["time_ps"].as_f64().unwrap() - 1_350.0).abs() < 0.3, "{link}");
    assert!((link["cause"]["resolution_ps"].as_f64().unwrap() - 150.0).abs() < 0.3, "{link}");
}

#[test]
fn an_untimed_netlist_says_that_it_cannot_go_metastable_until_it_has_delays() {
    let sandbox = Sandbox::new();
    let verilog = "module fork2(input clk, req, output reg busy, idle);
        always @(posedge clk) busy <= req; always @(posedge clk) idle <= ~req; endmodule";
    let bench = |defaults: &str| {
        format!(
            "use \"fork.v\"\ndesign {{ {defaults}
            dut: fork2(clock(period = 500ps), noise(mean = 5ns)); check no_upsets(dut); run 20us }}"
        )
    };
    sandbox
        .write("fork.v", verilog)
        .write("a.net", bench(""))
        .write("b.net", bench("defaults delay = 40ps"));
    (sandbox.netsim("a.net --tau 20ps --window 20ps").exits(0))
        .complains("--tau and --window have no effect on 2 storage cells")
        .prints("no cell can go metastable: the storage cells have no delay");
    sandbox.netsim("mtbf a.net --max-events 1e6").exits(0).prints("no cell can go metastable");
    sandbox.netsim("b.net --tau 20ps --window 20ps").exits(1).complains("only to storage cells");
}

#[test]
fn mtbf_writes_the_waveform_of_a_failure() {
    for (statements, options) in [("", ""), ("defaults tau = 20ps", "--init zero")] {
        let sandbox = two_stages(statements);
        let slow = sandbox.read("bench.net").replace("mean = 10ns", "mean = 1s");
        if !options.is_empty() {
            sandbox.write("bench.net", slow);
        }
        let command = format!("mtbf bench.net --at q --tolerance 50 --vcd f.vcd {options}");
        let stdout = sandbox.netsim(&command).exits(0).stdout;
        let time: netsim::Time = stdout.rsplit(" at ").next().unwrap().parse().unwrap();
        let waves = histories(&sandbox, "f.vcd");
        assert!(waves["bench.q"].contains(&format!(" {}=x", time.as_ps())), "{stdout}{waves:?}");
        // The first stage has been M since the cycle before.
        let since = format!(" {}=x", time.as_ps() - 1_000.0);
        assert!(waves["bench.dut.s"].contains(&since), "{stdout}{waves:?}");
    }
    let sandbox = two_stages("");
    sandbox.netsim("mtbf bench.net --at q --vcd sync.v").exits(2);
    sandbox.netsim("mtbf bench.net --at q --meta off --vcd f.vcd").exits(0).prints("not written");
    assert!(!sandbox.path("f.vcd").exists());
}

#[test]
#[ignore = "needs ../shared"]
fn two_sky130_flip_flops_last_about_as_long_as_their_transistors() {
    let sandbox = two_stages("");
    let verilog =
        sandbox.read("sync.v").replace("DFF", "sky130_fd_sc_hd__dfxtp_1").replace("CK", "CLK");
    let bench = sandbox.read("bench.net").replace("use \"cells.lib\"", "");
    let bench = bench
        .replace("period = 1ns", "period = 2ns")
        .replace("mean = 10ns, min = 1ns", "mean = 20ns");
    sandbox.write("sync.v", verilog).write("bench.net", bench.replace("2us", "20us"));
    let library = checkout("../shared/data/sky130/sky130hd_tt.lib.gz");
    let hours = |options: &str| {
        let common = format!("mtbf bench.net --lib '{}' --at q --json m.json", library.display());
        sandbox.netsim(&format!("{common} {options}")).exits(0);
        let json = sandbox.json("m.json");
        ["log10_low", "log10_high"].map(|key| 10f64.powf(json[key].as_f64().unwrap()) / 3_600.0)
    };
    // ngspice gives 231 hours.
    let ([low, high], [fine_low, fine_high]) = (hours(""), hours("--resolution 1fs"));
    assert_eq!(constants(&sandbox.json("m.json"))[0][1], "measured");
    assert!(low > 231.0 / 3.0 && high < 231.0 * 3.0, "{low} to {high}");
    assert!(fine_low < high && low < fine_high, "{fine_low} to {fine_high}");
}
