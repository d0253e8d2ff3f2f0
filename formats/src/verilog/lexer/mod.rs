//! The stream of tokens, with macros expanded, conditions applied and included files inserted.

mod directives;

use std::rc::Rc;
use std::sync::Arc;

use netsim_cells::Time;
use netsim_netlist::{Diagnostic, FileId, Sources, Span};
use rustc_hash::FxHashMap;

use super::token::{KEYWORDS, Piece, Token, common_piece, first_piece};
use crate::common::Result;
use crate::common::store::{Store, Symbol};
use crate::common::syntax::deeper;
use crate::limits::MAX_NESTING;

/// What expanding a macro costs beyond its length, so that empty ones are bounded too.
const EXPANSION_COST: usize = 4;

#[derive(Clone, Copy, Debug)]
pub(super) struct Timescale {
    pub(super) unit: Time,
    pub(super) precision: Time,
}

impl Default for Timescale {
    fn default() -> Timescale {
        Timescale { unit: Time::from_ns(1), precision: Time::from_ps(1) }
    }
}

/// The text that is left to read of a file, a macro's body or a macro's argument.
#[derive(Clone, Debug)]
struct Frame {
    text: Arc<String>,
    rest: Span,
    arguments: Option<Rc<FxHashMap<Symbol, Frame>>>,
}

impl Frame {
    fn rest(&self) -> &str {
        &self.text[self.rest.start as usize..self.rest.end as usize]
    }

    fn slice(&self, span: Span) -> &str {
        &self.text[span.start as usize..span.end as usize]
    }

    fn take(&mut self, length: usize) -> Span {
        let taken = Span { end: self.rest.start + length as u32, ..self.rest };
        self.rest.start = taken.end;
        taken
    }

    /// The next piece that is not blank.
    #[inline]
    fn piece(&mut self) -> Option<(Piece, Span)> {
        while self.rest.start < self.rest.end {
            let (piece, length) = first_piece(self.rest());
            let span = self.take(length);
            if piece != Piece::Blank {
                return Some((piece, span));
            }
        }
        None
    }

    /// The rest of the line, and the lines that backslashes join to it.
    fn line(&mut self) -> Frame {
        let rest = self.rest();
        let mut ends = rest.match_indices('\n').map(|(at, _)| at);
        let length = ends.find(|at| !rest[..*at].ends_with('\\')).unwrap_or(rest.len());
        Frame { rest: self.take(length), ..self.clone() }
    }
}

#[derive(Clone, Debug)]
struct Macro {
    parameters: Option<Vec<Symbol>>,
    body: Frame,
}

/// The state of the preprocessor. A clone continues from the same place. Macros and the timescale
/// carry over from file to file.
#[derive(Clone, Debug)]
pub(crate) struct Lexer {
    frame: Frame,
    outer: Vec<Frame>,
    macros: Rc<FxHashMap<Symbol, Rc<Macro>>>,
    /// The `ifdef`s whose chosen branch is being read.
    conditions: Vec<Span>,
    pub(super) timescale: Timescale,
    pub(super) allows_implicit_nets: bool,
    /// Between `celldefine and `endcelldefine.
    pub(super) is_in_cell: bool,
    /// The attribute just before the latest token, if it mentions `init`.
    pub(super) init_attribute: Option<Span>,
}

impl Default for Lexer {
    fn default() -> Lexer {
        Lexer {
            frame: Frame { text: Arc::default(), rest: Span::NONE, arguments: None },
            outer: Vec::new(),
            macros: Rc::default(),
            conditions: Vec::new(),
            timescale: Timescale::default(),
            allows_implicit_nets: true,
            is_in_cell: false,
            init_attribute: None,
        }
    }
}

fn whole(file: FileId, sources: &Sources) -> Frame {
    let text = Arc::clone(sources.text(file));
    Frame { rest: Span::new(file, 0..text.len()), text, arguments: None }
}

impl Lexer {
    pub(super) fn open(&mut self, file: FileId, sources: &Sources) {
        self.frame = whole(file, sources);
    }

    #[inline]
    pub(super) fn next(
        &mut self,
        store: &mut Store,
        sources: &mut Sources,
    ) -> Result<(Token, Span)> {
        self.init_attribute = None;
        let Frame { text, rest, arguments } = &mut self.frame;
        let common = common_piece(&text.as_bytes()[..rest.end as usize], rest.start as usize);
        let Some((piece, start, end)) = common.filter(|_| arguments.is_none()) else {
            return self.next_of_any_kind(store, sources);
        };
        rest.start = end as u32;
        store.look_ahead(text, start);
        let token = match piece {
            Piece::Token(token) => token,
            _ => word_token(store.intern(&text[start..end])),
        };
        Ok((token, Span::new(rest.file, start..end)))
    }

    fn next_of_any_kind(
        &mut self,
        store: &mut Store,
        sources: &mut Sources,
    ) -> Result<(Token, Span)> {
        loop {
            let Some((piece, span)) = self.frame.piece() else {
                match (self.outer.pop(), self.conditions.last()) {
                    (Some(outer), _) => self.frame = outer,
                    (None, Some(open)) => return Err(unclosed(*open)),
                    (None, None) => {
                        let end = self.frame.text.trim_end().len();
                        return Ok((Token::End, Span::new(self.frame.rest.file, end..end)));
                    }
                }
                continue;
            };
            let text = self.frame.slice(span);
            match piece {
                Piece::Token(token) => return Ok((token, span)),
                Piece::Escaped => return Ok((Token::Name(store.intern(&text[1..])), span)),
                Piece::Word => {
                    let word = store.intern(text);
                    let argument = self.frame.arguments.as_ref().and_then(|all| all.get(&word));
                    let Some(argument) = argument.cloned() else {
                        return Ok((word_token(word), span));
                    };
                    self.enter(argument, store, span)?;
                }
                Piece::Directive => self.directive(span, store, sources)?,
                Piece::Attribute if mentions_init(text) => self.init_attribute = Some(span),
                Piece::Attribute | Piece::Blank => {}
                // A backslash continues a macro's body on the next line.
                Piece::Bad(_) if text == "\\" && !self.outer.is_empty() => {}
                Piece::Bad(problem) => return Err(Diagnostic::error(problem).at(span)),
            }
        }
    }

    fn enter(&mut self, frame: Frame, store: &mut Store, span: Span) -> Result<()> {
        deeper(self.outer.len(), MAX_NESTING, "macros and included files", span)?;
        store.spend(frame.rest().len() + EXPANSION_COST, span)?;
        self.outer.push(std::mem::replace(&mut self.frame, frame));
        Ok(())
    }
}

#[inline]
fn word_token(word: Symbol) -> Token {
    KEYWORDS.get(word.index()).copied().map_or(Token::Name(word), Token::Fixed)
}

fn mentions_init(attribute: &str) -> bool {
    attribute.split([',', '*']).any(|part| part.split('=').next().map(str::trim) == Some("init"))
}

fn unclosed(condition: Span) -> Diagnostic {
    Diagnostic::error("this condition has no `endif").at(condition)
}
