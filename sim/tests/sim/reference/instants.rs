//! The sections "Time" and "The start". At each delta step of each tick, this applies what is due
//! and then looks at every cell.

use netsim_cells::Logic::{self, M, X, Z, Zero};
use netsim_cells::{DelayModel, Primitive, pin};
use netsim_netlist::bench::Effect;

use super::c_element::CElement;
use super::cell::{Cell, Storage};
use super::clocked::Clocked;
use super::delays::{self, Speed, Trigger};
use super::faults::Stage;
use super::gates::{combinational, inverse, level};
use super::history::{History, Moment};
use super::line::Line;
use super::mutex::Mutex;
use super::oracle::{Choice, Oracle};
use super::timing_checks;
use crate::circuit::{Circuit, Net, OUTER_SCOPES, Part};
use crate::facts::{Violation, What};
use crate::speeds::Speeds;

/// More delta steps than any instant that settles takes.
const MAX_STEPS: usize = 500;

/// The way from a net to a pin.
struct Approach<'a> {
    stage: Option<Stage<'a>>,
    /// The far end of a wire that has a delay.
    wire: Option<Line>,
}

struct Element<'a> {
    approaches: Vec<Approach<'a>>,
    history: History,
    storage: Option<Box<dyn Storage>>,
    outputs: Vec<Line>,
    /// For each output.
    stages: Vec<Option<Stage<'a>>>,
    shown: [Option<Logic>; 2],
    /// Whether a zero-delay change of the output is waiting for the gates to settle.
    is_deferred: bool,
}

impl<'a> Element<'a> {
    fn new(circuit: &'a Circuit, index: usize, part: &Part) -> Element<'a> {
        let approaches = part.pins.iter().map(|wire| Approach {
            stage: wire.as_ref().and_then(|wire| Stage::new(circuit, wire.from, Some(index))),
            wire: wire.as_ref().filter(|wire| wire.delays != [0; 2]).map(|_| Line::new(X)),
        });
        let outputs = part.primitive.outputs();
        let init = if part.primitive == Primitive::Mutex { Zero } else { part.init.unwrap_or(X) };
        Element {
            approaches: approaches.collect(),
            history: History::new(Vec::new()),
            storage: None,
            outputs: vec![Line::new(init); outputs],
            stages: (0..outputs).map(|output| Stage::new(circuit, (index, output), None)).collect(),
            shown: [None; 2],
            is_deferred: false,
        }
    }

    /// All but those that are deferred.
    fn for_lines(&mut self, mut visit: impl FnMut(&mut Line)) {
        for Approach { stage, wire } in &mut self.approaches {
            stage.iter_mut().map(|stage| &mut stage.line).chain(wire).for_each(&mut visit);
        }
        self.stages.iter_mut().flatten().for_each(|stage| visit(&mut stage.line));
        self.outputs.iter_mut().filter(|_| !self.is_deferred).for_each(visit);
    }
}

struct Run<'a, 'b> {
    circuit: &'a Circuit,
    oracle: &'a mut Oracle<'b>,
    elements: Vec<Element<'a>>,
    moment: Moment,
    /// For each scope.
    speeds: Vec<Speed>,
}

pub fn run(circuit: &Circuit, speeds: &Speeds, oracle: &mut Oracle) {
    let elements =
        circuit.parts.iter().enumerate().map(|(index, part)| Element::new(circuit, index, part));
    let mut run = Run {
        circuit,
        oracle,
        elements: elements.collect(),
        moment: Moment::default(),
        speeds: Vec::new(),
    };
    run.start();
    for time in 0..circuit.end {
        if let Some(factors) = speeds
            .get((time / circuit.drift_step) as usize)
            .filter(|_| time % circuit.drift_step == 0)
        {
            run.speeds = (0..OUTER_SCOPES.len())
                .map(|scope| Speed::new(circuit, scope, factors[scope]))
                .collect();
        }
        if !run.instant(time) {
            run.oracle.facts.retain(|fact| fact.time < time);
            return run.oracle.note(time, 0, What::Stuck);
        }
    }
}

impl<'b> Run<'_, 'b> {
    fn net(&self, (part, output): Net) -> Logic {
        let element = &self.elements[part];
        element.stages[output].as_ref().map_or(&element.outputs[output], |stage| &stage.line).value
    }

    /// What enters the wire to a pin. Only a bus can tell Z from X.
    fn near_end(&self, index: usize, pin: usize) -> Logic {
        let part = &self.circuit.parts[index];
        let value = match (&self.elements[index].approaches[pin].stage, &part.pins[pin]) {
            (Some(stage), _) => stage.line.value,
            (_, Some(wire)) => self.net(wire.from),
            _ => Zero,
        };
        if value == Z && part.primitive != Primitive::Bus { X } else { value }
    }

    fn pins(&self, index: usize) -> impl Iterator<Item = Logic> {
        self.circuit.parts[index].pins.iter().enumerate().map(move |(pin, wire)| {
            let far_end = &self.elements[index].approaches[pin].wire;
            let value =
                far_end.as_ref().map_or_else(|| self.near_end(index, pin), |line| line.value);
            if wire.as_ref().is_some_and(|wire| wire.inverted) { inverse(value) } else { value }
        })
    }

    /// Gives the stages and wires of a part their inputs. At the start they pass them in no time.
    fn feed_lines(&mut self, index: usize, is_start: bool) {
        let (now, part) = (self.moment.time, &self.circuit.parts[index]);
        let feed = |stage: &mut Stage, input| match is_start {
            true => stage.line.value = stage.effect(input, 0).0,
            false => stage.pass(input, now),
        };
        for (pin, wire) in
            part.pins.iter().enumerate().filter_map(|(pin, wire)| Some((pin, wire.as_ref()?)))
        {
            let (net, entering) = (self.net(wire.from), self.near_end(index, pin));
            let Approach { stage, wire: far_end } = &mut self.elements[index].approaches[pin];
            stage.iter_mut().for_each(|stage| feed(stage, net));
            match far_end {
                Some(line) if is_start => line.value = entering,
                Some(line) if line.next() != entering => {
                    let delay = delays::of_wire(wire.delays, entering);
                    line.transport(entering, now + self.speeds[part.scope].scale(delay));
                }
                _ => {}
            }
        }
        let Element { stages, outputs, .. } = &mut self.elements[index];
        for (stage, output) in stages.iter_mut().zip(outputs) {
            stage.iter_mut().for_each(|stage| feed(stage, output.value));
        }
    }

    fn start(&mut self) {
        self.strike();
        let parts = &self.circuit.parts;
        let mut values = Vec::new();
        loop {
            for (index, part) in parts.iter().enumerate() {
                self.feed_lines(index, true);
                let settled = combinational(&part.primitive, &Vec::from_iter(self.pins(index)));
                if let (None, Some(value)) = (part.init, settled) {
                    self.elements[index].outputs[0].value = value;
                }
            }
            let mut latest = Vec::new();
            self.elements
                .iter_mut()
                .for_each(|element| element.for_lines(|line| latest.push(line.value)));
            if std::mem::replace(&mut values, latest) == values {
                break;
            }
        }
        for (index, part) in parts.iter().enumerate() {
            self.elements[index].history = History::new(self.pins(index).collect());
            self.elements[index].storage = match part.primitive {
                Primitive::FlipFlop(register) => Some(Box::new(Clocked::new(register, false))),
                Primitive::Latch(register) => Some(Box::new(Clocked::new(register, true))),
                Primitive::CElement | Primitive::SrLatch => Some(Box::new(CElement::default())),
                Primitive::Mutex => Some(Box::new(Mutex::new())),
                _ => None,
            };
        }
    }

    fn with_storage(&mut self, index: usize, act: impl FnOnce(&mut dyn Storage, &mut Cell)) {
        let (circuit, part) = (self.circuit, &self.circuit.parts[index]);
        let Element { storage, history, outputs, is_deferred, .. } = &mut self.elements[index];
        let Some(storage) = storage else { return };
        let (moment, speed) = (self.moment, self.speeds[part.scope]);
        act(
            &mut **storage,
            &mut Cell {
                circuit,
                index,
                part,
                moment,
                speed,
                history,
                outputs,
                oracle: self.oracle,
            },
        );
        *is_deferred = part.primitive.register().is_some() && outputs[0].is_due(moment.time);
    }

    /// Flips and scrambles. Returns the parts that they struck.
    fn strike(&mut self) -> Vec<usize> {
        let (time, mut struck) = (self.moment.time, Vec::new());
        for fault in self.circuit.faults.iter().filter(|fault| fault.time == time) {
            let (part, output) = (fault.net.0, &mut self.elements[fault.net.0].outputs[0]);
            let effect = match fault.effect {
                Effect::Flip => "flip",
                Effect::Force { .. } => "force",
                Effect::Pulse { .. } => "pulse",
                Effect::Slow { .. } => "slow",
                Effect::Release => "release",
                _ => "scramble",
            };
            self.oracle.count(&format!("fault: {effect}{}", fault.into.map_or("", |_| " into")));
            let mut toss = |purpose| {
                level(self.oracle.choose(Choice { time, part, purpose, options: 2 }) == 1)
            };
            let state = match fault.effect {
                Effect::Scramble => toss("choice: scramble"),
                Effect::Flip if output.value == M => toss("choice: flip of M"),
                Effect::Flip => inverse(output.value),
                _ => continue,
            };
            output.pending = vec![(time, state)];
            if time == 0 {
                output.apply(time);
            }
            self.elements[part].storage.iter_mut().for_each(|storage| storage.overwritten());
            struck.push(part);
        }
        struck
    }

    fn evaluate(&mut self, index: usize, is_due: bool) {
        self.feed_lines(index, false);
        let before = self.elements[index].history.pins();
        if !is_due && self.pins(index).eq(before.iter().copied()) {
            return;
        }
        let (before, after) = (before.to_vec(), Vec::from_iter(self.pins(index)));
        if before != after {
            self.elements[index].history.push(self.moment, after.clone());
        }
        // For the choice of a path delay, the pins come from X at the start.
        let before = if is_due && self.moment.time == 0 { vec![X; after.len()] } else { before };
        let read = |value| if value == Z { X } else { value };
        let causes =
            Vec::from_iter((0..after.len()).filter(|pin| read(before[*pin]) != read(after[*pin])));
        let (part, change) = (&self.circuit.parts[index], Trigger { before, after, causes });
        if let Some(value) = combinational(&part.primitive, &change.after) {
            let output = &mut self.elements[index].outputs[0];
            if value == output.next() {
                return;
            }
            let at = self.moment.time
                + self.speeds[part.scope].scale(delays::of_cell(part, &change, value, self.oracle));
            match part.timing.model {
                DelayModel::Transport => output.transport(value, at),
                _ => output.inertial(value, at),
            }
        }
        self.with_storage(index, |storage, cell| storage.react(cell, &change));
    }

    fn is_busy(&mut self) -> bool {
        let mut is_busy = false;
        for element in &mut self.elements {
            element.for_lines(|line| is_busy |= line.is_due(self.moment.time));
        }
        is_busy
    }

    /// Runs one instant, and says whether it settled.
    fn instant(&mut self, time: u64) -> bool {
        self.moment = Moment { time, round: 1 };
        let stimulus = &self.circuit.stimulus;
        let from = stimulus.partition_point(|(at, _, _)| *at < time);
        for (_, input, value) in stimulus[from..].iter().take_while(|(at, _, _)| *at == time) {
            self.elements[*input].outputs[0].inertial(*value, time);
        }
        let struck = if time > 0 { self.strike() } else { Vec::new() };
        for step in 0..MAX_STEPS {
            self.elements.iter_mut().for_each(|element| element.for_lines(|line| line.apply(time)));
            for index in 0..self.elements.len() {
                self.evaluate(index, step == 0 && (time == 0 || struck.contains(&index)));
            }
            if self.is_busy() {
                continue;
            }
            if !self.elements.iter().any(|element| element.is_deferred) {
                (0..self.elements.len()).for_each(|index| self.settle(index));
                return true;
            }
            self.moment.round += 1;
            self.elements.iter_mut().for_each(|element| element.is_deferred = false);
        }
        false
    }

    fn settle(&mut self, index: usize) {
        let (time, history) = (self.moment.time, &self.elements[index].history);
        let checks = self.circuit.parts[index].timing.checks.as_deref().unwrap_or_default();
        let misses = history.instant(time).map(|now| timing_checks::misses(checks, history, now));
        let misses = misses.unwrap_or_default();
        let primitive = &self.circuit.parts[index].primitive;
        for pin in history.glitches(time).filter(|_| primitive.is_storage()) {
            let is_clock = pin == pin::CLOCK && primitive.register().is_some();
            self.oracle.count(if is_clock {
                "glitch: clock"
            } else {
                "glitch: other pin of storage"
            });
        }
        self.with_storage(index, |storage, cell| storage.settle(cell, &misses));
        let reported = timing_checks::reported(&misses);
        timing_checks::count(&misses, &reported, self.oracle);
        for miss in reported {
            let resolution = self.oracle.found(time, index).next().map(|upset| upset.resolution);
            let (kind, actual, limit, pin) =
                (miss.kind, miss.actual, miss.limit, miss.check.name.clone().unwrap());
            self.oracle.note(
                time,
                index,
                What::Violation(Violation { kind, pin, actual, limit, resolution }),
            );
        }
        for output in 0..self.elements[index].outputs.len() {
            let value = self.net((index, output));
            if self.elements[index].shown[output].replace(value) != Some(value) {
                self.oracle.note(time, index, What::Value(output, value));
            }
        }
    }
}
