//! The options and the other arguments of one SDC command.

use netsim_netlist::{Diagnostic, Span};

use super::tcl::{Flow, Word};

pub(super) struct Arguments<'a> {
    pub name: &'a Word,
    /// By full name. An option that takes no value has its own word in that place.
    options: Vec<(&'static str, &'a Word)>,
    pub positional: Vec<&'a Word>,
}

impl<'a> Arguments<'a> {
    /// `known` lists the options, with `=` after each that takes a value. An option can be cut
    /// short, as long as only one starts that way.
    pub fn new(name: &'a Word, words: &'a [Word], known: &'static str) -> Flow<Arguments<'a>> {
        let known = || known.split_whitespace().map(|each| (each.trim_end_matches('='), each));
        let mut arguments = Arguments { name, options: Vec::new(), positional: Vec::new() };
        let mut words = words.iter();
        while let Some(word) = words.next() {
            // Text that was pasted from a PDF has dashes in place of hyphens.
            let Some(rest) = word
                .text
                .strip_prefix(['-', '–'])
                .filter(|rest| rest.starts_with(char::is_alphabetic))
            else {
                arguments.positional.push(word);
                continue;
            };
            let text = format!("-{rest}");
            let mut found: Vec<_> =
                known().filter(|(option, _)| option.starts_with(&text)).collect();
            if found.iter().any(|(option, _)| *option == text) {
                found.retain(|(option, _)| *option == text);
            }
            let (option, declared) = match found[..] {
                [only] => only,
                [] => {
                    let error =
                        Diagnostic::error(format!("`{}` has no option `{text}`", name.text));
                    return Err(error
                        .at(word.span)
                        .suggest(&text, known().map(|each| each.0))
                        .into());
                }
                [(a, _), (b, _), ..] => {
                    return Err(word.error(format!("`{text}` can be `{a}` or `{b}`")));
                }
            };
            let value = if declared.ends_with('=') { words.next() } else { Some(word) };
            let value = value.ok_or_else(|| word.error(format!("`{option}` needs a value")))?;
            arguments.options.push((option, value));
        }
        Ok(arguments)
    }

    pub fn span(&self) -> Span {
        self.name.span
    }

    /// The values of the options whose names end in this way, such as `-from` and `-rise_from`.
    pub fn all(&self, ending: &'a str) -> impl Iterator<Item = &'a Word> {
        self.options.iter().filter(move |(name, _)| name.ends_with(ending)).map(|(_, value)| *value)
    }

    pub fn get(&self, option: &'a str) -> Option<&'a Word> {
        self.all(option).last()
    }

    pub fn has(&self, option: &'a str) -> bool {
        self.get(option).is_some()
    }

    pub fn required(&self, option: &'a str) -> Flow<&'a Word> {
        self.get(option)
            .ok_or_else(|| self.name.error(format!("`{}` needs `{option}`", self.name.text)))
    }

    /// The arguments that are not options, which must be as many as `usage` shows.
    pub fn exactly<const N: usize>(&self, usage: &str) -> Flow<[&'a Word; N]> {
        self.positional[..].try_into().map_err(|_| self.name.usage(usage))
    }

    pub fn at_most_one(&self) -> Flow<Option<&'a Word>> {
        match self.positional.get(1) {
            Some(extra) => {
                Err(extra.error("this argument is one too many; put several names in braces"))
            }
            None => Ok(self.positional.first().copied()),
        }
    }
}
