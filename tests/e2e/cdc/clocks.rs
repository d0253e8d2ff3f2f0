//! Which clocks are found, how they relate, and what may control them.

use serde_json::Value;

use super::{assumes, chip, findings, finds, report, report_of};
use crate::support::Sandbox;

const BARE: &str = "error no-synchronizer a0 -> q";
const CLOCKS: &str = "create_clock -period 10 ca\ncreate_clock -period 4 cb\n";

fn sampled_by(clock: &str) -> String {
    format!("reg q; wire c = {clock}; always @(posedge c) q <= a0;")
}

#[track_caller]
fn with_sdc(body: &str, sdc: &str) -> Value {
    let sandbox = Sandbox::new();
    report_of(
        sandbox.write("chip.v", chip(body)).write("chip.sdc", sdc),
        "chip.v --top chip --sdc chip.sdc",
    )
}

#[test]
fn a_clock_stays_itself_through_inverters_gates_and_dividers() {
    let divider = "reg half, quarter; always @(posedge ca) half <= ~half; always @(posedge half) quarter <= ~quarter;";
    for clock in [
        "~ca",
        "ca & a1",
        "ca | a1",
        "ca & rst",
        "half",
        "quarter & a1",
        "a1 ? ca : quarter",
        "ca & a1 | rst",
    ] {
        finds(&format!("{divider} {}", sampled_by(clock)), "", &[]);
    }
    let report = report(&format!("{divider} {}", sampled_by("quarter")), "--clock ca=1ns");
    let domains = report["domains"].as_array().unwrap();
    assert_eq!(domains.iter().find(|it| it["name"] == "quarter").unwrap()["period_ps"], 4000);
}

#[test]
fn clocks_that_nothing_declares_are_inferred_and_named() {
    let report = report(&sampled_by("cb & rst"), "--clock ca=1ns");
    assert_eq!(findings(&report), [BARE]);
    assert!(
        assumes(&report, "reach clock pins: `cb`.")
            && assumes(&report, "samples them: `in[3:0]`, `rst`")
    );
}

#[test]
fn a_multiplexer_has_all_its_clocks_unless_its_select_is_fixed() {
    let body = sampled_by("rst ? cb : ca");
    let select = "warning unsynchronized-clock-mux rst -> q";
    assert_eq!(findings(&with_sdc(&body, CLOCKS)), [BARE, select]);
    assert_eq!(findings(&with_sdc(&body, &format!("{CLOCKS}set_case_analysis 1 rst"))), [BARE]);
    assert_eq!(findings(&with_sdc(&body, &format!("{CLOCKS}set_case_analysis 0 rst"))), [""; 0]);

    let both =
        "reg p, q; wire c = a1 ? cb : ca; always @(posedge c) p <= ~p; always @(negedge c) q <= p;";
    finds(both, "", &["error unsynchronized-clock-mux a1 -> p, q"]);
}

#[test]
fn a_glitch_free_switch_is_safe() {
    let switch = |select: &str| {
        format!(
            "reg on_a, on_b, q; wire want_a, want_b;
            sync sa(ca, ~a0 & ~on_b, want_a); always @(negedge ca) on_a <= want_a;
            sync sb(cb, a0 & ~on_a, want_b); always @(negedge cb) on_b <= want_b;
            wire c = ca & on_a | cb & {select}; always @(posedge c) q <= ~q;"
        )
    };
    finds(&switch("on_b"), "--clock ca=3ns --clock cb=7ns", &[]);
    assert!(
        findings(&report(&switch("a0"), ""))
            .contains(&"error unsynchronized-clock-mux a0 -> q".to_owned())
    );
}

#[test]
fn each_side_of_a_switch_must_wait_for_the_other() {
    let switch = |a: &str, b: &str| {
        let body = format!(
            "reg want_a, on_a, on_b, q; wire want_b;
            always @(posedge ca) want_a <= {a}; always @(negedge ca) on_a <= want_a;
            sync sb(cb, {b}, want_b); always @(negedge cb) on_b <= want_b;
            wire c = ca & on_a | cb & on_b; always @(posedge c) q <= ~q;"
        );
        let mut found = findings(&report(&body, ""));
        found.retain(|it| it.contains("clock-mux"));
        found
    };
    let fault =
        |severity: &str, on: &str| [format!("{severity} unsynchronized-clock-mux {on} -> q")];
    assert_eq!(switch("~a0 & ~on_b", "a0 & ~on_a"), [""; 0]);
    assert_eq!(switch("~a0", "a0"), fault("error", "on_a"));
    assert_eq!(switch("~a0", "a0 & ~on_a"), fault("error", "on_a"));
    assert_eq!(switch("~a0 & ~on_b", "a0"), fault("warning", "on_b"));
    assert_eq!(switch("~a0 | ~on_b", "a0 & ~on_a"), fault("warning", "on_a"));
}

#[test]
fn a_multiplexer_of_related_clocks_is_no_clock_gate() {
    let body = "reg half, q; always @(posedge cb) half <= ~half;
        wire c = a0 ? cb : half; always @(posedge c) q <= ~q;";
    finds(body, "", &["error unsynchronized-clock-mux a0 -> q"]);
}

#[test]
fn an_input_with_a_reset_synchronizer_must_not_go_round_it() {
    let reset_by = |reset: &str| {
        format!(
            "reg [1:0] r; always @(posedge cb or posedge rst) if (rst) r <= 3; else r <= {{r[0], 1'b0}};
            reg p, q; always @(posedge cb or posedge r[1]) if (r[1]) p <= 0; else p <= ~p;
            wire other = {reset}; always @(posedge cb or posedge other) if (other) q <= 0; else q <= ~q;"
        )
    };
    finds(&reset_by("rst"), "", &["warning unsynchronized-reset rst -> q"]);
    finds(&reset_by("r[1]"), "", &[]);
    finds(&reset_by("r[1] | rst"), "", &[]);
}

#[test]
fn a_virtual_clock_that_could_be_either_real_one_is_named() {
    let sdc = "create_clock -period 4 ca\ncreate_clock -period 4 cb\n\
        create_clock -name board -period 4\nset_input_delay 1 -clock board rst\n";
    let body = "reg q; always @(posedge cb) q <= rst;";
    let open = with_sdc(body, sdc);
    assert_eq!(findings(&open), ["error no-synchronizer rst -> q"]);
    assert!(assumes(&open, "asynchronous to all: `board`"));
    let parted =
        with_sdc(body, &format!("{sdc}set_clock_groups -asynchronous -group ca -group board"));
    assert!(findings(&parted).is_empty() && !assumes(&parted, "asynchronous to all"));
}

#[test]
fn the_enable_of_a_clock_gate_must_be_synchronized() {
    let gate = |enable: &str| {
        format!(
            "wire seen; sync s(cb, a1, seen); reg open, q; always @(cb or {enable}) if (!cb) open <= {enable};
            wire c = cb & open; always @(posedge c) q <= ~q;"
        )
    };
    finds(&gate("seen"), "", &[]);
    finds(&gate("a0"), "", &["error unsynchronized-clock-gate a0 -> open"]);
}

#[test]
fn sdc_says_how_clocks_relate() {
    let body = sampled_by("cb");
    let open = with_sdc(&body, CLOCKS);
    assert!(findings(&open) == [BARE] && assumes(&open, "taken to be asynchronous: `ca`, `cb`"));
    let generated =
        "create_clock -period 4 ca\ncreate_generated_clock -source ca -divide_by 2 cb\n";
    assert_eq!(findings(&with_sdc(&body, generated)), [""; 0]);
    for apart in [
        "set_clock_groups -asynchronous -group ca -group cb",
        "set_false_path -from [get_clocks ca] -to [get_clocks cb]",
    ] {
        let stated = with_sdc(&body, &format!("{generated}{apart}"));
        assert!(findings(&stated) == [BARE] && !assumes(&stated, "taken to be asynchronous"));
    }
}

#[test]
fn an_input_has_the_clock_that_is_stated_for_it() {
    let body = "reg q; always @(posedge cb) q <= rst;";
    let delayed = |more: &str, clock: &str| {
        findings(&with_sdc(body, &format!("{CLOCKS}{more}\nset_input_delay 1 -clock {clock} rst")))
    };
    assert_eq!(delayed("", "cb"), [""; 0]);
    assert_eq!(delayed("", "ca"), ["error no-synchronizer rst -> q"]);
    assert_eq!(delayed("create_clock -name board -period 4", "board"), [""; 0]);
    assert_eq!(
        delayed("create_clock -name board -period 5", "board"),
        ["error no-synchronizer rst -> q"]
    );
    finds(body, "", &[]);
    finds(body, "--async rst", &["error no-synchronizer rst -> q"]);
    finds("reg q; always @(posedge cb) q <= in[2];", "", &["warning shared-input in[2] -> q"]);
}

#[test]
fn an_output_should_come_from_the_clock_that_is_stated_for_it() {
    let delayed = |clock: &str| {
        findings(&with_sdc(
            "assign y = ~a0;",
            &format!("{CLOCKS}set_output_delay 1 -clock {clock} y"),
        ))
    };
    assert_eq!(delayed("ca"), [""; 0]);
    assert_eq!(delayed("cb"), ["warning no-synchronizer a0 -> y"]);
}

#[test]
#[ignore = "needs ../shared"]
fn caravel_switches_its_clocks_from_another_domain() {
    let path = |name: &str| {
        crate::support::checkout(&format!("../shared/data/sky130/{name}")).display().to_string()
    };
    let [design, library, sdf] =
        ["caravel_clocking.v", "sky130hd_tt.lib.gz", "caravel_clocking.tt.sdf"].map(path);
    let clocks = "--clock ext_clk=25ns --clock pll_clk=6.67ns --clock pll_clk90=6.67ns";
    let report =
        report_of(&Sandbox::new(), &format!("{design} --lib {library} --sdf {sdf} {clocks}"));
    let found = findings(&report);
    assert!(
        found.contains(
            &"error unsynchronized-clock-mux use_pll_first, use_pll_second -> reset_delay[2:0]"
                .to_owned()
        ),
        "{found:?}"
    );
    assert!(!found.iter().any(|it| it.contains("no-synchronizer")), "{found:?}");
    assert_eq!(report["synchronizers"][0]["to"], "ext_clk_syncd_pre");
}
