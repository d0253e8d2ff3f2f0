//! The report of `netsim cdc` as text.

use std::fmt;

use netsim_netlist::wording::{columns, counted, grouped, some_of};

use super::{Crossing, End, Finding, Report, Severity, Synchronizer};
use crate::mtbf::duration;

/// The most that are shown of each rule's errors, of its warnings, and of its notes.
const SHOWN_FINDINGS: [usize; 3] = [20, 10, 5];
const SHOWN_DOMAINS: usize = 12;
const SHOWN_CROSSINGS: usize = 20;
const SHOWN_SYNCHRONIZERS: usize = 5;

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (domains, crossings) = (grouped(self.domains.len()), grouped(self.crossings.len()));
        writeln!(
            f,
            "{}: {}, {}",
            self.design,
            counted(domains, "clock domain"),
            counted(crossings, "crossing")
        )?;
        let assumed = self.assumptions.iter().map(|line| format!("  {line}\n")).collect::<String>();
        let sections = [
            ("", findings(self)),
            ("", waived(self)),
            ("clocks:\n", domains_table(self)),
            ("crossings:\n", crossings_table(self)),
            ("synchronizers, the weakest first:\n", synchronizers_table(self)),
            ("", total(self)),
            ("assumptions:\n", assumed),
        ];
        for (heading, text) in sections.iter().filter(|(_, text)| !text.is_empty()) {
            write!(f, "\n{heading}{text}")?;
        }
        write!(f, "\n{}", verdict(self))
    }
}

fn clock(end: &End) -> &str {
    end.clock.as_deref().unwrap_or("no clock")
}

/// The first few rows, and a line for the rest.
fn table<T>(items: &[T], shown: usize, row: impl Fn(&T) -> Vec<String>) -> String {
    let indented = |item| [vec![String::new()], row(item)].concat();
    let mut text = columns(&Vec::from_iter(items.iter().take(shown).map(indented)));
    if items.len() > shown {
        text += &format!(
            "  and {} more: --json and --html have them all\n",
            grouped(items.len() - shown)
        );
    }
    text
}

fn findings(report: &Report) -> String {
    let open = Vec::from_iter(report.findings.iter().filter(|it| it.waived.is_none()));
    let group = |group: &[&Finding]| {
        let Finding { rule, severity, .. } = group[0];
        let shown = SHOWN_FINDINGS[*severity as usize];
        let mut text = String::new();
        for Finding { from, to, message, place, .. } in group.iter().take(shown) {
            let place = place.as_ref().map_or(String::new(), |place| format!("  {place}"));
            text += &format!(
                "{severity}[{rule}]: {from} -> {to}  ({} -> {}){place}\n  {message}\n",
                clock(from),
                clock(to)
            );
        }
        if group.len() > shown {
            text += &format!(
                "and {} more like these: --json and --html have them all\n",
                grouped(group.len() - shown)
            );
        }
        if *severity != Severity::Note {
            text += &format!("  help: {}\n", rule.help());
        }
        text
    };
    Vec::from_iter(open.chunk_by(|a, b| (a.severity, a.rule) == (b.severity, b.rule)).map(group))
        .join("\n")
}

fn waived(report: &Report) -> String {
    let line = |Finding { rule, from, to, waived, .. }: &Finding| {
        Some(format!("waived[{rule}]: {from} -> {to}: {}\n", waived.as_ref()?))
    };
    report.findings.iter().filter_map(line).collect()
}

fn domains_table(report: &Report) -> String {
    table(&report.domains, SHOWN_DOMAINS, |domain| {
        let origin = match domain.parents.len() {
            0 => domain.origin.to_string(),
            count => format!("{} from {}", domain.origin, some_of(&domain.parents, count)),
        };
        let period = domain.period.map_or("no period".to_owned(), |period| period.to_string());
        vec![domain.name.clone(), period, counted(grouped(domain.registers), "register"), origin]
    })
}

fn crossings_table(report: &Report) -> String {
    let mut crossings = Vec::from_iter(&report.crossings);
    if crossings.len() > SHOWN_CROSSINGS {
        crossings
            .sort_by_key(|it| (it.exercised != Some(0), it.severity.unwrap_or(Severity::Note)));
    }
    table(&crossings, SHOWN_CROSSINGS, |Crossing { from, to, kind, exercised, .. }| {
        let exercised = exercised.map(|count| match count {
            0 => "not exercised".to_owned(),
            _ => counted(grouped(count), "edge"),
        });
        let known = [format!("{} -> {}", clock(from), clock(to)), kind.to_string()];
        known.into_iter().chain(exercised).chain([format!("{from} -> {to}")]).collect()
    })
}

fn synchronizers_table(report: &Report) -> String {
    table(&report.synchronizers, SHOWN_SYNCHRONIZERS, |each: &Synchronizer| {
        let mut row = vec![each.to.name.clone(), counted(each.stages, "stage")];
        if let Some(slack) = each.slack_ps {
            row.extend([
                format!("slack {slack:.0}ps"),
                format!("τ {:.1} ({})", each.tau, each.tau_source),
                format!("W {:.1} ({})", each.window, each.window_source),
            ]);
        }
        row.push(
            each.log10_mtbf_s.map_or("no MTBF".to_owned(), |it| format!("MTBF {}", duration(it))),
        );
        row
    })
}

fn total(report: &Report) -> String {
    let total = &report.total;
    let mut text = match total.log10_mtbf_s {
        Some(log10_s) => format!(
            "MTBF {} for {}\n  a failure is that {}\n{}",
            duration(log10_s),
            counted(grouped(total.synchronizers), "synchronizer"),
            Report::FAILURE,
            netsim_run::constants::lines(&report.netlist, &report.constants, "  "),
        ),
        None if report.synchronizers.is_empty() => return String::new(),
        None => "no MTBF for the design\n".to_owned(),
    };
    total.caveats.iter().for_each(|caveat| text += &format!("  {caveat}\n"));
    text
}

fn verdict(report: &Report) -> String {
    let mut text = String::new();
    let [errors, warnings] = [Severity::Error, Severity::Warning].map(|it| report.count(it));
    if let Some(length) = report.simulated {
        let exercised = report.crossings.iter().filter(|it| it.exercised > Some(0)).count();
        let all = counted(grouped(report.crossings.len()), "crossing");
        text += &format!("simulated {length}, which exercised {} of {all}\n", grouped(exercised));
    }
    if errors + warnings > 0 {
        let can_simulate = report.simulated.is_none() && warnings > 0;
        text += if can_simulate { "--stimulus FILE can settle warnings, and " } else { "" };
        text += "--new-waivers FILE writes a waiver to fill in for each finding\n";
    }
    let waived = report.findings.iter().filter(|it| it.waived.is_some()).count();
    let waived = if waived > 0 { format!(", {} waived", grouped(waived)) } else { String::new() };
    if !report.warnings.is_empty() {
        let count = counted(grouped(report.warnings.len()), "message");
        text += &format!("{count} about the inputs came before this report\n");
    }
    let word = if report.passed() { "passed" } else { "FAILED" };
    text + &format!(
        "{word}: {}, {}{waived}\n",
        counted(grouped(errors), "error"),
        counted(grouped(warnings), "warning")
    )
}
