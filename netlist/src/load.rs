//! From file names to a netlist.

use std::path::{Path, PathBuf};

use crate::import;
use crate::lang::{self, Origin};
use crate::{Diagnostic, Error, Netlist, Sources};

/// Which value of a min:typ:max triple to use.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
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

/// How to read and elaborate a design. Start from [`LoadOptions::default`] and assign to its fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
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
    #[doc(hidden)]
    pub shipped: Vec<ShippedFile>,
}

/// Reads one `.net` file, the name of a shipped design, or the files of an imported netlist.
pub fn load(files: &[PathBuf], options: &LoadOptions) -> Result<Netlist, Error> {
    if files.iter().any(|file| import::Design::can_read(file)) {
        return import::load(files, options);
    }
    let origin = match files {
        [file] => find_design(file, &options.shipped),
        [] => Err(Diagnostic::error("no design was given")),
        _ => Err(Diagnostic::error("a .net design is one file, which names the others with `use`")),
    };
    lang::load(origin.map_err(|problem| Error::new(vec![problem], &Sources::default()))?, options)
}

/// Reads `.net` text that messages will call `name`.
///
/// A `use` with quotes reads from the folder of `name`, and one with dots from the shipped files.
pub fn load_text(name: &str, text: &str, options: &LoadOptions) -> Result<Netlist, Error> {
    lang::load(Origin::Text { name, text }, options)
}

/// The file if there is one, else the shipped design of that name, such as `std/sync` or `std.sync`.
fn find_design<'a>(file: &'a Path, shipped: &[ShippedFile]) -> Result<Origin<'a>, Diagnostic> {
    if file.try_exists().unwrap_or(true) && !file.is_dir() {
        return Ok(Origin::Disk(file));
    }
    let stem = |path: &'static str| path.strip_suffix(".net").unwrap_or(path);
    let text = file.to_string_lossy();
    let name = text.strip_suffix(".net").unwrap_or(&text).replace(['.', '\\'], "/");
    if let Some(design) = shipped.iter().find(|design| stem(design.path) == name) {
        return Ok(Origin::Shipped(*design));
    }
    if file.is_dir() {
        return Err(Diagnostic::error(format!("cannot read {text}: it is a folder")));
    }
    let folder = file.parent().unwrap_or(Path::new(""));
    let entries = Path::new(".").join(folder).read_dir().into_iter().flatten().flatten();
    let neighbours = entries.map(|entry| folder.join(entry.file_name()).display().to_string());
    let with_extension = format!("{text}.net");
    let problem =
        Diagnostic::error(format!("cannot read {text}: there is no such file or shipped design"));
    if Path::new(&with_extension).is_file() {
        return Err(problem.help(format!("did you mean `{with_extension}`?")));
    }
    let designs = shipped.iter().flat_map(|design| [design.path, stem(design.path)]);
    Err(problem.suggest(&text, neighbours.chain(designs.map(str::to_owned))))
}
