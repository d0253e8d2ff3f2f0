//! Plain runs against the formulas. Each comparison allows 3.9 standard deviations, so a right
//! model fails it for one seed in 10,000.

use std::ops::ControlFlow;
use std::sync::Arc;

use netsim_cells::{Logic, Time};
use netsim_netlist::NetId;
use netsim_sim::{Change, Report, Simulator, Sink, Upset};

use crate::{design, ln_formula, synchronizer};

const SIGMAS: f64 = 3.9;
const CONSTANTS: &str = "defaults delay = 40ps, tau = 10ps, window = 20ps, init = 0";
const MUTEX: &str = "(q, other) = mutex(clk, data); check exclusive([q, other])";

/// The metastable events of a run as its waveforms show them.
#[derive(Default)]
struct Scope {
    /// A mutex shows no M, so its clock starts when a prompt grant would come.
    mutex_grant: Option<NetId>,
    began: Option<Time>,
    /// How many took each number of ticks to resolve.
    durations: Vec<u64>,
    /// How many ended on each side.
    sides: [u64; 2],
}

impl Sink for Scope {
    fn changes(&mut self, time: Time, changes: &[Change]) -> ControlFlow<()> {
        for Change { net, value, .. } in changes {
            let side = match (self.mutex_grant, value) {
                (None, Logic::M) => {
                    self.began = Some(time);
                    continue;
                }
                (None, _) => *value == Logic::One,
                (Some(first), Logic::One) => first == *net,
                _ => continue,
            };
            if let Some(began) = self.began.take() {
                let ticks = time.saturating_sub(began).as_ps() as usize;
                self.durations.resize(self.durations.len().max(ticks + 1), 0);
                self.durations[ticks] += 1;
                self.sides[usize::from(side)] += 1;
            }
        }
        ControlFlow::Continue(())
    }

    fn upset(&mut self, upset: &Upset) -> ControlFlow<()> {
        if self.mutex_grant.is_some() {
            self.began = Some(upset.time.saturating_add(Time::from_ps(40)));
        }
        ControlFlow::Continue(())
    }
}

fn observe(statements: &str, length: Time) -> (Scope, Report) {
    let netlist = design(statements);
    let mut simulator = Simulator::new(Arc::clone(&netlist), &Default::default()).unwrap();
    let (q, mut scope) = (netlist.net("q").unwrap(), Scope::default());
    simulator.watch(q);
    if statements.contains("mutex") {
        simulator.watch(netlist.net("other").unwrap());
        scope.mutex_grant = Some(q);
    }
    simulator.run_until(length, &mut scope).unwrap();
    (scope, simulator.report())
}

#[track_caller]
fn assert_binomial(count: u64, trials: u64, chance: f64, what: &str) {
    let mean = trials as f64 * chance;
    let sigmas = (count as f64 - mean) / (mean * (1.0 - chance)).sqrt();
    assert!(sigmas.abs() < SIGMAS, "{what}: {count} against {mean:.1}, {sigmas:.1} sigmas");
}

#[test]
fn the_upset_rate_is_window_times_both_frequencies() {
    // A mutex races only on rising edges. The C-element goes metastable if data falls just after
    // the clock rises, or rises just before it falls; the clock is high too briefly for data to do
    // both.
    let cells = [
        ("q = dff(clk, data)", 1.0),
        ("q = latch(clk, data)", 1.0),
        ("q = celem(clk, data, reset = !clk)", 1.0),
        (MUTEX, 0.5),
    ];
    for (cell, share_of_edges) in cells {
        let sources =
            "clk = clock(period = 1ns, duty = 0.15); data = noise(mean = 400ps, min = 200ps)";
        let (_, report) =
            observe(&format!("{sources}\n{CONSTANTS}\n{cell}"), Time::from_ns(200_000));
        assert_binomial(report.upsets, 200_000, share_of_edges * 20.0 / 400.0, cell);
        assert!(report.passed(), "{cell}");
    }
}

/// Each cycle puts an edge within 12 ps of the balance point, so five in six cause metastability.
fn assert_exponential_and_balanced(data: &str, cell: &str) {
    const CYCLES: u64 = 600_000;
    let sources =
        format!("clk = clock(period = 600ps, phase = 100ps); data = clock({data}, jitter = 12ps)");
    let (scope, report) =
        observe(&format!("{sources}\n{CONSTANTS}\n{cell}"), Time::from_ps(600 * CYCLES));
    let upsets = scope.durations.iter().sum();
    assert_eq!(upsets, report.upsets);
    assert_binomial(upsets, CYCLES, 20.0 / 24.0, "upsets");
    for ticks in [1, 2, 5].into_iter().chain((10..=100).step_by(10)) {
        let longer = scope.durations.iter().skip(ticks + 1).sum();
        assert_binomial(longer, upsets, (ticks as f64 / -10.0).exp(), &format!("over {ticks} ps"));
    }
    assert_binomial(scope.sides[1], upsets, 0.5, "sides");
    assert!(report.passed());
}

#[test]
fn a_flip_flop_resolves_exponentially_to_either_side() {
    assert_exponential_and_balanced("period = 600ps, phase = 100ps", "q = dff(clk, data)");
}

#[test]
fn a_latch_resolves_exponentially_to_either_side() {
    assert_exponential_and_balanced(
        "period = 600ps, phase = 100ps, duty = 0.25",
        "q = latch(!clk, data)",
    );
}

#[test]
fn a_c_element_resolves_exponentially_to_either_side() {
    assert_exponential_and_balanced(
        "period = 600ps, phase = 40ps, duty = 0.15",
        "q = celem(clk, data)",
    );
}

#[test]
fn a_mutex_resolves_exponentially_to_either_side_and_never_grants_both() {
    assert_exponential_and_balanced("period = 600ps, phase = 100ps", MUTEX);
}

#[test]
fn a_mutex_never_grants_both_under_any_requests() {
    for constants in
        ["delay = 5ps, window = 30ps", "rise = 3ps, fall = each(1ps..60ps), window = 20ps"]
    {
        let statements = format!(
            "(q, other) = mutex(noise(mean = 30ps), noise(mean = 30ps), {constants})
            check exclusive([q, other])"
        );
        let (_, report) = observe(&statements, Time::from_ns(5_000));
        assert!(report.passed() && report.upsets > 1_000, "{constants}: {report:?}");
    }
}

#[test]
fn plain_failures_match_the_formula_in_slope_and_intercept() {
    // ln MTBF − ln(period · data interval / W) against S/τ, each weighted by its count.
    let points = [3, 4, 5, 6, 7, 8].map(|depth| {
        let (slack, failures) = (10 * depth, 2_000.0 / 1.9f64.powi(depth as i32 - 3));
        let seconds = failures * ln_formula(2, slack).exp();
        let (scope, _) = observe(&synchronizer(2, slack), Time::from_ps((seconds * 1e12) as u64));
        let count = scope.durations.iter().sum::<u64>() as f64;
        (depth as f64, (seconds / count).ln() - ln_formula(1, slack), count)
    });
    let sum = |term: &dyn Fn(f64, f64) -> f64| {
        points.iter().map(|(x, y, count)| count * term(*x, *y)).sum::<f64>()
    };
    let total = sum(&|_, _| 1.0);
    let (x_mean, y_mean) = (sum(&|x, _| x) / total, sum(&|_, y| y) / total);
    let spread = sum(&|x, _| (x - x_mean).powi(2));
    let slope = sum(&|x, y| (x - x_mean) * (y - y_mean)) / spread;
    let intercept = y_mean - slope * x_mean;
    println!("slope {slope:.4}, intercept {intercept:.4}");
    assert!((slope - 1.0).abs() < SIGMAS / spread.sqrt());
    assert!(intercept.abs() < SIGMAS * (1.0 / total + x_mean * x_mean / spread).sqrt());
}
