//! Runs statements.

use compact_str::CompactString;
use netsim_cells::Resolution;
use netsim_netlist::bench::Drift;
use netsim_netlist::{Diagnostic, Span};

use super::Elaborator;
use super::budget::bytes;
use super::sources::to_positive_time;
use crate::common::module::push_index;
use crate::net::ast::{Expr, Loop, Node, Op, Statement, Stmt};
use crate::net::value::Value;
use crate::net::{Outcome, error, twice};

/// The speed factors that `drift` takes.
const SPEEDS: std::ops::RangeInclusive<f64> = 0.001..=1000.0;

impl<'a> Elaborator<'a> {
    pub(super) fn statements(&mut self, statements: &'a [Statement]) -> Outcome<()> {
        for statement in statements {
            self.budget.descend(statement.span)?;
            self.budget.spend(3, statement.span)?;
            self.name_cells_after(CompactString::const_new("gate"));
            self.statement(statement)?;
            self.budget.ascend();
        }
        Ok(())
    }

    fn block(&mut self, statements: &'a [Statement]) -> Outcome<()> {
        let defaults = self.here.defaults.clone();
        self.statements(statements)?;
        self.here.defaults = defaults;
        Ok(())
    }

    fn statement(&mut self, statement: &'a Statement) -> Outcome<()> {
        let span = statement.span;
        match &statement.kind {
            Stmt::Param(param) => self.param(param),
            Stmt::Let(name, value) => self.bind_let(*name, value),
            Stmt::Net(nets) => {
                nets.iter().try_for_each(|(name, widths)| self.declare_net(*name, widths))
            }
            Stmt::Connect(connect) => self.connect(connect),
            Stmt::Require(condition, message) => self.require(condition, message.as_deref()),
            Stmt::For(head, body) => self.repeat(head, body),
            Stmt::If(arms, otherwise) => {
                self.first_true(arms).and_then(|arm| self.block(arm.unwrap_or(otherwise)))
            }
            Stmt::Defaults(settings) => self.set_defaults(settings),
            Stmt::Names(bus, names) => self.name_values(*bus, names),
            Stmt::Drift(speed, every) => self.drift(speed, every.as_deref(), span),
            Stmt::Check(check) => self.check(check, span),
            Stmt::Fault(fault) => self.fault(fault, span),
            Stmt::Tally(name, cells) => self.tally(name.symbol, cells),
            Stmt::Probe(_) | Stmt::Run(..) | Stmt::Resolution(_) if !self.outer.is_empty() => {
                Ok(())
            }
            Stmt::Probe(globs) => {
                self.patterns(globs).map(|more| self.builder.bench.probes.extend(more))
            }
            Stmt::Run(length, hold) => self.run(length, hold.as_deref(), span),
            Stmt::Resolution(tick) => self.resolution(tick, span),
        }
    }

    fn repeat(&mut self, head: &'a Loop, body: &'a [Statement]) -> Outcome<()> {
        // Warns only if the end is a literal, because `1..n` is meant to be empty when n is 0.
        if let Node::Chain(range) = &head.over.kind
            && let (Op::Range | Op::RangeInclusive, Node::Int(end)) =
                (range.op(), &range.rest[0].1.kind)
            && matches!(self.eval(&range.first)?, Value::Int(start) if start > end.saturating_add(1))
        {
            self.warn(head.over.span, |_| {
                Diagnostic::warning("this loop makes no turns")
                    .at(head.over.span)
                    .help("ranges only count up")
            });
        }
        let outer_length = self.here.iteration.len();
        self.each_iteration(head, |this, iteration| {
            this.budget.spend(3, head.over.span)?;
            push_index(&mut this.here.iteration, iteration);
            this.block(body)?;
            this.warn_of_undriven()?;
            this.here.iteration.truncate(outer_length);
            Ok(())
        })
    }

    fn once(&mut self, keyword: &'static str, span: Span) -> Outcome<()> {
        self.stated
            .insert(keyword, span)
            .map_or(Ok(()), |first| Err(twice(keyword, "stated", first, span)))
    }

    fn run(&mut self, length: &'a Expr, hold: Option<&'a Expr>, span: Span) -> Outcome<()> {
        self.once("run", span)?;
        self.builder.bench.run = Some(self.eval_as(length, Value::to_time)?);
        self.builder.bench.hold = self.optional(hold, Value::to_time)?;
        Ok(())
    }

    fn resolution(&mut self, tick: &'a Expr, span: Span) -> Outcome<()> {
        self.once("resolution", span)?;
        let resolution = Resolution::new(self.eval_as(tick, Value::to_time)?);
        let refuse = || error(tick.span, "the tick must be a power of ten, from 1fs to 1s");
        self.builder.resolution = Some(resolution.ok_or_else(refuse)?);
        Ok(())
    }

    fn drift(&mut self, speed: &'a Expr, every: Option<&'a Expr>, span: Span) -> Outcome<()> {
        if let Some(first) = self.here.drift.replace(span) {
            return Err(twice("drift", "stated", first, span).help("an instance has one speed"));
        }
        let (low, high, extreme) = match self.eval(speed)? {
            Value::Interval { low, high, extreme } => (low, high, extreme),
            Value::Range { start, end, .. } => (start as f64, end as f64, false),
            Value::Real(speed) => (speed, speed, false),
            Value::Int(speed) => (speed as f64, speed as f64, false),
            other => {
                return Err(other.mismatch("a range of speeds, such as `1.0..1.04`", speed.span));
            }
        };
        if !(SPEEDS.contains(&low) && SPEEDS.contains(&high) && low <= high) {
            let (least, most) = SPEEDS.into_inner();
            return Err(error(speed.span, format!("speeds run upward, within {least} to {most}")));
        }
        let every = self.optional(every, to_positive_time)?;
        self.budget.keep(bytes::RECORD / 2, span)?;
        self.builder.bench.drifts.push(Drift {
            scope: self.here.scope,
            speed: low..=high,
            every,
            extreme,
        });
        Ok(())
    }
}
