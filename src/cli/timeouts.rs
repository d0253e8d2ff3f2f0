//! `netsim timeouts`: FATAL's timeouts for a system.

use std::path::PathBuf;

use netsim_cells::Time;
use netsim_designs::FatalSystem;
use serde_json::json;

use super::error::{Error, Result, Status};
use super::outputs::Outputs;
use super::{console, json};

const EXAMPLES: &str = "\
Examples:
  netsim timeouts --theta 1.04 --d 2ns --n 4 --f 1
  netsim timeouts --theta 1.04 --d 2ns --n 5 --f 1 --darts-drift 1.2 --json timeouts.json";

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// The fastest timer's rate over the slowest's
    #[arg(long, value_name = "RATIO")]
    theta: f64,
    /// The bound on the delay from one node to another
    #[arg(long, value_name = "TIME")]
    d: Time,
    /// The number of nodes
    #[arg(long)]
    n: u32,
    /// How many of them may be faulty
    #[arg(long)]
    f: u32,
    /// With DARTS coupled, its longest round over its shortest
    #[arg(long, value_name = "RATIO")]
    darts_drift: Option<f64>,
    /// Write the timeouts as JSON, in ps and unrounded
    #[arg(long, value_name = "FILE")]
    json: Option<PathBuf>,
}

pub(crate) fn main(args: &Args) -> Result<Status> {
    let Args { theta, n, f, darts_drift, .. } = *args;
    let d = args.d.as_ps();
    let timeouts = FatalSystem { theta, d, n, f, darts_drift }.timeouts().map_err(Error::new)?;

    let mut outputs = Outputs::new(Vec::new());
    if let Some(path) = &args.json {
        let mut report = json!({
            "format": json::FORMAT,
            "theta": theta,
            "d": json::ps(args.d),
            "n": n,
            "f": f,
            "darts_drift": darts_drift,
        });
        timeouts.named().into_iter().for_each(|(name, ps)| report[name] = ps.into());
        outputs.create(path)?.write_json(&report)?;
    }
    let row = |(name, ps): (&str, f64)| {
        let time = Time::from_fs_f64(ps * 1e3);
        let time = time.map_or_else(|| format!("{:.3}s", ps / 1e12), |time| format!("{time:.3}"));
        vec![name.to_owned(), time, format!("{:.2} d", ps / d)]
    };
    outputs.commit(&console::columns(&timeouts.named().map(row)))?;
    Ok(Status::Passed)
}
