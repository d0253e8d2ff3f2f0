//! `netsim timeouts`: FATAL's timeouts for a system.

use std::path::PathBuf;

use netsim::designs::FatalSystem;
use netsim::{Error, Time};
use netsim_netlist::wording::columns;
use netsim_run::json;
use serde_json::json;

use super::Result;
use super::output::ReportFile;
use super::status::Status;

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
    let mut system = FatalSystem::new(theta, d, n, f);
    system.darts_drift = darts_drift;
    let timeouts = system.timeouts().map_err(Error::plain)?;

    let mut report = json!({
        "format": json::FORMAT,
        "theta": theta,
        "d": json::ps(args.d),
        "n": n,
        "f": f,
        "darts_drift": darts_drift,
    });
    timeouts.named().into_iter().for_each(|(name, ps)| report[name] = ps.into());
    let row = |(name, ps): (&str, f64)| {
        let time = Time::from_fs_f64(ps * 1e3);
        let time = time.map_or_else(|| format!("{:.3}s", ps / 1e12), |time| format!("{time:.3}"));
        vec![name.to_owned(), time, format!("{:.2} d", ps / d)]
    };
    ReportFile::create(args.json.as_deref(), Vec::new())?
        .finish(|| json::text(&report), &columns(&timeouts.named().map(row)))?;
    Ok(Status::Passed)
}
