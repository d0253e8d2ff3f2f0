//! The pins of a cell, with buses and bundles taken apart.

use compact_str::CompactString;
use netsim_netlist::{Diagnostic, Direction};
use rustc_hash::FxHashMap;

use super::syntax::Item;
use crate::common::Result;
use crate::common::model::Model;
use crate::common::module::{Net, index_at, indexed};
use crate::common::store::Store;
use crate::common::syntax::checked_width;

/// The first and last index of each named type of bus.
pub(super) type BusTypes = FxHashMap<CompactString, (i32, i32)>;

pub(super) fn bus_types(group: &Item<'_>) -> Result<BusTypes> {
    let range = |item: &Item<'_>| {
        let number = |name| item.text(name).and_then(|text| text.parse::<i32>().ok());
        let last = number("bit_width").map_or(0, |width| width.saturating_sub(1));
        let (from, to) = number("bit_from").zip(number("bit_to")).unwrap_or((last, 0));
        checked_width(u64::from(from.abs_diff(to)) + 1, item.span)?;
        Ok((item.value().into(), (from, to)))
    };
    group.all("type").map(range).collect()
}

/// One bit of a cell's interface, or an internal node.
pub(super) struct Pin<'a> {
    pub(super) name: CompactString,
    /// Absent for an internal pin.
    pub(super) net: Option<Net>,
    /// Its position in its bus or bundle.
    pub(super) position: usize,
    /// The groups that describe it, the outermost first.
    groups: Vec<&'a Item<'a>>,
}

impl<'a> Pin<'a> {
    pub(super) fn get(&self, name: &str) -> Option<&'a Item<'a>> {
        self.groups.iter().rev().find_map(|group| group.get(name))
    }

    pub(super) fn text(&self, name: &str) -> Option<&'a str> {
        self.get(name).map(|item| item.value().trim())
    }

    pub(super) fn all(&self, name: &'static str) -> impl Iterator<Item = &'a Item<'a>> {
        self.groups.iter().flat_map(move |group| group.all(name))
    }

    pub(super) fn group(&self) -> &'a Item<'a> {
        self.groups[0]
    }
}

pub(super) struct Pins<'a> {
    pub(super) all: Vec<Pin<'a>>,
    /// The members of each pin, bus and bundle.
    by_name: FxHashMap<CompactString, Vec<usize>>,
}

impl<'a> Pins<'a> {
    /// Reads the pins, and adds the ports and supplies to the model.
    pub(super) fn read(
        cell: &'a Item<'a>,
        shared: &BusTypes,
        model: &mut Model,
        store: &mut Store,
    ) -> Result<Pins<'a>> {
        let mut pins = Pins { all: Vec::new(), by_name: FxHashMap::default() };
        let own = bus_types(cell)?;
        for group in &cell.items {
            match group.name {
                "pg_pin" => model.supplies.push(group.value().into()),
                "pin" => group
                    .values
                    .iter()
                    .for_each(|name| pins.add_scalar(name, 0, vec![group], model, store)),
                "bundle" => {
                    let first = pins.all.len();
                    let members = group.get("members").map_or(&[][..], |members| &members.values);
                    store.spend(members.len() * group.items.len(), group.span)?;
                    for (position, member) in members.iter().enumerate() {
                        let own = group.all("pin").filter(|pin| pin.values.contains(member));
                        pins.add_scalar(
                            member,
                            position,
                            [group].into_iter().chain(own).collect(),
                            model,
                            store,
                        );
                    }
                    pins.by_name.insert(group.value().into(), (first..pins.all.len()).collect());
                }
                "bus" => {
                    let range =
                        group.text("bus_type").and_then(|name| own.get(name).or(shared.get(name)));
                    let missing = || {
                        Diagnostic::error("this bus has no `bus_type` that is defined")
                            .at(group.span)
                    };
                    pins.add_bus(group, *range.ok_or_else(missing)?, model, store)?;
                }
                _ => {}
            }
        }
        Ok(pins)
    }

    fn push(&mut self, pin: Pin<'a>) {
        self.by_name.insert(pin.name.clone(), vec![self.all.len()]);
        self.all.push(pin);
    }

    fn add_scalar(
        &mut self,
        name: &str,
        position: usize,
        groups: Vec<&'a Item<'a>>,
        model: &mut Model,
        store: &mut Store,
    ) {
        let mut pin = Pin { name: name.into(), net: None, position, groups };
        pin.net = direction(pin.text("direction"))
            .map(|direction| model.add_port(name, None, direction, store).first);
        self.push(pin);
    }

    fn add_bus(
        &mut self,
        bus: &'a Item<'a>,
        range: (i32, i32),
        model: &mut Model,
        store: &mut Store,
    ) -> Result<()> {
        let (first, width) = (self.all.len(), range.0.abs_diff(range.1) + 1);
        store.spend(width as usize * bus.items.len(), bus.span)?;
        let stated = bus.text("direction").or_else(|| bus.get("pin")?.text("direction"));
        let port = direction(stated)
            .map(|direction| model.add_port(bus.value(), Some(range), direction, store));
        for (position, offset) in (0..width).rev().enumerate() {
            let index = index_at(range, offset);
            let own = bus
                .all("pin")
                .filter(|pin| pin.values.iter().any(|name| covers(name, index.into())));
            let (name, net) =
                (indexed(bus.value(), Some(index)), port.map(|port| port.first + offset));
            self.push(Pin { name, net, position, groups: [bus].into_iter().chain(own).collect() });
        }
        self.by_name.insert(bus.value().into(), (first..self.all.len()).collect());
        Ok(())
    }

    /// The pin that a name means; of a bus or bundle, the member at `position`.
    pub(super) fn find(&self, name: &str, position: usize) -> Option<&Pin<'a>> {
        let members = self.by_name.get(name)?;
        members.get(if members.len() == 1 { 0 } else { position }).map(|index| &self.all[*index])
    }

    pub(super) fn members(&self, name: &str) -> impl Iterator<Item = &Pin<'a>> {
        self.by_name.get(name).into_iter().flatten().map(|index| &self.all[*index])
    }
}

fn direction(word: Option<&str>) -> Option<Direction> {
    match word {
        Some("internal") => None,
        Some("output") => Some(Direction::Out),
        Some("inout") => Some(Direction::InOut),
        _ => Some(Direction::In),
    }
}

/// Whether a name such as `D[2]` or `D[3:0]` includes this index.
fn covers(name: &str, index: i64) -> bool {
    let ends =
        name.rsplit_once('[').and_then(|(_, open)| open.strip_suffix(']')).unwrap_or_default();
    let ends = ends.split(':').filter_map(|end| end.trim().parse::<i64>().ok());
    ends.clone().min().zip(ends.max()).is_some_and(|(low, high)| (low..=high).contains(&index))
}
