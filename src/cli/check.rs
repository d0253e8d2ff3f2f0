//! `netsim check`.

use std::sync::Arc;

use super::design::DesignArgs;
use super::status::Status;
use super::{Result, console};

#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:\n  netsim check fatal_n4\n  netsim check chip.v --lib cells.lib")]
pub(crate) struct Args {
    #[command(flatten)]
    design: DesignArgs,
}

pub(crate) fn main(args: &Args) -> Result<Status> {
    let netlist = Arc::new(netsim::load(&args.design.files, &args.design.load_options())?);
    console::warn_all(netlist.warnings(), &netlist);
    let inspection = netsim::check::inspect(Arc::clone(&netlist))?;
    console::warn_all(&inspection.warnings, &netlist);
    console::print(&inspection.to_string())?;
    inspection.unsettled.iter().for_each(console::report_unsettled);
    Ok(Status::passed_if(inspection.unsettled.is_none()))
}
