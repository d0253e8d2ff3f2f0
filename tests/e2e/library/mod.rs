//! The public library gives what the command line gives, and refuses what it refuses.

mod analyses;
mod campaigns;
mod runs;

use std::sync::Arc;

use netsim::{LoadOptions, Netlist, RunOptions};

use crate::support::Sandbox;

/// A flip-flop with a drawn delay, whose data comes from the stimulus at every phase of its clock.
const SAMPLER: &str = "design(in d, out q) {
    param tau = 30ps
    clk = clock(period = 500ps)
    q = dff(clk, d, delay = 40ps..60ps, window = 30ps, tau = tau, init = 0)
    check resolved: known(q)
}";

/// A sandbox with `sampler.net` and `in.csv`, and the options that use the latter.
fn sampler() -> (Sandbox, Arc<Netlist>, RunOptions) {
    let sandbox = Sandbox::new();
    // More changes than one block of a recording holds, and a last row that changes nothing.
    let rows: String = (0..3_000).map(|edge| format!("{},{}\n", edge * 713, edge % 2)).collect();
    sandbox.write("sampler.net", SAMPLER).write("in.csv", format!("time_ps,d\n{rows}2200000,\n"));
    let netlist = netsim::load(&[sandbox.path("sampler.net")], &LoadOptions::default()).unwrap();
    let mut options = RunOptions::default();
    options.stimulus = Some(sandbox.path("in.csv"));
    (sandbox, Arc::new(netlist), options)
}

/// The words that name the same design and stimulus on the command line.
fn sampler_words(sandbox: &Sandbox) -> String {
    format!("{:?} --stimulus {:?}", sandbox.path("sampler.net"), sandbox.path("in.csv"))
}

#[track_caller]
fn assert_refused<T>(result: Result<T, impl std::fmt::Display>, cause: &str) {
    let message = result.err().expect("it should be refused").to_string();
    assert!(message.contains(cause), "{message}");
}
