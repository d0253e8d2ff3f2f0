//! `netsim cells`: the primitives of the `.net` language.

use netsim::{Diagnostic, PRIMITIVES, PrimitiveInfo};
use netsim_netlist::wording::columns;

use super::status::Status;
use super::{Result, console};

const EXAMPLES: &str = "\
Examples:
  netsim cells        list them all
  netsim cells dff    show one, with its named arguments";

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// The primitive to show in full
    name: Option<String>,
}

pub(crate) fn main(args: &Args) -> Result<Status> {
    let call = |cell: &PrimitiveInfo| format!("{}({})", cell.name, cell.pins.join(", "));
    let Some(name) = &args.name else {
        let row = |cell: &PrimitiveInfo| vec![call(cell), cell.summary.to_owned()];
        console::print(&columns(&PRIMITIVES.iter().map(row).collect::<Vec<_>>()))?;
        return Ok(Status::Passed);
    };
    let cell = PRIMITIVES.iter().find(|cell| cell.name == name).ok_or_else(|| {
        Diagnostic::error(format!("no primitive is called `{name}`"))
            .suggest(name, PRIMITIVES.iter().map(|cell| cell.name))
    })?;
    let arguments = cell.arguments.join(", ");
    console::print(&format!("{}\n  {}\n  by name: {arguments}", call(cell), cell.summary))?;
    Ok(Status::Passed)
}
