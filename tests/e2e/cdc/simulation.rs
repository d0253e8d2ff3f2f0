//! A stimulus or a test bench settles the warnings.

use serde_json::Value;

use super::{assumes, chip, findings, report_of};
use crate::support::Sandbox;

/// `ca` has a period of 1 ns and `cb` of 2.6 ns. `in` takes each value for `cycles` of `ca`.
fn played(design: &str, values: &[u8], cycles: usize, options: &str) -> Value {
    let mut csv = "time_ps,ca,cb,rst,in\n".to_owned();
    for step in 0..10 * cycles * values.len() {
        let (ca, cb, value) = (step % 10 / 5, step % 26 / 13, values[step / 10 / cycles]);
        csv += &format!("{},{ca},{cb},0,{value}\n", 100 * step);
    }
    let sandbox = Sandbox::new();
    sandbox.write("chip.v", design).write("in.csv", csv);
    report_of(&sandbox, &format!("chip.v --top chip --stimulus in.csv {options}"))
}

/// The severity of the only finding, which must be the same with and without delays.
#[track_caller]
fn severity(body: &str, values: &[u8], cycles: usize) -> String {
    let [timed, untimed] = [chip(body), chip(body).replace("#40", "")]
        .map(|design| findings(&played(&design, values, cycles, "--init zero")));
    assert!(timed == untimed && timed.len() <= 1, "{timed:?} {untimed:?}");
    timed.first().map_or("none", |it| it.split(' ').next().unwrap()).to_owned()
}

const BUS: &str = "reg [1:0] n, s1, s2; always @(posedge ca) n[0] <= #40 in[0]; always @(posedge ca) n[1] <= #90 in[1];
    always @(posedge cb) {s2, s1} <= {s1, n};";

#[test]
fn a_bus_is_judged_by_how_it_moved() {
    assert_eq!(severity(BUS, &[0, 1, 3, 2, 0, 1], 1), "note");
    assert_eq!(severity(BUS, &[0, 1, 2, 3, 0, 1], 1), "error");
    assert_eq!(severity(BUS, &[0, 1, 0, 1, 0, 1], 1), "warning");
    // The step from 1 to 2 is clocked in at 2.5 ns, and the slower bit follows 90 ps later.
    assert_eq!(played(&chip(BUS), &[0, 1, 2, 3], 1, "")["findings"][0]["time_ps"], 2590);
}

#[test]
fn a_gray_code_must_not_be_cleared_while_its_receiver_runs() {
    let body = "reg [1:0] n, s1, s2; always @(posedge cb) {s2, s1} <= {s1, n};
        always @(posedge ca) if (a1) n <= #40 0; else if (a0) n <= #40 {n[0], ~n[1]};";
    assert_eq!(severity(body, &[0, 1, 1, 2, 0, 0], 1), "error");
    assert_eq!(severity(body, &[0, 1, 1, 1, 2, 0, 0], 1), "note");
    assert_eq!(severity(body, &[0, 1, 1, 1, 1, 0, 0], 1), "warning");
}

#[test]
fn held_data_must_be_still_while_it_is_captured() {
    let body =
        "wire asked; sync s(cb, a3, asked); reg q; always @(posedge cb) if (asked) q <= #40 a0;";
    assert_eq!(severity(body, &[0, 1, 9, 1, 0, 8, 0], 10), "note");
    assert_eq!(severity(body, &[0, 1, 9, 8, 0, 0, 0], 10), "error");
    assert_eq!(severity(body, &[0, 1, 0, 1], 10), "warning");
    let report = played(&chip(body), &[0, 1, 0, 1], 10, "");
    assert!(report["crossings"].as_array().unwrap().iter().all(|it| it["exercised"] == 0));
}

#[test]
fn a_short_pulse_is_seen_even_with_no_periods_given() {
    let body = "sync s(cb, a0, y);";
    assert_eq!(severity(body, &[0, 1, 0, 1, 0], 3), "none");
    assert_eq!(severity(body, &[0, 0, 1, 0, 0], 2), "error");
}

#[test]
fn signals_that_meet_must_not_show_a_state_that_they_never_had() {
    let body = "wire u, v; sync s(cb, a0, u), t(cb, a1, v); assign y = u ^ v;";
    assert_eq!(severity(body, &[0, 1, 3, 2, 0], 4), "note");
    assert_eq!(severity(body, &[0, 3, 0, 3, 0], 4), "error");
    assert_eq!(severity(body, &[0, 3, 0, 3, 1, 0, 2, 0], 4), "warning");
}

#[test]
fn a_source_that_stays_unknown_is_named() {
    let report = played(
        &chip("reg t; always @(posedge ca) t <= t ^ a0; sync s(cb, t, y);"),
        &[0, 1, 0],
        4,
        "",
    );
    assert!(
        report["crossings"][0]["exercised"] == 0
            && assumes(&report, "still X when the simulation ended: `t`")
    );
}

#[test]
fn a_fifo_that_reads_too_early_is_caught() {
    let sandbox = Sandbox::new();
    let memory = |fault: &str| {
        let found = findings(&report_of(&sandbox, &format!("fifo.net --until 2us {fault}")));
        found.into_iter().find(|it| it.contains("held-data")).unwrap()
    };
    let fifo = std::fs::read_to_string(crate::support::checkout("designs/async_fifo.net")).unwrap();
    sandbox.write(
        "fifo.net",
        fifo.replace("    check fills", "    taken = dff(read_clk, q)\n    check fills"),
    );
    assert_eq!(memory(""), "note held-data fifo.slot[7:0].q[7:0] -> taken[7:0]");
    assert!(memory("--inject 'at 0ps force empty = 0'").starts_with("error"));
}
