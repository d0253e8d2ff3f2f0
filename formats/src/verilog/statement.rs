//! Parses the few statements that describe flip-flops and latches, and works out what they store.

use std::collections::BTreeMap;

use netsim_cells::Delay;
use netsim_netlist::{Diagnostic, Span};
use rustc_hash::FxHashSet;

use super::Parser;
use super::declaration::Use;
use super::expression::Expression;
use super::structure::Nets;
use super::term::Term;
use super::token::Token;
use crate::common::Result;
use crate::common::module::Net;
use crate::common::truth_table::Operator;

#[derive(Debug)]
pub(super) enum Statement {
    Assign {
        targets: Nets,
        value: Expression,
        delay: Delay,
        span: Span,
    },
    /// Conditions with their statements, and the statement if none holds.
    If(Vec<(Expression, Statement)>, Box<Statement>),
    Block(Vec<Statement>),
}

/// The nets that the statements of one block have read and written so far.
#[derive(Debug, Default)]
pub(super) struct Accesses {
    pub(super) read: FxHashSet<Net>,
    /// The targets of blocking assignments.
    overwritten: FxHashSet<Net>,
}

/// What a statement does to one variable: it assigns `value` when `enable` is 1.
#[derive(Clone, Debug)]
pub(super) struct Update {
    pub(super) enable: Term,
    pub(super) value: Term,
    pub(super) delay: Delay,
    pub(super) span: Span,
}

pub(super) type Updates = BTreeMap<Net, Update>;

impl Parser<'_> {
    pub(super) fn statement(&mut self, accesses: &mut Accesses) -> Result<Statement> {
        self.nested(|parser| match parser.token {
            Token::Fixed(";") => parser.advance().map(|_| Statement::Block(Vec::new())),
            Token::Fixed("begin") => parser.block(accesses),
            Token::Fixed("if") => parser.conditional(accesses),
            Token::Name(_) | Token::Fixed("{") => parser.assignment(accesses),
            Token::Fixed("#" | "@") => {
                Err(parser.behavioural("waiting inside a block", parser.span))
            }
            Token::System
            | Token::Fixed(
                "case" | "casex" | "casez" | "for" | "while" | "repeat" | "forever" | "fork"
                | "wait" | "force" | "assign" | "reg" | "integer",
            ) => Err(parser.behavioural(&format!("`{}`", parser.text(parser.span)), parser.span)),
            _ => Err(parser.expected("a statement")),
        })
    }

    fn block(&mut self, accesses: &mut Accesses) -> Result<Statement> {
        self.advance()?;
        if self.eat(":")? {
            self.name("the name of the block")?;
        }
        let mut statements = Vec::new();
        while !self.eat("end")? {
            match self.statement(accesses)? {
                Statement::Block(inner) => statements.extend(inner),
                other => statements.push(other),
            }
        }
        Ok(if statements.len() == 1 { statements.remove(0) } else { Statement::Block(statements) })
    }

    fn conditional(&mut self, accesses: &mut Accesses) -> Result<Statement> {
        let mut arms = Vec::new();
        let mut otherwise = Statement::Block(Vec::new());
        while self.eat("if")? {
            self.expect("(")?;
            let condition = self.operand(accesses)?;
            self.expect(")")?;
            arms.push((condition, self.statement(accesses)?));
            if !self.eat("else")? {
                break;
            }
            if self.token != Token::Fixed("if") {
                otherwise = self.statement(accesses)?;
                break;
            }
        }
        if let Statement::If(more, last) = otherwise {
            arms.extend(more);
            otherwise = *last;
        }
        let is_empty =
            |statement: &Statement| matches!(statement, Statement::Block(all) if all.is_empty());
        let does_nothing = is_empty(&otherwise) && arms.iter().all(|(_, arm)| is_empty(arm));
        Ok(if does_nothing { otherwise } else { Statement::If(arms, Box::new(otherwise)) })
    }

    fn assignment(&mut self, accesses: &mut Accesses) -> Result<Statement> {
        let span = self.span;
        self.builder.span = span;
        let target = self.primary(Use::Read)?;
        let targets = self.targets(&target)?;
        let is_blocking = self.eat("=")?;
        if !is_blocking && !self.eat("<=")? {
            return Err(self.expected("`<=` or `=`"));
        }
        if !targets.iter().all(|net| self.is_variable(*net)) {
            return Err(Diagnostic::error("only a `reg` can be assigned here").at(span));
        }
        let delay = self.delay()?;
        let value = self.operand(accesses)?;
        self.expect(";")?;
        accesses.overwritten.extend(targets.iter().filter(|_| is_blocking));
        Ok(Statement::Assign { targets, value, delay, span })
    }

    fn operand(&mut self, accesses: &mut Accesses) -> Result<Expression> {
        let span = self.span;
        let expression = self.expression(Use::Read)?;
        let mut runs = Vec::new();
        expression.visit_nets(&mut |nets| runs.push(nets));
        self.builder.store.spend(runs.iter().map(ExactSizeIterator::len).sum(), span)?;
        for net in runs.into_iter().flatten() {
            if accesses.overwritten.contains(&net) {
                return Err(
                    self.behavioural("reading a variable after a blocking assignment", span)
                );
            }
            accesses.read.insert(net);
        }
        Ok(expression)
    }

    pub(super) fn updates(&mut self, statement: &Statement) -> Result<Updates> {
        match statement {
            Statement::Assign { targets, value, delay, span } => {
                self.builder.span = *span;
                let update =
                    |value| Update { enable: Term::ONE, value, delay: *delay, span: *span };
                let values = self.bits(value, targets.len() as u32)?;
                Ok(targets.iter().copied().zip(values.into_iter().map(update)).collect())
            }
            Statement::If(arms, otherwise) => self.branches(arms, otherwise),
            Statement::Block(statements) => {
                let mut all = Updates::new();
                for statement in statements {
                    for (net, mut later) in self.updates(statement)? {
                        if let Some(earlier) = all.remove(&net) {
                            if later.enable != Term::ONE && later.delay != earlier.delay {
                                return Err(self.conditional_delay(later.span));
                            }
                            let wins = self.shared(later.enable);
                            later.value =
                                self.builder.choose(wins.clone(), earlier.value, later.value);
                            later.enable = self.builder.combine(Operator::Or, wins, earlier.enable);
                        }
                        all.insert(net, later);
                    }
                }
                Ok(all)
            }
        }
    }

    pub(super) fn branches(
        &mut self,
        arms: &[(Expression, Statement)],
        otherwise: &Statement,
    ) -> Result<Updates> {
        let mut rest = self.updates(otherwise)?;
        for (condition, statement) in arms.iter().rev() {
            let holds = self.truth(condition)?;
            let holds = self.shared(holds);
            let mut taken = self.updates(statement)?;
            let nets: Vec<Net> = rest
                .keys()
                .chain(taken.keys().filter(|net| !rest.contains_key(net)))
                .copied()
                .collect();
            self.builder.store.spend(4 * nets.len(), self.builder.span)?;
            for net in nets {
                let sides = [rest.remove(&net), taken.remove(&net)];
                rest.extend(self.merge(&holds, sides)?.map(|update| (net, update)));
            }
        }
        Ok(rest)
    }

    pub(super) fn conditional_delay(&self, span: Span) -> Diagnostic {
        self.behavioural("a delay that depends on a condition", span)
    }

    /// One update for the two sides of a condition, the false side first.
    fn merge(&mut self, holds: &Term, sides: [Option<Update>; 2]) -> Result<Option<Update>> {
        let Some(&Update { delay, span, .. }) = sides.iter().flatten().next() else {
            return Ok(None);
        };
        if let Some(other) = sides.iter().flatten().find(|side| side.delay != delay) {
            return Err(self.conditional_delay(other.span));
        }
        let [(low_enable, low), (high_enable, high)] = sides
            .map(|side| side.map_or((Term::ZERO, None), |side| (side.enable, Some(side.value))));
        let enable = self.builder.choose(holds.clone(), low_enable, high_enable);
        let value = self.builder.choose_stated(holds.clone(), low, high);
        Ok(Some(Update { enable, value, delay, span }))
    }
}
