//! The statements of a test bench, and their patterns.

use super::Parser;
use crate::net::Outcome;
use crate::net::ast::{Action, Check, Fault, Glob, Piece, Stmt};
use crate::net::lexer::Kind;

const ACTIONS: [&str; 6] = ["flip", "scramble", "force", "release", "pulse", "slow"];

impl Parser<'_> {
    /// The rest of a statement whose keyword has been taken.
    pub(super) fn bench_statement(&mut self, keyword: &str) -> Outcome<Stmt> {
        Ok(match keyword {
            "check" => Stmt::Check(Box::new(self.check()?)),
            "at" | "every" => Stmt::Fault(Box::new(self.fault(keyword == "every")?)),
            "probe" => Stmt::Probe(self.separated(Parser::glob)?),
            "tally" => {
                let name = self.ident("a name for the tally")?;
                self.expect(":")?;
                Stmt::Tally(name, self.separated(Parser::glob)?)
            }
            "drift" => {
                let speed = Box::new(self.expression()?);
                // On a line of its own, `every` starts a fault.
                let every = self.eat_on_this_line("every").then(|| self.expression());
                Stmt::Drift(speed, every.transpose()?.map(Box::new))
            }
            "run" => {
                let length = Box::new(self.expression()?);
                let hold = self.eat_clause("until").then(|| {
                    self.expect("settled")?;
                    self.expect("for")?;
                    self.expression()
                });
                Stmt::Run(length, hold.transpose()?.map(Box::new))
            }
            _ => Stmt::Resolution(Box::new(self.expression()?)),
        })
    }

    fn check(&mut self) -> Outcome<Check> {
        let mut name = Vec::new();
        if self.after_path() == ":" {
            while name.is_empty() || self.eat(".") {
                name.push(self.place("a name for the check")?);
            }
            self.expect(":")?;
        }
        let takes_cells = self.at("no_upsets");
        let property = self.ident("a property, such as `known(q)`")?;
        self.expect("(")?;
        let (args, cells) = match takes_cells {
            true => (Vec::new(), self.list_until(")", Parser::glob)?),
            false => (self.arguments(")")?, Vec::new()),
        };
        let (from, settle) = (self.clause("from")?, self.clause("settle")?);
        let from = if from.is_some() { from } else { self.clause("from")? };
        Ok(Check { name, property, args, cells, from, settle })
    }

    fn fault(&mut self, repeats: bool) -> Outcome<Fault> {
        let time = self.expression()?;
        let verb = self.word();
        if !ACTIONS.contains(&verb) {
            let wanted = "`flip`, `scramble`, `force`, `release`, `pulse` or `slow`";
            return Err(self.unexpected(wanted).suggest(verb, ACTIONS));
        }
        self.bump();
        let targets = self.separated(Parser::glob)?;
        let strikes_nets = !matches!(verb, "flip" | "scramble");
        let into = (strikes_nets && self.eat_clause("into")).then(|| self.glob()).transpose()?;
        let required =
            |parser: &mut Self, word| parser.expect(word).and_then(|()| parser.expression());
        let duration = |parser: &mut Self| {
            parser.eat_on_this_line("for").then(|| parser.expression()).transpose()
        };
        let action = match verb {
            "flip" => Action::Flip,
            "scramble" => Action::Scramble,
            "release" => Action::Release,
            "force" => Action::Force { value: required(self, "=")?, duration: duration(self)? },
            "pulse" => Action::Pulse { duration: required(self, "for")? },
            _ => Action::Slow { by: required(self, "by")?, duration: duration(self)? },
        };
        let (from, until) =
            if repeats { (self.clause("from")?, self.clause("until")?) } else { (None, None) };
        Ok(Fault { repeats, time, action, targets, into, from, until })
    }

    /// Reads a pattern, which ends at the first white space.
    fn glob(&mut self) -> Outcome<Glob> {
        let start = self.peek().span;
        let mut pieces = Vec::new();
        while pieces.is_empty() || self.peek().span.start == self.previous().span.end {
            let token = self.peek();
            let piece = match (token.kind, self.word()) {
                (Kind::String, _) => self.unquoted(token),
                (Kind::Word | Kind::Number, text) | (_, text @ ("*" | "**" | "?" | "." | "$")) => {
                    text
                }
                (_, "[") if self.text_of(self.ahead(1)) == "*" => {
                    self.next += 2;
                    self.close(token.span, "]", "`]`")?;
                    pieces.push(Piece::Text("[*]".to_owned()));
                    continue;
                }
                (_, "[") if !pieces.is_empty() => {
                    pieces.extend(self.index()?.map(Piece::Value));
                    continue;
                }
                _ => break,
            };
            self.bump();
            pieces.push(Piece::Text(piece.to_owned()));
        }
        if pieces.is_empty() {
            return Err(self.unexpected("a pattern, such as `node[0].**`"));
        }
        Ok(Glob { pieces, span: self.since(start) })
    }
}
