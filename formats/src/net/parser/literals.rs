//! Numbers, times and strings.

use netsim_cells::Time;
use netsim_netlist::Span;

use super::Parser;
use crate::net::ast::{Node, Piece};
use crate::net::lexer::{Kind, Token};
use crate::net::{Outcome, error};

impl<'a> Parser<'a> {
    pub(super) fn number(&mut self) -> Outcome<Node> {
        let token = self.bump();
        let text = self.text_of(token).replace('_', "");
        let integer = |digits: &str, radix: u32| {
            i64::from_str_radix(digits, radix).map(Node::Int).map_err(|cause| {
                let why = match cause.kind() {
                    std::num::IntErrorKind::PosOverflow => "is too large for a 64-bit int",
                    _ => "is not a number",
                };
                error(token.span, format!("`{text}` {why}"))
            })
        };
        match text.get(..2) {
            Some("0x" | "0X") => return integer(&text[2..], 16),
            Some("0b" | "0B") => return integer(&text[2..], 2),
            _ => {}
        }
        let digits = text.trim_end_matches(char::is_alphabetic);
        let mut unit = &text[digits.len()..];
        let is_unit = |word: &str| Time::unit(&word.to_lowercase()).is_some();
        let next = self.peek();
        if unit.is_empty() && next.kind == Kind::Word && !next.starts_line && is_unit(self.word()) {
            unit = self.word();
            self.bump();
        }
        let span = self.since(token.span);
        if is_unit(unit) {
            let time = format!("{digits}{unit}").parse::<Time>();
            return time.map(Node::Time).map_err(|cause| error(span, cause.to_string()));
        }
        if unit.to_lowercase().ends_with("hz") {
            return Err(error(span, "a frequency cannot be given")
                .help("give the period, such as `10ns` or `1us / 133`"));
        }
        if !unit.is_empty() {
            return Err(error(span, format!("`{unit}` is not a unit"))
                .help("the units are fs, ps, ns, us, ms and s"));
        }
        if digits.bytes().all(|byte| byte.is_ascii_digit()) {
            return integer(digits, 10);
        }
        match digits.parse::<f64>() {
            Ok(real) if real.is_finite() => Ok(Node::Real(real)),
            Ok(_) => Err(error(span, format!("`{text}` is too large for a real"))),
            Err(_) => Err(error(span, format!("`{text}` is not a number"))),
        }
    }

    /// What stands between the quotes of a string.
    pub(super) fn unquoted(&self, token: Token) -> &'a str {
        &self.text[token.span.start as usize + 1..token.span.end as usize - 1]
    }

    /// A string, with `{expressions}` in it. `{{` and `}}` are the braces themselves.
    pub(super) fn string(&mut self) -> Outcome<Node> {
        let token = self.bump();
        let (file, end) = (token.span.file, token.span.end as usize - 1);
        let mut rest = self.unquoted(token);
        let mut pieces = Vec::new();
        while let Some((before, after)) = rest.split_once('{') {
            pieces.push(Piece::Text(before.replace("}}", "}")));
            if let Some(after) = after.strip_prefix('{') {
                pieces.push(Piece::Text("{".to_owned()));
                rest = after;
                continue;
            }
            let start = end - after.len();
            let Some((inside, after)) = after.split_once('}') else {
                return Err(error(Span::new(file, start - 1..start), "this `{` is never closed")
                    .help("write `{{` for the brace itself"));
            };
            let mut inner = Parser::new(file, self.text, start..start + inside.len(), self.shared)?;
            inner.depth = self.depth;
            pieces.push(Piece::Value(inner.expression()?));
            inner.expect_end("`}`")?;
            self.reads.append(&mut inner.reads);
            rest = after;
        }
        pieces.push(Piece::Text(rest.replace("}}", "}")));
        Ok(Node::String(pieces.into()))
    }
}
