//! Finds what a probe matches: signals or, failing that, the pins of library cells.

use smallvec::SmallVec;

use super::Selection;
use crate::cell_pins::Instance;
use crate::{CellId, CellPort, Diagnostic, NetId, Netlist, Pattern, PinSite, ScopeId};

/// What one probe matches.
#[derive(Debug)]
pub enum Probed {
    /// Nets and buses.
    Signals(Vec<Selection>),
    /// Pins of library cells.
    Pins(Vec<PinSelection>),
}

/// A pin of a library cell, a bus of pins, or one bit of such a bus.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PinSelection {
    /// The number of its instance, among all those of library cells.
    pub instance: u32,
    port: u32,
    bit: Option<u32>,
}

/// The names and the values of a [`PinSelection`].
#[derive(Debug)]
pub struct SelectedPin<'a> {
    /// The scope that holds the instance.
    pub scope: ScopeId,
    /// The name of the instance there.
    pub instance: &'a str,
    /// The name of the pin or bus.
    pub name: &'a str,
    /// The indices of the most and least significant bits that are selected, if it is a bus.
    pub range: Option<(i32, i32)>,
    /// Its bits, the least significant first. There are none if it is not simulated.
    pub bits: Vec<PinValue>,
}

/// Where the value of one pin is to be read.
#[derive(Debug)]
pub enum PinValue {
    /// On this net.
    Net(NetId),
    /// At the end of the wires from this net to these pins of primitives.
    Wires(NetId, SmallVec<[(CellId, u32); 2]>),
    /// On this net, though SDF puts a delay in between. No primitive reads the pin, so that wire
    /// is not simulated.
    BeforeDelay(NetId),
    /// Nowhere: the pin is not connected, and always Z.
    Floating,
}

#[doc(hidden)]
impl Netlist {
    /// The signals that a pattern matches or, if there are none, the pins of library cells.
    /// Matching nothing that has a value is an error.
    pub fn select_probe(&self, pattern: &Pattern) -> Result<Probed, Diagnostic> {
        let signals = self.matching_signals(pattern);
        if !signals.is_empty() {
            return Ok(Probed::Signals(signals));
        }
        let pins = self.matching_pins(pattern);
        let Some(first) = pins.first() else { return Err(self.no_net_or_pin(pattern)) };
        if pins.iter().all(|pin| self.selected_pin(*pin).bits.is_empty()) {
            let path = self.pin_path(*first);
            let message = format!("the output `{path}` is not connected, so it is not simulated");
            let help = "to record it, connect a wire to it in the netlist";
            return Err(Diagnostic::error(message).at(pattern.span()).help(help));
        }
        Ok(Probed::Pins(pins))
    }

    /// The pins that a pattern matches, in the order of their instances.
    pub fn matching_pins(&self, pattern: &Pattern) -> Vec<PinSelection> {
        let mut found = Vec::new();
        for place in self.places_for(pattern) {
            let name = place.name.and_then(|rest| rest.rsplit_once('.')).map(|(name, _)| name);
            for number in self.library_instances_in(place.scope, name) {
                let instance = &self.library_instances()[number as usize];
                let prefix = [&place.prefix, self.hierarchy.text(instance.name), "."].concat();
                for (port, pins) in (0..).zip(self.cell_pins.ports(instance)) {
                    let bits = matching_bits(pattern, &prefix, pins).into_iter();
                    found.extend(bits.map(|bit| PinSelection { instance: number, port, bit }));
                }
            }
        }
        found.sort_unstable();
        found
    }

    /// The names and the values of one selection.
    pub fn selected_pin(&self, selection: PinSelection) -> SelectedPin<'_> {
        let (instance, port) = self.port_of(selection);
        let (bits, range) = match selection.bit.map(|bit| bit as usize) {
            Some(bit) => (&port.bits[bit..=bit], port.bits[bit].0.map(|index| (index, index))),
            None => (&port.bits[..], port.range),
        };
        SelectedPin {
            scope: instance.scope,
            instance: self.hierarchy.text(instance.name),
            name: &port.name,
            range,
            bits: bits.iter().filter_map(|(_, site)| self.pin_value(instance, site)).collect(),
        }
    }

    /// The dotted path of one selection.
    pub fn pin_path(&self, selection: PinSelection) -> String {
        let (instance, port) = self.port_of(selection);
        let index = selection.bit.and_then(|bit| port.bits[bit as usize].0);
        format!("{}.{}", self.library_path(instance), port.bit_name(index))
    }

    fn library_path(&self, instance: &Instance) -> String {
        self.hierarchy.path(instance.scope, self.hierarchy.text(instance.name))
    }

    fn port_of(&self, selection: PinSelection) -> (&Instance, &CellPort) {
        let instance = &self.library_instances()[selection.instance as usize];
        (instance, &self.cell_pins.ports(instance)[selection.port as usize])
    }

    pub(super) fn pin_value(&self, instance: &Instance, site: &PinSite) -> Option<PinValue> {
        let part = |number: &u32| instance.part(*number, &self.graph);
        Some(match site {
            PinSite::Read(readers) => {
                let ends: SmallVec<[_; 2]> =
                    readers.iter().map(|(reader, pin)| (part(reader), *pin)).collect();
                let driver = self.inputs(ends[0].0)[ends[0].1 as usize]?.driver;
                PinValue::Wires(self.net_of(driver), ends)
            }
            PinSite::Driven(driver) => PinValue::Net(self.outputs(part(driver))[0]),
            PinSite::Unread(number) => {
                let pin = self.cell_pins.unread(instance, *number);
                let on_net = if pin.has_delay { PinValue::BeforeDelay } else { PinValue::Net };
                pin.net.map_or(PinValue::Floating, on_net)
            }
            PinSite::Omitted => return None,
        })
    }

    fn no_net_or_pin(&self, pattern: &Pattern) -> Diagnostic {
        let (text, instances) = (pattern.text(), self.library_instances());
        if instances.is_empty() {
            return self.no_match(pattern, "net");
        }
        let problem =
            Diagnostic::error(format!("no net or pin matches `{text}`")).at(pattern.span());
        let pins_of = |instance| self.cell_pins.ports(instance).iter().map(|port| &port.name);
        let owner = text.rsplit_once('.').map_or(text, |(owner, _)| owner);
        let is_meant = |instance: &&Instance| {
            text.contains(self.hierarchy.text(instance.name))
                && [text, owner].contains(&&*self.library_path(instance))
        };
        if let Some(instance) = instances.iter().find(is_meant) {
            let path = self.library_path(instance);
            let pins = crate::wording::listed(pins_of(instance));
            return problem
                .suggest(text, pins_of(instance).map(|pin| format!("{path}.{pin}")))
                .help(format!("`{path}` has the pins {pins}; `{path}.*` matches them all"));
        }
        let pins = instances.iter().flat_map(|instance| {
            let path = self.library_path(instance);
            pins_of(instance).map(move |pin| format!("{path}.{pin}"))
        });
        problem.suggest(text, self.all_paths(false).chain(pins))
    }
}

/// The bits of a port that a pattern matches; `None` stands for all of them together. A bus of
/// which some bits are not simulated comes bit by bit, so that the others can be recorded.
fn matching_bits(pattern: &Pattern, prefix: &str, port: &CellPort) -> SmallVec<[Option<u32>; 2]> {
    let is_whole = pattern.matches_joined(prefix, &port.name);
    let has_gaps = || port.bits.iter().any(|(_, site)| *site == PinSite::Omitted);
    if port.range.is_none() || is_whole && !has_gaps() {
        return is_whole.then_some(None).into_iter().collect();
    }
    let matches = |index| is_whole || pattern.matches_joined(prefix, &port.bit_name(index));
    (0..).zip(&port.bits).filter(|(_, bit)| matches(bit.0)).map(|(bit, _)| Some(bit)).collect()
}
