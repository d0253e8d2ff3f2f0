//! Connects the instances inside a module, and expands those of other modules.

use netsim_cells::{Function, Init, Logic, Primitive, Timing};
use netsim_netlist::{Direction, NetId, NetKind, Span};
use smallvec::SmallVec;

use super::assigns::ContinuousAssign;
use super::{Elaborator, Frame};
use crate::common::import::PortNets;
use crate::common::module::{Bus, ElementName, Formal, Instance, Module, Target};
use crate::link::annotate::Targets;
use crate::link::library_instance::LibraryInstance;

impl<'a> Elaborator<'a> {
    pub(super) fn add_instance(&mut self, frame: &Frame<'a>, instance: &Instance, element: u32) {
        let design = self.design;
        let name = ElementName::new(instance.name, instance.array(), element);
        let mut placed = LibraryInstance {
            model: None,
            scope: frame.scope,
            name,
            span: instance.span,
            nets: SmallVec::new(),
            init: Init::Default,
        };
        match instance.target {
            Target::Module(index) => {
                let inner = &design.modules[index as usize];
                let ports = self.connect(frame, instance, element, &inner.ports);
                let path = if self.targets.is_some() {
                    Targets::path(&frame.path, &name.text(&design.store))
                } else {
                    String::new()
                };
                let (name, module) = (self.element_name(name), self.name(inner.name));
                let scope = self.builder.add_scope(frame.scope, name, module);
                return self.expand(inner, scope, path, &ports);
            }
            Target::Model(index) => {
                let model = &design.models[index as usize];
                placed.model = Some(index);
                placed.nets = self
                    .connect(frame, instance, element, &model.ports)
                    .into_iter()
                    .flatten()
                    .collect();
                placed.init = initial_value(frame.module, instance, &model.ports);
                for output in &model.outputs {
                    if let Some(net) = placed.nets[output.pin as usize] {
                        self.drivers.add(net, (), output.off.is_some());
                    }
                }
            }
            Target::Named(_) | Target::Physical(_) => {}
        }
        match &mut self.targets {
            Some(targets) => targets.add_cell(&frame.path, &name.text(&design.store), placed),
            None => self.add_library_cell(&placed, None),
        }
    }

    /// The nets on each port of one element of an instance. An input that is too narrow gets zeros.
    fn connect(
        &mut self,
        frame: &Frame<'_>,
        instance: &Instance,
        element: u32,
        ports: &[Bus],
    ) -> SmallVec<[PortNets; 8]> {
        let unconnected = |port: &Bus| PortNets::from_elem(None, port.width() as usize);
        let mut connected: SmallVec<[PortNets; 8]> = ports.iter().map(unconnected).collect();
        for connection in instance.connections.clone() {
            let Formal::Position(position) = frame.module.connections[connection as usize].formal
            else {
                continue;
            };
            let (bits, is_input) = (
                &mut connected[position as usize],
                ports[position as usize].direction == Some(Direction::In),
            );
            let mut actuals = frame.module.actuals_of(connection);
            if actuals.len() == bits.len() * instance.count() as usize {
                actuals = &actuals[bits.len() * element as usize..];
            }
            for (index, bit) in bits.iter_mut().enumerate().filter(|_| !actuals.is_empty()) {
                *bit = match actuals.get(index) {
                    Some(net) => Some(
                        frame.nets
                            [if is_input { *net } else { frame.module.driven(*net) } as usize],
                    ),
                    None => is_input.then(|| self.constant(Logic::Zero, frame.scope)),
                };
            }
            if !is_input && !frame.module.connections[connection as usize].can_be_driven {
                bits.iter_mut()
                    .flatten()
                    .for_each(|net| *net = self.one_way(*net, frame, instance.span));
            }
        }
        connected
    }

    /// A new net that follows `from`, but cannot drive it. All the constants of one level in a
    /// module share a net, which an `inout` port must not drive.
    fn one_way(&mut self, from: NetId, frame: &Frame<'_>, span: Span) -> NetId {
        let to = self.builder.add_net(NetKind::Wired);
        let role = format!("tie{}", self.assigns.len());
        let cell = self.helper_cell(
            Primitive::Gate(Function::Buf),
            Timing::default(),
            frame.scope,
            &role,
            span,
        );
        self.targets.iter_mut().for_each(|targets| targets.tie([from, to]));
        self.add_assign(ContinuousAssign { from, to, cell });
        to
    }
}

/// The initial value of a library cell, from an `init` attribute on the net at one of its outputs.
fn initial_value(module: &Module, instance: &Instance, ports: &[Bus]) -> Init {
    let is_output = |connection: &u32| match module.connections[*connection as usize].formal {
        Formal::Position(position) => ports[position as usize].direction == Some(Direction::Out),
        _ => false,
    };
    let outputs =
        instance.connections.clone().filter(|_| !module.initial.is_empty()).filter(is_output);
    let mut nets = outputs.flat_map(|connection| module.actuals_of(connection));
    nets.find_map(|net| module.initial.get(net)).map_or(Init::Default, |value| Init::Value(*value))
}
