//! Tells the format of an imported file from its name.

use std::path::Path;

/// A format that can be imported.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Format {
    Netlist(NetlistFormat),
    Liberty,
    Sdf,
}

/// A format whose files define modules.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum NetlistFormat {
    Verilog,
    Bench,
    Blif,
}

impl Format {
    /// The format that a file's extension stands for. A `.gz` after it is ignored.
    pub(crate) fn of(path: &Path) -> Option<Format> {
        Some(match &*unpacked_name(path)?.extension()?.to_str()?.to_ascii_lowercase() {
            "v" | "vg" | "vh" | "vm" | "gv" | "sv" | "vlog" | "verilog" => {
                Format::Netlist(NetlistFormat::Verilog)
            }
            "bench" => Format::Netlist(NetlistFormat::Bench),
            "blif" | "eblif" => Format::Netlist(NetlistFormat::Blif),
            "lib" => Format::Liberty,
            "sdf" => Format::Sdf,
            _ => return None,
        })
    }
}

/// The name for a module that its file does not name: the file's own, without its extensions.
pub(crate) fn default_module_name(path: &Path) -> &str {
    unpacked_name(path).and_then(|name| name.file_stem()?.to_str()).unwrap_or("top")
}

/// The name of a file without its folder and without `.gz`.
fn unpacked_name(path: &Path) -> Option<&Path> {
    let is_packed = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz"));
    if is_packed { path.file_stem() } else { path.file_name() }.map(Path::new)
}
