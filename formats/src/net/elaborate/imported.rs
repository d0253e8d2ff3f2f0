//! Instances of modules that come from Verilog, `.bench` and BLIF files.

use std::collections::hash_map::Entry;
use std::sync::Arc;

use netsim_cells::{Delay, Init, Timing};
use netsim_netlist::{CellId, Diagnostic, Direction, Span};
use rustc_hash::FxHashMap;

use super::Elaborator;
use super::bus::{Bus, Shape};
use super::options::Defaults;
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

        let first_cell = self.builder.cell_count();
        let expanded = self.importer.instantiate(
            linked.module,
            self.here.scope,
            &ports,
            &mut self.builder,
            &self.importer_sources,
        )?;
        self.connections.floating.extend(expanded.floating);
        self.apply_defaults(first_cell, span)
    }

    /// Gives the storage cells from `first_cell` on the defaults for what their file does not say.
    /// Gates and wires get none, since the reader decides how many gates an expression becomes.
    fn apply_defaults(&mut self, first_cell: usize, span: Span) -> Outcome<()> {
        let Defaults { delay, wire, meta, init } = self.here.defaults.clone();
        let delay = Delay::from(delay);
        let mut known: FxHashMap<*const Timing, Arc<Timing>> = FxHashMap::default();
        for id in (first_cell..self.builder.cell_count()).map(CellId::new) {
            let cell = self.builder.cell_mut(id);
            if !cell.primitive.is_storage() {
                continue;
            }
            if cell.init == Init::Default {
                cell.init = init;
            }
            // The builder keeps every timing, so no address is used twice.
            let old = Arc::clone(&cell.timing);
            if let Entry::Vacant(entry) = known.entry(Arc::as_ptr(&old)) {
                let (mut timing, mut meta) = (Timing::clone(&old), meta.clone());
                meta.library_cell.clone_from(&old.spec().library_cell);
                if old.delay.is_zero() && !delay.is_zero() {
                    timing.delay = delay;
                } else {
                    meta.window = old.spec().window.or(meta.window);
                }
                timing.meta = meta.shared();
                entry.insert(self.timing(timing, span)?);
            }
            self.builder.cell_mut(id).timing = Arc::clone(&known[&Arc::as_ptr(&old)]);
        }
        if !delay.is_zero() || wire.is_some_and(|wire| !wire.is_zero()) {
            let note = Diagnostic::note(
                "in an imported module, `defaults` gives a delay only to storage cells that have \
                 none; gates and wires keep the timing of their file",
            );
            if !self.builder.warnings.contains(&note) {
                self.builder.warnings.push(note);
            }
        }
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
