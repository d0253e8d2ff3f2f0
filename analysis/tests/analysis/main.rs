//! `mtbf` against the formulas, and `why` on circuits whose causes are known.

mod circuits;
mod mtbf;
mod slow_data;
mod why;
mod why_random;

use std::sync::Arc;

use netsim_cells::Time;
use netsim_formats::{LoadOptions, load_text};
use netsim_netlist::{NetId, Netlist};
use netsim_run::{RunOptions, Scenario};

/// A design, with options that a test can still change.
struct Experiment {
    netlist: Arc<Netlist>,
    options: RunOptions,
}

impl Experiment {
    fn scenario(&self, length: Time) -> Scenario {
        let mut options = self.options.clone();
        options.until = Some(length);
        Scenario::new(Arc::clone(&self.netlist), &options).unwrap()
    }
}

/// An experiment on the statements of a `design` block.
fn design(statements: &str) -> Experiment {
    let text = format!("design {{\n{statements}\n}}");
    let netlist = load_text("test.net", &text, &LoadOptions::default()).unwrap();
    Experiment { netlist: Arc::new(netlist), options: RunOptions::default() }
}

fn net(experiment: &Experiment, name: &str) -> NetId {
    experiment.netlist.net(name).unwrap()
}

/// Flip-flops `stage[0]` to `q` with τ = 10 ps and W = 20 ps, each leaving the next `slack_ps` to
/// resolve in. Data edges are never so close that two share a window.
fn synchronizer(stages: u32, slack_ps: u64) -> String {
    format!(
        "clk = clock(period = {slack_ps}ps + 50ps)
        data = noise(mean = 100ps, min = 30ps)
        defaults delay = 40ps, tau = 10ps, window = 20ps, init = 0
        net stage[{stages}]
        stage[0] = dff(clk, data)
        for i in 1..{stages} {{ stage[i] = dff(clk, stage[i - 1]) }}
        q = stage[{stages} - 1]
        "
    )
}

/// ln of the MTBF in seconds that the formula gives for [`synchronizer`].
fn ln_formula(stages: u32, slack_ps: u64) -> f64 {
    let period = (slack_ps + 50) as f64 * 1e-12;
    f64::from(stages - 1) * slack_ps as f64 / 10.0 + (period * 100e-12 / 20e-12).ln()
}
