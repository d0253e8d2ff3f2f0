//! The FATAL pulse protocol alone: stabilisation, its checks, and its timeouts.

use super::trace::{Trace, stabilisation_bound};
use super::{Sandbox, check, demo, passes, report};

const BRIEF: &str = "fatal_n4 --set good_pulses=3";

#[test]
fn it_stabilises_within_the_papers_bound() {
    for report in passes("fatal_n4", 10) {
        assert!(report["params"]["fast_rejoin"] == false);
        let (stabilises, bound) =
            (check(&report, "pulses.stabilises"), stabilisation_bound(&report));
        assert!(stabilises["settled_ps"].as_f64().unwrap() < bound);
        assert!((stabilises["deadline_ps"].as_f64().unwrap() / bound - 1.0).abs() < 1e-6);
    }
}

#[test]
fn from_recover_it_waits_for_a_resynchronisation_point() {
    let trace = Trace::of(&format!("{BRIEF} --set start=recover"), 0);
    let [d, theta, r1] = ["d", "theta", "R1"].map(|name| trace.param(name));
    let first_pulse = trace.rises("pulse", 0)[0];
    let agreed = [0, 1, 2].map(|node| {
        let states = trace.changes(&format!("pulses.node[{node}].resync_state"));
        let supp_resync =
            states.iter().rfind(|(time, state)| *time < first_pulse && *state == "10");
        supp_resync.unwrap().0
    });
    for time in agreed {
        assert!(agreed.iter().all(|other| time - other < 2.0 * d), "{agreed:?}");
        assert!(first_pulse - time < r1 / theta - 3.0 * d);
    }
}

#[test]
fn the_checks_of_stabilisation_can_fail() {
    demo(
        &format!("{BRIEF} --set start=recover"),
        &[
            (
                "--inject 'at 0ps force pulses.node[*].t7 = 0' --until 250us",
                &["pulses.stabilises", "pulses.soon_after_resync", "pulses.skew", "pulses.period"],
            ),
            (
                "--inject 'at 0ps force pulses.node[*].dormant = 0' --until 10us \
                 --inject 'at 5us force pulse[0] = x for 1ns' \
                 --inject 'at 6us force pulses.node[0].some_accept_recover = 1 for 1us'",
                &["pulses.by_resync", "pulses.defined", "pulses.no_recovery"],
            ),
        ],
    );
}

#[test]
fn the_checks_of_stable_pulses_and_of_rejoining_can_fail() {
    let running = "--set start=clean --set byzantine=none --set fast_rejoin=true";
    demo(
        &format!("{BRIEF} {running} --set mishap=scrambled --until 13us"),
        &[
            ("--inject 'at 1us slow pulse[0] by 10ns'", &["pulses.skew"]),
            ("--inject 'at 1us force pulse[0] = x for 1ns'", &["pulses.defined"]),
            (
                "--inject 'at 1us force pulses.node[0].some_accept_recover = 1'",
                &["pulses.period", "pulses.no_recovery"],
            ),
            ("--window 120ps", &["pulses.no_core_upset"]),
            (
                "--inject 'at 2us force pulses.node[3].some_accept_recover = 1' \
                 --inject 'at 2us force pulses.node[3].dormant = 1'",
                &["pulses.rejoin.skew", "pulses.rejoin.period", "pulses.rejoin.no_recovery"],
            ),
        ],
    );
}

#[test]
fn a_thousand_stable_pulses_upset_no_core_machine() {
    let quiet = "--set start=clean --set byzantine=none --set good_pulses=1000 --probe pulse";
    let trace = Trace::of(&format!("fatal_n4 {quiet}"), 0);
    assert!(trace.rises("pulse", 0).len() >= 1000);
    assert!(trace.changes("pulse").iter().all(|(_, value)| !value.contains('x')));
    let tallies = &trace.report["tallies"];
    assert!(tallies["core_state"] == 0 && tallies["core_sampling"] == 0, "{tallies}");
    assert!(tallies["timers"] != 0, "metastability should be on: {tallies}");
}

#[test]
fn any_timeout_that_is_cut_short_is_refused_with_its_inequality() {
    let params = &report("fatal_n4 --until 1ns")["params"];
    for name in ["T1", "T2", "T3", "T4", "T5", "T6", "T7", "R1", "R2"] {
        let short = (0.9 * params[name].as_f64().unwrap()).round();
        Sandbox::new()
            .netsim(&format!("fatal_n4 --set {name}={short}ps"))
            .exits(2)
            .complains(&format!("error: {name} "))
            .complains("breaks the timeout Condition")
            .complains(">=");
    }
}

/// The design rounds each timeout up to whole periods of its oscillator, and the solver does not.
#[test]
fn its_timeouts_are_just_above_those_of_the_solver() {
    for (theta, n, f) in [(1.01, 4, 1), (1.04, 7, 2), (1.2, 4, 1)] {
        let sandbox = Sandbox::new();
        sandbox
            .netsim(&format!("timeouts --theta {theta} --d 4ns --n {n} --f {f} --json t"))
            .exits(0);
        let design = report(&format!("fatal_n4 --set theta={theta} --set n={n} --until 1ns"));
        for name in ["T1", "T2", "T3", "T4", "T5", "T6", "T7", "R1", "R2"] {
            let least = sandbox.json("t")[name].as_f64().unwrap();
            let ratio = design["params"][name].as_f64().unwrap() / least;
            assert!((0.9999..1.03).contains(&ratio), "{name} at {theta}: {ratio}");
        }
    }
}
