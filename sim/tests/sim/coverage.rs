//! Shows that the random circuits exercise what they are meant to.

use std::sync::Arc;

use netsim_cells::{DelayModel, Logic, MetaMode, Primitive, Register};

use crate::circuit::{Circuit, Part};
use crate::facts::{Fact, What};
use crate::reference::Counts;

/// What every mode must count this often. The reference adds the counts that need its insight.
const ALWAYS: &[&str] = &[
    "change: gate",
    "change: transport gate",
    "change: tristate",
    "change: bus",
    "change: dff",
    "change: latch",
    "change: celem",
    "change: srlatch",
    "change: mutex",
    "change: four data pins",
    "change: state feedback",
    "change: shared timing",
    "change: hundreds of cells",
    "change: over 8 readers",
    "change: over 255 readers",
    "change: fixed drift",
    "change: stepping drift",
    "change: to X",
    "change: to Z",
    "path: gate",
    "path: storage",
    "path: with an edge",
    "path: with a condition",
    "both: Some(Zero)",
    "both: Some(One)",
    "both: Some(X)",
    "both: None",
    "fault: flip",
    "fault: force",
    "fault: pulse",
    "fault: slow",
    "fault: release",
    "fault: force into",
    "fault: pulse into",
    "fault: slow into",
    "fault: release into",
    "choice: scramble",
    "choice: tie at a mutex",
    "glitch: clock",
    "glitch: other pin of storage",
    "capture: changed after the edge",
    "violation: setup",
    "violation: hold",
    "violation: recovery",
    "violation: removal",
    "violation: width",
    "violation: period",
    "violation: in a checker",
    "violation: with a condition",
    "violation: with a negative limit",
    "violation: of either edge",
    "violation: worst of several",
];

const WITH_UPSETS: &[&str] = &[
    "upset: DataEdge",
    "upset: Release",
    "upset: NarrowPulse",
    "upset: RequestRace",
    "upset: WidthLimit",
    "upset: with a violation",
    "upset: second for one edge",
    "upset: one of several critical edges",
    "upset: window off the edge",
    "upset: overruled",
];

const WITH_M: &[&str] = &["change: to M", "upset: MetastableInput"];

const LEAST: u64 = 20;

fn features(circuit: &Circuit, index: usize, part: &Part) -> Vec<&'static str> {
    let wires = circuit.parts.iter().flat_map(|part| part.pins.iter().flatten());
    let readers = wires.filter(|wire| wire.from.0 == index && wire.delays == [0; 2]).count();
    let sharers = circuit.parts.iter().filter(|other| Arc::ptr_eq(&other.timing, &part.timing));
    let register = part.primitive.register();
    let has_feedback = |it: Register| (it.next_state ^ it.next_state >> 1) & 0x5555_5555 != 0;
    let drift = circuit.drifts.iter().find(|drift| drift.scope == part.scope);
    let is_gate = matches!(part.primitive, Primitive::Gate(_));
    let all = [
        (if is_gate { "gate" } else { part.primitive.name() }, true),
        ("transport gate", part.timing.model == DelayModel::Transport),
        (
            "four data pins",
            part.pins.len() == 7
                && register.is_some_and(|it| it.next_state != Register::PLAIN.next_state),
        ),
        ("state feedback", register.is_some_and(has_feedback)),
        ("shared timing", part.primitive.is_storage() && sharers.count() > 1),
        ("hundreds of cells", circuit.parts.len() > 200),
        ("over 8 readers", readers > 8),
        ("over 255 readers", readers > 255),
        ("fixed drift", drift.is_some_and(|drift| !drift.steps)),
        ("stepping drift", drift.is_some_and(|drift| drift.steps)),
    ];
    all.into_iter().filter_map(|(name, has)| has.then_some(name)).collect()
}

/// Counts what can be seen in the record of a run.
pub fn count(circuit: &Circuit, record: &[Fact], counts: &mut Counts) {
    counts.add("circuits", 1);
    let mut changes = vec![0; circuit.parts.len()];
    for fact in record.iter().filter(|fact| fact.time > 0) {
        match &fact.what {
            What::Value(_, value) => {
                changes[fact.part] += 1;
                if matches!(value, Logic::X | Logic::M | Logic::Z) {
                    counts.add(&format!("change: to {value}"), 1);
                }
            }
            What::Upset(upset) => counts.add(&format!("upset: {:?}", upset.cause), 1),
            What::Violation(violation) => {
                counts.add(&format!("violation: {}", violation.kind), 1);
                counts.add("upset: with a violation", violation.resolution.is_some().into());
                let is_checker = circuit.parts[fact.part].primitive == Primitive::Checker;
                counts.add("violation: in a checker", is_checker.into());
            }
            _ => counts.add("loops that did not settle", 1),
        }
    }
    for (index, part) in circuit.parts.iter().enumerate() {
        counts.add("changes", changes[index]);
        for feature in features(circuit, index, part) {
            counts.add(&format!("change: {feature}"), changes[index]);
        }
    }
}

pub fn assert_enough(counts: &Counts, meta: MetaMode) {
    let wanted = match meta {
        MetaMode::Off => ALWAYS.to_vec(),
        MetaMode::Late => [ALWAYS, WITH_UPSETS].concat(),
        _ => [ALWAYS, WITH_UPSETS, WITH_M].concat(),
    };
    let scarce = Vec::from_iter(wanted.into_iter().filter(|name| counts.get(name) < LEAST));
    assert!(scarce.is_empty(), "too few to test anything: {scarce:?}");
    assert!(counts.get("excused") * 50 < counts.get("circuits"), "too many runs were excused");
}

/// The upsets with no δ must be exponential with mean τ, and fair, to within four deviations.
pub fn assert_fresh_times_are_lawful(counts: &Counts) {
    let total = counts.get("fresh time") as f64;
    for (name, share) in [("to 1", 0.5), ("above τ", f64::exp(-1.0)), ("above 3τ", f64::exp(-3.0))]
    {
        let count = counts.get(&format!("fresh time: {name}")) as f64;
        let deviation = (total * share * (1.0 - share)).sqrt();
        assert!((count - total * share).abs() <= 4.0 * deviation, "{count} of {total} were {name}");
    }
}
