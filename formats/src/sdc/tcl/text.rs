//! The forms that a Tcl string can have: a list, a pattern, an index.

use regex_lite::{Regex, RegexBuilder};

use super::parse::{closing_brace, unescape};
use super::{Flow, Word};

/// Joins items into a list.
pub fn list<S: AsRef<str>>(items: impl IntoIterator<Item = S>) -> String {
    let mut list = String::new();
    items.into_iter().for_each(|item| append(&mut list, item.as_ref()));
    list
}

pub(super) fn append(list: &mut String, item: &str) {
    let is_special = |symbol: char| symbol.is_whitespace() || "{}[]$\";\\".contains(symbol);
    if !list.is_empty() {
        list.push(' ');
    }
    if !item.is_empty() && !item.contains(is_special) {
        return list.push_str(item);
    }
    let braced = format!("{{{item}}}");
    if closing_brace(&braced) == Some(item.len() + 1) {
        return list.push_str(&braced);
    }
    for symbol in item.chars() {
        list.extend(is_special(symbol).then_some('\\'));
        list.push(if symbol == '\n' { 'n' } else { symbol });
    }
}

impl Word {
    /// The items of the list that this word holds.
    pub fn items(&self) -> Flow<Vec<String>> {
        let (mut items, mut rest) = (Vec::new(), self.text.trim_start());
        while !rest.is_empty() {
            let found = first_item(rest)
                .filter(|(_, after)| after.chars().next().is_none_or(char::is_whitespace));
            let (item, after) = found.ok_or_else(|| self.is_not("a list"))?;
            items.push(item);
            rest = after.trim_start();
        }
        Ok(items)
    }

    /// An index such as `2`, `end` or `end-1`, into `length` items. It can lie outside them.
    pub(super) fn index(&self, length: usize) -> Flow<i64> {
        let text = self.text.trim().replacen("end", &(length as i64 - 1).to_string(), 1);
        let sign = text.rfind(['+', '-']).filter(|at| *at > 0).unwrap_or(0);
        let term = |text: &str| if text.is_empty() { Some(0) } else { text.parse::<i32>().ok() };
        let terms = term(&text[..sign]).zip(text[sign..].parse::<i32>().ok());
        terms.map(|(a, b)| i64::from(a) + i64::from(b)).ok_or_else(|| self.is_not("an index"))
    }

    pub fn regex(&self, ignores_case: bool) -> Flow<Regex> {
        let regex = RegexBuilder::new(&self.text).case_insensitive(ignores_case).build();
        regex.map_err(|cause| self.is_not(&format!("a regular expression ({cause})")))
    }
}

fn first_item(text: &str) -> Option<(String, &str)> {
    if text.starts_with('{') {
        let end = closing_brace(text)?;
        return Some((text[1..end].to_owned(), &text[end + 1..]));
    }
    let is_quoted = text.starts_with('"');
    let (mut item, mut rest) = (String::new(), &text[usize::from(is_quoted)..]);
    while let Some(first) = rest.chars().next() {
        if is_quoted && first == '"' {
            return Some((item, &rest[1..]));
        }
        if !is_quoted && first.is_whitespace() {
            break;
        }
        let (symbol, length) =
            if first == '\\' { unescape(rest) } else { (first, first.len_utf8()) };
        item.push(symbol);
        rest = &rest[length..];
    }
    (!is_quoted).then_some((item, rest))
}

/// A pattern of `string match` as a regular expression: `*`, `?`, `[a-z]` and backslashes.
pub(super) fn glob(pattern: &Word, ignores_case: bool) -> Flow<Regex> {
    let (mut regex, mut symbols, mut in_set) = (String::from("(?s)^"), pattern.text.chars(), false);
    while let Some(symbol) = symbols.next() {
        match (symbol, in_set) {
            ('*', false) => regex += ".*",
            ('?', false) => regex += ".",
            ('[', false) | (']' | '-', true) => {
                regex.push(symbol);
                in_set = symbol != ']';
            }
            ('\\', _) => regex += &regex_lite::escape(&symbols.next().unwrap_or('\\').to_string()),
            _ => regex += &regex_lite::escape(&symbol.to_string()),
        }
    }
    let regex = pattern.with_text(regex + "$").regex(ignores_case);
    regex.map_err(|_| pattern.is_not("a pattern"))
}
