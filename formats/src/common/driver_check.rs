//! Checks the drivers in the formats that declare no nets, where a slip or a lost line shows in no
//! other way.

use netsim_netlist::{Diagnostic, Direction, Span};

use super::Result;
use super::module::Net;
use super::module_builder::ModuleBuilder;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Source {
    Nothing,
    /// An input, an instance, or a gate that has been followed.
    Settled,
    Gate(u32),
    Link(u32),
}

impl ModuleBuilder<'_> {
    /// An error if a net has two drivers, or if one that the `outputs` depend on has none. Published
    /// circuits have loose ends elsewhere. An output that has no driver itself is only warned of if
    /// the file `is_whole`.
    pub(crate) fn check_drivers(&mut self, outputs: &[(Net, Span)], is_whole: bool) -> Result<()> {
        let mut sources = self.sources()?;
        let is_driven = |(net, _): &(Net, Span)| sources[*net as usize] != Source::Nothing;
        let (mut open, idle): (Vec<_>, Vec<_>) = outputs.iter().copied().partition(is_driven);
        if let Some(&(net, span)) = idle.first() {
            let message = self.about(net, "is an output, but nothing drives it");
            if !is_whole {
                return Err(Diagnostic::error(message).at(span));
            }
            self.store.warnings.push(Diagnostic::warning(message).at(span));
        }
        let module = &self.module;
        open.extend(module.actuals.iter().map(|net| (*net, Span::NONE)));
        while let Some((net, span)) = open.pop() {
            match std::mem::replace(&mut sources[net as usize], Source::Settled) {
                Source::Nothing => {
                    let message = self.about(net, "is used, but nothing drives it");
                    return Err(Diagnostic::error(message).at(span));
                }
                Source::Settled => {}
                Source::Gate(index) => {
                    let pins = module.pins_of(index as usize).iter().flatten();
                    open.extend(pins.map(|pin| (pin.net(), module.gates[index as usize].span)));
                }
                Source::Link(index) => {
                    let link = &module.links[index as usize];
                    open.push((link.from, link.span));
                }
            }
        }
        Ok(())
    }

    /// What drives each net. An instance may drive any that it is connected to.
    fn sources(&self) -> Result<Vec<Source>> {
        let module = &self.module;
        let mut sources = vec![Source::Nothing; module.net_count as usize];
        let inputs = module.ports.iter().filter(|port| port.direction == Some(Direction::In));
        inputs.for_each(|port| sources[port.first as usize] = Source::Settled);
        let gates = (0..).zip(&module.gates).map(|(i, it)| (it.output, Source::Gate(i), it.span));
        let links = (0..).zip(&module.links).map(|(i, it)| (it.to, Source::Link(i), it.span));
        for (net, source, span) in gates.chain(links) {
            if std::mem::replace(&mut sources[net as usize], source) != Source::Nothing {
                return Err(Diagnostic::error(self.about(net, "has two drivers")).at(span));
            }
        }
        for net in &module.actuals {
            if sources[*net as usize] == Source::Nothing {
                sources[*net as usize] = Source::Settled;
            }
        }
        Ok(sources)
    }

    fn about(&self, net: Net, problem: &str) -> String {
        let name = self.module.bus_of(net).map_or("", |bus| self.store.name(bus.name));
        format!("`{name}` {problem}")
    }
}
