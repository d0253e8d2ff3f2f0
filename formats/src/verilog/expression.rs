//! Parses expressions. Names are resolved, and constant arithmetic is done, while parsing.

use netsim_netlist::{Diagnostic, Span};

use super::constant::result_width;
use super::declaration::Use;
use super::token::Token;
use super::{NESTED, Parser};
use crate::common::Result;
use crate::common::module::Net;
use crate::common::parameter::{Constant, INTEGER_BITS};
use crate::common::store::{Meaning, Symbol};
use crate::common::syntax::{checked_width, deeper};

#[derive(Clone, Debug)]
pub(super) struct Expression {
    pub(super) form: Form,
    /// Its self-determined width.
    pub(super) width: u32,
    pub(super) is_signed: bool,
}

/// The structure of an expression. A run of operators is a flat list, so that a long run needs no
/// deep recursion.
#[derive(Clone, Debug)]
pub(super) enum Form {
    /// Consecutive nets from this one up, as many as the expression is wide.
    Nets(Net),
    Constant(Constant),
    /// The parts, the most significant first, and how often they repeat.
    Concatenation(Vec<Expression>, u32),
    Unary(&'static str, Box<Expression>),
    /// Operators of one precedence, applied from the left.
    Chain(Box<Expression>, Vec<(&'static str, Expression)>),
    /// Conditions with their values, and the value if none holds.
    Choice(Vec<[Expression; 2]>, Box<Expression>),
}

impl From<Constant> for Expression {
    fn from(constant: Constant) -> Expression {
        let (width, is_signed) = (constant.width(), constant.is_signed());
        Expression { form: Form::Constant(constant), width, is_signed }
    }
}

impl Expression {
    fn unsigned(form: Form, width: u32) -> Expression {
        Expression { form, width, is_signed: false }
    }

    fn is_real(&self) -> bool {
        matches!(&self.form, Form::Constant(value) if value.is_real())
    }

    /// As wide as the widest operand, and signed if all are.
    fn size_of<'a>(operands: impl Iterator<Item = &'a Expression>) -> (u32, bool) {
        operands.fold((0, true), |(width, signed), each| {
            (width.max(each.width), signed && each.is_signed)
        })
    }

    /// Appends its nets, the least significant first. Returns false if it holds anything but nets.
    pub(super) fn collect_nets(&self, nets: &mut impl Extend<Net>) -> bool {
        match &self.form {
            Form::Nets(first) => {
                nets.extend(*first..first + self.width);
                true
            }
            Form::Concatenation(parts, 1) => parts.iter().rev().all(|part| part.collect_nets(nets)),
            _ => false,
        }
    }
}

fn precedence(operator: &str) -> Option<u8> {
    Some(match operator {
        "||" => 0,
        "&&" => 1,
        "|" => 2,
        "^" | "~^" | "^~" => 3,
        "&" => 4,
        "==" | "!=" | "===" | "!==" => 5,
        "<" | "<=" | ">" | ">=" => 6,
        "<<" | ">>" | "<<<" | ">>>" => 7,
        "+" | "-" => 8,
        "*" | "/" | "%" => 9,
        "**" => 10,
        _ => return None,
    })
}

/// From this precedence up, operators work on constants only.
const ARITHMETIC: u8 = 6;

pub(super) fn is_bitwise(operator: &str) -> bool {
    matches!(precedence(operator), Some(2..=4))
}

impl Parser<'_> {
    pub(super) fn expression(&mut self, usage: Use) -> Result<Expression> {
        let first = self.unary(usage)?;
        if self.token == Token::Fixed(",") || self.token == Token::Fixed(")") {
            return Ok(first);
        }
        let mut last = self.operators_after(first, 0, usage)?;
        let mut arms = Vec::new();
        while self.eat("?")? {
            let value = self.nested(|parser| parser.expression(usage))?;
            self.expect(":")?;
            arms.push([std::mem::replace(&mut last, self.binary(0, usage)?), value]);
        }
        if arms.is_empty() {
            return Ok(last);
        }
        let (width, is_signed) = Expression::size_of(arms.iter().map(|arm| &arm[1]).chain([&last]));
        Ok(Expression { form: Form::Choice(arms, Box::new(last)), width, is_signed })
    }

    pub(super) fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.depth = deeper(self.depth, self.builder.store.max_nesting, NESTED, self.span)?;
        let parsed = parse(self);
        self.depth -= 1;
        parsed
    }

    fn operator(&self) -> Option<(&'static str, u8)> {
        let Token::Fixed(mark) = self.token else { return None };
        Some((mark, precedence(mark)?))
    }

    fn binary(&mut self, least: u8, usage: Use) -> Result<Expression> {
        let first = self.unary(usage)?;
        self.operators_after(first, least, usage)
    }

    fn operators_after(
        &mut self,
        mut left: Expression,
        least: u8,
        usage: Use,
    ) -> Result<Expression> {
        while let Some((operator, level)) = self.operator().filter(|(_, level)| *level >= least) {
            let span = self.advance()?;
            let right = self.nested(|parser| parser.binary(level + 1, usage))?;
            let compares_reals =
                matches!(operator, "==" | "!=") && (left.is_real() || right.is_real());
            if level >= ARITHMETIC || compares_reals {
                left = self.calculate(&left, operator, &right, span)?;
                continue;
            }
            if matches!(operator, "===" | "!==") {
                return Err(self.behavioural(&format!("`{operator}`"), span));
            }
            let sized = Expression::size_of([&left, &right].into_iter());
            let (width, is_signed) = if is_bitwise(operator) { sized } else { (1, false) };
            let form = match left.form {
                Form::Chain(first, mut rest) if precedence(rest[0].0) == Some(level) => {
                    rest.push((operator, right));
                    Form::Chain(first, rest)
                }
                _ => Form::Chain(Box::new(left), vec![(operator, right)]),
            };
            left = Expression { form, width, is_signed };
        }
        Ok(left)
    }

    fn calculate(
        &mut self,
        left: &Expression,
        operator: &str,
        right: &Expression,
        span: Span,
    ) -> Result<Expression> {
        let width = result_width(operator, left.width, right.width);
        let (Some(left), Some(right)) = (self.evaluate(left)?, self.evaluate(right)?) else {
            return Err(self.behavioural(&format!("`{operator}` on nets"), span));
        };
        let undefined = || Diagnostic::error(format!("this `{operator}` has no result")).at(span);
        Ok(match left.apply(operator, &right).ok_or_else(undefined)? {
            // The full value is kept, so that a wider context gets its carry or sign. A
            // concatenation uses only `width` bits.
            whole @ Constant::Integer(_) if width != INTEGER_BITS as u32 => {
                Expression { width, ..whole.into() }
            }
            other => other.into(),
        })
    }

    #[inline]
    fn unary(&mut self, usage: Use) -> Result<Expression> {
        let Token::Fixed(
            operator @ ("~" | "!" | "&" | "|" | "^" | "~&" | "~|" | "~^" | "^~" | "+" | "-"),
        ) = self.token
        else {
            return self.primary(usage);
        };
        let span = self.advance()?;
        let operand = self.nested(|parser| parser.unary(usage))?;
        let (width, is_signed) = match operator {
            "+" => return Ok(operand),
            "-" => {
                let zero = Expression { width: operand.width, ..Constant::Integer(0).into() };
                return self.calculate(&zero, "-", &operand, span);
            }
            "~" => (operand.width, operand.is_signed),
            _ => (1, false),
        };
        Ok(Expression { form: Form::Unary(operator, Box::new(operand)), width, is_signed })
    }

    pub(super) fn primary(&mut self, usage: Use) -> Result<Expression> {
        match self.token {
            Token::Name(name) => self.reference(name, usage),
            Token::Decimal | Token::Based => self.number().map(Expression::from),
            Token::Fixed("(") => self.nested(|parser| {
                parser.advance()?;
                let inner = parser.triple(usage)?;
                parser.expect(")")?;
                Ok(inner)
            }),
            Token::Fixed("{") => self.nested(|parser| parser.concatenation(usage)),
            Token::System => {
                Err(self.behavioural(&format!("`{}`", self.text(self.span)), self.span))
            }
            Token::Text => {
                let bytes = self.text(self.span).trim_matches('"').bytes();
                let digits: String = bytes.map(|byte| format!("{byte:02x}")).collect();
                let span = self.advance()?;
                Constant::based(None, &format!("'h0{digits}"), span).map(Expression::from)
            }
            _ => Err(self.expected("a net or a number")),
        }
    }

    /// An expression; or, of `min:typ:max`, the one for the corner.
    pub(super) fn triple(&mut self, usage: Use) -> Result<Expression> {
        let min = self.expression(usage)?;
        if !self.eat(":")? {
            return Ok(min);
        }
        let typ = self.expression(usage)?;
        self.expect(":")?;
        let max = self.expression(usage)?;
        Ok(self.builder.store.corner.pick([min, typ, max]))
    }

    /// A number, or a time such as `10ps` as a number of the module's units.
    pub(super) fn decimal(&mut self) -> Result<Constant> {
        let (value, unit) = (Constant::decimal(self.text(self.span)), self.unit_after(self.span));
        let span = self.advance()?;
        let value = value.ok_or_else(|| Diagnostic::error("this number is too large").at(span))?;
        let Some((count, unit)) = value.real().zip(unit) else { return Ok(value) };
        self.advance()?;
        let [unit, own] = [unit, self.scope.timescale.unit].map(|time| time.as_fs() as f64);
        Ok(Constant::from_real(count * unit / own))
    }

    fn number(&mut self) -> Result<Constant> {
        let mut size = None;
        if self.token == Token::Decimal {
            let value = self.decimal()?;
            if self.token != Token::Based {
                return Ok(value);
            }
            size = value.integer();
        }
        let span = self.advance()?;
        let value = Constant::based(size, self.text(span), span)?;
        self.builder.store.spend(value.width() as usize / 8, span)?;
        Ok(value)
    }

    fn concatenation(&mut self, usage: Use) -> Result<Expression> {
        let open = self.advance()?;
        let first = self.expression(usage)?;
        let (mut parts, mut count) = (Vec::new(), 1);
        if self.token == Token::Fixed("{") {
            count = self.integer_of(&first, open)?;
            parts.push(self.primary(usage)?);
        } else {
            parts.push(first);
            while self.eat(",")? {
                parts.push(self.expression(usage)?);
            }
        }
        let span = self.expect("}")?;
        let Ok(count) = u64::try_from(count) else {
            return Err(Diagnostic::error("a replication cannot be negative").at(open));
        };
        let once: u64 = parts.iter().map(|part| u64::from(part.width)).sum();
        let width = checked_width(once.saturating_mul(count), span)?;
        Ok(Expression::unsigned(Form::Concatenation(parts, count.min(width.into()) as u32), width))
    }

    fn reference(&mut self, name: Symbol, usage: Use) -> Result<Expression> {
        let span = self.advance()?;
        if self.token == Token::Fixed(".") {
            return Err(self.behavioural("a hierarchical name", span));
        }
        match self.builder.store.meaning(name) {
            Meaning::Parameter(index) => {
                return self.parameter(name, index, span).map(Expression::from);
            }
            Meaning::Bus(_, Some(net))
                if self.token != Token::Fixed("[") && self.scope.undeclared.is_empty() =>
            {
                return Ok(Expression::unsigned(Form::Nets(net.net()), 1));
            }
            _ => {}
        }
        let index = self.use_bus(name, usage, span)?;
        let bus = self.builder.module.buses[index];
        Ok(match self.selected(&bus, span)? {
            Some(nets) => Expression::unsigned(Form::Nets(nets.start), nets.len() as u32),
            None => {
                let is_signed = self.scope.flags[index].is_signed;
                Expression { form: Form::Nets(bus.first), width: bus.width(), is_signed }
            }
        })
    }
}
