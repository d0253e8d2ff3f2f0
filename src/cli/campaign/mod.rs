//! `netsim campaign`.

mod json_copy;
mod progress;
mod slurm;

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::ValueHint;
use netsim::Diagnostic;
use netsim::campaign::{Campaign, Request, Shard, Summary, Sweep};
use netsim_analysis::campaign::MAX_RUNS;

use super::output::ReportFile;
use super::scenario::ScenarioArgs;
use super::status::Status;
use super::violations::ViolationArgs;
use super::{Result, interrupt};
pub(super) use progress::Console;

pub(super) const EXAMPLES: &str = "\
Examples:
  netsim campaign fatal_n4 --runs 200 --out pulses
  netsim campaign synchronizer --sweep stages=2,3 --sweep tau=200ps,300ps --runs 50 --out sync
  netsim campaign chip.v --lib cells.lib --stimulus in.vcd --init random --runs 100 --out chip
  netsim campaign fatal_n4 --runs 1000 --shard 0/4 --out part0
  netsim campaign fatal_n4 --runs 1000 --slurm --shards 50 --sbatch=--time=1:00:00 --out pulses

The same command resumes a campaign that was stopped, and a higher --runs extends it.";

#[derive(Debug, clap::Args)]
#[group(skip)]
pub(crate) struct Args {
    #[command(flatten)]
    scenario: ScenarioArgs,
    #[command(flatten)]
    violations: ViolationArgs,
    /// The number of seeds, at each point of the sweep
    #[arg(long, value_name = "N", help_heading = "Campaign")]
    #[arg(value_parser = clap::value_parser!(u64).range(1..=MAX_RUNS))]
    runs: u64,
    /// The folder for runs.csv, summary.json and report.html
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath, help_heading = "Campaign")]
    out: PathBuf,
    /// The first seed
    #[arg(long, value_name = "N", default_value_t = 1, help_heading = "Campaign")]
    seed: u64,
    /// Run each of these values of a parameter (repeatable: every combination runs)
    #[arg(long, value_name = "NAME=A,B,C", help_heading = "Campaign")]
    sweep: Vec<Sweep>,
    /// How many runs to make at once [default: one for each core]
    #[arg(long, short, value_name = "N", help_heading = "Campaign")]
    jobs: Option<NonZeroUsize>,
    /// Write a copy of summary.json there; `-` is the standard output
    #[arg(long, value_name = "FILE", conflicts_with = "slurm", help_heading = "Campaign")]
    json: Option<PathBuf>,
    /// The options of `run` that record one run, known only so that the error can help.
    #[arg(long, hide = true, num_args = 0..=1, default_missing_value = "")]
    #[arg(aliases = ["fst", "gtkw", "csv", "sample", "probe", "probe-pins", "probe-meta"])]
    vcd: Vec<String>,
    /// Run only slice I of N, counting from 0; `netsim merge` joins the slices
    #[arg(long, value_name = "I/N", help_heading = "Several machines")]
    shard: Option<Shard>,
    #[command(flatten)]
    slurm: slurm::SlurmArgs,
}

pub(crate) fn main(args: &Args) -> Result<Status> {
    if !args.vcd.is_empty() {
        let help = "it gives the command that replays each failure: add those options to that";
        Err(Diagnostic::error("a campaign records no waveforms or cycle tables").help(help))?;
    }
    let mut request = Request::new(&args.scenario.design.files, args.runs);
    (request.load, request.run) =
        (args.scenario.load_options(), args.scenario.run_options(args.seed));
    args.violations.apply(&mut request.run.simulator);
    (request.sweeps, request.shard, request.jobs) = (args.sweep.clone(), args.shard, args.jobs);
    let campaign = Campaign::open(&request, &args.out, &mut Console::default())?;
    if args.slurm.slurm && campaign.missing() > 0 {
        return slurm::submit(campaign, &args.slurm, &args.out);
    }

    if campaign.missing() > 0 {
        args.json.as_deref().map_or(Ok(()), json_copy::remove_earlier)?;
    }
    interrupt::catch();
    let inputs = campaign.files();
    let summary = campaign.run(&mut Console::default())?;
    ReportFile::create(args.json.as_deref(), inputs)?
        .finish(|| summary.to_json(), &summary.to_string())?;
    Ok(status(&summary))
}

pub(super) fn status(summary: &Summary) -> Status {
    if summary.runs < summary.planned {
        Status::Interrupted
    } else {
        Status::passed_if(summary.passed)
    }
}
