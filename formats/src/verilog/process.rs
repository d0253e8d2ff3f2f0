//! Turns `always` blocks into flip-flops and latches, and `initial` blocks into their first values.

use std::collections::BTreeSet;

use netsim_cells::{Delay, Primitive, Time};
use netsim_netlist::{Diagnostic, Span};
use rustc_hash::FxHashSet;

use super::Parser;
use super::declaration::Use;
use super::expression::{Expression, Form};
use super::statement::{Accesses, Statement, Update, Updates};
use super::term::Term;
use super::token::Token;
use crate::common::Result;
use crate::common::module::{Literal, Net};
use crate::common::truth_table::Operator;

/// What an `always` block waits for.
#[derive(Debug, Default)]
struct Sensitivity {
    /// The edges that it waits for, each as a rising edge. A `negedge` is an inverted literal.
    edges: Vec<Literal>,
    /// Absent for `@*`.
    levels: Option<FxHashSet<Net>>,
}

/// An asynchronous set or reset: its condition, and what it assigns.
type Override = (Term, Updates);

impl Parser<'_> {
    pub(super) fn initial(&mut self) -> Result<()> {
        self.advance()?;
        let body = self.statement(&mut Accesses::default())?;
        for (net, Update { enable, value, delay, span }) in self.updates(&body)? {
            if enable != Term::ONE || !delay.is_zero() {
                return Err(self.behavioural("an initial value with a condition or a delay", span));
            }
            self.builder.span = span;
            self.initialise([(net, value)].into_iter())?;
        }
        Ok(())
    }

    pub(super) fn always(&mut self) -> Result<()> {
        let waits = !matches!(self.token, Token::Fixed("always_comb" | "always_latch"));
        let span = self.advance()?;
        self.builder.span = span;
        if waits && !self.eat("@")? {
            let is_cut_short = self.token == Token::End;
            return Err(if is_cut_short {
                self.expected("`@`")
            } else {
                self.behavioural("`always` without `@`", span)
            });
        }
        let sensitivity = if waits { self.sensitivity()? } else { Sensitivity::default() };
        let mut accesses = Accesses::default();
        let body = self.statement(&mut accesses)?;
        let (arms, otherwise) = match &body {
            Statement::If(arms, otherwise) => (&arms[..], &**otherwise),
            other => (&[][..], other),
        };
        match sensitivity {
            Sensitivity { edges, levels: None } if !edges.is_empty() => {
                self.flip_flops(edges, arms, otherwise, span)
            }
            Sensitivity { edges, .. } if !edges.is_empty() => {
                Err(self.behavioural("waiting for both edges and levels", span))
            }
            Sensitivity { levels: Some(levels), .. } if !accesses.read.is_subset(&levels) => {
                Err(self.behavioural("a block that does not wait for all that it reads", span))
            }
            _ => self.latches(arms, otherwise),
        }
    }

    fn sensitivity(&mut self) -> Result<Sensitivity> {
        let mut sensitivity = Sensitivity::default();
        if self.eat("*")? {
            return Ok(sensitivity);
        }
        self.expect("(")?;
        let mut goes_on = !self.eat("*")?;
        while goes_on {
            let is_falling = self.eat("negedge")?;
            let is_edge = is_falling || self.eat("posedge")?;
            let event = self.expression(Use::Read)?;
            if is_edge {
                let bit = self.bits(&event, 1)?.remove(0);
                sensitivity.edges.push(self.builder.literal(bit).inverted_if(is_falling));
            } else {
                let nets = self.targets(&event)?;
                sensitivity.levels.get_or_insert_default().extend(nets);
            }
            goes_on = self.eat("or")? || self.eat(",")?;
        }
        self.expect(")")?;
        Ok(sensitivity)
    }

    fn flip_flops(
        &mut self,
        mut edges: Vec<Literal>,
        mut arms: &[(Expression, Statement)],
        otherwise: &Statement,
        span: Span,
    ) -> Result<()> {
        let mut overrides = Vec::new();
        while edges.len() > 1 {
            self.builder.store.spend(edges.len(), span)?;
            let Some(((condition, statement), rest)) = arms.split_first() else {
                return Err(self.behavioural("a block with several clocks", span));
            };
            let holds = self.truth(condition)?;
            let holds = self.builder.literal(holds);
            match edges.iter().position(|edge| *edge == holds) {
                Some(index) => edges.swap_remove(index),
                None => {
                    return Err(
                        self.behavioural("a set or reset that does not match its edge", span)
                    );
                }
            };
            overrides.push((Term::Literal(holds), self.updates(statement)?));
            arms = rest;
        }
        let clocked = self.branches(arms, otherwise)?;
        self.add_variables(&overrides, clocked, edges.pop())
    }

    /// Adds the logic of a level-sensitive block. If it can hold its value, its leading branches
    /// that assign constants become the set and reset of its latches.
    fn latches(&mut self, arms: &[(Expression, Statement)], otherwise: &Statement) -> Result<()> {
        let can_hold = matches!(otherwise, Statement::Block(all) if all.is_empty());
        let is_constant = |(_, statement): &&(Expression, Statement)| {
            matches!(
                statement,
                Statement::Assign { value: Expression { form: Form::Constant(_), .. }, .. }
            )
        };
        let candidates = if can_hold { arms.len().saturating_sub(1) } else { 0 };
        let (leading, rest) =
            arms.split_at(arms[..candidates].iter().take_while(is_constant).count());
        let mut overrides = Vec::new();
        for (condition, statement) in leading {
            let holds = self.truth(condition)?;
            overrides.push((self.shared(holds), self.updates(statement)?));
        }
        let open = self.branches(rest, otherwise)?;
        self.add_variables(&overrides, open, None)
    }

    fn add_variables(
        &mut self,
        overrides: &[Override],
        mut updates: Updates,
        clock: Option<Literal>,
    ) -> Result<()> {
        let overridden = overrides.iter().flat_map(|(_, updates)| updates.keys());
        let nets: BTreeSet<Net> = updates.keys().chain(overridden).copied().collect();
        for net in nets {
            let idle = Update {
                enable: Term::ZERO,
                value: Term::ZERO,
                delay: Delay::default(),
                span: self.builder.span,
            };
            let Update { mut enable, value, delay, span } = updates.remove(&net).unwrap_or(idle);
            self.builder.span = span;
            self.builder.store.spend(4 * (1 + overrides.len()), span)?;
            if !self.scope.assigned.insert(net) {
                return Err(Diagnostic::error("another `always` block assigns this too").at(span));
            }
            let [set, reset] = self.set_and_reset(net, overrides, &mut enable);
            let (primitive, control, data) = match clock {
                Some(clock) => {
                    (Primitive::DFF, clock, self.builder.choose(enable, net.into(), value))
                }
                None if enable == Term::ONE && set.is_none() && reset.is_none() => {
                    self.builder.drive(net, value, delay);
                    continue;
                }
                None => (Primitive::D_LATCH, self.builder.literal(enable), value),
            };
            let pins = [set, reset, Some(control), Some(self.builder.literal(data))];
            self.builder.add_storage(primitive, delay, pins, net);
            let [to_set, to_reset] = self.override_delays(net, overrides)?;
            let differs = |own: &Time| Delay::from(*own) != delay;
            self.builder.delay_overrides([
                set.and(to_set).filter(differs),
                reset.and(to_reset).filter(differs),
            ]);
        }
        Ok(())
    }

    /// The delays of the branches that set `net`, and of those that reset it.
    fn override_delays(&self, net: Net, overrides: &[Override]) -> Result<[Option<Time>; 2]> {
        let mut delays = [None; 2];
        for update in overrides.iter().filter_map(|(_, updates)| updates.get(&net)) {
            let sides = [(Term::ZERO, update.delay.rise.max), (Term::ONE, update.delay.fall.max)];
            for (known, (opposite, own)) in delays.iter_mut().zip(sides) {
                if update.value != opposite && *known.get_or_insert(own) != own {
                    return Err(self.conditional_delay(update.span));
                }
            }
        }
        Ok(delays)
    }

    /// The set and reset pins for `net`. While an asynchronous branch that does not assign the net
    /// is active, the net must hold, so that branch turns `enable` off.
    fn set_and_reset(
        &mut self,
        net: Net,
        overrides: &[Override],
        enable: &mut Term,
    ) -> [Option<Literal>; 2] {
        let (mut set, mut reset) = (Term::ZERO, Term::ZERO);
        for (holds, updates) in overrides.iter().rev() {
            let builder = &mut self.builder;
            let update = updates.get(&net);
            let acts = update.map_or(Term::ZERO, |update| update.enable.clone());
            let value = update.map_or(Term::ZERO, |update| update.value.clone());
            if acts != Term::ONE {
                *enable = builder.choose(holds.clone(), enable.clone(), Term::ZERO);
            }
            // Reset wins in the cell, so a branch that resets need not mask the set.
            if acts != Term::ONE || value != Term::ZERO {
                let sets = builder.combine(Operator::And, acts.clone(), value.clone());
                set = builder.choose(holds.clone(), set, sets);
            }
            let is_low = builder.invert(value);
            let resets = builder.combine(Operator::And, acts, is_low);
            reset = builder.choose(holds.clone(), reset, resets);
        }
        [set, reset].map(|term| (term != Term::ZERO).then(|| self.builder.literal(term)))
    }
}
