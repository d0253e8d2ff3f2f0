//! `netsim characterize`.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use netsim::characterize::{Characterization, Plan, Request};
use netsim_netlist::wording::{counted, grouped};
use netsim_run::files::OutputFiles;

use super::status::{Status, halted};
use super::{Result, console, interrupt};

const EXAMPLES: &str = "\
Examples:
  netsim characterize dfxtp_1.spice --models tt.spice --lib cells.lib --out tau.toml
  netsim characterize all_cells.spice --cell dfrtp_1 --models pdk.lib.spice --section ss \\
      --lib slow.lib --vdd 1.6 --temp -40 --out slow.toml

Give the result to other commands with --tau-file. It exits 1 if a fit is refused.";

/// How often a line of progress goes to a log.
const LINE_EVERY: Duration = Duration::from_secs(15);

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// SPICE netlists of the cells, extracted from their layout
    #[arg(value_name = "CELL.spice", required = true)]
    netlists: Vec<PathBuf>,
    /// The Liberty library, for the roles of the pins
    #[arg(long, value_name = "FILE", help_heading = "Cells")]
    lib: PathBuf,
    /// Measure only this cell (repeatable) [default: every flip-flop and latch]
    #[arg(long, value_name = "NAME", help_heading = "Cells")]
    cell: Vec<String>,
    /// The SPICE models of the transistors
    #[arg(long, value_name = "FILE", help_heading = "Corner")]
    models: PathBuf,
    /// The `.lib` section of the models to use, such as tt
    #[arg(long, value_name = "NAME", help_heading = "Corner")]
    section: Option<String>,
    /// The supply in volts [default: the library's]
    #[arg(long, value_name = "V", value_parser = volts, help_heading = "Corner")]
    vdd: Option<f64>,
    /// The temperature in °C [default: the library's]
    #[arg(long, value_name = "C", value_parser = celsius, allow_hyphen_values = true, help_heading = "Corner")]
    temp: Option<f64>,
    /// The voltage of a supply or well that the library does not describe (repeatable)
    #[arg(long, value_name = "PIN=V", value_parser = supply, help_heading = "Corner")]
    supply: Vec<(String, f64)>,
    /// The ngspice program
    #[arg(long, value_name = "PROGRAM", default_value = "ngspice", help_heading = "ngspice")]
    ngspice: PathBuf,
    /// How many copies of it run at once [default: one for each core]
    #[arg(long, short, value_name = "N", help_heading = "ngspice")]
    jobs: Option<NonZeroUsize>,
    /// Kill it if one run, or loading the models, takes longer
    #[arg(long, value_name = "SECONDS", default_value = "600", value_parser = seconds, help_heading = "ngspice")]
    timeout: Duration,
    /// Write the tau file there
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    out: PathBuf,
    /// Write the results as JSON
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    json: Option<PathBuf>,
}

type Parsed<T> = std::result::Result<T, &'static str>;

/// A number, which may be followed by its unit.
fn number(text: &str, unit: &[char]) -> Option<f64> {
    let number = text.trim().trim_end_matches(unit).trim().replace('−', "-").parse().ok();
    number.filter(|number: &f64| number.is_finite())
}

fn volts(text: &str) -> Parsed<f64> {
    number(text, &['V', 'v']).ok_or("write a number of volts, as in 1.8")
}

fn celsius(text: &str) -> Parsed<f64> {
    number(text, &['°', 'C', 'c']).ok_or("write a number of degrees Celsius, as in -40")
}

fn supply(text: &str) -> Parsed<(String, f64)> {
    let (pin, voltage) = text.split_once('=').ok_or("write a pin and its volts, as in VNW=1.8")?;
    Ok((pin.trim().to_owned(), volts(voltage)?))
}

fn seconds(text: &str) -> Parsed<Duration> {
    let seconds = number(text, &['s']).filter(|seconds| *seconds > 0.0);
    seconds.and_then(|s| Duration::try_from_secs_f64(s).ok()).ok_or("write seconds, above zero")
}

pub(crate) fn main(args: &Args) -> Result<Status> {
    let mut request = Request::new(&args.netlists, &args.models, &args.lib);
    (request.cells, request.section) = (args.cell.clone(), args.section.clone());
    (request.vdd, request.temperature) = (args.vdd, args.temp);
    (request.supplies, request.ngspice) = (args.supply.clone(), args.ngspice.clone());
    (request.jobs, request.timeout) = (args.jobs, args.timeout);
    let plan = Plan::new(&request)?;

    interrupt::catch();
    let protected = || OutputFiles::protecting(plan.inputs().map(PathBuf::from));
    let mut files = protected();
    let out = files.create(&args.out)?;
    let mut json = args.json.as_deref().map(|path| files.create(path)).transpose()?;
    let result = match measure(&plan) {
        Ok(result) => result,
        Err(halt) => return halted(halt),
    };
    for warning in &result.warnings {
        console::eprint(&result.render(warning, console::stderr_has_colour()));
    }
    if let Some(text) = result.to_tau_file() {
        out.write_text(&text)?;
    } else {
        // An earlier tau file must not be replaced by an empty one.
        console::eprint(&format!("no cell was measured, so {} is not written", args.out.display()));
        files = protected();
        json = args.json.as_deref().map(|path| files.create(path)).transpose()?;
    }
    json.map_or(Ok(()), |json| json.write_text(&result.to_json()))?;
    let is_stdout_taken = files.uses_stdout();
    files.commit()?;
    console::print_summary(&result.to_string(), is_stdout_taken)?;
    Ok(Status::passed_if(result.refused.is_empty()))
}

/// Runs the plan, with a bar on a terminal and a line now and then in a log.
fn measure(plan: &Plan) -> std::result::Result<Characterization, netsim::Halt> {
    let style = ProgressStyle::with_template("{elapsed:>4} {bar:24} {wide_msg}");
    let bar = ProgressBar::new(0).with_style(style.unwrap_or(ProgressStyle::default_bar()));
    let bar = bar.with_finish(ProgressFinish::AndClear);
    let mut due = Instant::now();
    plan.run(|progress| {
        let line = format!(
            "{} of {} done, after {} of ngspice",
            progress.done,
            counted(progress.experiments, "experiment"),
            counted(grouped(progress.runs), "run")
        );
        if bar.is_hidden() && progress.runs > 0 && Instant::now() >= due {
            due = Instant::now() + LINE_EVERY;
            console::eprint(&line);
        }
        bar.set_length(progress.experiments as u64);
        bar.set_position(progress.done as u64);
        bar.set_message(line);
        interrupt::flow()
    })
}
