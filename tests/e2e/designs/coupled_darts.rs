//! Coupled DARTS, on ideal pulses, recovers from any state and is then left alone.

use super::{Sandbox, demo, failures, passes, report};

/// In short rounds, many of the marks from before the first pulse fall near its window.
const SHORT: &str = "darts/coupled --set round_ticks=32 --set rounds=6";

#[test]
fn each_check_can_fail() {
    demo(
        SHORT,
        &[
            ("--inject 'at 700ns force clk[1] = 0 for 30ns'", &["precision"]),
            (
                "--inject 'at 700ns flip layer.node[0].round.cycles[2]'",
                &["round_ticks", "no_forced_mark"],
            ),
            ("--inject 'at 700ns force pulse = 0'", &["round_time"]),
            ("--inject 'at 700ns force layer.node[0].counter[0].remote_mark = 1'", &["counters"]),
        ],
    );
}

#[test]
fn it_recovers_from_a_random_state_against_each_adversary() {
    passes("darts/coupled", 1);
    for byzantine in ["none", "silent", "noise", "split", "aim_marks"] {
        for extremes in [false, true] {
            passes(&format!("{SHORT} --set byzantine={byzantine} --set extremes={extremes}"), 3);
        }
    }
}

#[test]
fn it_scales_in_nodes_and_in_the_length_of_a_tick() {
    passes(&format!("{SHORT} --set n=8 --set f=2"), 1);
    passes(&format!("{SHORT} --set shortest_tick=7ns"), 1);
    passes("darts/coupled --set rounds=6 --set round_ticks=100 --set shortest_tick=2.5ns", 1);
}

#[test]
fn one_faulty_node_too_many_breaks_it() {
    for byzantine in ["silent", "split"] {
        let failed =
            failures(&report(&format!("{SHORT} --set faulty=2 --set byzantine={byzantine}")));
        assert!(failed.contains("no_forced_mark"), "{byzantine}: {failed:?}");
    }
}

#[test]
fn it_is_the_marks_that_put_the_counters_right() {
    let deaf = "--inject 'at 0ps force layer.node[*].counter[*].*.marked = 0'";
    let failed = |seed| report(&format!("{SHORT} {deaf} --seed {seed}"))["passed"] == false;
    assert!((1..=5).any(failed));
}

#[test]
fn pulses_do_not_move_a_tick_in_normal_operation() {
    let ticks = |options: &str| {
        let clean = "--set start=clean --set byzantine=none --probe clk --vcd -";
        Sandbox::new().netsim(&format!("{SHORT} {clean} {options}"))
    };
    let coupled = ticks("").exits(0).complains("0 upsets").stdout;
    let free_running = ticks("--inject 'at 0ps force pulse = 0'").exits(1).stdout;
    assert!(coupled.lines().count() > 1000 && coupled == free_running);
}

#[test]
fn a_scrambled_node_rejoins_and_the_others_do_not_notice() {
    let scramble =
        "--set start=clean --set byzantine=none --inject 'at 200ns..330ns scramble layer.node[0]'";
    for seed in 1..=3 {
        let arguments =
            format!("{SHORT} {scramble} --seed {seed} --probe forced --probe layer.miscounted");
        let table = Sandbox::new().netsim(&format!("{arguments} --csv - --sample 500ps")).stdout;
        assert!(table.lines().count() > 2000);
        for row in table.lines().skip(1) {
            let fields: Vec<&str> = row.split(',').collect();
            let is_late = fields[0].parse::<u64>().unwrap() > 700_000;
            let is_quiet = fields[1..] == ["0", "0"];
            assert!(
                ["0", "1"].contains(&fields[1]) && (is_quiet || !is_late),
                "seed {seed}: {row}"
            );
        }
    }
}

#[test]
fn delays_that_break_a_timing_rule_are_refused() {
    Sandbox::new().netsim("darts/coupled --set shortest_tick=1ns").exits(2).complains("must");
    Sandbox::new()
        .netsim("darts/coupled --set round_ticks=16")
        .exits(2)
        .complains("a round must be long");
}
