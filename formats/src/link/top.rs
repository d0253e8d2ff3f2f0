//! Builds an imported netlist that stands alone: picks its top module, and adds the cells that
//! drive its inputs.

use std::path::PathBuf;

use netsim_cells::{Init, Logic, Primitive, Timing};
use netsim_netlist::wording::listed;
use netsim_netlist::{Builder, Cell, Diagnostic, Direction, NetKind, Sources, Span};
use rustc_hash::FxHashSet;

use super::{Design, elaborate, physical};
use crate::common::Result;
use crate::common::format::Format;
use crate::common::import::PortNets;
use crate::common::module::{Module, Target};
use crate::common::store::Symbol;
use crate::sdf::Sdf;
use crate::{LoadOptions, verilog};

/// Reads the files of an imported netlist, and expands its top module. Verilog may nest up to
/// `max_nesting` deep.
pub(crate) fn build(
    files: &[PathBuf],
    options: &LoadOptions,
    max_nesting: usize,
    sources: &mut Sources,
) -> Result<Builder> {
    let mut design = Design::new(options, sources)?;
    design.store.max_nesting = max_nesting;
    for path in files {
        let Some(Format::Netlist(format)) = Format::of(path) else {
            let message = format!("{} is not a Verilog, .bench or BLIF file", path.display());
            let help =
                "Liberty goes after `--lib`, SDF after `--sdf`, and a `.net` file stands alone";
            return Err(Diagnostic::error(message).help(help));
        };
        design.read_netlist(path, format, sources)?;
    }
    let mut top = design.top(options.top.as_deref(), sources)?;
    if !options.set.is_empty() {
        let (overrides, span) = verilog::settings(&options.set, &mut design.store, sources)?;
        top = design.variant(top, &overrides, span, sources)?;
    }
    let size = design.resolve(top, 0, Span::NONE, sources)?;
    let mut builder = Builder::new(design.store.name(design.modules[top as usize].name));
    let (scope, ports) = (builder.hierarchy().top(), design.add_inputs(top, &mut builder));
    for (name, value) in &design.modules[top as usize].parameters {
        builder.bench.params.push((design.store.name(*name).to_owned(), value.reported()));
    }
    design.close(sources);
    design.modules.iter_mut().for_each(Module::drop_supplies);
    builder.reserve(size.cells as usize, size.nets as usize);
    elaborate::instantiate(&mut design, top, scope, &ports, &mut builder, sources)?;
    design.finish(&mut builder, sources);
    Ok(builder)
}

impl Design {
    fn top(&self, wanted: Option<&str>, sources: &Sources) -> Result<u32> {
        if let Some(wanted) = wanted {
            return self.named(wanted);
        }
        // A module that could not be read might instantiate any other, so the top cannot be
        // inferred.
        for name in self.order.iter().filter(|name| !self.is_cell(**name)) {
            self.definitions[name].module.clone()?;
        }
        match (self.stated_top, &self.roots()[..]) {
            (Some(top), _) | (None, &[top]) => self.definitions[&top].module.clone(),
            (None, []) => {
                let last = sources.files().last().map_or(Span::NONE, |file| Span::new(file, 0..0));
                Err(match self.order.first() {
                    Some(first) => Diagnostic::error(
                        "no module is the top: each is used by another, or is a library cell",
                    )
                    .at(self.definitions[first].span),
                    None => Diagnostic::error("there is no module here").at(last),
                })
            }
            (None, roots) => {
                let names = listed(roots.iter().map(|name| self.store.name(*name)));
                Err(Diagnostic::error(format!("{} modules could be the top: {names}", roots.len()))
                    .at(self.definitions[&roots[0]].span)
                    .help("name one with `--top`"))
            }
        }
    }

    fn is_cell(&self, module: Symbol) -> bool {
        self.definitions[&module].is_cell || self.libraries.has(self.store.name(module))
    }

    /// The modules that no other uses. Stubs count only if there is nothing else.
    fn roots(&self) -> Vec<Symbol> {
        let name_of = |target: Target| match target {
            Target::Named(name) => Some(name),
            Target::Module(index) => Some(self.modules[index as usize].name),
            _ => None,
        };
        let instances = self.modules.iter().flat_map(|module| &module.instances);
        let used: FxHashSet<Symbol> =
            instances.filter_map(|instance| name_of(instance.target)).collect();
        let unused = self.order.iter().filter(|name| !used.contains(name) && !self.is_cell(**name));
        let is_stub = |name: &Symbol| {
            let module = self.definitions[name].module.as_ref();
            module.is_ok_and(|index| self.modules[*index as usize].is_stub())
        };
        let (stubs, full): (Vec<Symbol>, Vec<Symbol>) = unused.partition(|name| is_stub(name));
        if full.is_empty() { stubs } else { full }
    }

    /// Whether to apply an SDF file to this module, although no instance has the module that the
    /// file names. That needs the name to be unknown, and no other module to be the only root.
    pub(super) fn takes_any_sdf(&self, module: u32, sdf: &Sdf) -> bool {
        let is_named = |name: &Symbol| sdf.design.as_deref() == Some(self.store.name(*name));
        let roots = self.roots();
        !self.order.iter().any(is_named)
            && (roots.len() != 1 || roots[0] == self.modules[module as usize].name)
    }

    /// Makes the nets on the ports of the top, and the cells through which a stimulus drives them.
    fn add_inputs(&mut self, top: u32, builder: &mut Builder) -> Vec<PortNets> {
        let module = &self.modules[top as usize];
        let (scope, timing) = (builder.hierarchy().top(), builder.timing(Timing::default()));
        let mut ports = Vec::new();
        for port in &module.ports {
            let nets: PortNets =
                port.nets().map(|_| Some(builder.add_net(NetKind::Wired))).collect();
            let init = match physical::level_of(port, self.store.name(port.name)) {
                Some(level) => Init::Value(level.into()),
                None if port.direction == Some(Direction::InOut) => Init::Value(Logic::Z),
                None => Init::Default,
            };
            let is_input = port.direction != Some(Direction::Out);
            for (own, net) in port.nets().zip(&nets).filter(|_| is_input) {
                let name = self.names.element(port.bit_name(own), &self.store, builder);
                let cell = Cell::new(Primitive::Input, timing.clone(), scope, name, module.span);
                builder.add_cell(Cell { init, ..cell }, [], net.as_slice());
            }
            ports.push(nets);
        }
        ports
    }
}
