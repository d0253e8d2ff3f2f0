//! Checks the drivers of a `.bench` or BLIF module. These formats declare no nets, so a misspelt
//! name or a lost line shows in no other way.

use netsim_netlist::drivers::{Drivers, multiple_drivers, undriven};
use netsim_netlist::{Diagnostic, Direction, Span};

use super::Result;
use super::module::Net;
use super::module_builder::ModuleBuilder;

#[derive(Clone, Copy)]
enum Driver {
    /// An input port or an instance, whose own inputs are not followed.
    Boundary,
    Gate(u32),
    Assign(u32),
}

impl ModuleBuilder<'_> {
    /// An error if a net has two drivers, or if the `outputs` depend on a net that has none. Other
    /// undriven nets pass, because published circuits have them. An output that is itself undriven
    /// gets only a warning if the file `is_complete`, that is, not cut short.
    pub(crate) fn check_drivers(
        &mut self,
        outputs: &[(Net, Span)],
        is_complete: bool,
    ) -> Result<()> {
        let drivers = self.drivers()?;
        let (mut open, idle): (Vec<_>, Vec<_>) =
            outputs.iter().copied().partition(|(net, _)| drivers.is_driven(*net));
        if let Some(&(net, span)) = idle.first() {
            let message = undriven(&self.quoted_name(net), "an output");
            if !is_complete {
                return Err(Diagnostic::error(message).at(span));
            }
            self.store.warnings.push(Diagnostic::warning(message).at(span));
        }
        let module = &self.module;
        let mut is_visited = vec![false; module.net_count as usize];
        open.extend(module.actuals.iter().map(|net| (*net, Span::NONE)));
        while let Some((net, span)) = open.pop() {
            if std::mem::replace(&mut is_visited[net as usize], true) {
                continue;
            }
            match drivers.get(net).map(|drive| drive.latest) {
                None => {
                    return Err(
                        Diagnostic::error(undriven(&self.quoted_name(net), "used")).at(span)
                    );
                }
                Some(Driver::Boundary) => {}
                Some(Driver::Gate(index)) => {
                    let pins = module.pins_of(index as usize).iter().flatten();
                    open.extend(pins.map(|pin| (pin.net(), module.gates[index as usize].span)));
                }
                Some(Driver::Assign(index)) => {
                    let assign = &module.assigns[index as usize];
                    open.push((assign.from, assign.span));
                }
            }
        }
        Ok(())
    }

    fn drivers(&self) -> Result<Drivers<Net, Driver>> {
        let module = &self.module;
        let mut drivers = Drivers::with_capacity(module.net_count as usize);
        for port in module.ports.iter().filter(|port| port.direction == Some(Direction::In)) {
            drivers.add(port.first, Driver::Boundary, false);
        }
        let gates = (0..).zip(&module.gates).map(|(i, it)| (it.output, Driver::Gate(i), it.span));
        let assigns = (0..).zip(&module.assigns).map(|(i, it)| (it.to, Driver::Assign(i), it.span));
        for (net, driver, span) in gates.chain(assigns) {
            if drivers.add(net, driver, false).is_some() {
                return Err(multiple_drivers(&self.quoted_name(net), 2).at(span));
            }
        }
        // Which pins of an instance are outputs is not known before linking.
        module.actuals.iter().for_each(|net| drivers.assume(*net, Driver::Boundary));
        Ok(drivers)
    }

    fn quoted_name(&self, net: Net) -> String {
        format!("`{}`", self.module.bus_of(net).map_or("", |bus| self.store.name(bus.name)))
    }
}
