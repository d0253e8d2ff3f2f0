//! The syntax of Liberty: groups and attributes, without their meaning.

use std::ops::Range;

use netsim_netlist::{Diagnostic, FileId, Span};

use crate::common::Result;
use crate::common::syntax::{deeper, expected};
use crate::limits::MAX_NESTING;

/// `name : value;`, `name(values);` or `name(values) { items }`. Strings have lost their quotes.
#[derive(Debug)]
pub(super) struct Item<'a> {
    pub(super) name: &'a str,
    pub(super) values: Vec<&'a str>,
    pub(super) items: Vec<Item<'a>>,
    pub(super) span: Span,
}

impl<'a> Item<'a> {
    pub(super) fn value(&self) -> &'a str {
        self.values.first().copied().unwrap_or_default()
    }

    pub(super) fn all(&self, name: &str) -> impl Iterator<Item = &Item<'a>> {
        self.items.iter().filter(move |item| item.name == name)
    }

    pub(super) fn get(&self, name: &str) -> Option<&Item<'a>> {
        self.items.iter().rfind(|item| item.name == name)
    }

    pub(super) fn text(&self, name: &str) -> Option<&'a str> {
        self.get(name).map(|item| item.value().trim())
    }

    /// Its values as numbers, with lists in strings split.
    pub(super) fn numbers(&self) -> Result<Vec<f64>> {
        let is_gap = |c: char| c == ',' || c == '\\' || c.is_whitespace();
        let words = self
            .values
            .iter()
            .flat_map(|value| value.split(is_gap))
            .filter(|word| !word.is_empty());
        let number = |word: &str| word.parse().ok().filter(|value: &f64| value.is_finite());
        words
            .map(|word| number(word).ok_or_else(|| expected("a number", word, self.span)))
            .collect()
    }
}

/// The most items that are held at once: those of one cell, or those outside the cells.
const MAX_ITEMS: usize = 2_000_000;

pub(super) struct Parser<'a> {
    text: &'a str,
    file: FileId,
    /// The current token; empty at the end.
    token: Range<usize>,
    previous_end: usize,
    items_kept: usize,
}

impl<'a> Parser<'a> {
    pub(super) fn new(text: &'a str, file: FileId, start: usize) -> Result<Parser<'a>> {
        let mut parser =
            Parser { text, file, token: start..start, previous_end: start, items_kept: 0 };
        parser.advance()?;
        Ok(parser)
    }

    pub(super) fn is_at_end(&self) -> bool {
        self.token.is_empty()
    }

    fn token(&self) -> &'a str {
        &self.text[self.token.clone()]
    }

    fn span(&self) -> Span {
        let range = if self.is_at_end() {
            self.previous_end..self.previous_end
        } else {
            self.token.clone()
        };
        Span::new(self.file, range)
    }

    fn advance(&mut self) -> Result<()> {
        self.previous_end = self.token.end;
        let mut at = self.token.end;
        let length = loop {
            let rest = &self.text[at..];
            let endless = |what| {
                Diagnostic::error(format!("this {what} never ends"))
                    .at(Span::new(self.file, at..at + 1))
            };
            match rest.as_bytes() {
                [] => break 0,
                [..=b' ' | b'\\', ..] => {
                    at += rest.bytes().take_while(|byte| *byte <= b' ' || *byte == b'\\').count()
                }
                [b'/', b'*', ..] => {
                    at += 4 + rest[2..].find("*/").ok_or_else(|| endless("comment"))?
                }
                [b'/', b'/', ..] => at += rest.find('\n').unwrap_or(rest.len()),
                [b'"', ..] => {
                    let mut quotes = rest.match_indices('"').skip(1).map(|(at, _)| at);
                    break 1 + quotes
                        .find(|at| !rest[..*at].ends_with('\\'))
                        .ok_or_else(|| endless("string"))?;
                }
                [b'(' | b')' | b'{' | b'}' | b':' | b';' | b',', ..] => break 1,
                bytes => break word_length(bytes),
            }
        };
        self.token = at..at + length;
        Ok(())
    }

    fn eat(&mut self, mark: &str) -> Result<bool> {
        if self.token() != mark {
            return Ok(false);
        }
        self.advance().map(|()| true)
    }

    fn is_at_value(&self) -> bool {
        !matches!(self.token(), "" | "(" | ")" | "{" | "}" | ":" | ";" | ",")
    }

    fn value(&mut self, what: &str) -> Result<&'a str> {
        let token = self.token();
        if !self.is_at_value() {
            return Err(expected(what, token, self.span()));
        }
        self.advance()?;
        Ok(token.strip_prefix('"').map_or(token, |open| &open[..open.len() - 1]))
    }

    /// The next item. The contents of a group are always checked, but are stored only if `keeps`
    /// accepts the group's name.
    pub(super) fn item(&mut self, depth: usize, keeps: &dyn Fn(&str) -> bool) -> Result<Item<'a>> {
        let span = self.span();
        let mut item = Item {
            name: self.value("an attribute or a group")?,
            values: Vec::new(),
            items: Vec::new(),
            span,
        };
        if self.eat(":")? {
            item.values.push(self.simple_value()?);
        } else if self.eat("(")? {
            while !self.eat(")")? {
                if item.values.len() > MAX_ITEMS {
                    return Err(self.too_many());
                }
                item.values.push(self.value("a value or `)`")?);
                self.eat(",")?;
            }
            if self.eat("{")? {
                let depth = deeper(depth, MAX_NESTING, "groups", span)?;
                let is_kept = keeps(item.name);
                while !self.eat("}")? {
                    let inner = self.item(depth, if is_kept { keeps } else { &|_| false })?;
                    self.items_kept += usize::from(is_kept);
                    if self.items_kept > MAX_ITEMS {
                        return Err(self.too_many());
                    }
                    item.items.extend(is_kept.then_some(inner));
                }
            }
        } else {
            return Err(expected("`:` or `(`", self.token(), self.span()));
        }
        while self.eat(";")? {}
        Ok(item)
    }

    fn too_many(&self) -> Diagnostic {
        Diagnostic::error(format!("a group has more than the limit of {MAX_ITEMS} entries"))
            .at(self.span())
    }

    /// A string, or the words up to the `;` or the end of the line, as in `0.7 * VDD`.
    fn simple_value(&mut self) -> Result<&'a str> {
        let start = self.token.start;
        if self.token().starts_with('"') {
            return self.value("a value");
        }
        while self.token.start == start
            || !self.text[self.previous_end..self.token.start].contains('\n')
        {
            if matches!(self.token(), "" | ";" | "{" | "}" | ":") {
                break;
            }
            self.advance()?;
        }
        if self.token.start == start {
            return Err(expected("a value", self.token(), self.span()));
        }
        Ok(&self.text[start..self.previous_end])
    }
}

/// A colon belongs to a word only between brackets, as in `D[3:0]`.
fn word_length(bytes: &[u8]) -> usize {
    let mut in_brackets = false;
    let ends = |(at, byte): &(usize, &u8)| {
        in_brackets = **byte == b'[' || in_brackets && **byte != b']';
        match byte {
            ..=b' ' | b'(' | b')' | b'{' | b'}' | b';' | b',' | b'"' | b'\\' => true,
            b':' => !in_brackets,
            b'/' => *at > 0 && bytes.get(at + 1) == Some(&b'*'),
            _ => false,
        }
    };
    bytes.iter().enumerate().find(ends).map_or(bytes.len(), |(at, _)| at)
}
