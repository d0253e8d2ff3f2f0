//! Chooses the primitives that a library cell is made of. A cell with one Boolean function becomes
//! one gate.

use compact_str::{CompactString, ToCompactString};
use netsim_cells::{Edge, Function, Logic, Primitive, TruthTable};

use crate::common::formula::Formula;
use crate::common::model::{Model, Output};
use crate::common::module::{Literal, Net};
use crate::common::timing_check::CheckedPins;

/// Liberty's timing sense: whether a signal follows another, inverts it, or can do either.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Sense {
    Positive,
    Negative,
    Either,
}

impl Sense {
    pub(super) fn then(self, next: Sense) -> Sense {
        match (self, next) {
            (Sense::Either, _) | (_, Sense::Either) => Sense::Either,
            _ if self == next => Sense::Positive,
            _ => Sense::Negative,
        }
    }

    /// Whether `cause`, or any edge if that is absent, can lead to `effect`.
    pub(super) fn allows(self, cause: Option<Edge>, effect: Edge) -> bool {
        self == Sense::Either
            || cause.is_none_or(|cause| (cause == effect) == (self == Sense::Positive))
    }

    pub(super) fn of(literal: Literal) -> Sense {
        if literal.is_inverted() { Sense::Negative } else { Sense::Positive }
    }
}

/// One primitive of a library cell.
#[derive(Clone, Debug)]
pub(crate) struct Part {
    pub(crate) primitive: Primitive,
    pub(crate) pins: Vec<Option<Literal>>,
    pub(crate) output: Net,
    /// What its name adds to that of the instance. The main part has none.
    pub(crate) suffix: Option<CompactString>,
    /// For each pin, how the output follows it.
    pub(super) senses: Vec<Sense>,
    /// Whether it only computes an input of another part, like the enable of a tri-state driver.
    pub(super) is_helper: bool,
    /// How many of its last pins are there only for timing checks.
    pub(super) checked_only: usize,
    /// The parts that echo its set and its reset: see [`Plan::add_echoes`].
    pub(super) echoes: [Option<usize>; 2],
}

impl Part {
    pub(super) fn new(
        primitive: Primitive,
        pins: Vec<Option<Literal>>,
        senses: Vec<Sense>,
        output: Net,
    ) -> Part {
        Part {
            primitive,
            pins,
            output,
            suffix: None,
            senses,
            is_helper: false,
            checked_only: 0,
            echoes: [None; 2],
        }
    }

    /// The first pin that reads this net directly.
    pub(super) fn pin_of(&self, net: Net) -> Option<usize> {
        self.pins.iter().position(|pin| pin.is_some_and(|pin| pin.net() == net))
    }
}

/// A path from a net to a pin of a part, direct or through helper gates.
#[derive(Clone, Copy, Debug)]
pub(super) struct Route {
    pub(super) pin: usize,
    /// How the pin, after any inversion, follows the net.
    pub(super) sense: Sense,
    pub(super) is_straight: bool,
}

/// The primitives of one library cell. Its nets are those of the model, followed by the outputs of
/// helper gates.
#[derive(Debug)]
pub(crate) struct Plan {
    pub(crate) parts: Vec<Part>,
    pub(crate) net_count: Net,
    /// Whether a register with timing checks has too many data pins for a window on each.
    pub(crate) merges_windows: bool,
}

impl Plan {
    /// The plan for an instance, given which of the model's outputs it uses, and the sets of pins
    /// that its timing checks read: see [`checked_pins`](super::checked_pins).
    pub(crate) fn new(
        model: &Model,
        is_used: impl Fn(usize) -> bool,
        checked: &[CheckedPins],
    ) -> Plan {
        let net_count = model.net_names.len() as Net;
        let mut plan = Plan { parts: Vec::new(), net_count, merges_windows: false };
        let is_needed = |(index, output): &(usize, &Output)| {
            is_used(*index) || checked.iter().any(|pins| pins.contains(&output.pin))
        };
        let outputs = model.outputs.iter().enumerate().filter(is_needed);
        let mut outputs: Vec<&Output> = outputs.map(|(_, each)| each).collect();
        let is_single = if model.registers.is_empty() {
            outputs.len() == 1
        } else {
            model.registers.len() == 1
        };
        let suffix = |net: Net, is_main: bool| {
            (!(is_main && is_single)).then(|| model.net_names[net as usize].clone())
        };
        let mut shown = Vec::new();
        for register in &model.registers {
            plan.add_register(register, suffix(register.state, true), !checked.is_empty());
            let readers = (0..outputs.len()).filter(|index| outputs[*index].reads(register.state));
            let readers: Vec<usize> = readers.collect();
            if readers.len() > 1 {
                plan.add_echoes();
            }
            if let [only] = readers[..]
                && outputs[only].is_just(register.state)
            {
                shown.push((register.state, outputs.remove(only).pin));
            }
        }
        for output in outputs {
            plan.add_output(output, suffix(output.pin, model.registers.is_empty()));
        }
        shown.into_iter().for_each(|(state, pin)| plan.rename(state, pin));
        checked.iter().for_each(|pins| plan.make_room_for_check(pins));
        plan
    }

    fn rename(&mut self, old: Net, new: Net) {
        for part in &mut self.parts {
            part.output = if part.output == old { new } else { part.output };
            for literal in part.pins.iter_mut().flatten().filter(|literal| literal.net() == old) {
                *literal = Literal::from(new).inverted_if(literal.is_inverted());
            }
        }
    }

    fn add_output(&mut self, output: &Output, suffix: Option<CompactString>) {
        let part = match &output.off {
            None => {
                let read = self.parts.iter().filter(|part| output.reads(part.output));
                let echoes = read.flat_map(|part| part.echoes).flatten();
                let watched: Vec<Net> = echoes.map(|echo| self.parts[echo].output).collect();
                self.gate(&output.function, &watched, output.pin)
            }
            Some(off) => {
                let pins = vec![Some(!self.literal(off)), Some(self.literal(&output.function))];
                Part::new(
                    Primitive::Tristate,
                    pins,
                    vec![Sense::Either, Sense::Positive],
                    output.pin,
                )
            }
        };
        self.parts.push(Part { suffix, is_helper: false, ..part });
    }

    /// A net or its inverse that carries the formula, made by a helper if need be.
    pub(super) fn literal(&mut self, formula: &Formula) -> Literal {
        if let [net] = formula.support()[..] {
            return Literal::from(net).inverted_if(formula.value_when_all(false));
        }
        let output = self.net_count;
        self.net_count += 1;
        let helper = self.gate(formula, &[], output);
        self.parts
            .push(Part { suffix: Some((self.parts.len() + 1).to_compact_string()), ..helper });
        output.into()
    }

    /// One gate for a formula. It also has pins for the `watched` nets, if they fit.
    fn gate(&mut self, formula: &Formula, watched: &[Net], output: Net) -> Part {
        let mut nets = formula.support();
        for net in watched {
            if !nets.contains(net) && nets.len() < TruthTable::MAX_INPUTS {
                nets.push(*net);
            }
        }
        let part = |primitive, pins, senses| Part {
            is_helper: true,
            ..Part::new(primitive, pins, senses, output)
        };
        if nets.is_empty() {
            return part(
                Primitive::Constant(formula.value_when_all(false).into()),
                Vec::new(),
                Vec::new(),
            );
        }
        if let Some(table) = formula.table(&nets) {
            let senses = (0..nets.len()).map(|input| sense_of(&table, input)).collect();
            let pins = nets.iter().map(|net| Some((*net).into())).collect();
            return part(Primitive::Gate(named(table)), pins, senses);
        }
        let (function, operands) = match formula {
            Formula::Chain(operator, operands) => (operator.function(false), &operands[..]),
            Formula::Not(inner) => (Function::Not, std::slice::from_ref(&**inner)),
            other => (Function::Buf, std::slice::from_ref(other)),
        };
        let pins = operands.iter().map(|operand| Some(self.literal(operand))).collect();
        part(Primitive::Gate(function), pins, vec![Sense::Either; operands.len()])
    }

    pub(super) fn driver(&self, net: Net) -> Option<usize> {
        self.parts.iter().position(|part| part.output == net)
    }

    /// Whether a change at the pin `from` can reach the pin `to`, if need be through a register.
    pub(crate) fn connects(&self, from: Net, to: Net) -> bool {
        let reaches = |part: &Part, net: Net| !self.routes(part, net).is_empty();
        let registers = || self.parts.iter().filter(|part| part.primitive.is_storage());
        self.driver(to).map(|last| &self.parts[last]).is_some_and(|last| {
            reaches(last, from)
                || registers().any(|each| reaches(each, from) && reaches(last, each.output))
        })
    }

    /// The routes from `net` into a part. If there is a direct one, those through helpers are left
    /// out.
    pub(super) fn routes(&self, part: &Part, net: Net) -> Vec<Route> {
        let pins = part.pins[..part.pins.len() - part.checked_only].iter();
        let pins = pins.enumerate().filter_map(|(pin, literal)| Some((pin, (*literal)?)));
        let straight = pins.clone().filter(|(_, literal)| literal.net() == net);
        let straight: Vec<Route> = straight
            .map(|(pin, literal)| Route { pin, sense: Sense::of(literal), is_straight: true })
            .collect();
        if !straight.is_empty() {
            return straight;
        }
        let through_helper = |(pin, literal): (usize, Literal)| {
            let helper =
                Some(&self.parts[self.driver(literal.net())?]).filter(|part| part.is_helper)?;
            let senses = self
                .routes(helper, net)
                .into_iter()
                .map(|route| route.sense.then(helper.senses[route.pin]));
            let sense = senses.reduce(|a, b| if a == b { a } else { Sense::Either })?;
            Some(Route { pin, sense: sense.then(Sense::of(literal)), is_straight: false })
        };
        pins.filter_map(through_helper).collect()
    }
}

impl Output {
    fn reads(&self, net: Net) -> bool {
        self.off.iter().chain([&self.function]).any(|formula| formula.nets().contains(&net))
    }

    fn is_just(&self, net: Net) -> bool {
        self.off.is_none() && self.function.support() == [net] && self.function.value_when_all(true)
    }
}

pub(super) fn sense_of(table: &TruthTable, input: usize) -> Sense {
    let low_rows = (0..1 << table.inputs()).filter(|row| row >> input & 1 == 0);
    let can_change = |to: bool| {
        low_rows.clone().any(|row| table.row(row) != to && table.row(row | 1 << input) == to)
    };
    match (can_change(true), can_change(false)) {
        (true, false) => Sense::Positive,
        (false, true) => Sense::Negative,
        _ => Sense::Either,
    }
}

/// The standard gate that has this truth table, if there is one, and otherwise the table.
fn named(table: TruthTable) -> Function {
    use Function::{And, Buf, Nand, Nor, Not, Or, Xnor, Xor};
    let inputs = table.inputs();
    let agrees = |function: &Function| {
        function.arity().is_none_or(|arity| arity == inputs)
            && (0..1 << inputs).all(|row: usize| {
                let pins: Vec<Logic> =
                    (0..inputs).map(|pin| (row >> pin & 1 == 1).into()).collect();
                function.eval(&pins) == table.row(row).into()
            })
    };
    [Buf, Not, And, Nand, Or, Nor, Xor, Xnor]
        .into_iter()
        .find(agrees)
        .unwrap_or(Function::Table(table))
}
