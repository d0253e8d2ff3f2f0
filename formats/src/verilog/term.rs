//! One bit of an expression that has not become a gate yet. Waiting lets several operators merge
//! into a single gate.
//!
//! A net that an expression names twice gets two pins, so that X propagates as it does in Verilog.

use std::ops::Not;

use netsim_cells::{Delay, Function, Logic, Primitive};
use smallvec::{SmallVec, smallvec};

use crate::common::module::{Literal, Net};
use crate::common::module_builder::ModuleBuilder;
use crate::common::truth_table::{BLOCK_INPUTS, Block, Operator, Rows, tabulate};

type Pins = SmallVec<[Literal; BLOCK_INPUTS]>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Term {
    Constant(Logic),
    Literal(Literal),
    Chain {
        operator: Operator,
        inverted: bool,
        pins: Pins,
    },
    Table {
        rows: Rows,
        pins: Pins,
    },
    /// An enable and the data; Z while the enable is 0. Neither is itself a `Tristate`.
    Tristate(Box<[Term; 2]>),
}

impl Term {
    pub(super) const ZERO: Term = Term::Constant(Logic::Zero);
    pub(super) const ONE: Term = Term::Constant(Logic::One);

    fn pins(&self) -> &[Literal] {
        match self {
            Term::Literal(literal) => std::slice::from_ref(literal),
            Term::Chain { pins, .. } | Term::Table { pins, .. } => pins,
            Term::Constant(_) | Term::Tristate(_) => &[],
        }
    }

    /// Its levels in a table whose inputs, from `first` on, are its pins after their inversions.
    fn rows(&self, block: Block, first: usize) -> Rows {
        match self {
            Term::Chain { operator, inverted, pins } => operator
                .apply((first..first + pins.len()).map(|pin| block.input(pin)))
                .inverted_if(*inverted),
            Term::Table { rows, pins } => {
                block.row_by_row(|row| rows.get((row >> first) % (1 << pins.len())))
            }
            _ => block.input(first),
        }
    }

    fn can_float(&self) -> bool {
        matches!(self, Term::Tristate(_) | Term::Constant(Logic::Z))
    }

    fn enable_and_data(self) -> (Term, Option<Term>) {
        match self {
            Term::Constant(Logic::Z) => (Term::ZERO, None),
            Term::Tristate(parts) => {
                let [enable, data] = *parts;
                (enable, Some(data))
            }
            driven => (Term::ONE, Some(driven)),
        }
    }

    /// The term as a gate's input sees it, with X for Z.
    fn as_input(&self) -> Term {
        match self {
            Term::Constant(value) => Term::Constant(value.as_input()),
            other => other.clone(),
        }
    }
}

impl From<Net> for Term {
    fn from(net: Net) -> Term {
        Term::Literal(net.into())
    }
}

impl ModuleBuilder<'_> {
    pub(super) fn invert(&mut self, term: Term) -> Term {
        match term {
            Term::Constant(value) => Term::Constant(value.not()),
            Term::Chain { operator, inverted, pins } => {
                Term::Chain { operator, inverted: !inverted, pins }
            }
            Term::Table { rows, pins } => Term::Table { rows: !rows, pins },
            Term::Literal(_) | Term::Tristate(_) => Term::Literal(!self.literal(term)),
        }
    }

    pub(super) fn combine(&mut self, operator: Operator, a: Term, b: Term) -> Term {
        let extends = |term: &Term| match term {
            Term::Chain { operator: own, inverted, .. } => *own == operator && !inverted,
            other => matches!(other, Term::Literal(_)),
        };
        match (a, b) {
            (Term::Constant(a), Term::Constant(b)) => {
                Term::Constant(operator.function(false).eval(&[a, b]))
            }
            (Term::Constant(value), other) | (other, Term::Constant(value))
                if value.is_definite() =>
            {
                match [false, true].map(|input| {
                    operator.apply([value == Logic::One, input].map(Rows::constant)).get(0)
                }) {
                    [false, true] => other,
                    [true, false] => self.invert(other),
                    [always, _] => Term::Constant(always.into()),
                }
            }
            (a, b) if extends(&a) && extends(&b) => {
                let mut pins =
                    if let Term::Chain { pins, .. } = a { pins } else { a.pins().into() };
                pins.extend_from_slice(b.pins());
                Term::Chain { operator, inverted: false, pins }
            }
            (a, b) => self.merge([a, b], |operands| operator.apply(operands)),
        }
    }

    /// `select ? high : low`.
    pub(super) fn choose(&mut self, select: Term, low: Term, high: Term) -> Term {
        match (select, low, high) {
            (Term::Constant(Logic::Zero), chosen, _) | (Term::Constant(Logic::One), _, chosen) => {
                chosen
            }
            (_, Term::Constant(low), Term::Constant(high)) if low == high => Term::Constant(low),
            (select, low, high) if low.can_float() || high.can_float() => {
                let ((low_enable, low), (high_enable, high)) =
                    (low.enable_and_data(), high.enable_and_data());
                let select = Term::Literal(self.literal(select));
                let enable = self.choose(select.clone(), low_enable, high_enable);
                let data = self.choose_stated(select, low, high);
                Term::Tristate(Box::new([enable, data]))
            }
            (select, Term::Constant(Logic::Zero), high) => {
                self.combine(Operator::And, select, high)
            }
            (select, low, Term::Constant(Logic::One)) => self.combine(Operator::Or, select, low),
            (select, Term::Constant(Logic::One), high) => {
                let unselected = self.invert(select);
                self.combine(Operator::Or, unselected, high)
            }
            (select, low, Term::Constant(Logic::Zero)) => {
                let unselected = self.invert(select);
                self.combine(Operator::And, unselected, low)
            }
            (select, low, high) => {
                self.merge([select, low, high], |[select, low, high]| select.select(low, high))
            }
        }
    }

    /// Like [`ModuleBuilder::choose`], where an absent side is a don't-care.
    pub(super) fn choose_stated(
        &mut self,
        select: Term,
        low: Option<Term>,
        high: Option<Term>,
    ) -> Term {
        match (low, high) {
            (Some(low), Some(high)) => self.choose(select, low, high),
            (low, high) => low.or(high).map_or(Term::ZERO, |only| only.as_input()),
        }
    }

    /// One table for `rule` of the terms. Terms that do not fit in it become gates of their own.
    fn merge<const N: usize>(
        &mut self,
        mut terms: [Term; N],
        rule: impl Fn([Rows; N]) -> Rows,
    ) -> Term {
        while let Some(index) = next_to_build(&terms) {
            let term = std::mem::replace(&mut terms[index], Term::ZERO);
            terms[index] = Term::Literal(self.literal(term));
        }
        let pins: Pins = terms.iter().flat_map(Term::pins).copied().collect();
        let (block, mut next_pin) = (Block::first(pins.len()), 0);
        let rows = rule(terms.each_ref().map(|term| {
            let first = next_pin;
            next_pin += term.pins().len();
            term.rows(block, first)
        }));
        Term::Table { rows, pins }
    }

    /// A net, or its inverse, that carries the term.
    pub(super) fn literal(&mut self, term: Term) -> Literal {
        match term {
            Term::Literal(literal) => literal,
            other => self.net(other).into(),
        }
    }

    /// A net that carries the term.
    pub(super) fn net(&mut self, term: Term) -> Net {
        match term {
            Term::Constant(value) => self.constant(value),
            Term::Literal(literal) if !literal.is_inverted() => literal.net(),
            other => {
                let net = self.add_net();
                self.drive(net, other, Delay::default());
                net
            }
        }
    }

    /// Adds the gate or assignment that drives `output` with the term.
    pub(super) fn drive(&mut self, output: Net, term: Term, delay: Delay) {
        let (primitive, pins): (Primitive, Pins) = match term {
            Term::Constant(value) if delay.is_zero() => (Primitive::Constant(value), Pins::new()),
            Term::Literal(literal) if literal.is_inverted() => {
                (Primitive::Gate(Function::Not), smallvec![!literal])
            }
            Term::Constant(_) | Term::Literal(_) => {
                let from = self.net(term);
                return self.add_assign(from, output, delay);
            }
            Term::Chain { operator, inverted, pins } => {
                (Primitive::Gate(operator.function(inverted)), pins)
            }
            Term::Table { rows, pins } => {
                let block = Block::first(pins.len());
                let mux = block.input(0).select(block.input(1), block.input(2));
                let is_mux = pins.len() == 3 && (0..8).all(|row| rows.get(row) == mux.get(row));
                let table = if is_mux { None } else { tabulate(pins.len(), |_| rows) };
                (Primitive::Gate(table.map_or(Function::Mux, Function::Table)), pins)
            }
            Term::Tristate(parts) => {
                (Primitive::Tristate, parts.into_iter().map(|part| self.literal(part)).collect())
            }
        };
        self.add_gate(primitive, delay, None, pins, output);
    }
}

/// The operand that must become a gate of its own before the operands fit one table, if any.
fn next_to_build(terms: &[Term]) -> Option<usize> {
    let sizes = terms.iter().map(|term| term.pins().len());
    let widest = sizes.clone().enumerate().max_by_key(|(_, size)| *size).map(|(index, _)| index);
    let is_too_wide = sizes.clone().sum::<usize>() > BLOCK_INPUTS;
    sizes.into_iter().position(|size| size == 0).or(widest.filter(|_| is_too_wide))
}
