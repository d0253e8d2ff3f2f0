//! The measurement, on cells that follow a formula.

use super::*;

const BALANCE: f64 = -40.0;
const DELAY: f64 = 300.0;
const WINDOW: f64 = 6.0;

/// A flip-flop whose output is late by `lateness(ln(W/δ), settings)`.
struct Formula {
    lateness: fn(f64, &Settings) -> f64,
    /// Whether the output also pulses where it stays, and returns as late.
    pulses: bool,
    /// How long the output takes to switch when it is late; 100 ps is normal.
    transition: f64,
}

impl Formula {
    fn new(lateness: fn(f64, &Settings) -> f64) -> Formula {
        Formula { lateness, pulses: false, transition: 100.0 }
    }

    fn measure(mut self) -> Result<Outcome, String> {
        measure(&mut self, 350.0, true).map_err(|stop| format!("{stop:?}"))
    }
}

/// An output that switches at each of these times, if the run lasts that long.
fn response(edges: &[f64], transition: f64, settings: &Settings) -> Response {
    let mut wave = vec![(-1e3, 0.0)];
    for edge in edges.iter().filter(|edge| **edge < settings.length) {
        let (level, half) = (wave[wave.len() - 1].1, transition / 1.2);
        wave.extend([(edge - half, level), (edge + half, 1.0 - level)]);
    }
    Response::of(&[wave])
}

impl Bench for Formula {
    fn least_pace(&self) -> f64 {
        160.0
    }

    fn normal(&mut self, settings: &Settings) -> Result<Response, Stop> {
        Ok(response(&[DELAY], 100.0, settings))
    }

    fn run(&mut self, offset: f64, settings: &Settings) -> Result<Response, Stop> {
        let depth = (WINDOW / (offset - BALANCE).abs()).ln().max(0.0);
        let late = DELAY + (self.lateness)(depth, settings);
        let edges = match offset < BALANCE {
            true => vec![late],
            false if self.pulses && depth > 3.0 => vec![DELAY, late],
            false => vec![],
        };
        Ok(response(&edges, self.transition, settings))
    }
}

#[track_caller]
fn assert_near(found: f64, expected: f64) {
    assert!((found / expected - 1.0).abs() < 0.01, "{found} should be {expected}");
}

#[test]
fn the_constants_of_master_and_slave_are_found() {
    let outcome = Formula::new(|depth, settings| {
        let in_master = settings.pulse.map_or(depth, |pulse| depth.min(pulse / 70.0));
        70.0 * in_master + 55.0 * (depth - in_master)
    });
    let outcome = outcome.measure().unwrap();
    assert_near(outcome.master.tau_ps, 70.0);
    assert_near(outcome.slave.unwrap().tau_ps, 55.0);
    assert_near(outcome.window, WINDOW);
    assert_near(outcome.balance, BALANCE);
    assert!(outcome.is_late);
}

#[test]
fn an_output_that_pulses_has_the_windows_of_both_sides() {
    let cell = Formula { pulses: true, ..Formula::new(|depth, _| 70.0 * depth) };
    let outcome = cell.measure().unwrap();
    assert_near(outcome.window, 2.0 * WINDOW);
    assert!(!outcome.is_late);
}

#[test]
fn an_output_that_lingers_is_not_only_late() {
    let cell = Formula { transition: 200.0, ..Formula::new(|depth, _| 70.0 * depth) };
    assert!(!cell.measure().unwrap().is_late);
}

/// A latch whose output waits at a level of its own until the state is decided.
struct Resting(f64);

impl Bench for Resting {
    fn least_pace(&self) -> f64 {
        160.0
    }

    fn normal(&mut self, settings: &Settings) -> Result<Response, Stop> {
        self.run(-settings.reach(), settings)
    }

    fn run(&mut self, offset: f64, _: &Settings) -> Result<Response, Stop> {
        let end = DELAY + 70.0 * (WINDOW / (offset - BALANCE).abs()).ln().max(0.0);
        let (rest, last) = (self.0, f64::from(offset < BALANCE));
        let wave = [(DELAY - 1.0, 0.0), (DELAY, rest), (end, rest), (end + 1.0, last)];
        Ok(Response::of(&[wave.into()]))
    }
}

#[test]
fn the_level_at_which_an_output_rests_decides_only_which_sides_count() {
    for (level, sides) in [(0.1, 1.0), (0.49, 2.0), (0.51, 2.0), (0.9, 1.0)] {
        let outcome = measure(&mut Resting(level), DELAY, false).unwrap();
        assert_near(outcome.master.tau_ps, 70.0);
        assert_eq!((outcome.window / WINDOW).round(), sides);
    }
}

#[test]
fn a_slow_cell_gets_longer_runs() {
    assert_near(Formula::new(|depth, _| 4e3 * depth).measure().unwrap().master.tau_ps, 4e3);
}

#[test]
fn a_fast_cell_gets_a_finer_step() {
    let cell =
        Formula::new(|depth, settings| depth * if settings.step > 2.6 { 34.0 } else { 30.0 });
    assert_near(cell.measure().unwrap().master.tau_ps, 30.0);
}

#[test]
fn what_does_not_follow_the_law_is_refused() {
    let refusal = |lateness| Formula::new(lateness).measure().unwrap_err();
    for (refusal, cause) in [
        (refusal(|depth, _| 3.0 * depth * depth), "do not follow the logarithmic law"),
        (refusal(|_, _| 0.0), "comes no later"),
        (refusal(|depth, settings| 5.0 * settings.step * depth), "artefact of the solver"),
        (refusal(|depth, _| 1e6 * depth), "undecided after"),
        (
            refusal(|depth, s| if s.pulse.is_some() { 3.0 * depth * depth } else { 70.0 * depth }),
            "in the slave latch",
        ),
    ] {
        assert!(refusal.contains(cause), "{refusal}");
    }
}
