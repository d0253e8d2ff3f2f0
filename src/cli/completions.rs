//! `netsim completions`.

use clap::CommandFactory;
use clap_complete::Shell;

use super::Result;
use super::status::Status;
use super::{Cli, console};

const EXAMPLES: &str = "\
Examples:
  netsim completions bash > ~/.local/share/bash-completion/completions/netsim
  netsim completions fish > ~/.config/fish/completions/netsim.fish";

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// The shell
    shell: Shell,
}

pub(crate) fn main(args: &Args) -> Result<Status> {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Cli::command(), "netsim", &mut script);
    console::print(&String::from_utf8_lossy(&script))?;
    Ok(Status::Passed)
}
