//! `netsim designs`: lists the shipped designs, and copies one out.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use netsim_designs::{FILES, File};
use netsim_netlist::Diagnostic;

use super::console;
use super::error::{Error, Result, Status};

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
        Some(name) => copy(find(name)?, &args.folder)?,
        None => list(),
    })?;
    Ok(Status::Passed)
}

fn list() -> String {
    let mut runnable: Vec<&File> = FILES.iter().filter(|file| file.is_runnable()).collect();
    runnable.sort_by_key(|file| Path::new(file.path).parent());
    let row = |file: &File| vec![file.name().to_owned(), file.description().to_owned()];
    console::columns(&runnable.into_iter().map(row).collect::<Vec<_>>())
}

fn find(name: &str) -> Result<&'static File> {
    let undotted = name.replace('.', "/");
    let found = FILES.iter().find(|file| file.path == name || file.name() == undotted);
    found.ok_or_else(|| {
        Diagnostic::error(format!("no shipped design is called `{name}`"))
            .suggest(name, FILES.iter().map(File::name))
            .help("`netsim designs` lists them")
            .into()
    })
}

fn copy(design: &'static File, folder: &Path) -> Result<String> {
    let mut report = String::new();
    for file in design.with_imports() {
        let path = folder.join(file.path);
        let shown = path.strip_prefix(".").unwrap_or(&path).display();
        report += &match write_new(&path, file.text) {
            Ok(true) => format!("wrote {shown}\n"),
            Ok(false) if fs::read(&path).is_ok_and(|held| held == file.text.as_bytes()) => {
                format!("kept {shown}, which is the same\n")
            }
            Ok(false) if file == design => {
                Err(Diagnostic::error(format!("{shown} already exists"))
                    .help(format!("name another folder: netsim designs {} FOLDER", design.name())))?
            }
            Ok(false) => format!("kept {shown}, which differs from the shipped file\n"),
            Err(cause) => return Err(Error::writing(&path, &cause)),
        };
    }
    Ok(report)
}

/// Writes a file unless there is one, and says whether it did.
fn write_new(path: &Path, text: &str) -> io::Result<bool> {
    path.parent().map_or(Ok(()), fs::create_dir_all)?;
    match fs::File::create_new(path) {
        Err(cause) if cause.kind() == io::ErrorKind::AlreadyExists => Ok(false),
        created => {
            created?.write_all(text.as_bytes()).inspect_err(|_| _ = fs::remove_file(path))?;
            Ok(true)
        }
    }
}
