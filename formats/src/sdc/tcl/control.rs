//! Conditions, loops, procedures and files.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use netsim_netlist::Diagnostic;

use super::text::{glob, list};
use super::variables::Frame;
use super::{Builtin, Flow, Interpreter, Stop, Word, returned};

pub(super) const COMMANDS: &[(&str, Builtin)] = &[
    ("if", branch),
    ("switch", switch),
    ("foreach", foreach),
    ("foreach_in_collection", foreach),
    ("for", repeat),
    ("while", repeat),
    ("break", |_, name, _| Err(Stop::Break(name.span))),
    ("continue", |_, name, _| Err(Stop::Continue(name.span))),
    ("return", leave),
    ("error", |_, name, words| Err(name.error(&words.first().unwrap_or(name).text))),
    ("exit", |_, name, _| Err(name.error("the script gives up here"))),
    ("catch", catch),
    ("proc", define),
    ("eval", |tcl, name, words| tcl.eval(&joined(name, words))),
    ("expr", |tcl, name, words| tcl.expression(&joined(name, words)).map(|value| value.text())),
    ("source", source),
    ("read_sdc", source),
    ("file", file),
    ("puts", |_, _, _| Ok(String::new())),
];

/// The words as one, which keeps its place in the file if it stands alone.
fn joined(name: &Word, words: &[Word]) -> Word {
    let [first, .., last] = words else {
        return words.first().cloned().unwrap_or(name.with_text(""));
    };
    let texts: Vec<&str> = words.iter().map(|word| &*word.text).collect();
    Word { span: first.span.to(last.span), ..first.with_text(texts.join(" ")) }
}

fn branch(tcl: &mut Interpreter, name: &Word, mut words: &[Word]) -> Flow<String> {
    let usage = || name.usage("{CONDITION} {BODY} elseif {CONDITION} {BODY} else {BODY}");
    loop {
        let (condition, body, rest) = match words {
            [condition, then, body, rest @ ..] if then.text == "then" => (condition, body, rest),
            [condition, body, rest @ ..] => (condition, body, rest),
            _ => return Err(usage()),
        };
        if tcl.condition(condition)? {
            return tcl.eval(body);
        }
        match rest {
            [] => return Ok(String::new()),
            [keyword, rest @ ..] if keyword.text == "elseif" => words = rest,
            [keyword, body] if keyword.text == "else" => return tcl.eval(body),
            [body] => return tcl.eval(body),
            _ => return Err(usage()),
        }
    }
}

fn switch(tcl: &mut Interpreter, name: &Word, words: &[Word]) -> Flow<String> {
    let usage = || name.usage("[-exact|-glob] VALUE {PATTERN BODY …}");
    let [options @ .., value, cases] = words else { return Err(usage()) };
    let is_glob = options.iter().any(|option| option.text == "-glob");
    let items = tcl.items(cases)?;
    if items.len() % 2 == 1
        || options.iter().any(|each| !["-glob", "-exact", "--"].contains(&&*each.text))
    {
        return Err(usage());
    }
    let mut has_matched = false;
    for case in items.chunks(2) {
        has_matched = has_matched
            || case[0] == "default"
            || case[0] == value.text
            || is_glob && tcl.is_match(&glob(&cases.with_text(&case[0]), false)?, value)?;
        if has_matched && case[1] != "-" {
            return tcl.eval(&cases.with_text(&case[1]));
        }
    }
    Ok(String::new())
}

/// Runs the body of a loop once, and says whether the loop goes on.
fn iterate(tcl: &mut Interpreter, body: &Word) -> Flow<bool> {
    match tcl.eval(body) {
        Ok(_) | Err(Stop::Continue(_)) => Ok(true),
        Err(Stop::Break(_)) => Ok(false),
        Err(other) => Err(other),
    }
}

fn foreach(tcl: &mut Interpreter, name: &Word, words: &[Word]) -> Flow<String> {
    let usage = || name.usage("NAME LIST {BODY}");
    let (body, pairs) = words.split_last().ok_or_else(usage)?;
    let (mut lists, mut count) = (Vec::new(), 0);
    for pair in pairs.chunks(2) {
        let [names, values] = pair else { return Err(usage()) };
        let (names, values) = (tcl.items(names)?, tcl.items(values)?);
        if names.is_empty() {
            return Err(usage());
        }
        count = values.len().div_ceil(names.len()).max(count);
        lists.push((names, values.into_iter()));
    }
    for _ in 0..count {
        for (names, values) in &mut lists {
            for variable in names {
                tcl.context.charge(50 + variable.len(), name.span)?;
                tcl.variables.set(variable, values.next().unwrap_or_default());
            }
        }
        if !iterate(tcl, body)? {
            break;
        }
    }
    Ok(String::new())
}

/// `for` and `while`.
fn repeat(tcl: &mut Interpreter, name: &Word, words: &[Word]) -> Flow<String> {
    let (condition, next, body) = match (name.text.ends_with("for"), words) {
        (true, [start, condition, next, body]) => {
            tcl.eval(start).map(|_| (condition, Some(next), body))?
        }
        (false, [condition, body]) => (condition, None, body),
        (true, _) => return Err(name.usage("{START} {CONDITION} {NEXT} {BODY}")),
        (false, _) => return Err(name.usage("{CONDITION} {BODY}")),
    };
    while tcl.condition(condition)? && iterate(tcl, body)? {
        next.map(|next| tcl.eval(next)).transpose()?;
    }
    Ok(String::new())
}

fn leave(_: &mut Interpreter, name: &Word, words: &[Word]) -> Flow<String> {
    match words {
        [] | [_] => Err(Stop::Return(joined(name, words).text)),
        _ => Err(name.usage("[VALUE]")),
    }
}

/// The error can be one that another tool would not have, so it is never passed over in silence.
fn catch(tcl: &mut Interpreter, name: &Word, words: &[Word]) -> Flow<String> {
    let ([body] | [body, _]) = words else { return Err(name.usage("{BODY} [NAME]")) };
    let (code, result) = match tcl.eval(body) {
        Ok(result) => (0, result),
        Err(Stop::Error(error) | Stop::Unknown(error)) => {
            let message = format!("`catch` passed over an error: {}", error.message());
            tcl.context.charge(10_000, name.span)?;
            tcl.context.warnings.push(Diagnostic::warning(message).at(name.span));
            (1, error.message().to_owned())
        }
        Err(Stop::Return(result)) => (2, result),
        Err(Stop::Break(_)) => (3, String::new()),
        Err(Stop::Continue(_)) => (4, String::new()),
        Err(limit) => return Err(limit),
    };
    if let Some(variable) = words.get(1) {
        tcl.variables.set(&variable.text, result);
    }
    Ok(code.to_string())
}

pub(super) struct Procedure {
    /// Each with its default.
    parameters: Vec<(String, Option<String>)>,
    body: Word,
}

fn define(tcl: &mut Interpreter, name: &Word, words: &[Word]) -> Flow<String> {
    let [title, declared, body] = words else { return Err(name.usage("NAME {PARAMETERS} {BODY}")) };
    let mut parameters = Vec::new();
    for parameter in tcl.items(declared)? {
        let mut fields = declared.with_text(parameter).items()?.into_iter();
        parameters.push((fields.next().unwrap_or_default(), fields.next()));
    }
    let procedure = Rc::new(Procedure { parameters, body: body.clone() });
    tcl.procedures.insert(title.text.trim_start_matches("::").to_owned(), procedure);
    Ok(String::new())
}

impl Procedure {
    pub(super) fn call(&self, tcl: &mut Interpreter, name: &Word, words: &[Word]) -> Flow<String> {
        let usage = || name.usage(&list(self.parameters.iter().map(|(name, _)| name)));
        let (mut given, mut values) = (words.iter().map(|word| word.text.clone()), Vec::new());
        for (parameter, default) in &self.parameters {
            let value = if parameter == "args" { Some(list(&mut given)) } else { given.next() };
            let value = value.or(default.clone()).ok_or_else(usage)?;
            tcl.context.charge(50 + parameter.len() + value.len(), name.span)?;
            values.push((parameter, value));
        }
        if given.next().is_some() {
            return Err(usage());
        }
        tcl.variables.frames.push(Frame::default());
        values.into_iter().for_each(|(parameter, value)| tcl.variables.set(parameter, value));
        let result = tcl.eval(&self.body);
        tcl.variables.frames.pop();
        returned(result)
    }
}

/// Tcl looks in the working directory. A file that is not there is sought beside this one.
fn source(tcl: &mut Interpreter, name: &Word, words: &[Word]) -> Flow<String> {
    let file = words.last().ok_or_else(|| name.usage("FILE"))?;
    let mut places = [PathBuf::from(&file.text), tcl.file.with_file_name(&file.text)].into_iter();
    let path = places.find(|path| path.is_file());
    let path = path.ok_or_else(|| file.error(format!("there is no file {}", file.text)))?;
    tcl.context.charge(10_000, name.span)?;
    tcl.source(&path, file.span)
}

fn file(_: &mut Interpreter, name: &Word, words: &[Word]) -> Flow<String> {
    let usage = || name.usage("dirname|tail|rootname|normalize|join|exists PATH");
    let [action, first, ..] = words else { return Err(usage()) };
    let path = Path::new(&first.text);
    let result: PathBuf = match &*action.text {
        "exists" | "isfile" => return Ok(u8::from(path.exists()).to_string()),
        "dirname" => path.parent().filter(|folder| *folder != "").unwrap_or(".".as_ref()).into(),
        "tail" => path.file_name().unwrap_or_default().into(),
        "rootname" => path.with_extension(""),
        "normalize" => std::path::absolute(path).unwrap_or(path.into()),
        "join" => words[1..].iter().map(|word| &word.text).collect(),
        _ => return Err(usage()),
    };
    Ok(result.display().to_string())
}
