//! `drift`: a speed factor that divides a scope's delays, and stays within its bounds.

use std::collections::BTreeSet;

use super::{Bench, bench, bench_with};

/// A ring whose half period is 10 ns at speed 1.
fn ring(drift: &str) -> Bench {
    bench(&format!("{drift}; y = not(y, delay = 10ns, init = 0); run 20us"))
}

fn gaps(design: &Bench, net: &str) -> Vec<u64> {
    design.changes(net).windows(2).map(|pair| pair[1].0 - pair[0].0).collect()
}

#[test]
fn a_speed_divides_every_delay_in_its_scope_and_no_other() {
    let design = bench_with(
        "module fast(in a, out gated, out wired, out flop, out clk) {
            drift 2.0..2.0
            gated = buf(a, rise = 100ps, fall = 60ps)
            wired = buf(a after 80ps)
            flop = dff(a, 1, delay = 40ps, init = 0)
            clk = clock(period = 1600ps)
        }",
        "a = wave(at = [100, 300]); u: fast(a); outside = buf(u.gated after 20ps, delay = 100ps)
        run 1ns",
    );
    assert_eq!(design.wave("u.gated"), "0@0 1@150 0@330");
    assert_eq!(design.wave("u.wired"), "0@0 1@140 0@340");
    assert_eq!(design.wave("u.flop"), "0@0 1@120");
    assert_eq!(design.wave("u.clk"), "0@0 1@400 0@800");
    assert_eq!(design.wave("outside"), "0@0 1@270 0@450");
}

#[test]
fn nested_speeds_multiply() {
    let design = bench_with(
        "module inner(in a, out y) { drift 0.5..0.5; y = buf(a, delay = 100ps) }",
        "drift 5.0..5.0; y = inner(wave(at = [500])); run 1ns",
    );
    assert_eq!(design.wave("y"), "0@0 1@140");
}

#[test]
fn a_step_of_an_outer_speed_reaches_the_scopes_inside() {
    let design = bench_with(
        "module inner(out y) { drift 2.0..2.0; y = not(y, delay = 10ns, init = 0) }",
        "drift extreme(1.0..1.25) every 20ns; y = inner(); run 2us",
    );
    assert_eq!(BTreeSet::from_iter(gaps(&design, "y")), BTreeSet::from([4000, 5000]));
}

#[test]
fn a_wandering_speed_covers_its_range_in_small_steps() {
    let gaps = gaps(&ring("drift 1.0..1.25 every 20ns"), "y");
    let (least, most) = (*gaps.iter().min().unwrap(), *gaps.iter().max().unwrap());
    assert!((8000..8100).contains(&least) && (9900..=10_000).contains(&most), "{least}, {most}");

    // No two steps fall in one half period. The slack is for rounding to 1 ps.
    let speeds: Vec<f64> = gaps.iter().map(|gap| 10_000.0 / *gap as f64).collect();
    let steps = speeds.windows(2).map(|pair| (pair[1] - pair[0]).abs());
    let largest = steps.fold(0.0, f64::max);
    assert!((0.055..0.0625 + 0.0002).contains(&largest), "{largest}");
}

#[test]
fn without_every_a_speed_is_drawn_once_for_each_run() {
    let (mut design, mut drawn) = (ring("drift 1.0..1.25"), BTreeSet::new());
    for seed in 1..=5 {
        let gaps = gaps(design.with(&format!("--seed {seed} --until 1us")), "y");
        assert!(gaps.iter().all(|gap| *gap == gaps[0]) && (8000..=10_000).contains(&gaps[0]));
        drawn.insert(gaps[0]);
    }
    assert!(drawn.len() >= 4, "{drawn:?}");
}

#[test]
fn an_extreme_speed_is_at_one_bound_or_the_other() {
    let gaps = gaps(&ring("drift extreme(1.0..1.25) every 20ns"), "y");
    assert_eq!(BTreeSet::from_iter(gaps), BTreeSet::from([8000, 10_000]));
}

#[test]
fn rounding_keeps_a_short_delay_within_the_bounds() {
    // 20 ps / 1.08 is 18.5 ps, so 18 ps would be too fast.
    let design = bench("drift 1.0..1.08 every 100ps; y = not(y, delay = 20ps, init = 0); run 50ns");
    assert_eq!(BTreeSet::from_iter(gaps(&design, "y")), BTreeSet::from([19, 20]));
}

#[test]
fn a_drifting_clock_stays_within_the_bounds() {
    let design = bench("drift 1.0..1.25 every 3ns; y = clock(period = 2ns); run 5us");
    let gaps = gaps(&design, "y");
    assert!(gaps.iter().all(|gap| (800..=1000).contains(gap)));
    assert!(gaps.iter().any(|gap| *gap < 820) && gaps.iter().any(|gap| *gap > 980));
}

#[test]
fn a_wire_keeps_its_changes_in_order_as_its_speed_jumps() {
    let design = bench_with(
        "module line(in a, out y) { drift extreme(1.0..4.0) every 50ps; y = a after 400ps }",
        "a = clock(period = 60ps); y = line(a & !wave(at = [50000]))
        check never(y) from 50.4ns; run 60ns",
    );
    design.verdict().passes();
}

#[test]
fn a_slowed_delay_can_outgrow_32_bits() {
    let design = bench("drift 0.25..0.25; y = not(y, delay = 2ms, init = 0); run 20ms");
    assert_eq!(design.wave("y"), "0@0 1@8000000000 0@16000000000");
}

#[test]
fn a_speed_must_be_above_zero_and_its_bounds_in_order() {
    ring("drift 0.0..1.0").is_refused("bench.net:");
    ring("drift 1.2..1.0").is_refused("bench.net:");
    ring("drift 1.0..1.2 every 0ps").is_refused("bench.net:");
}
