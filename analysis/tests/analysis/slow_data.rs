//! Estimates for data that changes too seldom to upset anything in a plain run.

use netsim_analysis::mtbf::{Finding, Mtbf, estimate};
use netsim_cells::Time;

use crate::mtbf::{assert_near, culprits, request};
use crate::{Experiment, design};

const CELLS: &str = "defaults tau = 67ps, window = 20ps, init = 0, delay = 300ps
    clk = clock(period = 10ns)\n";

fn solve(statements: &str, at: &[&str]) -> (Experiment, Mtbf) {
    let (experiment, mut request) = (design(&format!("{CELLS}{statements}")), request(at));
    (request.tolerance, request.max_events) = (0.2, 100_000_000);
    let mtbf = estimate(&experiment.scenario(Time::from_ns(100_000)), &request).unwrap();
    (experiment, mtbf)
}

/// ln of the failures a second of two stages at 100 MHz, with this many data edges a second.
fn ln_rate(edges: f64) -> f64 {
    f64::ln(20e-12 * 1e8 * edges) - 9_690.0 / 67.0
}

#[test]
fn noise_of_any_rate_follows_the_formula() {
    for (mean, edges) in [("20us", 5e4), ("1ms", 1e3), ("100s", 0.01)] {
        let (_, mtbf) = solve(&format!("q = dff(clk, dff(clk, noise(mean = {mean})))"), &["q"]);
        assert_near(&mtbf, -ln_rate(edges));
        assert_eq!(mtbf.caveats.aimed.len(), 1);
    }
}

#[test]
fn several_rates_add_up() {
    // The button is a million times slower than the line, and has e^14 times less time to resolve.
    let (experiment, mtbf) = solve(
        "line = dff(clk, noise(mean = 1us)); button = dff(clk, noise(mean = 1s))
        q = [dff(clk, line), dff(clk, button after 938ps)]",
        &["q"],
    );
    assert_near(&mtbf, -ln_rate(1e6 + f64::exp(14.0)));
    assert_eq!(culprits(&experiment, &mtbf).len(), 2);
}

#[test]
fn a_transmitter_that_counts_out_its_bits_follows_the_formula() {
    // The line toggles once in 256 cycles of a clock that keeps in step with the receiver's.
    let (_, mtbf) = solve(
        "net tick[10]; tick[0] = clock(period = 20ns, phase = 3ns)
        for i in 0..9 { tick[i + 1] = dff(tick[i], !tick[i + 1]) }
        q = dff(clk, dff(clk, tick[9]))",
        &["q"],
    );
    assert_near(&mtbf, -ln_rate(1.0 / 5.12e-6));
}

#[test]
fn a_slow_switch_is_at_each_level_half_of_the_time() {
    let data = "mux(noise(mean = 1s), noise(mean = 10us), noise(mean = 100ns), delay = 10ps)";
    let (_, mtbf) = solve(&format!("q = dff(clk, dff(clk, {data}))"), &["q"]);
    assert_near(&mtbf, -ln_rate((1e5 + 1e7) / 2.0));
}

#[test]
fn a_clock_that_is_slower_than_a_run_is_counted_or_owned_up_to() {
    let joined = |period: &str| {
        let statements = format!(
            "slow = dff(clk, clock(period = {period})); fast = dff(clk, noise(mean = 1us))
            q = dff(clk, xor(slow after 1340ps, fast, delay = 0ps))"
        );
        solve(&statements, &["q"])
    };
    let (_, mtbf) = joined("30us");
    assert_near(&mtbf, -ln_rate(1e6 + f64::exp(20.0) / 15e-6));
    assert!(mtbf.run_length > Time::from_ns(400_000));
    let (_, mtbf) = joined("1s");
    assert!(matches!(mtbf.finding, Finding::Estimate { too_few_samples: true, .. }), "{mtbf:?}");
    assert_eq!(mtbf.caveats.few_edges.len(), 1);
}

#[test]
fn a_slow_signal_is_followed_into_a_further_domain() {
    let (experiment, mtbf) = solve(
        "other = clock(period = 7331ps); pressed = dff(clk, dff(clk, noise(mean = 1s)))
        again = dff(other, pressed); q = dff(other, again)",
        &["q"],
    );
    assert_near(&mtbf, 7_021.0 / 67.0 - f64::ln(20.0 / 7_331.0));
    assert_eq!(culprits(&experiment, &mtbf), ["again"]);
}

#[test]
fn readers_that_disagree_with_no_upset_count_once() {
    let (_, mtbf) = solve(
        "button = noise(mean = 1s); a = dff(clk, dff(clk, button))
        b = dff(clk, dff(clk, button after 500ps)); check never(a ^ b, on = clk)",
        &[],
    );
    assert_near(&mtbf, f64::ln(10e-9 / 500e-12));
}

#[test]
fn a_failure_that_needs_two_edges_is_found() {
    // Two edges fall into successive cycles.
    let (_, mtbf) = solve(
        "a = dff(clk, noise(mean = 1s)); b = dff(clk, a); c = dff(clk, b)
        check never(gate((a ^ b) & (b ^ c), delay = 0ps), on = clk)",
        &[],
    );
    assert_near(&mtbf, -f64::ln(10e-9));
}

#[test]
fn an_asynchronous_input_of_a_stimulus_need_never_hit_the_window() {
    let text = format!("design(in rx) {{ {CELLS} q = dff(clk, dff(clk, rx)) }}");
    let netlist = netsim_formats::load_text("test.net", &text, &Default::default()).unwrap();
    let mut experiment = Experiment { netlist: netlist.into(), options: Default::default() };
    let file = tempfile::NamedTempFile::new().unwrap();
    // Each value is repeated soon after its edge, as in a table that a logic analyser writes.
    let rows = |edge: u32| [0, 2].map(|after| format!("{},{}\n", edge * 1_000 + after, edge % 2));
    let edges = (0..=100).flat_map(rows);
    std::fs::write(&file, "time_ns,rx\n".to_owned() + &String::from_iter(edges)).unwrap();
    experiment.options.stimulus = Some(file.path().to_owned());
    let mut request = request(&["q"]);
    request.async_inputs.push("rx".to_owned());
    let mtbf = estimate(&experiment.scenario(Time::from_ns(100_500)), &request).unwrap();
    assert_near(&mtbf, -ln_rate(1e6));
}
