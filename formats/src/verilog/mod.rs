//! Structural Verilog. Each module is turned into gates as it is parsed, with no syntax tree.

mod constant;
mod declaration;
mod delay;
mod expression;
mod lexer;
mod lower;
mod ports;
mod process;
mod selection;
mod statement;
mod structure;
mod term;
mod token;

use netsim_netlist::wording::counted;
use netsim_netlist::{Diagnostic, FileId, Sources, Span};

use crate::common::Result;
use crate::common::module::{Definition, Module};
use crate::common::module_builder::ModuleBuilder;
use crate::common::parameter::Overrides;
use crate::common::store::{Store, Symbol};
use crate::common::syntax::expected;
use declaration::{Scope, Use, is_net_type};
use structure::GateType;
use token::Token;

pub(super) use lexer::Lexer;
pub(super) use token::KEYWORDS;

/// How the error for nesting too deeply starts.
const NESTED: &str = "expressions and statements";
const CELL_MODEL_ADVICE: &str =
    "leave out the cell models, and give the cells' Liberty file with `--lib`";

/// What it takes to parse a module again, with other values for its parameters.
#[derive(Debug)]
pub(super) struct Template {
    /// The lexer as it stood just after the keyword `module`.
    lexer: Lexer,
    tokens: usize,
}

struct Parser<'a> {
    lexer: &'a mut Lexer,
    sources: &'a mut Sources,
    builder: ModuleBuilder<'a>,
    scope: Scope,
    token: Token,
    span: Span,
    tokens_read: usize,
    depth: usize,
    /// Set once the lexer has failed. After that, the parser cannot skip ahead to the next module.
    lexer_failed: bool,
}

/// Whether an error says that the text nests deeper than the store allows.
pub(super) fn is_too_deeply_nested(error: &Diagnostic) -> bool {
    error.message().starts_with(NESTED)
}

/// Reads the modules of a file. Each that has parameters comes with its template.
pub(super) fn read(
    file: FileId,
    lexer: &mut Lexer,
    store: &mut Store,
    sources: &mut Sources,
) -> Result<Vec<(Definition, Option<Template>)>> {
    lexer.open(file, sources);
    let mut parser = Parser::new(lexer, store, sources);
    parser.advance()?;
    let mut definitions = Vec::new();
    loop {
        match parser.token {
            Token::Fixed("module" | "macromodule" | "primitive") => {
                definitions.push(parser.definition()?)
            }
            Token::Fixed(";") => {}
            Token::End => return Ok(definitions),
            _ => return Err(parser.expected("`module`")),
        }
        parser.advance()?;
    }
}

/// Reads a module again, with the parameters that the instance at `span` gives it.
pub(super) fn specialise(
    module: &Module,
    template: Option<&Template>,
    overrides: &Overrides,
    span: Span,
    store: &mut Store,
    sources: &mut Sources,
) -> Result<Module> {
    let name = store.name(module.name);
    let parameters = &module.parameters;
    let is_known = |given: Symbol| parameters.iter().any(|(known, _)| *known == given);
    if let Some(stray) = overrides.by_name.keys().find(|given| !is_known(**given)) {
        let stray = store.name(*stray);
        return Err(Diagnostic::error(format!("`{name}` has no parameter `{stray}`"))
            .at(span)
            .suggest(stray, parameters.iter().map(|(known, _)| store.name(*known))));
    }
    let Some(template) = template.filter(|_| overrides.by_position.len() <= parameters.len())
    else {
        let (has, given) = (counted(parameters.len(), "parameter"), overrides.len());
        return Err(Diagnostic::error(format!("`{name}` has {has}, but is given {given}")).at(span));
    };
    store.spend(template.tokens, span)?;
    let mut lexer = template.lexer.clone();
    let mut parser = Parser::new(&mut lexer, store, sources);
    parser.scope.overrides = overrides.clone();
    let (definition, _) = parser.definition()?;
    definition.module.map_err(|error| error.label(span, "with the parameters given here"))
}

/// The values that `--set` gives to the parameters of the top, and where the first one stands.
pub(super) fn settings(
    pairs: &[(String, String)],
    store: &mut Store,
    sources: &mut Sources,
) -> Result<(Overrides, Span)> {
    let (mut overrides, mut first) = (Overrides::default(), None);
    for (name, text) in pairs {
        let mut lexer = Lexer::default();
        lexer.open(sources.add(format!("--set {}", name.trim()), text), sources);
        let mut parser = Parser::new(&mut lexer, store, sources);
        parser.advance()?;
        let span = parser.span;
        let value = parser.expression(Use::Read)?;
        if parser.token != Token::End {
            return Err(parser.expected("the end of the value"));
        }
        let value = parser.constant_of(&value, span)?;
        overrides.by_name.insert(store.intern(name.trim()), value);
        first.get_or_insert(span);
    }
    Ok((overrides, first.unwrap_or(Span::NONE)))
}

impl<'a> Parser<'a> {
    fn new(lexer: &'a mut Lexer, store: &'a mut Store, sources: &'a mut Sources) -> Parser<'a> {
        Parser {
            lexer,
            sources,
            builder: ModuleBuilder::new(store, "", Span::NONE),
            scope: Scope::default(),
            token: Token::Fixed("module"),
            span: Span::NONE,
            tokens_read: 0,
            depth: 0,
            lexer_failed: false,
        }
    }

    /// Reads from `module` or `primitive` up to the word that ends it, which stays the current
    /// token.
    fn definition(&mut self) -> Result<(Definition, Option<Template>)> {
        let (lexer, first_token) = (self.lexer.clone(), self.tokens_read);
        let is_primitive = self.token == Token::Fixed("primitive");
        let is_cell = is_primitive || lexer.is_in_cell;
        (self.scope.timescale, self.scope.is_module) = (lexer.timescale, true);
        self.advance()?;
        let (name, span) = self.name("the name of the module")?;
        (self.builder.module.name, self.builder.module.span, self.builder.span) =
            (name, span, span);
        let outcome = if is_primitive {
            Err(Diagnostic::error("a user-defined primitive cannot be simulated")
                .at(span)
                .help(CELL_MODEL_ADVICE))
        } else {
            self.module()
        };
        if let Err(error) = &outcome {
            let end = if is_primitive { "endprimitive" } else { "endmodule" };
            while self.token != Token::Fixed(end) {
                let cannot_recover =
                    self.lexer_failed || self.token == Token::End || self.builder.store.is_spent();
                if cannot_recover || self.advance().is_err() {
                    return Err(error.clone());
                }
            }
        }
        let mut module = self.builder.take();
        module.parameters = std::mem::take(&mut self.scope).settable;
        let tokens = self.tokens_read - first_token;
        let template = (!module.parameters.is_empty()).then_some(Template { lexer, tokens });
        Ok((Definition { name, span, module: outcome.map(|()| module), is_cell }, template))
    }

    fn module(&mut self) -> Result<()> {
        self.header()?;
        while self.token != Token::Fixed("endmodule") {
            self.item()?;
        }
        self.close_scope()
    }

    fn item(&mut self) -> Result<()> {
        let word = match self.token {
            Token::Name(_) if self.at_logic() => return self.declaration(),
            Token::Name(target) => return self.instances(target),
            Token::Fixed(word) => word,
            _ => "",
        };
        if let Some(gate_type) = GateType::of(word) {
            return self.gates(&gate_type);
        }
        match word {
            _ if is_net_type(word) => self.declaration(),
            "input" | "output" | "inout" => self.declaration(),
            "assign" => self.assignments(),
            "tran" | "rtran" => self.ties(),
            "specify" => Err(self.unsupported("`specify`").help(CELL_MODEL_ADVICE)),
            "always" | "always_ff" | "always_latch" | "always_comb" => self.always(),
            "initial" => self.initial(),
            "parameter" | "localparam" | "specparam" => {
                self.parameters()?;
                self.expect(";").map(drop)
            }
            ";" => self.advance().map(drop),
            "function" | "task" | "generate" | "genvar" | "for" | "if" | "case" | "integer"
            | "real" | "realtime" | "time" | "event" | "defparam" => {
                Err(self.behavioural(&format!("`{word}`"), self.span))
            }
            "pullup" | "pulldown" | "tri0" | "tri1" | "wand" | "wor" | "triand" | "trior"
            | "tranif0" | "tranif1" | "rtranif0" | "rtranif1" | "cmos" | "rcmos" | "rnmos"
            | "rpmos" => Err(self.unsupported(&format!("`{word}`"))),
            _ => Err(self.expected("a declaration, a gate, an instance or `endmodule`")),
        }
    }

    /// Moves on by one token, and returns the span of the one that it leaves.
    fn advance(&mut self) -> Result<Span> {
        let next = self.lexer.next(self.builder.store, self.sources);
        let (token, span) = next.inspect_err(|_| self.lexer_failed = true)?;
        self.token = token;
        self.tokens_read += 1;
        Ok(std::mem::replace(&mut self.span, span))
    }

    #[inline]
    fn eat(&mut self, fixed: &'static str) -> Result<bool> {
        if self.token != Token::Fixed(fixed) {
            return Ok(false);
        }
        self.advance().map(|_| true)
    }

    #[inline]
    fn expect(&mut self, fixed: &'static str) -> Result<Span> {
        if self.token != Token::Fixed(fixed) {
            return Err(self.expected(&format!("`{fixed}`")));
        }
        self.advance()
    }

    fn name(&mut self, what: &str) -> Result<(Symbol, Span)> {
        let Token::Name(name) = self.token else { return Err(self.expected(what)) };
        Ok((name, self.advance()?))
    }

    /// Reads items with commas between them, and the `;` after them.
    fn list(&mut self, mut item: impl FnMut(&mut Self) -> Result<()>) -> Result<()> {
        item(self)?;
        while self.eat(",")? {
            item(self)?;
        }
        self.expect(";").map(drop)
    }

    fn text(&self, span: Span) -> &str {
        &self.sources.text(span.file)[span.start as usize..span.end as usize]
    }

    fn expected(&self, what: &str) -> Diagnostic {
        expected(what, self.text(self.span), self.span)
    }

    fn unsupported(&self, what: &str) -> Diagnostic {
        Diagnostic::error(format!("{what} is outside the Verilog subset that netsim reads"))
            .at(self.span)
    }

    fn behavioural(&self, what: &str, span: Span) -> Diagnostic {
        let (file, top) =
            (self.sources.name(span.file), self.builder.store.name(self.builder.module.name));
        Diagnostic::error(format!("{what} is behavioural Verilog, and netsim reads only netlists"))
            .at(span)
            .help(format!(
                "synthesise it first: yosys -p 'read_verilog {file}; synth -top {top}; write_verilog -noattr netlist.v'"
            ))
    }
}
