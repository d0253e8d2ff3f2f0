//! SDF's parentheses, names and numbers.

use std::ops::Range;

use netsim_cells::{Edge, Time};
use netsim_netlist::{Diagnostic, FileId, Span};
use smallvec::SmallVec;

use super::entry::{Port, Value};
use crate::Corner;
use crate::common::Result;
use crate::common::syntax::expected;

#[derive(Clone)]
pub(super) struct Parser<'a> {
    text: &'a str,
    file: FileId,
    at: usize,
    corner: Corner,
    unit_fs: f64,
    /// The first triple that has no value for the corner, so that another was used.
    pub(super) fallback: Option<Span>,
}

impl<'a> Parser<'a> {
    /// A parser that starts at the byte `at`, and reads numbers as multiples of `unit`.
    pub(super) fn new(
        text: &'a str,
        file: FileId,
        at: usize,
        unit: Time,
        corner: Corner,
    ) -> Parser<'a> {
        Parser { text, file, at, corner, unit_fs: unit.as_fs() as f64, fallback: None }
    }

    /// Where the next token is: a parenthesis, a string or a word. It is empty at the end.
    fn look(&mut self) -> Range<usize> {
        loop {
            let rest = &self.text[self.at..];
            let length = match rest.as_bytes() {
                [..=b' ', ..] => {
                    self.at += rest.bytes().take_while(|byte| *byte <= b' ').count();
                    continue;
                }
                [b'/', second @ (b'/' | b'*'), ..] => {
                    let end = if *second == b'/' { "\n" } else { "*/" };
                    self.at +=
                        rest[2..].find(end).map_or(rest.len(), |length| 2 + length + end.len());
                    continue;
                }
                [b'(' | b')', ..] => 1,
                [b'"', ..] => rest[1..].find('"').map_or(rest.len(), |length| length + 2),
                bytes => {
                    let mut is_escaped = false;
                    let ends = |byte: &u8| {
                        let was_escaped = is_escaped;
                        is_escaped = *byte == b'\\' && !was_escaped;
                        *byte <= b' ' || !was_escaped && b"()\"".contains(byte)
                    };
                    bytes.iter().position(ends).unwrap_or(bytes.len())
                }
            };
            return self.at..self.at + length;
        }
    }

    pub(super) fn peek(&mut self) -> &'a str {
        &self.text[self.look()]
    }

    pub(super) fn span(&mut self) -> Span {
        let token = self.look();
        let end = || self.text.trim_end().len();
        Span::new(self.file, if token.is_empty() { end()..end() } else { token })
    }

    pub(super) fn offset(&self) -> usize {
        self.at
    }

    pub(super) fn expected(&mut self, what: &str) -> Diagnostic {
        expected(what, self.peek(), self.span())
    }

    pub(super) fn eat(&mut self, mark: &str) -> bool {
        let token = self.look();
        let is_there = self.text[token.clone()].eq_ignore_ascii_case(mark);
        self.at = if is_there { token.end } else { self.at };
        is_there
    }

    pub(super) fn expect(&mut self, mark: &str) -> Result<()> {
        if self.eat(mark) { Ok(()) } else { Err(self.expected(&format!("`{mark}`"))) }
    }

    /// A word, or a string without its quotes.
    pub(super) fn word(&mut self, what: &str) -> Result<&'a str> {
        let token = self.peek();
        if matches!(token, "" | "(" | ")") {
            return Err(self.expected(what));
        }
        self.at += token.len();
        Ok(token.trim_matches('"'))
    }

    /// Reads `(` and this keyword, if they come next.
    pub(super) fn enter(&mut self, keyword: &str) -> bool {
        let start = self.at;
        let is_there = self.eat("(") && self.eat(keyword);
        self.at = if is_there { self.at } else { start };
        is_there
    }

    /// Reads `(` and one of the keywords. At the `)` that ends the enclosing list, it reads that
    /// and returns `None`.
    pub(super) fn enter_any(&mut self, keywords: &[&'static str]) -> Result<Option<&'static str>> {
        if self.eat(")") {
            return Ok(None);
        }
        if !self.eat("(") {
            return Err(self.expected("`(` or `)`"));
        }
        let word = self.peek();
        match keywords.iter().find(|keyword| keyword.eq_ignore_ascii_case(word)) {
            Some(keyword) => self.word("").map(|_| Some(*keyword)),
            None => Err(self.expected(&format!("one of {}", keywords.join(", ")))),
        }
    }

    /// Moves past the `)` that closes the current list, and returns the text before it.
    pub(super) fn leave(&mut self) -> Result<&'a str> {
        let (start, mut depth) = (self.at, 1usize);
        while depth > 0 {
            let token = self.peek();
            match token {
                "" => return Err(self.expected("`)`")),
                "(" => depth += 1,
                ")" => depth -= 1,
                _ => {}
            }
            self.at += token.len();
        }
        Ok(&self.text[start..self.at - 1])
    }

    /// Moves past the name in quotes that a condition can begin with.
    pub(super) fn skip_label(&mut self) -> Result<()> {
        if self.peek().starts_with('"') { self.word("").map(drop) } else { Ok(()) }
    }

    /// The text of a condition. It also reads the `(IOPATH` that follows.
    pub(super) fn condition(&mut self) -> Result<&'a str> {
        self.skip_label()?;
        let start = self.at;
        loop {
            let end = self.at;
            if self.enter("IOPATH") {
                return Ok(&self.text[start..end]);
            } else if self.eat("(") {
                self.leave()?;
            } else {
                self.word("a condition and `(IOPATH`")?;
            }
        }
    }

    /// `pin` or `(posedge pin)`, alone or as the last item of a `(COND …)`.
    pub(super) fn port(&mut self) -> Result<Port<'a>> {
        if !self.enter("COND") {
            return self.plain_port();
        }
        self.skip_label()?;
        let (start, mut last) = (self.at, self.at);
        while self.peek() != ")" {
            last = self.at;
            if self.eat("(") { self.leave() } else { self.word("a condition and a pin") }?;
        }
        self.at = last;
        let port = self.plain_port()?;
        self.expect(")")?;
        Ok(Port { condition: Some(&self.text[start..last]), ..port })
    }

    fn plain_port(&mut self) -> Result<Port<'a>> {
        let mut edge = None;
        if self.eat("(") {
            let edges = [
                (["posedge", "01", "0z", "z1"], Edge::Rise),
                (["negedge", "10", "1z", "z0"], Edge::Fall),
            ];
            let found =
                edges.into_iter().find(|(words, _)| words.iter().any(|word| self.eat(word)));
            edge = Some(found.ok_or_else(|| self.expected("`posedge` or `negedge`"))?.1);
        }
        let path = self.word("the name of a pin")?;
        if edge.is_some() {
            self.expect(")")?;
        }
        Ok(Port { path, edge, condition: None })
    }

    /// The delays up to the `)` after them. Pulse limits beside a delay, and `RETAIN`, are left
    /// out.
    pub(super) fn delays(&mut self) -> Result<SmallVec<[Value; 6]>> {
        while self.enter("RETAIN") {
            self.leave()?;
        }
        let mut values = SmallVec::new();
        while values.len() < 12 && self.peek() != ")" {
            self.expect("(")?;
            let has_pulse_limits = self.eat("(");
            values.push(self.rest_of_value()?);
            if has_pulse_limits {
                self.leave()?;
            }
        }
        if values.is_empty() {
            return Err(self.expected("a delay in parentheses"));
        }
        self.expect(")").map(|()| values)
    }

    pub(super) fn value(&mut self) -> Result<Value> {
        self.expect("(")?;
        self.rest_of_value()
    }

    fn rest_of_value(&mut self) -> Result<Value> {
        let first = self.span();
        let text = self.leave()?;
        let span = Span { end: self.at as u32 - 1, ..first };
        let number = |text: &str| match text.trim() {
            "" => Ok(None),
            digits => match digits.parse::<f64>().map(|units| (units * self.unit_fs).round()) {
                Ok(fs) if fs.abs() <= Time::MAX.as_fs() as f64 / 4.0 => Ok(Some(fs as i64)),
                Ok(fs) if !fs.is_nan() => Err(Diagnostic::error("this time is too long").at(span)),
                _ => Err(expected("a number", digits, span)),
            },
        };
        let mut parts = text.split(':');
        let [min, typ, max] = match [parts.next(), parts.next(), parts.next(), parts.next()] {
            [Some(only), None, ..] => return number(only),
            [Some(min), Some(typ), Some(max), None] => [number(min)?, number(typ)?, number(max)?],
            _ => return Err(expected("a number or min:typ:max", text, span)),
        };
        let chosen = self.corner.pick([min, typ, max]);
        let fallback = typ.or(max).or(min);
        if chosen.is_none() && fallback.is_some() {
            self.fallback.get_or_insert(span);
        }
        Ok(chosen.or(fallback))
    }
}
