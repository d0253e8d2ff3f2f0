//! `never`, `known`, `exclusive` and `no_upsets`, and through them `from`, `settle` and `on`.

use super::{NOTHING, bench, judge};

const CLOCK: (&str, &[u64]) = ("clk", &[100, 150, 200, 250, 300, 350]);

#[test]
fn never_fails_at_the_first_one_and_counts_each_stretch() {
    judge(&[("a", &[]), ("b", &[2000])], "never([a, b])").passes();
    judge(&[("a", &[]), ("b", &[100, 101, 300, 900])], "never([a, b])")
        .fails(100, "`b` was 1")
        .has("violations", 2);
    judge(&[("a", &[1000])], "never(a)").fails(1000, "`a` was 1");
}

#[test]
fn a_constant_or_unknown_net_is_judged_too() {
    bench("a = 1; check never(a); run 1ns").verdict().fails(0, "was 1");
    bench("a = 0; check never(a); run 1ns").verdict().passes();
    bench("q = dff(0, 0); check never(q); run 1ns").verdict().fails(0, "`q` was X");
}

#[test]
fn the_gates_of_a_check_have_no_delay() {
    let overlap = "a = wave(at = [100, 201]); b = wave(at = [200])";
    bench(&format!("{overlap}; defaults delay = 50ps; check never(a & b); run 1ns"))
        .verdict()
        .fails(200, "was 1");
}

#[test]
fn a_glitch_within_one_instant_is_not_seen() {
    bench("a = wave(at = [100, 200]); b = buf(buf(a)); check never(a ^ b); run 1ns")
        .verdict()
        .passes();
}

#[test]
fn from_ignores_what_is_over_by_then() {
    let a: (&str, &[u64]) = ("a", &[100, 200]);
    judge(&[a], "never(a) from 200ps").passes();
    judge(&[a], "never(a) from 199ps").fails(199, "`a` was 1");
    judge(&[a], "never(a) from 2ns").fails(1000, NOTHING);
}

#[test]
fn settle_forgives_what_is_over_by_its_deadline() {
    let a: (&str, &[u64]) = ("a", &[100, 200, 300, 400]);
    judge(&[a], "never(a) settle 400ps").passes().has("settled_ps", 400).has("violations", 0);
    judge(&[a], "never(a) settle 399ps").fails(399, "`a` was 1");
    judge(&[a], "never(a) settle 250ps").fails(300, "`a` was 1");
    judge(&[a], "never(a) from 250ps settle 150ps").passes().has("deadline_ps", 400);
    judge(&[a], "never(a) from 500ps settle 100ps").passes().has("settled_ps", 500);
}

#[test]
fn a_run_that_ends_in_a_violation_has_not_settled() {
    judge(&[("a", &[100])], "never(a) settle 5ns").fails(1000, "had not settled");
}

#[test]
fn a_run_can_end_once_its_checks_have_held() {
    let design = "a = wave(at = [100, 200, 400, 450]); check never(a) settle 1ns
        run 10ns until settled for 300ps";
    let report = bench(design).report();
    assert_eq!((&report["ending"], &report["time_ps"]), (&"settled".into(), &750.into()));
    // It waits for a fault that is still to come.
    bench(design).with("--inject 'at 5ns pulse a for 1ps'").verdict().fails(5000, "was 1");
}

#[test]
fn on_looks_only_just_before_rising_edges() {
    judge(&[CLOCK, ("a", &[100, 199, 210, 290])], "never(a, on = clk)").passes().has("judged", 3);
    judge(&[CLOCK, ("a", &[199, 200])], "never(a, on = clk)").fails(200, "`a` was 1");
    judge(&[CLOCK, ("a", &[140, 160])], "never(a, on = !clk)").fails(150, "`a` was 1");
    judge(&[CLOCK, ("a", &[50, 210])], "never(a, on = clk) from 201ps").passes().has("judged", 1);
    judge(&[CLOCK, ("a", &[50, 210])], "never(a, on = clk) settle 250ps")
        .passes()
        .has("settled_ps", 200);
    judge(&[("clk", &[]), ("a", &[])], "never(a, on = clk)").fails(1000, NOTHING);
}

#[test]
fn known_refuses_x_z_and_m() {
    let reset = "clk = wave(at = [100]); q = dff(clk, 0, delay = 20ps); run 1ns";
    bench(&format!("{reset}; check known(q)")).verdict().fails(0, "`q` was X");
    bench(&format!("{reset}; check known(q)")).with("--init zero").verdict().passes();
    bench(&format!("{reset}; check known(q) from 120ps")).verdict().passes();
    bench(&format!("{reset}; check known(q, on = clk)")).verdict().fails(100, "`q` was X");
    bench("y = tristate(!wave(at = [300]), 1); check known(y); run 1ns")
        .verdict()
        .fails(300, "`y` was Z");
    bench(&format!("{TIE}; check known(q)")).verdict().fails(120, "`q` was M");
    bench(&format!("{TIE}; check known(q)")).with("--meta late").verdict().passes();
}

#[test]
fn exclusive_allows_a_handover_but_no_overlap() {
    let (a, c): (&[u64], &[u64]) = (&[100, 200], &[]);
    judge(&[("a", a), ("b", &[200, 300]), ("c", c)], "exclusive([a, b, c])").passes();
    let overlap = [("a", a), ("b", &[199, 300]), ("c", c), ("clk", &[150, 160, 250])];
    judge(&overlap, "exclusive([c, a, b])").fails(199, "`a` and `b` were both on");
    judge(&overlap, "exclusive([c, a, b], on = clk)").passes();
    bench("a = wave(at = [100]); q = dff(0, 0); check exclusive([a, q]); run 1ns")
        .verdict()
        .fails(100, "both on");
}

/// The data of `q` changes with its clock, and that of `safe` long before.
const TIE: &str = "clk = wave(at = [100]); defaults delay = 20ps, init = 0
    q = dff(clk, wave(at = [100])); safe = dff(clk, wave(at = [50])); run 1ns";

#[test]
fn no_upsets_watches_only_the_cells_that_it_names() {
    let with = |check: &str| bench(&format!("{TIE}; check {check}"));
    with("no_upsets(safe)").verdict().passes();
    with("no_upsets(safe, q)").verdict().fails(100, "`q` was upset");
    with("no_upsets(q)").with("--meta late").verdict().fails(100, "`q` was upset");
    with("no_upsets(q)").with("--meta off").verdict().passes();
    with("no_upsets(q) from 101ps").verdict().passes();
    with("no_upsets(q) settle 500ps").verdict().passes().has("settled_ps", 100);
    with("no_upsets(clk)").verdict().fails(1000, NOTHING);
    with("no_upsets(missing)").is_refused("missing");
}
