//! Rare-event estimates against the formula, and against plain runs.

use std::f64::consts::LN_10;
use std::ops::ControlFlow;
use std::sync::Arc;

use netsim_analysis::mtbf::{Caveats, Finding, Mtbf, Request, estimate, estimate_with};
use netsim_cells::{MetaMode, Resolution, StreamKey, Time};
use netsim_run::Halt;
use netsim_sim::Simulator;

use crate::{Experiment, design, ln_formula, synchronizer};

const LENGTH: Time = Time::from_ns(100);

pub fn request(at: &[&str]) -> Request {
    let mut request = Request::default();
    request.at = at.iter().map(|name| name.to_string()).collect();
    request.max_events = 40_000_000;
    request
}

pub fn mtbf(experiment: &Experiment, at: &[&str]) -> Mtbf {
    estimate(&experiment.scenario(LENGTH), &request(at)).unwrap()
}

/// ln of the estimate in seconds, and half the width of its interval.
#[track_caller]
fn ln_estimate(mtbf: &Mtbf) -> (f64, f64) {
    match mtbf.finding {
        Finding::Estimate { log10_s, log10_high, too_few_samples: false, .. } => {
            (log10_s * LN_10, (log10_high - log10_s) * LN_10)
        }
        _ => panic!("{mtbf:?}"),
    }
}

/// Allows twice the 95% margin, which must itself be small.
#[track_caller]
pub fn assert_near(mtbf: &Mtbf, ln_expected: f64) {
    let (ln, margin) = ln_estimate(mtbf);
    assert!(
        margin < 0.25 && (ln - ln_expected).abs() < 2.0 * margin,
        "{ln} ± {margin}, not {ln_expected}"
    );
}

pub fn culprits(experiment: &Experiment, mtbf: &Mtbf) -> Vec<String> {
    let cells = mtbf.contributors.iter().filter(|(_, share)| *share > 0.02);
    cells
        .map(|(cell, _)| cell.map_or(String::new(), |cell| experiment.netlist.cell_path(cell)))
        .collect()
}

/// ln of the mean time until a check fails, measured by plain runs to about 5%.
fn ln_plain(experiment: &Experiment) -> f64 {
    let (mut options, mut failures, mut seconds) = (experiment.options.simulator.clone(), 0.0, 0.0);
    while failures < 400.0 {
        options.seed += 1;
        let mut simulator = Simulator::new(Arc::clone(&experiment.netlist), &options).unwrap();
        simulator.run_through(LENGTH, &mut ()).unwrap();
        let failure = simulator.report().checks.remove(0).failure;
        failures += f64::from(failure.is_some());
        seconds += failure.map_or(simulator.now(), |failure| failure.time).as_secs();
    }
    f64::ln(seconds / failures)
}

#[test]
fn any_number_of_stages_agrees_with_the_formula() {
    // Five stages are past the range of an f64.
    for (stages, slack) in [(1, 100), (2, 950), (3, 40), (5, 2_000)] {
        let experiment = design(&synchronizer(stages, slack));
        let request = request(&["q"]);
        let length = Time::from_ps(1_000 * (slack + 50));
        let mtbf = estimate(&experiment.scenario(length), &request).unwrap();
        // The first stage fails so soon that the time to its first edges counts.
        let ln_expected = if stages == 1 {
            ln_plain(&design(&(synchronizer(1, slack) + "check known(q)")))
        } else {
            ln_formula(stages, slack)
        };
        assert_near(&mtbf, ln_expected);
        assert_eq!(culprits(&experiment, &mtbf), ["stage[0]"]);
    }
}

#[test]
fn the_interval_covers_the_truth_for_about_95_of_100_seeds() {
    for slack in [60, 300] {
        let mut experiment = design(&synchronizer(2, slack));
        let mut request = request(&["q"]);
        request.tolerance = 0.25;
        let length = Time::from_ps(400 * (slack + 50));
        let (mut covered, mut bias, mut variance) = (0, 0.0, 0.0);
        for seed in 1..=100 {
            experiment.options.simulator.seed = seed;
            let (ln, margin) =
                ln_estimate(&estimate(&experiment.scenario(length), &request).unwrap());
            let error = ln - ln_formula(2, slack);
            covered += u32::from(error.abs() <= margin);
            bias += error / 100.0;
            variance += (margin / 200.0).powi(2);
        }
        println!("S = {slack} ps: {covered} of 100 covered, mean error {bias:.3}");
        // At a true 95%, fewer than 88 has a chance of 0.15%, and all 100 of 0.6%.
        assert!((88..100).contains(&covered) && bias.abs() < 3.9 * variance.sqrt());
    }
}

#[test]
fn it_agrees_with_plain_runs_where_those_see_failures() {
    let fork =
        "a = dff(clk, data); b = dff(clk, data); check never(gate(a ^ b, delay = 0ps), on = clk)";
    let behind_logic =
        "y = dff(clk, and(stage[0], noise(mean = 1ns), delay = 15ps)); check known(y)";
    let late_fork =
        "a = dff(clk, stage[0]); b = dff(clk, stage[0] after 30ps); check never(a ^ b, on = clk)";
    let slow_mutex = "(a, b) = mutex(clk, !clk after each(45ps..75ps), delay = 5ps, tau = 5ps)
        check period(or(a, b, delay = 0ps), within = 0ps..160ps)";
    let cases = [
        (fork, MetaMode::X),
        (behind_logic, MetaMode::X),
        (late_fork, MetaMode::Late),
        (slow_mutex, MetaMode::X),
    ];
    for (statements, mode) in cases {
        let mut experiment = design(&(synchronizer(1, 70) + statements));
        experiment.options.simulator.meta = mode;
        let ((ln, margin), plain) = (ln_estimate(&mtbf(&experiment, &[])), ln_plain(&experiment));
        println!("{:.3e} s against {:.3e} s", ln.exp(), plain.exp());
        assert!((ln - plain).abs() < 2.0 * margin.hypot(0.1), "{statements}");
    }
}

#[test]
fn late_cells_fail_when_the_late_edge_falls_in_the_next_window() {
    // Half the upsets make an edge, and the window is 2τ wide.
    let last = 0.5 * (1.0 - f64::exp(-2.0));
    // Only an edge in the tick of the balance point, 9 to 10 ps into it, can be resolved slowly.
    let middle = 0.5 * (f64::exp(-0.9) - f64::exp(-1.0)) * 20.0;
    for (stages, factor) in [(2, last), (3, middle * last)] {
        let mut experiment = design(&synchronizer(stages, 300));
        experiment.options.simulator.meta = MetaMode::Late;
        assert_near(&mtbf(&experiment, &["q"]), ln_formula(stages, 300) - factor.ln());
    }
}

#[test]
fn upsets_that_overlap_are_each_counted_once() {
    // Eight first stages are upset together, and the last two have 2τ less to resolve in.
    let statements = "net first[8], second[8]
        for i in 0..8 {
            first[i] = dff(clk, data)
            second[i] = dff(clk, first[i] after if i < 6 { 0ps } else { 20ps })
        }
        check known(second)";
    let experiment = design(&(synchronizer(1, 300) + statements));
    let mtbf = mtbf(&experiment, &[]);
    assert_near(&mtbf, ln_formula(2, 300) - (6.0 + 2.0 * f64::exp(2.0)).ln());
    let mut worst = culprits(&experiment, &mtbf)[..2].to_vec();
    worst.sort();
    assert_eq!(worst, ["first[6]", "first[7]"]);
}

#[test]
fn a_failure_that_shows_forty_cycles_later_is_found() {
    // Two readers of an M each take a side, and differ half the time.
    let statements = "net a[40], b[40]
        a[0] = dff(clk, stage[0], tau = 1ps); b[0] = dff(clk, stage[0], tau = 1ps)
        for i in 1..40 { a[i] = dff(clk, a[i - 1], tau = 1ps); b[i] = dff(clk, b[i - 1], tau = 1ps) }
        check never(a[39] ^ b[39], on = clk)";
    let experiment = design(&(synchronizer(1, 300) + statements));
    let mut request = request(&[]);
    let length = Time::from_ns(700);
    request.tolerance = 0.2;
    // Each copy lasts over forty cycles.
    request.max_events *= 4;
    let mtbf = estimate(&experiment.scenario(length), &request).unwrap();
    assert_near(&mtbf, ln_formula(2, 300) + f64::ln(2.0 / 0.98));
    assert!(mtbf.horizon > Time::from_ps(40 * 350));
}

#[test]
fn a_fine_tick_changes_nothing() {
    let mut experiment = design(&synchronizer(2, 300));
    experiment.options.simulator.resolution = Some(Resolution::FS);
    let mtbf = mtbf(&experiment, &["q"]);
    assert_near(&mtbf, ln_formula(2, 300));
    assert_eq!(mtbf.caveats, Caveats::default());
}

#[test]
fn a_stimulus_counts_as_only_the_evidence_that_it_holds() {
    let text = "design(in data) { clk = clock(period = 350ps)
        defaults delay = 40ps, tau = 10ps, window = 20ps, init = 0
        q = dff(clk, dff(clk, data)) }";
    let netlist = netsim_formats::load_text("test.net", text, &Default::default()).unwrap();
    let mut experiment = Experiment { netlist: Arc::new(netlist), options: Default::default() };
    let file = tempfile::NamedTempFile::new().unwrap();
    experiment.options.stimulus = Some(file.path().to_owned());
    let play = |edges: u32| {
        let (mut table, mut ps) = ("time_ps,data\n".to_owned(), 0);
        let mut stream = StreamKey::new(1).stream("edges");
        for edge in 0..edges {
            table += &format!("{ps},{}\n", edge % 2);
            ps += stream.quantile().between(30, 170);
        }
        std::fs::write(&file, table).unwrap();
        estimate(&experiment.scenario(Time::from_ps(ps)), &request(&["q"])).unwrap()
    };
    let long = play(4_000);
    assert_near(&long, ln_formula(2, 300));
    // About 230 upsets can give their rate only to about 13%.
    assert!(ln_estimate(&long).1 > 0.08);
    let short = play(100).finding;
    assert!(matches!(
        short,
        Finding::AtLeast { .. } | Finding::Estimate { too_few_samples: true, .. }
    ));
}

#[test]
fn what_cannot_fail_gets_a_bound_and_no_figure() {
    // Data that always comes 5 ps early upsets the first stage in every cycle, but only briefly.
    for (phase, has_upsets) in [(100, false), (495, true)] {
        let experiment = design(&format!(
            "clk = clock(period = 1ns); data = clock(period = 2ns, phase = {phase}ps)
            defaults delay = 40ps, window = 20ps, init = 0
            q = dff(clk, dff(clk, data))"
        ));
        let mut request = request(&["q"]);
        request.max_events = 2_000_000;
        let mtbf = estimate(&experiment.scenario(LENGTH), &request).unwrap();
        let Finding::AtLeast { log10_low, .. } = mtbf.finding else { panic!("{mtbf:?}") };
        assert!((log10_low - (mtbf.simulated_s / 2.996).log10()).abs() < 1e-3);
        assert_eq!(
            (mtbf.upsets > 0, mtbf.caveats.off_balance.len() == 1),
            (has_upsets, has_upsets)
        );
    }
    let mut experiment = design(&synchronizer(2, 30));
    assert!(matches!(mtbf(&experiment, &["data"]).finding, Finding::Never(_)));
    experiment.options.simulator.meta = MetaMode::Off;
    assert!(matches!(mtbf(&experiment, &["q"]).finding, Finding::Never(_)));
}

#[test]
fn failures_with_no_upset_count_too() {
    let experiment = design("held = dff(0, 0, init = 0); every 40ns flip held; check never(held)");
    let mtbf = mtbf(&experiment, &[]);
    assert_near(&mtbf, f64::ln(40e-9));
    assert_eq!(mtbf.contributors, [(None, 1.0)]);
}

#[test]
fn the_number_of_threads_changes_nothing() {
    let experiment = design(&synchronizer(3, 100));
    let [one, five] = [1, 5].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| mtbf(&experiment, &["q"]).to_json())
    });
    assert_eq!(one, five);
}

#[test]
fn it_stops_when_asked_to() {
    let experiment = design(&synchronizer(2, 100));
    let go_on =
        |spent| if spent < 0.01 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) };
    let result = estimate_with(&experiment.scenario(LENGTH), &request(&["q"]), go_on);
    assert!(matches!(result, Err(Halt::Interrupted)));
}

#[test]
fn an_interruption_can_give_the_result_so_far() {
    let (experiment, mut request) = (design(&synchronizer(2, 100)), request(&["q"]));
    (request.reports_when_interrupted, request.tolerance) = (true, 1e-3);
    let stopped_at = |limit: f64| {
        let go_on =
            |spent| if spent < limit { ControlFlow::Continue(()) } else { ControlFlow::Break(()) };
        estimate_with(&experiment.scenario(LENGTH), &request, go_on).unwrap()
    };
    let (early, late) = (stopped_at(1e-3), stopped_at(0.9));
    let Finding::AtLeast { log10_low, .. } = early.finding else { panic!("{early:?}") };
    assert!((log10_low - (early.simulated_s / 2.996).log10()).abs() < 1e-3);
    assert!(early.is_interrupted && late.is_interrupted && early.simulated_s > 1e-8);
    assert_near(&late, ln_formula(2, 100));
}

#[test]
fn locked_clocks_with_a_drawn_phase_follow_the_formula() {
    // Only one run in 250 has the phase that carries the risk, and then 400 upsets.
    let mut experiment = design(
        "defaults tau = 20ps, window = 40ps, init = 0, delay = 100ps
        clk = clock(period = 1ns); t = dff(clock(period = 1250ps, phase = 0ps..999ps), !t)
        q = dff(clk, dff(clk, t))",
    );
    let (mut request, mut errors) = (request(&["q"]), Vec::new());
    request.max_events = 100_000_000;
    for seed in 1..=4 {
        experiment.options.simulator.seed = seed;
        let mtbf = estimate(&experiment.scenario(Time::from_ns(400)), &request).unwrap();
        let (ln, margin) = ln_estimate(&mtbf);
        let error = ln - (44.0 - f64::ln(40e-12 * 1e9 * 8e8));
        assert!(error.abs() < 2.0 * margin, "{error} ± {margin}");
        errors.push(error);
    }
    assert!(errors.iter().sum::<f64>().abs() / 4.0 < 0.4, "{errors:?}");
}

#[test]
fn the_horizon_covers_a_pipeline_or_the_report_says_that_it_does_not() {
    let statements = "net p[251]; good = dff(clk, dff(clk, data))
        p[0] = xor(dff(clk, stage[0] after 100ps), dff(clk, stage[0] after 200ps), delay = 5ps)
        for i in 0..250 { p[i + 1] = dff(clk, p[i]) }
        check known(good); check never(p[250], on = clk)";
    let experiment = design(&(synchronizer(1, 300) + statements));
    let (scenario, mut request) = (experiment.scenario(Time::from_ns(1_000)), request(&[]));
    request.max_events = 300_000_000;
    let whole = estimate(&scenario, &request).unwrap();
    assert!(whole.horizon > Time::from_ps(250 * 350) && whole.caveats.beyond_horizon.is_empty());
    assert_eq!(culprits(&experiment, &whole), ["stage[0]"]);

    (request.horizon, request.max_events) = (Some(Time::from_ns(2)), 10_000_000);
    let cut = estimate(&scenario, &request).unwrap();
    let left_out =
        cut.caveats.beyond_horizon.iter().map(|cell| experiment.netlist.cell_path(*cell));
    assert_eq!(Vec::from_iter(left_out), ["stage[0]"]);
}

#[test]
fn two_readers_of_one_edge_disagree_as_often_at_any_tick() {
    let statements = "a = dff(clk, dff(clk, data)); b = dff(clk, dff(clk, data))
        check never(a ^ b, on = clk)";
    let mut experiment =
        design(&(synchronizer(1, 950) + statements).replace("100ps, min", "20ns, min"));
    // Each threshold is a sum of two uniform numbers of ±0.5 ps, and two of those lie 7/15 ps apart on
    // average. For a mismatch of ±6 ps the noise adds little to the 4 ps.
    for (mismatch, apart_ps) in [(None, 7.0 / 15.0), (Some(Time::from_ps(6)), 4.02)] {
        for tick in [Resolution::PS, Resolution::FS] {
            let options = &mut experiment.options.simulator;
            (options.resolution, options.mismatch) = (Some(tick), mismatch);
            let mut request = request(&[]);
            request.max_events = 200_000_000;
            let mtbf = estimate(&experiment.scenario(Time::from_ns(1_000)), &request).unwrap();
            assert_near(&mtbf, f64::ln(20e-9 * 1_000.0 / apart_ps));
        }
    }
}
