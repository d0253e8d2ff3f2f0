//! Finds and parses the files of a design.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use netsim_netlist::{Diagnostic, FileId, Sources, did_you_mean};
use rustc_hash::FxHashMap;

use super::ast::{File, Use};
use super::parser::{Shared, parse_file};
use super::{Outcome, error, imports};
use crate::ShippedFile;
use crate::common::format::Format;
use crate::common::import::Importer;
use crate::input::read_source;
use crate::limits::MAX_NESTING;

/// Where a file's text is.
#[derive(Clone, Copy, Debug)]
pub enum Origin<'a> {
    Disk(&'a Path),
    Shipped(ShippedFile),
    Text { name: &'a str, text: &'a str },
}

/// A parsed file.
#[derive(Debug)]
pub struct Unit {
    pub source: FileId,
    pub syntax: File,
    /// The units that it uses.
    pub uses: Vec<usize>,
}

/// Identifies a file, however a `use` spells its path.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Identity {
    Disk(PathBuf),
    Shipped(&'static str),
    Text,
}

/// Reads the top file and all that it uses. The top comes last.
pub fn read_units(
    top: Origin,
    shipped: &[ShippedFile],
    sources: &mut Sources,
    shared: &mut Shared,
    importer: &mut dyn Importer,
) -> Outcome<Vec<Unit>> {
    let top_folder = match top {
        Origin::Disk(path) => path.parent(),
        _ => None,
    };
    let (units, read, open) = Default::default();
    let mut reader = Reader { top_folder, shipped, sources, shared, importer, units, read, open };
    reader.read(top, None)?;
    Ok(reader.units)
}

struct Reader<'a> {
    top_folder: Option<&'a Path>,
    shipped: &'a [ShippedFile],
    sources: &'a mut Sources,
    shared: &'a mut Shared,
    importer: &'a mut dyn Importer,
    units: Vec<Unit>,
    read: FxHashMap<Identity, usize>,
    /// The files whose uses are being read, from the top down, and the `use` that opened each.
    open: Vec<(Identity, FileId, Option<Use>)>,
}

impl Reader<'_> {
    fn read(&mut self, origin: Origin, used_by: Option<&Use>) -> Outcome<usize> {
        let identity = match origin {
            Origin::Disk(path) => Identity::Disk(path.canonicalize().unwrap_or(path.to_owned())),
            Origin::Shipped(file) => Identity::Shipped(file.path),
            Origin::Text { .. } => Identity::Text,
        };
        if let Some(unit) = self.read.get(&identity) {
            return Ok(*unit);
        }
        if let Some(used_by) = used_by {
            self.refuse_cycle(&identity, used_by)?;
        }
        if let (Origin::Disk(path), Some(used_by)) = (origin, used_by)
            && let Some((source, syntax)) =
                imports::read(path, self.importer, &mut self.shared.symbols, self.sources)
                    .map_err(|problem| problem.label(used_by.span, "used here"))?
        {
            return Ok(self.add(identity, Unit { source, syntax, uses: Vec::new() }));
        }
        let source = match origin {
            Origin::Disk(path) => {
                read_source(path, self.sources).map_err(|problem| match used_by {
                    Some(used_by) => problem.at(used_by.span),
                    None => problem,
                })?
            }
            Origin::Shipped(file) => self.sources.add(file.path, plain_lines(file.text)),
            Origin::Text { name, text } => self.sources.add(name, plain_lines(text)),
        };
        let text = Arc::clone(self.sources.text(source));
        let syntax = parse_file(source, &text, self.shared)?;

        self.open.push((identity.clone(), source, used_by.cloned()));
        let mut uses = Vec::new();
        for used in &syntax.uses {
            uses.push(self.read_used(origin, used)?);
        }
        self.open.pop();
        uses.sort_unstable();
        uses.dedup();
        Ok(self.add(identity, Unit { source, syntax, uses }))
    }

    fn add(&mut self, identity: Identity, unit: Unit) -> usize {
        self.read.insert(identity, self.units.len());
        self.units.push(unit);
        self.units.len() - 1
    }

    fn refuse_cycle(&self, identity: &Identity, used_by: &Use) -> Outcome<()> {
        if self.open.len() > MAX_NESTING {
            return Err(error(
                used_by.span,
                format!("`use` is nested more than {MAX_NESTING} deep"),
            ));
        }
        let Some(first) = self.open.iter().position(|open| open.0 == *identity) else {
            return Ok(());
        };
        let cycle = &self.open[first..];
        let names: Vec<&str> =
            cycle.iter().chain(&cycle[..1]).map(|open| self.sources.name(open.1)).collect();
        let problem = Diagnostic::error(format!("import cycle: {}", names.join(" uses ")))
            .label(used_by.span, "this closes the cycle");
        let earlier = cycle[1..].iter().filter_map(|open| open.2.as_ref());
        Err(earlier
            .fold(problem, |problem, used| problem.label(used.span, "reached from here"))
            .help("move what both need into a third file"))
    }

    fn read_used(&mut self, user: Origin, used: &Use) -> Outcome<usize> {
        if !used.path.to_lowercase().ends_with(".net") && Format::of(used.path.as_ref()).is_none() {
            let formats = "a .net, Verilog, .bench, BLIF, Liberty or SDF file";
            return Err(error(used.span, format!("`{}` is not {formats}", used.path)));
        }
        let beside = |path: &Path| path.parent().unwrap_or(Path::new("")).join(&used.path);
        let shipped_path = match user {
            Origin::Disk(path) if used.quoted => {
                return self.read(Origin::Disk(&beside(path)), Some(used));
            }
            Origin::Text { name, .. } if used.quoted => {
                return self.read(Origin::Disk(&beside(Path::new(name))), Some(used));
            }
            Origin::Shipped(file) if used.quoted => shipped_beside(file.path, &used.path),
            _ => match self.find_on_disk(&used.path) {
                Some(path) => return self.read(Origin::Disk(&path), Some(used)),
                None => used.path.clone(),
            },
        };
        match self.shipped.iter().find(|file| file.path == shipped_path) {
            Some(file) => self.read(Origin::Shipped(*file), Some(used)),
            None => Err(self.not_found(used)),
        }
    }

    /// Looks beside the top file and, for a path with a folder in it, in the folders above.
    fn find_on_disk(&self, path: &str) -> Option<PathBuf> {
        let folder = self.top_folder?;
        let above = Path::new(".").join(folder).canonicalize().ok().filter(|_| path.contains('/'));
        let folders_above = above.iter().flat_map(|absolute| absolute.ancestors().skip(1));
        let folders = std::iter::once(folder).chain(folders_above);
        folders.map(|folder| folder.join(path)).find(|candidate| candidate.is_file())
    }

    fn not_found(&self, used: &Use) -> Diagnostic {
        let dotted = |path: &str| path.strip_suffix(".net").unwrap_or(path).replace('/', ".");
        let name = dotted(&used.path);
        let problem = error(used.span, format!("cannot find `{name}`"))
            .help(format!("there is no {} beside the top file, or shipped", used.path));
        if let Some(stem) = name.strip_suffix(".net") {
            return problem.help(format!("leave out the extension: `use {stem}`"));
        }
        let shipped = || self.shipped.iter().map(|file| dotted(file.path));
        let in_a_folder = shipped().find(|each| each.ends_with(&format!(".{name}")));
        match did_you_mean(&name, shipped()).or(in_a_folder) {
            Some(close) => problem.help(format!("did you mean `{close}`?")),
            None => problem,
        }
    }
}

fn shipped_beside(user: &str, path: &str) -> String {
    let mut parts: Vec<&str> = user.split('/').collect();
    parts.pop();
    for part in path.split('/').filter(|part| *part != ".") {
        if part == ".." {
            parts.pop();
        } else {
            parts.push(part);
        }
    }
    parts.join("/")
}

fn plain_lines(text: &str) -> String {
    text.replace("\r\n", "\n").replace('\r', "\n")
}
