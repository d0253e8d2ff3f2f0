//! `netsim designs`: lists the shipped designs, and copies one out.

use std::path::{Path, PathBuf};

use netsim::designs::{self, Copied, FILES, File};
use netsim_netlist::wording::columns;

use super::status::Status;
use super::{Result, console};

const EXAMPLES: &str = "\
Examples:
  netsim designs                          list them
  netsim designs fatal_darts_n5 mine      copy one, with the files that it uses, into mine/";

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// The design to copy. No file is ever overwritten
    name: Option<String>,
    /// Where to put it
    #[arg(default_value = ".", value_hint = clap::ValueHint::DirPath)]
    folder: PathBuf,
}

pub(crate) fn main(args: &Args) -> Result<Status> {
    console::print(&match &args.name {
        Some(name) => designs::copy(name, &args.folder)?.iter().map(line).collect(),
        None => list(),
    })?;
    Ok(Status::Passed)
}

fn list() -> String {
    let mut runnable: Vec<&File> = FILES.iter().filter(|file| file.is_runnable()).collect();
    runnable.sort_by_key(|file| Path::new(file.path).parent());
    let row = |file: &File| vec![file.name().to_owned(), file.description().to_owned()];
    columns(&runnable.into_iter().map(row).collect::<Vec<_>>())
}

fn line((path, copied): &(PathBuf, Copied)) -> String {
    let path = path.display();
    match copied {
        Copied::Written => format!("wrote {path}\n"),
        Copied::KeptSame => format!("kept {path}, which is the same\n"),
        _ => format!("kept {path}, which differs from the shipped file\n"),
    }
}
