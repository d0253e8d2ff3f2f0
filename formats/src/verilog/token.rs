//! Splits Verilog text into words, numbers and marks.

use crate::common::store::Symbol;

/// The reserved words that the reader acts on or refuses. Any other word is a name.
#[rustfmt::skip]
pub(crate) const KEYWORDS: &[&str] = &[
    "always", "always_comb", "always_ff", "always_latch", "and", "assign", "begin", "buf", "bufif0",
    "bufif1", "case", "casex", "casez", "cmos", "defparam", "else", "end", "endmodule",
    "endprimitive", "endspecify", "event", "for", "force", "forever", "fork", "function",
    "generate", "genvar", "highz0", "highz1", "if", "ifnone", "initial", "inout", "input",
    "integer", "localparam", "macromodule", "module", "nand", "negedge", "nmos", "nor", "not",
    "notif0", "notif1", "or", "output", "parameter", "pmos", "posedge", "primitive", "pull0",
    "pull1", "pulldown", "pullup", "rcmos", "real", "realtime", "reg", "repeat", "rnmos", "rpmos",
    "rtran", "rtranif0", "rtranif1", "scalared", "signed", "specify", "specparam", "strong0",
    "strong1", "supply0", "supply1", "task", "time", "tran", "tranif0", "tranif1", "tri", "tri0",
    "tri1", "triand", "trior", "trireg", "uwire", "vectored", "wait", "wand", "weak0", "weak1",
    "while", "wire", "wor", "xnor", "xor",
];

/// Operators and punctuation. A longer one comes before any that it starts with.
const MARKS: &[&str] = &[
    ",", "(", ")", ";", ".", "[", "]", "#", ":", "{", "}", "===", "==", "=>", "=", "&&&", "&&",
    "&", "||", "|", "~&", "~|", "~^", "~", "^~", "^", "!==", "!=", "!", "?", "@", "<<<", "<<",
    "<=", "<", ">>>", ">>", ">=", ">", "+:", "+", "-:", "-", "**", "*>", "*", "/", "%",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Token {
    Name(Symbol),
    /// A keyword or a mark.
    Fixed(&'static str),
    /// `12`, `1.5` or `2e-3`.
    Decimal,
    /// `'hff`, without the size before it.
    Based,
    /// `$display`.
    System,
    Text,
    End,
}

/// A stretch of text, before macros are expanded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Piece {
    Word,
    /// A name after a backslash.
    Escaped,
    /// A name after a backtick.
    Directive,
    Attribute,
    /// White space or a comment.
    Blank,
    Token(Token),
    /// Text that is no token, with the message for it.
    Bad(&'static str),
}

#[inline]
pub(super) fn is_word_byte(byte: u8) -> bool {
    const IS_WORD_BYTE: [bool; 256] = {
        let (mut table, mut byte) = ([false; 256], 0u8);
        while byte.is_ascii() {
            table[byte as usize] = byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'$';
            byte += 1;
        }
        table
    };
    IS_WORD_BYTE[usize::from(byte)]
}

#[inline]
fn run(text: &[u8], from: usize, belongs: impl Fn(u8) -> bool) -> usize {
    from + text[from..].iter().take_while(|byte| belongs(**byte)).count()
}

/// A fast path: the next piece with its start and end, if it is a word or common punctuation.
/// Nearly all of a netlist is those and spaces.
#[inline]
pub(super) fn common_piece(text: &[u8], mut start: usize) -> Option<(Piece, usize, usize)> {
    loop {
        let mark = match *text.get(start)? {
            b' ' | b'\n' | b'\t' => {
                start += 1;
                continue;
            }
            b'a'..=b'z' | b'A'..=b'Z' | b'_' => {
                return Some((Piece::Word, start, run(text, start + 1, is_word_byte)));
            }
            b'(' if text.get(start + 1) != Some(&b'*') => "(",
            b')' => ")",
            b',' => ",",
            b';' => ";",
            b'.' => ".",
            _ => return None,
        };
        return Some((Piece::Token(Token::Fixed(mark)), start, start + 1));
    }
}

/// The first piece of `source`, which is not empty, and its length.
#[inline]
pub(super) fn first_piece(source: &str) -> (Piece, usize) {
    let text = source.as_bytes();
    match text {
        [b'a'..=b'z' | b'A'..=b'Z' | b'_', ..] => (Piece::Word, run(text, 1, is_word_byte)),
        [b' ' | b'\t' | b'\n' | b'\x0c' | b'\x1a', ..] => {
            (Piece::Blank, run(text, 1, |byte| byte.is_ascii_whitespace()))
        }
        [b'\\', ..] => match run(text, 1, |byte| byte > b' ') {
            1 => (Piece::Bad("a backslash must be followed by a name"), 1),
            end => (Piece::Escaped, end),
        },
        [b'0'..=b'9', ..] => (Piece::Token(Token::Decimal), decimal(text)),
        [b'\'', ..] => based(text),
        [b'`', ..] => (Piece::Directive, run(text, 1, is_word_byte)),
        [b'$', ..] => (Piece::Token(Token::System), run(text, 1, is_word_byte)),
        [b'/', b'/', ..] => (Piece::Blank, source.find('\n').unwrap_or(text.len())),
        [b'/', b'*', ..] => match source[2..].find("*/") {
            Some(length) => (Piece::Blank, length + 4),
            None => (Piece::Bad("this comment never ends"), 2),
        },
        [b'(', b'*', ..] if !source[2..].trim_start().starts_with(')') => attribute(text),
        [b'"', ..] => match string(text) {
            Some(length) => (Piece::Token(Token::Text), length),
            None => (Piece::Bad("this string never ends"), 1),
        },
        _ => match MARKS
            .iter()
            .find(|mark| mark.as_bytes()[0] == text[0] && source.starts_with(**mark))
        {
            Some(mark) => (Piece::Token(Token::Fixed(mark)), mark.len()),
            None => {
                let length = source.ceil_char_boundary(1);
                let is_space = source[..length].trim().is_empty();
                (
                    if is_space {
                        Piece::Blank
                    } else {
                        Piece::Bad("this character is not Verilog")
                    },
                    length,
                )
            }
        },
    }
}

fn decimal(text: &[u8]) -> usize {
    let digits = |from| run(text, from, |byte| byte.is_ascii_digit() || byte == b'_');
    let mut end = digits(0);
    if let [b'.', b'0'..=b'9', ..] = text[end..] {
        end = digits(end + 1);
    }
    match text[end..] {
        [b'e' | b'E', b'0'..=b'9', ..] | [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => {
            digits(end + 2)
        }
        _ => end,
    }
}

fn based(text: &[u8]) -> (Piece, usize) {
    let base = 1 + usize::from(matches!(text.get(1), Some(b's' | b'S')));
    if !text.get(base).is_some_and(|letter| b"bodhBODH".contains(letter)) {
        return (Piece::Bad("expected a base after `'`: b, o, d or h"), 1);
    }
    let start = run(text, base + 1, |byte| byte == b' ' || byte == b'\t');
    let is_digit = |byte: u8| byte.is_ascii_hexdigit() || b"xXzZ?_".contains(&byte);
    (Piece::Token(Token::Based), run(text, start, is_digit))
}

fn string(text: &[u8]) -> Option<usize> {
    let mut at = 1;
    loop {
        match text.get(at)? {
            b'"' => return Some(at + 1),
            b'\n' => return None,
            b'\\' => at += 2,
            _ => at += 1,
        }
    }
}

fn attribute(text: &[u8]) -> (Piece, usize) {
    let mut at = 2;
    loop {
        let step = match text[at..] {
            [b'*', b')', ..] => return (Piece::Attribute, at + 2),
            [b'"', ..] => string(&text[at..]),
            [] => None,
            _ => Some(1),
        };
        let Some(step) = step else { return (Piece::Bad("this attribute never ends"), 2) };
        at += step;
    }
}
