//! Compiler directives: macros, conditions, included files and the timescale.

use std::path::Path;
use std::rc::Rc;
use std::sync::Arc;

use netsim_cells::Time;
use netsim_netlist::{Diagnostic, Sources, Span};
use rustc_hash::FxHashMap;

use super::{Frame, Lexer, Macro, Timescale, unclosed, whole};
use crate::common::Result;
use crate::common::store::{Store, Symbol};
use crate::input::read_source;
use crate::verilog::token::{Piece, Token};

/// Directives that change nothing here, and take no argument.
const BARE_DIRECTIVES: &str = "nounconnected_drive end_keywords protect \
    endprotect delay_mode_path delay_mode_distributed suppress_faults nosuppress_faults \
    enable_portfaults disable_portfaults accelerate noaccelerate expand_vectornets";

impl Lexer {
    pub(super) fn directive(
        &mut self,
        span: Span,
        store: &mut Store,
        sources: &mut Sources,
    ) -> Result<()> {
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
                self.allows_implicit_nets = match store.name(kind) {
                    "wire" | "tri" | "uwire" => true,
                    "none" => false,
                    other => {
                        let message =
                            format!("`{other}` is outside the Verilog subset that netsim reads");
                        return Err(Diagnostic::error(message).at(span));
                    }
                };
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

    /// Skips to the matching `endif`. With `may_enter`, it stops early at an `else`, or an `elsif`
    /// whose macro is defined.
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
                // An unclosed comment is an error even here, because searching for the end of many
                // would take quadratic time.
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
        let file = known
            .map_or_else(|| read_source(&path, sources).map_err(|error| error.at(quoted)), Ok)?;
        if known.is_none() {
            // The budget is charged its length once on entering it, and may be again while it is
            // parsed.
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
