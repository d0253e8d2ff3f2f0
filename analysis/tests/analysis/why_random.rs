//! `why` on random circuits, against causes that are found without it.

use std::ops::ControlFlow;

use netsim_analysis::why::{Cause, Explanation, Request, explain};
use netsim_cells::{Logic, Stream, StreamKey, Time, UpsetCause};
use netsim_netlist::NetId;
use netsim_sim::{Change, Simulator, Sink, Upset};

use crate::{Experiment, design, net};

/// All that happened in a run, with times in ps.
#[derive(Default)]
struct Record {
    changes: Vec<(NetId, u64, Logic)>,
    upsets: Vec<Upset>,
}

impl Sink for Record {
    fn changes(&mut self, time: Time, changes: &[Change]) -> ControlFlow<()> {
        self.changes.extend(changes.iter().map(|each| (each.net, ps(time), each.value)));
        ControlFlow::Continue(())
    }

    fn upset(&mut self, upset: &Upset) -> ControlFlow<()> {
        self.upsets.push(*upset);
        ControlFlow::Continue(())
    }
}

impl Record {
    fn new(experiment: &Experiment, until: u64) -> Record {
        let (netlist, options) = (&experiment.netlist, &experiment.options.simulator);
        let mut simulator = Simulator::new(netlist.clone(), options).unwrap();
        netlist.nets().for_each(|net| simulator.watch(net));
        let mut record = Record::default();
        simulator.run_through(Time::from_ps(until), &mut record).unwrap();
        record
    }

    fn edges(&self, net: NetId) -> Vec<(u64, Logic)> {
        let own = self.changes.iter().filter(|change| change.0 == net && change.1 > 0);
        own.map(|change| (change.1, change.2)).collect()
    }
}

fn ps(time: Time) -> u64 {
    time.as_ps() as u64
}

fn why(experiment: &Experiment, name: &str, time: u64) -> Explanation {
    let mut request = Request::new(name, Time::from_ps(time));
    request.links = Some(10_000);
    explain(&experiment.scenario(request.time), &request).unwrap()
}

fn pick<'a, T>(stream: &mut Stream, choices: &'a [T]) -> &'a T {
    &choices[stream.quantile().between(0, choices.len() as u64 - 1) as usize]
}

fn began_an_m(cause: &Cause) -> bool {
    matches!(cause, Cause::Upset(upset) if upset.cause != UpsetCause::MetastableInput)
}

/// Checks that `why` puts the nth change of `y` down to the nth change of `a` and `b` together. That
/// is the true cause in a run where no change is lost. Returns how many changes it checked.
fn check_in_order(statements: &str, seed: u64) -> usize {
    // The edges of `a` and `b` never coincide, and none comes after 3 ns.
    let mut experiment = design(&format!(
        "stop = clock(period = 1s, phase = 3ns)
        a = clock(period = 400ps, phase = 1ps..60ps, jitter = 10ps) & !stop
        b = clock(period = 800ps, phase = 140ps) & !stop
        {statements}"
    ));
    experiment.options.simulator.seed = seed;
    let record = Record::new(&experiment, 9_000);
    let edges = |name| {
        let net = net(&experiment, name);
        record.edges(net).into_iter().map(move |(time, _)| (time, net))
    };
    let mut causes: Vec<_> = edges("a").chain(edges("b")).collect();
    causes.sort();
    let effects: Vec<_> = edges("y").collect();
    if effects.len() != causes.len() {
        return 0;
    }
    for ((time, _), cause) in effects.iter().zip(&causes) {
        let explanation = why(&experiment, "y", *time);
        let is_input = |each| ["a", "b"].iter().any(|name| net(&experiment, name) == each);
        let link = explanation.changes.links().find(|link| is_input(link.net));
        let named = link.map(|link| (ps(link.time), link.net));
        assert_eq!(named, Some(*cause), "{statements}\n{explanation}");
        let is_swallowed = explanation.unanswered.is_some_and(|pulse| pulse.width.is_some());
        assert!(!is_swallowed, "{statements}\n{explanation}");
    }
    effects.len()
}

#[test]
fn each_change_is_put_down_to_the_edge_that_made_it() {
    let circuits = [
        "y = xor(a, b, delay = 10ps..2ns, model = transport)",
        "y = xor(a, b, delay = each(900ps..960ps), model = transport)",
        "y = xor(a, b, delay = 10ps..50ps)",
        "y = xor(a, b, delay = each(1ps..50ps))",
        "y = xor(a, b, delay = 300ps..900ps, model = involution(290ps))",
        "y = xor(a, b, delay = 700ps, model = involution(680ps))",
        "y = buf((a ^ b) after 10ps..2ns)",
        "y = buf((a ^ b) after each(900ps..960ps))",
        "y = xor(a, b, delay = 1ns, model = transport); drift 0.3..3.0",
        "y = buf((a ^ b) after 1ns); drift 0.95..1.05 every 70ps",
        "y = xor(a, b, delay = 10ps..1ns, model = transport); drift 0.95..1.05 every 70ps",
    ];
    for circuit in circuits {
        let checked: usize = (1..=12).map(|seed| check_in_order(circuit, seed)).sum();
        assert!(checked > 20, "{circuit}: only {checked}");
    }
}

#[test]
fn a_flip_flop_that_is_slower_than_its_clock_is_given_the_right_edge() {
    for seed in 1..=20 {
        let mut experiment = design(
            "clk = clock(period = 100ps, phase = 50ps); d = clock(period = 1s, phase = 120ps)
            q = dff(clk, d, delay = 10ps..900ps, init = 0)",
        );
        experiment.options.simulator.seed = seed;
        let cause = why(&experiment, "q", 2_000).changes.head[0].cause;
        assert!(matches!(cause, Cause::Capture { edge, .. } if ps(edge) == 150), "{cause:?}");
    }
}

/// Three flip-flops that sample noise, and then gates, wires and storage. Of those three, only the ones
/// whose bit is set in `live` have a window.
fn random_circuit(seed: u64, live: u8) -> (String, Vec<String>) {
    let stream = &mut StreamKey::new(seed).stream("circuit");
    let mut text = "clk = clock(period = 1ns)
        defaults delay = 40ps, tau = 400ps, window = 30ps, init = 0\n"
        .to_owned();
    let mut nets = Vec::new();
    for index in 0..3 {
        let window = if live >> index & 1 == 1 { 30 } else { 0 };
        text += &format!(
            "s{index} = dff(clk, noise(mean = 100ps, min = 40ps), window = {window}ps)
            e{index} = dff(clk, noise(mean = 2ns), window = 0ps, delay = {}ps)\n",
            150 + 230 * index
        );
        nets.push(format!("s{index}"));
    }
    for index in 0..8 {
        let [a, b] = [(); 2].map(|()| pick(stream, &nets).clone());
        let enable = pick(stream, &["e0", "e1", "e2"]);
        let cells = [
            format!("{a} & {enable}"),
            format!("{a} ^ {b}"),
            format!("or({a} after 10ps..300ps, {b})"),
            format!("mux({enable}, {a}, {b})"),
            format!("mux({a}, {enable}, {b}, delay = each(20ps..90ps))"),
            format!(
                "gate({a} & {enable} | {b} & !{enable}, delay = 10ps..700ps, model = transport)"
            ),
            format!("dff(clk, {a})"),
            format!("dff(clk, {a} & {enable})"),
            format!("latch({enable}, {a})"),
            format!("celem({a}, {enable})"),
        ];
        text += &format!("n{index} = {}\n", pick(stream, &cells));
        nets.push(format!("n{index}"));
    }
    (text, nets)
}

#[test]
fn m_is_followed_to_an_upset_that_began_one() {
    let mut through_storage = 0;
    for seed in 1..=40 {
        let (text, nets) = random_circuit(seed, if seed % 2 == 0 { 7 } else { 1 });
        let experiment = design(&text);
        let record = Record::new(&experiment, 40_000);
        let is_m = |net, time| {
            record
                .edges(net)
                .iter()
                .rfind(|edge| edge.0 <= time)
                .is_some_and(|edge| edge.1 == Logic::M)
        };
        for name in &nets[3..] {
            let edges = record.edges(net(&experiment, name));
            for pulse in edges.windows(2).filter(|pulse| pulse[0].1 == Logic::M).take(6) {
                let explanation = why(&experiment, name, pulse[1].0 - 1);
                let links: Vec<_> = explanation.changes.links().collect();
                let context = format!("{text}\n{explanation}");
                let upsets = Vec::from_iter(links.iter().filter_map(|link| match link.cause {
                    Cause::Upset(upset) => Some(upset),
                    _ => None,
                }));
                assert!(upsets.iter().all(|upset| record.upsets.contains(upset)), "{context}");
                let holder = explanation.holds.origin().map(|link| link.cause);
                assert!(holder.is_none_or(|cause| began_an_m(&cause)), "{context}");
                let began = links.iter().position(|link| began_an_m(&link.cause));
                let path = &links[..=began.expect(&context)];
                assert!(path.iter().all(|link| link.value == Logic::M), "{context}");
                // The net that an upset is blamed on was M in its window.
                for pair in path.windows(2) {
                    if let Cause::Upset(upset) = pair[0].cause {
                        let mut window = ps(upset.time) - 16..=ps(upset.time);
                        assert!(window.any(|time| is_m(pair[1].net, time)), "{context}");
                        through_storage += 1;
                    }
                }
            }
        }
    }
    assert!(through_storage > 100, "{through_storage}");
}

/// Where only one source is M when a flip-flop samples, and only gates lie between, that is the origin.
#[test]
fn of_two_upsets_the_one_that_was_sampled_is_named() {
    let paths = [
        ("s0 ^ s1", [true, true]),
        ("gate(s0 & 0 | s1)", [false, true]),
        ("mux(0, s0, s1) ^ (s1 & 0)", [true, false]),
        ("(s0 ^ s1) ^ (s0 & e0)", [true, true]),
    ];
    for (path, reaches) in paths {
        let mut checked = 0;
        for seed in 1..=6 {
            let (text, _) = random_circuit(0, 7);
            let mut experiment = design(&format!(
                "{text}defaults delay = 0ps
                d = {path}
                q = dff(clock(period = 1ns, phase = 777ps), d, delay = 5ps, tau = 1ps, window = 0ps)"
            ));
            experiment.options.simulator.seed = seed;
            let record = Record::new(&experiment, 200_000);
            let q = experiment.netlist.driver(net(&experiment, "q")).cell;
            for upset in record.upsets.iter().filter(|upset| upset.cell == q) {
                let sources = ["s0", "s1"].map(|name| net(&experiment, name));
                let was_m = |index: &usize| {
                    let edges = record.edges(sources[*index]);
                    let last = edges.iter().rfind(|edge| edge.0 <= ps(upset.time));
                    reaches[*index] && last.is_some_and(|edge| edge.1 == Logic::M)
                };
                let [only] = Vec::from_iter((0..2).filter(was_m))[..] else { continue };
                let cell = experiment.netlist.driver(sources[only]).cell;
                let truth =
                    record.upsets.iter().rfind(|each| each.cell == cell && each.time < upset.time);
                let explanation = why(&experiment, "q", ps(upset.time) + 5);
                let origin = explanation.changes.origin().unwrap().cause;
                assert_eq!(origin, Cause::Upset(*truth.unwrap()), "{path}\n{explanation}");
                checked += 1;
            }
        }
        assert!(checked > 20, "{path}: only {checked}");
    }
}
