//! `netsim merge`.

use std::path::PathBuf;

use clap::ValueHint;
use netsim_netlist::Sources;

use super::error::{Result, Status};
use super::{campaign, console};

pub(super) const EXAMPLES: &str = "\
Examples:
  netsim merge part0 part1 part2 part3 --out whole
  netsim merge whole --out whole        write a folder's table, summary and report again

If runs are missing, it writes what there is, names the slices that lack them, and exits with 2.";

#[derive(Debug, clap::Args)]
#[group(skip)]
pub(crate) struct Args {
    /// Folders that `netsim campaign` made for one design, with the same options
    #[arg(value_name = "DIR", required = true, value_hint = ValueHint::DirPath)]
    folders: Vec<PathBuf>,
    /// The folder for all their runs
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    out: PathBuf,
}

pub(crate) fn main(args: &Args) -> Result<Status> {
    let (mut folder, gaps) = netsim_sim::campaign::merge(&args.folders, &args.out)?;
    console::warn(&folder.take_warnings(), &Sources::default());
    let status = campaign::publish(&folder, &args.out)?;
    gaps.map_or(Ok(status), |gaps| Err(gaps.into()))
}
