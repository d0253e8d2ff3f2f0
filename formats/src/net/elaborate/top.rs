//! Picks the top module, elaborates it, and says in which instance an error arose.

use std::path::Path;

use netsim_cells::Timing;
use netsim_netlist::wording::listed;
use netsim_netlist::{Builder, Diagnostic, Span};
use rustc_hash::FxHashSet;

use super::budget::{Budget, bytes};
use super::instance::Context;
use super::names::Names;
use super::options::Defaults;
use super::{Elaborator, Task};
use crate::common::import::Importer;
use crate::net::ast::{Ident, Module, Stmt};
use crate::net::globals::{Globals, Item, Role};
use crate::net::{Outcome, error};

/// How many of the instances around an error are pointed at.
const TRAIL: usize = 3;

pub fn elaborate(task: &Task, importer: &mut dyn Importer) -> Outcome<Builder> {
    let mut globals = Globals::new(task.units, task.symbols);
    let (unit, module) = pick_top(task, &mut globals)?;
    check_options(task, module)?;
    let file = Path::new(task.sources.name(task.units[unit].source));
    let mut builder = match (&task.symbols[module.name.symbol], file.file_stem()) {
        ("design", Some(stem)) => Builder::new(&stem.to_string_lossy()),
        (name, _) => Builder::new(name),
    };
    let mut elaborator = Elaborator {
        task,
        symbols: task.symbols,
        here: Context::new(module, builder.hierarchy().top(), Span::NONE, Defaults::default()),
        latest_timing: builder.timing(Timing::default()),
        builder,
        importer,
        importer_sources: task.sources.clone(),
        budget: Budget::default(),
        globals,
        names: Names::new(task.symbols.count()),
        unit,
        constants: Default::default(),
        outer: Vec::new(),
        labelled: Default::default(),
        signals: Vec::new(),
        connections: Default::default(),
        formula: Default::default(),
        rails: [None; 2],
        check_names: Default::default(),
        tallies: Default::default(),
        stated: Default::default(),
        warned: Default::default(),
    };
    match elaborator.top() {
        Ok(()) => Ok(elaborator.builder),
        Err(problem) => Err(elaborator.locate(problem)),
    }
}

fn pick_top<'a>(task: &'a Task, globals: &mut Globals<'a>) -> Outcome<(usize, &'a Module)> {
    let unit = task.units.len() - 1;
    let (file, file_name) = (&task.units[unit].syntax, task.sources.name(task.units[unit].source));
    let name_of = |module: &Module| &task.symbols[module.name.symbol];
    if let Some(name) = task.top {
        let ident = task.symbols.get(name).map(|symbol| Ident { symbol, span: Span::NONE });
        let item = ident.map(|ident| globals.find(unit, ident, Role::Callee)).transpose()?;
        if let Some(Item::Module(unit, module)) = item.flatten() {
            return Ok((unit, module));
        }
        let seen = [&unit].into_iter().chain(&task.units[unit].uses);
        let modules = seen.flat_map(|each| &task.units[*each].syntax.modules).map(name_of);
        return Err(Diagnostic::error(format!("{file_name} has no module `{name}`"))
            .suggest(name, modules.clone())
            .help(format!("its modules: {}", listed(modules))));
    }
    if let Some(design) = &file.design {
        return Ok((unit, design));
    }
    let calls =
        file.modules.iter().flat_map(|it| it.calls.iter().filter(|call| **call != it.name.symbol));
    let called: FxHashSet<_> = calls.collect();
    let roots: Vec<&Module> =
        file.modules.iter().filter(|it| !called.contains(&it.name.symbol)).collect();
    match roots[..] {
        [only] => Ok((unit, only)),
        _ if file.modules.is_empty() => {
            Err(Diagnostic::error(format!("{file_name} has no `design` block and no module")))
        }
        _ => Err(Diagnostic::error(format!(
            "{file_name} has no `design` block, and no one module at the top"
        ))
        .help(format!("pick one with --top: {}", listed(file.modules.iter().map(name_of))))),
    }
}

fn check_options(task: &Task, top: &Module) -> Outcome<()> {
    let params = || top.params().map(|param| &task.symbols[param.name.symbol]);
    if let Some(setting) = task.settings.iter().find(|it| !params().any(|name| name == it.name)) {
        // `listed` would stop at a dozen, but this message is where a user learns what can be set.
        let names: Vec<String> = params().take(100).map(|name| format!("`{name}`")).collect();
        let names = if names.is_empty() { "none".to_owned() } else { names.join(", ") };
        return Err(Diagnostic::error(format!(
            "--set: the design has no parameter `{}`",
            setting.name
        ))
        .suggest(setting.name, params())
        .help(format!("its parameters: {names}")));
    }
    match task.injected.iter().find(|statement| !matches!(statement.kind, Stmt::Fault(_))) {
        Some(other) => {
            Err(error(other.span, "--inject takes only faults, such as `at 2us flip q`"))
        }
        None => Ok(()),
    }
}

impl Elaborator<'_> {
    fn top(&mut self) -> Outcome<()> {
        let span = self.here.module.name.span;
        self.budget.keep(self.task.tokens * bytes::TOKEN, span)?;
        self.module_body()?;
        self.statements(self.task.injected)?;
        self.name_cells_after(Default::default());
        // Each net that nothing drives gets a cell that holds it at Z.
        self.budget.expect_cells(self.connections.separate_nets, span)?;
        self.refuse_two_drivers()
    }

    /// Adds the calls and instances that led to an error.
    fn locate(&self, mut problem: Diagnostic) -> Diagnostic {
        let mut shown = Vec::new();
        for context in [&self.here].into_iter().chain(self.outer.iter().rev()) {
            if shown.len() == TRAIL {
                break;
            }
            if let Some(name) = context.calling {
                problem = problem
                    .label(name.span, format!("while evaluating `{}`", self.text(name.symbol)));
            }
            if context.call != Span::NONE && !shown.contains(&context.call) {
                shown.push(context.call);
                let path = self.builder.hierarchy().path(context.scope, "");
                problem =
                    problem.label(context.call, format!("in the instance `{}`", shortened(&path)));
            }
        }
        let loops = if self.here.calling.is_none() { self.here.iteration.as_str() } else { "" };
        match loops.is_empty() {
            true => problem,
            false => problem.help(format!("this is on turn {} of the loop", shortened(loops))),
        }
    }
}

/// Shortens a long path in the middle. Names are ASCII, so it can be cut at any byte.
fn shortened(path: &str) -> String {
    match path.len() {
        ..=80 => path.to_owned(),
        length => format!("{}…{}", &path[..38], &path[length - 38..]),
    }
}
