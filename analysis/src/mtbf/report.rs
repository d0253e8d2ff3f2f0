//! Formats an estimate as text and as JSON.

use std::fmt;
use std::sync::Arc;

use netsim_cells::{MetaMode, Time};
use netsim_netlist::wording::{columns, counted, grouped, some_of};
use netsim_netlist::{CellId, NetId, Netlist};
use netsim_run::{Scenario, json};
use serde_json::{Value, json};

use super::{Caveats, Finding, Mtbf};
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
    netlist: Arc<Netlist>,
    at: Vec<NetId>,
    seed: u64,
    meta: MetaMode,
    run_length: Time,
    has_stimulus: bool,
}

impl Question {
    pub(super) fn new(scenario: &Scenario, at: Vec<NetId>) -> Question {
        Question {
            netlist: Arc::clone(scenario.netlist()),
            at,
            seed: scenario.options().seed,
            meta: scenario.options().meta,
            run_length: scenario.end(),
            has_stimulus: scenario.has_stimulus(),
        }
    }
}

impl fmt::Debug for Question {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Question").field("design", &self.netlist.name()).finish_non_exhaustive()
    }
}

impl Mtbf {
    /// The text that `netsim mtbf --json` writes.
    pub fn to_json(&self) -> String {
        json::text(&to_json(self))
    }
}

impl fmt::Display for Mtbf {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&summary(self))
    }
}

fn summary(mtbf: &Mtbf) -> String {
    let Question { netlist, at, seed, meta, run_length, .. } = &mtbf.question;
    let nets = some_nets(netlist, at);
    let failure = match meta {
        _ if at.is_empty() => "a check fails".to_owned(),
        MetaMode::Late => format!("the driver of {nets} is upset"),
        _ => format!("M reaches {nets}"),
    };
    let name = netlist.name();
    let mut text = format!("{name}: seed {seed}, mean time until {failure}\n");
    text += &match mtbf.finding {
        Finding::Estimate { log10_s, log10_low, log10_high, too_few_samples } => {
            let [mean, low, high] = [log10_s, log10_low, log10_high].map(duration);
            let mut lines = format!("MTBF {mean} (95% interval: {low} to {high})\n");
            if too_few_samples {
                let advice = advice(mtbf);
                lines += &format!("too few samples to trust even the interval: {advice}\n");
            }
            lines
        }
        Finding::AtLeast { log10_low } => {
            let seen = match mtbf.upsets {
                0 => "no cell that matters was upset",
                _ => "no upset led to a failure",
            };
            format!(
                "no estimate, too few samples: {seen}\n\
                MTBF above {} (95% confidence); if it can fail at all, {}\n",
                duration(log10_low),
                advice(mtbf)
            )
        }
        Finding::Never(reason) => return text + &format!("never: {reason}\n"),
    };
    let row = |(cell, share): &(Option<CellId>, f64)| {
        let place = cell.and_then(|cell| netlist.sources().locate(netlist.cell(cell).span));
        let name = cell.map_or("no upset".to_owned(), |cell| netlist.cell_label(cell));
        vec![format!("  {:5.1}%", 100.0 * share), name, place.unwrap_or_default()]
    };
    if !mtbf.contributors.is_empty() {
        let rows: Vec<_> = mtbf.contributors.iter().take(SHOWN_CELLS).map(row).collect();
        text += &format!("failures begin at:\n{}", columns(&rows));
    }
    text += &format!(
        "{}, {} in all, with {} and {}; {} of up to {:.1}\n",
        counted(grouped(mtbf.runs), "plain run"),
        duration(mtbf.simulated_s.log10()),
        counted(grouped(mtbf.upsets), "upset"),
        counted(grouped(mtbf.plain_failures), "failure"),
        counted(grouped(mtbf.episodes), "weighted episode"),
        mtbf.horizon,
    );
    let is_estimate = matches!(mtbf.finding, Finding::Estimate { .. });
    if is_estimate && mtbf.plain_failures == 0 && mtbf.horizon.as_ps() > run_length.as_ps() / 5.0 {
        text += "note: the runs are so short that their ends cut off failures; raise --until\n";
    }
    text + &notes(netlist, &mtbf.caveats)
}

fn notes(netlist: &Netlist, caveats: &Caveats) -> String {
    let cells =
        |cells: &[CellId]| some_of(cells.iter().map(|cell| netlist.cell_label(*cell)), cells.len());
    let unknown = some_nets(netlist, &caveats.unknown);
    let notes = [
        (cells(&caveats.scarce), "too few upsets, so its failures may be missing"),
        (cells(&caveats.smoothed), "δ looked uniform over the window, and is taken to be"),
        (cells(&caveats.off_balance), "never upset at the balance point, so never for long"),
        (
            cells(&caveats.bunched),
            "data is locked to the clock, so the figure depends on the tick; give it jitter",
        ),
        (unknown, "X hides M; give it a reset, or use --init"),
    ];
    let notes = notes.iter().filter(|(names, _)| !names.is_empty());
    notes.map(|(names, note)| format!("note: {names}: {note}\n")).collect()
}

/// How to get more samples.
fn advice(mtbf: &Mtbf) -> &'static str {
    if mtbf.question.has_stimulus {
        "give a longer stimulus, or drive the inputs from sources in a .net file"
    } else if mtbf.caveats.scarce.is_empty() {
        "raise --max-events"
    } else {
        "raise --max-events, or let the data change more often and scale the result"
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

fn to_json(mtbf: &Mtbf) -> Value {
    let Question { netlist, at, seed, .. } = &mtbf.question;
    let (finding, mean, low, high, too_few_samples) = match mtbf.finding {
        Finding::Estimate { log10_s, log10_low, log10_high, too_few_samples } => {
            ("estimate", Some(log10_s), Some(log10_low), Some(log10_high), too_few_samples)
        }
        Finding::AtLeast { log10_low } => ("bound", None, Some(log10_low), None, true),
        Finding::Never(_) => ("never", None, None, None, false),
    };
    let paths =
        |cells: &[CellId]| Value::from_iter(cells.iter().map(|cell| netlist.cell_path(*cell)));
    let nets = |nets: &[NetId]| Value::from_iter(nets.iter().map(|net| netlist.net_path(*net)));
    let driven = |cell: CellId| netlist.driven_net(cell).map(|net| netlist.net_path(net));
    let driven_nets = |cells: &[CellId]| Value::from_iter(cells.iter().copied().map(driven));
    let contributor = |(cell, share): &(Option<CellId>, f64)| {
        let path = cell.map(|cell| netlist.cell_path(cell));
        json!({ "cell": path, "net": cell.and_then(driven), "share": share })
    };
    json!({
        "format": json::FORMAT,
        "design": netlist.name(),
        "seed": seed,
        "params": json::params(netlist),
        "at": nets(at),
        "finding": finding,
        "log10_mtbf_s": mean,
        "log10_low": low,
        "log10_high": high,
        "too_few_samples": too_few_samples,
        "contributors": Value::from_iter(mtbf.contributors.iter().map(contributor)),
        "runs": mtbf.runs,
        "simulated_s": mtbf.simulated_s,
        "upsets": mtbf.upsets,
        "plain_failures": mtbf.plain_failures,
        "episodes": mtbf.episodes,
        "horizon_ps": json::ps(mtbf.horizon),
        "caveats": {
            "scarce": paths(&mtbf.caveats.scarce),
            "smoothed": paths(&mtbf.caveats.smoothed),
            "off_balance": paths(&mtbf.caveats.off_balance),
            "bunched": paths(&mtbf.caveats.bunched),
            "unknown": nets(&mtbf.caveats.unknown),
        },
        "caveat_nets": {
            "scarce": driven_nets(&mtbf.caveats.scarce),
            "smoothed": driven_nets(&mtbf.caveats.smoothed),
            "off_balance": driven_nets(&mtbf.caveats.off_balance),
            "bunched": driven_nets(&mtbf.caveats.bunched),
        },
    })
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
