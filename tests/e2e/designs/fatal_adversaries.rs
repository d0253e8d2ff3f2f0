//! Each adaptive adversary does what it says. Surviving one that did nothing would prove nothing.

use super::trace::Trace;
use super::{failures, report};

const RUNNING: &str = "fatal_n4 --set start=clean";

#[test]
fn selective_keeps_two_nodes_pulsing_without_the_third() {
    let pulses = |byzantine| {
        let knock = "--inject 'at 1us force pulses.node[2].some_accept_recover = 1 for 100ns'";
        let trace =
            Trace::of(&format!("{RUNNING} --set byzantine={byzantine} {knock} --until 9us"), 1);
        [0, 1, 2].map(|node| trace.rises("pulse", node).len())
    };
    assert_eq!(pulses("selective"), [10, 10, 1]);
    assert_eq!(pulses("silent"), [1, 1, 1]);
}

#[test]
fn init_spam_makes_one_node_resynchronise_alone() {
    let trace = Trace::of("fatal_n4 --set start=recover --set byzantine=init_spam", 0);
    let [first, second] = [0, 1].map(|node| {
        let states = trace.changes(&format!("pulses.node[{node}].resync_state"));
        states.iter().find(|(_, state)| *state == "11").unwrap().0
    });
    assert!(first <= trace.param("R2") * 1.01 && first + trace.param("R1") < second);
}

#[test]
fn aim_edges_upsets_the_core_and_a_synchronizer_contains_it() {
    let run = |options: &str| report(&format!("{RUNNING} --set good_pulses=100 {options}"));
    let aimed = "--set byzantine=aim_edges";
    assert!(run("--set byzantine=split")["tallies"]["core_sampling"] == 0);
    assert!(run(aimed)["tallies"]["core_sampling"] != 0);

    let state_upsets = |stages| {
        let slow = run(&format!("{aimed} --tau 60ps --set sync_stages={stages} --until 200us"));
        slow["tallies"]["core_state"].as_u64().unwrap()
    };
    assert!(state_upsets(0) > 4 * state_upsets(2));
}

#[test]
fn aim_marks_puts_a_mark_on_each_pulse() {
    let aimed = "--set start=clean --set byzantine=aim_marks --set good_pulses=3";
    let trace = Trace::of(&format!("fatal_darts_n5 {aimed}"), 0);
    let (pulses, marks) = (trace.rises("pulse", 0), trace.rises("mark", 4));
    assert!(pulses.len() >= 3 && pulses.iter().all(|pulse| marks.contains(pulse)));
}

#[test]
fn a_picked_node_is_silenced_as_it_sends_the_first_init() {
    let picked =
        "--set start=recover --set target=picked --set byzantine=silent --set good_pulses=2";
    let probes = "--probe pulses.corrupt --probe pulses.stable";
    let trace = Trace::of(&format!("fatal_n4 {picked} {probes}"), 0);
    let [_, (taken, nodes)] = trace.changes("pulses.corrupt")[..] else { panic!("not one pick") };
    assert_eq!(nodes.matches('1').count(), 1);
    assert!(trace.rises("pulses.stable", 0)[0] > taken + trace.param("R1"));

    let greedy = "--inject 'at 1ns force pulses.corrupt = 1' --until 2ns";
    let failed = failures(&report(&format!("fatal_n4 {picked} {greedy}")));
    assert!(failed.iter().any(|name| name.ends_with("within_budget")), "{failed:?}");
}

#[test]
fn faulty_channels_part_the_first_node_from_the_last() {
    let cut = "--set target=channels --set byzantine=silent --set good_pulses=2";
    let trace = Trace::of(&format!("{RUNNING} {cut} --probe pulses.node[*].accept"), 0);
    for receiver in 0..4 {
        for sender in 0..4 {
            let is_heard =
                !trace.rises(&format!("pulses.node[{receiver}].accept"), sender).is_empty();
            assert_eq!(is_heard, usize::abs_diff(receiver, sender) != 3, "{sender} to {receiver}");
        }
    }
}
