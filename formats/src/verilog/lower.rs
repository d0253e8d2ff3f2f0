//! Turns an expression into a term for each of its bits, by Verilog's rules for widths.

use netsim_cells::Logic;

use super::Parser;
use super::expression::{Expression, Form, is_bitwise};
use super::term::Term;
use crate::common::Result;
use crate::common::parameter::Constant;
use crate::common::truth_table::Operator;

impl Expression {
    /// Calls `visit` with each run of nets that it reads.
    pub(super) fn visit_nets(&self, visit: &mut impl FnMut(std::ops::Range<u32>)) {
        match &self.form {
            Form::Nets(first) => visit(*first..first + self.width),
            Form::Constant(_) => {}
            Form::Concatenation(parts, _) => parts.iter().for_each(|part| part.visit_nets(visit)),
            Form::Unary(_, operand) => operand.visit_nets(visit),
            Form::Chain(first, rest) => {
                first.visit_nets(visit);
                rest.iter().for_each(|(_, operand)| operand.visit_nets(visit));
            }
            Form::Choice(arms, otherwise) => {
                arms.iter().flatten().chain([&**otherwise]).for_each(|part| part.visit_nets(visit))
            }
        }
    }
}

/// The operator that a symbol such as `~&` stands for, and whether it inverts the result.
fn logic_of(mark: &str) -> (Operator, bool) {
    match mark {
        "&" | "&&" => (Operator::And, false),
        "~&" => (Operator::And, true),
        "|" | "||" => (Operator::Or, false),
        "~|" | "!" => (Operator::Or, true),
        "^" => (Operator::Xor, false),
        _ => (Operator::Xor, true),
    }
}

impl Parser<'_> {
    /// The value of an expression, unless it reads a net.
    pub(super) fn evaluate(&mut self, expression: &Expression) -> Result<Option<Constant>> {
        let mut reads_nets = false;
        expression.visit_nets(&mut |_| reads_nets = true);
        match &expression.form {
            _ if reads_nets => return Ok(None),
            Form::Constant(constant) => return Ok(Some(constant.clone())),
            // The arms may be reals, which have no bits.
            Form::Choice(arms, otherwise) => {
                for [condition, value] in arms {
                    if self.truth(condition)? == Term::ONE {
                        return self.evaluate(value);
                    }
                }
                return self.evaluate(otherwise);
            }
            _ => {}
        }
        let value = |term| if let Term::Constant(value) = term { value } else { Logic::X };
        let bits = self.bits(expression, expression.width)?.into_iter().map(value).collect();
        Ok(Some(Constant::Vector { bits, is_signed: expression.is_signed, is_sized: true }))
    }

    /// The low `width` bits of an expression, the least significant first.
    pub(super) fn bits(&mut self, expression: &Expression, width: u32) -> Result<Vec<Term>> {
        self.sized(expression, width, expression.is_signed)
    }

    /// Whether an expression is other than zero.
    pub(super) fn truth(&mut self, expression: &Expression) -> Result<Term> {
        if let Form::Constant(value @ Constant::Real(_)) = &expression.form {
            return Ok(Term::Constant((value.real() != Some(0.0)).into()));
        }
        let bits = self.bits(expression, expression.width)?;
        Ok(self.reduce("|", bits))
    }

    fn sized(&mut self, expression: &Expression, width: u32, is_signed: bool) -> Result<Vec<Term>> {
        self.builder.store.spend(width as usize, self.builder.span)?;
        let mut bits: Vec<Term> = match &expression.form {
            Form::Nets(first) => {
                (*first..first + expression.width.min(width)).map(Term::from).collect()
            }
            Form::Constant(constant) => (0..width)
                .map(|position| Term::Constant(constant.bit(position, is_signed)))
                .collect(),
            Form::Concatenation(parts, count) => self.repeated(parts, *count, width)?,
            Form::Unary("~", operand) => {
                let bits = self.sized(operand, width, is_signed)?;
                bits.into_iter().map(|bit| self.builder.invert(bit)).collect()
            }
            Form::Unary(mark, operand) => {
                let bits = self.bits(operand, operand.width)?;
                vec![self.reduce(mark, bits)]
            }
            Form::Chain(first, rest) if is_bitwise(rest[0].0) => {
                let mut bits = self.sized(first, width, is_signed)?;
                for (mark, operand) in rest {
                    let pairs = bits.into_iter().zip(self.sized(operand, width, is_signed)?);
                    bits = pairs.map(|(left, right)| self.reduce(mark, [left, right])).collect();
                }
                bits
            }
            Form::Chain(first, rest) => vec![self.logical_chain(first, rest)?],
            Form::Choice(arms, otherwise) => {
                let mut bits = self.sized(otherwise, width, is_signed)?;
                for [condition, value] in arms.iter().rev() {
                    let select = self.truth(condition)?;
                    let select = if width > 1 { self.shared(select) } else { select };
                    let pairs = bits.into_iter().zip(self.sized(value, width, is_signed)?);
                    bits = pairs
                        .map(|(low, high)| self.builder.choose(select.clone(), low, high))
                        .collect();
                }
                bits
            }
        };
        let fill = bits.last().filter(|_| is_signed).cloned().unwrap_or(Term::ZERO);
        bits.resize(width as usize, fill);
        Ok(bits)
    }

    fn repeated(&mut self, parts: &[Expression], count: u32, width: u32) -> Result<Vec<Term>> {
        let mut once = Vec::new();
        for part in parts.iter().rev() {
            let wanted = part.width.min(width - once.len() as u32);
            once.extend(self.bits(part, wanted)?);
        }
        if count == 1 {
            return Ok(once);
        }
        let once: Vec<Term> = once.into_iter().map(|bit| self.shared(bit)).collect();
        let length = (once.len() * count as usize).min(width as usize);
        Ok(once.iter().cycle().take(length).cloned().collect())
    }

    /// The single bit that a run of logical or equality operators evaluates to.
    fn logical_chain(
        &mut self,
        first: &Expression,
        rest: &[(&'static str, Expression)],
    ) -> Result<Term> {
        let mut so_far: Option<Term> = None;
        for (mark, operand) in rest {
            if matches!(*mark, "&&" | "||") {
                let pair = [so_far.map_or_else(|| self.truth(first), Ok)?, self.truth(operand)?];
                so_far = Some(self.reduce(mark, pair));
                continue;
            }
            let (width, is_signed) =
                (first.width.max(operand.width), first.is_signed && operand.is_signed);
            let is_signed = is_signed && so_far.is_none();
            let mut left = match so_far {
                Some(bit) => vec![bit],
                None => self.sized(first, width, is_signed)?,
            };
            left.resize(width as usize, Term::ZERO);
            let pairs = left.into_iter().zip(self.sized(operand, width, is_signed)?);
            let same: Vec<Term> =
                pairs.map(|(left, right)| self.reduce("~^", [left, right])).collect();
            so_far = Some(self.reduce(if mark.starts_with('=') { "&" } else { "~&" }, same));
        }
        Ok(so_far.unwrap_or(Term::ZERO))
    }

    fn reduce(&mut self, mark: &str, bits: impl IntoIterator<Item = Term>) -> Term {
        let (operator, inverts) = logic_of(mark);
        let result = bits.into_iter().reduce(|a, b| self.builder.combine(operator, a, b));
        let result = result.unwrap_or(Term::ZERO);
        if inverts { self.builder.invert(result) } else { result }
    }

    /// A term that can be used many times without its gate being repeated.
    pub(super) fn shared(&mut self, term: Term) -> Term {
        match term {
            Term::Constant(_) => term,
            _ => Term::Literal(self.builder.literal(term)),
        }
    }
}
