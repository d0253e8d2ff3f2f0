//! A slow simulator that is meant to be obviously right: at each delta step it applies what is due
//! and then evaluates everything.
//!
//! With `MetaMode::Off` it shares no logic with the product. Otherwise it calls the product's
//! storage cells, every time, which shows that the engine's fast paths around them change nothing.

use netsim_cells::storage::{CElement, Clocked, Port, SetReset};
use netsim_cells::{
    Function, Limits, Logic, MetaMode, MetaParams, Outcome, Primitive, Resolution, StreamKey,
};

use crate::circuit::{Circuit, Delays, Part, TAU, WINDOW};
use Logic::{M, One, X, Z, Zero};

/// For each net, the times and values of its settled changes, the first at time zero.
pub type Waves = Vec<Vec<(u64, Logic)>>;

/// An output, or the far end of a wire.
#[derive(Clone)]
struct Line {
    value: Logic,
    pending: Vec<(u64, Logic)>,
    /// The time of the latest change that was asked for, even if that left the value as it was.
    due: u64,
    delays: Delays,
}

impl Line {
    fn new(value: Logic, delays: Delays) -> Line {
        Line { value, pending: Vec::new(), due: 0, delays }
    }

    fn next(&self) -> Logic {
        self.pending.last().map_or(self.value, |(_, value)| *value)
    }

    fn delay(&self, value: Logic) -> u64 {
        value
            .to_bool()
            .map_or(self.delays[0].min(self.delays[1]), |high| self.delays[usize::from(high)])
    }

    fn send(&mut self, now: u64, value: Logic, is_transport: bool) {
        if value != self.next() {
            let at = now + self.delay(value);
            self.due = if is_transport { at.max(self.due) } else { at };
            self.pending.retain(|_| is_transport);
            self.pending.push((self.due, value));
        }
    }

    fn is_due(&self, now: u64) -> bool {
        self.pending.first().is_some_and(|(time, _)| *time == now)
    }

    fn apply(&mut self, now: u64) {
        while self.is_due(now) {
            self.value = self.pending.remove(0).1;
        }
    }
}

enum Model {
    /// The pins when last evaluated.
    Gate(Vec<Logic>),
    /// The pins when last evaluated, and the data at the end of the previous NBA round, unless set
    /// or reset has been released since.
    Ideal {
        pins: Vec<Logic>,
        old_data: Option<Logic>,
    },
    Clocked(Box<Clocked>),
    CElement(CElement),
}

struct Element {
    output: Line,
    /// Whether a zero-delay change of the output is waiting for the gates to settle.
    is_deferred: bool,
    wires: Vec<Line>,
    model: Model,
}

/// What `rule` gives if that is the same whichever values the X and M inputs stand for.
fn over_readings(values: &[Logic], rule: impl Fn(&[bool]) -> bool) -> Logic {
    let open: Vec<usize> = (0..values.len()).filter(|i| !values[*i].is_definite()).collect();
    let read = |reading: usize| {
        let mut bits: Vec<bool> = values.iter().map(|value| *value == One).collect();
        open.iter().enumerate().for_each(|(k, i)| bits[*i] = reading >> k & 1 == 1);
        rule(&bits)
    };
    let first = read(0);
    if (1..1 << open.len()).all(|reading| read(reading) == first) { first.into() } else { X }
}

fn gate(function: &Function, pins: &[Logic]) -> Logic {
    if pins.contains(&M) {
        return function.eval(pins);
    }
    over_readings(pins, |bits| {
        let ones = bits.iter().filter(|bit| **bit).count();
        match function {
            Function::And => ones == bits.len(),
            Function::Nand => ones != bits.len(),
            Function::Or | Function::Buf => ones > 0,
            Function::Nor | Function::Not => ones == 0,
            Function::Xor => ones % 2 == 1,
            Function::Xnor => ones % 2 == 0,
            Function::Mux => bits[1 + usize::from(bits[0])],
            Function::Threshold(k) => ones >= *k as usize,
            Function::Table(table) => {
                table.row(bits.iter().rev().fold(0, |row, bit| 2 * row + usize::from(*bit)))
            }
            _ => unreachable!(),
        }
    })
}

fn combinational(primitive: &Primitive, pins: &[Logic]) -> Option<Logic> {
    Some(match (primitive, pins) {
        (Primitive::Gate(function), _) => gate(function, pins),
        (Primitive::Tristate | Primitive::Bus, _) if pins.contains(&M) => match primitive {
            Primitive::Bus => netsim_cells::resolve_bus(pins.iter().copied()),
            _ => netsim_cells::tristate(pins[0], pins[1]),
        },
        (Primitive::Tristate, [Zero, _]) => Z,
        (Primitive::Tristate, [One, data @ (Zero | One)]) => *data,
        (Primitive::Bus, [Z, value] | [value, Z]) => *value,
        (Primitive::Bus, [a, b]) if a == b => *a,
        (Primitive::Tristate | Primitive::Bus, _) => X,
        _ => return None,
    })
}

/// The next state of an ideal cell that holds `state`, and takes `data` if `takes`.
fn clocked(pins: &[Logic], takes: Logic, data: Logic, state: Logic) -> Logic {
    over_readings(&[pins[0], pins[1], takes, data, state], |bits| {
        let [set, reset, takes, data, state] = bits.try_into().unwrap();
        !reset && (set || if takes { data } else { state })
    })
}

struct LinePort<'a> {
    line: &'a mut Line,
    now: u64,
    nba_round: u64,
    upsets: &'a mut u64,
}

impl Port for LinePort<'_> {
    fn now(&self) -> u64 {
        self.now
    }
    fn nba_round(&self) -> u64 {
        self.nba_round
    }
    fn value(&self) -> Logic {
        self.line.value
    }
    fn next(&self) -> Logic {
        self.line.next()
    }
    fn due(&self) -> u64 {
        self.line.due
    }
    fn delay(&mut self, _: usize, value: Logic) -> u64 {
        self.line.delay(value)
    }
    fn drive(&mut self, value: Logic, at: u64) {
        (self.line.pending, self.line.due) = (vec![(at, value)], at);
    }
    fn wake(&mut self, at: u64) {
        assert_eq!(at, self.line.due, "everything is evaluated whenever a change is due");
    }
    fn upset(&mut self, _: Outcome, _: u64) {
        *self.upsets += 1;
    }
    fn select(&mut self, _: usize) {}
}

pub struct Reference<'a> {
    circuit: &'a Circuit,
    elements: Vec<Element>,
    nba_round: u64,
    pub upsets: u64,
}

impl<'a> Reference<'a> {
    pub fn new(circuit: &'a Circuit, mode: MetaMode) -> Reference<'a> {
        let element = |part: &Part| Element {
            output: Line::new(part.init.unwrap_or(X), part.delays),
            is_deferred: false,
            wires: part
                .pins
                .iter()
                .map(|wire| Line::new(X, wire.as_ref().map_or([0; 2], |wire| wire.delays)))
                .collect(),
            model: Model::Gate(vec![X; part.pins.len()]),
        };
        let mut this = Reference {
            circuit,
            elements: circuit.parts.iter().map(element).collect(),
            nba_round: 0,
            upsets: 0,
        };
        for _ in 0..=2 * circuit.parts.len() {
            for (index, part) in circuit.parts.iter().enumerate() {
                for pin in 0..part.pins.len() {
                    this.elements[index].wires[pin].value = this.near_end(index, pin);
                }
                let settled = combinational(&part.primitive, &this.pins(index));
                let output = &mut this.elements[index].output;
                output.value = part.init.or(settled).unwrap_or(X);
            }
        }
        for (index, part) in
            circuit.parts.iter().enumerate().filter(|(_, part)| part.primitive.is_storage())
        {
            let pins = this.pins(index);
            let window = if part.delays == [0; 2] { 0.0 } else { WINDOW as f64 };
            let stream = StreamKey::new(1).with(&format!("part{index}")).stream("metastability");
            let params = MetaParams { mode, tau: TAU as f64, window, stream };
            this.elements[index].model = match &part.primitive {
                _ if mode == MetaMode::Off => Model::Ideal { old_data: None, pins },
                Primitive::CElement | Primitive::SrLatch => Model::CElement(CElement::new(params)),
                kind => {
                    let mut cell = Clocked::new(
                        *kind == Primitive::Latch,
                        params,
                        part.limits.as_deref().unwrap_or(&Limits::default()),
                        Resolution::PS,
                    );
                    cell.start(pins.try_into().unwrap());
                    Model::Clocked(Box::new(cell))
                }
            };
        }
        this
    }

    /// What enters the wire to a pin. Only a bus can tell Z from X.
    fn near_end(&self, index: usize, pin: usize) -> Logic {
        let part = &self.circuit.parts[index];
        let value =
            part.pins[pin].as_ref().map_or(Zero, |wire| self.elements[wire.from].output.value);
        if value == Z && part.primitive != Primitive::Bus { X } else { value }
    }

    fn pins(&self, index: usize) -> Vec<Logic> {
        let pin = |(pin, line): (usize, &Line)| {
            let value = if line.delays == [0; 2] { self.near_end(index, pin) } else { line.value };
            let inverted =
                self.circuit.parts[index].pins[pin].as_ref().is_some_and(|wire| wire.inverted);
            if inverted { !value } else { value }
        };
        self.elements[index].wires.iter().enumerate().map(pin).collect()
    }

    fn evaluate(&mut self, index: usize, now: u64) {
        let part = &self.circuit.parts[index];
        for pin in 0..part.pins.len() {
            let entering = self.near_end(index, pin);
            let wire = &mut self.elements[index].wires[pin];
            if wire.delays != [0; 2] {
                wire.send(now, entering, true);
            }
        }
        let pins = self.pins(index);
        let Element { output, model, is_deferred, .. } = &mut self.elements[index];
        let mut port =
            LinePort { line: output, now, nba_round: self.nba_round, upsets: &mut self.upsets };
        match model {
            Model::Clocked(cell) => cell.react(&mut port, pins.try_into().unwrap()),
            Model::CElement(cell) => cell.react(&mut port, SetReset::of(&pins)),
            Model::Ideal { pins: before, old_data } => {
                old_data.take_if(|_| before[..2] != [Zero; 2] && pins[..2] == [Zero; 2]);
                let next = ideal(&part.primitive, before, &pins, *old_data, output);
                output.send(now, next, false);
                *before = pins;
            }
            Model::Gate(before) => {
                let moved = (0..part.pin_delays.len()).filter(|pin| pins[*pin] != before[*pin]);
                let least = |to: usize| moved.clone().map(|pin| part.pin_delays[pin][to]).min();
                output.delays = [0, 1].map(|to| least(to).unwrap_or(part.delays[to]));
                if let Some(value) = combinational(&part.primitive, &pins) {
                    output.send(now, value, part.is_transport);
                }
                *before = pins;
            }
        }
        *is_deferred =
            matches!(part.primitive, Primitive::FlipFlop | Primitive::Latch) && output.is_due(now);
    }

    fn start_nba_round(&mut self) {
        self.nba_round += 1;
        for element in &mut self.elements {
            element.is_deferred = false;
            if let Model::Ideal { pins, old_data } = &mut element.model {
                *old_data = pins.last().copied();
            }
        }
    }

    /// Runs one instant, and says whether it settled.
    fn instant(&mut self, now: u64) -> bool {
        self.start_nba_round();
        for _ in 0..500 {
            for element in &mut self.elements {
                element.wires.iter_mut().for_each(|wire| wire.apply(now));
                if !element.is_deferred {
                    element.output.apply(now);
                }
            }
            (0..self.elements.len()).for_each(|index| self.evaluate(index, now));
            let is_busy = |element: &Element| {
                element.output.is_due(now) && !element.is_deferred
                    || element.wires.iter().any(|wire| wire.is_due(now))
            };
            if !self.elements.iter().any(is_busy) {
                if !self.elements.iter().any(|element| element.is_deferred) {
                    return true;
                }
                self.start_nba_round();
            }
        }
        false
    }

    /// The waveforms before `end`, and the time of an instant that did not settle.
    pub fn run(&mut self, end: u64) -> (Waves, Option<u64>) {
        let mut waves: Waves = vec![Vec::new(); self.elements.len()];
        let mut now = 0;
        while now < end {
            for (_, input, value) in
                self.circuit.stimulus.iter().filter(|(time, _, _)| *time == now)
            {
                self.elements[*input].output.send(now, *value, false);
            }
            if !self.instant(now) {
                return (waves, Some(now));
            }
            for (wave, element) in waves.iter_mut().zip(&self.elements) {
                if wave.last().is_none_or(|(_, value)| *value != element.output.value) {
                    wave.push((now, element.output.value));
                }
            }
            let lines = self
                .elements
                .iter()
                .flat_map(|element| element.wires.iter().chain([&element.output]));
            let times = lines.flat_map(|line| &line.pending).map(|(time, _)| *time);
            let times = times.chain(self.circuit.stimulus.iter().map(|(time, _, _)| *time));
            now = times.filter(|time| *time > now).min().unwrap_or(end);
        }
        (waves, None)
    }
}

/// Where an ideal storage cell goes when its pins have changed from `before` to `pins`.
fn ideal(
    primitive: &Primitive,
    before: &[Logic],
    pins: &[Logic],
    old_data: Option<Logic>,
    output: &Line,
) -> Logic {
    let stored = output.next();
    match primitive {
        Primitive::CElement | Primitive::SrLatch => {
            over_readings(&[pins, &[output.value]].concat(), |bits| {
                let [set, reset, inputs @ .., state] = bits else { unreachable!() };
                let agreed =
                    inputs.first().filter(|first| inputs.iter().all(|input| input == *first));
                !reset && (*set || *agreed.unwrap_or(state))
            })
        }
        Primitive::Latch if pins[2] != Zero => clocked(pins, pins[2], pins[3], stored),
        Primitive::Latch if before[2] == One && pins[..2] == [Zero; 2] => {
            old_data.unwrap_or(stored)
        }
        Primitive::Latch => clocked(pins, Zero, Zero, stored),
        _ => match (before[2], pins[2]) {
            (Zero, One) => clocked(pins, One, old_data.unwrap_or(stored), stored),
            (Zero, X) | (X, One) => clocked(pins, X, pins[3], stored),
            _ => clocked(pins, Zero, Zero, stored),
        },
    }
}
