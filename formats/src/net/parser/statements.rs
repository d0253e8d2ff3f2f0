//! The statements that describe a circuit.

use netsim_netlist::{Diagnostic, did_you_mean};

use super::Parser;
use crate::net::ast::{Block, Connect, Node, Param, Place, Statement, Stmt};
use crate::net::lexer::Kind;
use crate::net::{Outcome, error};

const KEYWORDS: [&str; 16] = [
    "param",
    "let",
    "net",
    "require",
    "for",
    "if",
    "defaults",
    "names",
    "drift",
    "check",
    "at",
    "every",
    "probe",
    "tally",
    "run",
    "resolution",
];

impl Parser<'_> {
    pub(super) fn braced_statements(&mut self, is_body: bool) -> Outcome<Block> {
        self.expect("{")?;
        let open = self.previous().span;
        let block = self.nested(|parser| parser.statements(is_body))?;
        self.close(open, "}", "`}`")?;
        Ok(block)
    }

    pub(super) fn statements(&mut self, is_body: bool) -> Outcome<Block> {
        let mut statements = Vec::new();
        while !self.at("}") && self.peek().kind != Kind::End {
            if self.eat(";") {
                continue;
            }
            let start = self.peek().span;
            let kind = self.statement()?;
            let span = self.since(start);
            if matches!(kind, Stmt::Param(_)) && !is_body {
                return Err(error(span, "a parameter cannot be declared inside a block")
                    .help("move it to the module itself, or use `let`"));
            }
            if !matches!(kind, Stmt::For(..) | Stmt::If(..)) {
                self.end_of_statement()?;
            }
            statements.push(Statement { kind, span });
        }
        Ok(statements.into())
    }

    fn statement(&mut self) -> Outcome<Stmt> {
        let keyword = self.word();
        if !KEYWORDS.contains(&keyword) || self.is_target_or_label() && keyword != "if" {
            return self.connect();
        }
        self.bump();
        Ok(match keyword {
            "param" => {
                let name = self.ident("a name for the parameter")?;
                let stated_type = self.eat(":").then(|| self.ident("a type")).transpose()?;
                let default = self.eat("=").then(|| self.expression()).transpose()?;
                if stated_type.is_none() && default.is_none() {
                    return Err(error(name.span, "a parameter needs a default or a type")
                        .help("write `param n = 4` or `param n: int`"));
                }
                Stmt::Param(Box::new(Param { name, stated_type, default }))
            }
            "let" | "names" => {
                let name = self.ident("a name")?;
                self.expect("=")?;
                let make = if keyword == "let" { Stmt::Let } else { Stmt::Names };
                make(name, Box::new(self.expression()?))
            }
            "net" => {
                let places = self.separated(|parser| parser.place("a name for the net"))?;
                if self.at("=") {
                    return Err(error(self.peek().span, "`net` only declares")
                        .help("drive the net in a statement of its own, as in `y = a & b`"));
                }
                Stmt::Net(places.into_iter().map(|net| (net.name, net.indices.into())).collect())
            }
            "require" => {
                let condition = Box::new(self.condition()?);
                let message = self.eat(",").then(|| self.expression()).transpose()?;
                if !matches!(message.as_ref().map(|text| &text.kind), None | Some(Node::String(_)))
                {
                    let problem = error(self.previous().span, "expected a message in quotes");
                    return Err(self.hint_at_decimal_comma(problem, self.next - 2));
                }
                Stmt::Require(condition, message.map(Box::new))
            }
            "for" => Stmt::For(Box::new(self.loop_head()?), self.braced_statements(false)?),
            "if" => self.conditional()?,
            "defaults" => {
                let settings = self.separated(Parser::named_argument)?;
                self.distinct(settings.iter().filter_map(|setting| setting.name), "given")?;
                Stmt::Defaults(settings)
            }
            _ => self.bench_statement(keyword)?,
        })
    }

    fn conditional(&mut self) -> Outcome<Stmt> {
        let mut arms = Vec::new();
        loop {
            arms.push((self.condition()?, self.braced_statements(false)?));
            if !self.eat("else") {
                return Ok(Stmt::If(arms, Block::default()));
            }
            if !self.eat("if") {
                return Ok(Stmt::If(arms, self.braced_statements(false)?));
            }
        }
    }

    pub(super) fn place(&mut self, wanted: &str) -> Outcome<Place> {
        let name = self.ident(wanted)?;
        let mut indices = Vec::new();
        while let Some(index) = self.index()? {
            indices.push(index);
        }
        Ok(Place { name, indices: indices.into(), span: self.since(name.span) })
    }

    /// The token after the path that comes next, such as `a[1].b`. It is empty if no path comes
    /// next.
    pub(super) fn after_path(&self) -> &str {
        let (mut distance, mut depth) = (1, 0);
        while self.peek().kind == Kind::Word && self.ahead(distance).kind != Kind::End {
            match (self.text_of(self.ahead(distance)), depth) {
                ("[", _) => depth += 1,
                ("]", 1..) => depth -= 1,
                (".", 0) => distance += 1,
                (other, 0) => return other,
                _ => {}
            }
            distance += 1;
        }
        ""
    }

    fn target(&mut self) -> Outcome<Option<Place>> {
        if self.eat("_") {
            return Ok(None);
        }
        let place = self.place("a net to drive")?;
        if self.at(".") {
            return Err(error(
                place.span,
                "a net inside an instance cannot be driven from outside",
            )
            .help("give it to the instance as an input"));
        }
        Ok(Some(place))
    }

    fn connect(&mut self) -> Outcome<Stmt> {
        let label = (self.after_path() == ":").then(|| self.place("a label")).transpose()?;
        if label.is_some() {
            self.expect(":")?;
        }
        let targets = if self.after_path() == "=" {
            vec![self.target()?]
        } else if self.eat("(") {
            self.list_until(")", Parser::target)?
        } else if self.text_of(self.ahead(1)) == "(" && self.peek().kind == Kind::Word {
            Vec::new()
        } else {
            return Err(self.not_a_statement());
        };
        if !targets.is_empty() {
            self.expect("=")?;
        }
        let value = self.expression()?;
        Ok(Stmt::Connect(Box::new(Connect { label, targets: targets.into(), value })))
    }

    fn not_a_statement(&mut self) -> Diagnostic {
        let problem = self.unexpected("a statement");
        match self.word() {
            "use" | "module" | "design" | "const" | "fn" | "enum" => {
                problem.help("this belongs outside modules; is a `}` missing above?")
            }
            "wire" | "reg" => problem.help("nets are declared with `net`"),
            "assign" => problem.help("leave it out: write `y = a & b`"),
            "assert" => problem.help("`check` judges nets during the run, and `require` values"),
            "always" => problem.help("storage is a cell, as in `q = dff(clk, d)`"),
            _ if self.after_path() == "," => {
                problem.help("several outputs go in brackets, as in `(a, b) = …`")
            }
            "flip" | "scramble" | "force" | "release" | "pulse" | "slow" => {
                problem.help("a fault starts with its time, as in `at 2us flip q`")
            }
            word => match (did_you_mean(word, KEYWORDS), self.place("a statement")) {
                (_, Err(inner)) => inner,
                (Some(keyword), _) if !self.at("==") => {
                    problem.help(format!("did you mean `{keyword}`?"))
                }
                _ => self.unexpected("`=`"),
            },
        }
    }
}
