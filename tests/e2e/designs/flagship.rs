//! FATAL and DARTS coupled: the story that the default tells, and how it can go wrong.

use super::trace::{Trace, stabilisation_bound};
use super::{Sandbox, check, checks, demo, failures, passes, report};

const BRIEF: &str = "fatal_darts_n5 --set good_pulses=3";
const CORRECT: usize = 4;

fn later(times: Vec<f64>, start: f64) -> Vec<f64> {
    times.into_iter().filter(|time| *time > start).collect()
}

#[test]
fn the_waves_of_the_default_show_stable_pulses_and_a_locked_clock() {
    let trace = Trace::of("fatal_darts_n5", 0);
    let params = &trace.report["params"];
    assert!(params["start"] == "random" && params["byzantine"] == "split", "{params}");
    assert!(params["fast_rejoin"] == true && trace.report["upsets"] != 0);
    let [d, theta, t2, t3, t4, round_ticks] =
        ["d", "theta", "T2", "T3", "T4", "round_ticks"].map(|name| trace.param(name));
    let settled = checks(&trace.report).filter_map(|check| check["settled_ps"].as_f64());
    // Between two rounds, so that every node's first pulse and mark are the same ones.
    let start = later(trace.rises("pulse", 0), settled.fold(0.0, f64::max))[0] + t2;
    assert!(start < stabilisation_bound(&trace.report));

    let rounds = |node| {
        let ticks = trace.edges("clk", node, "01");
        let marks = later(trace.rises("mark", node), start);
        let ticks_before = |time: &f64| ticks.partition_point(|tick| tick < time);
        let counts: Vec<usize> = marks.iter().map(ticks_before).collect();
        assert!(counts.windows(2).all(|pair| (pair[1] - pair[0]) as f64 == round_ticks));
        (later(trace.rises("pulse", node), start), ticks[counts[0]..].to_vec())
    };
    let nodes: Vec<_> = (0..CORRECT).map(rounds).collect();
    for (node, (pulses, ticks)) in nodes.iter().enumerate() {
        let period = (t2 + t3) / theta - 2.0 * d..t2 + t4 + 7.0 * d;
        assert!(pulses.len() >= 20 && ticks.len() as f64 >= 19.0 * round_ticks);
        assert!(pulses.windows(2).all(|pair| period.contains(&(pair[1] - pair[0]))));
        for (other_pulses, other_ticks) in &nodes {
            assert!(pulses.iter().zip(other_pulses).all(|(a, b)| (a - b).abs() <= 2.0 * d));
            assert!(ticks[3..].iter().zip(other_ticks).all(|(ahead, behind)| ahead >= behind));
        }
        assert!(later(trace.edges("forced", node, "1x"), start).is_empty());
        assert!(trace.changes(&format!("pulses.node[{node}].state")).len() >= 6 * 20);
    }
    assert!((0..CORRECT).any(|node| !trace.rises("forced", node).is_empty()));
}

#[test]
fn the_summary_is_short_and_the_save_file_names_the_states() {
    let sandbox = Sandbox::new();
    let outcome = sandbox.netsim("fatal_darts_n5 --vcd a.vcd --gtkw a.gtkw").exits(0);
    let outcome = outcome.prints("pulses: settled at").prints("darts: settled at");
    assert!(outcome.stdout.lines().count() <= 12 && outcome.stderr.is_empty(), "{outcome:?}");
    assert!(sandbox.read("a.vcd").len() < 20_000_000);
    assert!(sandbox.read("a.gtkw").contains("a.names1.txt"));
    assert!(sandbox.read("a.names1.txt").contains("recover"));
}

#[test]
#[ignore = "needs GTKWave"]
fn vcd2fst_reads_the_waves() {
    let sandbox = Sandbox::new();
    sandbox.netsim("fatal_darts_n5 --vcd a.vcd").exits(0);
    sandbox.tool("vcd2fst", "a.vcd a.fst").exits(0);
    let waves = |file| crate::waveforms::histories(&sandbox, file);
    assert!(waves("a.vcd") == waves("a.fst"));
}

#[test]
fn each_check_can_fail() {
    demo(
        &format!("{BRIEF} --set start=clean --until 5us"),
        &[
            ("--inject 'at 1.5us slow pulse[0] by 20ns'", &["pulses.skew"]),
            ("--inject 'at 1.5us force pulse[0] = x for 1ns'", &["pulses.defined"]),
            ("--set faulty=2", &["pulses.period", "pulses.no_recovery"]),
            ("--inject 'at 1.5us force clk[1] = 0 for 60ns'", &["darts.precision"]),
            (
                "--inject 'at 1.5us flip darts.node[0].round.cycles[4]'",
                &["darts.round_ticks", "darts.no_forced_mark", "darts.locks"],
            ),
            (
                "--inject 'at 1.5us force darts.node[0].counter[0].remote_mark = 1'",
                &["darts.counters"],
            ),
            ("--inject 'at 1.5us force request = 0'", &["darts.times_pulses"]),
        ],
    );
}

#[test]
fn it_stabilises_from_random_states() {
    passes(BRIEF, 20);
}

#[test]
fn it_stabilises_through_a_resynchronisation_point_without_fast_rejoin() {
    let report = &passes(&format!("{BRIEF} --set start=recover --set fast_rejoin=false"), 1)[0];
    assert!(check(report, "pulses.by_resync")["passed"] == true);
}

#[test]
fn darts_does_not_lock_without_the_pulses() {
    let deaf = "--inject 'at 0ps force pulse into darts = 0' --until 10us";
    let failed = failures(&report(&format!("{BRIEF} {deaf}")));
    assert!(failed.contains("darts.round_ticks") && !failed.contains("pulses.skew"), "{failed:?}");
}

#[test]
fn the_round_and_the_timeouts_follow_the_other_parameters() {
    for setting in ["n=8", "theta=1", "theta=1.1", "d=1.5ns", "d=50ns", "round_ticks=200"] {
        passes(&format!("{BRIEF} --set {setting}"), 1);
    }
}

#[test]
fn a_round_that_does_not_fit_between_the_timeouts_is_refused() {
    for (setting, complaint) in [
        ("round_ticks=64", "before T3 has expired"),
        ("T4=300ns", "T4 would expire before DARTS asks"),
        ("T3=10ns", "T3 breaks the timeout Condition"),
        ("theta=1.2", "no DARTS round"),
        ("n=4", "3f + 2"),
    ] {
        Sandbox::new().netsim(&format!("{BRIEF} --set {setting}")).exits(2).complains(complaint);
    }
}
