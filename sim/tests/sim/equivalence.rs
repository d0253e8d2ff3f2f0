//! The simulator against the reference, on random circuits.
//!
//! `CIRCUITS=20` runs twenty times as many.

use netsim_cells::MetaMode;

use crate::circuit::Circuit;
use crate::facts::{What, listing};
use crate::generate::{Size, circuit};
use crate::product::{self, Setup};
use crate::reference::{Counts, Disagreement, judge};
use crate::shrink::shrink;
use crate::{coverage, speeds};

fn seeds(count: u64) -> std::ops::Range<u64> {
    0..count * std::env::var("CIRCUITS").map_or(1, |factor| factor.parse().unwrap())
}

fn compare(circuit: &Circuit) -> Result<Counts, Disagreement> {
    let record = product::run(circuit, &Setup::of(circuit));
    let mut counts = judge(circuit, &speeds::measure(circuit), &record)?;
    coverage::count(circuit, &record, &mut counts);
    Ok(counts)
}

fn explain(circuit: &Circuit, suspect: usize) -> String {
    let circuit = shrink(circuit, suspect, &|circuit| compare(circuit).is_err());
    let Disagreement { time, expected, .. } = compare(&circuit).unwrap_err();
    let got = product::run(&circuit, &Setup::of(&circuit));
    let from = expected.partition_point(|fact| fact.time < time);
    format!("{circuit}got\n{}expected\n{}", listing(&got, time), listing(&expected[from..], time))
}

fn compare_all(meta: MetaMode) {
    let mut counts = Counts::default();
    for (size, count) in [(Size::Small, 1_200), (Size::Large, 10)] {
        for seed in seeds(count) {
            let circuit = circuit(size, meta, seed);
            let found = compare(&circuit);
            counts.extend(found.unwrap_or_else(|Disagreement { time, parts, .. }| {
                println!("{size:?} circuit {seed} differs at {time}, in parts {parts:?}");
                panic!("{}", explain(&circuit, parts[0]))
            }));
        }
    }
    println!("{counts:#?}");
    coverage::assert_enough(&counts, meta);
    coverage::assert_fresh_times_are_lawful(&counts);
}

#[test]
fn ideal_cells_match_the_reference() {
    compare_all(MetaMode::Off);
}

#[test]
fn cells_that_switch_late_match_the_reference() {
    compare_all(MetaMode::Late);
}

#[test]
fn cells_that_drive_m_match_the_reference() {
    compare_all(MetaMode::X);
}

#[test]
fn neither_the_order_of_cells_nor_the_probes_matter() {
    let small = seeds(500).map(|seed| circuit(Size::Small, MetaMode::X, seed));
    for circuit in small.chain(seeds(5).map(|seed| circuit(Size::Large, MetaMode::X, seed))) {
        let mut setup = Setup::of(&circuit);
        let mut all = product::run(&circuit, &setup);
        setup.order.reverse();
        assert!(product::run(&circuit, &setup) == all, "the order matters in\n{circuit}");

        // The kernel runs on from instant to instant only while no watched net changes.
        let last = circuit.parts.len() - 1;
        setup.watched.retain(|(part, _)| *part == last);
        all.retain(|fact| fact.part == last || !matches!(fact.what, What::Value(..)));
        assert!(product::run(&circuit, &setup) == all, "the probes matter in\n{circuit}");
    }
}
