//! Works out where the pins of a library cell are found among its primitives.

use netsim_netlist::{CellPort, Direction, PinSite, PinTable};

use crate::common::model::Model;
use crate::common::module::{Bus, Net};
use crate::common::store::Store;
use crate::link::cell::Plan;

/// The table for a plan, and the pins that are [`PinSite::Unread`] in it.
pub(super) fn table(model: &Model, plan: &Plan, store: &Store) -> (PinTable, Vec<Net>) {
    let mut readers = vec![Vec::new(); plan.net_count as usize];
    let mut drivers = vec![None; plan.net_count as usize];
    for (number, part) in (0..).zip(&plan.parts) {
        drivers[part.output as usize].get_or_insert(number);
        for (pin, literal) in (0..).zip(&part.pins) {
            literal.inspect(|literal| readers[literal.net() as usize].push((number, pin)));
        }
    }
    let mut unread = Vec::new();
    let mut site = |port: &Bus, pin: Net| {
        let readers = std::mem::take(&mut readers[pin as usize]);
        match (port.direction == Some(Direction::Out), drivers[pin as usize]) {
            (true, Some(part)) => PinSite::Driven(part),
            (false, _) if !readers.is_empty() => PinSite::Read(readers),
            (_, None) if model.output(pin).is_some() => PinSite::Omitted,
            _ => {
                unread.push(pin);
                PinSite::Unread(unread.len() as u32 - 1)
            }
        }
    };
    let ports = model.ports.iter().map(|port| CellPort {
        name: store.name(port.name).to_owned(),
        range: port.range,
        bits: port.nets().map(|pin| (port.bit_name(pin).index, site(port, pin))).collect(),
    });
    (
        PinTable {
            cell: model.name.to_string(),
            parts: plan.parts.len() as u32,
            ports: ports.collect(),
        },
        unread,
    )
}
