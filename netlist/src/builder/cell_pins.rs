//! Records the pins of library cells.

use super::Builder;
use crate::{Name, NetId, PinSite, PinTable, PinTableId, ScopeId, UnreadPin};

impl Builder {
    /// The id of a table of pins. Repeating a table costs no memory.
    pub fn pin_table(&mut self, table: PinTable) -> PinTableId {
        self.cell_pins.add_table(table)
    }

    /// Adds an instance of a library cell. Its primitives must be the next cells that are
    /// `in_library_cell`.
    pub fn add_library_instance(
        &mut self,
        table: PinTableId,
        scope: ScopeId,
        name: Name,
        unread: impl IntoIterator<Item = UnreadPin>,
    ) {
        self.cell_pins.add_instance(table, scope, name);
        self.cell_pins.unread.extend(unread);
    }

    /// The name and the net of each pin of the library cell that has this dotted path, if there is
    /// such a cell. It tries every instance, so it is only for error messages.
    pub fn pins_of_library_cell(&self, path: &str) -> Option<Vec<(String, Option<NetId>)>> {
        let instance = self.cell_pins.instances(&self.graph).find(|instance| {
            let name = self.hierarchy.text(instance.name);
            path.ends_with(name) && self.hierarchy.path(instance.scope, name) == path
        })?;
        let part = |number: u32| instance.part(number, &self.graph);
        let net_at = |site: &PinSite| match site {
            PinSite::Read(readers) => {
                let (reader, pin) = readers[0];
                self.pins[self.pin_range(part(reader))][pin as usize].map(|pin| pin.net)
            }
            PinSite::Driven(driver) => self.outputs[part(*driver).index()].first().copied(),
            PinSite::Unread(number) => self.cell_pins.unread(&instance, *number).net,
            PinSite::Omitted => None,
        };
        let pins = self.cell_pins.ports(&instance).iter().flat_map(|port| {
            port.bits.iter().map(|(index, site)| (port.bit_name(*index), net_at(site)))
        });
        Some(pins.collect())
    }
}
