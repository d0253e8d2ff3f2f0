//! Explains names that mean nothing where they stand.

use netsim_netlist::{Diagnostic, Span};

use super::Elaborator;
use crate::net::ast::{Ident, Statement, Stmt};
use crate::net::error;
use crate::net::globals::Role;
use crate::net::symbols::Symbol;

impl Elaborator<'_> {
    pub(super) fn unknown_value(&mut self, name: Ident) -> Diagnostic {
        let text = self.text(name.symbol);
        let problem = error(name.span, format!("cannot find `{text}`"));
        let in_module = self.here.calling.is_none();
        match declaration(&self.here.module.body, name.symbol).filter(|_| in_module) {
            Some((span, _)) if span.file == name.span.file && span.start < name.span.start => {
                return problem
                    .label(span, "declared here, in a turn that is over or a branch not taken");
            }
            Some((span, true)) => {
                return problem.label(span, "it is driven only here").help(format!(
                    "to read it before it is driven, declare it first: `net {text}`"
                ));
            }
            Some((span, false)) => return problem.label(span, "it is declared only here"),
            None => {}
        }
        if let Ok(Some(_)) = self.globals.find(self.unit, name, Role::Callee) {
            return problem.help(format!("`{text}` needs its arguments, as in `{text}(…)`"));
        }
        let locals = self.names.in_frame().iter().map(|binding| binding.ident.symbol);
        let locals =
            locals.chain(self.here.families.keys().copied()).map(|symbol| self.text(symbol));
        let problem =
            problem.suggest(text, locals.chain(self.globals.visible(self.unit, Role::Value)));
        self.globals.hint_at_use(problem, name.symbol, Role::Value, self.task.sources)
    }

    pub(super) fn unknown_callee(&self, name: Ident) -> Diagnostic {
        let text = self.text(name.symbol);
        let problem =
            error(name.span, format!("cannot find a module, primitive or function `{text}`"))
                .suggest(text, self.globals.visible(self.unit, Role::Callee));
        self.globals.hint_at_use(problem, name.symbol, Role::Callee, self.task.sources)
    }
}

/// Where a block first declares a name, and whether it does so by driving it.
fn declaration(block: &[Statement], symbol: Symbol) -> Option<(Span, bool)> {
    let here = |name: Ident, driven| (name.symbol == symbol).then_some((name.span, driven));
    block.iter().find_map(|statement| match &statement.kind {
        Stmt::Param(param) => here(param.name, false),
        Stmt::Let(name, _) => here(*name, false),
        Stmt::Net(nets) => nets.iter().find_map(|net| here(net.0, false)),
        Stmt::Connect(connect) => (connect.targets.iter().flatten())
            .find_map(|target| here(target.name, true).filter(|_| target.indices.is_empty()))
            .or_else(|| here(connect.label.as_ref()?.name, false)),
        Stmt::For(_, body) => declaration(body, symbol),
        Stmt::If(arms, otherwise) => arms
            .iter()
            .map(|arm| &arm.1)
            .chain([otherwise])
            .find_map(|arm| declaration(arm, symbol)),
        _ => None,
    })
}
