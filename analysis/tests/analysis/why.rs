//! Chains of causes in circuits whose history can be worked out by hand.

use netsim_analysis::why::{Cause, Chain, Explanation, Request, explain};
use netsim_cells::{Logic, MetaMode, Time, UpsetCause};
use netsim_sim::Simulator;

use crate::{Experiment, design, net, synchronizer};

/// A source that is low until then, and high for the rest of a test.
fn rises(name: &str, ps: u64) -> String {
    format!("{name} = clock(period = 1s, phase = {ps}ps)\n")
}

fn why(experiment: &Experiment, name: &str, ps: u64) -> Explanation {
    let mut request = Request::new(name, Time::from_ps(ps));
    request.links = Some(30);
    explain(&experiment.scenario(request.time), &request).unwrap()
}

#[track_caller]
fn assert_first_fault_at(cause: Cause, expected: Time) {
    assert!(matches!(cause, Cause::Fault { index: 0, time, .. } if time == expected), "{cause:?}");
}

/// The links as `net@ps`.
fn path(experiment: &Experiment, chain: &Chain) -> String {
    let links = chain
        .links()
        .map(|link| format!("{}@{}", experiment.netlist.net_path(link.net), link.time.as_ps()));
    links.collect::<Vec<_>>().join(" ")
}

#[track_caller]
fn assert_changes(statements: &str, name: &str, ps: u64, expected: &str) -> Cause {
    let experiment = design(statements);
    let changes = why(&experiment, name, ps).changes;
    assert_eq!(path(&experiment, &changes), expected);
    changes.origin().unwrap().cause
}

#[test]
fn it_follows_the_input_that_decided_and_not_the_one_that_changed_last() {
    let sources = rises("a", 100) + &rises("b", 120);
    let cases = [
        ("y = or(a, b, delay = 50ps)", "y@150 a@100"),
        ("y = and(a, b, delay = 50ps)", "y@170 b@120"),
        ("y = and(a after 70ps, b, delay = 50ps)", "y@220 a@100"),
        ("y = or(a after 70ps, b)", "y@120 b@120"),
        ("y = celem(a after 30ps, b, delay = 50ps, init = 0)", "y@180 a@100"),
        ("y = latch(a, b, delay = 50ps, init = 0)", "y@170 b@120"),
        ("y = dff(b, a, delay = 5ps, init = 0)", "y@125 a@100"),
        ("y = dff(a, 1, delay = 5ps, init = 0)", "y@105 a@100"),
        ("y = dff(0, 0, set = b, delay = 5ps, init = 0)", "y@125 b@120"),
        ("(_, y) = mutex(!b, a, delay = 5ps)", "y@130 b@120"),
    ];
    for (cell, expected) in cases {
        assert_eq!(assert_changes(&(sources.clone() + cell), "y", 999, expected), Cause::Source);
    }
}

#[test]
fn edges_in_a_long_wire_are_told_apart() {
    for cell in ["y = buf(clk after 300ps..900ps)", "y = clk after 300ps..900ps"] {
        let experiment = design(&format!("clk = clock(period = 100ps)\n{cell}"));
        let delay = |ps| {
            let links = why(&experiment, "y", ps).changes.head;
            links[0].time.saturating_sub(links[1].time)
        };
        let first_edge = (0..)
            .map(|step| 300 + 10 * step)
            .find(|ps| why(&experiment, "y", *ps).value == Logic::One);
        assert_eq!(delay(5_000), delay(first_edge.unwrap()));
    }
}

#[test]
fn it_ends_at_a_fault() {
    let cells = rises("a", 500)
        + "held = dff(0, 0, delay = 5ps, init = 0); y = or(a, held, delay = 10ps)\n";
    let cases = [
        ("at 200ps flip held", "y@210 held@200", 200),
        ("at 200ps force a = 1", "y@210 a@200", 200),
        ("at 200ps force a into y = 1", "y@210", 200),
        ("at 0ps slow a by 30ps", "y@540 a@530", 0),
    ];
    for (fault, expected, ps) in cases {
        let origin = assert_changes(&(cells.clone() + fault), "y", 999, expected);
        assert_first_fault_at(origin, Time::from_ps(ps));
    }
    // A fault that is over has no part in a later change.
    assert_eq!(
        assert_changes(&(cells + "at 100ps pulse a for 50ps"), "y", 999, "y@510 a@500"),
        Cause::Source
    );
}

#[test]
fn it_leads_through_each_upset_to_the_first() {
    for mode in [MetaMode::X, MetaMode::Late] {
        let mut experiment = design(&(synchronizer(2, 20) + "check no_upsets(stage[1])"));
        experiment.options.simulator.meta = mode;
        let mut simulator =
            Simulator::new(experiment.netlist.clone(), &experiment.options.simulator).unwrap();
        simulator.run_until(Time::from_ns(100), &mut ()).unwrap();
        let failed = simulator.report().checks.remove(0).failure.unwrap().time;
        let Explanation { holds, changes, .. } = why(&experiment, "q", failed.as_ps() as u64);
        let origin = holds.origin().or(changes.origin()).unwrap();
        let Cause::Upset(upset) = origin.cause else { panic!("{holds:?}") };
        assert_eq!((origin.net, upset.cause), (net(&experiment, "stage[0]"), UpsetCause::DataEdge));
        let by_law = 10.0 * f64::ln(10.0 / upset.offset_ps.unwrap().abs());
        assert!((upset.resolution.as_ps() - by_law).abs() < 1e-3 && by_law > 20.0);
    }
}

#[test]
fn a_net_that_stands_still_is_explained_by_what_holds_it() {
    let statements = "clk = clock(period = 100ps)
        enable = not(stop, delay = 10ps); gated = and(clk, enable, delay = 10ps)
        never_set = dff(clk, and(clk, 0), delay = 5ps, init = 0)";
    let experiment = design(&(rises("stop", 310) + statements));
    let stalled = why(&experiment, "gated", 2_020);
    assert_eq!(path(&experiment, &stalled.holds), "gated@310 enable@320 stop@310");
    let idle = why(&experiment, "never_set", 2_020);
    assert_eq!((idle.changes.origin(), idle.holds.links().count()), (None, 3));
    assert_eq!(idle.holds.origin().unwrap().cause, Cause::Source);
}

#[test]
fn a_swallowed_pulse_is_pointed_out() {
    let experiment = design(&(rises("a", 100) + &rises("b", 120) + "y = xor(a, b, delay = 50ps)"));
    let pulse = why(&experiment, "y", 999).unanswered.unwrap();
    assert_eq!((pulse.time, pulse.width), (Time::from_ps(100), Some(Time::from_ps(20))));
}

#[test]
fn it_reaches_a_cause_many_windows_back() {
    // The ring starts at 1 ns, and makes a million changes.
    let statements = "go = dff(0, 0, init = 0); at 1ns flip go
        net ring; ring = nand(go, buf(ring, delay = 3ps), delay = 7ps)";
    let experiment = design(statements);
    let changes = why(&experiment, "ring", 5_001_007).changes;
    assert_eq!(changes.links().count() as u64 + changes.omitted, 1_000_002);
    assert_first_fault_at(changes.origin().unwrap().cause, Time::from_ns(1));
    assert_eq!(path(&experiment, &why(&experiment, "go", 5_001_007).changes), "go@1000");
}

/// `first` and `second` are upset at 1 ns and at 3 ns, and are M for a few ns.
fn two_upsets() -> String {
    let upset = |name, ps| {
        let edge = format!("clock(period = 1s, phase = {ps}ps)");
        format!("{name} = dff({edge}, {edge}, delay = 40ps, tau = 2ns, window = 20ps, init = 0)\n")
    };
    upset("first", 1_000)
        + &upset("second", 3_000)
        + &rises("enable", 2_000)
        + &rises("late", 900_000)
}

#[test]
fn an_m_is_followed_to_where_it_began() {
    let cases = [
        ("y = and(enable, first, delay = 10ps)", "y@2010 first@1040"),
        ("y = mux(enable, 0, first after 100ps)", "y@2000 first@1040"),
        ("y = buf(first); at 0ps slow first by 1500ps", "y@2540 first@2540"),
        ("y = buf(first); at 0ps slow first into y by 1500ps", "y@2540 first@1040"),
        ("y = latch(enable, first, delay = 10ps, tau = 1us, init = 0)", "y@2010 first@1040"),
    ];
    for (cells, expected) in cases {
        let origin = assert_changes(&(two_upsets() + cells), "y", 2_600, expected);
        assert!(matches!(origin, Cause::Upset(upset) if upset.cause == UpsetCause::DataEdge));
    }
}

#[test]
fn an_m_that_a_loop_holds_is_followed_to_where_it_entered() {
    for (delay, entered) in [(0, 1_040), (10, 1_050)] {
        let cells = format!(
            "start = clock(period = 1s, phase = 100ps)
            held = or(held & start, first, second, delay = {delay}ps)
            y = dff(late, held, delay = 5ps, tau = 1us, init = 0)"
        );
        let expected = format!("y@900005 held@{entered} first@1040");
        assert_changes(&(two_upsets() + &cells), "y", 900_005, &expected);
    }
}

#[test]
fn what_holds_a_net_is_read_from_before_the_drawn_delay() {
    // `y` never changes. `b` takes over from `a` at 1.95 ns, which shows at 2 ns only if `y` is fast.
    // The draw depends only on the cell's name, so other inputs reveal it.
    let holder = |seed, inputs: &str| {
        let cell = format!("y = or({inputs}, delay = extreme(1ps..1ns), model = transport)");
        let mut experiment = design(&(rises("b", 1_900) + &rises("a", 1_950) + &cell));
        experiment.options.simulator.seed = seed;
        let explanation = why(&experiment, "y", 2_000);
        (explanation.value, path(&experiment, &explanation.holds))
    };
    let is_fast = |seed| holder(seed, "a, b").0 == Logic::One;
    assert!((1..=8).any(is_fast) && !(1..=8).all(is_fast));
    for seed in 1..=8 {
        assert_eq!(holder(seed, "!a, b").1, if is_fast(seed) { "y@0 b@1900" } else { "y@0 a@0" });
    }
}

#[test]
fn a_change_that_a_glitch_caused_is_not_blamed_on_an_edge() {
    let cells = "y = dff(early & !later | a & !buf(a), d, delay = 5ps, init = 0)";
    let sources = [("early", 100), ("later", 150), ("d", 200), ("a", 300)];
    let sources = sources.map(|(name, ps)| rises(name, ps)).concat();
    assert_eq!(assert_changes(&(sources + cells), "y", 999, "y@305"), Cause::Unknown);
}
