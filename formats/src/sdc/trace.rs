//! Follows the netlist back from a point, to the clocks that reach it.

use netsim_cells::{Logic, Primitive, pin};
use netsim_netlist::constraints::Point;
use netsim_netlist::{CellId, NetId, Netlist, Span};
use rustc_hash::{FxHashMap, FxHashSet};

use super::tcl::{Context, Flow};

/// How far back through gates a constant is sought.
const MAX_CONSTANT_DEPTH: usize = 500;
/// With more unknown inputs than this, a gate is assumed to pass each of them.
const MOST_INPUTS_TRIED: usize = 6;

/// Values that are attached to points.
struct Attached<T> {
    on_nets: FxHashMap<NetId, Vec<T>>,
    on_pins: FxHashMap<(CellId, u32), Vec<T>>,
}

impl<T: Copy> Attached<T> {
    fn new<'a>(values: impl Iterator<Item = (&'a Point, T)>) -> Attached<T> {
        let mut all = Attached { on_nets: FxHashMap::default(), on_pins: FxHashMap::default() };
        for (point, value) in values {
            match &point.readers {
                None => all.on_nets.entry(point.net).or_default().push(value),
                Some(pins) => {
                    pins.iter().for_each(|pin| all.on_pins.entry(*pin).or_default().push(value))
                }
            }
        }
        all
    }
}

pub(super) struct Tracer<'a> {
    netlist: &'a Netlist,
    clocks: Attached<usize>,
    cases: Attached<bool>,
    constants: FxHashMap<NetId, Logic>,
}

/// Which paths a search takes.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Through {
    /// Gates, where the case analysis leaves them open.
    OpenGates,
    /// Those, and the clock pins of registers.
    OpenGatesAndRegisters,
    /// Every gate, and the clock pins of registers.
    Everything,
}

impl<'a> Tracer<'a> {
    pub fn new<'b>(
        netlist: &'a Netlist,
        clocks: impl Iterator<Item = (&'b Point, usize)>,
        cases: impl Iterator<Item = (&'b Point, bool)>,
    ) -> Tracer<'a> {
        Tracer {
            netlist,
            clocks: Attached::new(clocks),
            cases: Attached::new(cases),
            constants: FxHashMap::default(),
        }
    }

    /// The nearest clocks behind a point that are `wanted`, in order.
    pub fn clocks_behind(
        &mut self,
        point: &Point,
        through: Through,
        wanted: impl Fn(usize) -> bool,
        (span, context): (Span, &mut Context),
    ) -> Flow<Vec<usize>> {
        let mut open = vec![(point.net, point.readers.iter().flatten().next().copied())];
        let (mut found, mut seen) = (Vec::new(), FxHashSet::default());
        while let Some((net, reader)) = open.pop() {
            context.charge(20, span)?;
            let attached = [
                reader.and_then(|pin| self.clocks.on_pins.get(&pin)),
                self.clocks.on_nets.get(&net),
            ];
            let has_one = |clocks: &&Vec<usize>| clocks.iter().any(|clock| wanted(*clock));
            if let Some(clocks) = attached.into_iter().flatten().find(has_one) {
                found.extend(clocks.iter().copied().filter(|clock| wanted(*clock)));
                continue;
            }
            if !seen.insert(net) {
                continue;
            }
            let cell = self.netlist.driver(net).cell;
            for (number, input) in self.netlist.inputs(cell).into_iter().enumerate() {
                let passes = match &self.netlist.cell(cell).primitive {
                    Primitive::FlipFlop(_) | Primitive::Latch(_) => {
                        through != Through::OpenGates && number == pin::CLOCK
                    }
                    _ => through == Through::Everything || self.is_open(cell, number),
                };
                let input = input.filter(|_| passes);
                open.extend(
                    input.map(|input| {
                        (self.netlist.net_of(input.driver), Some((cell, number as u32)))
                    }),
                );
            }
        }
        found.sort_unstable();
        found.dedup();
        Ok(found)
    }

    /// Whether a change at a pin can reach the output, given the constants at the other pins.
    fn is_open(&mut self, cell: CellId, number: usize) -> bool {
        let Primitive::Gate(function) = &self.netlist.cell(cell).primitive else { return true };
        let mut values = self.inputs(cell, 0);
        let unknown: Vec<usize> =
            (0..values.len()).filter(|pin| values[*pin] == Logic::X).collect();
        if !unknown.contains(&number) || unknown.len() > MOST_INPUTS_TRIED {
            return unknown.contains(&number);
        }
        (0..1 << unknown.len()).any(|row: u32| {
            (0..).zip(&unknown).for_each(|(bit, pin)| values[*pin] = (row >> bit & 1 == 1).into());
            let before = function.eval(&values);
            values[number] = !values[number];
            function.eval(&values) != before
        })
    }

    /// The constant at each pin of a cell, or X.
    fn inputs(&mut self, cell: CellId, depth: usize) -> Vec<Logic> {
        let inputs = (0..).zip(self.netlist.inputs(cell)).map(|(number, input)| {
            let Some(input) = input else { return false.into() };
            let value = match self.cases.on_pins.get(&(cell, number)) {
                Some(values) => values[0].into(),
                None => self.constant(self.netlist.net_of(input.driver), depth),
            };
            if input.wire.inverted { !value } else { value }
        });
        inputs.collect()
    }

    fn constant(&mut self, net: NetId, depth: usize) -> Logic {
        let stated = self.cases.on_nets.get(&net).map(|values| values[0].into());
        if let Some(value) = stated.or(self.constants.get(&net).copied()) {
            return value;
        }
        // This ends the search around a loop.
        self.constants.insert(net, Logic::X);
        let cell = self.netlist.driver(net).cell;
        let value = match &self.netlist.cell(cell).primitive {
            Primitive::Constant(value) if value.is_definite() => *value,
            Primitive::Gate(function) if depth < MAX_CONSTANT_DEPTH => {
                function.eval(&self.inputs(cell, depth + 1))
            }
            _ => Logic::X,
        };
        self.constants.insert(net, value);
        value
    }
}
