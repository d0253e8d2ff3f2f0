//! Splits text into tokens.

use std::ops::Range;

use logos::{Lexer, Logos};
use netsim_netlist::{Diagnostic, FileId, Span};

use super::{Outcome, error};
use crate::limits::{MAX_TOKENS, MAX_WORD_BYTES};

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
// The wide, narrow and zero-width spaces are what word processors and web pages leave behind.
#[logos(skip r"[ \t\r\f\u{a0}\u{2000}-\u{200b}\u{202f}\u{2060}\u{3000}\u{feff}]")]
pub enum Kind {
    #[regex(r"[A-Za-z_\u{b5}\u{3bc}]", word)]
    Word,
    #[regex("[0-9]", number)]
    Number,
    #[token("\"", string)]
    String,
    #[token("//", line_comment)]
    #[token("#", line_comment)]
    #[token("/*", block_comment)]
    #[token("\n")]
    Blank,
    #[regex(r"[-+*/%!&|^<>=.,:;?$(){}\[\]]")]
    #[regex(r"\*\*|<<|>>|&&|\|\||[<>=!]=|\.\.=?")]
    Sign,
    End,
}

#[derive(Clone, Copy, Debug)]
pub struct Token {
    pub kind: Kind,
    pub starts_line: bool,
    pub span: Span,
}

fn bump_while(lexer: &mut Lexer<Kind>, wanted: impl Fn(char) -> bool) {
    let rest = lexer.remainder();
    lexer.bump(rest.find(|character| !wanted(character)).unwrap_or(rest.len()));
}

fn word(lexer: &mut Lexer<Kind>) {
    bump_while(lexer, |c| c.is_ascii_alphanumeric() || matches!(c, '_' | 'µ' | 'μ'));
}

/// Takes the digits, fraction, exponent and unit as one token. The parser splits it.
fn number(lexer: &mut Lexer<Kind>) {
    let continues = |lexer: &mut Lexer<Kind>, signs: &[u8]| {
        if matches!(lexer.remainder().as_bytes(), [sign, b'0'..=b'9', ..] if signs.contains(sign)) {
            lexer.bump(1);
            word(lexer);
        }
    };
    word(lexer);
    continues(lexer, b".");
    if lexer.slice().ends_with(['e', 'E']) && !lexer.slice().contains(['x', 'X']) {
        continues(lexer, b"+-");
    }
}

fn string(lexer: &mut Lexer<Kind>) -> bool {
    bump_while(lexer, |character| !matches!(character, '"' | '\n'));
    let closed = lexer.remainder().starts_with('"');
    lexer.bump(usize::from(closed));
    closed
}

fn line_comment(lexer: &mut Lexer<Kind>) {
    bump_while(lexer, |character| character != '\n');
}

fn block_comment(lexer: &mut Lexer<Kind>) -> bool {
    lexer.remainder().find("*/").map(|length| lexer.bump(length + 2)).is_some()
}

/// The tokens of `text[range]`, followed by an `End`. `count` is the number of tokens in the design
/// so far.
pub fn tokenize(
    file: FileId,
    text: &str,
    range: Range<usize>,
    count: &mut usize,
) -> Outcome<Vec<Token>> {
    let mut lexer = Kind::lexer(&text[range.clone()]);
    let mut tokens: Vec<Token> = Vec::new();
    let mut starts_line = false;
    while let Some(kind) = lexer.next() {
        let start = range.start + lexer.span().start;
        let span = Span::new(file, start..range.start + lexer.span().end);
        let kind = kind.map_err(|()| stray(&text[start..], span))?;
        if kind == Kind::Blank {
            starts_line |= lexer.slice().contains('\n');
            continue;
        }
        *count += 1;
        if *count > MAX_TOKENS {
            return Err(error(span, format!("the design has more than {MAX_TOKENS} tokens"))
                .help("write what repeats as a loop, or give a generated netlist as Verilog"));
        }
        if lexer.span().len() > MAX_WORD_BYTES {
            return Err(error(span, format!("this is longer than {MAX_WORD_BYTES} bytes")));
        }
        tokens.push(Token { kind, starts_line: std::mem::take(&mut starts_line), span });
    }
    let end = tokens.last().map_or(range.start, |last| last.span.end as usize);
    tokens.push(Token { kind: Kind::End, starts_line: true, span: Span::new(file, end..end) });
    Ok(tokens)
}

/// Says why the start of `rest` is no token.
fn stray(rest: &str, span: Span) -> Diagnostic {
    let character = rest.chars().next().unwrap_or_default();
    let (what, help) = match character {
        '"' if rest.lines().next().is_some_and(|line| line.contains(['“', '”'])) => {
            ("a string that ends in a curly quote", "write a straight quote, \"")
        }
        '"' => ("a string that is never closed", "end it with \" on the same line"),
        '/' => ("a comment that is never closed", "end it with `*/`"),
        '“' | '”' | '„' | '‘' | '’' | '«' | '»' => {
            ("a curly quote", "write a straight quote, \"")
        }
        '\'' => ("a single quote", "strings take \", and a constant bus is `bits(value, width)`"),
        '−' | '–' | '—' | '‑' => ("a typographic dash", "write a plain `-`"),
        '×' | '·' => ("a typographic times sign", "write `*`"),
        '…' => ("an ellipsis", "a range is written `a..b`"),
        '≤' | '≥' | '≠' => ("a typographic comparison", "write `<=`, `>=` or `!=`"),
        '~' | '¬' => ("a sign that the language does not have", "`!` inverts"),
        _ if character.is_control() || character == char::REPLACEMENT_CHARACTER => {
            let message = format!("found the byte {:#04x}, which is not text", character as u32);
            return error(span, message).help("is this a binary or damaged file?");
        }
        _ => {
            return error(span, format!("unexpected character `{character}`"))
                .help("names are made of ASCII letters, digits and `_`");
        }
    };
    error(span, format!("found {what}")).help(help)
}
