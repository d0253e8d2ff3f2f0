//! As much of Tcl as constraint files use.
//!
//! It can read other scripts and environment variables. It cannot run a program, write a file or
//! print, and its steps and depth are limited. No maintained crate offers that with line numbers.

mod control;
mod expr;
mod lists;
mod number;
mod parse;
mod strings;
mod text;
mod variables;

use std::path::{Path, PathBuf};
use std::rc::Rc;

use netsim_netlist::{Diagnostic, Sources, Span};
use rustc_hash::FxHashMap;

use crate::input::read_source;
use crate::limits::{MAX_SDC_DEPTH, MAX_SDC_STEPS, MAX_SDC_VALUE_BYTES};
use control::Procedure;
use parse::{Command, Parser, Part};
pub(super) use text::list;
use variables::Variables;

/// What a command costs, in steps. A step is about one byte of a script or a value.
const COMMAND_STEPS: usize = 200;

/// Why a script stops before its end.
pub(super) enum Stop {
    Error(Diagnostic),
    /// A value that netsim cannot know, such as an environment variable that is not set. It is an
    /// error only if a command that matters needs it.
    Unknown(Diagnostic),
    /// An error that `catch` does not stop.
    Limit(Diagnostic),
    Return(String),
    Break(Span),
    Continue(Span),
}

impl Stop {
    /// For a stop that has reached the top.
    pub fn into_error(self) -> Diagnostic {
        match self {
            Stop::Error(error) | Stop::Unknown(error) | Stop::Limit(error) => error,
            Stop::Return(_) => unreachable!("a `return` ends with its file"),
            Stop::Break(span) | Stop::Continue(span) => {
                Diagnostic::error("this is not inside a loop").at(span)
            }
        }
    }
}

impl From<Diagnostic> for Stop {
    fn from(error: Diagnostic) -> Stop {
        Stop::Error(error)
    }
}

pub(super) type Flow<T> = Result<T, Stop>;

/// A word after substitution.
#[derive(Clone)]
pub(super) struct Word {
    pub text: String,
    pub span: Span,
    /// Where the text starts in the file, if it stands there as it is.
    offset: Option<usize>,
}

impl Word {
    pub fn with_text(&self, text: impl Into<String>) -> Word {
        Word { text: text.into(), span: self.span, offset: None }
    }

    pub fn error(&self, message: impl Into<String>) -> Stop {
        Diagnostic::error(message).at(self.span).into()
    }

    pub fn is_not(&self, what: &str) -> Stop {
        let shown = &self.text[..self.text.floor_char_boundary(80)];
        self.error(format!("`{shown}` is not {what}"))
    }

    /// For the name of a command.
    pub fn usage(&self, arguments: &str) -> Stop {
        self.error(format!("expected `{} {arguments}`", self.text))
    }
}

/// What the interpreter and the commands of its host both keep up.
pub(super) struct Context {
    pub sources: Sources,
    pub warnings: Vec<Diagnostic>,
    steps: usize,
}

impl Context {
    pub fn new(sources: Sources) -> Context {
        Context { sources, warnings: Vec::new(), steps: 0 }
    }

    pub fn charge(&mut self, steps: usize, span: Span) -> Flow<()> {
        self.steps = self.steps.saturating_add(steps);
        if self.steps <= MAX_SDC_STEPS {
            return Ok(());
        }
        let error = Diagnostic::error("the constraints take too many steps to read").at(span);
        Err(Stop::Limit(error.help("look for a loop that does not end")))
    }
}

/// The commands that are not Tcl's own.
pub(super) trait Host {
    /// Runs a command, if it is one of the host's.
    fn call(&mut self, name: &Word, words: &[Word], context: &mut Context) -> Option<Flow<String>>;
    /// Whether a command does nothing, so that no problem with its arguments matters.
    fn ignores(&self, name: &str) -> bool;
    /// Whether a command can be left out, with a warning, if an argument cannot be known.
    fn can_skip(&self, name: &str) -> bool;
    /// The command that finds objects of the same kind as this one, if it is an object.
    fn query_for(&self, item: &str) -> Option<&'static str>;
    fn names(&self) -> Vec<&'static str>;
}

type Builtin = fn(&mut Interpreter, &Word, &[Word]) -> Flow<String>;

fn builtins() -> impl Iterator<Item = &'static (&'static str, Builtin)> {
    [control::COMMANDS, variables::COMMANDS, lists::COMMANDS, strings::COMMANDS]
        .into_iter()
        .flatten()
}

pub(super) struct Interpreter<'a> {
    context: &'a mut Context,
    host: &'a mut dyn Host,
    variables: Variables,
    procedures: FxHashMap<String, Rc<Procedure>>,
    /// The file that is being read.
    file: PathBuf,
    depth: usize,
    in_brackets: bool,
}

impl<'a> Interpreter<'a> {
    pub fn new(host: &'a mut dyn Host, context: &'a mut Context) -> Interpreter<'a> {
        let (variables, procedures, file) = Default::default();
        Interpreter { context, host, variables, procedures, file, depth: 0, in_brackets: false }
    }

    pub fn source(&mut self, path: &Path, span: Span) -> Flow<String> {
        let file = read_source(path, &mut self.context.sources).map_err(|error| error.at(span))?;
        let text = self.context.sources.text(file).to_string();
        let script = Word { span: Span::new(file, 0..text.len()), text, offset: Some(0) };
        let outer = std::mem::replace(&mut self.file, path.to_owned());
        let result = self.eval(&script);
        self.file = outer;
        returned(result)
    }

    fn eval(&mut self, script: &Word) -> Flow<String> {
        self.context.charge(COMMAND_STEPS + script.text.len(), script.span)?;
        let (mut parser, mut result) = (Parser::new(script), String::new());
        while let Some(command) = parser.command()? {
            result = self.run(&command)?;
        }
        Ok(result)
    }

    /// Counts the depth of everything that can recurse.
    fn deeper<T>(&mut self, span: Span, work: impl FnOnce(&mut Self) -> Flow<T>) -> Flow<T> {
        if self.depth == MAX_SDC_DEPTH {
            let message = format!("commands and expressions nest more than {MAX_SDC_DEPTH} deep");
            return Err(Stop::Limit(Diagnostic::error(message).at(span)));
        }
        self.depth += 1;
        let result = work(self);
        self.depth -= 1;
        result
    }

    fn run(&mut self, command: &Command) -> Flow<String> {
        let span = command.words[0].span;
        self.context.charge(COMMAND_STEPS, span)?;
        let result = self.deeper(span, |tcl| {
            let (mut words, warnings) = (Vec::new(), tcl.context.warnings.len());
            let unknown = match tcl.substitute_words(command, &mut words) {
                Err(Stop::Unknown(cause)) => Some(cause),
                other => other.map(|()| None)?,
            };
            let name = words.first().map_or("", |name| &name.text);
            if name == "puts" || tcl.host.ignores(name) {
                tcl.context.warnings.truncate(warnings);
            } else if let Some(cause) = unknown {
                return tcl.run_without(&words, cause);
            }
            words.split_first().map_or(Ok(String::new()), |(name, words)| tcl.call(name, words))
        })?;
        self.charge_value(result.len(), span)?;
        Ok(result)
    }

    /// Runs a command whose words, from some point on, cannot be known.
    fn run_without(&mut self, known: &[Word], cause: Diagnostic) -> Flow<String> {
        match known {
            [set, name] if set.text == "set" => {
                self.variables.set_unknown(&name.text, cause.clone());
                // Only a `set` inside brackets has a result that is used.
                if self.in_brackets { Err(Stop::Unknown(cause)) } else { Ok(String::new()) }
            }
            [name, ..] if self.host.can_skip(&name.text) => {
                let message = format!("this `{}` is ignored: {}", name.text, cause.message());
                self.context.warnings.push(Diagnostic::warning(message).at(name.span));
                Ok(String::new())
            }
            _ => Err(Stop::Unknown(cause)),
        }
    }

    fn call(&mut self, name: &Word, words: &[Word]) -> Flow<String> {
        let text = name.text.trim_start_matches("::");
        if let Some(procedure) = self.procedures.get(text).cloned() {
            return procedure.call(self, name, words);
        }
        if let Some((_, builtin)) = builtins().find(|(known, _)| *known == text) {
            return builtin(self, name, words);
        }
        if let Some(result) = self.host.call(name, words, self.context) {
            return result;
        }
        let error = Diagnostic::error(format!("unknown command `{text}`")).at(name.span);
        if ["exec", "open", "socket", "cd", "load"].contains(&text) {
            let help = "netsim reads constraints without running programs or writing files";
            return Err(error.help(help).into());
        }
        let known = builtins().map(|(name, _)| *name).chain(self.host.names());
        self.context.charge(100 * COMMAND_STEPS, name.span)?;
        Err(error.suggest(text, known).into())
    }

    fn substitute_words(&mut self, command: &Command, words: &mut Vec<Word>) -> Flow<()> {
        for raw in &command.words {
            let text = self.substitute(&raw.parts, raw.span)?;
            let word = Word { text, span: raw.span, offset: raw.offset };
            if raw.expands {
                words.extend(self.items(&word)?.into_iter().map(|item| word.with_text(item)));
            } else {
                words.push(word);
            }
        }
        Ok(())
    }

    fn substitute(&mut self, parts: &[Part], span: Span) -> Flow<String> {
        let mut text = String::new();
        for part in parts {
            match part {
                Part::Text(plain) => text += plain,
                Part::Variable { name, index: None, span } => {
                    text += &self.variables.get(name, *span)?
                }
                Part::Variable { name, index: Some(index), span } => {
                    let index = self.deeper(*span, |tcl| tcl.substitute(index, *span))?;
                    text += &self.variables.get(&format!("{name}({index})"), *span)?;
                }
                Part::Script(commands) => {
                    let outer = std::mem::replace(&mut self.in_brackets, true);
                    let result = commands.iter().try_fold(String::new(), |_, each| self.run(each));
                    self.in_brackets = outer;
                    text += &result?;
                }
            }
            check_size(text.len(), span)?;
        }
        self.context.charge(text.len(), span)?;
        Ok(text)
    }

    /// The items of a list, each of which costs more than its bytes.
    fn items(&mut self, list: &Word) -> Flow<Vec<String>> {
        let items = list.items()?;
        self.context.charge(8 * items.len(), list.span)?;
        Ok(items)
    }

    fn charge_value(&mut self, bytes: usize, span: Span) -> Flow<()> {
        check_size(bytes, span)?;
        self.context.charge(bytes, span)
    }
}

fn check_size(bytes: usize, span: Span) -> Flow<()> {
    if bytes <= MAX_SDC_VALUE_BYTES {
        return Ok(());
    }
    let message = format!("this value is longer than {} MB", MAX_SDC_VALUE_BYTES >> 20);
    Err(Stop::Limit(Diagnostic::error(message).at(span)))
}

/// The result of a procedure or a file, which `return` can end.
fn returned(result: Flow<String>) -> Flow<String> {
    match result {
        Err(Stop::Return(value)) => Ok(value),
        other => other,
    }
}
