//! The report as one self-contained page with no script. `maud` escapes every name.

mod diagram;
mod findings;
mod links;
mod tables;

use maud::{Markup, html};
use netsim_netlist::wording::{counted, grouped};
use netsim_run::constants;

use crate::cdc::{Report, Severity};
use crate::mtbf::duration;
use links::Links;

/// A longer list would make the page too large to use.
const MOST_ROWS: usize = 5000;
/// A section with more rows than this starts closed.
const OPEN_ROWS: usize = 30;

impl Report {
    /// The text of `--html`.
    pub fn to_html(&self) -> String {
        let links = Links::new(self);
        let body = html! {
            (header(self))
            h2 #domains { "Clock domains" }
            (diagram::diagram(&links))
            (tables::domains(self))
            h2 #findings { "Findings" }
            (findings::findings(self))
            h2 #crossings { "Crossings" }
            (tables::crossings(self, &links))
            h2 #synchronizers { "Synchronizers" }
            (tables::synchronizers(self))
            h2 #assumptions { "Assumptions" }
            (assumptions(self))
            footer { p.quiet { "Made by netsim " (env!("CARGO_PKG_VERSION")) "." } }
        };
        let title = format!("{}: {}", self.design, self.tally());
        crate::html::page(&title, include_str!("style.css"), body)
    }
}

fn header(report: &Report) -> Markup {
    let state = match (report.passed(), report.count(Severity::Warning)) {
        (false, _) => "bad",
        (true, 0) => "good",
        (true, _) => "partial",
    };
    let messages = report.messages();
    let (total, crossings) = (&report.total, report.crossings.len());
    let exercised = report.crossings.iter().filter(|crossing| crossing.exercised > Some(0)).count();
    html! {
        header {
            h1 { (report.design) " " span.badge.(state) { (report.tally()) } }
            p.quiet {
                a href="#crossings" { (counted(grouped(crossings), "crossing")) } " among "
                a href="#domains" { (counted(grouped(report.domains.len()), "clock domain")) }
                ", with "
                a href="#findings" { (counted(grouped(report.findings.len()), "finding")) } ". "
                @match report.simulated {
                    Some(time) => {
                        "A simulation of " (time) " exercised " (grouped(exercised))
                        " of the crossings. "
                    }
                    None => "The design was not simulated. ",
                }
                "The result rests on " a href="#assumptions" { "these assumptions" } "."
            }
            @if total.log10_mtbf_s.is_some() || !total.caveats.is_empty() {
                div.card #mtbf {
                    @if let Some(mtbf) = total.log10_mtbf_s {
                        p {
                            strong.figure { "MTBF " (duration(mtbf)) } " for "
                            a href="#synchronizers" {
                                (counted(grouped(total.synchronizers), "synchronizer"))
                            }
                            ". It counts a failure when " (Report::FAILURE) "."
                        }
                    } @else {
                        p { strong.figure { "No MTBF" } }
                    }
                    ul.partial { @for caveat in &total.caveats { li { (prose(caveat)) } } }
                }
            }
            @if !messages.is_empty() {
                details.card open[messages.len() <= 3] {
                    summary.partial {
                        (counted(grouped(messages.len()), "message")) " about the files"
                    }
                    @for warning in messages.iter().take(MOST_ROWS) { pre { (warning) } }
                    (left_out(messages.len(), MOST_ROWS))
                }
            }
        }
    }
}

fn assumptions(report: &Report) -> Markup {
    html! {
        div.card { ul {
            @for assumption in &report.assumptions { li { (prose(assumption)) } }
            @for group in &report.constants {
                li { (constants::describe(&report.netlist, group)) "." }
            }
            @if report.assumptions.is_empty() && report.constants.is_empty() { li { "None." } }
        } }
    }
}

/// A sentence, with what stands in backticks set as code.
fn prose(text: &str) -> Markup {
    html! {
        @for (index, piece) in text.split('`').enumerate() {
            @if index % 2 == 1 { code { (piece) } } @else { (piece) }
        }
    }
}

/// Says so if a list was cut short.
fn left_out(count: usize, shown: usize) -> Markup {
    html! {
        @if count > shown {
            p.partial { (grouped(count - shown)) " more are left out here. The JSON has them all." }
        }
    }
}
