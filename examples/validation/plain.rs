//! What plain runs show of single cells.

use std::f64::consts::{LN_2, LN_10};
use std::ops::ControlFlow;
use std::sync::Arc;

use netsim::{Change, Logic, Options, Simulator, Sink, Time, Upset};
use plotters::chart::SeriesLabelPosition;

use crate::figure::{Figure, Point};
use crate::{Result, design};

/// The resolution times in a run, and the changes of its net `q`.
#[derive(Default)]
pub struct Observed {
    resolutions_ps: Vec<f64>,
    pub changes: Vec<(Time, Logic)>,
}

impl Sink for Observed {
    fn changes(&mut self, time: Time, changes: &[Change]) -> ControlFlow<()> {
        self.changes.extend(changes.iter().map(|change| (time, change.value)));
        ControlFlow::Continue(())
    }

    fn upset(&mut self, upset: &Upset) -> ControlFlow<()> {
        self.resolutions_ps.push(upset.resolution.as_ps());
        ControlFlow::Continue(())
    }
}

pub fn observe(statements: &str, length: Time) -> Result<Observed> {
    let netlist = design(statements)?;
    let mut simulator = Simulator::new(Arc::clone(&netlist), &Options::default())?;
    let mut observed = Observed::default();
    simulator.watch(netlist.net("q")?);
    simulator.run_until(length, &mut observed)?;
    Ok(observed)
}

pub fn resolution_times() -> Result<Figure> {
    // Each cycle puts an edge within 12 ps of the balance point.
    let cells = [
        ("flip-flop", "phase = 100ps", "q = dff(clk, data)"),
        ("latch", "phase = 100ps, duty = 0.25", "q = latch(!clk, data)"),
        ("C-element", "phase = 40ps, duty = 0.15", "q = celem(clk, data)"),
        ("mutex", "phase = 100ps", "(q, _) = mutex(clk, data)"),
    ];
    let mut measured = Vec::new();
    for (index, (name, timing, cell)) in cells.into_iter().enumerate() {
        // A source's name keys its random numbers, so each cell gets edges of its own.
        let statements = format!(
            "clk = clock(period = 600ps, phase = 100ps)
            data{index} = clock(period = 600ps, jitter = 12ps, {timing})
            let data = data{index}
            {cell}"
        );
        let times = observe(&statements, Time::from_ps(600 * 2_400_000))?.resolutions_ps;
        println!("{name}: {} upsets", times.len());
        let point = |step: usize| {
            let x = step as f64 + index as f64 / 4.0;
            let longer = times.iter().filter(|ps| **ps > 10.0 * x).count() as f64;
            let (y, margin) = ((longer / times.len() as f64).log10(), 1.96 / longer.sqrt() / LN_10);
            Point { x, y, interval: Some(y - margin..y + margin) }
        };
        measured.push((name, (0..=10).map(point).collect()));
    }
    Ok(Figure {
        x_axis: ("t / τ", 0.0..11.0),
        y_axis: ("log10 of the share still unresolved", -5.0..0.0),
        legend: SeriesLabelPosition::UpperRight,
        predicted: vec![(0.0, 0.0), (11.0, -11.0 / LN_10)],
        measured,
    })
}

pub fn involution() -> Result<Figure> {
    let mut measured = Vec::new();
    for (name, model) in [("involution", "involution(1ps)"), ("inertial", "inertial")] {
        let mut points = Vec::new();
        for width in 1..=29 {
            let statements = format!(
                "resolution 1fs
                pulse = clock(period = 1ns, duty = {width} / 1000.0, phase = 100ps)
                q = buf(pulse, delay = 10ps, model = {model})"
            );
            let y = match observe(&statements, Time::from_ns(1))?.changes[..] {
                [.., (rose, Logic::One), (fell, _)] => fell.saturating_sub(rose).as_ps(),
                _ => 0.0,
            };
            points.push(Point { x: f64::from(width), y, interval: None });
        }
        measured.push((name, points));
    }
    let tau = 9.0 / LN_2;
    let width_out = |width: f64| (width + tau * (1.0 - (-width / tau).exp()).ln()).max(0.0);
    Ok(Figure {
        x_axis: ("width of the input pulse (ps)", 0.0..30.0),
        y_axis: ("width of the output pulse (ps)", 0.0..30.0),
        legend: SeriesLabelPosition::UpperLeft,
        predicted: (1..=60).map(|half| f64::from(half) / 2.0).map(|x| (x, width_out(x))).collect(),
        measured,
    })
}
