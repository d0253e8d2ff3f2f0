//! `netsim mtbf`.

use std::path::PathBuf;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use netsim::Time;
use netsim::mtbf::{Request, estimate_with};

use super::output::ReportFile;
use super::scenario::ScenarioArgs;
use super::status::{Status, halted};
use super::{Result, interrupt};

const EXAMPLES: &str = "\
Examples:
  netsim mtbf synchronizer --at q --set stages=3
  netsim mtbf broken/no_slack --set slack=200ps            until a check fails
  netsim mtbf chip.v --lib cells.lib --stimulus in.vcd --tau 20ps --at sync_q";

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    #[command(flatten)]
    scenario: ScenarioArgs,
    /// Keys the seeds of all the runs
    #[arg(long, value_name = "N", default_value_t = 1, help_heading = "Run")]
    seed: u64,
    /// A failure is M on this net, bus or pattern (repeatable) [default: a failed check]
    #[arg(long, value_name = "NET", help_heading = "Estimate")]
    at: Vec<String>,
    /// Stop once the interval is within this many percent of the estimate
    #[arg(long, value_name = "PERCENT", default_value = "10", value_parser = percent, help_heading = "Estimate")]
    tolerance: f64,
    /// Stop after about this many changes of nets and pins in any case
    #[arg(long, value_name = "N", default_value = "5e8", value_parser = positive, help_heading = "Estimate")]
    max_events: f64,
    /// How long after an upset its failure can show [default: found by trial]
    #[arg(long, value_name = "TIME", help_heading = "Estimate")]
    horizon: Option<Time>,
    /// Write the estimate as JSON
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    json: Option<PathBuf>,
}

fn positive(text: &str) -> std::result::Result<f64, &'static str> {
    let number = text.trim().replace('_', "").parse().ok();
    number
        .filter(|number: &f64| number.is_finite() && *number > 0.0)
        .ok_or("write a number above zero")
}

fn percent(text: &str) -> std::result::Result<f64, &'static str> {
    positive(text.trim().trim_end_matches('%'))
}

pub(crate) fn main(args: &Args) -> Result<Status> {
    let netlist = args.scenario.load()?;
    let mut request = Request::default();
    request.at.clone_from(&args.at);
    // A misspelt name is reported before a long stimulus is read.
    request.nets(&netlist)?;
    request.tolerance = args.tolerance / 100.0;
    request.max_events = args.max_events.ceil() as u64;
    request.horizon = args.horizon;
    let scenario = args.scenario.prepare(&netlist, args.seed)?;

    let json = ReportFile::create(args.json.as_deref(), args.scenario.inputs(&netlist))?;
    let style = ProgressStyle::with_template("{elapsed:>4} {bar:30} {percent}% of --max-events");
    let bar = ProgressBar::new(100).with_style(style.unwrap_or(ProgressStyle::default_bar()));
    let bar = bar.with_finish(ProgressFinish::AndClear);
    let result = estimate_with(&scenario, &request, |spent| {
        let percent = (100.0 * spent) as u64;
        if percent > bar.position() {
            bar.set_position(percent);
        }
        interrupt::flow()
    });
    drop(bar);
    let mtbf = match result {
        Ok(mtbf) => mtbf,
        Err(halt) => return halted(halt),
    };
    json.finish(|| mtbf.to_json(), &mtbf.to_string())?;
    Ok(Status::Passed)
}
