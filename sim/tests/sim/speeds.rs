//! Learns the speeds that a seed gives to drifting scopes, by timing slow buffers in another
//! circuit with the same scopes.

use std::sync::Arc;

use netsim_cells::{Function, Logic, Primitive, Resolution};

use crate::circuit::{Circuit, OUTER_SCOPES, Part, Wire, delay};
use crate::facts::What;
use crate::product::{self, Setup};

/// In ps. Timed to the fs, it gives a speed to eight digits.
const PROBE_DELAY: u64 = 200_000;
const ERROR: f64 = 1e-6;

/// For each step of the drift, the speed of each scope.
pub type Speeds = Vec<[f64; OUTER_SCOPES.len()]>;

pub fn measure(circuit: &Circuit) -> Speeds {
    let has_steps = circuit.drifts.iter().any(|drift| drift.steps);
    let steps = if has_steps { circuit.end / circuit.drift_step + 1 } else { 1 };
    let mut speeds = vec![[1.0; OUTER_SCOPES.len()]; steps as usize];
    if circuit.drifts.is_empty() {
        return speeds;
    }
    let (parts, stimulus, faults) = Default::default();
    let end = circuit.end + 4 * PROBE_DELAY;
    let mut probes = Circuit { parts, stimulus, faults, end, ..circuit.clone() };
    let launch = |step: usize| step as u64 * circuit.drift_step + 1;
    for step in 0..speeds.len() {
        let input = probes.parts.len();
        let (timing, init) = (Arc::new(delay([PROBE_DELAY; 2]).into()), Some(Logic::Zero));
        let (primitive, pins) = (Primitive::Input, Vec::new());
        probes.parts.push(Part {
            primitive,
            timing: Arc::default(),
            pins,
            init,
            scope: 0,
            name: input,
        });
        probes.parts.extend((0..OUTER_SCOPES.len()).map(|scope| Part {
            primitive: Primitive::Gate(Function::Buf),
            timing: Arc::clone(&timing),
            pins: vec![Some(Wire { from: (input, 0), inverted: false, delays: [0; 2] })],
            init: None,
            scope,
            name: input + 1 + scope,
        }));
        probes.stimulus.push((launch(step), input, Logic::One));
    }
    for fact in product::run(&probes, &Setup { resolution: Resolution::FS, ..Setup::of(&probes) }) {
        let (part, step) = (&probes.parts[fact.part], fact.part / (1 + OUTER_SCOPES.len()));
        if part.primitive != Primitive::Input && fact.what == What::Value(0, Logic::One) {
            let taken = fact.time as f64 / 1e3 - launch(step) as f64;
            speeds[step][part.scope] = PROBE_DELAY as f64 / taken;
        }
    }
    check(circuit, &speeds);
    speeds
}

/// Each scope's own factor must keep to its bounds, and take only the steps that it may.
fn check(circuit: &Circuit, speeds: &Speeds) {
    for (scope, outer) in OUTER_SCOPES.into_iter().enumerate() {
        let own =
            Vec::from_iter(speeds.iter().map(|all| all[scope] / outer.map_or(1.0, |o| all[o])));
        let drift = circuit.drifts.iter().find(|drift| drift.scope == scope);
        let (slowest, fastest) = drift.map_or((1.0, 1.0), |drift| (drift.slowest, drift.fastest));
        let is_extreme = drift.is_some_and(|drift| drift.extreme);
        let margins = own.iter().map(|factor| (factor - slowest).min(fastest - factor));
        let widest = if is_extreme { 0.0 } else { fastest };
        let share = match drift {
            Some(drift) if drift.steps => {
                if is_extreme {
                    1.0
                } else {
                    0.25
                }
            }
            _ => 0.0,
        };
        assert!(
            margins.into_iter().all(|margin| (-ERROR..widest + ERROR).contains(&margin))
                && own
                    .windows(2)
                    .all(|pair| (pair[1] - pair[0]).abs() < share * (fastest - slowest) + ERROR),
            "scope {scope} has the factors {own:?}\n{circuit}"
        );
    }
}
