//! `netsim cdc` on small designs, each of which shows one rule or one safe form.

mod cases;
mod clocks;
mod forms;
mod mtbf;
mod pulses;
mod simulation;

use serde_json::Value;

use crate::support::Sandbox;

/// A design on the clocks `ca` and `cb`. `a0` to `a3` are registers on `ca` that can do anything.
fn chip(body: &str) -> String {
    format!(
        "`timescale 1ps/1ps
        module sync(input clk, d, output reg q);
            reg first;
            always @(posedge clk) first <= #40 d;
            always @(posedge clk) q <= #40 first;
        endmodule
        module chip(input ca, cb, rst, input [3:0] in, output y);
            reg a0, a1, a2, a3;
            always @(posedge ca) {{a3, a2, a1, a0}} <= #40 in;
            {body}
        endmodule"
    )
}

/// The JSON report of a file. The exit code must agree with it.
#[track_caller]
fn report_of(sandbox: &Sandbox, arguments: &str) -> Value {
    let outcome = sandbox.netsim(&format!("cdc {arguments} --json cdc.json"));
    assert!(matches!(outcome.code, Some(0 | 1)), "{outcome:?}");
    let report = sandbox.json("cdc.json");
    outcome.exits(findings(&report).iter().any(|it| it.starts_with("error")).into());
    report
}

#[track_caller]
fn report(body: &str, options: &str) -> Value {
    report_of(Sandbox::new().write("chip.v", chip(body)), &format!("chip.v --top chip {options}"))
}

/// Each finding, as in `error no-synchronizer a -> b`.
fn findings(report: &Value) -> Vec<String> {
    let line = |it: &Value| {
        let [severity, rule, from, to] =
            ["severity", "rule", "from", "to"].map(|key| it[key].as_str().unwrap());
        format!("{severity} {rule} {from} -> {to}")
    };
    report["findings"].as_array().unwrap().iter().map(line).collect()
}

#[track_caller]
fn finds(body: &str, options: &str, expected: &[&str]) {
    let report = report(body, options);
    assert_eq!(findings(&report), expected, "{body}\n{:#}", report["findings"]);
}

fn assumes(report: &Value, words: &str) -> bool {
    report["assumptions"].as_array().unwrap().iter().any(|it| it.as_str().unwrap().contains(words))
}
