//! `netsim graph`.

use std::path::PathBuf;

use netsim::DotOptions;

use super::Result;
use super::design::DesignArgs;
use super::output::ReportFile;
use super::status::Status;

const EXAMPLES: &str = "\
Examples:
  netsim graph synchronizer --depth 1 | dot -Tsvg > synchronizer.svg
  netsim graph fatal_n4 --instance 'pulses.node[0]' --dot node.dot
  netsim graph chip.v --lib cells.lib --top divider";

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// The instance to draw, by its dotted path [default: the top]
    #[arg(long, value_name = "PATH")]
    instance: Option<String>,
    /// How many levels of instances to open; the rest are drawn as boxes
    #[arg(long, value_name = "N", default_value_t = 0)]
    depth: usize,
    /// Where to write; `-` is the standard output
    #[arg(long, value_name = "FILE", default_value = "-")]
    dot: PathBuf,
    #[command(flatten)]
    design: DesignArgs,
}

pub(crate) fn main(args: &Args) -> Result<Status> {
    let netlist = args.design.load(&args.design.load_options())?;
    let mut options = DotOptions::default();
    (options.instance, options.depth) = (args.instance.clone(), args.depth);
    let text = netsim::to_dot(&netlist, &options)?;
    ReportFile::create(Some(&args.dot), args.design.inputs(&netlist))?.finish(|| text, "")?;
    Ok(Status::Passed)
}
