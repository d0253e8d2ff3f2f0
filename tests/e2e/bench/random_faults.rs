//! Faults with chance in them. Each count is allowed five standard deviations.

use super::{Bench, bench};

#[track_caller]
pub(super) fn assert_near(count: usize, mean: f64, variance: f64) {
    assert!((count as f64 - mean).abs() <= 5.0 * variance.sqrt(), "{count} is far from {mean}");
}

/// The bits of `q` at 100 ps and at 200 ps.
fn snapshots(design: &Bench, seed: u64) -> Vec<Vec<bool>> {
    let table = design.sandbox.netsim(&format!("bench.net --seed {seed} --csv - --sample 100ps"));
    let bits = |row: &str| {
        let digits = row.split_once(",0x").expect(row).1;
        let number = format!("{digits:0>100}");
        let nibbles = number.chars().map(|digit| digit.to_digit(16).unwrap());
        nibbles.flat_map(|nibble| (0..4).map(move |bit| nibble >> bit & 1 == 1)).collect()
    };
    table.exits(0).stdout.lines().skip(1).map(bits).collect()
}

fn differences(a: &[bool], b: &[bool]) -> usize {
    a.iter().zip(b).filter(|(a, b)| a != b).count()
}

#[test]
fn scramble_tosses_a_fresh_coin_for_each_bit_strike_and_seed() {
    // The flip-flops start at X, which a scramble also replaces.
    let design = bench(
        "q = dff(0, bits(0, 400)); at 0ps scramble q; at 150ps scramble q; probe q; run 200ps",
    );
    let (first, second) = (snapshots(&design, 1), snapshots(&design, 2));
    assert_near(differences(&first[0], &[false; 400]), 200.0, 100.0);
    assert_near(differences(&first[0], &first[1]), 200.0, 100.0);
    assert_near(differences(&first[0], &second[0]), 200.0, 100.0);
    assert_eq!(first, snapshots(&design, 1));
}

#[test]
fn a_range_of_times_is_drawn_for_each_run() {
    let mut design = bench("q = dff(0, 0, init = 0); at 100ps..900ps flip q; run 1ns");
    let times: Vec<u64> =
        (1..=24).map(|seed| design.with(&format!("--seed {seed}")).changes("q")[1].0).collect();
    assert!(times.iter().all(|time| (100..=900).contains(time)), "{times:?}");
    assert!(times.iter().any(|time| *time < 400) && times.iter().any(|time| *time > 600));
}

fn strikes(design: &Bench, net: &str) -> Vec<u64> {
    design.changes(net)[1..].iter().map(|(time, _)| *time).collect()
}

#[test]
fn every_strikes_at_poisson_times_between_from_and_until() {
    let design = bench("q = dff(0, 0, init = 0); every 1ns flip q from 1us until 5us; run 6us");
    let times = strikes(&design, "q");
    assert_near(times.len(), 4000.0, 4000.0);
    assert!(times[0] > 1_000_000 && times[times.len() - 1] <= 5_000_000);
    for means in [0.5, 1.0, 3.0_f64] {
        let longer = times.windows(2).filter(|pair| (pair[1] - pair[0]) as f64 > 1000.0 * means);
        let (gaps, share) = (times.len() as f64, (-means).exp());
        assert_near(longer.count(), gaps * share, gaps * share * (1.0 - share));
    }
}

#[test]
fn every_shares_its_rate_among_its_targets() {
    let design = bench("q = dff(0, bits(0, 4), init = 0); every 1ns flip q; run 4us");
    for bit in 0..4 {
        assert_near(strikes(&design, &format!("q[{bit}]")).len(), 1000.0, 1000.0);
    }
}

#[test]
fn every_can_be_injected_and_can_pulse_a_net() {
    let mut design = bench("a = buf(0); run 10us");
    let times = strikes(design.with("--inject 'every 10ns pulse a for 3ps'"), "a");
    assert_near(times.len() / 2, 1000.0, 1000.0);
    // Two pulses that overlap make one longer one, about once in 3,000.
    let widths = times.chunks_exact(2).map(|pulse| pulse[1] - pulse[0]);
    assert!(widths.filter(|width| *width != 3).count() <= 4);
}

#[test]
fn one_fault_does_not_move_the_strikes_of_another() {
    let mut design =
        bench("p = dff(0, 0, init = 0); q = dff(0, 0, init = 0); every 1ns flip q; run 100ns");
    let alone = strikes(&design, "q");
    design.with("--inject 'every 1ns flip p'");
    assert_eq!(strikes(&design, "q"), alone);
    assert_ne!(strikes(&design, "p"), alone);
}
