//! Ties and glitches at one storage cell that random circuits reach too seldom.

use std::sync::Arc;

use netsim_cells::Logic::{self, M, One, Zero};
use netsim_cells::{Function, MetaMode, Primitive};

use crate::circuit::{Circuit, Part, Wire, delay};
use crate::facts::{Fact, What};
use crate::generate::{Size, circuit};
use crate::product::{self, Setup};

/// The parts that a pin can read: three inputs, a copy of `A` that is one delta step late, and `B`
/// with a glitch of no width at each edge of `A`.
const A: usize = 0;
const B: usize = 1;
const C: usize = 2;
const LATE_A: usize = 3;
const GLITCHY_B: usize = 4;
const CELL: usize = 5;

/// The record of a cell with a delay of 5 ps, whose pins are set, reset, clock and data.
fn run(
    primitive: Primitive,
    init: Logic,
    pins: [Option<usize>; 4],
    stimulus: &[(u64, usize, Logic)],
) -> Vec<Fact> {
    let part = |name, primitive, pins: &[Option<usize>]| {
        let wire = |from| Wire { from: (from, 0), inverted: false, delays: [0; 2] };
        let pins = pins.iter().map(|from| from.map(wire)).collect();
        Part { primitive, timing: Arc::default(), pins, init: Some(Zero), scope: 0, name }
    };
    let mut parts = Vec::from([A, B, C].map(|name| part(name, Primitive::Input, &[])));
    parts.push(part(LATE_A, Primitive::Gate(Function::Buf), &[Some(A)]));
    parts.push(part(GLITCHY_B, Primitive::Gate(Function::Xor), &[A, LATE_A, B].map(Some)));
    let timing = Arc::new(delay([5; 2]).into());
    parts.push(Part { timing, init: Some(init), ..part(CELL, primitive, &pins) });
    let circuit = Circuit {
        parts,
        stimulus: stimulus.to_vec(),
        faults: Vec::new(),
        drifts: Vec::new(),
        window: None,
        ..circuit(Size::Small, MetaMode::X, 0)
    };
    let mut record = product::run(&circuit, &Setup::of(&circuit));
    record.retain(|fact| fact.part == CELL);
    record
}

fn upsets(record: &[Fact]) -> Vec<u64> {
    record.iter().filter(|fact| matches!(fact.what, What::Upset(_))).map(|fact| fact.time).collect()
}

fn shows_m_at(record: &[Fact], time: u64) -> bool {
    record.iter().any(|fact| fact.time == time && fact.what == What::Value(0, M))
}

#[test]
fn m_on_set_with_the_first_clock_edge_upsets_a_flip_flop() {
    let record =
        run(Primitive::DFF, One, [Some(A), None, Some(B), None], &[(1, A, M), (1, B, One)]);
    assert_eq!(upsets(&record), [1]);
}

#[test]
fn a_clock_that_falls_from_m_by_way_of_a_glitch_upsets_nothing() {
    let stimulus = [(10, B, M), (20, C, One), (40, A, One), (40, B, Zero)];
    let record = run(Primitive::DFF, Zero, [None, None, Some(GLITCHY_B), Some(C)], &stimulus);
    assert_eq!(upsets(&record), [0; 0]);
}

#[test]
fn m_on_set_upsets_a_latch_though_its_enable_glitches() {
    let stimulus = [(20, A, One), (20, C, M), (22, C, Zero)];
    let record = run(Primitive::D_LATCH, Zero, [Some(C), None, Some(GLITCHY_B), None], &stimulus);
    assert_eq!(upsets(&record), [20]);
    assert!(shows_m_at(&record, 25));
}

#[test]
fn an_m_on_reset_that_ends_with_the_clock_edge_makes_one_upset() {
    let stimulus = [(10, C, M), (20, A, M), (40, A, Zero), (40, B, One)];
    let record = run(Primitive::DFF, Zero, [None, Some(LATE_A), Some(B), Some(C)], &stimulus);
    assert_eq!(upsets(&record), [40]);
    assert!(shows_m_at(&record, 45));
}
