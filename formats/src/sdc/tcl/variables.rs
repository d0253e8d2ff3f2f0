//! Variables and arrays. An element of an array is a variable with a name like `a(key)`.

use std::collections::BTreeMap;

use netsim_netlist::{Diagnostic, Span};
use rustc_hash::FxHashMap;

use super::text::{append, list};
use super::{Builtin, Flow, Interpreter, Stop, Word, check_size};

pub(super) const COMMANDS: &[(&str, Builtin)] = &[
    ("set", set),
    ("unset", unset),
    ("incr", incr),
    ("append", append_to),
    ("lappend", append_to),
    ("global", global),
    ("upvar", upvar),
    ("array", array),
    ("info", info),
];

/// The globals, or the variables of one call of a procedure.
#[derive(Default)]
pub(super) struct Frame {
    /// A value that cannot be known holds the reason.
    values: BTreeMap<String, Result<String, Diagnostic>>,
    /// Names that stand for a variable of an outer frame.
    links: FxHashMap<String, (usize, String)>,
}

pub(super) struct Variables {
    pub(super) frames: Vec<Frame>,
}

impl Default for Variables {
    fn default() -> Variables {
        let environment = std::env::vars_os().filter_map(|(name, value)| {
            Some((format!("env({})", name.to_str()?), Ok(value.into_string().ok()?)))
        });
        Variables { frames: vec![Frame { values: environment.collect(), ..Frame::default() }] }
    }
}

impl Variables {
    /// The frame that holds what `name` means in the frame `from`, and its name there.
    fn locate_from(&self, from: usize, name: &str) -> (usize, String) {
        if let Some(global) = name.strip_prefix("::") {
            return (0, global.to_owned());
        }
        let (stem, index) = name.split_at(name.find('(').unwrap_or(name.len()));
        let link = self.frames[from].links.get(stem);
        link.map_or((from, name.to_owned()), |(frame, stem)| (*frame, format!("{stem}{index}")))
    }

    fn locate(&self, name: &str) -> (usize, String) {
        self.locate_from(self.frames.len() - 1, name)
    }

    pub(super) fn get(&self, name: &str, span: Span) -> Flow<String> {
        let (frame, key) = self.locate(name);
        let values = &self.frames[frame].values;
        if let Some(value) = values.get(&key) {
            return value.clone().map_err(|cause| Stop::Unknown(cause.label(span, "needed here")));
        }
        if let Some(name) = key.strip_prefix("env(").and_then(|rest| rest.strip_suffix(')')) {
            let error = Diagnostic::error(format!("the environment variable {name} is not set"));
            let help = format!("export it, or write `set ::env({name}) VALUE` in an earlier file");
            return Err(Stop::Unknown(error.at(span).help(help)));
        }
        let error = Diagnostic::error(format!("the variable `{name}` is not set")).at(span);
        Err(error.suggest(&key, values.keys().take(1000)).into())
    }

    pub(super) fn set(&mut self, name: &str, value: impl Into<String>) {
        let (frame, key) = self.locate(name);
        self.frames[frame].values.insert(key, Ok(value.into()));
    }

    pub(super) fn set_unknown(&mut self, name: &str, cause: Diagnostic) {
        let (frame, key) = self.locate(name);
        self.frames[frame].values.insert(key, Err(cause));
    }

    /// The keys of an array.
    fn keys(&self, name: &str) -> impl Iterator<Item = &str> {
        let (frame, key) = self.locate(name);
        let prefix = key + "(";
        let names = self.frames[frame].values.range(prefix.clone()..);
        names.map_while(move |(name, _)| name.strip_prefix(&prefix)?.strip_suffix(')'))
    }

    fn is_set(&self, name: &str) -> bool {
        let (frame, key) = self.locate(name);
        self.frames[frame].values.contains_key(&key)
    }

    fn link(&mut self, local: &str, frame: usize, name: &str) {
        let target = self.locate_from(frame, name);
        let innermost = self.frames.len() - 1;
        self.frames[innermost].links.insert(local.to_owned(), target);
    }
}

fn set(tcl: &mut Interpreter, name: &Word, words: &[Word]) -> Flow<String> {
    match words {
        [variable] => tcl.variables.get(&variable.text, variable.span),
        [variable, value] => {
            tcl.variables.set(&variable.text, &value.text);
            Ok(value.text.clone())
        }
        _ => Err(name.usage("NAME VALUE")),
    }
}

fn unset(tcl: &mut Interpreter, _: &Word, words: &[Word]) -> Flow<String> {
    for word in words {
        let elements = tcl.variables.keys(&word.text).map(|key| format!("{}({key})", word.text));
        for name in elements.chain([word.text.clone()]).collect::<Vec<_>>() {
            let (frame, key) = tcl.variables.locate(&name);
            tcl.variables.frames[frame].values.remove(&key);
        }
    }
    Ok(String::new())
}

fn incr(tcl: &mut Interpreter, name: &Word, words: &[Word]) -> Flow<String> {
    let (variable, step) = match words {
        [variable] => (variable, 1),
        [variable, step] => (variable, step.integer()?),
        _ => return Err(name.usage("NAME [STEP]")),
    };
    let mut value = step;
    if tcl.variables.is_set(&variable.text) {
        let old = variable.with_text(tcl.variables.get(&variable.text, variable.span)?);
        value = old.integer()?.checked_add(step).ok_or_else(|| name.error("the sum overflows"))?;
    }
    tcl.variables.set(&variable.text, value.to_string());
    Ok(value.to_string())
}

/// `append` and `lappend`.
fn append_to(tcl: &mut Interpreter, name: &Word, words: &[Word]) -> Flow<String> {
    let (variable, values) = words.split_first().ok_or_else(|| name.usage("NAME VALUE…"))?;
    let (frame, key) = tcl.variables.locate(&variable.text);
    let entry = tcl.variables.frames[frame].values.entry(key).or_insert(Ok(String::new()));
    let text = entry.as_mut().map_err(|cause| Stop::Unknown(cause.clone()))?;
    for value in values {
        if name.text.ends_with("lappend") {
            append(text, &value.text);
        } else {
            text.push_str(&value.text);
        }
    }
    check_size(text.len(), name.span)?;
    // A copy that nobody reads would make a loop that builds a list quadratic.
    Ok(if tcl.in_brackets { text.clone() } else { String::new() })
}

fn global(tcl: &mut Interpreter, _: &Word, words: &[Word]) -> Flow<String> {
    words.iter().for_each(|word| tcl.variables.link(&word.text, 0, &word.text));
    Ok(String::new())
}

fn upvar(tcl: &mut Interpreter, name: &Word, words: &[Word]) -> Flow<String> {
    let (level, pairs) = words.split_at(words.len() % 2);
    let (level, innermost) =
        (level.first().map_or("1", |word| &word.text), tcl.variables.frames.len() - 1);
    let frame = match level.strip_prefix('#') {
        Some(absolute) => absolute.parse().ok().filter(|frame| *frame <= innermost),
        None => level.parse().ok().and_then(|up| innermost.checked_sub(up)),
    };
    let frame = frame.ok_or_else(|| name.error(format!("there is no level {level}")))?;
    pairs.chunks(2).for_each(|pair| tcl.variables.link(&pair[1].text, frame, &pair[0].text));
    Ok(String::new())
}

fn array(tcl: &mut Interpreter, name: &Word, words: &[Word]) -> Flow<String> {
    let usage = || name.usage("set|get|names|size|exists NAME");
    let [action, array, rest @ ..] = words else { return Err(usage()) };
    let element = |key: &str| format!("{}({key})", array.text);
    let keys: Vec<String> = tcl.variables.keys(&array.text).map(str::to_owned).collect();
    tcl.context.charge(50 * keys.len(), name.span)?;
    Ok(match (&*action.text, rest) {
        ("set", [pairs]) => {
            for pair in tcl.items(pairs)?.chunks(2) {
                let [key, value] = pair else { return Err(pairs.is_not("a list of pairs")) };
                tcl.context.charge(50 + array.text.len(), name.span)?;
                tcl.variables.set(&element(key), value);
            }
            String::new()
        }
        ("get", []) => {
            let mut pairs = String::new();
            for key in &keys {
                append(&mut pairs, key);
                append(&mut pairs, &tcl.variables.get(&element(key), array.span)?);
            }
            pairs
        }
        ("names", []) => list(keys),
        ("size", []) => keys.len().to_string(),
        ("exists", []) => u8::from(!keys.is_empty()).to_string(),
        _ => return Err(usage()),
    })
}

fn info(tcl: &mut Interpreter, name: &Word, words: &[Word]) -> Flow<String> {
    let texts: Vec<&str> = words.iter().map(|word| &*word.text).collect();
    Ok(match texts[..] {
        ["exists" | "exist", variable] => {
            let exists =
                tcl.variables.is_set(variable) || tcl.variables.keys(variable).next().is_some();
            u8::from(exists).to_string()
        }
        ["script"] => tcl.file.display().to_string(),
        ["commands" | "procs", command] if !command.contains(['*', '?']) => {
            let is_built_in = super::builtins().any(|(name, _)| *name == command)
                || tcl.host.names().contains(&command);
            let exists =
                tcl.procedures.contains_key(command) || texts[0] == "commands" && is_built_in;
            list(exists.then_some(command))
        }
        _ => return Err(name.usage("exists NAME`, `info commands NAME` or `info script")),
    })
}
