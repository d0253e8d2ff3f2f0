//! Turns a builder into a netlist: gives each net exactly one driver, and adds the wires.

use std::collections::BTreeMap;

use netsim_cells::{Logic, Primitive, Timing};
use slotmap::{SecondaryMap, SlotMap};

use super::{Builder, NetKind, PendingPin, Pin};
use crate::drivers::{Floating, contention, undriven};
use crate::graph::Net;
use crate::{Cell, CellId, Diagnostic, Driver, Error, Name, NetId, Netlist, Sources, Span, Wire};

/// One mistake in a loop repeats in every iteration, so only the first few are reported.
const MAX_MESSAGES: usize = 10;

type Drivers = crate::drivers::Drivers<NetId, Driver>;

impl Builder {
    /// Checks every net's drivers and returns the netlist.
    pub fn finish(mut self, sources: Sources) -> Result<Netlist, Error> {
        if let Err(too_large) = self.check_size(Span::NONE) {
            self.problems.push(too_large);
        }
        if self.problems.is_empty() {
            let mut drivers = self.find_drivers();
            self.drive_the_rest(&mut drivers);
            if self.problems.is_empty() {
                return Ok(self.assemble(&drivers, sources));
            }
        }
        Err(Error::new(self.problems, &sources))
    }

    /// Finds the driver of each net. A net with several gets a bus cell as its one driver.
    fn find_drivers(&mut self) -> Drivers {
        let mut drivers = Drivers::with_capacity(self.nets.len());
        let mut shared: BTreeMap<NetId, Vec<Driver>> = BTreeMap::new();
        for cell in self.graph.node_indices() {
            for output in 0..self.outputs[cell.index()].len() {
                let net = self.root(self.outputs[cell.index()][output]);
                let driver = Driver { cell, output: output as u8 };
                if let Some(earlier) = drivers.add(net, driver, self.graph[cell].can_float()) {
                    shared.entry(net).or_insert_with(|| vec![earlier]).push(driver);
                }
            }
        }
        for (net, contenders) in shared {
            let can_share = drivers.get(net).is_some_and(|drive| drive.floating == Floating::All);
            if self.nets[net].kind == NetKind::Strict && !can_share {
                self.refuse_contention(net, &contenders);
            }
            self.add_bus_cell(net, &contenders, &mut drivers);
        }
        drivers
    }

    fn refuse_contention(&mut self, net: NetId, contenders: &[Driver]) {
        if self.problems.len() < MAX_MESSAGES {
            let [first, second] = [0, 1].map(|index| self.graph[contenders[index].cell].span);
            let error = contention(&self.describe(net), contenders.len(), second, Some(first));
            self.problems.push(error);
        }
    }

    /// Moves each driver of a shared net to a net of its own, and adds a bus cell that resolves
    /// them onto the shared one.
    fn add_bus_cell(&mut self, net: NetId, contenders: &[Driver], drivers: &mut Drivers) {
        let mut pins = Vec::new();
        for contender in contenders {
            let own = self.add_net(NetKind::Strict);
            self.outputs[contender.cell.index()][usize::from(contender.output)] = own;
            drivers.add(own, *contender, self.graph[contender.cell].can_float());
            pins.push(Some(Pin::from(own)));
        }
        let first = self.graph[contenders[0].cell].clone();
        let name = self.derive_name(first.name.full, &format!("bus{}", contenders[0].output));
        let timing = self.timing(Timing::default());
        let bus = Cell::new(Primitive::Bus, timing, first.scope, name, first.span);
        drivers.remove(net);
        drivers.add(net, Driver { cell: self.add_cell(bus, pins, &[net]), output: 0 }, true);
    }

    /// Reports the strict nets that are read but not driven, and ties all other undriven nets to Z.
    fn drive_the_rest(&mut self, drivers: &mut Drivers) {
        let mut first_readers: BTreeMap<NetId, Span> = BTreeMap::new();
        let mut note_reader = |builder: &mut Builder, net: NetId, span: Span| {
            let net = builder.root(net);
            if !drivers.is_driven(net) {
                first_readers.entry(net).or_insert(span);
            }
        };
        for cell in self.graph.node_indices() {
            for pin in self.pin_range(cell) {
                if let Some(PendingPin { net, .. }) = self.pins[pin] {
                    let span = self.graph[cell].span;
                    note_reader(self, net, span);
                }
            }
        }
        for mut check in self.bench.checks.clone() {
            check.property.nets_mut().for_each(|net| note_reader(self, *net, check.span));
        }
        let (strict, wired): (Vec<_>, Vec<_>) =
            first_readers.into_iter().partition(|(net, _)| self.nets[*net].kind == NetKind::Strict);
        for (net, span) in strict.into_iter().take(MAX_MESSAGES) {
            let message = undriven(&self.describe(net), "read");
            self.problems.push(Diagnostic::error(message).label(span, "read here"));
        }
        if let Some(&(net, span)) = wired.first() {
            let message = undriven(&self.describe(net), "read") + ", so it is Z";
            let mut warning = Diagnostic::warning(message).label(span, "read here");
            if wired.len() > 1 {
                warning = warning.help(format!("the same holds for {} more nets", wired.len() - 1));
            }
            self.warnings.push(warning);
        }
        self.let_float(drivers);
    }

    fn let_float(&mut self, drivers: &mut Drivers) {
        let floating: Vec<NetId> = (self.nets.iter())
            .filter(|(id, net)| net.parent == *id && !drivers.is_driven(*id))
            .map(|(id, _)| id)
            .collect();
        for (index, net) in floating.into_iter().enumerate() {
            let name = self.derive_name(Name::EMPTY, &format!("floating{index}"));
            let (timing, top) = (self.timing(Timing::default()), self.hierarchy.top());
            let cell = Cell::new(Primitive::Constant(Logic::Z), timing, top, name, Span::NONE);
            drivers.add(net, Driver { cell: self.add_cell(cell, [], &[net]), output: 0 }, true);
        }
    }

    /// A net's first name in backticks, for a message.
    fn describe(&mut self, net: NetId) -> String {
        let signals = std::mem::take(&mut self.hierarchy.signals);
        let bit = signals.iter().find_map(|(id, signal)| {
            Some((id, signal.bits.iter().position(|bit| self.root(*bit) == net)?))
        });
        self.hierarchy.signals = signals;
        match bit {
            Some((signal, position)) => format!("`{}`", self.hierarchy.bit_path(signal, position)),
            None => "a net".to_owned(),
        }
    }

    fn driver(&mut self, net: NetId, drivers: &Drivers) -> Driver {
        drivers.get(self.root(net)).expect("`drive_the_rest` gave every net a driver").latest
    }

    /// Turns the pins into edges, frees them, and returns each cell's number of pins.
    fn lay_wires(&mut self, drivers: &Drivers) -> Vec<u32> {
        self.graph.reserve_exact_edges(self.pins.iter().flatten().count());
        let mut pins = std::mem::take(&mut self.pins).into_iter();
        let mut delays = std::mem::take(&mut self.pin_delays).into_iter();
        let pin_counts: Vec<u32> =
            std::mem::take(&mut self.pin_starts).windows(2).map(|ends| ends[1] - ends[0]).collect();
        for (cell, count) in self.graph.node_indices().zip(&pin_counts) {
            for (pin, connection) in (0..*count).zip(pins.by_ref()) {
                let Some(PendingPin { net, inverted, has_delay }) = connection else { continue };
                let delay = if has_delay { delays.next() } else { None };
                let Driver { cell: source, output } = self.driver(net, drivers);
                self.graph.add_edge(source, cell, Wire { output, pin, inverted, delay });
            }
        }
        pin_counts
    }

    /// Makes the netlist, with one new net for each output of a cell.
    fn assemble(mut self, drivers: &Drivers, sources: Sources) -> Netlist {
        // This frees memory just before the wires need the most.
        self.hierarchy.names.drop_index();
        let pin_counts = self.lay_wires(drivers);
        let mut nets: SlotMap<NetId, Net> =
            SlotMap::with_capacity_and_key(self.outputs.iter().map(|nets| nets.len()).sum());
        let mut outputs = std::mem::take(&mut self.outputs);
        for (index, cell_outputs) in outputs.iter_mut().enumerate() {
            for (output, net) in cell_outputs.iter_mut().enumerate() {
                let driver = Driver { cell: CellId::new(index), output: output as u8 };
                *net = nets.insert(Net { driver, name: None });
            }
        }
        let finished = |driver: Driver| outputs[driver.cell.index()][usize::from(driver.output)];

        let mut signals = std::mem::take(&mut self.hierarchy.signals);
        let mut named_beside_driver: SecondaryMap<NetId, ()> = SecondaryMap::new();
        for (id, signal) in &mut signals {
            for (position, bit) in signal.bits.iter_mut().enumerate() {
                let driver = self.driver(*bit, drivers);
                *bit = finished(driver);
                let is_best = self.graph[driver.cell].scope == signal.scope
                    && named_beside_driver.insert(*bit, ()).is_none();
                if is_best || nets[*bit].name.is_none() {
                    nets[*bit].name = Some((id, position as u32));
                }
            }
        }
        self.hierarchy.signals = signals;

        let mut bench = std::mem::take(&mut self.bench);
        for net in bench.checks.iter_mut().flat_map(|check| check.property.nets_mut()) {
            *net = finished(self.driver(*net, drivers));
        }
        let mut cell_pins = std::mem::take(&mut self.cell_pins);
        for net in cell_pins.unread.iter_mut().filter_map(|pin| pin.net.as_mut()) {
            *net = finished(self.driver(*net, drivers));
        }
        let Builder { graph, hierarchy, resolution, library_time_unit, warnings, sdf, .. } = self;
        Netlist {
            graph,
            nets,
            outputs,
            pin_counts,
            hierarchy,
            cell_pins,
            indexes: Default::default(),
            bench,
            resolution,
            library_time_unit,
            sources,
            warnings,
            sdf,
        }
    }
}
