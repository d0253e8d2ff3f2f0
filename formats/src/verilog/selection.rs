//! Ranges, and the bits and parts that indices select.

use std::ops::Range;

use netsim_netlist::{Diagnostic, Span};

use super::Parser;
use super::declaration::Use;
use super::expression::Expression;
use super::token::Token;
use crate::common::Result;
use crate::common::module::{Bus, Net};
use crate::common::parameter::Constant;
use crate::common::store::Symbol;
use crate::common::syntax::checked_width;

impl Parser<'_> {
    /// The nets that `[…]` selects, if that follows the name of `bus` at `span`.
    pub(super) fn selected(&mut self, bus: &Bus, span: Span) -> Result<Option<Range<Net>>> {
        if !self.eat("[")? {
            return Ok(None);
        }
        let ends = self.nested(|parser| parser.selection(bus.range))?;
        let span = span.to(self.expect("]")?);
        self.part_of(bus, ends, span).map(Some)
    }

    /// The value of the parameter at `span`, or of the part of it that `[…]` selects.
    pub(super) fn parameter(&mut self, name: Symbol, index: u32, span: Span) -> Result<Constant> {
        let (value, range) = self.scope.parameters[index as usize].clone();
        let range = range.or(Some((value.width() as i32 - 1, 0)));
        let Some(part) = self.selected(&Bus { name, first: 0, range, direction: None }, span)?
        else {
            return Ok(value);
        };
        self.builder.store.spend(part.len(), span)?;
        let bits = part.map(|position| value.bit(position, false)).collect();
        Ok(Constant::Vector { bits, is_signed: false, is_sized: true })
    }

    /// The nets of a bus from a left index to a right one.
    pub(super) fn part_of(
        &self,
        bus: &Bus,
        (left, right): (i64, i64),
        span: Span,
    ) -> Result<Range<Net>> {
        let name = self.builder.store.name(bus.name);
        match (bus.net_at(left), bus.net_at(right), bus.range) {
            (Some(high), Some(low), _) if high >= low => Ok(low..high + 1),
            (_, _, Some((msb, lsb))) => {
                Err(Diagnostic::error(format!("this is not a part of `{name}[{msb}:{lsb}]`"))
                    .at(span))
            }
            _ => Err(Diagnostic::error(format!("`{name}` is not declared as a bus")).at(span)),
        }
    }

    /// The left and right indices of a bit or part of a bus.
    pub(super) fn selection(&mut self, range: Option<(i32, i32)>) -> Result<(i64, i64)> {
        let span = self.span;
        let index = self.expression(Use::Read)?;
        if self.evaluate(&index)?.is_none() {
            return Err(self.behavioural("an index that is not constant", span));
        }
        let base = self.integer_of(&index, span)?;
        let Token::Fixed(mark @ (":" | "+:" | "-:")) = self.token else { return Ok((base, base)) };
        self.advance()?;
        let other = self.integer()?;
        let (low, high) = match mark {
            "+:" => (base, base.saturating_add(other.saturating_sub(1))),
            "-:" => (base.saturating_sub(other.saturating_sub(1)), base),
            _ => return Ok((base, other)),
        };
        Ok(if range.is_some_and(|(msb, lsb)| msb < lsb) { (low, high) } else { (high, low) })
    }

    pub(super) fn constant_of(&mut self, expression: &Expression, span: Span) -> Result<Constant> {
        self.evaluate(expression)?.ok_or_else(|| Diagnostic::error("expected a constant").at(span))
    }

    pub(super) fn integer_of(&mut self, expression: &Expression, span: Span) -> Result<i64> {
        let value = self.constant_of(expression, span)?.integer();
        value.ok_or_else(|| Diagnostic::error("expected a whole number").at(span))
    }

    fn integer(&mut self) -> Result<i64> {
        let span = self.span;
        let expression = self.expression(Use::Read)?;
        self.integer_of(&expression, span)
    }

    /// `[left:right]`, if that comes next.
    pub(super) fn range(&mut self) -> Result<Option<(i32, i32)>> {
        let open = self.span;
        if !self.eat("[")? {
            return Ok(None);
        }
        let left = self.integer()?;
        self.expect(":")?;
        let right = self.integer()?;
        self.expect("]")?;
        checked_width(left.abs_diff(right).saturating_add(1), open)?;
        match (i32::try_from(left), i32::try_from(right)) {
            (Ok(left), Ok(right)) => Ok(Some((left, right))),
            _ => Err(Diagnostic::error("an index must fit in 32 bits").at(open)),
        }
    }
}
