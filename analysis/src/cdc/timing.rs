//! The time that each stage of a synchronizer has to resolve in, from the netlist's delays.

use netsim_cells::{Delay, Edge, Function, Primitive, Time, TimingRule, pin};
use netsim_netlist::crossings::is_gate;
use netsim_netlist::{CellId, Input};
use petgraph::visit::EdgeRef;
use rustc_hash::{FxHashMap, FxHashSet};

use super::circuit::{Circuit, Register, RegisterId};
use super::design::Design;

/// A gate's arrival time is raised at most this often, so that a loop ends.
const MAX_RAISES: usize = 16;
/// No stage of a synchronizer has more ANDs before it than this.
const MAX_NODES: usize = 1_024;
const EDGES: [Edge; 2] = [Edge::Rise, Edge::Fall];

/// The path from one stage to the next, for one direction of the first one's output. Times are in ps.
#[derive(Clone, Copy, Debug)]
pub(super) struct Hop {
    /// From the launching edge to the capturing one, with the skew between them.
    pub(super) available: f64,
    pub(super) clock_to_q: f64,
    /// The gates and wires after that.
    pub(super) path: f64,
    /// The pin of the next stage that it ends at, and the direction there.
    pub(super) pin: usize,
    pub(super) edge: Edge,
    /// How long the launching clock stays at the level that its edge led to.
    pub(super) high: f64,
}

pub(super) struct Timer<'a> {
    design: &'a Design<'a>,
    /// How long after the edge of its source a clock has this edge at a cell's output.
    arrivals: FxHashMap<(CellId, bool), f64>,
}

impl<'a> Timer<'a> {
    pub(super) fn new(design: &'a Design) -> Timer<'a> {
        Timer { design, arrivals: FxHashMap::default() }
    }

    /// The slowest path between two stages when the first one's output has this edge.
    pub(super) fn hop(&mut self, from: RegisterId, to: RegisterId, launch: Edge) -> Option<Hop> {
        let design = self.design;
        let [first, second] = [from, to].map(|id| design.register(id));
        let [own, other] = [from, to].map(|id| &design.clocks.domains[design.domains[id]]);
        // Related clocks have edges no closer than the greatest common divisor of their periods.
        let (mut period, mut rest) = (own.period?.as_fs(), other.period?.as_fs());
        while rest > 0 {
            (period, rest) = (rest, period % rest);
        }
        let period = Time::from_fs(period).as_ps();
        // A latch captures as it closes.
        let is_falling = [first, second].map(|it| design.tree.is_inverted(it.clock) != it.is_latch);
        let high = period * if is_falling[0] { 1.0 - own.duty } else { own.duty };
        let between = match is_falling[0] == is_falling[1] {
            true if first.is_latch && second.is_latch => 0.0,
            true => period,
            false => high,
        };
        let skew = self.clock_arrival(second.cell) - self.clock_arrival(first.cell);
        let (path, pin, edge) = self.slowest_path(first.cell, to, launch)?;
        let clock_to_q = self.delay(first.cell, pin::CLOCK, launch);
        Some(Hop { available: between + skew, clock_to_q, path, pin, edge, high })
    }

    fn delay(&self, cell: CellId, pin: usize, edge: Edge) -> f64 {
        let timing = &self.design.circuit.netlist.cell(cell).timing;
        let paths = timing.paths.iter().filter(|path| path.pin as usize == pin);
        let stated =
            paths.filter_map(|path| if edge == Edge::Rise { path.rise } else { path.fall });
        stated.max().map_or_else(|| longest(&timing.delay, edge), Time::as_ps)
    }

    fn slowest_path(
        &self,
        from: CellId,
        to: RegisterId,
        launch: Edge,
    ) -> Option<(f64, usize, Edge)> {
        let Circuit { netlist, aig, nets, .. } = &self.design.circuit;
        let Register { cell: to, next, .. } = *self.design.register(to);
        let mut before = FxHashSet::default();
        let inputs =
            aig.cone(&[next], |node| before.len() < MAX_NODES && before.insert(node)).inputs;
        before.extend(inputs);
        let mut arrivals = FxHashMap::<(CellId, bool), (f64, usize)>::default();
        let (mut open, mut slowest) = (vec![(from, launch, 0.0)], None::<(f64, usize, Edge)>);
        while let Some((cell, edge, time)) = open.pop() {
            for wire in netlist.graph().edges(cell) {
                let (reader, wire) = (wire.target(), wire.weight());
                let time = time + wire.delay.as_ref().map_or(0.0, |delay| longest(delay, edge));
                let (pin, edge) = (wire.pin as usize, if wire.inverted { !edge } else { edge });
                let register = netlist.cell(reader).primitive.register();
                if reader == to && pin >= pin::DATA && register.is_some_and(|it| it.depends_on(pin))
                {
                    slowest =
                        slowest.filter(|(known, ..)| *known >= time).or(Some((time, pin, edge)));
                }

                if !is_gate(netlist, reader)
                    || !before.contains(&nets[netlist.outputs(reader)[0]].node())
                {
                    continue;
                }
                let senses = senses(&netlist.cell(reader).primitive, pin);
                for output in EDGES.into_iter().filter(|it| senses[usize::from(*it != edge)]) {
                    let time = time + self.delay(reader, pin, output);
                    let (known, raises) =
                        arrivals.entry((reader, output == Edge::Rise)).or_insert((-1.0, 0));
                    if time > *known && *raises < MAX_RAISES {
                        (*known, *raises) = (time, *raises + 1);
                        open.push((reader, output, time));
                    }
                }
            }
        }
        slowest
    }

    /// How long after the edge of its source a register's capturing edge comes.
    fn clock_arrival(&mut self, register: CellId) -> f64 {
        let (design, netlist) = (self.design, self.design.circuit.netlist);
        let carries = |input: &Input| {
            design.tree.domain(design.circuit.nets[netlist.net_of(input.driver)].node()).is_some()
        };
        let mut feed = netlist.inputs(register)[pin::CLOCK];
        let mut edge =
            if netlist.cell(register).primitive.is_latch() { Edge::Fall } else { Edge::Rise };
        // Each step back: the output that it passes, the wire after that, and the cell before it.
        let (mut steps, mut time) = (Vec::new(), 0.0);
        while let Some(Input { driver, wire }) = feed {
            edge = if wire.inverted { !edge } else { edge };
            let (key, wire) = (
                (driver.cell, edge == Edge::Rise),
                wire.delay.as_ref().map_or(0.0, |it| longest(it, edge)),
            );
            if let Some(known) = self.arrivals.get(&key) {
                time = known + wire;
                break;
            }
            self.arrivals.insert(key, 0.0);
            let (primitive, inputs) =
                (&netlist.cell(driver.cell).primitive, netlist.inputs(driver.cell));
            feed = match primitive.register() {
                Some(_) => inputs[pin::CLOCK],
                None => inputs
                    .into_iter()
                    .flatten()
                    .filter(|_| is_gate(netlist, driver.cell))
                    .find(carries),
            };
            let pin = feed.map(|it| it.wire.pin as usize);
            steps.push((key, pin.map_or(0.0, |pin| self.delay(driver.cell, pin, edge)), wire));
            edge = match pin {
                _ if primitive.is_storage() => Edge::Rise,
                Some(pin) if !senses(primitive, pin)[0] => !edge,
                _ => edge,
            };
        }
        for (key, cell, wire) in steps.into_iter().rev() {
            self.arrivals.insert(key, time + cell);
            time += cell + wire;
        }
        time
    }

    /// The setup and hold limits of a register for one kind of edge, in ps, if it has any.
    pub(super) fn limits(&self, cell: CellId, pin: usize, edge: Edge) -> Option<[f64; 2]> {
        let checks = self.design.circuit.netlist.cell(cell).timing.checks.as_deref()?.iter();
        let checks =
            checks.filter(|it| usize::from(it.event.pin) == pin && it.event.edge != Some(!edge));
        let limits = checks.filter_map(|check| match &check.rule {
            TimingRule::SetupHold { clock, setup, hold, .. }
                if usize::from(clock.pin) == pin::CLOCK =>
            {
                Some([*setup, *hold])
            }
            _ => None,
        });
        limits
            .reduce(|a, b| [a[0].max(b[0]), a[1].max(b[1])])
            .map(|it| it.map(|fs| fs as f64 / 1000.0))
    }
}

fn longest(delay: &Delay, edge: Edge) -> f64 {
    if edge == Edge::Rise { delay.rise.max } else { delay.fall.max }.as_ps()
}

/// Whether a gate's output can follow a pin, and whether it can invert it.
fn senses(primitive: &Primitive, pin: usize) -> [bool; 2] {
    match primitive {
        Primitive::Gate(Function::Not | Function::Nand | Function::Nor) => [false, true],
        Primitive::Gate(Function::Xor | Function::Xnor) => [true, true],
        Primitive::Gate(Function::Mux) => [true, pin == 0],
        Primitive::Gate(Function::Table(table)) => [true, false].map(|rises| {
            let mut rows = (0..1 << table.inputs()).filter(|row| row >> pin & 1 == 0);
            rows.any(|row| table.row(row) != rises && table.row(row | 1 << pin) == rises)
        }),
        _ => [true, false],
    }
}
