//! Checks, faults, probes and the run.

use netsim_cells::{Logic, Resolution, Time};
use netsim_netlist::Pattern;
use netsim_netlist::bench::{Effect, Property, When};

use super::{bench, load, refused};

fn texts(patterns: &[Pattern]) -> Vec<&str> {
    patterns.iter().map(Pattern::text).collect()
}

#[test]
fn checks_get_their_bounds_and_distinct_names() {
    let netlist = load(
        "module inner(in a) { check safe: no_upsets(**); check known(a) }
         design(in a, in bus[2]) {
             check ticks.count: edges(bus, between = a, within = 4..6) from 1ns settle 2ns
             check latency(a, bus, within = 1ps..2ps)
             check never(a, bus); check never(a)
             for i in 0..2 { check known(bus[i]); check lane[i + 5].ok: known(a) }
             u: inner(a)
         }",
    );
    let checks = &netlist.bench().checks;
    let names: Vec<&str> = checks.iter().map(|check| &*check.name).collect();
    let expected = [
        "ticks.count",
        "latency",
        "never",
        "never#2",
        "known[0]",
        "lane[5].ok",
        "known[1]",
        "lane[6].ok",
        "u.safe",
        "u.known",
    ];
    assert_eq!(names, expected);
    assert_eq!((checks[0].from, checks[0].settle), (Time::from_ns(1), Some(Time::from_ns(2))));
    let paths = |nets: &[_]| nets.iter().map(|net| netlist.net_path(*net)).collect::<Vec<_>>();
    let Property::Edges { between, within, .. } = &checks[0].property else { panic!() };
    assert_eq!((paths(between), within.clone()), (vec!["a".to_owned(); 2], 4..=5));
    let Property::Latency { from, to, .. } = &checks[1].property else { panic!() };
    assert_eq!([paths(from), paths(to)], [["a", "a"], ["bus[0]", "bus[1]"]]);
    let Property::NoUpsets { cells } = &checks[8].property else { panic!() };
    assert_eq!(texts(cells), ["u.**"]);
}

#[test]
fn every_fault_is_read() {
    let netlist = load(&bench(
        "let n = 3
         at 2us flip s.stage[n - 1], \"u1/q$reg\"
         at 0ps scramble **
         at 1us..2us force node[0..n].clk into node[*].t* = z for 10ns
         for i in 0..1 { at 3us release a }
         at 5us pulse a for 50ps
         at 0ps slow a by 200ps
         every 100ns flip node[*].**
             from 1us until 2us",
    ));
    let faults = &netlist.bench().faults;
    let effects: Vec<Effect> = faults.iter().map(|fault| fault.effect.clone()).collect();
    let force = Effect::Force { value: Logic::Z, duration: Some(Time::from_ns(10)) };
    let pulse = Effect::Pulse { duration: Time::from_ps(50) };
    let slow = Effect::Slow { by: Time::from_ps(200), duration: None };
    assert_eq!(
        effects,
        [Effect::Flip, Effect::Scramble, force, Effect::Release, pulse, slow, Effect::Flip]
    );
    assert_eq!(texts(&faults[0].targets), ["s.stage[2]", "u1/q$reg"]);
    assert_eq!(texts(&faults[2].targets), ["node[0..3].clk"]);
    assert_eq!(faults[2].into.as_ref().unwrap().text(), "node[*].t*");
    assert!(matches!(faults[2].when, When::At(range) if range.max == Time::from_ns(2000)));
    let When::Poisson { mean, from, until } = faults[6].when else { panic!() };
    assert_eq!([mean, from, until.unwrap()], [100, 1000, 2000].map(Time::from_ns));
}

#[test]
fn the_run_and_the_probes_count_only_in_the_top() {
    let netlist = load(
        "module inner() { run 1s; probe q; tally all: **; drift extreme(1..2) every 5ns }
         design {
             p: inner(); q: inner()
             probe p.**
             run 1ms until settled for 5us
             resolution 1fs
         }",
    );
    let bench = netlist.bench();
    assert_eq!(
        (bench.run, bench.hold),
        (Some(Time::from_ns(1_000_000)), Some(Time::from_ns(5000)))
    );
    assert_eq!(texts(&bench.probes), ["p.**"]);
    assert_eq!(texts(&bench.tallies[0].cells), ["p.**", "q.**"]);
    assert_eq!(netlist.resolution(), Some(Resolution::FS));
    let drift = &bench.drifts[1];
    assert_eq!(
        (drift.speed.clone(), drift.every, drift.extreme),
        (1.0..=2.0, Some(Time::from_ns(5)), true)
    );
    assert_eq!(netlist.hierarchy().scope_name(drift.scope), "q");
}

#[test]
fn a_bench_that_makes_no_sense_is_refused() {
    let cases = [
        ("check knwon(a)", "did you mean `known`?"),
        ("check skew(bus)", "needs `max`"),
        ("check never(bus[0..0])", "nothing to judge"),
        ("check never(a, on = bus)", "expected one net"),
        ("check lead(bus, max = 1, align = [a, b])", "expected one net or 4"),
        ("check p: known(a); check p: known(b)", "twice"),
        ("at 1ns flpi a", "did you mean `flip`?"),
        ("at 1ns force a = 2", "expected 0, 1, `x` or `z`"),
        ("at 1ns pulse a", "expected `for`"),
        ("every 0ps flip a", "above zero"),
        ("every 1ns flip a from 2us until 1us", "before it starts"),
        ("flip a", "starts with its time"),
        ("run 1us; run 2us", "twice"),
        ("run -1us", "negative"),
        ("resolution 2ps", "power of ten"),
        ("drift 0.0..1.0", "speeds"),
        ("names bus = [big = 16]", "does not fit"),
        ("names bus = [p = 1, q = 1]", "both name 1"),
    ];
    for (body, cause) in cases {
        refused(&bench(body), &[cause]);
    }
}
