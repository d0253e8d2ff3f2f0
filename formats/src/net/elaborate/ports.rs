//! Gives ports their nets. A width can depend on a parameter, so each port is sized when it is
//! first needed.

use netsim_cells::{Init, Logic, Primitive};
use netsim_netlist::{Diagnostic, Direction, Span};
use smallvec::SmallVec;

use super::Elaborator;
use super::bus::{Bus, Shape, describe, fits};
use crate::net::ast::Port;
use crate::net::value::Value;
use crate::net::{Outcome, error};

/// Whether the first statement that drives this output gives it its width.
pub fn is_sized_by_its_driver(port: &Port) -> bool {
    port.direction == Direction::Out && port.widths.iter().any(Option::is_none)
}

impl<'a> Elaborator<'a> {
    pub(super) fn bind_other_ports(&mut self) -> Outcome<()> {
        for (index, port) in self.here.module.ports.iter().enumerate() {
            if !is_sized_by_its_driver(port) {
                self.value_of(self.here.first_binding + index, port.name.span)?;
            }
        }
        Ok(())
    }

    pub(super) fn bind_port(&mut self, index: usize, read_at: Span) -> Outcome<Value<'a>> {
        let (port, place) = (&self.here.module.ports[index], self.here.first_binding + index);
        let name = self.text(port.name.symbol);
        if is_sized_by_its_driver(port) {
            return Err(error(
                read_at,
                format!("the width of `{name}` is not known until it is driven whole"),
            )
            .help("state the width in the list of ports"));
        }
        if self.here.sizing.contains(&index) {
            return Err(error(read_at, format!("the port `{name}` depends on itself")));
        }
        self.budget.spend(self.here.sizing.len(), read_at)?;
        self.budget.descend_call(read_at)?;
        self.here.sizing.push(index);
        let widths = port.widths.iter().map(|width| self.optional(width.as_ref(), Value::to_count));
        let widths = widths.collect::<Outcome<SmallVec<[Option<usize>; 2]>>>()?;
        let given = self.here.inputs.get_mut(index).and_then(Option::take);
        let given = match (given, &port.default) {
            (None, Some(default)) => Some(self.bus(default)?),
            (given, _) => given,
        };
        self.here.sizing.pop();
        self.budget.ascend_call();
        if port.direction == Direction::Out {
            return self.bind_new_nets(place, &widths.into_iter().flatten().collect::<Shape>());
        }
        let given = given.map(|bus| self.fit(bus, &widths, port)).transpose()?;
        let bus = match given {
            Some(mut bus) if !self.outer.is_empty() => {
                self.materialise_bus(&mut bus).map(|()| bus)?
            }
            default => self.design_input(port, &widths, default.as_ref())?,
        };
        self.name_drivers(&bus, name, 0, false);
        self.bind_nets(place, &bus)
    }

    /// The bus in the shape of the port.
    pub(super) fn fit(&self, bus: Bus, widths: &[Option<usize>], port: &Port) -> Outcome<Bus> {
        let given = |axis: usize| if widths.len() == bus.shape.len() { bus.shape[axis] } else { 1 };
        let shape: Shape =
            widths.iter().enumerate().map(|(axis, width)| width.unwrap_or(given(axis))).collect();
        let same_axes = shape.len() == bus.shape.len();
        if shape == bus.shape || !same_axes && fits(&shape, &bus.shape) {
            return Ok(Bus { shape, ..bus });
        }
        let wanted = match widths {
            [None] => "a bus".to_owned(),
            _ if widths.contains(&None) && !same_axes => "an array of buses".to_owned(),
            _ => describe(&shape),
        };
        let (name, module) = (self.text(port.name.symbol), self.text(self.here.module.name.symbol));
        let given = describe(&bus.shape);
        Err(Diagnostic::error(format!(
            "`{name}` of `{module}` takes {wanted}, but is given {given}"
        ))
        .label(bus.span, given)
        .label(port.name.span, wanted))
    }

    /// An input of the top, which the stimulus drives. It starts at its default, if it has one.
    pub(super) fn design_input(
        &mut self,
        port: &Port,
        widths: &[Option<usize>],
        default: Option<&Bus>,
    ) -> Outcome<Bus> {
        let span = port.name.span;
        let stated = widths.iter().copied().collect::<Option<Shape>>();
        let Some(shape) = default.map(|bus| bus.shape.clone()).or(stated) else {
            let name = self.text(port.name.symbol);
            return Err(error(
                span,
                format!("nothing gives `{name}` a width, since this module is the top"),
            )
            .help("state the width, or instantiate the module in a `design` block"));
        };
        let mut defaults = default.into_iter().flat_map(|bus| &bus.bits);
        self.new_nets(shape, span, |this| {
            let init = match defaults.next().map(|bit| bit.constant()) {
                _ if port.direction == Direction::InOut => Init::Value(Logic::Z),
                Some(Some(level)) => Init::Value(level.into()),
                Some(None) => {
                    return Err(error(span, "the default of a top's input must be constant"));
                }
                None => Init::Default,
            };
            this.add_source(Primitive::Input, init, span)
        })
    }
}
