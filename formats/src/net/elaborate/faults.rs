//! Faults and tallies, and the patterns that select their targets.

use std::fmt::Write;

use netsim_cells::Logic;
use netsim_netlist::bench::{self, Effect, Tally, When};
use netsim_netlist::{Pattern, Span};

use super::Elaborator;
use super::budget::bytes;
use super::sources::to_positive_time;
use crate::net::ast::{Action, Expr, Fault, Glob, Piece};
use crate::net::symbols::Symbol;
use crate::net::value::Value;
use crate::net::{Outcome, error};

impl<'a> Elaborator<'a> {
    pub(super) fn patterns(&mut self, globs: &'a [Glob]) -> Outcome<Vec<Pattern>> {
        globs.iter().map(|glob| self.pattern(glob)).collect()
    }

    fn pattern(&mut self, glob: &'a Glob) -> Outcome<Pattern> {
        let mut text = String::new();
        for piece in &glob.pieces {
            match piece {
                Piece::Text(literal) => text.push_str(literal),
                Piece::Value(index) => {
                    let value = self.eval(index)?;
                    let _ = match value.to_ints() {
                        Some(ints) => write!(text, "[{ints:?}]"),
                        None => write!(text, "[{}]", value.to_int(index.span)?),
                    };
                }
            }
        }
        let path = self.path(&text);
        self.budget.keep(bytes::RECORD + path.len() + 64 * self.outer.len(), glob.span)?;
        Ok(Pattern::new(path, glob.span))
    }

    /// Adds cells to the tally of this name. So a tally inside a module counts over all its
    /// instances.
    pub(super) fn tally(&mut self, name: Symbol, globs: &'a [Glob]) -> Outcome<()> {
        let cells = self.patterns(globs)?;
        let tallies = &mut self.builder.bench.tallies;
        let index = *self.tallies.entry(name).or_insert_with(|| {
            tallies.push(Tally { name: self.symbols[name].to_owned(), cells: Vec::new() });
            tallies.len() - 1
        });
        tallies[index].cells.extend(cells);
        Ok(())
    }

    pub(super) fn fault(&mut self, fault: &'a Fault, span: Span) -> Outcome<()> {
        let when = if fault.repeats {
            let mean = self.eval_as(&fault.time, to_positive_time)?;
            let from = self.optional(fault.from.as_ref(), Value::to_time)?.unwrap_or_default();
            let until = self.optional(fault.until.as_ref(), Value::to_time)?;
            if let Some(until) = until.filter(|until| *until < from) {
                return Err(error(
                    span,
                    format!("this fault ends at {until}, before it starts at {from}"),
                ));
            }
            When::Poisson { mean, from, until }
        } else {
            When::At(self.eval_as(&fault.time, Value::to_delay)?)
        };
        let effect = match &fault.action {
            Action::Flip => Effect::Flip,
            Action::Scramble => Effect::Scramble,
            Action::Release => Effect::Release,
            Action::Force { value, duration } => Effect::Force {
                value: self.forced_value(value)?,
                duration: self.optional(duration.as_ref(), to_positive_time)?,
            },
            Action::Pulse { duration } => {
                Effect::Pulse { duration: self.eval_as(duration, to_positive_time)? }
            }
            Action::Slow { by, duration } => Effect::Slow {
                by: self.eval_as(by, Value::to_time)?,
                duration: self.optional(duration.as_ref(), to_positive_time)?,
            },
        };
        let targets = self.patterns(&fault.targets)?;
        let into = fault.into.as_ref().map(|glob| self.pattern(glob)).transpose()?;
        self.budget.keep(bytes::RECORD, span)?;
        self.builder.bench.faults.push(bench::Fault { when, effect, targets, into, span });
        Ok(())
    }

    fn forced_value(&mut self, expr: &'a Expr) -> Outcome<Logic> {
        let expr = self.chosen(expr)?;
        let words = [("x", Logic::X), ("X", Logic::X), ("z", Logic::Z), ("Z", Logic::Z)];
        if let Some(level) = self.word(expr, &words) {
            return Ok(level);
        }
        let value = self.eval(expr)?;
        let level = value.to_bit(expr.span).ok().and_then(|bit| bit.constant());
        level.map(Logic::from).ok_or_else(|| value.mismatch("0, 1, `x` or `z`", expr.span))
    }
}
