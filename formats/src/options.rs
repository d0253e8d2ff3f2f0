//! What a user can choose about how a design is read.

use std::path::PathBuf;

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

impl Corner {
    /// This corner's value of a min:typ:max triple.
    pub(crate) fn pick<T>(self, [min, typ, max]: [T; 3]) -> T {
        match self {
            Corner::Min => min,
            Corner::Typ => typ,
            Corner::Max => max,
        }
    }
}

/// A `.net` file that is built into the program.
#[derive(Clone, Copy, Debug)]
pub struct ShippedFile {
    /// Its path among the shipped designs, such as `std/sync.net`.
    pub path: &'static str,
    /// Its contents.
    pub text: &'static str,
}

/// How to read and elaborate a design. Start from [`LoadOptions::default`] and assign to its
/// fields.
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
    /// τ files, with the measured metastability constants of library cells. The first that names a
    /// cell counts.
    pub tau_files: Vec<PathBuf>,
    /// The corner for delay triples.
    pub corner: Corner,
    /// The built-in files, which `use` and a design's name refer to when there is no such file on
    /// disk.
    #[doc(hidden)]
    pub shipped: Vec<ShippedFile>,
}
