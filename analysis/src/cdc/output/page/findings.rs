//! The findings, in a section for each rule and state.

use std::collections::BTreeMap;

use maud::{Markup, html};
use netsim_netlist::wording::grouped;

use super::links::State;
use super::tables::end;
use super::{MOST_ROWS, OPEN_ROWS, left_out, prose};
use crate::cdc::{Finding, Report};

pub(super) fn findings(report: &Report) -> Markup {
    let mut sections: BTreeMap<_, Vec<&Finding>> = BTreeMap::new();
    for finding in &report.findings {
        sections.entry((State::of(finding), finding.rule)).or_default().push(finding);
    }
    html! {
        @if sections.is_empty() { p.quiet { "None." } }
        @for ((state, rule), findings) in &sections {
            @let (word, meaning) = match state {
                State::Safe => ("note", "Examined, and no fault was found."),
                _ => (state.word(), rule.description()),
            };
            details.card open[*state != State::Safe && findings.len() <= OPEN_ROWS] {
                summary {
                    span.badge.(state.class()) { (word) " × " (grouped(findings.len())) } " "
                    strong { (rule) } " " span.quiet { (meaning) }
                }
                @if *state < State::Waived { p.quiet { "What to do: " (rule.help()) "." } }
                @for each in findings.iter().take(MOST_ROWS) { (finding(each)) }
                (left_out(findings.len(), MOST_ROWS))
            }
        }
    }
}

fn finding(finding: &Finding) -> Markup {
    html! {
        div.finding {
            div { (end(&finding.from)) " → " (end(&finding.to)) }
            div {
                (prose(&finding.message))
                @if let Some(time) = finding.time { span.quiet { " (first seen at " (time) ")" } }
                @if let Some(place) = &finding.place { " " code.quiet { (place) } }
            }
            @if let Some(reason) = &finding.waived {
                div.waived { "This " (finding.severity) " is waived: " (reason) }
            }
            @if finding.is_open() {
                details {
                    summary.quiet { "A waiver for it" } code.command { (finding.to_waiver()) }
                }
            }
        }
    }
}
