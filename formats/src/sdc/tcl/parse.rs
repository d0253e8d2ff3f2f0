//! Splits a script into commands, and commands into words.

use netsim_netlist::{Diagnostic, Span};

use super::Word;
use crate::common::Result;
use crate::limits::MAX_NESTING;

pub(super) struct Command {
    pub(super) words: Vec<RawWord>,
}

/// A word before substitution.
pub(super) struct RawWord {
    pub(super) parts: Vec<Part>,
    pub(super) span: Span,
    /// Where its text starts in the file, if it stands there in braces.
    pub(super) offset: Option<usize>,
    /// Whether it starts with `{*}`.
    pub(super) expands: bool,
}

pub(super) enum Part {
    Text(String),
    Variable { name: String, index: Option<Vec<Part>>, span: Span },
    Script(Vec<Command>),
}

pub(super) struct Parser<'a> {
    script: &'a Word,
    at: usize,
    /// How many brackets and array indices are open.
    depth: usize,
}

impl<'a> Parser<'a> {
    pub(super) fn new(script: &'a Word) -> Parser<'a> {
        Parser { script, at: 0, depth: 0 }
    }

    pub(super) fn rest(&self) -> &'a str {
        &self.script.text[self.at..]
    }

    pub(super) fn take(&mut self, prefix: &str) -> bool {
        let is_there = self.rest().starts_with(prefix);
        self.at += if is_there { prefix.len() } else { 0 };
        is_there
    }

    pub(super) fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        let taken = &rest[..rest.find(|symbol| !wanted(symbol)).unwrap_or(rest.len())];
        self.at += taken.len();
        taken
    }

    /// From `start` to here. Text that substitution has made can only point at its whole word.
    fn span_from(&self, start: usize) -> Span {
        let file = self.script.span.file;
        self.script.offset.map_or(self.script.span, |at| Span::new(file, at + start..at + self.at))
    }

    fn unclosed(&mut self, start: usize, mark: &str) -> Diagnostic {
        self.at = start + 1;
        Diagnostic::error(format!("this `{mark}` is never closed")).at(self.span_from(start))
    }

    /// The next command, unless the script or its bracket ends here.
    pub(super) fn command(&mut self) -> Result<Option<Command>> {
        let mut words = Vec::new();
        loop {
            self.take_while(|symbol| symbol.is_whitespace() && symbol != '\n');
            if self.take("\\\n") {
                continue;
            }
            if self.take("\n") || self.take(";") {
                if words.is_empty() {
                    continue;
                }
                break;
            }
            if self.rest().chars().next().is_none_or(|symbol| symbol == ']' && self.depth > 0) {
                break;
            }
            if words.is_empty() && self.take("#") {
                self.skip_comment();
            } else {
                words.push(self.word()?);
            }
        }
        Ok((!words.is_empty()).then_some(Command { words }))
    }

    /// A backslash continues a comment, as it does a command.
    fn skip_comment(&mut self) {
        loop {
            self.take_while(|symbol| !matches!(symbol, '\n' | '\\'));
            if !self.take("\\") {
                return;
            }
            self.at += self.rest().chars().next().map_or(0, char::len_utf8);
        }
    }

    fn ends_word(&self, rest: &str) -> bool {
        let ends = |symbol: char| symbol.is_whitespace() || symbol == ';';
        rest.chars().next().is_none_or(|symbol| ends(symbol) || symbol == ']' && self.depth > 0)
            || rest.starts_with("\\\n")
    }

    fn word(&mut self) -> Result<RawWord> {
        let expands = self.rest().strip_prefix("{*}").is_some_and(|rest| !self.ends_word(rest));
        self.at += if expands { 3 } else { 0 };
        let (start, is_braced) = (self.at, self.rest().starts_with('{'));
        let parts = match self.delimited()? {
            Some(parts) => parts,
            None => self.parts(&|parser| parser.ends_word(parser.rest()))?,
        };
        let span = self.span_from(start);
        if !self.ends_word(self.rest()) {
            let mark = if is_braced { "brace" } else { "quote" };
            let message = format!("a space is missing after the closing {mark}");
            return Err(Diagnostic::error(message).at(span));
        }
        if self.script.text[start..self.at] == *"\\ " {
            let message = "a space after this backslash keeps it from continuing the line";
            return Err(Diagnostic::error(message).at(span));
        }
        let offset = self.script.offset.filter(|_| is_braced).map(|at| at + start + 1);
        Ok(RawWord { parts, span, offset, expands })
    }

    /// A word in braces or quotes, if one starts here.
    pub(super) fn delimited(&mut self) -> Result<Option<Vec<Part>>> {
        let start = self.at;
        if self.rest().starts_with('{') {
            let end = closing_brace(self.rest()).ok_or_else(|| self.unclosed(start, "{"))?;
            // Two spaces for two bytes, so that places in a body stay right.
            let text = self.rest()[1..end].replace("\\\n", "  ");
            self.at += end + 1;
            return Ok(Some(vec![Part::Text(text)]));
        }
        if !self.take("\"") {
            return Ok(None);
        }
        let parts = self.parts(&|parser| parser.rest().starts_with('"'))?;
        if self.take("\"") { Ok(Some(parts)) } else { Err(self.unclosed(start, "\"")) }
    }

    pub(super) fn parts(&mut self, is_end: &dyn Fn(&Parser) -> bool) -> Result<Vec<Part>> {
        let mut parts = Vec::new();
        while let Some(first) = self.rest().chars().next().filter(|_| !is_end(self)) {
            if let Some(part) = self.substitution()? {
                parts.push(part);
                continue;
            }
            let (symbol, length) =
                if first == '\\' { unescape(self.rest()) } else { (first, first.len_utf8()) };
            self.at += length;
            match parts.last_mut() {
                Some(Part::Text(text)) => text.push(symbol),
                _ => parts.push(Part::Text(symbol.into())),
            }
        }
        Ok(parts)
    }

    /// A `$variable` or a `[script]`, if one starts here.
    pub(super) fn substitution(&mut self) -> Result<Option<Part>> {
        let start = self.at;
        if self.take("[") {
            let commands = self.nested(start, "]", |parser| {
                std::iter::from_fn(|| parser.command().transpose()).collect()
            })?;
            return Ok(Some(Part::Script(commands)));
        }
        if self.take("${") {
            let name = self.take_while(|symbol| symbol != '}').to_owned();
            if !self.take("}") {
                return Err(self.unclosed(start, "${"));
            }
            return Ok(Some(Part::Variable { name, index: None, span: self.span_from(start) }));
        }
        if !self.take("$") {
            return Ok(None);
        }
        let in_name = |symbol: char| symbol.is_ascii_alphanumeric() || symbol == '_';
        while !self.take_while(in_name).is_empty() || self.take("::") {}
        let name = self.script.text[start + 1..self.at].to_owned();
        if name.is_empty() {
            return Ok(Some(Part::Text("$".into())));
        }
        let open = self.at;
        let index = |parser: &mut Parser| parser.parts(&|parser| parser.rest().starts_with(')'));
        let index = if self.take("(") { Some(self.nested(open, ")", index)?) } else { None };
        Ok(Some(Part::Variable { name, index, span: self.span_from(start) }))
    }

    /// Reads what follows the bracket at `open`, and then the closing one.
    fn nested<T>(
        &mut self,
        open: usize,
        close: &str,
        inside: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        if self.depth == MAX_NESTING {
            let message = format!("brackets nest more than {MAX_NESTING} deep");
            return Err(Diagnostic::error(message).at(self.span_from(open)));
        }
        self.depth += 1;
        let inside = inside(self)?;
        self.depth -= 1;
        let mark = &self.script.text[open..=open];
        if self.take(close) { Ok(inside) } else { Err(self.unclosed(open, mark)) }
    }
}

/// Where the brace that `text` starts with is closed.
pub(super) fn closing_brace(text: &str) -> Option<usize> {
    let (mut depth, mut bytes) = (0usize, text.bytes().enumerate());
    while let Some((at, byte)) = bytes.next() {
        match byte {
            b'\\' => drop(bytes.next()),
            b'{' => depth += 1,
            b'}' if depth == 1 => return Some(at),
            b'}' => depth -= 1,
            _ => {}
        }
    }
    None
}

/// What the backslash that `text` starts with stands for, and the bytes that it takes.
pub(super) fn unescape(text: &str) -> (char, usize) {
    match text[1..].chars().next() {
        None => ('\\', 1),
        Some('\n') => (' ', text.len() - text[2..].trim_start_matches([' ', '\t']).len()),
        Some('n') => ('\n', 2),
        Some('r') => ('\r', 2),
        Some('t') => ('\t', 2),
        Some(other) => (other, 1 + other.len_utf8()),
    }
}
