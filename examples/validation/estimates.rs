//! What `mtbf` finds, against plain runs and against formulas.

use std::f64::consts::{LN_2, LN_10};

use netsim::mtbf::{Finding, Request, estimate};
use netsim::{Logic, MetaMode, RunOptions, Scenario, Time};
use plotters::chart::SeriesLabelPosition;

use crate::figure::{Figure, Point};
use crate::plain::observe;
use crate::{Result, design};

/// log₁₀ of the mean seconds until `q` fails, and of the ends of the interval.
fn log10_mtbf(statements: &str, mode: MetaMode, seed: u64, run: Time) -> Result<[f64; 3]> {
    let mut options = RunOptions::default();
    (options.simulator.meta, options.simulator.seed, options.until) = (mode, seed, Some(run));
    let scenario = Scenario::new(design(statements)?, &options)?;
    let mut request = Request::default();
    request.at.push("q".into());
    match estimate(&scenario, &request)?.finding {
        Finding::Estimate { log10_s, log10_low, log10_high, .. } => {
            Ok([log10_s, log10_low, log10_high])
        }
        finding => Err(format!("{statements}: {finding:?}").into()),
    }
}

pub fn against_plain_runs() -> Result<Figure> {
    // The buffer sets the slack, so that the rate of upsets stays the same.
    let two_stages = |slack_ps: u64| {
        format!(
            "clk = clock(period = 200ps); data = noise(mean = 400ps, min = 30ps)
            q = dff(clk, dff(clk, data) after 150ps - {slack_ps}ps)"
        )
    };
    let log10_formula = |depth: f64| depth / LN_10 + f64::log10(200e-12 * 400e-12 / 20e-12);
    let (mut counted, mut estimated) = (Vec::new(), Vec::new());
    for slack_ps in (30..=80).step_by(10) {
        let x = slack_ps as f64 / 10.0;
        let length = Time::from_ps((300e12 * 10f64.powf(log10_formula(x))) as u64);
        let changes = observe(&two_stages(slack_ps), length)?.changes;
        let failures = changes.iter().filter(|(_, value)| *value == Logic::M).count() as f64;
        let (y, margin) = ((length.as_secs() / failures).log10(), 1.96 / failures.sqrt() / LN_10);
        counted.push(Point { x, y, interval: Some(y - margin..y + margin) });
    }
    for slack_ps in (25..=85).step_by(10) {
        let run = Time::from_ns(1_000);
        let [y, low, high] = log10_mtbf(&two_stages(slack_ps), MetaMode::X, slack_ps, run)?;
        estimated.push(Point { x: slack_ps as f64 / 10.0, y, interval: Some(low..high) });
    }
    Ok(Figure {
        x_axis: ("S / τ", 2.0..9.0),
        y_axis: ("log10 of the MTBF in seconds", -7.6..-4.4),
        legend: SeriesLabelPosition::UpperLeft,
        predicted: [2.0, 9.0].map(|depth| (depth, log10_formula(depth))).into(),
        measured: vec![("failures counted in plain runs", counted), ("netsim mtbf", estimated)],
    })
}

/// Families of circuits: what drives `q` in each, and ln of how many upsets it takes to fail.
fn circuits() -> [(&'static str, Vec<(&'static str, f64)>); 5] {
    // Where a cell is only late, half of its upsets make an edge, which must hit a window of 2τ.
    let late = -f64::ln(0.5 * (1.0 - f64::exp(-2.0)));
    let stages = vec![
        ("dff(clk, first)", 95.0),
        ("dff(clk, dff(clk, first))", 190.0),
        ("dff(clk, dff(clk, dff(clk, first)))", 285.0),
    ];
    let logic = vec![
        ("dff(clk, buf(first, delay = 100ps))", 85.0),
        ("dff(clk, buf(first, delay = 400ps))", 55.0),
        ("dff(clk, and(first, toggle, delay = 250ps))", 70.0 + LN_2),
    ];
    let unequal = vec![
        ("dff(clk, dff(clk, first, tau = 25ps))", 95.0 + 38.0),
        ("dff(clk, dff(clk, dff(clk, data, tau = 8ps), tau = 20ps))", 118.75 + 47.5),
    ];
    let latches = vec![
        ("dff(clk, latch(!clk, latch(clk, data)))", 41.0 + late),
        ("dff(clk, latch(clk, latch(!clk, latch(clk, latch(!clk, data)))))", 180.0),
    ];
    [
        ("2, 3 and 4 stages", stages),
        ("logic between stages", logic),
        ("unequal τ", unequal),
        ("latches", latches),
        ("--meta late", vec![("dff(clk, first after 700ps)", 25.0 + late)]),
    ]
}

pub fn against_formulas() -> Result<Figure> {
    let sources = "clk = clock(period = 1ns); data = noise(mean = 10ns); first = dff(clk, data)
        net toggle; toggle = dff(clk, !toggle)";
    let log10_between_upsets = f64::log10(1e-9 * 10e-9 / 20e-12);
    let (mut measured, mut seed) = (Vec::new(), 0);
    for (family, circuits) in circuits() {
        let mode = if family == "--meta late" { MetaMode::Late } else { MetaMode::X };
        let mut points = Vec::new();
        for (circuit, depth) in circuits {
            seed += 1;
            let (statements, x) =
                (format!("{sources}\nq = {circuit}"), log10_between_upsets + depth / LN_10);
            let found = log10_mtbf(&statements, mode, seed, Time::from_ns(20_000))?;
            let [y, low, high] = found.map(|log10| 10f64.powf(log10 - x));
            println!("{y:.3} ({low:.3} to {high:.3}) times the formula's 10^{x:.1} s: {circuit}");
            points.push(Point { x, y, interval: Some(low..high) });
        }
        measured.push((family, points));
    }
    Ok(Figure {
        x_axis: ("log10 of the formula's MTBF in seconds", 0.0..125.0),
        y_axis: ("netsim mtbf / formula", 0.75..1.5),
        legend: SeriesLabelPosition::UpperRight,
        predicted: vec![(0.0, 1.0), (125.0, 1.0)],
        measured,
    })
}
