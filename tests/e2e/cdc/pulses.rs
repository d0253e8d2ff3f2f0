//! How often a synchronizer really samples, and what counts as a handshake.

use serde_json::Value;

use super::{assumes, chip, findings, finds, report, report_of};
use crate::support::Sandbox;

const WARNING: &str = "warning short-pulse p -> s.first";
/// `p` is 1 for one cycle of `ca`, and `n` counts on `cb`.
const PULSE: &str = "reg p, d; always @(posedge ca) {p, d} <= #40 {a0 & ~d, a0};
    reg [3:0] n; always @(posedge cb) n <= #40 n ^ {&n[2:0], &n[1:0], n[0], 1'b1};";

/// A run in which `ca` has a period of 10 ns, `cb` one of 3 ns, and `in` toggles every `cycles` of `ca`.
fn played(body: &str, cycles: usize, options: &str) -> Value {
    let mut csv = "time_ps,ca,cb,rst,in\n".to_owned();
    for step in 0..4000 {
        let (ca, cb, value) = (step % 20 / 10, step % 6 / 3, step / 20 / cycles % 2);
        csv += &format!("{},{ca},{cb},0,{value}\n", 500 * step);
    }
    let sandbox = Sandbox::new();
    sandbox.write("chip.v", chip(body)).write("in.csv", csv);
    report_of(&sandbox, &format!("chip.v --top chip --stimulus in.csv --init zero {options}"))
}

fn says(report: &Value, words: &str) -> bool {
    report["findings"][0]["message"].as_str().unwrap().contains(words)
}

#[test]
fn a_receiver_that_skips_edges_can_miss_a_pulse() {
    let clocks = "--clock ca=10ns --clock cb=3ns";
    let receivers = [
        "reg m, q; always @(posedge cb) if (n == 0) {q, m} <= #40 {m, p};",
        "reg m, q; always @(posedge n[3]) {q, m} <= #40 {m, p};",
        "reg m, q, open; always @* if (!cb) open = n == 0; wire c = cb & open;
        always @(posedge c) {q, m} <= #40 {m, p};",
    ];
    for receiver in receivers {
        let body = format!("{PULSE} {receiver}");
        finds(&body, clocks, &["warning short-pulse p -> m"]);
        assert_eq!(findings(&played(&body, 7, clocks)), ["error short-pulse p -> m"], "{body}");
        let level = body.replace("a0 & ~d", "a0");
        assert_eq!(findings(&played(&level, 7, clocks)), ["note short-pulse p -> m"], "{body}");
    }
    // It samples in 8 cycles running, and then not for 8.
    let bursts = format!("{PULSE} {}", receivers[0].replace("n == 0", "n[3]"));
    assert!(says(&played(&bursts, 7, clocks), "took no sample for 27ns"));
    finds(&format!("{PULSE} sync s(n[0], p, y);"), clocks, &[]);
}

#[test]
fn a_pulse_must_outlast_the_slowest_clock_of_a_multiplexer() {
    let body = format!("{PULSE} sync s(rst ? cb : n[0], p, y);");
    finds(&body, "--clock ca=10ns --clock cb=4ns", &[]);
    finds(&body, "--clock ca=10ns --clock cb=6ns", &[WARNING]);
    let gated = body.replace("rst ? cb :", "rst ? cb & n[3] :");
    finds(&gated, "--clock ca=10ns --clock cb=4ns", &[WARNING]);
}

#[test]
fn a_guessed_period_is_called_a_guess() {
    let body = format!("{PULSE} reg t; always @(posedge n[3]) t <= ~t & rst; sync s(ca, t, y);");
    let report = report(&body, "--clock ca=10ns --clock cb=3ns");
    assert!(says(&report, "assumed to have a period of 6ns"));
    assert!(says(&report, "create_generated_clock") && assumes(&report, "create_generated_clock"));
}

#[test]
fn only_a_sender_that_waits_for_its_answer_has_a_handshake() {
    let looped = |request: &str, answer: &str, expected: &[&str]| {
        let body = format!(
            "reg p, ack; wire k; sync s(cb, p, y); sync back(ca, ack, k);
            always @(posedge ca) {request}; always @(posedge cb) ack <= {answer};"
        );
        finds(&body, "--clock ca=3ns --clock cb=10ns", expected);
    };
    let four_phases = "if (!p && !k && a0) p <= 1; else if (k) p <= 0";
    looped(four_phases, "y", &[]);
    looped("if (p == k && a0) p <= ~p", "y", &[]);
    looped("if (p != k && a0) p <= ~p", "~y", &[]);
    looped("p <= a0 & ~k", "y", &[WARNING]);
    looped("p <= in[0] & ~k", "y", &[WARNING]);
    looped("if (a0) p <= 1; else if (k) p <= 0", "y", &[WARNING]);
    looped("if (a0 | k & a1) p <= ~p", "y", &[WARNING]);
    looped(four_phases, "~y", &[WARNING]);
    looped(four_phases, "y | rst & ~ack", &[WARNING]);
}

#[test]
fn a_period_that_the_stimulus_contradicts_gets_a_warning() {
    let run = |options| played("sync s(cb, a0, y);", 7, options);
    let contradicts = |report: &Value| assumes(report, "shortest cycle in the simulation was");
    let right = run("--clock ca=10ns --clock cb=3ns");
    assert!(findings(&right).is_empty() && !contradicts(&right));
    let faster = run("--clock ca=10ns --clock cb=4ns");
    assert_eq!(findings(&faster), ["warning low-mtbf a0 -> s.first"]);
    assert!(says(&faster, "period of 4ns, but its shortest cycle in the simulation was 3ns"));
    assert!(contradicts(&faster) && contradicts(&run("--clock ca=5ns --clock cb=3ns")));
}
