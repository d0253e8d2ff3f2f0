//! A library cell: what it computes and stores, and the delays and limits between its pins.

mod delays;
mod limits;
mod plan;
pub(super) mod yosys;

use std::sync::Arc as Shared;

use netsim_cells::{Edge, Timing};
use rustc_hash::FxHashMap;

use super::formula::Formula;
use super::module::{Bus, Net};
use super::store::Store;
use crate::{Direction, Name};
pub(super) use plan::Plan;

/// A flip-flop or latch inside a cell. Reset wins over set.
#[derive(Clone, Debug)]
pub(super) struct Register {
    pub(super) is_latch: bool,
    pub(super) state: Net,
    pub(super) set: Formula,
    pub(super) reset: Formula,
    pub(super) clock: Formula,
    pub(super) data: Formula,
}

#[derive(Clone, Debug)]
pub(super) struct Output {
    pub(super) pin: Net,
    pub(super) function: Formula,
    /// When it is Z, if ever.
    pub(super) off: Option<Formula>,
}

/// Delays in fs, in SDF's order: 0→1, 1→0, 0→Z, Z→1, 1→Z and Z→0.
pub(super) type Transitions = [Option<i64>; 6];

/// The transitions that a list of 1, 2, 3, 6 or 12 delays stands for, in SDF or Verilog.
pub(super) fn transitions(values: &[Option<i64>]) -> Option<Transitions> {
    Some(match *values {
        [all] => [all; 6],
        [rise, fall] => [rise, fall, rise, rise, fall, fall],
        [rise, fall, off] => [rise, fall, off, rise, off, fall],
        _ if (4..=12).contains(&values.len()) => {
            std::array::from_fn(|i| values.get(i).copied().flatten())
        }
        _ => return None,
    })
}

/// The delay from an input pin to an output pin.
#[derive(Clone, Debug)]
pub(super) struct Arc {
    pub(super) from: Net,
    pub(super) to: Net,
    pub(super) edge: Option<Edge>,
    pub(super) condition: Option<Shared<Formula>>,
    pub(super) delays: Transitions,
}

/// A pin, or one of its edges.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Event {
    pub(super) pin: Net,
    pub(super) edge: Option<Edge>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Rule {
    /// Setup or recovery: the least time before this clock event.
    Before(Event),
    /// Hold or removal: the least time after this clock event.
    After(Event),
    /// The least width of the pulse that the event starts.
    Width,
    Period,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Check {
    pub(super) event: Event,
    pub(super) rule: Rule,
    /// In fs.
    pub(super) limit: i64,
}

/// The timing of a cell or of one instance. Of entries that overlap, the largest counts.
#[derive(Clone, Debug, Default)]
pub(super) struct Sheet {
    pub(super) arcs: Vec<Arc>,
    pub(super) checks: Vec<Check>,
}

#[derive(Debug, Default)]
pub(super) struct Model {
    pub(super) name: Name,
    pub(super) ports: Vec<Bus>,
    /// Whether `ports` is in the order of a Verilog header.
    pub(super) has_port_order: bool,
    /// The names of the bits of the ports, and then of the states.
    pub(super) net_names: Vec<Name>,
    nets: FxHashMap<Name, Net>,
    pub(super) supplies: Vec<Name>,
    pub(super) registers: Vec<Register>,
    pub(super) outputs: Vec<Output>,
    pub(super) sheet: Sheet,
}

impl Model {
    pub(super) fn new(name: &str) -> Model {
        Model { name: name.into(), ..Model::default() }
    }

    /// Adds a port. All ports come before any state.
    pub(super) fn add_port(
        &mut self,
        name: &str,
        range: Option<(i32, i32)>,
        direction: Direction,
        store: &mut Store,
    ) -> Bus {
        let first = self.net_names.len() as Net;
        let port = Bus { name: store.intern(name), first, range, direction: Some(direction) };
        port.nets().for_each(|net| _ = self.add_net(&port.bit_name(name, net)));
        self.ports.push(port);
        port
    }

    pub(super) fn add_net(&mut self, name: &str) -> Net {
        let net = self.net_names.len() as Net;
        self.net_names.push(name.into());
        self.nets.entry(name.into()).or_insert(net);
        net
    }

    pub(super) fn pin_count(&self) -> usize {
        self.ports.last().map_or(0, |port| port.nets().end as usize)
    }

    /// The bit of a port that has this name.
    pub(super) fn pin(&self, name: &str) -> Option<Net> {
        self.nets.get(name).copied().filter(|net| (*net as usize) < self.pin_count())
    }

    pub(super) fn output(&self, pin: Net) -> Option<&Output> {
        self.outputs.iter().find(|output| output.pin == pin)
    }

    /// The timing of each part of a plan.
    pub(super) fn timings(&self, plan: &Plan, sheet: &Sheet) -> Vec<Timing> {
        let mut timings = delays::timings(plan, &sheet.arcs);
        limits::place(plan, &sheet.checks, &mut timings);
        timings
    }
}

/// For each transition, the longest delay that any of the arcs gives it.
pub(super) fn slowest<'a>(arcs: impl Iterator<Item = &'a Arc>) -> Transitions {
    arcs.fold([None; 6], |slowest, arc| std::array::from_fn(|i| slowest[i].max(arc.delays[i])))
}
