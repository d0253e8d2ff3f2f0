//! `netsim merge`.

use std::path::{Path, PathBuf};

use clap::ValueHint;

use super::campaign::{Console, status};
use super::status::Status;
use super::{Result, console};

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
    merge(&args.folders, &args.out)
}

pub(super) fn merge(folders: &[PathBuf], out: &Path) -> Result<Status> {
    let merged = netsim::campaign::merge(folders, out, &mut Console::default())?;
    console::print(&merged.summary.to_string())?;
    merged.gaps.map_or(Ok(status(&merged.summary)), Err)
}
