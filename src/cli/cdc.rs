//! `netsim cdc`.

use std::path::{Path, PathBuf};

use netsim::cdc::{Report, Request, analyse_with};
use netsim::{Diagnostic, Time};
use netsim_run::files::OutputFiles;

use super::scenario::ScenarioArgs;
use super::status::{Status, halted};
use super::{Result, console, interrupt};

const EXAMPLES: &str = "\
Examples:
  netsim cdc async_fifo
  netsim cdc chip.v --lib cells.lib --clock clk=10ns --clock usb_clk=20.8ns --async rx
  netsim cdc chip.v --lib cells.lib --sdf chip.sdf --sdc chip.sdc --stimulus in.vcd --html cdc.html

It exits with 1 if there is an error that is not waived.";

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// A port or net that is a clock, and its period (repeatable) [default: what reaches clock pins]
    #[arg(long, value_name = "NAME=PERIOD", value_parser = clock, help_heading = "Crossings")]
    clock: Vec<(String, Time)>,
    /// Clocks, their groups, case analysis and input delays in SDC (repeatable)
    #[arg(long, value_name = "FILE", help_heading = "Crossings")]
    sdc: Vec<PathBuf>,
    /// An input, bus or pattern that is synchronous to no clock (repeatable)
    #[arg(long = "async", value_name = "PORT", help_heading = "Crossings")]
    asynchronous: Vec<String>,
    /// The share of its own clock's cycles in which a signal changes [default: 0.125]
    #[arg(long, value_name = "R", value_parser = share, help_heading = "Crossings")]
    toggle_rate: Option<f64>,
    /// Findings to accept, each with its reason (repeatable)
    #[arg(long, value_name = "FILE", help_heading = "Crossings")]
    waivers: Vec<PathBuf>,
    #[command(flatten)]
    scenario: ScenarioArgs,
    /// The seed of the simulation
    #[arg(long, value_name = "N", default_value_t = 1, help_heading = "Run")]
    seed: u64,
    /// Write the report as JSON
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    json: Option<PathBuf>,
    /// Write the report as one HTML page, with a diagram of the domains
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    html: Option<PathBuf>,
    /// Write the findings as JUnit XML
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    junit: Option<PathBuf>,
    /// Write a waiver with no reason yet for each open error and warning
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    new_waivers: Option<PathBuf>,
}

fn clock(text: &str) -> std::result::Result<(String, Time), String> {
    let parts = text.rsplit_once('=').filter(|(name, _)| !name.trim().is_empty());
    let (name, period) = parts.ok_or("write NAME=PERIOD, such as clk=10ns")?;
    Ok((name.trim().to_owned(), period.trim().parse::<Time>().map_err(|error| error.to_string())?))
}

fn share(text: &str) -> std::result::Result<f64, &'static str> {
    let (number, whole) = text.trim().strip_suffix('%').map_or((text, 1.0), |it| (it, 100.0));
    let number = number.trim().parse::<f64>().map_err(|_| "write a number such as 0.1, or 10%");
    Ok(number? / whole)
}

/// Whether a file of waivers has a reason filled in.
fn has_reasons(path: &Path) -> bool {
    let text = path.is_file().then(|| netsim_formats::input::read_text(path).ok()).flatten();
    text.unwrap_or_default().lines().any(|line| {
        let value = line.trim_start().strip_prefix("reason").and_then(|rest| rest.split_once('='));
        value.is_some_and(|(_, value)| !matches!(value.trim(), "\"\"" | "''"))
    })
}

pub(crate) fn main(args: &Args) -> Result<Status> {
    let netlist = args.scenario.load()?;
    let mut request = Request::default();
    request.clocks.clone_from(&args.clock);
    request.sdc.clone_from(&args.sdc);
    request.asynchronous.clone_from(&args.asynchronous);
    request.toggle_rate = args.toggle_rate;
    request.waivers.clone_from(&args.waivers);
    request.run = args.scenario.run_options(args.seed);

    if let Some(path) = args.new_waivers.as_ref().filter(|path| has_reasons(path)) {
        let message = format!("{} holds reasons, which new waivers would replace", path.display());
        return Err(Diagnostic::error(message).help("give --new-waivers another file").into());
    }
    // A signal must not leave temporary files behind.
    interrupt::catch();
    let inputs = [&args.scenario.inputs(&netlist)[..], &args.sdc, &args.waivers].concat();
    let mut files = OutputFiles::protecting(inputs);
    let mut outputs = Vec::new();
    for (path, contents) in [
        (&args.json, Report::to_json as fn(&Report) -> String),
        (&args.html, Report::to_html),
        (&args.junit, Report::to_junit),
        (&args.new_waivers, Report::to_waivers),
    ] {
        outputs.extend(
            path.as_ref().map(|path| files.create(path)).transpose()?.map(|it| (it, contents)),
        );
    }
    let report = match analyse_with(netlist, &request, |_| interrupt::flow()) {
        Ok(report) => report,
        Err(halt) => return halted(halt),
    };
    report.warnings.iter().for_each(|warning| console::eprint(warning));
    for (output, contents) in outputs {
        output.write_text(&contents(&report))?;
    }
    let is_stdout_taken = files.uses_stdout();
    files.commit()?;
    console::print_summary(&report.to_string(), is_stdout_taken)?;
    Ok(Status::passed_if(report.passed()))
}
