//! Instances of modules that come from Verilog, `.bench` and BLIF files.

use netsim_netlist::{Direction, Span};
use rustc_hash::FxHashMap;

use super::Elaborator;
use super::bus::{Bus, Shape};
use crate::common::import::{Linked, Number, PortNets};
use crate::net::ast::Module;
use crate::net::symbols::Symbol;
use crate::net::value::{Bit, Value};
use crate::net::{Outcome, error};

impl Module {
    /// An error if this is an imported module that could not be read.
    pub(super) fn check_readable(&self) -> Outcome<()> {
        self.imported.as_ref().and_then(|imported| imported.problem.clone()).map_or(Ok(()), Err)
    }

    /// The names of its parameters, whichever format it comes from.
    pub(super) fn param_names(&self) -> impl Iterator<Item = Symbol> {
        let imported = self.imported.iter().flat_map(|imported| &imported.parameters);
        self.params().map(|param| param.name.symbol).chain(imported.copied())
    }
}

impl<'a> Elaborator<'a> {
    /// Expands an imported module, whose ports have been declared, in place of running a body.
    pub(super) fn imported_body(&mut self) -> Outcome<()> {
        let module = self.here.module;
        module.check_readable()?;
        let span = if self.outer.is_empty() { module.name.span } else { self.here.call };
        let linked = self.link_imported(span)?;
        self.budget.add_cells(linked.cells, span)?;
        let indices = module.ports.iter().map(|port| self.text(port.name.symbol)).zip(0..);
        let indices: FxHashMap<&str, usize> = indices.collect();
        let mut ports = Vec::new();
        for (name, width) in &linked.ports {
            ports.push(self.imported_port(indices[name.as_str()], *width, span)?);
        }
        self.name_cells_after(Default::default());

        let expanded = self.importer.instantiate(
            linked.module,
            self.here.scope,
            &ports,
            &mut self.builder,
            &self.importer_sources,
        )?;
        self.connections.floating.extend(expanded.floating);
        Ok(())
    }

    fn link_imported(&mut self, span: Span) -> Outcome<Linked> {
        let mut parameters = Vec::new();
        for (symbol, (value, span)) in &self.here.given {
            let number = match value {
                Value::Bool(value) => Number::Whole((*value).into()),
                Value::Int(value) => Number::Whole(*value),
                Value::Real(value) => Number::Real(*value),
                _ => return Err(error(*span, "a Verilog parameter takes a number with no unit")),
            };
            parameters.push((self.text(*symbol), number));
        }
        let name = self.text(self.here.module.name.symbol);
        self.importer.link(name, &parameters, span, &mut self.importer_sources)
    }

    fn imported_port(
        &mut self,
        index: usize,
        width: Option<usize>,
        span: Span,
    ) -> Outcome<PortNets> {
        let port = &self.here.module.ports[index];
        let widths: Vec<Option<usize>> = width.into_iter().map(Some).collect();
        let given = match (self.here.inputs.get_mut(index).and_then(Option::take), &port.default) {
            (None, Some(level)) => Some(self.bus(level)?),
            (given, _) => given,
        };
        let bus = match given.map(|bus| self.fit(bus, &widths, port)).transpose()? {
            _ if port.direction == Direction::Out => {
                self.new_nets(Shape::from_iter(width), span, |this| this.new_net(span))?
            }
            Some(mut bus) if !self.outer.is_empty() => {
                self.materialise_bus(&mut bus).map(|()| bus)?
            }
            level => self.design_input(port, &widths, level.as_ref())?,
        };
        self.name_drivers(&bus, self.text(port.name.symbol), 0, false);
        let value = self.value_of_bus(&bus)?;
        self.names.stack[self.here.first_binding + index].value = Some(value);
        Ok(bus.bits.iter().map(Bit::plain).collect())
    }

    pub(super) fn value_of_bus(&mut self, bus: &Bus) -> Outcome<Value<'a>> {
        self.shaped(&bus.shape, bus.span, &mut |_, position| Ok(bus.bits[position].clone()))
    }
}
