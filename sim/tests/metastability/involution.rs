//! Involution delays in a design, against the formula of the exp-channel.

use std::ops::ControlFlow;

use netsim_cells::Time;
use netsim_sim::{Change, Simulator, Sink};

use crate::design;

const START_PS: f64 = 1_000.0;

/// The times of the changes after time zero, in ps from the first input edge.
struct Edges(Vec<f64>);

impl Sink for Edges {
    fn changes(&mut self, time: Time, changes: &[Change]) -> ControlFlow<()> {
        self.0
            .extend(changes.iter().filter(|_| time > Time::ZERO).map(|_| time.as_ps() - START_PS));
        ControlFlow::Continue(())
    }
}

/// What a gate of `a` makes of edges of `a` at these times.
fn respond(gate: &str, edges_ps: &[f64]) -> Vec<f64> {
    let step = |ps: &f64| format!("clock(period = 1ms, phase = {}ps)", START_PS + ps);
    let steps: Vec<_> = edges_ps.iter().map(step).collect();
    let netlist = design(&format!("resolution 1fs; a = xor({}); y = {gate}", steps.join(", ")));
    let mut simulator = Simulator::new(netlist.clone(), &Default::default()).unwrap();
    let mut edges = Edges(Vec::new());
    simulator.watch(netlist.net("y").unwrap());
    simulator.run_until(Time::from_ns(100), &mut edges).unwrap();
    edges.0
}

/// The paper's algorithm, for delays of the first edge and of the second, and a pure delay of 1.
fn by_formula(delays: [f64; 2], edges_ps: &[f64]) -> Vec<f64> {
    let tau = |delay: f64| (delay - 1.0) / f64::ln(2.0);
    let (mut previous, mut kept) = (f64::NEG_INFINITY, Vec::new());
    for (index, time) in edges_ps.iter().enumerate() {
        let (own, other) = (delays[index % 2], delays[1 - index % 2]);
        let due =
            time + own + tau(own) * f64::ln(1.0 - f64::exp((previous - time - other) / tau(other)));
        if due > previous || kept.pop().is_none() {
            kept.push(due);
        }
        previous = due;
    }
    kept
}

#[track_caller]
fn assert_same(found: &[f64], expected: &[f64]) {
    let is_close = found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 0.001);
    assert!(found.len() == expected.len() && is_close, "{found:?}, not {expected:?}");
}

#[test]
fn pulses_of_9_10_and_20_come_out_as_none_1_9285_and_16_8683() {
    let gate = "buf(a, delay = 10ps, model = involution(1ps))";
    assert_same(&respond(gate, &[0.0, 9.0]), &[]);
    assert_same(&respond(gate, &[0.0, 10.0]), &[10.0, 11.9285]);
    assert_same(&respond(gate, &[0.0, 20.0]), &[10.0, 26.8683]);
}

#[test]
fn a_cancelled_pulse_speeds_up_the_next() {
    let edges = respond("buf(a, delay = 10ps, model = involution(1ps))", &[0.0, 8.0, 10.0]);
    assert!(edges.len() == 1 && edges[0] < 15.0, "{edges:?}");
}

#[test]
fn trains_of_pulses_follow_the_formula_with_separate_rise_and_fall() {
    let mut stream = netsim_cells::StreamKey::new(1).stream("gaps");
    for (gate, delays) in [("buf", [10.0, 6.0]), ("not", [6.0, 10.0])] {
        let mut time = 0;
        let mut next_edge = |_| {
            time += stream.quantile().between(1, 40);
            time as f64 / 2.0
        };
        let edges: Vec<f64> = (0..200).map(&mut next_edge).collect();
        let expected = by_formula(delays, &edges);
        assert!((40..180).contains(&expected.len()), "some pulses should pass, and some not");
        let gate = format!("{gate}(a, rise = 10ps, fall = 6ps, model = involution(1ps))");
        assert_same(&respond(&gate, &edges), &expected);
    }
}
