//! From file names to a netlist.

use std::path::PathBuf;

use crate::{Diagnostic, Error, Netlist, Sources};

/// Which value of a min:typ:max triple to use.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Corner {
    /// The first.
    Min,
    /// The second.
    #[default]
    Typ,
    /// The third.
    Max,
}

/// A `.net` file that is built into the program.
#[derive(Clone, Copy, Debug)]
pub struct ShippedFile {
    /// Its path among the shipped designs, such as `std/sync.net`.
    pub path: &'static str,
    /// Its contents.
    pub text: &'static str,
}

/// How to read and elaborate a design.
#[derive(Clone, Debug, Default)]
pub struct LoadOptions {
    /// The module to put at the top, instead of the `design` block or the one root module.
    pub top: Option<String>,
    /// Values for the top's parameters, as names and expressions.
    pub set: Vec<(String, String)>,
    /// Fault statements to add to the top.
    pub inject: Vec<String>,
    /// Liberty files.
    pub libraries: Vec<PathBuf>,
    /// SDF files.
    pub sdf: Vec<PathBuf>,
    /// The corner for delay triples.
    pub corner: Corner,
    /// What `use` and a bare design name fall back on.
    pub shipped: Vec<ShippedFile>,
}

/// Reads one `.net` file, the name of a shipped design, or the files of an imported netlist.
pub fn load(_files: &[PathBuf], _options: &LoadOptions) -> Result<Netlist, Error> {
    Err(Error::new(vec![Diagnostic::error("no format can be read yet")], &Sources::default()))
}

/// Reads `.net` text that messages will call `name`.
pub fn load_text(_name: &str, _text: &str, _options: &LoadOptions) -> Result<Netlist, Error> {
    load(&[], _options)
}
