//! Waivers: findings that the designer has examined and accepts, each with a reason.

use std::collections::BTreeSet;
use std::path::PathBuf;

use netsim_formats::input::read_text;
use netsim_netlist::wording::some_of;
use netsim_netlist::{Diagnostic, Error, FileId, Pattern, Sources, Span, split_last_index};
use serde::Deserialize;
use toml::{Spanned, Value};

use super::{End, Finding, Report, Rule, Severity};

const FORMAT: i64 = 1;

#[derive(Deserialize)]
struct Version {
    format: Option<Spanned<i64>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Document {
    #[serde(rename = "format")]
    _format: Option<i64>,
    #[serde(default)]
    waiver: Vec<Spanned<Entry>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Entry {
    rule: Spanned<Value>,
    severity: Option<Spanned<String>>,
    from: Spanned<Value>,
    to: Spanned<Value>,
    reason: Spanned<String>,
}

struct Waiver {
    rules: Vec<Rule>,
    /// The worst severity that it waives.
    severity: Severity,
    from: Vec<Pattern>,
    to: Vec<Pattern>,
    reason: String,
    span: Span,
}

/// The waivers of some files.
pub(super) struct Waivers {
    waivers: Vec<Waiver>,
    sources: Sources,
}

impl Waivers {
    pub(super) fn read(paths: &[PathBuf]) -> Result<Waivers, Error> {
        let (mut waivers, mut sources) = (Vec::new(), Sources::default());
        for path in paths {
            let text = read_text(path).map_err(|error| {
                Error::plain(format!("cannot read {}: {error}", path.display()))
            })?;
            let file = sources.add_file(path, text);
            let read = parse(sources.text(file), file);
            waivers.extend(read.map_err(|error| Error::new(vec![error], &sources))?);
        }
        Ok(Waivers { waivers, sources })
    }

    /// Marks the findings that are waived, and warns of each waiver that covers none.
    pub(super) fn apply(&self, report: &mut Report) {
        for waiver in &self.waivers {
            let mut is_used = false;
            for finding in report.findings.iter_mut().filter(|each| waiver.covers(each)) {
                // A warning that a simulation has settled needs no waiver, but other runs do.
                is_used = true;
                if finding.severity != Severity::Note {
                    finding.waived.get_or_insert_with(|| waiver.reason.clone());
                }
            }
            if !is_used {
                report.warnings.push(waiver.unused(&report.findings).render(&self.sources, false));
            }
        }
    }
}

fn parse(text: &str, file: FileId) -> Result<Vec<Waiver>, Diagnostic> {
    let located = |error: toml::de::Error| {
        let cause = error.message().replace(" field ", " key ");
        let span = Span::new(file, error.span().unwrap_or(0..0));
        Diagnostic::error(format!("in this file of waivers: {cause}")).at(span)
    };
    let version: Version = toml::from_str(text).map_err(located)?;
    if let Some(format) = version.format.filter(|format| *format.get_ref() != FORMAT) {
        let message = format!("this netsim reads only format {FORMAT} of waivers");
        return Err(Diagnostic::error(message).at(Span::new(file, format.span())));
    }
    let document: Document = toml::from_str(text).map_err(located)?;
    document.waiver.into_iter().map(|entry| Waiver::new(entry, file)).collect()
}

/// One pattern, or a list of them.
fn patterns(value: &Spanned<Value>, file: FileId) -> Result<Vec<Pattern>, Diagnostic> {
    let (span, value) = (Span::new(file, value.span()), value.get_ref());
    let items = value.as_array().map_or(std::slice::from_ref(value), |items| items);
    let pattern = |item: &Value| Some(Pattern::new(with_ranges(item.as_str()?.trim()), span));
    let patterns = items.iter().map(pattern).collect::<Option<Vec<_>>>();
    let wrong = || Diagnostic::error("expected a pattern in quotes, or a list of them").at(span);
    patterns.filter(|patterns| !patterns.is_empty()).ok_or_else(wrong)
}

/// Reports write `ptr[3:0]` for what a pattern calls `ptr[0..=3]`.
fn with_ranges(text: &str) -> String {
    let converted = |piece: &str| {
        let (range, rest) = piece.split_once(']')?;
        let (a, b) = range.split_once(':')?;
        let (a, b) = (a.parse::<i64>().ok()?, b.parse::<i64>().ok()?);
        Some(format!("{}..={}]{rest}", a.min(b), a.max(b)))
    };
    Vec::from_iter(text.split('[').map(|piece| converted(piece).unwrap_or(piece.to_owned())))
        .join("[")
}

/// The names that a waiver must match at one end.
fn names(end: &End) -> &[String] {
    if end.bits.is_empty() { std::slice::from_ref(&end.name) } else { &end.bits }
}

fn is_matched(patterns: &[Pattern], name: &str) -> bool {
    patterns.iter().any(|pattern| pattern.matches(name))
}

impl Waiver {
    fn new(entry: Spanned<Entry>, file: FileId) -> Result<Waiver, Diagnostic> {
        let (span, entry) = (Span::new(file, entry.span()), entry.into_inner());
        let mut rules = Vec::new();
        for pattern in patterns(&entry.rule, file)? {
            let count = rules.len();
            rules.extend(Rule::ALL.iter().filter(|rule| pattern.matches(rule.name())));
            if rules.len() == count {
                let error = Diagnostic::error(format!("no rule matches `{}`", pattern.text()));
                let all = Vec::from_iter(Rule::ALL.iter().map(|rule| rule.name()));
                let help = format!("the rules are {}", all.join(", "));
                return Err(error.at(pattern.span()).suggest(pattern.text(), all).help(help));
            }
        }
        let severity = match &entry.severity {
            Some(word) if word.get_ref() == "warning" => Severity::Warning,
            Some(word) if word.get_ref() != "error" => {
                let error = Diagnostic::error("the severity is `error` or `warning`");
                return Err(error.at(Span::new(file, word.span())));
            }
            _ => Severity::Error,
        };
        let reason = entry.reason.get_ref().trim().to_owned();
        if reason.is_empty() {
            let error = Diagnostic::error("this waiver has no reason");
            return Err(error.label(Span::new(file, entry.reason.span()), "say why it is safe"));
        }
        let (from, to) = (patterns(&entry.from, file)?, patterns(&entry.to, file)?);
        Ok(Waiver { rules, severity, from, to, reason, span })
    }

    fn ends<'a>(&'a self, finding: &'a Finding) -> [(&'a [Pattern], &'a [String]); 2] {
        [(&self.from, names(&finding.from)), (&self.to, names(&finding.to))]
    }

    /// It must match every bit at both ends, so that a waiver for one bit leaves the rest alone.
    fn covers(&self, finding: &Finding) -> bool {
        let all =
            |(patterns, names): (_, &[String])| names.iter().all(|name| is_matched(patterns, name));
        self.rules.contains(&finding.rule)
            && finding.severity >= self.severity
            && self.ends(finding).into_iter().all(all)
    }

    /// Says how it misses the nearest finding.
    fn unused(&self, findings: &[Finding]) -> Diagnostic {
        let warning = Diagnostic::warning("this waiver covers no finding").at(self.span);
        let any =
            |(patterns, names): (_, &[String])| names.iter().any(|name| is_matched(patterns, name));
        let near = findings.iter().filter(|finding| self.ends(finding).into_iter().all(any));
        let Some(near) = near.min_by_key(|finding| !self.rules.contains(&finding.rule)) else {
            return warning
                .help("remove it if the crossing is gone; `*` stops at dots, and `**` does not");
        };
        let missed = self
            .ends(near)
            .into_iter()
            .flat_map(|(patterns, names)| names.iter().filter(|name| !is_matched(patterns, name)));
        let missed = Vec::from_iter(missed);
        let difference = if !self.rules.contains(&near.rule) {
            format!("has the rule `{}`", near.rule)
        } else if missed.is_empty() {
            "is an error, and this waives only a warning".to_owned()
        } else {
            format!("also has {}", some_of(&missed, missed.len()))
        };
        warning.help(format!("the finding from `{}` to `{}` {difference}", near.from, near.to))
    }
}

impl Finding {
    /// Whether it is an error or a warning that no waiver covers.
    pub(super) fn is_open(&self) -> bool {
        self.severity != Severity::Note && self.waived.is_none()
    }

    /// A waiver for just this finding, with its reason left to fill in.
    pub fn to_waiver(&self) -> String {
        let (rule, from, to) = (self.rule, listed_bits(&self.from), listed_bits(&self.to));
        let severity =
            if self.severity == Severity::Error { "" } else { "severity = \"warning\"\n" };
        format!(
            "[[waiver]]\nrule = \"{rule}\"\n{severity}from = {from}\nto = {to}\nreason = \"\"\n"
        )
    }
}

impl Report {
    /// A file with [a waiver](Finding::to_waiver) for each error and warning that has none yet.
    pub fn to_waivers(&self) -> String {
        let waivers = self.findings.iter().filter(|each| each.is_open()).map(|finding| {
            let message = finding.message.replace(char::is_control, " ");
            format!("\n# {}: {message}\n{}", finding.severity, finding.to_waiver())
        });
        format!("format = {FORMAT}\n{}", String::from_iter(waivers))
    }
}

/// Exactly the bits of an end, as TOML. Neighbouring bits become a range.
fn listed_bits(end: &End) -> Value {
    let split = |name| split_last_index(name).map_or((name, None), |(bus, bit)| (bus, Some(bit)));
    let bits = Vec::from_iter(BTreeSet::from_iter(names(end).iter().map(|name| split(name))));
    let runs = bits.chunk_by(|a, b| {
        a.0 == b.0 && a.1.is_some() && a.1 == b.1.and_then(|bit| bit.checked_sub(1))
    });
    let names = Vec::from_iter(runs.map(|run| match *run {
        [(bus, Some(low)), .., (_, Some(high))] => format!("{bus}[{high}:{low}]"),
        [(bus, Some(only))] => format!("{bus}[{only}]"),
        _ => run[0].0.to_owned(),
    }));
    if let [only] = &names[..] { only.as_str().into() } else { names.into() }
}
