//! The operators that make gates, and `gate(…)`, which folds them into one truth table.

use netsim_cells::{Delay, Function, Logic, Primitive, TruthTable};
use netsim_netlist::Span;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Elaborator;
use super::budget::bytes;
use super::bus::{Bus, common_shape};
use super::cells::inside_a_gate;
use super::options::Options;
use crate::common::truth_table::{Operator, Rows, tabulate};
use crate::net::ast::{Chain, Expr, Node, Op};
use crate::net::value::{Bit, Source, Value};
use crate::net::{Outcome, arithmetic, error};

/// The gates inside the `gate(…)`s that are being evaluated. Each comes after those that it reads.
#[derive(Default)]
pub struct Formula {
    terms: Vec<(Function, SmallVec<[Bit; 2]>)>,
    /// True inside `gate(…)`, where an operator adds a term here instead of a cell.
    pub is_open: bool,
}

fn term_bytes(inputs: &[Bit]) -> usize {
    bytes::CELL + size_of_val(inputs)
}

impl<'a> Elaborator<'a> {
    pub(super) fn not(&mut self, operand: &'a Expr, span: Span) -> Outcome<Value<'a>> {
        let operand = self.chosen(operand)?;
        let value = match &operand.kind {
            Node::Chain(chain) if chain.op().is_bitwise() => {
                return self.bitwise(chain, true, span);
            }
            _ => self.eval(operand)?,
        };
        self.invert(&value, operand.span)
    }

    fn invert(&mut self, value: &Value<'a>, span: Span) -> Outcome<Value<'a>> {
        match *value {
            Value::Bool(truth) => Ok(Value::Bool(!truth)),
            Value::Int(level @ (0 | 1)) => Ok(Value::Int(1 - level)),
            Value::Net(ref bit) => Ok(Value::Net(bit.clone().invert())),
            Value::List(_) => {
                let bus = self.bus_of(value, span)?;
                self.shaped(&bus.shape, span, &mut |_, position| {
                    Ok(bus.bits[position].clone().invert())
                })
            }
            _ => Err(value.mismatch("a bool or a net", span)),
        }
    }

    pub(super) fn bitwise(
        &mut self,
        chain: &'a Chain,
        inverted: bool,
        span: Span,
    ) -> Outcome<Value<'a>> {
        self.budget.spend(4 * chain.rest.len(), span)?;
        let mut operands: SmallVec<[Value; 4]> = SmallVec::new();
        for operand in chain.operands() {
            operands.push(self.eval(operand)?);
        }
        if !operands.iter().any(|operand| matches!(operand, Value::Net(_) | Value::List(_))) {
            let fold = |left, right| arithmetic::binary(chain.op(), &left, right, span);
            let value = operands[1..].iter().try_fold(operands[0].clone(), fold)?;
            return if inverted { self.invert(&value, span) } else { Ok(value) };
        }
        let operator = match chain.op() {
            Op::And => Operator::And,
            Op::Or => Operator::Or,
            _ => Operator::Xor,
        };
        // The buses are about to be copied, so their total width is checked first.
        let bits = operands.iter().map(Value::leaves).sum();
        crate::net::value::check_width(bits, span)?;
        let mut buses: SmallVec<[Bus; 3]> = SmallVec::new();
        for (expr, value) in chain.operands().zip(&operands) {
            buses.push(self.bus_of(value, expr.span)?);
        }
        let options = self.gate_defaults(span)?;
        self.gates(&operator.function(inverted), &buses, &options, span)
    }

    /// One gate for each position of the buses.
    pub(super) fn gates(
        &mut self,
        function: &Function,
        buses: &[Bus],
        options: &Options,
        span: Span,
    ) -> Outcome<Value<'a>> {
        let shape = common_shape(buses.iter())?;
        options.check_width(&shape)?;
        self.shaped(&shape, span, &mut |this, position| {
            let inputs: SmallVec<[Bit; 4]> =
                buses.iter().map(|bus| bus.at(position).clone()).collect();
            this.gate(function.clone(), &inputs, options, position, span)
        })
    }

    pub(super) fn gate(
        &mut self,
        function: Function,
        inputs: &[Bit],
        options: &Options,
        position: usize,
        span: Span,
    ) -> Outcome<Bit> {
        if inputs.is_empty() {
            return Ok(Source::Constant(function.eval(&[]) == Logic::One).into());
        }
        if self.formula.is_open {
            self.budget.keep(term_bytes(inputs), span)?;
            self.formula.terms.push((function, inputs.into()));
            return Ok(Source::Term(self.formula.terms.len() as u32 - 1).into());
        }
        let mut pins: SmallVec<[_; 4]> = SmallVec::new();
        for bit in inputs {
            pins.push(Some(self.pin(bit, span)?));
        }
        let [net, _] =
            self.add_cell(Primitive::Gate(function), options.at(position), &mut pins, span)?;
        Ok(Source::Net(net).into())
    }

    pub(super) fn after(
        &mut self,
        value: &Value<'a>,
        span: Span,
        delay: &'a Expr,
    ) -> Outcome<Value<'a>> {
        let bus = self.bus_of(value, span)?;
        let range = self.eval_as(delay, Value::to_delay)?;
        let delay = Some(self.wire_delay(Delay::from(range), delay.span)?);
        self.shaped(&bus.shape, span, &mut |this, position| {
            let mut bit = bus.bits[position].clone();
            if let Source::Term(_) = bit.source {
                return Err(inside_a_gate(span));
            }
            if bit.delay.is_some() {
                bit.source =
                    Source::Net(this.materialise(&Bit { inverted: false, ..bit.clone() }, span)?);
            }
            Ok(Bit { delay: delay.clone(), ..bit })
        })
    }

    /// `gate(expr)`.
    pub(super) fn complex_gate(
        &mut self,
        expr: &'a Expr,
        options: &Options,
        span: Span,
    ) -> Outcome<Value<'a>> {
        let first_term = self.formula.terms.len();
        self.formula.is_open = true;
        let bus = self.bus(expr)?;
        self.formula.is_open = false;
        options.check_width(&bus.shape)?;
        let value = self.shaped(&bus.shape, span, &mut |this, position| {
            let (table, inputs) = this.table_of(&bus.bits[position], span)?;
            this.gate(Function::Table(table), &inputs, options, position, span)
        });
        self.budget
            .release(self.formula.terms.drain(first_term..).map(|term| term_bytes(&term.1)).sum());
        value
    }

    /// The truth table of a term, and the distinct wires that it reads.
    fn table_of(&mut self, result: &Bit, span: Span) -> Outcome<(TruthTable, Vec<Bit>)> {
        let too_wide = || {
            error(span, format!("one gate can have at most {} inputs", TruthTable::MAX_INPUTS))
                .help("split it, or use `and`, `or` or `threshold`, which take any number")
        };
        let wire = |bit: &Bit| Bit { inverted: false, ..bit.clone() };
        let mut inputs: Vec<Bit> = Vec::new();
        let mut levels: FxHashMap<u32, Rows> = FxHashMap::default();
        let (mut to_visit, mut size) = (vec![result], 0);
        while let Some(bit) = to_visit.pop() {
            size += 1;
            match bit.source {
                Source::Term(term) if levels.insert(term, Rows::constant(false)).is_none() => {
                    to_visit.extend(self.formula.terms[term as usize].1.iter().rev());
                }
                Source::Net(_) if !inputs.contains(&wire(bit)) => inputs.push(wire(bit)),
                _ => {}
            }
            if inputs.len() > TruthTable::MAX_INPUTS {
                return Err(too_wide());
            }
        }
        self.budget.spend((2 * size) << inputs.len(), span)?;
        let mut order: Vec<u32> = levels.keys().copied().collect();
        order.sort_unstable();
        let table = tabulate(inputs.len(), |block| {
            let rows = |bit: &Bit, levels: &FxHashMap<u32, Rows>| {
                let plain = match bit.source {
                    Source::Constant(level) => Rows::constant(level),
                    Source::Term(term) => levels[&term],
                    Source::Net(_) => {
                        block.input(inputs.iter().take_while(|input| **input != wire(bit)).count())
                    }
                };
                plain.inverted_if(bit.inverted)
            };
            for term in &order {
                let (function, operands) = &self.formula.terms[*term as usize];
                let pins: SmallVec<[Rows; 4]> =
                    operands.iter().map(|bit| rows(bit, &levels)).collect();
                levels.insert(*term, block.gate(function, &pins));
            }
            rows(result, &levels)
        });
        Ok((table.ok_or_else(too_wide)?, inputs))
    }
}
