//! `netsim why`.

pub(crate) mod hint;
mod report;

use std::path::PathBuf;

use netsim_analysis::why::explain;
use netsim_cells::Time;
use netsim_netlist::Diagnostic;

use super::console::some_of;
use super::design;
use super::error::{Error, Result, Status, halted};
use super::outputs::Outputs;
use super::scenario::ScenarioArgs;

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
    let time: Time = time.parse().map_err(Error::new)?;
    let netlist = scenario.load()?;
    let net = match design::nets(&netlist, name)?[..] {
        [net] => net,
        ref nets => {
            let nets = some_of(nets.iter().map(|net| netlist.net_path(*net)));
            let error = Diagnostic::error(format!("`{name}` is not a single net"));
            return Err(error.help(format!("name one of {nets}")).into());
        }
    };
    let (experiment, _) = scenario.experiment(&netlist, args.seed, Some(time))?;
    let explanation = match explain(&experiment, net, time, args.links.unwrap_or(40) as usize) {
        Ok(explanation) => explanation,
        Err(halt) => return halted(halt),
    };

    let folds_loops = args.links.is_none();
    let report =
        report::Report { folds_loops, netlist: &netlist, seed: args.seed, net, time, explanation };
    let mut outputs = Outputs::new(scenario.inputs(&netlist));
    if let Some(path) = &args.json {
        outputs.create(path)?.write_json(&report.to_json())?;
    }
    outputs.commit(&report.to_text())?;
    Ok(Status::Passed)
}
