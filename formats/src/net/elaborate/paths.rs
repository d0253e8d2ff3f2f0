//! Evaluates chains of dots and indices, such as `node[2].core.state[0]`.

use netsim_netlist::{Diagnostic, Span};

use super::Elaborator;
use super::inner_nets::{InnerPath, Step};
use super::labels::Instance;
use crate::net::ast::{Expr, Node};
use crate::net::value::Value;
use crate::net::{Outcome, error};

/// Where the start of a chain leads.
enum Reached<'a> {
    Value(Value<'a>),
    /// Into an imported instance. A name there can hold dots and indices, so only the whole chain
    /// can be looked up.
    Inside(Box<InnerPath<'a>>),
}

impl<'a> Elaborator<'a> {
    pub(super) fn path_value(&mut self, expr: &'a Expr) -> Outcome<Value<'a>> {
        match self.last_step(expr, false)? {
            Reached::Value(value) => Ok(value),
            Reached::Inside(path) => self.read_inside(path, expr.span),
        }
    }

    /// Evaluates the start of a chain. Before a dot, a label wins over a net of the same name.
    fn reach(&mut self, expr: &'a Expr, is_before_a_dot: bool) -> Outcome<Reached<'a>> {
        if !is_before_a_dot && !matches!(expr.kind, Node::Index(_) | Node::Member(..)) {
            return self.eval(expr).map(Reached::Value);
        }
        self.budget.descend(expr.span)?;
        let reached = self.last_step(expr, is_before_a_dot);
        self.budget.ascend();
        reached
    }

    fn last_step(&mut self, expr: &'a Expr, is_before_a_dot: bool) -> Outcome<Reached<'a>> {
        match &expr.kind {
            Node::Name(symbol) => {
                let local = self.names.find(*symbol, false);
                let local = local.and_then(|at| self.names.stack[at].value.as_ref());
                let is_instance = matches!(local, Some(Value::Instance(_) | Value::Family(_)));
                let label = self.label(*symbol).filter(|_| !is_instance);
                label.map_or_else(|| self.eval(expr), Ok).map(Reached::Value)
            }
            Node::Index(parts) => {
                let base = self.reach(&parts[0], is_before_a_dot)?;
                self.index_step(base, parts)
            }
            Node::Member(base, name, is_quoted) => match self.reach(base, true)? {
                Reached::Inside(path) => {
                    Ok(Reached::Inside(path.then(Step::Name(self.text(*name), *is_quoted))))
                }
                Reached::Value(Value::Instance(at)) => match &self.labelled.instances[at] {
                    Instance::Imported(path) => {
                        let step = Step::Name(self.text(*name), *is_quoted);
                        Ok(Reached::Inside(path.clone().then(step)))
                    }
                    Instance::Native(module, members) => self
                        .member(module, members, (*name, is_before_a_dot), expr.span)
                        .map(Reached::Value),
                },
                Reached::Value(other) => Err(self.not_an_instance(&other, base.span)),
            },
            _ => self.eval(expr).map(Reached::Value),
        }
    }

    fn index_step(&mut self, base: Reached<'a>, parts: &'a [Expr; 2]) -> Outcome<Reached<'a>> {
        let path = match base {
            Reached::Inside(path) => path,
            Reached::Value(value) => match self.inner_instance(&value) {
                Some(path) => path,
                None => return self.index(&value, parts).map(Reached::Value),
            },
        };
        Ok(Reached::Inside(path.then(Step::Index(self.eval(&parts[1])?, parts))))
    }

    /// The path of an instance inside an imported one. It can be an array, and so take an index.
    fn inner_instance(&self, value: &Value<'a>) -> Option<Box<InnerPath<'a>>> {
        let Value::Instance(at) = value else { return None };
        match &self.labelled.instances[*at] {
            Instance::Imported(path) if !path.steps.is_empty() => Some(path.clone()),
            _ => None,
        }
    }

    fn not_an_instance(&self, value: &Value, span: Span) -> Diagnostic {
        match value {
            Value::Family(_) => error(span, format!("`{}` needs an index", self.quote(span))),
            _ => value
                .mismatch("an instance", span)
                .help("only an instance with a label can be read from, as in `c: counter(clk)`"),
        }
    }
}
