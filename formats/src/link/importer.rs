//! Offers the imported modules to a `.net` design.

use std::path::Path;

use netsim_netlist::{Builder, FileId, ScopeId, Sources, Span};

use super::{Design, elaborate, physical};
use crate::common::Result;
use crate::common::format::Format;
use crate::common::import::{Expanded, Importer, Interface, Linked, Number, PortNets};
use crate::common::parameter::{Constant, Overrides};
use crate::common::store::Symbol;

impl Importer for Design {
    fn read(
        &mut self,
        path: &Path,
        format: Format,
        sources: &mut Sources,
    ) -> Result<(FileId, Vec<Interface>)> {
        let file = match format {
            Format::Netlist(format) => self.read_netlist(path, format, sources)?,
            Format::Liberty => self.libraries.read(path, &mut self.store, sources)?,
            Format::Sdf => self.read_sdf(path, sources)?,
        };
        // The files that it includes were read after it, so their ids are higher.
        let is_here = |name: &&Symbol| self.definitions[name].span.file >= file;
        let names = self.order.iter().filter(is_here);
        Ok((file, names.filter_map(|name| self.interface(*name)).collect()))
    }

    fn link(
        &mut self,
        name: &str,
        parameters: &[(&str, Number)],
        span: Span,
        sources: &mut Sources,
    ) -> Result<Linked> {
        let mut module = self.named(name)?;
        if !parameters.is_empty() {
            let mut overrides = Overrides::default();
            for (name, number) in parameters {
                let value = match *number {
                    Number::Whole(value) => Constant::Integer(value),
                    Number::Real(value) => Constant::from_real(value),
                };
                overrides.by_name.insert(self.store.intern(name), value);
            }
            module = self.variant(module, &overrides, span, sources)?;
        }
        let cells = self.resolve(module, 0, span, sources)?.cells as usize;
        let ports = self.modules[module as usize].ports.iter().map(|port| {
            (self.store.name(port.name).into(), port.range.map(|_| port.width() as usize))
        });
        Ok(Linked { module, ports: ports.collect(), cells })
    }

    fn instantiate(
        &mut self,
        module: u32,
        scope: ScopeId,
        ports: &[PortNets],
        builder: &mut Builder,
        sources: &Sources,
    ) -> Result<Expanded> {
        elaborate::instantiate(self, module, scope, ports, builder, sources)
    }
}

impl Design {
    /// The interface of a module, unless it is only a stub.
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
        let parameters = module.parameters.iter();
        interface.parameters.extend(parameters.map(|(parameter, _)| name(*parameter).into()));
        Some(interface)
    }
}
