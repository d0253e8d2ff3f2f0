//! `netsim mtbf`.

use std::path::PathBuf;
use std::sync::Once;
use std::time::Duration;

use indicatif::{HumanDuration, ProgressBar, ProgressFinish, ProgressStyle};
use netsim::mtbf::{Request, estimate_with};
use netsim::{Error, Outputs, Time};

use super::output::ReportFile;
use super::scenario::ScenarioArgs;
use super::status::{Status, halted};
use super::{Result, console, interrupt};

const EXAMPLES: &str = "\
Examples:
  netsim mtbf synchronizer --at q --set stages=3
  netsim mtbf broken/no_slack --set slack=200ps            until a check fails
  netsim mtbf chip.v --lib cells.lib --stimulus in.vcd --async rx --at sync_q --vcd failure.vcd";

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
    /// How long after an upset its failure can show [default: from the structure, and by trial]
    #[arg(long, value_name = "TIME", help_heading = "Estimate")]
    horizon: Option<Time>,
    /// This input of the stimulus changes at any phase of the clocks (repeatable)
    #[arg(long = "async", value_name = "PORT", requires = "stimulus", help_heading = "Estimate")]
    async_inputs: Vec<String>,
    /// Estimate again with each of these as the τ of every cell
    #[arg(long, value_name = "tau=A,B,C", value_parser = tau_sweep, help_heading = "Estimate")]
    sweep: Option<TauSweep>,
    /// Write the waveform of a failure as VCD
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    vcd: Option<PathBuf>,
    /// Write the waveform of a failure as FST
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    fst: Option<PathBuf>,
    /// What to record (repeatable) [default: every net]
    #[arg(long, value_name = "GLOB", help_heading = "Output")]
    probe: Vec<String>,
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

#[derive(Clone, Debug)]
struct TauSweep(Vec<Time>);

fn tau_sweep(text: &str) -> std::result::Result<TauSweep, String> {
    let list = text.split_once('=').filter(|(name, _)| name.trim() == "tau");
    let (_, list) = list.ok_or("write tau=A,B,C; for a parameter, use --set")?;
    let times = list.split(',').map(|time| time.parse::<Time>().map_err(|error| error.to_string()));
    times.collect::<std::result::Result<_, _>>().map(TauSweep)
}

/// Shows the progress, and says once how long the rest can take.
struct Progress {
    bar: ProgressBar,
    forecast: Once,
}

impl Progress {
    fn new() -> Progress {
        let style =
            ProgressStyle::with_template("{elapsed:>4} {bar:30} {percent}% of --max-events");
        let bar = ProgressBar::new(100).with_style(style.unwrap_or(ProgressStyle::default_bar()));
        Progress { bar: bar.with_finish(ProgressFinish::AndClear), forecast: Once::new() }
    }

    fn show(&self, spent: f64) {
        let percent = (100.0 * spent) as u64;
        if percent <= self.bar.position() {
            return;
        }
        self.bar.set_position(percent);
        let total = self.bar.elapsed().div_f64(spent);
        if self.bar.elapsed() > Duration::from_secs(1) && total > Duration::from_secs(15) {
            let note = format!(
                "note: this can take up to about {}; Ctrl-C reports what is known by then",
                HumanDuration(total)
            );
            self.forecast.call_once(|| self.bar.suspend(|| console::eprint(&note)));
        }
    }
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
    request.async_inputs.clone_from(&args.async_inputs);
    request.tau_sweep = args.sweep.clone().map_or(Vec::new(), |sweep| sweep.0);
    request.reports_when_interrupted = true;
    let scenario = args.scenario.prepare(&netlist, args.seed)?;

    let mut outputs = Outputs::default();
    (outputs.vcd, outputs.fst, outputs.probes) =
        (args.vcd.clone(), args.fst.clone(), args.probe.clone());
    outputs.protected =
        [args.scenario.inputs(&netlist), Vec::from_iter(args.json.clone())].concat();
    let json = ReportFile::create(args.json.as_deref(), args.scenario.inputs(&netlist))?;
    // A bad path or probe is reported before the work. A run that is dropped writes no file.
    let mut trial = scenario.start(args.seed)?;
    if let Some(path) =
        [&args.vcd, &args.fst].into_iter().flatten().find(|path| path.as_os_str() == "-")
    {
        return Err(Error::plain(format_args!(
            "the waveform needs a file, not `{}`",
            path.display()
        )));
    }
    trial.record(&outputs)?;
    drop(trial);

    let progress = Progress::new();
    let result = estimate_with(&scenario, &request, |spent| {
        progress.show(spent);
        interrupt::flow()
    });
    drop(progress);
    let mtbf = match result {
        Ok(mtbf) => mtbf,
        Err(halt) => return halted(halt),
    };
    console::warn(&mtbf.warnings, &netlist);
    let mut summary = mtbf.to_string();
    if let Some(path) = args.vcd.as_ref().or(args.fst.as_ref()) {
        summary += &match mtbf.record_failure(&outputs) {
            Ok(Some(time)) => format!("{} shows a failure at {time}\n", path.display()),
            Ok(None) => format!("no failure was found, so {} was not written\n", path.display()),
            Err(halt) => {
                return json.finish(|| mtbf.to_json(), &summary).and_then(|()| halted(halt));
            }
        };
    }
    json.finish(|| mtbf.to_json(), &summary)?;
    Ok(if mtbf.is_interrupted { Status::Interrupted } else { Status::Passed })
}
