//! The `.net` language: text becomes tokens, a syntax tree, and then cells in a [`Builder`].

mod arithmetic;
mod ast;
mod builtins;
mod catalogue;
mod elaborate;
mod globals;
mod imports;
mod lexer;
mod parser;
mod program;
mod symbols;
mod value;

use std::sync::Arc;

pub use catalogue::{PRIMITIVES, PrimitiveInfo};
use elaborate::{Setting, Task};
use parser::Shared;
pub use program::Origin;

use crate::bench::Fault;
use crate::import::Design;
use crate::stack::on_a_deep_stack;
use crate::wording::{counted, listed};
use crate::{Builder, Diagnostic, Error, LoadOptions, Netlist, Sources, Span};

type Outcome<T> = Result<T, Diagnostic>;

/// One mistake can be made on every line; the first few are enough.
const MAX_WARNINGS: usize = 20;

/// Reads and elaborates a design.
pub fn load(top: Origin, options: &LoadOptions) -> Result<Netlist, Error> {
    let mut sources = Sources::default();
    match on_a_deep_stack(|| draft(top, options, &mut sources)) {
        Ok(builder) => {
            // A warning such as "never driven" is often the cause of the error.
            let warnings = builder.warnings.clone();
            builder.finish(sources).map_err(|error| error.followed_by(warnings))
        }
        Err(problem) => Err(Error::new(vec![problem], &sources)),
    }
}

/// The faults that the texts of `--inject` state, for a netlist in another format.
pub fn injected_faults(texts: &[String], sources: &mut Sources) -> Outcome<Vec<Fault>> {
    let options = LoadOptions { inject: texts.to_vec(), ..LoadOptions::default() };
    let empty = Origin::Text { name: "--inject", text: "design {}" };
    Ok(on_a_deep_stack(|| draft(empty, &options, sources))?.bench.faults)
}

fn draft(top: Origin, options: &LoadOptions, sources: &mut Sources) -> Outcome<Builder> {
    let mut shared = Shared::default();
    let mut imported = Design::new(options, sources)?;
    let units = program::read_units(top, &options.shipped, sources, &mut shared, &mut imported)?;
    let mut settings = Vec::new();
    for (name, text) in &options.set {
        let file = sources.add(format!("--set {}", name.trim()), text);
        let (value, reads) = parser::parse_expression(file, text, &mut shared)?;
        settings.push(Setting { name: name.trim(), value, reads });
    }
    let mut injected = Vec::new();
    for text in &options.inject {
        let file = sources.add("--inject", text);
        let statements =
            parser::parse_statements(file, &Arc::clone(sources.text(file)), &mut shared)?;
        if statements.is_empty() {
            return Err(Diagnostic::error("--inject needs a fault, such as `at 2us flip q`"));
        }
        injected.extend(statements);
    }
    let Shared { symbols, mut warnings, tokens, .. } = shared;
    let top = options.top.as_deref();
    let task = Task {
        units: &units,
        symbols: &symbols,
        sources,
        top,
        settings: &settings,
        injected: &injected,
        tokens,
    };
    let mut builder = elaborate::elaborate(&task, &mut imported)?;
    warnings.append(&mut builder.warnings);
    warnings.truncate(MAX_WARNINGS);
    builder.warnings = warnings;
    imported.finish(&mut builder, sources);
    Ok(builder)
}

fn error(span: Span, message: impl Into<String>) -> Diagnostic {
    Diagnostic::error(message).at(span)
}

fn twice(name: &str, verb: &str, first: Span, second: Span) -> Diagnostic {
    let problem = Diagnostic::error(format!("`{name}` is {verb} twice"));
    match first == second {
        true => problem.label(second, "on two turns of a loop"),
        false => problem.label(second, "here").label(first, "and already here"),
    }
}
