//! Loads a netlist, with the shipped designs available by name and as imports.

use std::path::{Path, PathBuf};

use netsim_formats::{LoadOptions, ShippedFile};
use netsim_netlist::{Error, Netlist};

/// Reads a `.net`, `.bench` or BLIF file, one or more Verilog files, or a shipped design by name.
pub fn load(files: &[impl AsRef<Path>], options: &LoadOptions) -> Result<Netlist, Error> {
    let files: Vec<PathBuf> = files.iter().map(|file| file.as_ref().to_owned()).collect();
    netsim_formats::load(&files, &with_shipped(options))
}

/// Reads `.net` text, which messages will call `name`.
///
/// A `use` with quotes reads from the folder of `name`, and one with dots from the shipped designs.
pub fn load_text(name: &str, text: &str, options: &LoadOptions) -> Result<Netlist, Error> {
    netsim_formats::load_text(name, text, &with_shipped(options))
}

fn with_shipped(options: &LoadOptions) -> LoadOptions {
    let files = netsim_designs::FILES.iter();
    let mut options = options.clone();
    options.shipped.extend(files.map(|file| ShippedFile { path: file.path, text: file.text }));
    options
}
