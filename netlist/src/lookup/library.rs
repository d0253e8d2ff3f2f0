//! Lists the instances of library cells and their pins, for readers that match names by rules of
//! their own.

use petgraph::visit::EdgeRef;

use crate::{CellId, NetId, Netlist, PinSite, PinValue, ScopeId};

/// One pin of an instance of a library cell.
#[derive(Debug)]
pub struct LibraryPin {
    /// Its name in the library, with its index if it is a bit of a bus.
    pub name: String,
    /// Whether the cell drives it.
    pub is_output: bool,
    /// What it is connected to. An output that is not connected has nothing.
    pub value: Option<PinValue>,
}

#[doc(hidden)]
impl Netlist {
    /// The scope and the name of the instance with this number.
    pub fn library_instance_name(&self, number: u32) -> Option<(ScopeId, &str)> {
        let instance = self.library_instances().get(number as usize)?;
        Some((instance.scope, self.hierarchy.text(instance.name)))
    }

    /// The library cell of the instance with this number.
    pub fn library_instance_type(&self, number: u32) -> &str {
        self.cell_pins.cell(&self.library_instances()[number as usize])
    }

    /// The pins of the instance with this number, apart from the supplies.
    pub fn library_pins(&self, number: u32) -> impl Iterator<Item = LibraryPin> {
        let instance = &self.library_instances()[number as usize];
        self.cell_pins.ports(instance).iter().flat_map(move |port| {
            port.bits.iter().map(move |(index, site)| LibraryPin {
                name: port.bit_name(*index),
                is_output: matches!(site, PinSite::Driven(_) | PinSite::Omitted),
                value: self.pin_value(instance, site),
            })
        })
    }

    /// The pins of primitives that read a net.
    pub fn pins_reading(&self, net: NetId) -> impl Iterator<Item = (CellId, u32)> {
        let driver = self.driver(net);
        let wires = self.graph.edges(driver.cell);
        let wires = wires.filter(move |wire| wire.weight().output == driver.output);
        wires.map(|wire| (wire.target(), wire.weight().pin))
    }
}
