//! Matches the arguments of a primitive or a property to what it takes.

use netsim_netlist::Span;
use netsim_netlist::wording::{counted, listed};
use smallvec::SmallVec;

use super::Elaborator;
use crate::net::ast::{Arg, Expr};
use crate::net::{Outcome, error, twice};

/// The arguments that a call takes. Those in `pins` are required, and a last `…` repeats the one
/// before.
#[derive(Clone, Copy)]
pub struct Signature<'s> {
    pub name: &'s str,
    pub pins: &'s [&'s str],
    pub named: &'s [&'s str],
    /// Whether those in `named` can be given by position too.
    pub named_in_order: bool,
}

pub struct Arguments<'a> {
    /// In the order of the signature.
    pub pins: SmallVec<[&'a Expr; 4]>,
    pub named: SmallVec<[(&'a str, &'a Expr); 4]>,
}

impl<'a> Arguments<'a> {
    pub fn get(&self, name: &str) -> Option<&'a Expr> {
        self.named.iter().find(|entry| entry.0 == name).map(|entry| entry.1)
    }
}

impl<'a> Elaborator<'a> {
    pub(super) fn arguments(
        &self,
        signature: Signature<'a>,
        args: &'a [Arg],
        span: Span,
    ) -> Outcome<Arguments<'a>> {
        let callee = signature.name;
        let (wanted, repeats) = match signature.pins {
            [wanted @ .., "…"] => (wanted, true),
            wanted => (wanted, false),
        };
        let mut arguments = Arguments { pins: SmallVec::new(), named: SmallVec::new() };
        for (position, arg) in args.iter().enumerate() {
            let name = match arg.name {
                Some(name) => self.text(name.symbol),
                None if repeats || position < wanted.len() => {
                    arguments.pins.push(&arg.value);
                    continue;
                }
                None => match signature.named.get(position - wanted.len()) {
                    Some(name) if signature.named_in_order => name,
                    _ => {
                        let count = counted(wanted.len(), "argument");
                        let message =
                            format!("`{callee}` takes {count} by position: {}", listed(wanted));
                        return Err(error(arg.value.span, message)
                            .help(format!("by name it takes {}", listed(signature.named))));
                    }
                },
            };
            let at = arg.name.map_or(arg.value.span, |name| name.span);
            let by_position = wanted.iter().zip(&arguments.pins).find(|pair| *pair.0 == name);
            if let Some(earlier) = by_position.map(|pair| *pair.1).or(arguments.get(name)) {
                return Err(twice(name, "given", earlier.span, at));
            }
            if !signature.named.contains(&name) && !wanted.contains(&name) {
                return Err(error(at, format!("`{callee}` has no argument `{name}`"))
                    .suggest(name, signature.named.iter().chain(wanted))
                    .help(format!("it takes {}", listed(wanted.iter().chain(signature.named)))));
            }
            arguments.named.push((name, &arg.value));
        }
        for name in wanted.iter().skip(arguments.pins.len()) {
            let Some(found) = arguments.named.iter().position(|entry| entry.0 == *name) else {
                return Err(error(span, format!("`{callee}` needs `{name}`"))
                    .help(format!("it is called as `{callee}({})`", signature.pins.join(", "))));
            };
            arguments.pins.push(arguments.named.remove(found).1);
        }
        Ok(arguments)
    }
}
