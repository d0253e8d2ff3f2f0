//! The slack and the MTBF of synchronizers, against the formula and against `netsim mtbf`.

use serde_json::Value;

use super::report_of;
use crate::support::{Sandbox, checkout};

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

/// The report on some flip-flops of 40 ps, at 1 GHz, after a register at 250 MHz.
fn rated(stages: &str, options: &str) -> Value {
    let design = format!(
        "design(in d, in ca, in clk, out q) {{
            defaults delay = 40ps, window = 20ps
            a = dff(ca, d)
            {stages}
        }}"
    );
    report_of(Sandbox::new().write("s.net", design), &format!("s.net {options}"))
}

const CLOCKS: &str = "--clock ca=4ns --clock clk=1ns --toggle-rate 0.5";

#[test]
fn the_slack_counts_every_delay_and_the_mtbf_follows_the_formula() {
    for (stages, slack) in [
        ("q = dff(clk, dff(clk, a))", 950.0),
        ("q = dff(clk, dff(clk, dff(clk, a)))", 1900.0),
        ("q = dff(clk, not(dff(clk, a), delay = 70ps) after 30ps)", 850.0),
        ("q = dff(buf(clk, delay = 25ps), dff(clk, a))", 975.0),
        ("q = dff(clk, dff(buf(clk, delay = 25ps) after 5ps, a))", 920.0),
        ("q = dff(!clk, dff(clk, a))", 450.0),
    ] {
        let report = rated(stages, &format!("{CLOCKS} --tau 25ps"));
        let found = &report["synchronizers"][0];
        assert_eq!(
            (number(&found["slack_ps"]), number(&found["tau_ps"])),
            (slack, 25.0),
            "{stages}"
        );
        let formula = ((slack / 25.0f64).exp() / (20e-12 * 1e9 * 0.5 * 250e6)).log10();
        assert!((number(&found["log10_mtbf_s"]) - formula).abs() < 1e-3, "{stages}: {found}");
    }
}

#[test]
fn the_total_adds_the_rates_and_says_what_it_leaves_out() {
    let two = "b = dff(ca, a); q = dff(clk, dff(clk, a)); r = dff(clk, dff(clk, b)); bare = dff(clk, dff(ca, b))";
    let report = rated(two, CLOCKS);
    let each = number(&report["synchronizers"][0]["log10_mtbf_s"]);
    assert!((each - 2f64.log10() - number(&report["log10_mtbf_s"])).abs() < 1e-3);
    let says = |report: &Value, words: &str| report.to_string().contains(words);
    assert!(
        says(&report, "leaves out 1 crossing with no synchronizer")
            && says(&report, "at twice that τ")
    );
    let report = rated(two, "--clock clk=1ns");
    assert!(report["log10_mtbf_s"].is_null() && says(&report, "2 synchronizers with no data rate"));
    assert!(says(&rated(two, ""), "2 synchronizers whose clock has no period"));
}

#[track_caller]
fn agrees(sandbox: &Sandbox, design: &str) {
    let own = number(&report_of(sandbox, &format!("{design} --until 100ns"))["log10_mtbf_s"]);
    sandbox.netsim(&format!("mtbf {design} --at q --tolerance 20 --json mtbf.json")).exits(0);
    let simulated = number(&sandbox.json("mtbf.json")["log10_mtbf_s"]);
    println!("{design}: cdc over mtbf is {:.2}", 10f64.powf(own - simulated));
    assert!((own - simulated).abs() < 2f64.log10(), "{design}: {own} and {simulated}");
}

#[test]
fn it_agrees_with_mtbf() {
    for options in ["stages=2", "stages=3", "between=200ps"] {
        agrees(&Sandbox::new(), &format!("synchronizer --set tau=40ps --set {options}"));
    }
}

#[test]
#[ignore = "needs ../shared"]
fn it_agrees_with_mtbf_on_sky130() {
    let library = checkout("../shared/data/sky130/sky130hd_tt.lib.gz");
    for (cell, stages, period) in
        [("dfxtp_1", 2, "2ns"), ("dfxtp_1", 2, "1ns"), ("dfxtp_1", 3, "1ns"), ("dfxtp_4", 2, "2ns")]
    {
        let stage =
            |n| format!("sky130_fd_sc_hd__{cell} f{n}(.CLK(clk), .D(s[{n}]), .Q(s[{}]));", n + 1);
        let stages = format!(
            "wire [{stages}:0] s; assign s[0] = d, q = s[{stages}]; {}",
            String::from_iter((0..stages).map(stage))
        );
        let sandbox = Sandbox::new();
        sandbox.write("sync.v", format!("module sync(input clk, d, output q); {stages} endmodule"));
        sandbox.write("bench.net", format!("use \"sync.v\"\ndesign {{ q = sync(clock(period = {period}), noise(mean = 20ns)); run 20us }}"));
        agrees(&sandbox, &format!("bench.net --lib {}", library.display()));
    }
}
