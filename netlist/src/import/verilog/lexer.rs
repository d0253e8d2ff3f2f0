//! The stream of tokens, with macros, conditions and included files worked in.

use std::path::Path;
use std::rc::Rc;
use std::sync::Arc;

use netsim_cells::Time;
use rustc_hash::FxHashMap;

use super::token::{Piece, Token, first_piece};
use crate::import::store::{Result, Store, Symbol, deeper};
use crate::{Diagnostic, FileId, Sources, Span};

/// Directives that change nothing here, and take no argument.
const BARE_DIRECTIVES: &str = "nounconnected_drive end_keywords protect \
    endprotect delay_mode_path delay_mode_distributed suppress_faults nosuppress_faults \
    enable_portfaults disable_portfaults accelerate noaccelerate expand_vectornets";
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

/// What is left to read of a file, a macro or an argument of one.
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
        let text = &self.text.as_bytes()[..self.rest.end as usize];
        while let Some(b' ' | b'\n') = text.get(self.rest.start as usize) {
            self.rest.start += 1;
        }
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

/// A copy reads on from the same place. Macros and the timescale carry over from file to file.
#[derive(Clone, Debug)]
pub(in crate::import) struct Lexer {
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

    pub(super) fn next(
        &mut self,
        store: &mut Store,
        sources: &mut Sources,
    ) -> Result<(Token, Span)> {
        self.init_attribute = None;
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
                        return Ok((
                            Store::keyword(word).map_or(Token::Name(word), Token::Fixed),
                            span,
                        ));
                    };
                    self.enter(argument, store, span)?;
                }
                Piece::Directive => self.directive(span, store, sources)?,
                Piece::Attribute if mentions_init(text) => self.init_attribute = Some(span),
                Piece::Attribute | Piece::Blank => {}
                // A line of a macro ends in a backslash.
                Piece::Bad(_) if text == "\\" && !self.outer.is_empty() => {}
                Piece::Bad(problem) => return Err(Diagnostic::error(problem).at(span)),
            }
        }
    }

    fn enter(&mut self, frame: Frame, store: &mut Store, span: Span) -> Result<()> {
        deeper(self.outer.len(), "macros and included files", span)?;
        store.spend(frame.rest().len() + EXPANSION_COST, span)?;
        self.outer.push(std::mem::replace(&mut self.frame, frame));
        Ok(())
    }

    fn directive(&mut self, span: Span, store: &mut Store, sources: &mut Sources) -> Result<()> {
        let text = Arc::clone(&self.frame.text);
        let word = &text[span.start as usize + 1..span.end as usize];
        match word {
            "define" => self.define(span, store)?,
            "undef" => {
                let name = self.macro_name(span, store)?;
                self.macros_mut(store, span)?.remove(&name);
            }
            "ifdef" | "ifndef" => {
                let name = self.macro_name(span, store)?;
                self.conditions.push(span);
                if self.macros.contains_key(&name) != (word == "ifdef") {
                    self.skip_branches(true, store)?;
                }
            }
            "else" | "elsif" | "endif" if self.conditions.is_empty() => {
                return Err(Diagnostic::error(format!("`{word} has no `ifdef before it")).at(span));
            }
            "else" | "elsif" => self.skip_branches(false, store)?,
            "endif" => _ = self.conditions.pop(),
            "include" => self.include(span, store, sources)?,
            "timescale" => self.timescale = self.read_timescale(span)?,
            "default_nettype" => {
                let kind = self.macro_name(span, store)?;
                self.allows_implicit_nets = store.name(kind) != "none";
            }
            "celldefine" | "endcelldefine" => self.is_in_cell = word == "celldefine",
            "resetall" => {
                (self.timescale, self.allows_implicit_nets) = (Timescale::default(), true)
            }
            "line" | "pragma" | "begin_keywords" | "default_decay_time" => _ = self.frame.line(),
            _ if BARE_DIRECTIVES.split(' ').any(|bare| bare == word) => {}
            _ => {
                let Some(known) = store.find(word).and_then(|name| self.macros.get(&name)) else {
                    return Err(Diagnostic::error(format!("the macro `{word}` is not defined"))
                        .at(span)
                        .suggest(word, self.macros.keys().map(|name| store.name(*name))));
                };
                let known = Rc::clone(known);
                let arguments = known.parameters.as_ref().map(|names| self.arguments(names, span));
                let body = Frame { arguments: arguments.transpose()?, ..known.body.clone() };
                self.enter(body, store, span)?;
            }
        }
        Ok(())
    }

    fn macros_mut(
        &mut self,
        store: &mut Store,
        span: Span,
    ) -> Result<&mut FxHashMap<Symbol, Rc<Macro>>> {
        if Rc::strong_count(&self.macros) > 1 {
            store.spend(self.macros.len(), span)?;
        }
        Ok(Rc::make_mut(&mut self.macros))
    }

    fn macro_name(&mut self, directive: Span, store: &mut Store) -> Result<Symbol> {
        match self.frame.piece() {
            Some((Piece::Word, span)) => Ok(store.intern(self.frame.slice(span))),
            _ => Err(Diagnostic::error("expected a name after this directive").at(directive)),
        }
    }

    fn define(&mut self, span: Span, store: &mut Store) -> Result<()> {
        let name = self.macro_name(span, store)?;
        let mut body = self.frame.line();
        let mut parameters = None;
        if body.rest().starts_with('(') {
            let Some(close) = body.rest().find(')') else {
                return Err(Diagnostic::error("the parameters of this macro have no `)`").at(span));
            };
            let names = body.rest()[1..close].split(',');
            parameters = Some(names.map(|name| store.intern(name.trim())).collect());
            body.take(close + 1);
        }
        self.macros_mut(store, span)?.insert(name, Rc::new(Macro { parameters, body }));
        Ok(())
    }

    fn arguments(&mut self, names: &[Symbol], call: Span) -> Result<Rc<FxHashMap<Symbol, Frame>>> {
        let wrong = || {
            let message = format!("this macro needs {} arguments in parentheses", names.len());
            Diagnostic::error(message).at(call)
        };
        if !matches!(self.frame.piece(), Some((Piece::Token(Token::Fixed("(")), _))) {
            return Err(wrong());
        }
        let (mut values, mut start, mut depth) = (Vec::new(), self.frame.rest.start, 1);
        while depth > 0 {
            let (piece, span) = self.frame.piece().ok_or_else(wrong)?;
            let Piece::Token(Token::Fixed(mark)) = piece else { continue };
            depth += i32::from(matches!(mark, "(" | "[" | "{"));
            depth -= i32::from(matches!(mark, ")" | "]" | "}"));
            if depth == 0 || depth == 1 && mark == "," {
                values.push(Frame {
                    rest: Span { start, end: span.start, ..span },
                    ..self.frame.clone()
                });
                start = span.end;
            }
        }
        if values.len() != names.len() {
            return Err(wrong());
        }
        Ok(Rc::new(names.iter().copied().zip(values).collect()))
    }

    /// Skips to the `endif`, or if `may_enter` to the first later branch that holds.
    fn skip_branches(&mut self, may_enter: bool, store: &mut Store) -> Result<()> {
        let mut depth = 0;
        while let Some((piece, span)) = self.frame.piece() {
            match (piece, self.frame.slice(span)) {
                (Piece::Directive, "`ifdef" | "`ifndef") => depth += 1,
                (Piece::Directive, "`endif") if depth > 0 => depth -= 1,
                (Piece::Directive, "`endif") => {
                    self.conditions.pop();
                    return Ok(());
                }
                (Piece::Directive, "`else") if depth == 0 && may_enter => return Ok(()),
                (Piece::Directive, "`elsif") if depth == 0 && may_enter => {
                    let name = self.macro_name(span, store)?;
                    if self.macros.contains_key(&name) {
                        return Ok(());
                    }
                }
                // Looking for the end of each of many such openings would take quadratic time.
                (Piece::Bad(problem), "/*" | "(*") => {
                    return Err(Diagnostic::error(problem).at(span));
                }
                _ => {}
            }
        }
        Err(unclosed(self.conditions.last().copied().unwrap_or(self.frame.rest)))
    }

    fn include(&mut self, span: Span, store: &mut Store, sources: &mut Sources) -> Result<()> {
        let Some((Piece::Token(Token::Text), quoted)) = self.frame.piece() else {
            return Err(Diagnostic::error("expected a file name in quotes").at(span));
        };
        let name = Path::new(self.frame.slice(quoted).trim_matches('"'));
        let beside = Path::new(sources.name(span.file)).with_file_name("").join(name);
        let path = if beside.exists() || !name.exists() { beside } else { name.to_owned() };
        let known = sources.files().find(|file| Path::new(sources.name(*file)) == path);
        let file =
            known.map_or_else(|| sources.read(&path).map_err(|error| error.at(quoted)), Ok)?;
        if known.is_none() {
            // Entering it spends its length once, and reading it may spend that again.
            store.allow(2 * sources.text(file).len());
        }
        self.enter(whole(file, sources), store, span)
    }

    fn read_timescale(&mut self, span: Span) -> Result<Timescale> {
        let mut words = || {
            let (_, span) = self.frame.piece()?;
            Some(self.frame.slice(span).to_owned())
        };
        let words: Vec<String> = std::iter::from_fn(&mut words).take(5).collect();
        let time = |number: &str, unit: &str| {
            format!("{number}{unit}").parse::<Time>().ok().filter(|time| *time > Time::ZERO)
        };
        if let [number, unit, slash, fine_number, fine_unit] = &words[..]
            && let (Some(unit), Some(precision)) =
                (time(number, unit), time(fine_number, fine_unit))
            && slash == "/"
            && precision <= unit
        {
            return Ok(Timescale { unit, precision });
        }
        Err(Diagnostic::error("expected a unit and a precision, as in `timescale 1ns/1ps").at(span))
    }
}

fn mentions_init(attribute: &str) -> bool {
    attribute.split([',', '*']).any(|part| part.split('=').next().map(str::trim) == Some("init"))
}

fn unclosed(condition: Span) -> Diagnostic {
    Diagnostic::error("this condition has no `endif").at(condition)
}
