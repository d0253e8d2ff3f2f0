//! The model of a library cell: its logic, its storage, and the delays and timing checks between
//! its pins.

use std::sync::Arc as Shared;

use compact_str::CompactString;
use netsim_cells::{Edge, Logic};
use netsim_netlist::Direction;
use rustc_hash::FxHashMap;

use super::formula::Formula;
use super::module::{Bus, Net};
use super::store::Store;
use super::timing_check::{Condition, TimingCheck};

/// A stored bit inside a cell.
#[derive(Clone, Debug)]
pub(crate) struct Register {
    pub(crate) state: Net,
    pub(crate) set: Formula,
    pub(crate) reset: Formula,
    /// The state while both are asserted; it is kept if this is absent.
    pub(crate) when_both: Option<Logic>,
    pub(crate) storage: Storage,
}

/// What changes a [`Register`], apart from its set and reset.
#[derive(Clone, Debug)]
pub(crate) enum Storage {
    Clocked {
        is_latch: bool,
        clock: Formula,
        data: Formula,
    },
    /// It follows these inputs when they all agree; with none, it is a set/reset latch. Reset wins.
    CElement(Vec<Formula>),
}

impl Register {
    /// One in which reset wins.
    pub(crate) fn new(state: Net, set: Formula, reset: Formula, storage: Storage) -> Register {
        Register { state, set, reset, when_both: Some(Logic::Zero), storage }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Output {
    pub(crate) pin: Net,
    pub(crate) function: Formula,
    /// The condition under which it is Z, if it is a tri-state output.
    pub(crate) off: Option<Formula>,
}

/// Delays in fs, in SDF's order: 0→1, 1→0, 0→Z, Z→1, 1→Z and Z→0.
pub(crate) type Transitions = [Option<i64>; 6];

/// The transitions that a list of 1, 2, 3, 6 or 12 delays stands for, in SDF or Verilog.
pub(crate) fn transitions(values: &[Option<i64>]) -> Option<Transitions> {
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
pub(crate) struct Arc {
    pub(crate) from: Net,
    pub(crate) to: Net,
    pub(crate) edge: Option<Edge>,
    pub(crate) condition: Option<Shared<Formula>>,
    pub(crate) delays: Transitions,
}

/// The timing of a library cell, or of one instance of it. Where several entries apply, the largest
/// value counts.
#[derive(Clone, Debug, Default)]
pub(crate) struct TimingArcs {
    pub(crate) arcs: Vec<Arc>,
    pub(crate) checks: Vec<TimingCheck>,
}

/// A library cell. Its nets are the bits of its ports, followed by its stored states.
#[derive(Debug, Default)]
pub(crate) struct Model {
    pub(crate) name: CompactString,
    /// The name of its Liberty library, if it has one.
    pub(crate) library: Option<CompactString>,
    pub(crate) ports: Vec<Bus>,
    /// Whether `ports` is in the order of a Verilog header.
    pub(crate) has_port_order: bool,
    /// The names of the bits of the ports, and then of the states.
    pub(crate) net_names: Vec<CompactString>,
    nets: FxHashMap<CompactString, Net>,
    /// The power and ground pins, which carry no logic.
    pub(crate) supplies: Vec<CompactString>,
    pub(crate) registers: Vec<Register>,
    pub(crate) outputs: Vec<Output>,
    pub(crate) timing_arcs: TimingArcs,
    /// The conditions of its timing checks, by how the library says that SDF spells them. See
    /// [`Condition::key`].
    pub(crate) sdf_conditions: FxHashMap<String, Shared<Condition>>,
}

impl Model {
    pub(crate) fn new(name: &str) -> Model {
        Model { name: name.into(), ..Model::default() }
    }

    /// Adds a port. All ports come before any state.
    pub(crate) fn add_port(
        &mut self,
        name: &str,
        range: Option<(i32, i32)>,
        direction: Direction,
        store: &mut Store,
    ) -> Bus {
        let first = self.net_names.len() as Net;
        let port = Bus { name: store.intern(name), first, range, direction: Some(direction) };
        port.nets().for_each(|net| _ = self.add_net(&port.bit_name(net).text(store)));
        self.ports.push(port);
        port
    }

    pub(crate) fn add_net(&mut self, name: &str) -> Net {
        let net = self.net_names.len() as Net;
        self.net_names.push(name.into());
        self.nets.entry(name.into()).or_insert(net);
        net
    }

    pub(crate) fn pin_count(&self) -> usize {
        self.ports.last().map_or(0, |port| port.nets().end as usize)
    }

    /// The bit of a port that has this name.
    pub(crate) fn pin(&self, name: &str) -> Option<Net> {
        self.nets.get(name).copied().filter(|net| (*net as usize) < self.pin_count())
    }

    pub(crate) fn output(&self, pin: Net) -> Option<&Output> {
        self.outputs.iter().find(|output| output.pin == pin)
    }
}

/// For each transition, the longest delay that any of the arcs gives it.
pub(crate) fn slowest<'a>(arcs: impl Iterator<Item = &'a Arc>) -> Transitions {
    arcs.fold([None; 6], |slowest, arc| std::array::from_fn(|i| slowest[i].max(arc.delays[i])))
}
