//! What `netsim mtbf` says of the same two flip-flops, with the measurements that it ships.

use std::ops::ControlFlow;
use std::path::Path;
use std::sync::Arc;

use netsim::mtbf::{Finding, Request, estimate};
use netsim::{
    Change, LoadOptions, Logic, Netlist, Options, RunOptions, Scenario, Simulator, Sink, Time,
};

use crate::{CELL, EDGES_PER_SECOND, GRACE_PS, LATE_PS, Result};

/// A design around the module `sync2`.
fn design(text: &str, library: &Path) -> Result<Arc<Netlist>> {
    let verilog = format!(
        "module sync2(input clk, input d, output q);
            wire s;
            {CELL} first (.CLK(clk), .D(d), .Q(s));
            {CELL} second (.CLK(clk), .D(s), .Q(q));
        endmodule"
    );
    let folder = tempfile::tempdir()?;
    let bench = folder.path().join("bench.net");
    std::fs::write(folder.path().join("sync2.v"), verilog)?;
    std::fs::write(&bench, format!("use \"sync2.v\"\n{text}"))?;
    let mut options = LoadOptions::default();
    options.libraries.push(library.to_owned());
    Ok(Arc::new(netsim::load(&[bench], &options)?))
}

/// The time of the last edge to 0, and to 1.
#[derive(Default)]
struct LastEdges([Time; 2]);

impl Sink for LastEdges {
    fn changes(&mut self, time: Time, changes: &[Change]) -> ControlFlow<()> {
        changes.iter().for_each(|change| self.0[usize::from(change.value == Logic::One)] = time);
        ControlFlow::Continue(())
    }
}

/// netsim's own clock-to-Q in ps, falling and rising.
fn normal_delays(library: &Path) -> Result<[f64; 2]> {
    let text = "design(out q) {
        q = sync2(clk = clock(period = 10ns, phase = 10ns), d = clock(period = 40ns, phase = 5ns))
    }";
    let netlist = design(text, library)?;
    let (q, mut edges) = (netlist.net("q")?, LastEdges::default());
    let mut simulator = Simulator::new(netlist, &Options::default())?;
    simulator.watch(q);
    simulator.run_until(Time::from_ns(100), &mut edges)?;
    Ok(edges.0.map(|time| time.as_ps() % 10_000.0))
}

/// log₁₀ of the mean seconds between late edges of Q, and of the ends of its interval.
pub fn log10_mtbf(library: &Path, period: f64) -> Result<[f64; 3]> {
    // Just before the next cycle can move Q, it must be what it was when its time was up.
    let [fall, rise] = normal_delays(library)?.map(|normal| period + GRACE_PS - normal - LATE_PS);
    let mean = 1e12 / EDGES_PER_SECOND;
    let text = format!(
        "design {{
            clk = clock(period = {period}ps)
            q = sync2(clk = clk, d = noise(mean = {mean}ps))
            before_rise = q after {rise}ps
            before_fall = q after {fall}ps
            judge = clk after {GRACE_PS}ps
            check late: never(q & !before_rise | !q & before_fall, on = judge) from 10ns
            run 20us
        }}"
    );
    let scenario = Scenario::new(design(&text, library)?, &RunOptions::default())?;
    let mtbf = estimate(&scenario, &Request::default())?;
    match mtbf.finding {
        Finding::Estimate { log10_s, log10_low, log10_high, too_few_samples: false, .. } => {
            Ok([log10_s, log10_low, log10_high])
        }
        _ => Err(mtbf.to_string().into()),
    }
}
