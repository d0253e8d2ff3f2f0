//! `netsim run`.

mod hint;
mod progress;

use std::path::PathBuf;
use std::sync::Arc;

use netsim::{Ending, Outputs, Run};

use super::scenario::ScenarioArgs;
use super::status::Status;
use super::violations::ViolationArgs;
use super::{Result, console, interrupt};
use progress::Progress;

#[derive(Debug, clap::Args)]
#[group(skip)]
pub(crate) struct Args {
    #[command(flatten)]
    scenario: ScenarioArgs,
    /// Keys every random draw
    #[arg(long, value_name = "N", default_value_t = 1, help_heading = "Run")]
    seed: u64,
    #[command(flatten)]
    limits: ViolationArgs,
    #[command(flatten)]
    record: RecordArgs,
    /// List every timing violation as CSV
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    violations: Option<PathBuf>,
    /// List every time that a cell goes metastable as CSV
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    upsets: Option<PathBuf>,
    /// Write the figures and verdicts as JSON
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    json: Option<PathBuf>,
}

#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Output")]
#[command(group = clap::ArgGroup::new("waveform").args(["vcd", "fst"]).multiple(true))]
struct RecordArgs {
    /// Write the probes as VCD; `-` is the standard output
    #[arg(long, value_name = "FILE")]
    vcd: Option<PathBuf>,
    /// Write the probes as FST
    #[arg(long, value_name = "FILE")]
    fst: Option<PathBuf>,
    /// Write a GTKWave save file that lays out the waveform
    #[arg(long, value_name = "FILE", requires = "waveform")]
    gtkw: Option<PathBuf>,
    /// Write the probes as a table, with a row for each cycle
    #[arg(long, value_name = "FILE", requires = "sample")]
    csv: Option<PathBuf>,
    /// Take a row just before each rising edge of a net, or each period's end
    #[arg(long, value_name = "NET|PERIOD", requires = "csv")]
    sample: Option<String>,
    /// What to record (repeatable); '**' is every net [default: the design's probes, else its ports]
    #[arg(long, value_name = "GLOB")]
    probe: Vec<String>,
    /// Also record every pin of every library cell
    #[arg(long)]
    probe_pins: bool,
    /// Add NAME_meta beside each probe: 1 while it is metastable
    #[arg(long)]
    probe_meta: bool,
}

impl Args {
    fn outputs(&self) -> Outputs {
        let RecordArgs { vcd, fst, gtkw, csv, sample, probe, probe_pins, probe_meta } =
            self.record.clone();
        let mut outputs = Outputs::default();
        (outputs.vcd, outputs.fst, outputs.gtkw) = (vcd, fst, gtkw);
        (outputs.csv, outputs.sample) = (csv, sample);
        (outputs.probes, outputs.probe_meta) = (probe, probe_meta);
        outputs.probe_pins = probe_pins;
        outputs.violations.clone_from(&self.violations);
        outputs.upsets.clone_from(&self.upsets);
        outputs.json.clone_from(&self.json);
        outputs
    }
}

pub(crate) fn main(args: &Args) -> Result<Status> {
    let netlist = args.scenario.load()?;
    let mut options = args.scenario.run_options(args.seed);
    args.limits.apply(&mut options.simulator);
    let mut run = Run::new(Arc::clone(&netlist), &options)?;
    console::warn(&run.take_warnings(), &netlist);

    let mut outputs = args.outputs();
    outputs.protected = args.scenario.inputs(&netlist);
    interrupt::catch();
    run.record(&outputs)?;
    console::warn(&run.take_warnings(), &netlist);

    let mut progress = Progress::new(run.end());
    run.simulate(&mut (), |time| {
        progress.show(time);
        interrupt::flow()
    })?;
    drop(progress);
    console::warn(&run.take_warnings(), &netlist);

    let outcome = run.finish()?;
    if let Ending::Unsettled(unsettled) = &outcome.ending {
        console::report_unsettled(unsettled);
    }
    console::print_summary(&format!("{outcome}{}", hint::lines(&outcome)), outcome.used_stdout)?;
    let status = match outcome.ending {
        Ending::Interrupted => Status::Interrupted,
        _ => Status::passed_if(outcome.passed()),
    };
    // Freeing a large design piece by piece would only delay the exit.
    std::mem::forget(outcome);
    Ok(status)
}
