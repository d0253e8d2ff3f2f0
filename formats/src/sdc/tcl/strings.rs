//! Strings, formats and regular expressions.

use regex_lite::{Captures, Regex};

use super::lists::{options, range};
use super::parse::Parser;
use super::text::{glob, list};
use super::{Builtin, Flow, Interpreter, Word, check_size};

pub(super) const COMMANDS: &[(&str, Builtin)] = &[
    ("string", string),
    ("split", split),
    ("format", format),
    ("subst", subst),
    ("regexp", regexp),
    ("regsub", regsub),
];

impl Interpreter<'_> {
    /// Charges for one search, which can take the product of the two lengths.
    fn charge_search(&mut self, regex: &Regex, text: &Word) -> Flow<()> {
        self.context.charge(regex.as_str().len() * (20 + text.text.len()), text.span)
    }

    pub(super) fn is_match(&mut self, regex: &Regex, text: &Word) -> Flow<bool> {
        self.charge_search(regex, text).map(|()| regex.is_match(&text.text))
    }
}

fn string(tcl: &mut Interpreter, name: &Word, words: &[Word]) -> Flow<String> {
    let (action, words) = words.split_first().ok_or_else(|| name.usage("ACTION STRING"))?;
    let flag = |holds: bool| u8::from(holds).to_string();
    let part = |all: &Word, first, last| -> Flow<String> {
        let symbols: Vec<char> = all.text.chars().collect();
        Ok(symbols[range(first, last, symbols.len())?].iter().collect())
    };
    Ok(match (&*action.text, words) {
        ("length", [all]) => all.text.chars().count().to_string(),
        ("tolower", [all]) => all.text.to_lowercase(),
        ("toupper", [all]) => all.text.to_uppercase(),
        ("index", [all, index]) => part(all, index, index)?,
        ("range", [all, first, last]) => part(all, first, last)?,
        ("compare", [a, b]) => (a.text.cmp(&b.text) as i8).to_string(),
        ("equal", [given @ .., a, b]) => {
            let [nocase] = options(given, ["-nocase"])?;
            flag(a.text == b.text || nocase && a.text.eq_ignore_ascii_case(&b.text))
        }
        ("match", [given @ .., pattern, all]) => {
            flag(tcl.is_match(&glob(pattern, options(given, ["-nocase"])?[0])?, all)?)
        }
        (end @ ("first" | "last"), [wanted, all]) => {
            let (all, wanted) = (&all.text, &wanted.text);
            let at = if end == "first" { all.find(wanted) } else { all.rfind(wanted) };
            at.map_or(-1, |at| all[..at].chars().count() as i64).to_string()
        }
        (side @ ("trim" | "trimleft" | "trimright"), [all] | [all, _]) => {
            let marks: Vec<char> =
                words.get(1).map_or(" \t\r\n", |set| &set.text).chars().collect();
            tcl.context.charge(marks.len() * all.text.len(), name.span)?;
            let (left, right) = (side != "trimright", side != "trimleft");
            let text = all.text.trim_start_matches(|symbol| left && marks.contains(&symbol));
            text.trim_end_matches(|symbol| right && marks.contains(&symbol)).to_owned()
        }
        ("map", [pairs, all]) => map(tcl, pairs, all)?,
        _ => {
            return Err(
                action.is_not("an action of `string` that netsim has, with these arguments")
            );
        }
    })
}

fn map(tcl: &mut Interpreter, pairs: &Word, all: &Word) -> Flow<String> {
    tcl.context.charge(pairs.text.len() * all.text.len(), all.span)?;
    let (items, mut result, mut rest) = (tcl.items(pairs)?, String::new(), &*all.text);
    while let Some(first) = rest.chars().next() {
        let kept = &rest[..first.len_utf8()];
        let pair =
            items.chunks_exact(2).find(|pair| !pair[0].is_empty() && rest.starts_with(&pair[0]));
        let (old, new) = pair.map_or((kept, kept), |pair| (&pair[0], &pair[1]));
        result += new;
        rest = &rest[old.len()..];
        check_size(result.len(), all.span)?;
    }
    Ok(result)
}

fn split(tcl: &mut Interpreter, name: &Word, words: &[Word]) -> Flow<String> {
    let ([all] | [all, _]) = words else { return Err(name.usage("STRING [SEPARATORS]")) };
    let marks = words.get(1).map_or(" \t\r\n", |marks| &marks.text);
    tcl.context.charge(marks.len() * all.text.len(), name.span)?;
    if marks.is_empty() || all.text.is_empty() {
        return Ok(list(all.text.chars().map(String::from)));
    }
    Ok(list(all.text.split(|symbol| marks.contains(symbol))))
}

fn format(_: &mut Interpreter, name: &Word, words: &[Word]) -> Flow<String> {
    let (template, values) = words.split_first().ok_or_else(|| name.usage("FORMAT VALUE…"))?;
    let wrong = || template.is_not("a format of %s, %d, %x and %f, with a value for each");
    let (mut parser, mut values, mut result) =
        (Parser::new(template), values.iter(), String::new());
    loop {
        result += parser.take_while(|symbol| symbol != '%');
        if parser.take("%%") {
            result.push('%');
            continue;
        }
        if !parser.take("%") {
            return Ok(result);
        }
        let (is_left, has_zeros) = (parser.take("-"), parser.take("0"));
        let size = |parser: &mut Parser| match parser.take_while(|symbol| symbol.is_ascii_digit()) {
            "" => Ok(0),
            digits => digits.parse::<u8>().map(usize::from).map_err(|_| wrong()),
        };
        let width = size(&mut parser)?;
        let precision = parser.take(".").then(|| size(&mut parser)).transpose()?;
        let value = values.next().ok_or_else(wrong)?;
        let text = match ["s", "d", "x", "f"].into_iter().find(|kind| parser.take(kind)) {
            Some("s") => value.text.chars().take(precision.unwrap_or(usize::MAX)).collect(),
            Some("d") => format!("{:01$}", value.integer()?, if has_zeros { width } else { 0 }),
            Some("x") => format!("{:x}", value.integer()?),
            Some(_) => format!("{:.*}", precision.unwrap_or(6), value.real()?),
            None => return Err(wrong()),
        };
        result += &match (is_left, has_zeros) {
            (true, _) => format!("{text:<width$}"),
            (false, true) => format!("{text:0>width$}"),
            (false, false) => format!("{text:>width$}"),
        };
    }
}

fn subst(tcl: &mut Interpreter, name: &Word, words: &[Word]) -> Flow<String> {
    let [text] = words else { return Err(name.usage("STRING")) };
    tcl.substitute(&Parser::new(text).parts(&|_| false)?, text.span)
}

fn split_options(words: &[Word]) -> (&[Word], &[Word]) {
    let count = words.iter().take_while(|word| word.text.starts_with('-')).count();
    words.split_at(
        words[..count].iter().position(|word| word.text == "--").map_or(count, |at| at + 1),
    )
}

fn group<'a>(found: &Captures<'a>, number: usize) -> &'a str {
    found.get(number).map_or("", |group| group.as_str())
}

fn regexp(tcl: &mut Interpreter, name: &Word, words: &[Word]) -> Flow<String> {
    let (given, [pattern, all, variables @ ..]) = split_options(words) else {
        return Err(name.usage("PATTERN STRING [NAME…]"));
    };
    let regex = pattern.regex(options(given, ["-nocase"])?[0])?;
    tcl.charge_search(&regex, all)?;
    let Some(found) = regex.captures(&all.text) else { return Ok("0".into()) };
    for (number, variable) in variables.iter().enumerate() {
        tcl.variables.set(&variable.text, group(&found, number));
    }
    Ok("1".into())
}

fn regsub(tcl: &mut Interpreter, name: &Word, words: &[Word]) -> Flow<String> {
    let (given, [pattern, all, new, variable @ ..]) = split_options(words) else {
        return Err(name.usage("PATTERN STRING REPLACEMENT [NAME]"));
    };
    let [every, nocase] = options(given, ["-all", "-nocase"])?;
    let (regex, mut result, mut done, mut count) = (pattern.regex(nocase)?, String::new(), 0, 0);
    tcl.charge_search(&regex, all)?;
    for found in regex.captures_iter(&all.text).take(if every { usize::MAX } else { 1 }) {
        let whole = found.get(0).map_or(done..done, |whole| whole.range());
        tcl.context.charge(new.text.len() + all.text.len(), name.span)?;
        result += &all.text[done..whole.start];
        let mut symbols = new.text.chars();
        while let Some(symbol) = symbols.next() {
            match (symbol, (symbol == '\\').then(|| symbols.next()).flatten()) {
                ('&', _) => result += group(&found, 0),
                (_, Some(digit @ '0'..='9')) => {
                    result += group(&found, digit as usize - '0' as usize)
                }
                (_, Some(escaped @ ('&' | '\\'))) => result.push(escaped),
                (_, next) => result.extend([symbol].into_iter().chain(next)),
            }
            check_size(result.len(), name.span)?;
        }
        (done, count) = (whole.end, count + 1);
    }
    result += &all.text[done..];
    let Some(variable) = variable.first() else { return Ok(result) };
    tcl.variables.set(&variable.text, result);
    Ok(count.to_string())
}
