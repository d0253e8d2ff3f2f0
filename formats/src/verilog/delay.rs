//! The delays of gates, nets and assignments.

use netsim_cells::{Delay, Time};
use netsim_netlist::{Diagnostic, Span};

use super::Parser;
use super::declaration::Use;
use super::expression::Expression;
use super::token::{Token, is_word_byte};
use crate::common::Result;

impl Parser<'_> {
    /// `#d` or `#(rise, fall, off)`, if that comes next.
    pub(super) fn delay(&mut self) -> Result<Delay> {
        if !self.eat("#")? {
            return Ok(Delay::default());
        }
        let span = self.span;
        // Nearly every delay is a whole number with no unit, which needs no expression.
        if let Ok(units) = self.text(span).parse::<u32>()
            && self.unit_after(span).is_none()
            && let Some(fs) = self.scope.timescale.unit.as_fs().checked_mul(units.into())
            && fs <= Time::MAX.as_fs()
        {
            return self.advance().map(|_| Time::from_fs(fs).into());
        }
        let value = match self.token {
            Token::Decimal => self.decimal()?.into(),
            Token::Name(_) => self.primary(Use::Read)?,
            _ => {
                self.expect("(")?;
                let (rise, fall, off) = match self.times()?[..] {
                    [all] => (all, all, None),
                    [rise, fall] => (rise, fall, None),
                    [rise, fall, off] => (rise, fall, Some(off)),
                    _ => return Err(Diagnostic::error("a delay has at most three values").at(span)),
                };
                self.expect(")")?;
                return Ok(Delay { rise: rise.into(), fall: fall.into(), off });
            }
        };
        self.time_of(&value, span).map(Delay::from)
    }

    /// The time unit that directly follows a number, as in SystemVerilog's `10ps`.
    pub(super) fn unit_after(&self, number: Span) -> Option<Time> {
        let rest = &self.sources.text(number.file)[number.end as usize..];
        let length = rest.bytes().take_while(|byte| is_word_byte(*byte)).count();
        Time::unit(&rest[..length]).filter(|_| self.scope.is_module)
    }

    /// Delays with commas between them.
    fn times(&mut self) -> Result<Vec<Time>> {
        let mut times = Vec::new();
        while times.is_empty() || self.eat(",")? {
            let span = self.span;
            let value = self.triple(Use::Read)?;
            times.push(self.time_of(&value, span)?);
        }
        Ok(times)
    }

    /// A number of the module's time units in fs, rounded to its precision.
    fn femtoseconds(&mut self, value: &Expression, span: Span) -> Result<f64> {
        let [unit, step] = [self.scope.timescale.unit, self.scope.timescale.precision]
            .map(|time| time.as_fs() as f64);
        let units = self.constant_of(value, span)?.real().unwrap_or(f64::NAN);
        Ok((units * (unit / step)).round() * step)
    }

    fn time_of(&mut self, value: &Expression, span: Span) -> Result<Time> {
        Time::from_fs_f64(self.femtoseconds(value, span)?).ok_or_else(|| {
            Diagnostic::error(format!("a delay must lie between 0 and {}", Time::MAX)).at(span)
        })
    }
}
