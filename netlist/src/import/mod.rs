//! Netlists in other formats: Verilog, `.bench` and BLIF, with Liberty cells and SDF delays.
//!
//! Each reader turns its text into modules. Linking finds what their instances stand for, and
//! elaboration expands one of them into a [`Builder`].

mod bench;
mod blif;
mod complete;
mod draft;
mod elaborate;
mod formula;
mod liberty;
mod link;
mod model;
mod module;
mod names;
mod physical;
mod sdf;
mod store;
mod top;
mod used;
mod verilog;

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use netsim_cells::{Resolution, Time};
use rustc_hash::FxHashMap;

use crate::{Builder, Corner, Diagnostic, FileId, LoadOptions, ScopeId, Sources, Span};
pub(crate) use elaborate::{Made, PortNets};
use liberty::Libraries;
use model::Model;
use module::Module;
use sdf::Sdf;
pub use sdf::{SdfReport, UnappliedEntry};
use store::{Result, Store, Symbol};
pub(crate) use top::load;
pub(crate) use used::{Interface, Linked, Number};

/// A format of netlist, known by the end of a file's name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Format {
    Verilog,
    Bench,
    Blif,
}

impl Format {
    /// The name of a file without its folder and `.gz`, split at its last dot.
    fn split(path: &Path) -> Option<(&str, String)> {
        let is_packed =
            path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz"));
        let name = Path::new(if is_packed { path.file_stem() } else { path.file_name() }?);
        Some((
            name.file_stem()?.to_str().unwrap_or("top"),
            name.extension()?.to_str()?.to_ascii_lowercase(),
        ))
    }

    pub(crate) fn of(path: &Path) -> Option<Format> {
        match &*Format::split(path)?.1 {
            "v" | "vg" | "vh" | "vm" | "gv" | "sv" | "vlog" | "verilog" => Some(Format::Verilog),
            "bench" => Some(Format::Bench),
            "blif" | "eblif" => Some(Format::Blif),
            _ => None,
        }
    }
}

struct Definition {
    span: Span,
    /// Its position among the modules, or why it cannot be used.
    module: Result<u32>,
    /// Whether it is the model of a library cell, or a part of one.
    is_cell: bool,
}

/// Everything that has been imported for one design.
pub(crate) struct Design {
    store: Store,
    lexer: verilog::Lexer,
    libraries: Libraries,
    sdf: Vec<Sdf>,
    /// For each SDF file that has been applied, what became of it the first time.
    sdf_reports: BTreeMap<FileId, SdfReport>,
    definitions: FxHashMap<Symbol, Definition>,
    /// The names of the definitions, in the order that they were read.
    order: Vec<Symbol>,
    modules: Vec<Module>,
    models: Vec<Model>,
    links: link::Links,
    /// The first model of each BLIF file is its top.
    stated_top: Option<Symbol>,
}

impl Design {
    /// A design with no modules yet, and with the libraries and SDF files of the options.
    pub(crate) fn new(options: &LoadOptions, sources: &mut Sources) -> Result<Design> {
        let mut design = Design {
            store: Store::new(options.corner),
            lexer: verilog::Lexer::default(),
            libraries: Libraries::default(),
            sdf: Vec::new(),
            sdf_reports: BTreeMap::new(),
            definitions: FxHashMap::default(),
            order: Vec::new(),
            modules: Vec::new(),
            models: Vec::new(),
            links: link::Links::default(),
            stated_top: None,
        };
        for path in &options.libraries {
            design.libraries.read(path, &mut design.store, sources)?;
        }
        for path in &options.sdf {
            design.read_sdf(path, sources)?;
        }
        Ok(design)
    }

    fn read_sdf(&mut self, path: &Path, sources: &mut Sources) -> Result<FileId> {
        let sdf = Sdf::read(path, sources)?;
        self.store.refine(sdf.unit);
        Ok(self.sdf.push_mut(sdf).file)
    }

    /// Reads the modules of a file.
    fn read(&mut self, path: &Path, format: Format, sources: &mut Sources) -> Result<FileId> {
        let file = sources.read(path)?;
        let text = Arc::clone(sources.text(file));
        self.store.allow(text.len());
        self.store.expect_names(text.len());
        let stem = Format::split(path).map_or("top", |(stem, _)| stem);
        let whole = |module: Module| verilog::Definition {
            name: module.name,
            span: module.span,
            module: Ok(module),
            is_cell: false,
        };
        let definitions = match format {
            Format::Verilog => verilog::read(file, &mut self.lexer, &mut self.store, sources)?,
            Format::Bench => vec![whole(bench::read(&text, file, stem, &mut self.store)?)],
            Format::Blif => {
                blif::read(&text, file, stem, &mut self.store)?.into_iter().map(whole).collect()
            }
        };
        if format == Format::Blif && self.order.is_empty() {
            self.stated_top = definitions.first().map(|first| first.name);
        }
        definitions.into_iter().try_for_each(|definition| self.define(definition))?;
        Ok(file)
    }

    /// A module with a body replaces a stub of the same name.
    fn define(&mut self, new: verilog::Definition) -> Result<()> {
        match self.definitions.get(&new.name) {
            None => self.order.push(new.name),
            Some(_) if new.module.as_ref().is_ok_and(Module::is_stub) => return Ok(()),
            Some(Definition { module: Ok(old), .. }) if self.modules[*old as usize].is_stub() => {}
            Some(old) => {
                return Err(Diagnostic::error(format!(
                    "the module `{}` is defined twice",
                    self.store.name(new.name)
                ))
                .label(new.span, "here")
                .label(old.span, "and already here"));
            }
        }
        let module = new.module.map(|module| {
            self.modules.push(module);
            self.modules.len() as u32 - 1
        });
        self.definitions
            .insert(new.name, Definition { span: new.span, module, is_cell: new.is_cell });
        Ok(())
    }

    /// The module of this name.
    fn named(&self, name: &str) -> Result<u32> {
        let found = self.store.find(name).and_then(|name| self.definitions.get(&name));
        let missing = || {
            let names = self.order.iter().map(|name| self.store.name(*name));
            Diagnostic::error(format!("there is no module `{name}`")).suggest(name, names)
        };
        found.ok_or_else(missing)?.module.clone()
    }

    /// Expands a linked module into `scope`, with these nets on its ports.
    pub(crate) fn instantiate(
        &mut self,
        module: u32,
        scope: ScopeId,
        ports: &[PortNets],
        builder: &mut Builder,
        sources: &Sources,
    ) -> Result<Made> {
        let (made, aftermath) =
            elaborate::instantiate(self, module, scope, ports, builder, sources)?;
        for (file, report) in aftermath.reports {
            self.sdf_reports.entry(file).or_insert(report);
        }
        for note in aftermath.notes {
            if !self.store.warnings.contains(&note) {
                self.store.warnings.push(note);
            }
        }
        builder.check_size(self.modules[module as usize].span).map(|()| made)
    }

    /// Frees what only reading and linking need, before the far larger netlist is made.
    fn close(&mut self, sources: &mut Sources) {
        self.store.close();
        self.lexer = verilog::Lexer::default();
        self.modules.iter_mut().for_each(|module| module.template = None);
        let is_done = |file: &FileId| self.sdf.iter().all(|sdf| sdf.file != *file);
        sources.files().filter(is_done).for_each(|file| sources.pack(file));
    }

    /// Passes on the warnings and reports, and asks for a tick that keeps the stated precision.
    pub(crate) fn finish(mut self, builder: &mut Builder, sources: &mut Sources) {
        self.sdf.iter().for_each(|sdf| sources.pack(sdf.file));
        self.close(sources);
        builder.warnings.append(&mut self.store.warnings);
        for sdf in self.sdf.iter().filter(|sdf| !self.sdf_reports.contains_key(&sdf.file)) {
            let message = format!(
                "{} was not applied: the module that it describes is not used",
                sources.name(sdf.file)
            );
            builder.warnings.push(Diagnostic::warning(message));
        }
        let tick = Time::from_fs(self.store.grain);
        if builder.resolution.is_none() && tick < Resolution::PS.tick() {
            builder.resolution = Resolution::new(tick);
            let message = format!(
                "some delays are finer than 1ps, so the tick is {tick} unless `--resolution` is given"
            );
            builder.warnings.push(Diagnostic::note(message));
        }
        builder.sdf.extend(self.sdf_reports.into_values());
        builder.warnings.extend(builder.sdf.iter().flat_map(SdfReport::warnings));
    }
}

fn at_corner<T>(corner: Corner, [min, typ, max]: [T; 3]) -> T {
    match corner {
        Corner::Min => min,
        Corner::Typ => typ,
        Corner::Max => max,
    }
}

/// A syntax error. `found` is empty at the end of the file.
fn expected(what: &str, found: &str, span: Span) -> Diagnostic {
    const MAX_QUOTED_BYTES: usize = 40;
    let found = found[..found.floor_char_boundary(MAX_QUOTED_BYTES)].lines().next();
    let found = found.map_or("the end of the file".to_owned(), |text| {
        format!("`{}`", text.replace(char::is_control, "?"))
    });
    Diagnostic::error(format!("expected {what}, found {found}")).at(span)
}
