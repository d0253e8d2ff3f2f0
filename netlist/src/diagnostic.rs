//! Errors and warnings that point into the source.

use std::fmt;

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};

use crate::{Netlist, Sources, Span};

/// A label is cut to this many bytes, so that one over a whole block does not print the block.
const MAX_LABEL_BYTES: usize = 240;
/// How much of a line is shown on each side of a label. A generated file can be one huge line.
const MAX_CONTEXT_BYTES: usize = 1000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Severity {
    Error,
    Warning,
    Note,
}

/// One message about a design. [`Netlist::render`](crate::Netlist::render) shows its place.
#[derive(Clone, Debug, PartialEq, Eq)]
// Boxed, because the readers pass a `Result` with one in it through every call.
pub struct Diagnostic(Box<Parts>);

#[derive(Clone, Debug, PartialEq, Eq)]
struct Parts {
    severity: Severity,
    message: String,
    labels: Vec<(Span, String)>,
    help: Vec<String>,
}

impl Diagnostic {
    /// The message alone.
    pub fn message(&self) -> &str {
        &self.0.message
    }
}

#[doc(hidden)]
impl Diagnostic {
    #[cold]
    fn new(severity: Severity, message: String) -> Diagnostic {
        Diagnostic(Box::new(Parts { severity, message, labels: Vec::new(), help: Vec::new() }))
    }

    /// Something that stops the design from being used.
    pub fn error(message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(Severity::Error, message.into())
    }

    /// Something that is probably not what the author meant.
    pub fn warning(message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(Severity::Warning, message.into())
    }

    /// A fact that the user will want to know.
    pub fn note(message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(Severity::Note, message.into())
    }

    /// Points at a place. The first place is the main one.
    pub fn at(self, span: Span) -> Diagnostic {
        self.label(span, "")
    }

    /// Points at a place, and says what is there.
    pub fn label(mut self, span: Span, text: impl Into<String>) -> Diagnostic {
        self.0.labels.push((span, text.into()));
        self
    }

    /// Adds a line of advice.
    pub fn help(mut self, text: impl Into<String>) -> Diagnostic {
        self.0.help.push(text.into());
        self
    }

    /// Adds "did you mean" if one of the candidates is close to `name`.
    pub fn suggest<S: AsRef<str>>(
        self,
        name: &str,
        candidates: impl IntoIterator<Item = S>,
    ) -> Diagnostic {
        match did_you_mean(name, candidates) {
            Some(close) => self.help(format!("did you mean `{close}`?")),
            None => self,
        }
    }

    /// The message with its source lines and carets.
    pub fn render(&self, sources: &Sources, colour: bool) -> String {
        let level = match self.0.severity {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
            Severity::Note => Level::NOTE,
        };
        let mut group = Group::with_title(level.primary_title(&self.0.message));
        let placed = self.0.labels.iter().filter(|(span, _)| *span != Span::NONE);
        for (index, (span, label)) in placed.enumerate() {
            let kind = if index == 0 { AnnotationKind::Primary } else { AnnotationKind::Context };
            group = with_excerpt(group, sources, *span, kind, label);
        }
        group = group.elements(self.0.help.iter().map(|help| Level::HELP.message(help)));
        let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
        renderer.render(&[group])
    }
}

/// Adds the line where a span starts, with carets under the span.
fn with_excerpt<'a>(
    group: Group<'a>,
    sources: &'a Sources,
    span: Span,
    kind: AnnotationKind,
    label: &'a str,
) -> Group<'a> {
    let (passage, path) = (sources.passage(span), sources.name(span.file));
    let text = &*passage.text;
    let start = text.floor_char_boundary(span.start as usize - passage.offset);
    let end = (span.end as usize).saturating_sub(passage.offset);
    let end = text.ceil_char_boundary(end.clamp(start, start + MAX_LABEL_BYTES));
    let line_start = text[..start].rfind('\n').map_or(0, |newline| newline + 1);
    let first = text.floor_char_boundary(start.saturating_sub(MAX_CONTEXT_BYTES)).max(line_start);
    let rest = &text[start..text.floor_char_boundary(start + MAX_CONTEXT_BYTES)];
    let last = start + rest.find('\n').unwrap_or(rest.len());
    let line = passage.line(span);
    let carets = kind.span(start - first..end.min(last) - first);
    // An empty source has no line to show, so an empty line is shown as a space.
    let snippet = Snippet::source(if first == last { " " } else { &text[first..last] }.to_owned())
        .line_start(line)
        .annotation(carets.label((!label.is_empty()).then_some(label)));
    if first == line_start {
        return group.element(snippet.path(path));
    }
    let column = 1 + text[line_start..start].chars().count();
    group.element(Origin::path(path).line(line).char_column(column)).element(snippet)
}

/// The candidate nearest to a misspelt name, if any is near.
pub fn did_you_mean<S: AsRef<str>>(
    name: &str,
    candidates: impl IntoIterator<Item = S>,
) -> Option<String> {
    let wanted = name.to_lowercase();
    let limit = (wanted.chars().count() / 3).clamp(1, 4);
    let near = |candidate: S| {
        let candidate = candidate.as_ref();
        if candidate.len().abs_diff(name.len()) > limit || name.len() > MAX_LABEL_BYTES {
            return None;
        }
        let distance = strsim::osa_distance(&wanted, &candidate.to_lowercase());
        (distance <= limit && candidate != name).then(|| (distance, candidate.to_owned()))
    };
    candidates.into_iter().filter_map(near).min().map(|(_, candidate)| candidate)
}

/// Why a design, a request or a file cannot be used. It prints as the messages with their source
/// lines.
#[derive(Clone)]
pub struct Error {
    diagnostics: Vec<Diagnostic>,
    sources: Sources,
}

impl Error {
    /// The messages, the main one first.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    /// Bundles messages with the sources that they point into.
    #[doc(hidden)]
    pub fn new(diagnostics: Vec<Diagnostic>, sources: &Sources) -> Error {
        Error { diagnostics, sources: sources.clone() }
    }

    /// An error that may point into the source of a design.
    #[doc(hidden)]
    pub fn about(netlist: &Netlist, diagnostic: Diagnostic) -> Error {
        Error::new(vec![diagnostic], netlist.sources())
    }

    /// An error that points at no source text.
    #[doc(hidden)]
    pub fn plain(message: impl fmt::Display) -> Error {
        Diagnostic::error(message.to_string()).into()
    }

    /// Adds messages after those that it has.
    #[doc(hidden)]
    pub fn followed_by(mut self, more: Vec<Diagnostic>) -> Error {
        self.diagnostics.extend(more);
        self
    }

    /// The messages with their source lines and carets.
    pub fn render(&self, colour: bool) -> String {
        let rendered: Vec<String> =
            self.diagnostics.iter().map(|each| each.render(&self.sources, colour)).collect();
        rendered.join("\n\n")
    }
}

/// Only for a message that points at no source text.
#[doc(hidden)]
impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Error {
        Error::new(vec![diagnostic], &Sources::default())
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(false))
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Error {}
