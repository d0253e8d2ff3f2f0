//! What a file holds: uses, modules, constants, functions and enums.

use netsim_netlist::{Diagnostic, Direction, Span};
use rustc_hash::FxHashSet;

use super::Parser;
use crate::limits::MAX_USES;
use crate::net::ast::{Enum, File, Function, Ident, Module, Port, Statement, Stmt, Use};
use crate::net::lexer::Kind;
use crate::net::symbols::Symbol;
use crate::net::{Outcome, error, twice};

const ITEMS: [&str; 6] = ["use", "module", "design", "const", "fn", "enum"];

impl Parser<'_> {
    pub(super) fn file(&mut self) -> Outcome<File> {
        let mut file = File::default();
        while self.peek().kind != Kind::End {
            if !self.eat(";") {
                self.item(&mut file)?;
                self.end_of_item()?;
            }
        }
        let functions = file.functions.iter().map(|function| function.name);
        self.distinct(file.modules.iter().map(|module| module.name).chain(functions), "defined")?;
        self.distinct(file.enums.iter().map(|each| each.name), "defined")?;
        // Two enums can share a member, so each name is checked against the constants only once.
        let mut seen = FxHashSet::default();
        let members = file.enums.iter().flat_map(|each| each.members.iter().copied());
        let members = members.filter(|member| seen.insert(member.symbol));
        self.distinct(file.constants.iter().map(|constant| constant.0).chain(members), "defined")?;
        Ok(file)
    }

    fn end_of_item(&mut self) -> Outcome<()> {
        if self.text_of(self.previous()) == "}" { Ok(()) } else { self.end_of_statement() }
    }

    fn item(&mut self, file: &mut File) -> Outcome<()> {
        let start = self.peek().span;
        self.reads.clear();
        self.calls.clear();
        if self.eat("use") {
            file.uses.push(self.use_path()?);
            self.shared.uses += 1;
            if self.shared.uses > MAX_USES {
                return Err(error(
                    start,
                    format!("the design has more than {MAX_USES} `use` items"),
                ));
            }
        } else if self.eat("module") {
            let name = self.ident("a name for the module")?;
            file.modules.push(self.module(name)?);
        } else if self.at("design") {
            if let Some(earlier) = &file.design {
                return Err(twice("design", "defined", earlier.name.span, start));
            }
            let name = self.ident("`design`")?;
            file.design = Some(self.module(name)?);
        } else if self.eat("const") {
            let name = self.ident("a name for the constant")?;
            self.expect("=")?;
            file.constants.push((name, self.expression()?));
        } else if self.eat("fn") {
            let name = self.ident("a name for the function")?;
            self.expect("(")?;
            let params = self.names_until(")")?;
            self.expect("=")?;
            file.functions.push(Function { name, params, body: self.expression()? });
        } else if self.eat("enum") {
            let name = self.ident("a name for the enum")?;
            self.expect("{")?;
            file.enums.push(Enum::new(name, self.names_until("}")?));
        } else if self.at("import") || self.at("include") {
            return Err(self
                .unexpected("`use`")
                .help("write `use std.sync` or `use \"part.net\"`"));
        } else {
            return Err(self
                .unexpected("`use`, `module`, `design`, `const`, `fn` or `enum`")
                .suggest(self.word(), ITEMS)
                .help("statements go inside `design { … }` or a module"));
        }
        Ok(())
    }

    fn names_until(&mut self, close: &str) -> Outcome<Vec<Ident>> {
        let names = self.list_until(close, |parser| parser.ident("a name"))?;
        self.distinct(names.iter().copied(), "declared")?;
        Ok(names)
    }

    fn use_path(&mut self) -> Outcome<Use> {
        let token = self.peek();
        if token.kind == Kind::String {
            self.bump();
            let path = self.unquoted(token).replace('\\', "/");
            return Ok(Use { path, quoted: true, span: token.span });
        }
        let mut parts = Vec::new();
        while parts.is_empty() || self.eat_on_this_line(".") {
            parts.push(self.word());
            self.ident("a name such as `std.sync`, or a path in quotes")?;
        }
        Ok(Use { path: parts.join("/") + ".net", quoted: false, span: self.since(token.span) })
    }

    fn module(&mut self, name: Ident) -> Outcome<Module> {
        let ports = if self.eat("(") { self.list_until(")", Parser::port)? } else { Vec::new() };
        let in_widths: FxHashSet<Symbol> = self.reads.iter().copied().collect();
        let body = self.braced_statements(true)?;
        let ports_known_at = ports_known_at(&body, &in_widths);
        let module = Module {
            name,
            ports,
            body,
            ports_known_at,
            calls: std::mem::take(&mut self.calls),
            imported: None,
        };
        let params = module.params().map(|param| param.name);
        self.distinct(module.ports.iter().map(|port| port.name).chain(params), "declared")?;
        self.warn_of_unused(&module);
        Ok(module)
    }

    fn port(&mut self) -> Outcome<Port> {
        let direction = match self.word() {
            "in" => Direction::In,
            "out" => Direction::Out,
            "inout" => Direction::InOut,
            _ => return Err(self.unexpected("`in`, `out` or `inout`")),
        };
        self.bump();
        let name = self.ident("a name for the port")?;
        let mut widths = Vec::new();
        while self.at("[") && !self.peek().starts_line {
            if self.text_of(self.ahead(1)) == "]" {
                self.next += 2;
                widths.push(None);
            } else {
                widths.push(self.index()?);
            }
        }
        let default = self.eat("=").then(|| self.expression()).transpose()?;
        if let Some(default) = default.as_ref().filter(|_| direction != Direction::In) {
            return Err(error(default.span, "only an input can have a default"));
        }
        if direction == Direction::Out && widths.len() > 1 && widths.iter().any(Option::is_none) {
            return Err(error(name.span, "an output that is an array must state all its widths"));
        }
        Ok(Port { direction, name, widths, default })
    }

    fn warn_of_unused(&mut self, module: &Module) {
        let read: FxHashSet<Symbol> = self.reads.iter().copied().collect();
        let is_design = &self.shared.symbols[module.name.symbol] == "design";
        let inputs =
            module.ports.iter().filter(|port| port.direction == Direction::In && !is_design);
        let inputs = inputs.map(|port| ("input", port.name));
        let params = module.params().map(|param| ("parameter", param.name));
        for (kind, Ident { symbol, span }) in inputs.chain(params) {
            let name = &self.shared.symbols[symbol];
            if !read.contains(&symbol) && !name.starts_with('_') {
                self.shared.warn(unused(kind, name, span));
            }
        }
    }
}

fn unused(kind: &str, name: &str, span: Span) -> Diagnostic {
    Diagnostic::warning(format!("the {kind} `{name}` is never used"))
        .at(span)
        .help(format!("if that is meant, call it `_{name}`"))
}

/// The position after the last statement that a port's width can depend on, and after the
/// `require`s that follow it. So a bad parameter gets the author's message, not one about a width.
fn ports_known_at(body: &[Statement], in_widths: &FxHashSet<Symbol>) -> usize {
    let sets_a_width = |statement: &Statement| match &statement.kind {
        Stmt::Param(_) => true,
        Stmt::Let(name, _) => in_widths.contains(&name.symbol),
        _ => false,
    };
    let known = body.iter().rposition(sets_a_width).map_or(0, |last| last + 1);
    let is_preamble = |statement: &&Statement| {
        matches!(statement.kind, Stmt::Let(..) | Stmt::Require(..) | Stmt::Defaults(_))
    };
    known + body[known..].iter().take_while(is_preamble).count()
}
