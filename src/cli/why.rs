//! `netsim why`.

use std::path::PathBuf;

use netsim::why::{Request, explain};
use netsim::{Diagnostic, Error, Time};

use super::Result;
use super::output::ReportFile;
use super::scenario::ScenarioArgs;
use super::status::{Status, halted};

const EXAMPLES: &str = "\
Give the options of the run that is to be explained. A failed check prints the whole command.

Examples:
  netsim why synchronizer q@2us --set tau=300ps --seed 7
  netsim why chip.v 'count[3]@125ns' --lib cells.lib --stimulus in.vcd";

#[derive(Debug, clap::Args)]
#[command(override_usage = "netsim why [OPTIONS] <DESIGN>... <NET@TIME>", after_help = EXAMPLES)]
pub(crate) struct Args {
    // NET@TIME is the last of its files, so that options can stand anywhere.
    #[command(flatten)]
    scenario: ScenarioArgs,
    /// The seed of the run
    #[arg(long, value_name = "N", default_value_t = 1, help_heading = "Run")]
    seed: u64,
    /// Show at most this many links of a chain, from its two ends [default: 40, and one lap of a loop]
    #[arg(long, value_name = "N", help_heading = "Output")]
    #[arg(value_parser = clap::value_parser!(u32).range(2..))]
    links: Option<u32>,
    /// Write the chains as JSON
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    json: Option<PathBuf>,
}

pub(crate) fn main(args: &Args) -> Result<Status> {
    let mut scenario = args.scenario.clone();
    let question = scenario.design.files.pop().filter(|_| !scenario.design.files.is_empty());
    let Some((name, time)) = question.as_ref().and_then(|word| word.to_str()?.rsplit_once('@'))
    else {
        let error = Diagnostic::error("give a design, and then the net and the time to explain");
        return Err(error.help("as in `netsim why synchronizer q@2us`").into());
    };
    let time: Time = time.parse().map_err(Error::plain)?;
    let netlist = scenario.load()?;
    scenario.until = Some(time);
    let mut request = Request::new(name, time);
    // A misspelt name is reported before a long stimulus is read.
    request.find_net(&netlist)?;
    request.links = args.links.map(|links| links as usize);
    let explanation = match explain(&scenario.prepare(&netlist, args.seed)?, &request) {
        Ok(explanation) => explanation,
        Err(halt) => return halted(halt),
    };
    ReportFile::create(args.json.as_deref(), scenario.inputs(&netlist))?
        .finish(|| explanation.to_json(), &explanation.to_string())?;
    Ok(Status::Passed)
}
