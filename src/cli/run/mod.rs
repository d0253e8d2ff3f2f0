//! `netsim run`.

mod probes;
mod progress;
mod recorder;
pub(crate) mod report;
pub(crate) mod summary;

use std::path::PathBuf;

use super::console;
use super::error::{Result, Status};
use super::outputs::Outputs;
use super::scenario::{Ending, ScenarioArgs};
use progress::Progress;
use recorder::{RecordArgs, Recorder};

#[derive(Debug, clap::Args)]
#[group(skip)]
pub(crate) struct Args {
    #[command(flatten)]
    scenario: ScenarioArgs,
    /// Keys every random draw
    #[arg(long, value_name = "N", default_value_t = 1, help_heading = "Run")]
    seed: u64,
    #[command(flatten)]
    record: RecordArgs,
    /// Write the figures and verdicts as JSON
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    json: Option<PathBuf>,
}

pub(crate) fn main(args: &Args) -> Result<Status> {
    let netlist = args.scenario.load()?;
    let mut run = args.scenario.start(&netlist, args.seed)?;
    console::warn(&run.warnings(), netlist.sources());

    let mut outputs = Outputs::new(args.scenario.inputs(&netlist));
    let json = args.json.as_deref().map(|path| outputs.create(path)).transpose()?;
    let mut recorder = Recorder::new(&args.record, &mut run.simulator, &mut outputs)?;

    let mut progress = Progress::new(run.end);
    let ending = run.finish(&mut recorder, |time| progress.show(time))?;
    drop(progress);
    console::warn(&run.late_warnings(), netlist.sources());

    let report = run.simulator.report();
    recorder.finish(&report)?;
    if let Some(json) = json {
        json.write_json(&report::to_json(&netlist, &report, &ending))?;
    }
    if let Ending::Unsettled(unsettled) = &ending {
        console::eprint(&unsettled.render(console::stderr_has_colour()));
    }
    let hints = super::why::hint::lines(&run.simulator, &report);
    outputs.commit(&(summary::summary(&netlist, &report, &ending) + &hints))?;
    // Freeing a large design piece by piece would only delay the exit.
    std::mem::forget((run, netlist));
    Ok(match ending {
        Ending::Interrupted => Status::Interrupted,
        _ => Status::passed_if(report::passed(&report, &ending)),
    })
}
