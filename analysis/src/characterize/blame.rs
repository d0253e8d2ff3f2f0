//! Finds the card that ngspice complains of. It gives no line number once it has expanded the
//! subcircuits, but it names the instance, the model or the parameter.

use netsim_formats::spice::Card;
use netsim_netlist::{Diagnostic, Span};

use super::bench::INSTANCE;
use super::plan::{Plan, Subject};

const SHOWN_LINES: usize = 4;
const SHOWN_CHARS: usize = 160;

/// Lines that ngspice prints when all is well, or after any error.
const CHATTER: [&str; 16] = [
    "no graphics interface",
    "X-server",
    "compiled properly",
    "ompatibility mode",
    "Circuit: ",
    "Doing analysis",
    "Netlist line no",
    "Simulation interrupted",
    "circuit loaded",
    "circuits loaded",
    "circuit not parsed",
    "checkvalid",
    "Reference value",
    "Checking parameters",
    "as Direct Linear Solver",
    " -> ",
];

pub(super) fn timed_out(plan: &Plan) -> String {
    let seconds = plan.request.timeout.as_secs_f64();
    format!("ngspice gave no answer in {seconds} s, and was killed; --timeout allows it longer")
}

/// The lines of ngspice's output that say something, up to the results.
fn remarks(lines: &[String]) -> impl Iterator<Item = &str> {
    let lines =
        lines.iter().map(|line| line.trim()).take_while(|l| !l.contains("No. of Data Rows"));
    lines.filter(|line| {
        !line.is_empty() && !line.starts_with("**") && !CHATTER.iter().any(|c| line.contains(c))
    })
}

/// The first few remarks, shortened.
pub(super) fn complaint(lines: &[String]) -> Vec<String> {
    let shorten = |line: &str| {
        let line = line.split_whitespace().collect::<Vec<_>>().join(" ");
        match line.char_indices().nth(SHOWN_CHARS) {
            Some((end, _)) => format!("{}…", &line[..end]),
            None => line,
        }
    };
    let shown: Vec<String> = remarks(lines).take(SHOWN_LINES).map(shorten).collect();
    if shown.is_empty() { vec!["it ended without a word".to_owned()] } else { shown }
}

/// The error for a cell that ngspice cannot run.
pub(super) fn rejection(plan: &Plan, subject: &Subject, lines: &[String]) -> Diagnostic {
    let message = format!("ngspice cannot simulate `{}`", subject.name);
    let error = explained(Diagnostic::error(message), plan, subject, lines);
    if lines.iter().any(|line| line.contains("valid modelname")) {
        return error.help("the models lack this transistor, or a bin for its length and width");
    }
    error
}

/// A warning, if ngspice ran the cell but complained.
pub(super) fn warning(plan: &Plan, subject: &Subject, lines: &[String]) -> Option<Diagnostic> {
    let is_complaint =
        |line: &str| ["warning", "error"].iter().any(|word| line.to_lowercase().contains(word));
    let warning = Diagnostic::warning(format!("ngspice complains about `{}`", subject.name));
    remarks(lines).any(is_complaint).then(|| explained(warning, plan, subject, lines))
}

fn explained(message: Diagnostic, plan: &Plan, subject: &Subject, lines: &[String]) -> Diagnostic {
    let mut remarks = remarks(lines).take(20).map(str::to_lowercase);
    let span = remarks.find_map(|line| place(plan, subject, &line));
    let quoted = complaint(lines).join("\n");
    message.at(span.unwrap_or(subject.subcircuit.span)).help(format!("it says:\n{quoted}"))
}

/// The card that one line of output, in lower case, speaks of.
fn place(plan: &Plan, subject: &Subject, line: &str) -> Option<Span> {
    let body = &plan.netlists.cards[subject.subcircuit.body.clone()];
    let cards = || body.iter().chain(&plan.models.cards).chain(&plan.netlists.cards);
    let words: Vec<&str> = line.split_whitespace().collect();

    if let Some((_, rest)) = line.split_once("parameter [") {
        let name = rest.split(']').next()?;
        let is_gap = |c: char| !c.is_alphanumeric() && c != '_';
        let uses = |card: &&Card| card.text.split(is_gap).any(|w| w.eq_ignore_ascii_case(name));
        return cards().find(uses).map(|card| card.span);
    }
    let model = words.array_windows().find(|[word, _]| matches!(*word, "model" | ".model"));
    if let Some(name) = model.and_then(|[_, path]| path.rsplit(':').next()) {
        let defines = |card: &&Card| {
            card.name() == ".model"
                && card.words().nth(1).is_some_and(|own| own.eq_ignore_ascii_case(name))
        };
        if let Some(card) = cards().find(defines) {
            return Some(card.span);
        }
    }
    let path = words.iter().find_map(|word| word.split_once(&format!("{INSTANCE}.")));
    if let Some(element) = path.and_then(|(_, path)| path.split(['.', ':']).next()) {
        return body.iter().find(|card| card.name() == element).map(|card| card.span);
    }
    let quoted: Vec<&str> = line.rsplit(": ").next()?.split_whitespace().take(2).collect();
    let begins_so = |card: &&Card| card.words().take(2).map(str::to_lowercase).eq(quoted.clone());
    cards().find(begins_so).map(|card| card.span)
}
