//! What a `.net` design needs in order to `use` an imported file and instantiate its modules.

use std::path::Path;

use super::store::{Result, Symbol};
use super::verilog::Overrides;
use super::{Design, Format, physical};
use crate::{Diagnostic, Direction, FileId, Name, Sources, Span};

/// A module as it looks before its parameters are known.
pub(crate) struct Interface {
    pub(crate) name: Name,
    pub(crate) span: Span,
    /// Each port, and its level if it is a supply. Supplies come last.
    pub(crate) ports: Vec<(Name, Direction, Option<bool>)>,
    pub(crate) parameters: Vec<Name>,
    /// Why it cannot be used, if it cannot.
    pub(crate) problem: Option<Diagnostic>,
}

/// A value for a parameter of a Verilog module.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Number {
    Whole(i64),
    Real(f64),
}

/// A module that is ready for [`Design::instantiate`].
pub(crate) struct Linked {
    pub(crate) module: u32,
    /// In the order of its header: each port, and its width if it is a bus.
    pub(crate) ports: Vec<(Name, Option<usize>)>,
    /// With all its instances expanded.
    pub(crate) cells: usize,
}

impl Design {
    /// Whether a file is named like a netlist, a library or an SDF file.
    pub(crate) fn can_read(path: &Path) -> bool {
        let is_other = |(_, extension): (_, String)| matches!(&*extension, "lib" | "sdf");
        Format::of(path).is_some() || Format::split(path).is_some_and(is_other)
    }

    /// Reads such a file, and lists the modules that it defines. Any other is left alone.
    pub(crate) fn read_used(
        &mut self,
        path: &Path,
        sources: &mut Sources,
    ) -> Result<Option<(FileId, Vec<Interface>)>> {
        let file = match (Format::of(path), Format::split(path)) {
            (Some(format), _) => self.read(path, format, sources)?,
            (_, Some((_, extension))) if extension == "lib" => {
                self.libraries.read(path, &mut self.store, sources)?
            }
            (_, Some((_, extension))) if extension == "sdf" => self.read_sdf(path, sources)?,
            _ => return Ok(None),
        };
        let is_here = |name: &&Symbol| self.definitions[name].span.file >= file;
        let names = self.order.iter().filter(is_here);
        Ok(Some((file, names.filter_map(|name| self.interface(*name)).collect())))
    }

    fn interface(&self, symbol: Symbol) -> Option<Interface> {
        let (definition, name) = (&self.definitions[&symbol], |symbol| self.store.name(symbol));
        let mut interface = Interface {
            name: name(symbol).into(),
            span: definition.span,
            ports: Vec::new(),
            parameters: Vec::new(),
            problem: definition.module.clone().err(),
        };
        let Ok(index) = definition.module else { return Some(interface) };
        let module = Some(&self.modules[index as usize]).filter(|module| !module.is_stub())?;
        for port in &module.ports {
            let level = physical::level_of(port, name(port.name));
            interface.ports.push((name(port.name).into(), port.direction?, level));
        }
        interface.ports.sort_by_key(|(_, _, level)| level.is_some());
        let parameters = module.template.iter().flat_map(|template| &template.parameters);
        interface.parameters.extend(parameters.map(|(parameter, _)| name(*parameter).into()));
        Some(interface)
    }

    /// Links the module of an [`Interface`], for an instance at `span` with these parameters.
    pub(crate) fn link_used(
        &mut self,
        name: &str,
        parameters: &[(&str, Number)],
        span: Span,
        sources: &mut Sources,
    ) -> Result<Linked> {
        let mut module = self.named(name)?;
        if !parameters.is_empty() {
            let overrides = Overrides::of_numbers(parameters, &mut self.store);
            module = self.variant(module, &overrides, span, sources)?;
        }
        let cells = self.link(module, 0, span, sources)?.cells as usize;
        let ports = self.modules[module as usize].ports.iter().map(|port| {
            (self.store.name(port.name).into(), port.range.map(|_| port.width() as usize))
        });
        Ok(Linked { module, ports: ports.collect(), cells })
    }
}
