//! `check` and `cdc` agree on some classic mistakes, and on the shipped designs.

use super::{findings, report_of};
use crate::support::Sandbox;

#[test]
fn each_classic_mistake_is_marked_and_is_an_error() {
    for (text, line, error) in [
        (
            include_str!("cases/count.v"),
            "!!  n[1] -> first[1]  several bits",
            "multi-bit-change n[1:0] -> first[1:0]",
        ),
        (
            include_str!("cases/gated.v"),
            "!!  en -> q  gates its clock",
            "unsynchronized-clock-gate en -> q",
        ),
        (include_str!("cases/muxed.v"), "!!  a -> b  no synchronizer", "no-synchronizer a -> b"),
        (
            include_str!("cases/tap.v"),
            "!!  a -> s1 (early)  first stage fans out",
            "first-stage-fanout a -> early",
        ),
        (
            include_str!("cases/rel.v"),
            "!!  soft_n -> q  reset released",
            "unsynchronized-reset soft_n -> q",
        ),
    ] {
        let sandbox = Sandbox::new();
        sandbox.write("case.v", text).netsim("check case.v").exits(0).prints(line);
        let mut found = findings(&report_of(&sandbox, "case.v"));
        found.retain(|it| it.starts_with("error"));
        assert_eq!(found, [format!("error {error}")]);
    }
}

#[test]
fn the_outputs_of_a_design_under_test_are_outputs() {
    let sandbox = Sandbox::new();
    let bench = "use \"tap.v\"
    design { dut: (_, _) = tap(clock(period = 3ns), clock(period = 2ns), 0); run 9ns }";
    sandbox.write("tap.v", include_str!("cases/tap.v")).write("bench.net", bench);
    assert_eq!(
        findings(&report_of(&sandbox, "bench.net")),
        ["error first-stage-fanout dut.a -> dut.early"]
    );
}

#[test]
fn a_synchronous_reset_is_no_logic_in_front() {
    let sandbox = Sandbox::new();
    sandbox.write("s.v", include_str!("cases/s.v"));
    sandbox.netsim("check s.v").exits(0).prints("0 marked").prints("ok  a -> s1  2 stages");
    assert_eq!(findings(&report_of(&sandbox, "s.v")), [""; 0]);
}

#[test]
fn the_sound_designs_leave_nothing_open_and_the_broken_ones_fail() {
    let sandbox = Sandbox::new();
    for design in
        ["handshake", "async_fifo", "synchronizer", "reset_synchronizer", "pausible_clock"]
    {
        let found = findings(&report_of(&sandbox, &format!("{design} --until 1us")));
        assert!(found.iter().all(|it| it.starts_with("note")), "{design}: {found:?}");
    }
    for (design, error) in [
        ("fanout", "error no-synchronizer request -> busy, idle"),
        ("no_slack", "error low-mtbf data -> path[0]"),
        ("binary_crossing", "error multi-bit-change count.q[3:0] -> sync[3:0].stage[0]"),
    ] {
        assert_eq!(
            findings(&report_of(&sandbox, &format!("broken/{design} --until 100ns"))),
            [error]
        );
    }
}

#[test]
fn mistakes_in_the_options_are_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("s.v", include_str!("cases/s.v"));
    for (options, complaint) in [
        ("--clock cc=1ns", "cc"),
        ("--clock ca", "NAME=PERIOD"),
        ("--clock ca=0ns", "above zero"),
        ("--clock ca=1ns --clock ca=2ns", "twice"),
        ("--async s1", "names no input"),
        ("--toggle-rate 0", "above 0"),
        ("--toggle-rate 150%", "at most 1"),
        ("--json s.v", "s.v"),
    ] {
        sandbox.netsim(&format!("cdc s.v {options}")).exits(2).complains(complaint);
    }
}

#[test]
fn deep_logic_and_loops_of_gates_are_no_trouble() {
    let chain: String = (0..20_000).map(|n| format!("wire w{} = w{n} ^ in[0];\n", n + 1)).collect();
    let body = format!("wire w0 = a0; {chain} reg q; always @(posedge cb) q <= w20000;");
    super::finds(&body, "", &["error no-synchronizer a0 -> q", "warning shared-input in[0] -> q"]);

    let latch = |clock: &str| {
        format!(
            "wire p, n; nand #9 (p, a0, n), (n, a1, p); reg q; always @(posedge {clock}) q <= n;"
        )
    };
    super::finds(&latch("ca"), "", &[]);
    assert!(findings(&super::report(&latch("cb"), ""))[0].starts_with("error no-synchronizer"));
}
