//! The options that say which design to read, and how.

use std::path::PathBuf;
use std::sync::Arc;

use clap::{CommandFactory, ValueEnum, ValueHint};
use netsim::{Corner, Diagnostic, Error, LoadOptions, Netlist};
use netsim_netlist::did_you_mean;

use super::{Cli, Result, console};

#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Design")]
pub(crate) struct DesignArgs {
    /// A .net, .bench or BLIF file, Verilog files, or the name of a shipped design
    #[arg(value_name = "DESIGN", required = true, value_hint = ValueHint::FilePath)]
    pub(crate) files: Vec<PathBuf>,
    /// Give a value to a parameter of the top (repeatable)
    #[arg(long, value_name = "NAME=VALUE", value_parser = assignment)]
    set: Vec<(String, String)>,
    /// The module to put at the top
    #[arg(long, value_name = "MODULE")]
    top: Option<String>,
    /// A Liberty library (repeatable)
    #[arg(long, value_name = "FILE")]
    lib: Vec<PathBuf>,
    /// Delays and timing limits in SDF (repeatable)
    #[arg(long, value_name = "FILE")]
    sdf: Vec<PathBuf>,
    /// Measured τ and W of library cells, as `netsim characterize` writes them (repeatable)
    #[arg(long, value_name = "FILE")]
    tau_file: Vec<PathBuf>,
    /// Which of min:typ:max to use
    #[arg(long, default_value = "typ", ignore_case = true)]
    corner: CornerArg,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum CornerArg {
    Min,
    Typ,
    Max,
}

fn assignment(text: &str) -> std::result::Result<(String, String), &'static str> {
    let parts = text.split_once('=').map(|(name, value)| (name.trim(), value.trim()));
    let parts = parts.filter(|(name, value)| !name.is_empty() && !value.is_empty());
    parts.map(|(name, value)| (name.to_owned(), value.to_owned())).ok_or("write NAME=VALUE")
}

impl DesignArgs {
    /// The options for [`netsim::load`].
    pub(crate) fn load_options(&self) -> LoadOptions {
        let mut options = LoadOptions::default();
        options.top = self.top.clone();
        options.set = self.set.clone();
        options.libraries = self.lib.clone();
        options.sdf = self.sdf.clone();
        options.tau_files = self.tau_file.clone();
        options.corner = match self.corner {
            CornerArg::Min => Corner::Min,
            CornerArg::Typ => Corner::Typ,
            CornerArg::Max => Corner::Max,
        };
        options
    }

    /// Reads the design, and prints its warnings.
    pub(crate) fn load(&self, options: &LoadOptions) -> Result<Arc<Netlist>> {
        let netlist = netsim::load(&self.files, options)
            .map_err(|error| self.mistaken_command().map_or(error, Error::from))?;
        console::warn(netlist.warnings(), &netlist);
        Ok(Arc::new(netlist))
    }

    /// A misspelt or misplaced command is parsed as the name of a design.
    fn mistaken_command(&self) -> Option<Diagnostic> {
        let word = self.files.first().filter(|file| !file.exists())?.to_str()?;
        if netsim::designs::FILES.iter().any(|file| file.name() == word) {
            return None;
        }
        let cli = Cli::command();
        if cli.find_subcommand(word).is_some() {
            return Some(Diagnostic::error(format!("the command `{word}` must come first")));
        }
        let close = did_you_mean(word, cli.get_subcommands().map(|each| each.get_name()))?;
        let error = Diagnostic::error(format!("`{word}` is neither a command nor a design"));
        Some(error.help(format!("did you mean `{close}`?")))
    }

    /// Every file that was read, and so must not be written.
    pub(crate) fn inputs(&self, netlist: &Netlist) -> Vec<PathBuf> {
        let named =
            self.files.iter().chain(&self.lib).chain(&self.sdf).chain(&self.tau_file).cloned();
        named.chain(netsim_run::files::sources(netlist)).collect()
    }
}
