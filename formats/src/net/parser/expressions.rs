//! Expressions, by precedence climbing.

use netsim_netlist::Diagnostic;

use super::Parser;
use crate::net::ast::{Arg, Call, Chain, Choice, Clause, Comprehension, Expr, Loop, Node, Op};
use crate::net::lexer::Kind;
use crate::net::{Outcome, error};

impl Parser<'_> {
    pub(super) fn expression(&mut self) -> Outcome<Expr> {
        self.nested(|parser| parser.binary(0))
    }

    /// The expression after `word`, if that comes next.
    pub(super) fn clause(&mut self, word: &str) -> Outcome<Option<Expr>> {
        self.eat_clause(word).then(|| self.expression()).transpose()
    }

    fn operator(&self) -> Option<Op> {
        let starts_statement =
            |op| op == Op::After && self.peek().starts_line && self.is_target_or_label();
        Op::from_text(self.word()).filter(|op| !starts_statement(*op))
    }

    /// An expression whose operators all bind more tightly than `floor`.
    fn binary(&mut self, floor: u8) -> Outcome<Expr> {
        let mut first = self.unary()?;
        while let Some(level) = self.operator().map(Op::precedence).filter(|level| *level > floor) {
            let mut rest = Vec::new();
            while let Some(op) = self.operator().filter(|op| op.precedence() == level) {
                let sign = self.bump().span;
                if !rest.is_empty() && (op.is_comparison() || level == Op::Range.precedence()) {
                    let problem = error(sign, format!("`{}` cannot be chained", op.text()));
                    return Err(match op.is_comparison() {
                        true => problem.help("write `a < b && b < c`"),
                        false => problem,
                    });
                }
                rest.push((op, self.binary(level)?));
            }
            let chain = Chain { first, rest: rest.into() };
            self.warn_of_xor_for_power(&chain);
            first = Expr { span: self.since(chain.first.span), kind: Node::Chain(Box::new(chain)) };
        }
        Ok(first)
    }

    fn warn_of_xor_for_power(&mut self, chain: &Chain) {
        if let (Node::Int(base @ (2 | 10)), Op::Xor) = (&chain.first.kind, chain.op()) {
            let warning =
                Diagnostic::warning("`^` is exclusive or").at(self.since(chain.first.span));
            self.shared.warn(warning.help(format!("a power is written `{base} ** n`")));
        }
    }

    fn unary(&mut self) -> Outcome<Expr> {
        let start = self.peek().span;
        let wrap = match self.word() {
            "!" => Node::Not,
            "-" => Node::Negate,
            _ => return self.power(),
        };
        self.bump();
        let operand = self.nested(Parser::unary)?;
        Ok(Expr { kind: wrap(Box::new(operand)), span: self.since(start) })
    }

    fn power(&mut self) -> Outcome<Expr> {
        let first = self.postfix()?;
        if !self.eat("**") {
            return Ok(first);
        }
        let rest = [(Op::Power, self.nested(Parser::unary)?)].into();
        Ok(Expr {
            span: self.since(first.span),
            kind: Node::Chain(Box::new(Chain { first, rest })),
        })
    }

    fn postfix(&mut self) -> Outcome<Expr> {
        let mut expr = self.primary()?;
        let (start, depth) = (expr.span, self.depth);
        loop {
            let kind = if let Some(index) = self.index()? {
                Node::Index(Box::new([expr, index]))
            } else if self.eat_on_this_line(".") {
                self.member(expr)?
            } else {
                self.depth = depth;
                return Ok(expr);
            };
            self.descend()?;
            expr = Expr { kind, span: self.since(start) };
        }
    }

    /// The name after `base.`, which quotes let hold any character.
    fn member(&mut self, base: Expr) -> Outcome<Node> {
        let advice = "a name from another format may need quotes, as in `dut.\"u1/q$reg\"`";
        let is_quoted = self.peek().kind == Kind::String;
        let name = if is_quoted {
            let token = self.bump();
            self.shared.symbols.intern(self.unquoted(token))
        } else {
            self.ident("a name after `.`").map_err(|problem| problem.help(advice))?.symbol
        };
        if self.at("$") && self.peek().span.start == self.previous().span.end {
            return Err(error(self.peek().span, "`$` cannot be a part of a name").help(advice));
        }
        self.shared.symbols.note_member(name);
        Ok(Node::Member(Box::new(base), name, is_quoted))
    }

    /// `[expression]`, if that comes next.
    pub(super) fn index(&mut self) -> Outcome<Option<Expr>> {
        if !self.eat_on_this_line("[") {
            return Ok(None);
        }
        let open = self.previous().span;
        let index = self.expression()?;
        if self.at(":") {
            return Err(self
                .unexpected("`]`")
                .help("a width is written `[8]`, and a slice `[low..end]`"));
        }
        self.close(open, "]", "`]`")?;
        Ok(Some(index))
    }

    fn primary(&mut self) -> Outcome<Expr> {
        let start = self.peek().span;
        let kind = match self.peek().kind {
            Kind::Number => self.number()?,
            Kind::String => self.string()?,
            _ if self.eat("true") => Node::Bool(true),
            _ if self.eat("false") => Node::Bool(false),
            _ if self.eat("if") => self.choice()?,
            _ if self.eat("[") => self.list()?,
            _ if self.eat("(") => {
                let inner = self.expression()?;
                self.close(start, ")", "`)`")?;
                Node::Paren(Box::new(inner))
            }
            _ if self.at(".") && self.ahead(1).kind == Kind::Number => {
                return Err(self.unexpected("a value").help("start the number with `0.`"));
            }
            _ => {
                let name = self.ident("a value")?;
                if self.eat_on_this_line("(") {
                    self.calls.push(name.symbol);
                    Node::Call(Box::new(Call { name, args: self.arguments(")")?.into() }))
                } else {
                    self.reads.push(name.symbol);
                    Node::Name(name.symbol)
                }
            }
        };
        Ok(Expr { kind, span: self.since(start) })
    }

    fn at_named_argument(&self) -> bool {
        self.peek().kind == Kind::Word && self.text_of(self.ahead(1)) == "="
    }

    pub(super) fn named_argument(&mut self) -> Outcome<Arg> {
        let name = Some(self.ident("a name")?);
        self.expect("=")?;
        Ok(Arg { name, value: self.expression()? })
    }

    pub(super) fn arguments(&mut self, close: &str) -> Outcome<Vec<Arg>> {
        let mut named = false;
        let args = self.list_until(close, |parser| {
            if parser.at_named_argument() {
                named = true;
                return parser.named_argument();
            }
            let comma = parser.next - 1;
            let value = parser.expression()?;
            if named {
                let problem = error(value.span, "an argument without a name follows a named one");
                return Err(parser.hint_at_decimal_comma(problem, comma));
            }
            Ok(Arg { name: None, value })
        })?;
        self.distinct(args.iter().filter_map(|arg| arg.name), "given")?;
        Ok(args)
    }

    fn list(&mut self) -> Outcome<Node> {
        let open = self.previous().span;
        if self.at_named_argument() {
            return Ok(Node::NamedList(self.arguments("]")?.into()));
        }
        let mut clauses = Vec::new();
        let mut is_first = true;
        let mut items = self.list_until("]", |parser| {
            let item = parser.expression()?;
            if std::mem::take(&mut is_first) && parser.at("for") {
                clauses = parser.nested(Parser::comprehension_clauses)?;
                if !parser.at("]") {
                    parser.close(open, "]", "`]`")?;
                }
            }
            Ok(item)
        })?;
        Ok(match clauses.is_empty() {
            true => Node::List(items.into()),
            false => {
                Node::Comprehension(Box::new(Comprehension { item: items.remove(0), clauses }))
            }
        })
    }

    fn comprehension_clauses(&mut self) -> Outcome<Vec<Clause>> {
        let mut clauses = Vec::new();
        loop {
            if self.eat("for") {
                clauses.push(Clause::For(self.loop_head()?));
            } else if self.eat("if") {
                clauses.push(Clause::If(self.expression()?));
            } else {
                return Ok(clauses);
            }
            self.descend()?;
        }
    }

    pub(super) fn loop_head(&mut self) -> Outcome<Loop> {
        let variable = self.ident("a name for the loop's variable")?;
        self.expect("in")?;
        Ok(Loop { variable, over: self.expression()? })
    }

    pub(super) fn condition(&mut self) -> Outcome<Expr> {
        let condition = self.expression()?;
        if self.at("=") {
            return Err(error(self.peek().span, "`=` does not compare").help("write `==`"));
        }
        Ok(condition)
    }

    fn choice(&mut self) -> Outcome<Node> {
        let braced = |parser: &mut Self| {
            parser.expect("{")?;
            let open = parser.previous().span;
            let value = parser.expression()?;
            parser.close(open, "}", "`}`").map(|()| value)
        };
        let mut arms = Vec::new();
        loop {
            arms.push((self.condition()?, braced(self)?));
            self.expect("else")?;
            if !self.eat("if") {
                return Ok(Node::If(Box::new(Choice { arms, otherwise: braced(self)? })));
            }
        }
    }
}
