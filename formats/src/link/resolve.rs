//! Finds what each instance instantiates, checks its connections, and measures the whole design.

use netsim_netlist::limits::at_most;
use netsim_netlist::{Diagnostic, Direction, Sources, Span};
use rustc_hash::FxHashMap;

use super::{Design, physical, yosys};
use crate::common::Result;
use crate::common::model::Model;
use crate::common::module::{Bus, Formal, Instance, Target};
use crate::common::parameter::Overrides;
use crate::common::store::Symbol;
use crate::limits::{MAX_CELLS, MAX_HIERARCHY, MAX_IMPORTED_PINS, MAX_NETS};
use crate::verilog;

/// A mistake in a generated netlist repeats many times; the first few are enough.
const MAX_WIDTH_WARNINGS: usize = 10;

/// How large a module is with all its instances expanded.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Size {
    /// Each instance of a module counts as one more cell.
    pub(super) cells: u64,
    pub(super) nets: u64,
    pins: u64,
    depth: usize,
}

/// What linking has found out so far.
#[derive(Default)]
pub(super) struct Resolved {
    /// The size of each module that has been met. It is `None` while the module is being resolved,
    /// which reveals recursion.
    sizes: FxHashMap<u32, Option<Size>>,
    targets: FxHashMap<Symbol, Target>,
    variants: FxHashMap<(u32, Overrides), u32>,
    /// For each module and model, the position of each port by name.
    positions: FxHashMap<Target, FxHashMap<Symbol, u32>>,
    width_warnings: usize,
}

impl Design {
    /// Resolves a module and all that it instantiates, `depth` levels below the top. Errors about
    /// the module itself point at `span`.
    pub(super) fn resolve(
        &mut self,
        index: u32,
        depth: usize,
        span: Span,
        sources: &mut Sources,
    ) -> Result<Size> {
        let too_deep = || {
            Diagnostic::error(format!("instances nest deeper than the limit of {MAX_HIERARCHY}"))
                .at(span)
        };
        match self.resolved.sizes.get(&index) {
            Some(Some(size)) if depth + size.depth <= MAX_HIERARCHY => return Ok(*size),
            Some(None) => {
                let name = self.store.name(self.modules[index as usize].name);
                return Err(Diagnostic::error(format!("`{name}` contains itself")).at(span));
            }
            None if depth <= MAX_HIERARCHY => {}
            _ => return Err(too_deep()),
        }
        self.resolved.sizes.insert(index, None);
        let module = &self.modules[index as usize];
        let (cells, nets) = (module.gates.len() as u64, module.net_count.into());
        let pins = (module.pins.len() + module.assigns.len() + module.actuals.len()) as u64;
        let mut size = Size { cells, nets, pins, depth: 0 };
        size.check(module.span)?;
        for position in 0..module.instances.len() {
            let instance = self.modules[index as usize].instances[position].clone();
            let target = self.target_of(&instance, sources)?;
            self.modules[index as usize].instances[position].target = target;
            self.bind(index, &instance, target)?;
            let inner = match target {
                Target::Module(inner) => self.resolve(inner, depth + 1, instance.span, sources)?,
                Target::Model(model) => {
                    let Model { registers, outputs, net_names, .. } = &self.models[model as usize];
                    let cells = (registers.len() + outputs.len()).saturating_sub(1) as u64;
                    Size { cells, pins: net_names.len() as u64, ..Size::default() }
                }
                _ => Size::default(),
            };
            let count = u64::from(instance.count());
            size.cells += count * (inner.cells + 1);
            size.nets += count * inner.nets;
            size.pins += count * inner.pins;
            size.depth = size.depth.max(inner.depth + 1);
            size.check(instance.span)?;
        }
        self.resolved.sizes.insert(index, Some(size));
        Ok(size)
    }

    fn target_of(&mut self, instance: &Instance, sources: &mut Sources) -> Result<Target> {
        let Target::Named(name) = instance.target else { return Ok(instance.target) };
        let target = match self.resolved.targets.get(&name) {
            Some(known) => *known,
            None => self.look_up(name, instance.span, sources)?,
        };
        self.resolved.targets.insert(name, target);
        let overrides =
            instance.rare.as_ref().map(|rare| &rare.overrides).filter(|given| given.len() > 0);
        let index = match (target, overrides) {
            (Target::Module(index), Some(overrides)) => {
                self.variant(index, overrides, instance.span, sources)?
            }
            (Target::Module(index), None) => index,
            (_, None) | (Target::Physical(_), _) => return Ok(target),
            (_, Some(_)) => {
                let message = format!("the cell `{}` has no parameters", self.store.name(name));
                return Err(Diagnostic::error(message).at(instance.span));
            }
        };
        Ok(Target::Module(index))
    }

    /// The module that results from giving these values to the parameters of another.
    pub(super) fn variant(
        &mut self,
        index: u32,
        overrides: &Overrides,
        span: Span,
        sources: &mut Sources,
    ) -> Result<u32> {
        let key = (index, overrides.clone());
        if let Some(known) = self.resolved.variants.get(&key) {
            return Ok(*known);
        }
        let variant = verilog::specialise(
            &self.modules[index as usize],
            self.templates.get(&index),
            overrides,
            span,
            &mut self.store,
            sources,
        )?;
        self.modules.push(variant);
        self.resolved.variants.insert(key, self.modules.len() as u32 - 1);
        Ok(self.modules.len() as u32 - 1)
    }

    /// What a name instantiates. A module with a body comes first, unless it is the simulation
    /// model of a cell that a library has. Then come library cells, Yosys's cells, and stubs.
    fn look_up(&mut self, symbol: Symbol, span: Span, sources: &Sources) -> Result<Target> {
        let name = self.store.name(symbol).to_owned();
        let definition = self.definitions.get(&symbol);
        let gives_way = definition.is_some_and(|it| it.is_cell) && self.libraries.has(&name);
        let defined = definition.map(|definition| definition.module.clone());
        if let Some(Ok(index)) = defined
            && !self.modules[index as usize].is_stub()
            && !gives_way
        {
            return Ok(Target::Module(index));
        }
        let used_here = |error: Diagnostic| error.label(span, "used here");
        let model = self.libraries.model(&name, &mut self.store, sources).map_err(used_here)?;
        if let Some(model) = model.or_else(|| yosys::model(&name, &mut self.store)) {
            self.models.push(model);
            return Ok(Target::Model(self.models.len() as u32 - 1));
        }
        match defined {
            Some(Ok(index)) => {
                let has_outputs = self.modules[index as usize]
                    .ports
                    .iter()
                    .any(|port| port.direction == Some(Direction::Out));
                let warning =
                    Diagnostic::warning(format!("`{name}` has no body, so its outputs are Z"))
                        .at(span);
                self.store.warnings.extend(has_outputs.then_some(warning));
                Ok(Target::Module(index))
            }
            Some(Err(error)) => Err(used_here(error)),
            None => Ok(Target::Physical(symbol)),
        }
    }

    fn unknown(&self, name: &str, span: Span) -> Diagnostic {
        let modules = self.definitions.keys().map(|known| self.store.name(*known));
        let error = Diagnostic::error(format!("`{name}` is not a module or a library cell"))
            .at(span)
            .suggest(name, modules.chain(self.libraries.names()));
        if name.starts_with('$') {
            error.help(
                "only Yosys's single-bit cells are known; run `techmap` before writing the netlist",
            )
        } else if self.libraries.is_empty() {
            error.help("give the file that defines it, or its Liberty file with `--lib`")
        } else {
            error
        }
    }

    /// Turns the names in an instance's connections into positions.
    fn bind(&mut self, outer: u32, instance: &Instance, target: Target) -> Result<()> {
        let (ports, supplies, has_order, name): (&[Bus], &[_], _, _) = match target {
            Target::Module(index) => {
                let module = &self.modules[index as usize];
                (&module.ports, &[], true, self.store.name(module.name))
            }
            Target::Model(index) => {
                let model = &self.models[index as usize];
                (
                    &model.ports,
                    &model.supplies,
                    model.has_port_order || model.ports.len() < 2,
                    &*model.name,
                )
            }
            Target::Named(name) | Target::Physical(name) => {
                return self.check_physical(outer, instance, name);
            }
        };
        let positions = self
            .resolved
            .positions
            .entry(target)
            .or_insert_with(|| ports.iter().map(|port| port.name).zip(0..).collect());
        let error = |message: String| Diagnostic::error(message).at(instance.span);
        let module = &self.modules[outer as usize];
        let mut formals = smallvec::SmallVec::<[Formal; 8]>::new();
        let mut warnings = Vec::new();
        for connection in instance.connections.clone() {
            let position = match module.connections[connection as usize].formal {
                Formal::Named(pin) => match (positions.get(&pin), self.store.name(pin)) {
                    (Some(position), _) => Some(*position),
                    (None, pin) if supplies.iter().any(|supply| *supply == pin) => None,
                    (None, pin)
                        if physical::is_supply(pin) && !matches!(target, Target::Module(_)) =>
                    {
                        None
                    }
                    (None, pin) => {
                        let known = ports.iter().map(|port| self.store.name(port.name));
                        return Err(
                            error(format!("`{name}` has no port `{pin}`")).suggest(pin, known)
                        );
                    }
                },
                _ if !has_order => {
                    return Err(error(format!("Liberty gives the pins of `{name}` no order"))
                        .help("connect them by name, as in `.A(net)`"));
                }
                Formal::Position(position) if (position as usize) < ports.len() => Some(position),
                _ => return Err(error(format!("`{name}` has only {} ports", ports.len()))),
            };
            formals.push(position.map_or(Formal::Ignored, Formal::Position));
            let Some(port) = position.map(|position| &ports[position as usize]) else { continue };
            let (pin, width) =
                (self.store.name(port.name), module.actuals_of(connection).len() as u64);
            let is_net = module.connections[connection as usize].can_be_driven;
            if !is_net && port.direction == Some(Direction::Out) {
                return Err(error(format!(
                    "the output `{pin}` is connected to a constant or an expression"
                )));
            }
            let fitting =
                [0, 1, instance.count().into()].map(|count: u64| count * u64::from(port.width()));
            if is_net && !fitting.contains(&width) {
                let message = format!(
                    "`{pin}` of `{name}` has {} bits, but {width} are connected",
                    port.width()
                );
                warnings.push(Diagnostic::warning(message).at(instance.span));
            }
        }
        if let Some(twice) = repeated(&formals) {
            return Err(error(format!(
                "`{}` is connected twice",
                self.store.name(ports[twice as usize].name)
            )));
        }
        for warning in warnings.into_iter().take(MAX_WIDTH_WARNINGS - self.resolved.width_warnings)
        {
            self.resolved.width_warnings += 1;
            self.store.warnings.push(warning);
        }
        for (connection, formal) in instance.connections.clone().zip(formals) {
            self.modules[outer as usize].connections[connection as usize].formal = formal;
        }
        Ok(())
    }

    /// An error unless an instance of a cell that nothing defines can safely be left out.
    fn check_physical(&self, outer: u32, instance: &Instance, name: Symbol) -> Result<()> {
        let module = &self.modules[outer as usize];
        let is_signal = |connection: &u32| match module.connections[*connection as usize].formal {
            Formal::Named(pin) => !physical::is_supply(self.store.name(pin)),
            _ => true,
        };
        let name = self.store.name(name);
        if physical::is_physical(name, instance.connections.clone().filter(is_signal).count()) {
            return Ok(());
        }
        Err(self.unknown(name, instance.span))
    }
}

fn repeated(formals: &[Formal]) -> Option<u32> {
    let position = |formal: &Formal| {
        if let Formal::Position(position) = formal { Some(*position) } else { None }
    };
    let mut positions: smallvec::SmallVec<[u32; 8]> = formals.iter().filter_map(position).collect();
    positions.sort_unstable();
    positions.windows(2).find(|pair| pair[0] == pair[1]).map(|pair| pair[0])
}

impl Size {
    fn check(self, span: Span) -> Result<()> {
        at_most(self.cells, MAX_CELLS, "cells", span)?;
        at_most(self.nets, MAX_NETS, "nets", span)?;
        at_most(self.pins, MAX_IMPORTED_PINS, "pins", span)
    }
}
