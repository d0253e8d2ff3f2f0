//! Text for people names cells, nets and the arguments of checks as their author wrote them.

use crate::support::{Outcome, Sandbox};

/// A `SYNC` becomes two flip-flops, with a gate on each side.
const LIBRARY: &str = r#"library(cells) {
    time_unit : "1ps";
    cell(SYNC) {
        ff(IQ, IQN) { clocked_on : "CK"; next_state : "D & E"; }
        ff(IP, IPN) { clocked_on : "CK"; next_state : "IQ"; }
        pin(CK) { direction : input; }
        pin(D) { direction : input; }
        pin(E) { direction : input; }
        pin(Q) {
            direction : output; function : "IQ | IP";
            timing() {
                related_pin : "CK"; timing_type : rising_edge;
                cell_rise(scalar) { values("40"); } cell_fall(scalar) { values("40"); }
            }
        }
    }
    cell(INV) {
        pin(A) { direction : input; }
        pin(Y) { direction : output; function : "!A"; }
    }
}"#;

const CHIP: &str = r"module chip(input clk, input d, output q);
    wire \sync.ptr[0] , ping, pong;
    SYNC _526_ (.CK(clk), .D(d), .E(1'b1), .Q(\sync.ptr[0] ));
    INV _527_ (.A(\sync.ptr[0] ), .Y(q));
    INV _1_ (.A(ping), .Y(pong));
    INV _2_ (.A(pong), .Y(ping));
endmodule";

const BENCH: &str = r#"use "chip.v"
design {
    clk = clock(period = 1ns)
    dut: q = chip(clk = clk, d = noise(mean = 1ns))
    check no_upsets(**)
    run 1us
}"#;

/// Asserts that no made-up name shows, other than in a command.
#[track_caller]
fn is_plain(outcome: Outcome) -> Outcome {
    let mut lines = outcome.stdout.lines().chain(outcome.stderr.lines());
    assert!(lines.all(|line| !line.contains('$') || line.starts_with("to see why")), "{outcome:?}");
    outcome
}

/// Runs the first command that a failed run offers.
#[track_caller]
fn follow_hint(sandbox: &Sandbox, run: &Outcome) -> Outcome {
    let hint = run.stdout.lines().find_map(|line| line.strip_prefix("to see why: netsim "));
    is_plain(sandbox.netsim(hint.unwrap()).exits(0))
}

#[test]
fn a_part_of_a_library_cell_goes_by_its_instance_and_net() {
    let sandbox = Sandbox::new();
    sandbox.write("cells.lib", LIBRARY).write("chip.v", CHIP).write("bench.net", BENCH);
    let netsim =
        |command: &str| is_plain(sandbox.netsim(&format!("{command} bench.net --lib cells.lib")));
    let (label, options) = ("dut._526_ (sync.ptr[0])", "--init zero --window 20ps");
    let run = netsim(&format!("run {options}")).prints(&format!("`{label}` was upset"));
    follow_hint(&sandbox, &run).prints(&format!(
        "origin: `{label}` was upset by an edge of its data too near one of `clk`"
    ));
    netsim("check").prints(&format!("-> {label}")).prints("`dut._1_ (pong)`, `dut._2_ (ping)`");
    netsim("graph --depth 1").prints("dff\\n_526_");
    netsim(&format!("mtbf {options} --at q --json mtbf.json")).prints(&format!("%  {label}"));
    let contributor = &sandbox.json("mtbf.json")["contributors"][0];
    assert_eq!([&contributor["cell"], &contributor["net"]], ["dut._526_$IQ", "dut.sync.ptr[0]"]);
}

#[test]
fn a_failed_check_quotes_its_argument() {
    let cases = [
        ("check never(a & !b)", "`a & !b` was 1", "a & !b (in check never)"),
        ("check mine: never(b, !a)", "`!a` was 1", "!a (in check mine)"),
        ("check never(v & b, on = !a)", "bit 1 of `v & b` was 1", "v & b (bit 1, in check never)"),
        ("check never([v & 0, v & b])", "bit [1][1] of `[v & 0, v & b]` was 1", "(bit [1][1], in"),
        ("check never(inverter(a))", "`inverter(a)` was 1", "inverter(a) (in check never)"),
        ("u: watcher(v)", "`x[i] & x[1]` was 1", "x[i] & x[1] (in check u.never[1])"),
        ("check known(a ^ unset)", "`a ^ unset` was X", "a ^ unset (in check known)"),
        ("check exclusive(a | b, !b)", "`a | b` and `!b` were both on", "a | b (in"),
        ("check exclusive(!unset, !b)", "`!b` were both on: X and 1", "!unset (in"),
        ("check skew(v | b, max = 1ps)", "bit 0 of `v | b` had not risen 1ps after bit 1", "v | b"),
        ("check period(a ^ b, within = 1ns..2ns)", "`a ^ b` rose again", "a ^ b (in check period)"),
        ("check lead(v & a, max = 1)", "bit 0 of `v & a` was 2 edges behind bit 1", "v & a"),
        ("check edges(v, between = !unset, within = 1)", "`!unset` was X", "!unset (in"),
        (
            "check latency(!a, v & b, within = 1ps..2ps)",
            "`v & b` had not risen 2ps after `!a`",
            "v & b",
        ),
    ];
    let sandbox = Sandbox::new();
    for (check, failure, label) in cases {
        let text = format!(
            "module inverter(in x, out y) {{ y = !x }}
            module watcher(in x[2]) {{ for i in 0..2 {{ check never(x[i] &
                x[1]) }} }}
            design {{
                a = clock(period = 100ps); b = clock(period = 230ps); unset = dff(0, 0)
                v = [a & 0, a]
                {check}
                run 2ns
            }}"
        );
        let run = is_plain(sandbox.write("a.net", text).netsim("a.net").exits(1).prints(failure));
        follow_hint(&sandbox, &run).prints(label);
    }
}

#[test]
fn why_shows_a_nameless_net_as_its_expression() {
    let sandbox = Sandbox::new();
    let design = "design { a = clock(period = 100ps); y = buf(a & !(a & 0)) }";
    is_plain(sandbox.write("a.net", design).netsim("why a.net y@60ps --json why.json"))
        .prints("a & !(a & 0) (for y)");
    assert_eq!(sandbox.json("why.json")["changes"][1]["net"], "y$2");
}

#[test]
fn a_net_with_several_names_goes_by_the_one_that_was_written() {
    let chip = r"module chip(input clk, input d, output q);
        wire _07_, seen, \sync.ptr[0] ;
        SYNC _526_ (.CK(clk), .D(d), .E(1'b1), .Q(_07_));
        INV _527_ (.A(_07_), .Y(q));
        assign \sync.ptr[0] = _07_;
        assign seen = q;
    endmodule";
    let sandbox = Sandbox::new();
    let bench = BENCH.replace("run 1us", "check a: never(dut.seen); check b: never(q); run 1us");
    sandbox.write("cells.lib", LIBRARY).write("chip.v", chip).write("bench.net", bench);
    sandbox
        .netsim("bench.net --lib cells.lib --init zero --window 20ps")
        .prints("`dut._526_ (sync.ptr[0])` was upset")
        .prints("`dut.seen` (dut.q) was")
        .prints("`dut.q` was");
}
