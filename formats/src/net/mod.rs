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

use netsim_netlist::{Builder, Diagnostic, Sources, Span};

use crate::LoadOptions;
use crate::common::import::Importer;
use elaborate::{Setting, Task};
use parser::Shared;

pub use catalogue::{PRIMITIVES, PrimitiveInfo};
pub use program::Origin;

type Outcome<T> = Result<T, Diagnostic>;

/// One mistake can repeat on every line, so only the first few warnings are shown.
const MAX_WARNINGS: usize = 20;

/// Reads and elaborates a design. Files in other formats that it uses go to the `importer`.
pub fn build(
    top: Origin,
    options: &LoadOptions,
    importer: &mut dyn Importer,
    sources: &mut Sources,
) -> Outcome<Builder> {
    let mut shared = Shared::default();
    let units = program::read_units(top, &options.shipped, sources, &mut shared, importer)?;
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
    let mut builder = elaborate::elaborate(&task, importer)?;
    warnings.append(&mut builder.warnings);
    warnings.truncate(MAX_WARNINGS);
    builder.warnings = warnings;
    Ok(builder)
}

fn error(span: Span, message: impl Into<String>) -> Diagnostic {
    Diagnostic::error(message).at(span)
}

/// The error for a name that is declared, given or defined twice.
fn twice(name: &str, verb: &str, first: Span, second: Span) -> Diagnostic {
    let problem = Diagnostic::error(format!("`{name}` is {verb} twice"));
    match first == second {
        true => problem.label(second, "on two turns of a loop"),
        false => problem.label(second, "here").label(first, "and already here"),
    }
}
