//! The statements of a SPICE file, which the field calls cards.

use netsim_netlist::{Diagnostic, FileId, Span};

use crate::common::Result;

/// One statement, with its continuation lines.
#[derive(Clone, Debug)]
pub struct Card {
    /// Its lines as they were written, without the comment lines between them.
    pub text: String,
    /// Where it is.
    pub span: Span,
}

impl Card {
    /// Its words, without comments. An `=` is a word of its own.
    pub fn words(&self) -> impl Iterator<Item = &str> {
        let lines = self.text.lines().map(|line| without_comment(line).trim_start_matches('+'));
        let words = lines.flat_map(|line| line.split(|c: char| c.is_whitespace() || c == ','));
        let words = words.flat_map(|word| word.split_inclusive('='));
        let words = words.flat_map(|word| word.strip_suffix('=').map_or([word, ""], |w| [w, "="]));
        words.filter(|word| !matches!(*word, "" | "\\\\"))
    }

    /// The first word in lower case: an element's name, or a keyword such as `.model`.
    pub fn name(&self) -> String {
        self.words().next().unwrap_or_default().to_lowercase()
    }

    /// The words between the name and the parameters.
    pub fn arguments(&self) -> Vec<&str> {
        let mut arguments = Vec::new();
        for word in self.words().skip(1) {
            if word == "=" {
                arguments.pop();
                break;
            }
            if word.to_lowercase().starts_with("params:") {
                break;
            }
            arguments.push(word);
        }
        arguments
    }

    /// The words after the name, where a word in quotes may hold spaces.
    pub(super) fn quoted_arguments(&self) -> Result<Vec<&str>> {
        let line = self.text.lines().next().unwrap_or_default();
        let mut rest = line.trim_start_matches(|c: char| !c.is_whitespace()).trim_start();
        let mut words = Vec::new();
        while !rest.starts_with(';') && !rest.starts_with("$ ") {
            let (word, after) = match rest.chars().next() {
                None => break,
                Some(quote @ ('"' | '\'')) => rest[1..]
                    .split_once(quote)
                    .ok_or_else(|| Diagnostic::error("this quote never ends").at(self.span))?,
                Some(_) => rest.split_once(char::is_whitespace).unwrap_or((rest, "")),
            };
            words.push(word);
            rest = after.trim_start();
        }
        Ok(words)
    }
}

fn without_comment(line: &str) -> &str {
    let starts = [";", " $", "\t$", "//"].into_iter().filter_map(|mark| line.find(mark));
    &line[..starts.min().unwrap_or(line.len())]
}

/// Splits a file into cards. As in any included SPICE file, the first line is not a title.
pub(super) fn cards(text: &str, file: FileId) -> Result<Vec<Card>> {
    let (mut cards, mut offset) = (Vec::<Card>::new(), 0);
    for whole in text.split_inclusive('\n') {
        let start = offset + whole.len() - whole.trim_start().len();
        offset += whole.len();
        let line = whole.trim();
        let span = Span::new(file, start..start + line.len());
        if line.is_empty() || line.starts_with(['*', '$', ';', '#']) || line.starts_with("//") {
            continue;
        }
        if line.contains(|c: char| c.is_control() && c != '\t') {
            return Err(Diagnostic::error("this is not text").at(span));
        }
        match cards.last_mut() {
            Some(card) if line.starts_with('+') || card.text.ends_with("\\\\") => {
                card.text.extend(["\n", line]);
                card.span = card.span.to(span);
            }
            _ => cards.push(Card { text: line.to_owned(), span }),
        }
    }
    Ok(cards)
}
