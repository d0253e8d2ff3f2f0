//! The kernel against the reference simulator, on random circuits.

use std::cell::Cell;
use std::ops::ControlFlow;

use netsim_cells::{MetaMode, Time};
use netsim_netlist::NetId;
use netsim_sim::{Change, Options, Simulator, Sink};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use crate::circuit::{Circuit, circuit};
use crate::reference::{Reference, Waves};

/// Past the longest delay, so that events come back from the heap.
const END: u64 = 4_400;

struct Recorder {
    nets: Vec<NetId>,
    waves: Waves,
}

impl Sink for Recorder {
    fn changes(&mut self, time: Time, changes: &[Change]) -> ControlFlow<()> {
        for change in changes {
            let index = self.nets.iter().position(|net| *net == change.net).unwrap();
            self.waves[index].push((time.as_ps() as u64, change.value));
        }
        ControlFlow::Continue(())
    }
}

/// The waveforms of the last `watched` nets, when the run got stuck, and the number of upsets.
fn simulate(
    circuit: &Circuit,
    order: &[usize],
    meta: MetaMode,
    watched: usize,
) -> (Waves, Option<u64>, u64) {
    let (netlist, nets) = circuit.netlist(order);
    let watched = &nets[nets.len() - watched..];
    let mut options = Options::default();
    options.meta = meta;
    let mut simulator = Simulator::new(netlist, &options).unwrap();
    watched.iter().for_each(|net| simulator.watch(*net));
    let mut recorder = Recorder { waves: vec![Vec::new(); watched.len()], nets: watched.to_vec() };
    let mut run = || {
        for (time, input, value) in &circuit.stimulus {
            simulator.run_until(Time::from_ps(*time), &mut recorder)?;
            simulator.drive(nets[*input], *value).unwrap();
        }
        simulator.run_until(Time::from_ps(END), &mut recorder)
    };
    let stuck = run().err().map(|unsettled| unsettled.time().as_ps() as u64);
    (recorder.waves, stuck, simulator.report().upsets)
}

fn for_random_circuits(test: impl Fn(Circuit) -> Result<(), TestCaseError>) {
    let cases = std::env::var("PROPTEST_CASES").map_or(500, |cases| cases.parse().unwrap());
    let config = Config {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_iters: 3_000,
        ..Config::default()
    };
    TestRunner::new(config).run(&circuit(), test).unwrap_or_else(|error| panic!("{error}"));
}

/// Returns the numbers of transitions and upsets that were compared.
fn compare_with_the_reference(meta: MetaMode) -> (usize, u64) {
    let (transitions, upsets) = (Cell::new(0), Cell::new(0));
    for_random_circuits(|mut circuit| {
        if meta == MetaMode::Off {
            // The reference's ideal cells decide at the clock edge.
            circuit.parts.iter_mut().for_each(|part| part.limits = None);
        }
        let order: Vec<usize> = (0..circuit.parts.len()).collect();
        let (waves, stuck, upset_count) = simulate(&circuit, &order, meta, order.len());
        let mut reference = Reference::new(&circuit, meta);
        let (expected, expected_stuck) = reference.run(END);
        for (index, (wave, expected)) in waves.iter().zip(&expected).enumerate() {
            prop_assert_eq!(wave, expected, "part {}", index);
        }
        prop_assert_eq!(stuck, expected_stuck);
        if stuck.is_none() {
            prop_assert_eq!(upset_count, reference.upsets);
        }
        transitions.set(transitions.get() + waves.iter().map(Vec::len).sum::<usize>());
        upsets.set(upsets.get() + upset_count);
        Ok(())
    });
    (transitions.get(), upsets.get())
}

#[test]
fn ideal_cells_match_the_reference() {
    let (transitions, upsets) = compare_with_the_reference(MetaMode::Off);
    assert!(transitions > 3_000, "the circuits were too quiet to test anything: {transitions}");
    assert_eq!(upsets, 0);
}

#[test]
fn metastable_cells_match_the_reference() {
    for meta in [MetaMode::X, MetaMode::Late] {
        let (_, upsets) = compare_with_the_reference(meta);
        assert!(upsets > 200, "too few upsets to test anything: {upsets}");
    }
}

#[test]
fn neither_the_order_of_cells_nor_the_probes_matter() {
    for_random_circuits(|circuit| {
        let count = circuit.parts.len();
        let (forward, backward): (Vec<usize>, Vec<usize>) =
            ((0..count).collect(), (0..count).rev().collect());
        let (mut all, stuck, upsets) = simulate(&circuit, &forward, MetaMode::X, count);
        prop_assert_eq!(
            &simulate(&circuit, &backward, MetaMode::X, count),
            &(all.clone(), stuck, upsets)
        );
        // The kernel runs on from instant to instant only while no watched net changes.
        all.reverse();
        all.truncate(1);
        prop_assert_eq!(simulate(&circuit, &forward, MetaMode::X, 1), (all, stuck, upsets));
        Ok(())
    });
}
