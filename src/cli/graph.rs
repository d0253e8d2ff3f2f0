//! `netsim graph`.

use std::path::PathBuf;

use netsim_netlist::{Diagnostic, Netlist, ScopeId};

use super::design::DesignArgs;
use super::error::{Result, Status};
use super::outputs::Outputs;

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
    let netlist = args.design.load(&[])?;
    let instance = args.instance.as_deref().map(|path| find(&netlist, path)).transpose()?;
    let text = netsim_analysis::dot::draw(
        &netlist,
        instance.unwrap_or(netlist.hierarchy().top()),
        args.depth,
    );
    let mut outputs = Outputs::new(args.design.inputs(&netlist));
    outputs.create(&args.dot)?.write_text(&text)?;
    outputs.commit("")?;
    Ok(Status::Passed)
}

fn find(netlist: &Netlist, path: &str) -> Result<ScopeId> {
    let hierarchy = netlist.hierarchy();
    let paths = || hierarchy.scopes().skip(1).map(|(id, _)| (id, hierarchy.path(id, "")));
    paths().find(|(_, each)| each == path).map(|(id, _)| id).ok_or_else(|| {
        let error = Diagnostic::error(format!("no instance is called `{path}`"));
        error.suggest(path, paths().map(|(_, each)| each)).into()
    })
}
