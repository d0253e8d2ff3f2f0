//! The report as JUnit XML. It uses only what Jenkins's schema, junit-10.xsd, allows.

use maud::{Markup, html};
use rustc_hash::FxHashMap;

use crate::cdc::{Finding, Report, Rule, Severity};

impl Report {
    /// The text of `--junit`. Each finding is a test, which fails if it is an error that is not
    /// waived. A rule that found nothing is a test that passes.
    pub fn to_junit(&self) -> String {
        let class = |rule: Rule| format!("{}.{rule}", self.design);
        let has_none = |rule: &&Rule| self.findings.iter().all(|finding| finding.rule != **rule);
        let clean = Vec::from_iter(Rule::ALL.iter().filter(has_none));
        let (tests, failures) = (self.findings.len() + clean.len(), self.count(Severity::Error));
        let skipped = self.findings.iter().filter(|finding| finding.waived.is_some()).count();
        // CI servers keep only one of the tests that have the same name.
        let mut counts = FxHashMap::default();
        let mut name = |finding: &Finding| {
            let name = format!("{} -> {}", finding.from, finding.to);
            let count =
                counts.entry((finding.rule, name.clone())).and_modify(|n| *n += 1).or_insert(1);
            if *count == 1 { name } else { format!("{name} ({count})") }
        };
        let xml = html! {
            testsuites name="netsim cdc" tests=(tests) failures=(failures) errors="0" time="0" {
                testsuite name=(self.design) tests=(tests) failures=(failures) errors="0"
                    skipped=(skipped) time="0" {
                    @for finding in &self.findings {
                        "\n"
                        testcase classname=(class(finding.rule)) name=(name(finding)) time="0" {
                            (outcome(finding))
                        }
                    }
                    @for rule in &clean {
                        "\n" testcase classname=(class(**rule)) name="no findings" time="0" {}
                    }
                    "\n" system-out {
                        (self.tally()) @for line in &self.assumptions { "\n" (line) }
                    }
                    "\n" system-err { (self.messages().join("\n")) }
                }
            }
        };
        let is_forbidden =
            |symbol| matches!(symbol, '\0'..='\x08' | '\x0b'..='\x1f' | '\u{fffe}' | '\u{ffff}');
        let xml = xml.into_string().replace(is_forbidden, "\u{fffd}");
        format!("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n{xml}\n")
    }
}

fn outcome(finding: &Finding) -> Markup {
    let place = finding.place.as_ref().map_or(String::new(), |place| format!("{place}: "));
    let mut text = format!("{place}{}: {}", finding.severity, finding.message);
    if finding.is_open() {
        text +=
            &format!("\nhelp: {}\n\nTo waive it:\n{}", finding.rule.help(), finding.to_waiver());
    }
    html! {
        @if let Some(reason) = &finding.waived {
            skipped message={ "waived: " (reason) } { (text) }
        } @else if finding.severity == Severity::Error {
            failure type=(finding.rule) message=(finding.message) { (text) }
        } @else {
            system-out { (text) }
        }
    }
}
