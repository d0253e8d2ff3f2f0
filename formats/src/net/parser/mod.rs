//! Turns tokens into a syntax tree. Keywords are plain words that a statement looks for.

mod bench;
mod expressions;
mod items;
mod literals;
mod statements;

use std::ops::Range;

use netsim_netlist::{Diagnostic, FileId, Span};

use super::ast::{Block, Expr, File, Ident};
use super::lexer::{Kind, Token, tokenize};
use super::symbols::{Symbol, Symbols};
use super::{Outcome, error};
use crate::limits::MAX_NESTING;

pub const RESERVED: [&str; 5] = ["if", "else", "for", "true", "false"];

/// What the parsers of all a design's texts share.
#[derive(Debug, Default)]
pub struct Shared {
    pub symbols: Symbols,
    pub warnings: Vec<Diagnostic>,
    pub tokens: usize,
    pub uses: usize,
}

impl Shared {
    fn warn(&mut self, warning: Diagnostic) {
        if self.warnings.len() < super::MAX_WARNINGS {
            self.warnings.push(warning);
        }
    }
}

pub fn parse_file(file: FileId, text: &str, shared: &mut Shared) -> Outcome<File> {
    Parser::new(file, text, 0..text.len(), shared)?.file()
}

pub fn parse_statements(file: FileId, text: &str, shared: &mut Shared) -> Outcome<Block> {
    let mut parser = Parser::new(file, text, 0..text.len(), shared)?;
    let block = parser.statements(false)?;
    parser.expect_end("a statement")?;
    Ok(block)
}

/// An expression, and the names that it reads.
pub fn parse_expression(
    file: FileId,
    text: &str,
    shared: &mut Shared,
) -> Outcome<(Expr, Vec<Symbol>)> {
    let mut parser = Parser::new(file, text, 0..text.len(), shared)?;
    let expr = parser.expression()?;
    parser.expect_end("the end of the value")?;
    Ok((expr, parser.reads))
}

struct Parser<'a> {
    text: &'a str,
    tokens: Vec<Token>,
    next: usize,
    depth: usize,
    shared: &'a mut Shared,
    /// The names read and called since the current item began.
    reads: Vec<Symbol>,
    calls: Vec<Symbol>,
}

impl<'a> Parser<'a> {
    fn new(
        file: FileId,
        text: &'a str,
        range: Range<usize>,
        shared: &'a mut Shared,
    ) -> Outcome<Parser<'a>> {
        let tokens = tokenize(file, text, range, &mut shared.tokens)?;
        Ok(Parser { text, tokens, next: 0, depth: 0, shared, reads: Vec::new(), calls: Vec::new() })
    }

    fn ahead(&self, distance: usize) -> Token {
        self.tokens[(self.next + distance).min(self.tokens.len() - 1)]
    }

    fn peek(&self) -> Token {
        self.ahead(0)
    }

    fn previous(&self) -> Token {
        self.tokens[self.next.saturating_sub(1)]
    }

    fn text_of(&self, token: Token) -> &'a str {
        &self.text[token.span.start as usize..token.span.end as usize]
    }

    fn word(&self) -> &'a str {
        self.text_of(self.peek())
    }

    fn bump(&mut self) -> Token {
        let token = self.peek();
        self.next += usize::from(token.kind != Kind::End);
        token
    }

    /// From `start` to the last token taken.
    fn since(&self, start: Span) -> Span {
        start.to(self.previous().span)
    }

    fn at(&self, text: &str) -> bool {
        self.word() == text
    }

    fn eat(&mut self, text: &str) -> bool {
        let found = self.at(text);
        self.next += usize::from(found);
        found
    }

    /// Like `eat`, but not at the start of a line, where the text would begin a new statement.
    fn eat_on_this_line(&mut self, text: &str) -> bool {
        !self.peek().starts_line && self.eat(text)
    }

    /// Takes a keyword that continues a statement, unless it is a net or label of that name that
    /// starts the next.
    fn eat_clause(&mut self, word: &str) -> bool {
        (!self.peek().starts_line || !self.is_target_or_label()) && self.eat(word)
    }

    fn is_target_or_label(&self) -> bool {
        matches!(self.text_of(self.ahead(1)), "=" | ":" | "[")
    }

    fn expect(&mut self, text: &str) -> Outcome<()> {
        if self.eat(text) { Ok(()) } else { Err(self.unexpected(&format!("`{text}`"))) }
    }

    fn expect_end(&self, wanted: &str) -> Outcome<()> {
        if self.peek().kind == Kind::End { Ok(()) } else { Err(self.unexpected(wanted)) }
    }

    fn unexpected(&self, wanted: &str) -> Diagnostic {
        let token = self.peek();
        let found = match token.kind {
            Kind::End => "the end of the text".to_owned(),
            _ => format!("`{}`", self.word()),
        };
        let mut problem = error(token.span, format!("expected {wanted}, found {found}"));
        if token.starts_line && token.kind != Kind::End && self.next > 0 {
            problem = problem.label(self.previous().span, "after this");
        }
        if self.at("?") {
            problem = problem.help("choose with `mux(select, a, b)`, or `if c { a } else { b }`");
        }
        self.hint_at_decimal_comma(problem, self.next)
    }

    /// Adds advice if the token at `comma` looks like the comma in `1,5`.
    fn hint_at_decimal_comma(&self, problem: Diagnostic, comma: usize) -> Diagnostic {
        match self.tokens.get(comma.saturating_sub(1)..comma + 2) {
            Some(&[whole, sign, fraction])
                if [whole.kind, fraction.kind] == [Kind::Number; 2]
                    && self.text_of(sign) == ","
                    && whole.span.end + 1 == fraction.span.start =>
            {
                let (whole, fraction) = (self.text_of(whole), self.text_of(fraction));
                problem.help(format!("for a decimal comma, write a point: `{whole}.{fraction}`"))
            }
            _ => problem,
        }
    }

    fn ident(&mut self, wanted: &str) -> Outcome<Ident> {
        let word = self.word();
        if self.peek().kind != Kind::Word || RESERVED.contains(&word) {
            return Err(self.unexpected(wanted));
        }
        if !word.is_ascii() {
            return Err(error(self.peek().span, format!("`{word}` cannot be a name"))
                .help("names are made of ASCII letters, digits and `_`"));
        }
        Ok(Ident { symbol: self.shared.symbols.intern(word), span: self.bump().span })
    }

    fn descend(&mut self) -> Outcome<()> {
        self.depth += 1;
        if self.depth > MAX_NESTING {
            let message = format!("this is nested more than {MAX_NESTING} deep");
            return Err(error(self.peek().span, message));
        }
        Ok(())
    }

    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        let depth = self.depth;
        self.descend()?;
        let result = parse(self);
        self.depth = depth;
        result
    }

    /// Takes the bracket that closes the one at `open`.
    fn close(&mut self, open: Span, close: &str, wanted: &str) -> Outcome<()> {
        if self.eat(close) {
            return Ok(());
        }
        Err(self.unexpected(wanted).label(open, "this is still open"))
    }

    /// The items up to `close`, between commas. The opening bracket has just been taken.
    fn list_until<T>(
        &mut self,
        close: &str,
        mut item: impl FnMut(&mut Self) -> Outcome<T>,
    ) -> Outcome<Vec<T>> {
        let open = self.previous().span;
        let mut items = Vec::new();
        while !self.eat(close) {
            items.push(item(self)?);
            if !self.eat(",") && !self.at(close) {
                self.close(open, close, &format!("`,` or `{close}`"))?;
            }
        }
        Ok(items)
    }

    /// One item or more, between commas.
    fn separated<T>(&mut self, mut item: impl FnMut(&mut Self) -> Outcome<T>) -> Outcome<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(",") {
            let comma = self.next - 1;
            items.push(item(self).map_err(|problem| self.hint_at_decimal_comma(problem, comma))?);
        }
        Ok(items)
    }

    fn end_of_statement(&mut self) -> Outcome<()> {
        if self.peek().starts_line || self.at("}") || self.eat(";") {
            return Ok(());
        }
        Err(self.unexpected("the end of the statement"))
    }

    /// Refuses a name that comes twice among `names`.
    fn distinct(&self, names: impl IntoIterator<Item = Ident>, verb: &str) -> Outcome<()> {
        let mut names: Vec<Ident> = names.into_iter().collect();
        names.sort_by_key(|name| (name.symbol, name.span.start));
        match names.windows(2).find(|pair| pair[0].symbol == pair[1].symbol) {
            Some(pair) => Err(super::twice(
                &self.shared.symbols[pair[0].symbol],
                verb,
                pair[0].span,
                pair[1].span,
            )),
            None => Ok(()),
        }
    }
}
