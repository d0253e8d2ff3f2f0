//! Runs a parsed design, which leaves its cells, nets and test bench in a [`Builder`].

mod arguments;
mod budget;
mod bus;
mod cells;
mod checks;
mod connect;
mod drivers;
mod equality;
mod eval;
mod family;
mod faults;
mod gates;
mod imported;
mod inner_errors;
mod inner_names;
mod inner_nets;
mod instance;
mod labels;
mod names;
mod options;
mod params;
mod paths;
mod ports;
mod primitives;
mod require;
mod signals;
mod sources;
mod statements;
mod top;
mod unknown;

use std::sync::Arc;

use compact_str::CompactString;
use netsim_cells::Timing;
use netsim_netlist::{Builder, Diagnostic, NetId, SignalId, Sources, Span};
use rustc_hash::{FxHashMap, FxHashSet};

use super::ast::{Expr, Statement};
use super::globals::Globals;
use super::program::Unit;
use super::symbols::{Symbol, Symbols};
use super::value::Value;
use crate::common::import::Importer;

pub use top::elaborate;

/// A value from `--set`.
pub struct Setting<'a> {
    pub name: &'a str,
    pub value: Expr,
    pub reads: Vec<Symbol>,
}

/// All that an elaboration reads. The last unit is the top file.
pub struct Task<'a> {
    pub units: &'a [Unit],
    pub symbols: &'a Symbols,
    pub sources: &'a Sources,
    pub top: Option<&'a str>,
    pub settings: &'a [Setting<'a>],
    pub injected: &'a [Statement],
    pub tokens: usize,
}

/// The state of an elaboration. An error ends it without restoring anything, so `here` and `outer`
/// then tell where the error arose.
struct Elaborator<'a> {
    task: &'a Task<'a>,
    symbols: &'a Symbols,
    builder: Builder,
    importer: &'a mut dyn Importer,
    /// A copy that the importer can change, since it parses a module again for new parameters.
    importer_sources: Sources,
    budget: budget::Budget,

    globals: Globals<'a>,
    names: names::Names<'a>,
    /// The file whose text is being evaluated.
    unit: usize,
    /// The values of constants, by the span of their expressions. `None` while one is being
    /// evaluated, which reveals a cycle.
    constants: FxHashMap<Span, Option<Value<'a>>>,

    here: instance::Context<'a>,
    outer: Vec<instance::Context<'a>>,
    labelled: labels::Labelled<'a>,

    /// The signals of the open instances, so that a binding can hold a range of them.
    signals: Vec<SignalId>,
    connections: drivers::Connections,
    formula: gates::Formula,
    /// The nets that tie pins to 0 and to 1.
    rails: [Option<NetId>; 2],
    latest_timing: Arc<Timing>,

    check_names: FxHashMap<String, (Span, u32)>,
    tallies: FxHashMap<Symbol, usize>,
    /// Where the top states `run` and `resolution`.
    stated: FxHashMap<&'static str, Span>,
    warned: FxHashSet<Span>,
}

impl<'a> Elaborator<'a> {
    fn text(&self, symbol: Symbol) -> &'a str {
        &self.symbols[symbol]
    }

    /// The source text of a span, on one line.
    fn quote(&self, span: Span) -> String {
        let text = &self.task.sources.text(span.file)[span.start as usize..span.end as usize];
        let words =
            text.lines().flat_map(|line| line.split("//").next()).flat_map(str::split_whitespace);
        words.take(100).collect::<Vec<_>>().join(" ")
    }

    /// Warns once about a place, however many instances and iterations reach it.
    fn warn(&mut self, span: Span, warning: impl FnOnce(&Self) -> Diagnostic) {
        if self.builder.warnings.len() < super::MAX_WARNINGS && self.warned.insert(span) {
            let warning = warning(self);
            self.builder.warnings.push(warning);
        }
    }

    /// The dotted path of something in this instance.
    fn path(&self, name: &str) -> String {
        self.builder.hierarchy().path(self.here.scope, name)
    }

    /// A name with the indices of the loops around it.
    fn in_this_iteration(&self, symbol: Symbol) -> CompactString {
        let mut name = CompactString::from(self.text(symbol));
        name.push_str(&self.here.iteration);
        name
    }
}
