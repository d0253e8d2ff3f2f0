//! One bit of an expression, held back so that as much as possible becomes a single gate.
//!
//! A net that an expression names twice gets two pins, which makes X spread as in Verilog.

use std::ops::Not;

use netsim_cells::{Delay, Function, Logic, Primitive, TruthTable};
use smallvec::{SmallVec, smallvec};

use crate::common::formula::Operator;
use crate::common::module::{Literal, Net};
use crate::common::module_builder::ModuleBuilder;

/// The rows of a table with this many pins fill a `u64`.
const MAX_TABLE_PINS: usize = 6;
const MUX_ROWS: u64 = 0b1110_0100;

type Pins = SmallVec<[Literal; MAX_TABLE_PINS]>;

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
        rows: u64,
        pins: Pins,
    },
    /// An enable and the data; Z while the enable is 0. Neither is itself of this kind.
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

    /// Its value when its pins, after their inversions, spell `row`.
    fn row(&self, row: usize) -> bool {
        match self {
            Term::Chain { operator, inverted, pins } => {
                let bits = (0..pins.len()).map(|pin| row >> pin & 1 == 1);
                bits.reduce(|a, b| operator.apply(a, b)) != Some(*inverted)
            }
            Term::Table { rows, pins } => rows >> (row & ((1 << pins.len()) - 1)) & 1 == 1,
            _ => row & 1 == 1,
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
                match [false, true].map(|input| operator.apply(value == Logic::One, input)) {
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
            (a, b) => self.tabulate([a, b], |[a, b]| operator.apply(a, b)),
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
                self.tabulate(
                    [select, low, high],
                    |[select, low, high]| if select { high } else { low },
                )
            }
        }
    }

    /// Like [`ModuleBuilder::choose`], where a side that is absent does not matter.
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

    fn tabulate<const N: usize>(
        &mut self,
        mut terms: [Term; N],
        rule: impl Fn([bool; N]) -> bool,
    ) -> Term {
        while let Some(index) = next_to_build(&terms) {
            let term = std::mem::replace(&mut terms[index], Term::ZERO);
            terms[index] = Term::Literal(self.literal(term));
        }
        let pins: Pins = terms.iter().flat_map(Term::pins).copied().collect();
        let value = |mut row: usize| {
            rule(terms.each_ref().map(|term| {
                let value = term.row(row);
                row >>= term.pins().len();
                value
            }))
        };
        let rows = (0..1 << pins.len()).fold(0, |rows, row| rows | u64::from(value(row)) << row);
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

    pub(super) fn drive(&mut self, output: Net, term: Term, delay: Delay) {
        let (primitive, pins): (Primitive, Pins) = match term {
            Term::Constant(value) if delay.is_zero() => (Primitive::Constant(value), Pins::new()),
            Term::Literal(literal) if literal.is_inverted() => {
                (Primitive::Gate(Function::Not), smallvec![!literal])
            }
            Term::Constant(_) | Term::Literal(_) => {
                let from = self.net(term);
                return self.add_link(from, output, delay);
            }
            Term::Chain { operator, inverted, pins } => {
                (Primitive::Gate(operator.function(inverted)), pins)
            }
            Term::Table { rows, pins } => {
                let is_mux = pins.len() == 3 && rows & 0xff == MUX_ROWS;
                let table = TruthTable::from_fn(pins.len(), |row| rows >> row & 1 == 1);
                (
                    Primitive::Gate(
                        table.filter(|_| !is_mux).map_or(Function::Mux, Function::Table),
                    ),
                    pins,
                )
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
    let is_too_wide = sizes.clone().sum::<usize>() > MAX_TABLE_PINS;
    sizes.into_iter().position(|size| size == 0).or(widest.filter(|_| is_too_wide))
}
