//! Everything that has been imported for one design: modules, libraries and SDF files.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use netsim_cells::{Resolution, Time};
use netsim_netlist::{Builder, Diagnostic, FileId, SdfReport, Sources, Span};
use rustc_hash::FxHashMap;

use super::measurements::Measurements;
use super::names::NameMap;
use super::resolve::Resolved;
use crate::common::Result;
use crate::common::format::{NetlistFormat, default_module_name};
use crate::common::model::Model;
use crate::common::module::{Definition, Module};
use crate::common::store::{Store, Symbol};
use crate::input::read_source;
use crate::liberty::Libraries;
use crate::sdf::Sdf;
use crate::verilog::{self, Template};
use crate::{LoadOptions, bench, blif};

/// A [`Definition`] whose module has been stored.
pub(super) struct Defined {
    pub(super) span: Span,
    /// Its position among the modules, or why it cannot be used.
    pub(super) module: Result<u32>,
    /// Whether it is the model of a library cell, or a part of one.
    pub(super) is_cell: bool,
}

/// Everything that has been imported for one design.
pub(crate) struct Design {
    pub(super) store: Store,
    pub(super) names: NameMap,
    lexer: verilog::Lexer,
    pub(super) libraries: Libraries,
    pub(super) measurements: Measurements,
    pub(super) sdf: Vec<Sdf>,
    /// For each SDF file that has been applied, the report from its first application.
    pub(super) sdf_reports: BTreeMap<FileId, SdfReport>,
    pub(super) definitions: FxHashMap<Symbol, Defined>,
    /// The names of the definitions, in the order that they were read.
    pub(super) order: Vec<Symbol>,
    pub(super) modules: Vec<Module>,
    /// By the position of the module, for those that have parameters.
    pub(super) templates: FxHashMap<u32, Template>,
    pub(super) models: Vec<Model>,
    pub(super) resolved: Resolved,
    /// The first model of a BLIF file, if that file defined the first module. BLIF makes it the
    /// top.
    pub(super) stated_top: Option<Symbol>,
}

impl Design {
    /// A design with no modules yet, and with the libraries and SDF files of the options.
    pub(crate) fn new(options: &LoadOptions, sources: &mut Sources) -> Result<Design> {
        let mut design = Design {
            store: Store::new(options.corner, verilog::KEYWORDS),
            names: NameMap::default(),
            lexer: verilog::Lexer::default(),
            libraries: Libraries::default(),
            measurements: Measurements::read(&options.tau_files, sources)?,
            sdf: Vec::new(),
            sdf_reports: BTreeMap::new(),
            definitions: FxHashMap::default(),
            order: Vec::new(),
            modules: Vec::new(),
            templates: FxHashMap::default(),
            models: Vec::new(),
            resolved: Resolved::default(),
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

    pub(super) fn read_sdf(&mut self, path: &Path, sources: &mut Sources) -> Result<FileId> {
        let sdf = Sdf::new(read_source(path, sources)?, sources)?;
        self.store.refine(sdf.unit);
        Ok(self.sdf.push_mut(sdf).file)
    }

    /// Reads the modules of a file.
    pub(super) fn read_netlist(
        &mut self,
        path: &Path,
        format: NetlistFormat,
        sources: &mut Sources,
    ) -> Result<FileId> {
        let file = read_source(path, sources)?;
        let text = Arc::clone(sources.text(file));
        self.store.allow(text.len());
        self.store.expect_names(text.len());
        let (name, store) = (default_module_name(path), &mut self.store);
        let plain = |module: Module| (Definition::from(module), None);
        let definitions = match format {
            NetlistFormat::Verilog => verilog::read(file, &mut self.lexer, store, sources)?,
            NetlistFormat::Bench => vec![plain(bench::read(&text, file, name, store)?)],
            NetlistFormat::Blif => {
                blif::read(&text, file, name, store)?.into_iter().map(plain).collect()
            }
        };
        if format == NetlistFormat::Blif && self.order.is_empty() {
            self.stated_top = definitions.first().map(|(first, _)| first.name);
        }
        for (definition, template) in definitions {
            self.define(definition, template)?;
        }
        Ok(file)
    }

    /// Adds a definition. A module with a body replaces a stub of the same name, and a stub
    /// replaces nothing.
    fn define(&mut self, new: Definition, template: Option<Template>) -> Result<()> {
        match self.definitions.get(&new.name) {
            None => self.order.push(new.name),
            Some(_) if new.module.as_ref().is_ok_and(Module::is_stub) => return Ok(()),
            Some(Defined { module: Ok(old), .. }) if self.modules[*old as usize].is_stub() => {}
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
            let index = self.modules.len() as u32;
            self.modules.push(module);
            self.templates.extend(template.map(|template| (index, template)));
            index
        });
        self.definitions.insert(new.name, Defined { span: new.span, module, is_cell: new.is_cell });
        Ok(())
    }

    /// The module of this name.
    pub(super) fn named(&self, name: &str) -> Result<u32> {
        let found = self.store.find(name).and_then(|name| self.definitions.get(&name));
        let missing = || {
            let names = self.order.iter().map(|name| self.store.name(*name));
            Diagnostic::error(format!("there is no module `{name}`")).suggest(name, names)
        };
        found.ok_or_else(missing)?.module.clone()
    }

    /// Frees what only reading and linking need, before the far larger netlist is made.
    pub(super) fn close(&mut self, sources: &mut Sources) {
        self.store.close();
        self.lexer = verilog::Lexer::default();
        self.templates = FxHashMap::default();
        let is_done = |file: &FileId| self.sdf.iter().all(|sdf| sdf.file != *file);
        sources.files().filter(is_done).for_each(|file| sources.pack(file));
    }

    /// Passes the warnings and reports on to the builder, and sets a time resolution that is fine
    /// enough for every delay.
    pub(crate) fn finish(mut self, builder: &mut Builder, sources: &mut Sources) {
        self.sdf.iter().for_each(|sdf| sources.pack(sdf.file));
        builder.library_time_unit = self.libraries.time_unit();
        self.close(sources);
        builder.warnings.append(&mut self.store.warnings);
        builder.warnings.extend(self.measurements.unused(&self.models));
        for sdf in self.sdf.iter().filter(|sdf| !self.sdf_reports.contains_key(&sdf.file)) {
            let message = format!(
                "{} was not applied: the module that it describes is not used",
                sources.name(sdf.file)
            );
            builder.warnings.push(Diagnostic::warning(message));
        }
        let tick = Time::from_fs(self.store.precision_fs);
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
