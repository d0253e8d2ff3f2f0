//! Expands a linked module, with all its instances, into a [`Builder`].

mod assigns;
mod cells;
mod charge;
mod instances;
mod pins;

use compact_str::ToCompactString;
use netsim_cells::{Init, Logic, Primitive, Timing};
use netsim_netlist::{
    Builder, Cell, CellId, CellName, Diagnostic, Direction, FileId, Name, NetId, NetKind, Pin,
    ScopeId, SdfReport, Signal, Sources, Span,
};

use super::Design;
use super::annotate::Targets;
use super::names::NameMap;
use crate::common::Result;
use crate::common::import::{Expanded, PortNets};
use crate::common::module::{ElementName, Kind, Module, Net};
use crate::common::store::Symbol;
use assigns::ContinuousAssign;
use cells::Plans;

/// Only the number and kind of a net's drivers matter here, not which they are.
type Drivers = netsim_netlist::drivers::Drivers<NetId, ()>;

/// What the user is to be told once a module has been expanded.
#[derive(Default)]
struct Notes {
    messages: Vec<Diagnostic>,
    sdf_reports: Vec<(FileId, SdfReport)>,
}

struct Elaborator<'a> {
    design: &'a Design,
    builder: &'a mut Builder,
    names: &'a mut NameMap,
    drivers: Drivers,
    assigns: Vec<ContinuousAssign>,
    /// Pairs of nets to join, once the drivers of both have been added.
    ties: Vec<[NetId; 2]>,
    plans: Plans,
    /// Present if there is SDF. Library cells are then collected here, and added once it has been
    /// applied.
    targets: Option<Targets<'a>>,
    constants: Vec<(Logic, NetId)>,
    /// The tri-state drivers in library cells, with their nets.
    tristates: Vec<(CellId, NetId)>,
}

/// One instance of a module while it is being expanded.
struct Frame<'a> {
    module: &'a Module,
    scope: ScopeId,
    /// Its path as SDF knows it, if there is SDF.
    path: String,
    nets: Vec<NetId>,
}

/// Expands a module into `scope`, with these nets on its ports. The outside drives the inputs.
pub(super) fn instantiate(
    design: &mut Design,
    module: u32,
    scope: ScopeId,
    ports: &[PortNets],
    builder: &mut Builder,
    sources: &Sources,
) -> Result<Expanded> {
    let mut names = std::mem::take(&mut design.names);
    let (expanded, notes) = elaborate(design, &mut names, module, scope, ports, builder, sources)?;
    design.names = names;
    // A `.net` design can instantiate a module many times, but the user is told only once.
    for (file, report) in notes.sdf_reports {
        design.sdf_reports.entry(file).or_insert(report);
    }
    for message in notes.messages {
        if !design.store.warnings.contains(&message) {
            design.store.warnings.push(message);
        }
    }
    builder.check_size(design.modules[module as usize].span).map(|()| expanded)
}

fn elaborate(
    design: &Design,
    names: &mut NameMap,
    module: u32,
    scope: ScopeId,
    ports: &[PortNets],
    builder: &mut Builder,
    sources: &Sources,
) -> Result<(Expanded, Notes)> {
    let targets = (!design.sdf.is_empty()).then(|| Targets::new(&design.models));
    let first_cell = builder.cell_count();
    let mut elaborator = Elaborator {
        design,
        builder,
        names,
        drivers: Drivers::default(),
        assigns: Vec::new(),
        ties: Vec::new(),
        plans: Plans::default(),
        targets,
        constants: Vec::new(),
        tristates: Vec::new(),
    };
    let top = &design.modules[module as usize];
    let mut ports = ports.to_vec();
    for (port, nets) in top.ports.iter().zip(&mut ports) {
        for net in nets.iter_mut().flatten() {
            *net = elaborator.builder.root(*net);
            if port.direction != Some(Direction::Out) {
                elaborator.drivers.add(*net, (), port.direction == Some(Direction::InOut));
            }
        }
    }
    elaborator.expand(top, scope, String::new(), &ports);
    std::mem::take(&mut elaborator.ties).into_iter().for_each(|nets| elaborator.join(nets));
    let mut notes = Notes::default();
    if let Some(targets) = elaborator.targets.take() {
        elaborator.annotate(targets, module, sources, &mut notes)?;
    }
    notes.messages.extend(elaborator.plans.nominal_note(design));
    let ports = ports.into_iter().flatten().flatten();
    let floating = assigns::add(elaborator.assigns, &elaborator.drivers, ports, elaborator.builder);
    let cells = (first_cell..elaborator.builder.cell_count()).map(CellId::new);
    charge::add(&elaborator.tristates, cells, elaborator.builder);
    Ok((Expanded { floating }, notes))
}

impl<'a> Elaborator<'a> {
    /// Adds the nets, gates and instances of a module to `scope`.
    fn expand(&mut self, module: &'a Module, scope: ScopeId, path: String, ports: &[PortNets]) {
        if let Some(targets) = &mut self.targets {
            targets.modules.insert(path.clone(), self.design.store.name(module.name).into());
        }
        let frame = self.add_nets(module, scope, path, ports);
        self.add_gates(&frame);
        for instance in &module.instances {
            (0..instance.count())
                .rev()
                .for_each(|element| self.add_instance(&frame, instance, element));
        }
    }

    fn add_nets(
        &mut self,
        module: &'a Module,
        scope: ScopeId,
        path: String,
        ports: &[PortNets],
    ) -> Frame<'a> {
        let mut nets = vec![NetId::default(); module.net_count as usize];
        // With SDF, a port has a net on each side of its delay. The port's name goes to the net
        // after the delay.
        let mut shown = Vec::new();
        for (port, outside) in module.ports.iter().zip(ports) {
            for (net, outer) in
                port.nets().zip(outside).filter_map(|(net, outer)| Some((net, (*outer)?)))
            {
                let is_output = port.direction == Some(Direction::Out);
                let entry = if is_output { net } else { module.driven(net) };
                nets[entry as usize] = outer;
                if let Some(targets) = &mut self.targets {
                    let inner = self.builder.add_net(NetKind::Wired);
                    nets[entry as usize] = inner;
                    let name = port.bit_name(net).text(&self.design.store);
                    let sides = if is_output { [inner, outer] } else { [outer, inner] };
                    targets.add_boundary(
                        &path,
                        &name,
                        scope,
                        sides,
                        port.direction != Some(Direction::InOut),
                    );
                    shown.extend(is_output.then_some((net, outer)));
                }
            }
        }
        for net in nets.iter_mut().filter(|net| **net == NetId::default()) {
            *net = self.builder.add_net(NetKind::Wired);
        }
        shown.sort_unstable();
        let shown = |net: Net| {
            shown
                .binary_search_by_key(&net, |(own, _)| *own)
                .map_or(nets[net as usize], |at| shown[at].1)
        };
        for bus in
            module.ports.iter().chain(module.buses.iter().filter(|bus| bus.direction.is_none()))
        {
            let signal = Signal::bus(scope, self.name(bus.name), bus.nets().map(shown));
            let signal = Signal { range: bus.range, port: bus.direction, ..signal };
            self.builder.add_signal(signal);
        }
        Frame { module, scope, path, nets }
    }

    fn name(&mut self, symbol: Symbol) -> Name {
        self.names.get(symbol, &self.design.store, self.builder)
    }

    fn element_name(&mut self, element: ElementName) -> Name {
        self.names.element(element, &self.design.store, self.builder)
    }

    /// The name of a cell that has none: that of its net, with a number unless it is the net's
    /// first driver.
    fn name_after(&mut self, frame: &Frame<'_>, net: Net, number: usize) -> CellName {
        let name = frame.module.bus_of(net).map(|bus| self.element_name(bus.bit_name(net)));
        match name {
            Some(name) if !self.drivers.is_driven(frame.nets[net as usize]) => name.into(),
            _ => self.builder.derive_name(name.unwrap_or(Name::EMPTY), &number.to_compact_string()),
        }
    }

    fn cell(&self, frame: &Frame<'_>, kind: u32, name: CellName, span: Span) -> Cell {
        let Kind { primitive, timing, init } = self.design.store.kinds[kind as usize].clone();
        Cell { init, ..Cell::new(primitive, timing, frame.scope, name, span) }
    }

    /// A cell that the source does not state. Its name is `$` and then `role`.
    fn helper_cell(
        &mut self,
        primitive: Primitive,
        timing: Timing,
        scope: ScopeId,
        role: &str,
        span: Span,
    ) -> Cell {
        let name = self.builder.derive_name(Name::EMPTY, role);
        Cell::new(primitive, self.builder.timing(timing), scope, name, span)
    }

    fn add_gates(&mut self, frame: &Frame<'_>) {
        let Frame { module, nets, .. } = frame;
        for (index, gate) in module.gates.iter().enumerate() {
            let stated = gate.name.map(|name| self.name(name).into());
            let name = stated.unwrap_or_else(|| self.name_after(frame, gate.output, index + 1));
            let mut cell = self.cell(frame, gate.kind, name, gate.span);
            if let Some(value) =
                module.initial.get(&gate.output).filter(|_| cell.primitive.is_storage())
            {
                cell.init = Init::Value(*value);
            }
            let output = nets[gate.output as usize];
            self.drivers.add(output, (), cell.can_float());
            let pins = module.pins_of(index).iter().map(|pin| {
                pin.map(|pin| Pin {
                    net: nets[pin.net() as usize],
                    inverted: pin.is_inverted(),
                    delay: None,
                })
            });
            self.builder.add_cell(cell, pins, &[output]);
        }
        for (assign, number) in module.assigns.iter().zip(module.gates.len() + 1..) {
            let name = self.name_after(frame, assign.to, number);
            let cell = self.cell(frame, assign.kind, name, assign.span);
            let [from, to] = [assign.from, assign.to].map(|net| nets[net as usize]);
            self.targets.iter_mut().for_each(|targets| targets.tie([from, to]));
            self.add_assign(ContinuousAssign { from, to, cell });
        }
        for ends in module.ties.iter().map(|ends| ends.map(|net| nets[net as usize])) {
            self.targets.iter_mut().for_each(|targets| targets.tie(ends));
            self.ties.push(ends);
        }
    }

    fn add_assign(&mut self, assign: ContinuousAssign) {
        self.drivers.add(assign.to, (), false);
        self.assigns.push(assign);
    }

    /// Joins two nets, and counts their drivers together.
    fn join(&mut self, nets: [NetId; 2]) {
        let roots = nets.map(|net| self.builder.root(net));
        self.builder.join(roots[0], roots[1]);
        let joined = self.builder.root(roots[0]);
        roots.into_iter().for_each(|root| self.drivers.transfer(root, joined));
    }

    fn constant(&mut self, value: Logic, scope: ScopeId) -> NetId {
        if let Some((_, net)) = self.constants.iter().find(|(known, _)| *known == value) {
            return *net;
        }
        let (net, role) = (self.builder.add_net(NetKind::Wired), format!("constant{value}"));
        let cell = self.helper_cell(
            Primitive::Constant(value),
            Timing::default(),
            scope,
            &role,
            Span::NONE,
        );
        self.builder.add_cell(cell, [], &[net]);
        self.drivers.add(net, (), false);
        self.constants.push((value, net));
        net
    }
}
