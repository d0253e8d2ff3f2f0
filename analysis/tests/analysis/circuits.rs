//! Rare-event estimates for circuits other than the plain chain of flip-flops.

use netsim_analysis::mtbf::{Finding, Mtbf, estimate};
use netsim_cells::Time;
use netsim_netlist::CellId;

use crate::mtbf::{assert_near, culprits, request};
use crate::{Experiment, design, ln_formula};

const SOURCES: &str = "clk = clock(period = 1ns); data = noise(mean = 100ps, min = 30ps)
    defaults delay = 40ps, tau = 10ps, window = 20ps, init = 0\n";

/// The mean time until `q` is M.
fn solve(statements: &str) -> (Experiment, Mtbf) {
    let experiment = design(&format!("{SOURCES}{statements}\ncheck known(q)"));
    let mut request = request(&[]);
    let length = Time::from_ns(1_000);
    request.tolerance = 0.15;
    let mtbf = estimate(&experiment.scenario(length), &request).unwrap();
    (experiment, mtbf)
}

/// ln of the mean time between the upsets of a cell that samples `data`.
fn ln_between_upsets() -> f64 {
    ln_formula(1, 950)
}

fn names(experiment: &Experiment, cells: &[CellId]) -> Vec<String> {
    cells.iter().map(|cell| experiment.netlist.cell_path(*cell)).collect()
}

#[test]
fn each_stage_counts_with_its_own_slack_and_tau() {
    let cases = [
        ("q = dff(clk, dff(clk, dff(clk, data), tau = 25ps))", 95.0 + 38.0),
        ("q = dff(clk, dff(clk, dff(clk, data, tau = 25ps)))", 38.0 + 95.0),
        ("q = dff(!clk, dff(clk, data))", 45.0),
        // The buffer swallows so short an M. Half the upsets make an edge, which must fall within 2τ.
        (
            "q = dff(clk, buf(dff(clk, data), delay = 700ps))",
            25.0 - f64::ln(0.5 - 0.5 * f64::exp(-2.0)),
        ),
        // The gate is shut in every other cycle.
        (
            "net open; open = dff(clk, !open); q = dff(clk, and(dff(clk, data), open, delay = 100ps))",
            85.0 + f64::ln(2.0),
        ),
    ];
    for (statements, depth) in cases {
        assert_near(&solve(statements).1, ln_between_upsets() + depth);
    }
}

#[test]
fn each_latch_of_a_chain_has_half_a_cycle() {
    // The last latch passes the one before it straight on, which takes 40 ps more of the slack.
    // It has resolved by then, wrongly half the time, and its late edge must fall within 2τ.
    let late_edge = 41.0 - f64::ln(0.5 * (1.0 - f64::exp(-2.0)));
    let cases = [
        ("q = dff(clk, latch(!clk, latch(clk, data)))", late_edge),
        ("q = dff(clk, latch(clk, latch(!clk, latch(clk, latch(!clk, data)))))", 4.0 * 45.0),
    ];
    for (statements, depth) in cases {
        assert_near(&solve(statements).1, ln_between_upsets() + depth);
    }
}

#[test]
fn the_rates_of_several_crossings_add_up() {
    let (experiment, mtbf) = solve(
        "slow = clock(period = 1300ps)
        a = dff(clk, data); b = dff(slow, data, tau = 13ps); c = dff(clk, noise(mean = 1ns, min = 30ps))
        q = [dff(clk, a), dff(slow, b), dff(clk, c after 30ps)]",
    );
    let rates = [1.0, f64::exp(95.0 - 1250.0 / 13.0) / 1.3, f64::exp(3.0) / 10.0];
    assert_near(&mtbf, ln_formula(2, 950) - rates.iter().sum::<f64>().ln());
    assert_eq!(culprits(&experiment, &mtbf), ["c", "a", "b"]);
}

#[test]
fn a_clock_can_be_the_data_unless_it_is_locked() {
    let sampling = |source| solve(&format!("a = dff(clk, clock({source})); q = dff(clk, a)"));
    for source in ["period = 2014ps", "period = 2014ps, jitter = 100ps"] {
        let (_, mtbf) = sampling(source);
        assert_near(&mtbf, ln_formula(2, 950) + f64::ln(10.07));
        assert!(mtbf.caveats.bunched.is_empty());
    }
    // One edge in ten comes in the very tick of the clock's, as if the window were 1 ps wide.
    let (experiment, mtbf) = sampling("period = 2200ps, phase = 500ps");
    assert_near(&mtbf, 95.0 + f64::ln(11e-9 / 20.0));
    assert_eq!(names(&experiment, &mtbf.caveats.bunched), ["a"]);
}

#[test]
fn a_crossing_that_is_seldom_upset_is_not_passed_over() {
    // `rare` causes nearly all the failures, though no plain run ever sees it upset.
    let (experiment, mtbf) = solve(
        "rare = dff(clk, noise(mean = 1s))
        q = [dff(clk, dff(clk, data)), dff(clk, rare after 500ps)]",
    );
    assert_near(&mtbf, ln_formula(2, 950) - 50.0 + f64::ln(1e10));
    assert_eq!(culprits(&experiment, &mtbf), ["rare"]);

    // Data that never changes says nothing of its synchronizer.
    let (experiment, mtbf) = solve(
        "idle = dff(clk, and(data, 0)); q = [dff(clk, dff(clk, data)), dff(clk, idle after 500ps)]",
    );
    assert!(matches!(mtbf.finding, Finding::Estimate { too_few_samples: true, .. }), "{mtbf:?}");
    assert_eq!(names(&experiment, &mtbf.caveats.scarce), ["idle"]);
}

#[test]
fn an_unfinished_search_is_owned_up_to() {
    // The pilot can afford only some of these.
    let crossings = "net q[8]; for i in 0..8 { q[i] = dff(clk, dff(clk, data)) }; check known(q)";
    let experiment = design(&format!("{SOURCES}{crossings}"));
    let mut request = request(&[]);
    let length = Time::from_ns(500);
    request.max_events = 10_000_000;
    let finding = estimate(&experiment.scenario(length), &request).unwrap().finding;
    assert!(matches!(finding, Finding::Estimate { too_few_samples: true, .. }), "{finding:?}");
}

#[test]
fn cells_that_are_slow_by_chance_get_no_blame() {
    // They share δ with the culprit, so they are slower than usual whenever it fails.
    let (experiment, mtbf) = solve(
        "net q[5]; for i in 0..4 { q[i] = dff(clk, dff(clk, data)) }
        culprit = dff(clk, data); q[4] = dff(clk, culprit after 300ps)",
    );
    assert_eq!(culprits(&experiment, &mtbf), ["culprit"]);
    assert!(mtbf.contributors[0].1 > 0.995, "{:?}", mtbf.contributors);
}
