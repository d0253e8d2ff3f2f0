//! From file names to a netlist.

use std::path::{Path, PathBuf};

use netsim_netlist::bench::Fault;
use netsim_netlist::{Builder, Diagnostic, Error, Netlist, Sources};

use crate::common::format::Format;
use crate::common::stack::on_a_deep_stack;
use crate::limits::{MAX_NESTING, MAX_VERILOG_NESTING};
use crate::link::{self, Design};
use crate::net::{self, Origin};
use crate::{LoadOptions, ShippedFile, verilog};

/// Reads one `.net` file, the name of a shipped design, or the files of an imported netlist.
pub fn load(files: &[PathBuf], options: &LoadOptions) -> Result<Netlist, Error> {
    if files.iter().any(|file| Format::of(file).is_some()) {
        return load_imported(files, options);
    }
    let origin = match files {
        [file] => find_design(file, &options.shipped),
        [] => Err(Diagnostic::error("no design was given")),
        _ => Err(Diagnostic::error("a .net design is one file, which names the others with `use`")),
    };
    load_net(origin?, options)
}

/// Reads `.net` text that messages will call `name`.
///
/// A `use` with quotes reads from the folder of `name`, and one with dots from the shipped files.
pub fn load_text(name: &str, text: &str, options: &LoadOptions) -> Result<Netlist, Error> {
    load_net(Origin::Text { name, text }, options)
}

fn load_net(top: Origin, options: &LoadOptions) -> Result<Netlist, Error> {
    let mut sources = Sources::default();
    match on_a_deep_stack(|| build_net(top, options, &mut sources)) {
        Ok(builder) => {
            // A warning such as "never driven" is often the cause of the error.
            let warnings = builder.warnings.clone();
            builder.finish(sources).map_err(|error| error.followed_by(warnings))
        }
        Err(problem) => Err(Error::new(vec![problem], &sources)),
    }
}

fn build_net(
    top: Origin,
    options: &LoadOptions,
    sources: &mut Sources,
) -> Result<Builder, Diagnostic> {
    let mut imported = Design::new(options, sources)?;
    let mut builder = net::build(top, options, &mut imported, sources)?;
    imported.finish(&mut builder, sources);
    Ok(builder)
}

fn load_imported(files: &[PathBuf], options: &LoadOptions) -> Result<Netlist, Error> {
    let build = |max_nesting, sources: &mut Sources| -> Result<Builder, Diagnostic> {
        let mut builder = link::build(files, options, max_nesting, sources)?;
        builder.bench.faults = injected_faults(&options.inject, sources)?;
        Ok(builder)
    };
    // The allocator does not reuse here what another thread has freed, which wastes 30 MB at a
    // million cells. So only a netlist that proves to be deeply nested is read on a deep stack.
    let mut sources = Sources::default();
    let mut built = build(MAX_NESTING, &mut sources);
    if built.as_ref().is_err_and(verilog::is_too_deeply_nested) {
        sources = Sources::default();
        built = on_a_deep_stack(|| build(MAX_VERILOG_NESTING, &mut sources));
    }
    match built {
        Ok(builder) => builder.finish(sources),
        Err(problem) => Err(Error::new(vec![problem], &sources)),
    }
}

/// The faults of `--inject` for an imported netlist. They are `.net` statements, so they are
/// elaborated in an empty `.net` design.
fn injected_faults(texts: &[String], sources: &mut Sources) -> Result<Vec<Fault>, Diagnostic> {
    let options = LoadOptions { inject: texts.to_vec(), ..LoadOptions::default() };
    let empty = Origin::Text { name: "--inject", text: "design {}" };
    Ok(on_a_deep_stack(|| build_net(empty, &options, sources))?.bench.faults)
}

/// The file if there is one, else the shipped design of that name, such as `std/sync` or
/// `std.sync`.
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
