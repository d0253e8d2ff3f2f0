//! `skew`, `period` and `latency`.

use super::{NOTHING, bench, judge};

#[test]
fn skew_runs_from_the_first_rise_to_the_last() {
    let waves: [(&str, &[u64]); 3] =
        [("a", &[100, 150, 530]), ("b", &[110, 400, 500]), ("c", &[105, 106, 520])];
    judge(&waves, "skew([a, b, c], max = 30ps)").passes().measures(10, 30).has("judged", 2);
    judge(&waves, "skew([a, b, c], max = 29ps)").fails(529, "`a` had not risen 29ps after `b`");
}

#[test]
fn skew_catches_a_net_that_stops_or_stutters() {
    let a: (&str, &[u64]) = ("a", &[100, 200, 300]);
    judge(&[a, ("b", &[100])], "skew([a, b], max = 50ps)").fails(350, "`b` had not risen");
    judge(&[a, ("b", &[90, 92, 94])], "skew([a, b], max = 50ps)").fails(94, "`b` rose twice");
    judge(&[("a", &[]), ("b", &[])], "skew([a, b], max = 50ps)").fails(1000, NOTHING);
}

#[test]
fn the_end_of_the_run_does_not_cut_a_round_short() {
    judge(&[("a", &[100, 200, 990]), ("b", &[100])], "skew([a, b], max = 50ps)").passes();
}

#[test]
fn skew_reports_only_what_followed_its_settling() {
    // The first pair is 40 apart, the second is too far apart, and the third is 5 apart.
    let waves: [(&str, &[u64]); 2] =
        [("a", &[10, 60, 200, 250, 600]), ("b", &[50, 60, 300, 350, 605])];
    judge(&waves, "skew([a, b], max = 50ps) settle 500ps")
        .passes()
        .has("settled_ps", 350)
        .measures(5, 5);
}

#[test]
fn skew_does_not_judge_a_round_that_began_before_from() {
    let a: (&str, &[u64]) = ("a", &[100, 200, 500]);
    for b in [&[130, 200, 505][..], &[505]] {
        judge(&[a, ("b", b)], "skew([a, b], max = 50ps) from 120ps").passes().measures(5, 5);
    }
}

#[test]
fn period_includes_both_its_bounds() {
    let a: (&str, &[u64]) = ("a", &[100, 110, 400, 690, 800]);
    judge(&[a], "period(a, within = 300ps..400ps)").passes().measures(300, 400);
    judge(&[a], "period(a, within = 301ps..400ps)").fails(400, "rose again after only 300ps");
    judge(&[a], "period(a, within = 300ps..399ps)").fails(799, "had not risen for 399ps");
}

#[test]
fn a_bound_between_two_ticks_rounds_inward() {
    let a: (&str, &[u64]) = ("a", &[100, 110, 400, 690, 800]);
    judge(&[a], "period(a, within = 300.1ps..400ps)").has("passed", false);
    judge(&[a], "period(a, within = 300ps..399.9ps)").has("passed", false);
}

#[test]
fn period_catches_a_net_that_stops_or_never_starts() {
    let (a, check): ((&str, &[u64]), _) =
        (("a", &[200, 300, 500, 600, 800]), "period([a, b], within = 300ps..300ps)");
    judge(&[a, ("b", &[100, 200, 400])], check).fails(700, "`b` had not risen");
    judge(&[a, ("b", &[])], check).fails(300, "`b` had not risen");
    judge(&[("a", &[100])], "period(a, within = 1ns..2ns)").fails(1000, NOTHING);
}

#[test]
fn period_settles_when_a_late_net_starts() {
    let a: (&str, &[u64]) = ("a", &[500, 600, 700, 800, 900]);
    let within = "period(a, within = 150ps..250ps)";
    judge(&[a], &format!("{within} settle 600ps"))
        .passes()
        .has("settled_ps", 500)
        .measures(200, 200);
    judge(&[a], &format!("{within} settle 400ps")).fails(400, "had not risen");
    judge(&[a], &format!("{within} from 250ps")).passes();
    judge(&[a], &format!("{within} from 249ps")).fails(499, "had not risen");
    judge(&[("a", &[100, 200, 300])], &format!("{within} settle 5ns"))
        .fails(1000, "had not settled");
}

#[test]
fn a_check_on_edges_refuses_other_values() {
    let mut design =
        bench("a = clock(period = 100ps); check period(a, within = 100ps..100ps); run 1ns");
    design.verdict().passes().has("judged", 9);
    design.with("--inject 'at 210ps force a = x for 5ps'").verdict().fails(210, "`a` was X");
}

#[test]
fn latency_runs_from_the_cause_to_the_next_effect() {
    let waves: [(&str, &[u64]); 2] = [("a", &[100, 105, 500]), ("b", &[120, 400, 540])];
    judge(&waves, "latency(a, b, within = 20ps..40ps)").passes().measures(20, 40);
    judge(&waves, "latency(a, b, within = 21ps..40ps)").fails(120, "`b` rose after only 20ps");
    judge(&waves, "latency(a, b, within = 20ps..39ps)").fails(539, "had not risen 39ps after `a`");
    judge(&waves, "latency(!a, !b, within = 295ps..295ps)").passes();
    judge(&waves, "latency(a, a, within = 0ps..0ps)").passes().has("judged", 2);
    judge(&waves, "latency(a, b, within = 30ps..40ps) from 110ps").passes().measures(40, 40);
    judge(&waves, "latency(a, b, within = 30ps..40ps) settle 200ps")
        .passes()
        .has("settled_ps", 120);
}

#[test]
fn another_cause_restarts_latency() {
    judge(&[("a", &[100, 110, 140]), ("b", &[180])], "latency(a, b, within = 0ps..50ps)")
        .passes()
        .measures(40, 40);
    judge(&[("a", &[100, 110, 160]), ("b", &[180])], "latency(a, b, within = 0ps..50ps)")
        .fails(150, "had not risen");
}

#[test]
fn latency_catches_an_effect_that_stops() {
    let check = "latency(a, b, within = 0ps..50ps)";
    judge(&[("a", &[100, 200, 300]), ("b", &[120])], check).fails(350, "`b` had not risen");
    judge(&[("a", &[]), ("b", &[120])], check).fails(1000, NOTHING);
}

#[test]
fn latency_pairs_two_buses_bit_by_bit() {
    let waves: [(&str, &[u64]); 4] = [("a", &[100]), ("b", &[110]), ("c", &[300]), ("d", &[330])];
    judge(&waves, "latency([a, c], [b, d], within = 0ps..50ps)").passes().measures(10, 30);
    judge(&waves, "latency([a, c], [d, b], within = 0ps..50ps)").fails(150, "`d` had not risen");
}
