//! `require`, and its explanation of a condition that is false.

use netsim_netlist::Diagnostic;

use super::Elaborator;
use crate::net::Outcome;
use crate::net::ast::{Expr, Node, Op};
use crate::net::value::Value;

impl<'a> Elaborator<'a> {
    pub(super) fn require(
        &mut self,
        condition: &'a Expr,
        message: Option<&'a Expr>,
    ) -> Outcome<()> {
        if self.eval_as(condition, Value::to_bool)? {
            return Ok(());
        }
        let message = self.optional(message, |text, _| Ok(text.to_string()))?;
        let problem =
            Diagnostic::error(message.unwrap_or_else(|| "a requirement is not met".to_owned()));
        self.explain(condition, problem)
    }

    /// Fails with the parts of a false condition that make it so.
    fn explain(&mut self, condition: &'a Expr, mut problem: Diagnostic) -> Outcome<()> {
        let (mut to_explain, mut shown) = (vec![condition], 0);
        while let Some(condition) = to_explain.pop().filter(|_| shown < 4) {
            let condition = self.chosen(condition)?;
            let sides = match &condition.kind {
                Node::Chain(chain) if chain.op() == Op::OrElse => {
                    to_explain.extend(chain.operands().collect::<Vec<_>>().into_iter().rev());
                    continue;
                }
                Node::Chain(chain) if chain.op() == Op::AndAlso => {
                    for part in chain.operands() {
                        if !self.eval_as(part, Value::to_bool)? {
                            to_explain.push(part);
                            break;
                        }
                    }
                    continue;
                }
                Node::Chain(chain) if chain.op().is_comparison() => {
                    Some((self.eval(&chain.first)?, self.eval(&chain.rest[0].1)?))
                }
                _ => None,
            };
            let required = format!("required: {}", self.quote(condition.span));
            problem = problem.label(condition.span, "this is false").help(match sides {
                Some((left, right)) => {
                    format!("{required}, but the left side is {left} and the right side is {right}")
                }
                None => required,
            });
            shown += 1;
        }
        Err(problem)
    }
}
