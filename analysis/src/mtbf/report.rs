//! Formats an estimate as text.

use std::collections::BTreeSet;
use std::fmt;

use netsim_cells::{MetaMode, Time};
use netsim_netlist::wording::{columns, counted, grouped, some_of};
use netsim_netlist::{CellId, NetId};
use netsim_run::{Scenario, constants};
use netsim_sim::ConstantsGroup;

use super::length::last_deadline;
use super::{Finding, Mtbf};
use crate::names::some_nets;

const SHOWN_CELLS: usize = 8;

/// Each with its length in seconds. A year is 365.25 days.
const UNITS: [(&str, f64); 9] = [
    ("years", 31_557_600.0),
    ("days", 86_400.0),
    ("hours", 3_600.0),
    ("min", 60.0),
    ("s", 1.0),
    ("ms", 1e-3),
    ("us", 1e-6),
    ("ns", 1e-9),
    ("ps", 1e-12),
];

/// The parts of the request that the report repeats.
#[derive(Clone)]
pub(super) struct Question {
    pub(super) scenario: Scenario,
    pub(super) at: Vec<NetId>,
}

impl Question {
    /// The event that counts as a failure, in a few words.
    fn event(&self) -> String {
        let nets = some_nets(self.scenario.netlist(), &self.at);
        match self.scenario.options().meta {
            _ if self.at.is_empty() => "a check fails".to_owned(),
            MetaMode::Late => format!("the driver of {nets} is upset"),
            _ => format!("M reaches {nets}"),
        }
    }

    /// The same in full.
    pub(super) fn failure(&self) -> String {
        let checks = &self.scenario.netlist().bench().checks;
        let meaning = match self.scenario.options().meta {
            _ if self.at.is_empty() => some_of(checks.iter().map(|check| &check.name), checks.len()),
            MetaMode::Late => "an edge falls within its window".to_owned(),
            _ => "a cell that drives it is metastable, as the last stage of a synchronizer is when the \
                  stage before misses its setup time"
                .to_owned(),
        };
        format!("{}: {meaning}", self.event())
    }
}

impl fmt::Debug for Question {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let design = self.scenario.netlist().name();
        f.debug_struct("Question").field("design", &design).finish_non_exhaustive()
    }
}

impl fmt::Display for Mtbf {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&summary(self))
    }
}

fn summary(mtbf: &Mtbf) -> String {
    let Question { scenario, .. } = &mtbf.question;
    let (netlist, seed) = (scenario.netlist(), scenario.options().seed);
    let mut text =
        format!("{}: seed {seed}, mean time until {}\n", netlist.name(), mtbf.question.event());
    if mtbf.is_interrupted {
        text += "interrupted: this is from the work done so far\n";
    }
    text += &match mtbf.finding {
        Finding::Estimate { too_few_samples: false, .. } => {
            format!("MTBF {}\n", figure(mtbf.finding))
        }
        Finding::Estimate { .. } => format!(
            "MTBF {}\ntoo few samples to trust even the interval: {}\n",
            figure(mtbf.finding),
            advice(mtbf)
        ),
        Finding::AtLeast { .. } if mtbf.is_interrupted => {
            format!("MTBF {}\n", figure(mtbf.finding))
        }
        Finding::AtLeast { .. } => {
            let seen = match mtbf.upsets {
                0 if mtbf.episodes == 0 => "no cell that matters was upset",
                _ => "no upset led to a failure",
            };
            format!(
                "no estimate, too few samples: {seen}\nMTBF {}; if it can fail at all, {}\n",
                figure(mtbf.finding),
                advice(mtbf)
            )
        }
        Finding::Never(reason) => return text + &format!("never: {reason}\n"),
    };
    if let Some(doubled) = mtbf.at_twice_tau {
        text += &format!("τ is a guess; at twice that τ: MTBF {}\n", hedged(doubled));
    }
    let row = |(cell, share): &(Option<CellId>, f64)| {
        let place = cell.and_then(|cell| netlist.sources().locate(netlist.cell(cell).span));
        let name = cell.map_or("no upset".to_owned(), |cell| netlist.cell_label(cell));
        vec![format!("  {:5.1}%", 100.0 * share), name, place.unwrap_or_default()]
    };
    if !mtbf.contributors.is_empty() {
        let rows: Vec<_> = mtbf.contributors.iter().take(SHOWN_CELLS).map(row).collect();
        text += &format!("failures begin at:\n{}", columns(&rows));
    }
    text += &format!("a failure is that {}\n", mtbf.question.failure());
    text += &constants(mtbf);
    text += &format!(
        "{}, {} in all, with {} and {}; {} of up to {:.1}\n",
        counted(grouped(mtbf.runs), "plain run"),
        duration(mtbf.simulated_s.log10()),
        counted(grouped(mtbf.upsets), "upset"),
        counted(grouped(mtbf.plain_failures), "failure"),
        counted(grouped(mtbf.episodes), "weighted episode"),
        mtbf.horizon,
    );
    text + &notes(mtbf) + &sweep(mtbf)
}

fn figure(finding: Finding) -> String {
    match finding {
        Finding::Estimate { log10_s, log10_low, log10_high, .. } => {
            let [mean, low, high] = [log10_s, log10_low, log10_high].map(duration);
            format!("{mean} (95% interval: {low} to {high})")
        }
        Finding::AtLeast { log10_low } => format!("above {} (95% confidence)", duration(log10_low)),
        Finding::Never(_) => "never".to_owned(),
    }
}

/// A figure that has no further line to qualify it.
fn hedged(finding: Finding) -> String {
    let is_doubtful = matches!(finding, Finding::Estimate { too_few_samples: true, .. });
    figure(finding) + if is_doubtful { ", from too few samples" } else { "" }
}

fn constants(mtbf: &Mtbf) -> String {
    let scenario = &mtbf.question.scenario;
    if let Some(reason) = scenario.constants().why_ideal() {
        return format!("no cell can go metastable: {reason}\n");
    }
    let spread = |group: &ConstantsGroup| {
        let (constants, [mismatch, noise]) = (&group.constants, group.constants.spread_sources());
        let [most_mismatch, most_noise] = [constants.mismatch, constants.noise].map(Time::as_ps);
        format!("mismatch ±{most_mismatch}ps ({mismatch}), noise ±{most_noise}ps ({noise})\n")
    };
    let spreads = BTreeSet::from_iter(mtbf.constants.iter().map(spread));
    constants::lines(scenario.netlist(), &mtbf.constants, "") + &String::from_iter(spreads)
}

fn sweep(mtbf: &Mtbf) -> String {
    let row = |(tau, point): &(Time, Mtbf)| {
        let widest =
            point.constants.iter().map(|group| &group.constants).max_by_key(|each| each.window);
        let window = widest
            .map_or(String::new(), |each| format!("W {} ({})", each.window, each.window_source));
        vec![format!("  τ {tau}"), window, format!("MTBF {}", hedged(point.finding))]
    };
    match &mtbf.tau_sweep[..] {
        [] => String::new(),
        points => format!(
            "with one τ in every cell:\n{}",
            columns(&Vec::from_iter(points.iter().map(row)))
        ),
    }
}

fn notes(mtbf: &Mtbf) -> String {
    let (Question { scenario, at }, caveats) = (&mtbf.question, &mtbf.caveats);
    let netlist = scenario.netlist();
    let cells =
        |cells: &[CellId]| some_of(cells.iter().map(|cell| netlist.cell_label(*cell)), cells.len());
    let by_name = [
        (cells(&caveats.scarce), "too few upsets, so its failures may be missing"),
        (
            cells(&caveats.few_edges),
            "its clock or data has few edges in a run, so its failures are counted roughly or missed",
        ),
        (
            cells(&caveats.beyond_horizon),
            "its errors can reach a check after the horizon or the end of a run, and those failures are left out; raise --horizon and --until",
        ),
        (
            cells(&caveats.before_loops),
            "a loop of storage can keep its errors past the horizon, and those failures are left out; see --horizon",
        ),
        (
            cells(&caveats.rare_sources),
            "rare edges, which were added to copies of the runs, one or two at a time",
        ),
        (cells(&caveats.aimed), "its data is assumed to change at any phase of its clock"),
        (cells(&caveats.smoothed), "δ looked uniform over the window, and is taken to be"),
        (cells(&caveats.off_balance), "never upset at the balance point, so never for long"),
        (
            cells(&caveats.bunched),
            "data is locked to the clock, so the figure depends on the noise and the mismatch; give the clocks their jitter",
        ),
        (some_nets(netlist, &caveats.unknown), "X hides M; give it a reset, or use --init"),
    ];
    let by_name = by_name.iter().filter(|(names, _)| !names.is_empty());
    let mut notes = Vec::from_iter(by_name.map(|(names, note)| format!("{names}: {note}")));

    let is_estimate = matches!(mtbf.finding, Finding::Estimate { .. });
    let is_short = mtbf.horizon.as_ps() > mtbf.run_length.as_ps() / 5.0;
    if is_estimate && mtbf.plain_failures == 0 && is_short {
        notes.push(
            "the runs are so short that their ends cut off failures; raise --until".to_owned(),
        );
    }
    let resolution = scenario.resolution();
    if resolution.ticks(mtbf.run_length) > resolution.ticks(scenario.end()) {
        let (asked, length) = (scenario.end(), mtbf.run_length);
        notes.push(format!("each run was lengthened from {asked} to {length:.1}, to hold more edges of a slow signal"));
    } else if resolution.ticks(mtbf.run_length) < resolution.ticks(scenario.end()) {
        notes.push(format!(
            "each run was cut from {} to {:.1}, and what comes later is left out; raise --max-events",
            scenario.end(),
            mtbf.run_length
        ));
    }
    let deadline = last_deadline(netlist);
    if at.is_empty() && deadline.as_ps() > mtbf.run_length.as_ps() / 10.0 {
        notes.push(format!(
            "some checks cannot fail in the first {deadline:.3} of each run of {:.3}, and that time \
             counts as time without a failure; raise --until",
            mtbf.run_length
        ));
    }
    let is_late = |group: &ConstantsGroup| group.constants.mode == MetaMode::Late;
    if at.is_empty()
        && scenario.options().meta == MetaMode::Auto
        && mtbf.constants.iter().any(is_late)
    {
        notes.push(
            "measured cells switch late and cleanly here, but once the clock has fallen a real output \
             can linger between the levels; --meta x gives the pessimistic reading"
                .to_owned(),
        );
    }
    notes.iter().map(|note| format!("note: {note}\n")).collect()
}

/// How to get more samples.
fn advice(mtbf: &Mtbf) -> &'static str {
    let scenario = &mtbf.question.scenario;
    if scenario.constants().why_ideal().is_some() {
        "it is not through metastability"
    } else if mtbf.is_interrupted {
        "let it finish"
    } else if scenario.has_stimulus() && mtbf.caveats.aimed.is_empty() {
        "name the asynchronous inputs with --async, or give a longer stimulus"
    } else if scenario.has_stimulus() {
        "give a longer stimulus"
    } else {
        "raise --max-events"
    }
}

/// Formats 10^`log10_s` seconds with three significant digits and a unit.
pub(crate) fn duration(log10_s: f64) -> String {
    let unit = UNITS.iter().find(|unit| log10_s >= unit.1.log10() - 2e-4).unwrap_or(&UNITS[8]);
    let log10 = log10_s - unit.1.log10();
    // The nudge keeps 9.997 from printing as 10.00.
    let exponent = (log10 + 2.2e-4).floor();
    if exponent >= 5.0 {
        return format!("{:.2}e{exponent} {}", 10f64.powf(log10 - exponent), unit.0);
    }
    let step = 10f64.powf(exponent - 2.0);
    let digits = (2.0 - exponent).max(0.0) as usize;
    format!("{:.digits$} {}", (10f64.powf(log10) / step).round() * step, unit.0)
}

#[cfg(test)]
mod tests {
    use super::duration;

    #[test]
    fn durations_have_three_digits_at_any_size() {
        let year = 31_557_600f64.log10();
        assert_eq!(duration(year + 400.0 + 2.9f64.log10()), "2.90e400 years");
        assert_eq!(duration(year + 9.9999e7f64.log10()), "1.00e8 years");
        assert_eq!(duration(year + 12_345f64.log10()), "12300 years");
        assert_eq!(duration(74.23e-6f64.log10()), "74.2 us");
        assert_eq!(duration(-3.0), "1.00 ms");
    }
}
