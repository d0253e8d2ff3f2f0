//! Random circuits with loops, wire delays and ties, in a form that needs no netlist to read.

use std::sync::Arc;

use netsim_cells::{
    Delay, DelayModel, Function, Init, Limits, Logic, PathDelay, Primitive, SetupHold, Time,
    Timing, TruthTable,
};
use netsim_netlist::{Builder, Cell, NetId, NetKind, Netlist, Pin, Sources, Span};
use proptest::collection::vec;
use proptest::prelude::*;

pub const INPUTS: usize = 3;
pub const TAU: u64 = 6;
pub const WINDOW: u64 = 4;

/// The delays to 0 and to 1, in ps.
pub type Delays = [u64; 2];

#[derive(Clone, Debug)]
pub struct Wire {
    /// An index into the parts.
    pub from: usize,
    pub inverted: bool,
    pub delays: Delays,
}

/// A cell, which drives the net with its own index. The first few are inputs.
#[derive(Clone, Debug)]
pub struct Part {
    pub primitive: Primitive,
    pub pins: Vec<Option<Wire>>,
    pub delays: Delays,
    /// For some gates, the delays from each pin.
    pub pin_delays: Vec<Delays>,
    /// For some flip-flops and latches.
    pub limits: Option<Box<Limits>>,
    pub is_transport: bool,
    pub init: Option<Logic>,
}

#[derive(Clone)]
pub struct Circuit {
    pub parts: Vec<Part>,
    /// Times after zero, inputs and values, in order of time.
    pub stimulus: Vec<(u64, usize, Logic)>,
}

/// A line for each part, so that a failing case can be read.
impl std::fmt::Debug for Circuit {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        for (index, part) in self.parts.iter().enumerate() {
            write!(f, "\n{index}: {:?} {:?} from {:?}", part.primitive, part.delays, part.init)?;
            for wire in &part.pins {
                match wire {
                    Some(Wire { from, inverted: true, delays }) => {
                        write!(f, ", !{from}{delays:?}")?
                    }
                    Some(Wire { from, delays, .. }) => write!(f, ", {from}{delays:?}")?,
                    None => write!(f, ", _")?,
                }
            }
            write!(f, ", {:?} {:?}", part.pin_delays, part.limits)?;
            f.write_str(if part.is_transport { ", transport" } else { "" })?;
        }
        write!(f, "\n{:?}", self.stimulus)
    }
}

/// Few distinct values, for many ties, and some beyond any wheel.
fn delays(zeros: u32) -> impl Strategy<Value = Delays> {
    let one = || prop_oneof![12 => 1..8u64, 1 => 60..70u64];
    prop_oneof![
        zeros => Just([0, 0]),
        8 => one().prop_map(|delay| [delay; 2]),
        8 => [one(), one()],
        1 => [0..2u64, 4090..4100u64],
    ]
}

fn value() -> impl Strategy<Value = Logic> {
    prop_oneof![10 => Just(Logic::Zero), 10 => Just(Logic::One), 1 => Just(Logic::X)]
}

/// A primitive, and its number of pins.
fn kind() -> impl Strategy<Value = (Primitive, usize)> {
    use Function::*;
    let width = || prop_oneof![8 => 1..4usize, 1 => 4..10usize];
    let any_width = prop::sample::select(vec![And, Nand, Or, Nor, Xor, Xnor, Threshold(2)]);
    let table = |rows: u16| TruthTable::from_fn(4, |row| rows >> row & 1 == 1).unwrap();
    prop_oneof![
        10 => (any_width.prop_map(Primitive::Gate), width()),
        2 => Just((Primitive::Gate(Not), 1)),
        1 => Just((Primitive::Gate(Mux), 3)),
        1 => any::<u16>().prop_map(move |rows| (Primitive::Gate(Table(table(rows))), 4)),
        1 => Just((Primitive::Tristate, 2)),
        1 => Just((Primitive::Bus, 2)),
        5 => Just((Primitive::FlipFlop, 4)),
        2 => Just((Primitive::Latch, 4)),
        3 => width().prop_map(|inputs| (Primitive::CElement, inputs + 2)),
        1 => Just((Primitive::SrLatch, 2)),
    ]
}

fn limits() -> impl Strategy<Value = Box<Limits>> {
    let window = || {
        let limits = (-3_000..6_000i64, -3_000..6_000i64);
        prop::option::of(limits.prop_map(|(setup, hold)| SetupHold { setup, hold }))
    };
    let width = || prop_oneof![2 => Just(0), 1 => 1..12u64].prop_map(Time::from_ps);
    (prop::array::uniform4(window()), prop::array::uniform5(width())).prop_map(
        |(windows, widths)| {
            let [data_rise, data_fall, set_release, reset_release] = windows;
            let [min_high, min_low, min_period, min_set, min_reset] = widths;
            Box::new(Limits {
                data_rise,
                data_fall,
                set_release,
                reset_release,
                min_high,
                min_low,
                min_period,
                min_set,
                min_reset,
            })
        },
    )
}

fn part(parts: usize) -> impl Strategy<Value = Part> {
    // Inputs are favoured, or most cells would never see an edge.
    let from = prop_oneof![1 => 0..INPUTS, 2 => 0..parts];
    let wire = (from, prop::bool::weighted(0.2), delays(30));
    let wires = vec(wire.prop_map(|(from, inverted, delays)| Wire { from, inverted, delays }), 12);
    let flags = [0.2, 0.2, 0.15, 0.5, 0.1].map(prop::bool::weighted);
    let timing = (delays(3), vec(delays(1), 12), prop::option::of(limits()));
    (kind(), wires, timing, value(), flags).prop_map(|(kind, wires, timing, init, flags)| {
        let ((primitive, count), (delays, mut pin_delays, limits)) = (kind, timing);
        let [has_set, has_reset, is_transport, has_init, has_pin_delays] = flags;
        let mut pins: Vec<_> = wires.into_iter().take(count).map(Some).collect();
        if primitive.is_storage() && count > 2 {
            pins[0].take_if(|_| !has_set);
            pins[1].take_if(|_| !has_reset);
        }
        let is_gate = matches!(primitive, Primitive::Gate(_));
        let is_clocked = matches!(primitive, Primitive::FlipFlop | Primitive::Latch);
        pin_delays.truncate(if is_gate && has_pin_delays { count } else { 0 });
        Part {
            init: (has_init || primitive.is_storage()).then_some(init),
            limits: limits.filter(|_| is_clocked && delays != [0; 2]),
            is_transport: is_transport && is_gate,
            primitive,
            pins,
            delays,
            pin_delays,
        }
    })
}

pub fn circuit() -> impl Strategy<Value = Circuit> {
    let input = |init| Part {
        primitive: Primitive::Input,
        pins: Vec::new(),
        delays: [0; 2],
        pin_delays: Vec::new(),
        limits: None,
        is_transport: false,
        init: Some(init),
    };
    let inputs = move || vec(value().prop_map(input), INPUTS);
    let stimulus = || vec((1..300u64, 0..INPUTS, value()), 0..150);
    (1..16usize)
        .prop_flat_map(move |count| {
            (inputs(), vec(part(INPUTS + count), count), stimulus(), prop::bool::weighted(0.25))
        })
        .prop_map(|(inputs, mut cells, mut stimulus, is_plain)| {
            cells.iter_mut().filter(|_| is_plain).for_each(Part::make_plain);
            stimulus.sort_by_key(|(time, _, _)| *time);
            Circuit { parts: [inputs, cells].concat(), stimulus }
        })
}

impl Part {
    /// The kernel has a loop of its own for designs with only inertial gates and clocked storage.
    fn make_plain(&mut self) {
        self.pins.iter_mut().flatten().for_each(|wire| wire.delays = [0; 2]);
        self.pin_delays.clear();
        self.is_transport = false;
        if matches!(self.primitive, Primitive::CElement | Primitive::SrLatch) {
            self.pins.retain(Option::is_some);
            self.primitive = Primitive::Gate(Function::Nand);
        }
    }
}

fn delay([fall, rise]: Delays) -> Delay {
    Delay { rise: Time::from_ps(rise).into(), fall: Time::from_ps(fall).into(), off: None }
}

fn path((pin, delays): (u32, &Delays)) -> PathDelay {
    let [fall, rise] = delays.map(|ps| Some(Time::from_ps(ps)));
    PathDelay { pin, rise, fall, ..PathDelay::default() }
}

impl Circuit {
    /// The netlist, with its cells added in the given order, and each part's net.
    pub fn netlist(&self, order: &[usize]) -> (Arc<Netlist>, Vec<NetId>) {
        let mut builder = Builder::new("random");
        let nets: Vec<NetId> =
            self.parts.iter().map(|_| builder.add_net(NetKind::Strict)).collect();
        let mut cells = vec![Default::default(); nets.len()];
        for &index in order {
            let part = &self.parts[index];
            let timing = Timing {
                model: if part.is_transport { DelayModel::Transport } else { DelayModel::Inertial },
                tau: Some(Time::from_ps(TAU)),
                window: Some(Time::from_ps(WINDOW)),
                paths: (0..).zip(&part.pin_delays).map(path).collect(),
                limits: part.limits.clone(),
                ..delay(part.delays).into()
            };
            let (top, name) = (builder.hierarchy().top(), builder.intern(&format!("part{index}")));
            let cell = Cell {
                init: part.init.map_or(Init::Default, Init::Value),
                ..Cell::new(part.primitive.clone(), Arc::new(timing), top, name, Span::NONE)
            };
            let mut pin = |wire: &Wire| Pin {
                net: nets[wire.from],
                inverted: wire.inverted,
                delay: builder.wire_delay(delay(wire.delays)),
            };
            let pins: Vec<_> = part.pins.iter().map(|wire| wire.as_ref().map(&mut pin)).collect();
            cells[index] = builder.add_cell(cell, pins, &[nets[index]]);
        }
        let netlist = builder.finish(Sources::default()).unwrap();
        let nets = cells.iter().map(|cell| netlist.outputs(*cell)[0]).collect();
        (Arc::new(netlist), nets)
    }
}
