//! `lead` and `edges`.

use super::{NOTHING, bench, judge};

const TICKS: &[u64] = &[100, 200, 300, 400, 500, 600, 700, 800, 900];

#[test]
fn lead_counts_edges_of_both_directions() {
    let waves = [("a", TICKS), ("b", &[350, 360, 370, 400, 500, 600, 700, 800, 900])];
    judge(&waves, "lead([a, b], max = 3)").passes().measures(0, 3);
    judge(&waves, "lead([a, b], max = 2)").fails(300, "`b` was 3 edges behind `a`");
    judge(&waves, "lead([a, b], max = 2) from 350ps").passes().measures(0, 2);
    judge(&[("a", TICKS), ("b", TICKS)], "lead([a, b], max = 0)").passes();
}

#[test]
fn lead_catches_a_net_that_stops() {
    judge(&[("a", TICKS), ("b", &TICKS[..4])], "lead([b, a], max = 2)").fails(700, "`b` was 3");
    judge(&[("a", &[]), ("b", &[])], "lead([a, b], max = 2)").fails(1000, NOTHING);
}

#[test]
fn lead_counts_from_the_start_unless_it_forgives() {
    let waves = [("a", TICKS), ("b", &TICKS[2..])];
    judge(&waves, "lead([a, b], max = 1) from 450ps").fails(500, "`b` was 2 edges behind");
    judge(&waves, "lead([a, b], max = 1) settle 450ps")
        .passes()
        .has("settled_ps", 200)
        .measures(0, 0);
}

const ALIGNED: &str = "lead([a, b], max = 1, align = [ma, mb])";

#[test]
fn align_counts_each_net_from_its_mark() {
    // `b` missed two edges before the marks, and its marks come one edge after those of `a`.
    let (a, b, ma) = (("a", TICKS), ("b", &TICKS[2..]), ("ma", &[310, 320, 710][..]));
    judge(&[a, b, ma, ("mb", &[410, 420, 810])], ALIGNED).passes().measures(1, 1);
    judge(&[a, b, ma, ("mb", &[510, 520, 910])], ALIGNED).fails(510, "`b` was 2 edges behind");
    judge(&[a, b, ma, ("mb", &[])], ALIGNED).fails(1000, NOTHING);
}

#[test]
fn align_catches_a_mark_that_stops() {
    judge(&[("a", TICKS), ("b", TICKS), ("ma", &[110, 120, 510]), ("mb", &[110])], ALIGNED)
        .fails(700, "`b` was 2 edges behind `a`");
}

#[test]
fn align_finds_the_right_pairs_of_marks_after_a_stray_one() {
    let marks = [("ma", &[110, 120, 610][..]), ("mb", &[310, 320, 615])];
    let waves = [("a", TICKS), ("b", TICKS), marks[0], marks[1]];
    judge(&waves, ALIGNED).fails(310, "`b` was 2 edges behind");
    judge(&waves, &format!("{ALIGNED} settle 650ps")).passes().measures(0, 0);
}

#[test]
fn edges_counts_between_rises_of_the_mark() {
    // Three edges, and then four.
    let waves = [("a", TICKS), ("m", &[150, 160, 450, 460, 850])];
    judge(&waves, "edges(a, between = m, within = 3..=4)").passes().measures(3, 4);
    judge(&waves, "edges(a, between = m, within = 4)").fails(450, "had made 3 edges");
    judge(&waves, "edges(a, between = m, within = 3..4)").fails(800, "had made 4 edges");
    judge(&waves, "edges(a, between = m, within = 4) from 200ps").passes().has("judged", 1);
    judge(&waves, "edges(a, between = m, within = 4) settle 500ps")
        .passes()
        .has("settled_ps", 450)
        .measures(4, 4);
}

#[test]
fn an_edge_that_comes_with_the_mark_ends_the_old_round() {
    judge(&[("a", TICKS), ("m", &[100, 110, 500, 510, 900])], "edges(a, between = m, within = 4)")
        .passes()
        .has("judged", 2);
}

#[test]
fn edges_catches_a_net_or_a_mark_that_stops() {
    let (marks, check) = (&[50, 60, 250, 260, 450][..], "edges(a, between = m, within = 2)");
    judge(&[("a", &TICKS[..2]), ("m", marks)], check).fails(450, "had made 0 edges");
    judge(&[("a", TICKS), ("m", marks)], check).fails(700, "had made 3 edges");
    judge(&[("a", TICKS), ("m", &[])], check).fails(1000, NOTHING);
}

#[test]
fn each_net_needs_its_own_mark() {
    bench("a = clock(period = 1ns); check lead([a, a, a], max = 1, align = [a, a]); run 1ns")
        .is_refused("bench.net:");
}
