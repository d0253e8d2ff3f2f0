//! The pins of library cells: where each one is to be found among the primitives of its instance.
//!
//! The instances of one cell share a [`PinTable`], so most cost only the number of that table.

use std::sync::Arc;

use petgraph::graph::DiGraph;
use rustc_hash::FxHashMap;

use crate::{Cell, CellId, Name, NetId, ScopeId, Wire};

/// The pins of a library cell, for the instances that have the same outputs connected.
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct PinTable {
    /// The name of the cell in its library.
    pub cell: String,
    /// The number of primitives in an instance.
    pub parts: u32,
    /// Its pins and buses of pins, apart from the supplies.
    pub ports: Vec<CellPort>,
}

/// A pin of a library cell, or a bus of pins.
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct CellPort {
    /// Its name in the library.
    pub name: String,
    /// The indices of its most and least significant bits, if it is a bus.
    pub range: Option<(i32, i32)>,
    /// The index and the site of each bit, the least significant first.
    pub bits: Vec<(Option<i32>, PinSite)>,
}

impl CellPort {
    /// Its name, with the index if there is one.
    pub(crate) fn bit_name(&self, index: Option<i32>) -> String {
        index.map_or_else(|| self.name.clone(), |index| format!("{}[{index}]", self.name))
    }
}

/// Where one pin is found. Primitives are counted from the first of the instance.
#[derive(Debug, PartialEq, Eq, Hash)]
pub enum PinSite {
    /// These primitives read it, each at one of its own pins. There is at least one.
    Read(Vec<(u32, u32)>),
    /// This primitive drives it.
    Driven(u32),
    /// No primitive is connected to it. It is the instance's [`UnreadPin`] with this number.
    Unread(u32),
    /// An output that is not connected, and whose logic was therefore left out.
    Omitted,
}

/// What is connected to a pin that no primitive reads, such as that of an antenna diode.
#[derive(Clone, Copy, Debug)]
pub struct UnreadPin {
    /// Its net, if it has one.
    pub net: Option<NetId>,
    /// Whether SDF gives its wire a delay, which is not simulated.
    pub has_delay: bool,
}

/// A [`PinTable`] that a builder holds.
#[derive(Clone, Copy, Debug)]
pub struct PinTableId(u32);

/// The instances of library cells. Each list is in the order that they were added, which is also
/// the order of their primitives; [`CellPins::instances`] puts the lists together.
#[derive(Clone, Debug, Default)]
pub(crate) struct CellPins {
    /// Each with its number of unread pins.
    tables: Vec<(Arc<PinTable>, u32)>,
    table_ids: FxHashMap<Arc<PinTable>, PinTableId>,
    instances: Vec<PinTableId>,
    /// The instances that have no primitive to take a scope and a name from.
    without_parts: Vec<(ScopeId, Name)>,
    pub(crate) unread: Vec<UnreadPin>,
}

/// One instance of a library cell.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Instance {
    pub(crate) scope: ScopeId,
    pub(crate) name: Name,
    table: PinTableId,
    first_part: u32,
    first_unread: u32,
}

impl Instance {
    /// One of its primitives. The constant that an unconnected pin reads can lie between them.
    pub(crate) fn part(&self, number: u32, graph: &DiGraph<Cell, Wire>) -> CellId {
        let cells = (self.first_part as usize..graph.node_count()).map(CellId::new);
        let part = cells.filter(|id| graph[*id].in_library_cell).nth(number as usize);
        part.expect("the table counts the primitives of the instance")
    }
}

impl CellPins {
    pub(crate) fn add_table(&mut self, table: PinTable) -> PinTableId {
        *self.table_ids.entry(Arc::new(table)).or_insert_with_key(|table| {
            let bits = table.ports.iter().flat_map(|port| &port.bits);
            let unread = bits.filter(|(_, site)| matches!(site, PinSite::Unread(_))).count();
            self.tables.push((Arc::clone(table), unread as u32));
            PinTableId(self.tables.len() as u32 - 1)
        })
    }

    pub(crate) fn add_instance(&mut self, table: PinTableId, scope: ScopeId, name: Name) {
        self.instances.push(table);
        if self.tables[table.0 as usize].0.parts == 0 {
            self.without_parts.push((scope, name));
        }
    }

    pub(crate) fn cell(&self, instance: &Instance) -> &str {
        &self.tables[instance.table.0 as usize].0.cell
    }

    pub(crate) fn ports(&self, instance: &Instance) -> &[CellPort] {
        &self.tables[instance.table.0 as usize].0.ports
    }

    pub(crate) fn unread(&self, instance: &Instance, number: u32) -> UnreadPin {
        self.unread[(instance.first_unread + number) as usize]
    }

    pub(crate) fn instances(&self, graph: &DiGraph<Cell, Wire>) -> impl Iterator<Item = Instance> {
        let mut parts = graph.node_indices().filter(|id| graph[*id].in_library_cell);
        let (mut without_parts, mut next_unread) = (self.without_parts.iter(), 0);
        self.instances.iter().map_while(move |&table| {
            let (pins, unread) = &self.tables[table.0 as usize];
            let (first_part, (scope, name)) = if pins.parts == 0 {
                (0, *without_parts.next()?)
            } else {
                let first = parts.by_ref().take(pins.parts as usize).min()?;
                let Cell { scope, name, .. } = graph[first];
                (first.index() as u32, (scope, name.stem.unwrap_or(name.full)))
            };
            let first_unread = next_unread;
            next_unread += unread;
            Some(Instance { scope, name, table, first_part, first_unread })
        })
    }
}
