//! How every report states the τ and W that it used, and where they come from.

use netsim_cells::{MetaMode, Time};
use netsim_netlist::wording::{counted, grouped};
use netsim_netlist::{Diagnostic, Netlist};
use netsim_sim::{ConstantsGroup, Source};
use serde_json::{Value, json};

use crate::json::ps;

const SHOWN_GROUPS: usize = 6;

/// A line for each of the first few groups, those with a guessed τ first.
pub fn lines(netlist: &Netlist, groups: &[ConstantsGroup], indent: &str) -> String {
    let mut groups = Vec::from_iter(groups);
    groups.sort_by_key(|group| group.constants.tau_source != Source::Guessed);
    let line = |group: &&ConstantsGroup| format!("{indent}{}\n", describe(netlist, group));
    let mut text: String = groups.iter().take(SHOWN_GROUPS).map(line).collect();
    if let more @ 1.. = groups.len().saturating_sub(SHOWN_GROUPS) {
        text +=
            &format!("{indent}and {} of cell: --json has them all\n", counted(more, "more kind"));
    }
    text
}

/// As in `τ 69ps and W 6.8ps (measured: …) in 2 dfxtp_1 cells, which switch late`.
pub fn describe(netlist: &Netlist, group: &ConstantsGroup) -> String {
    let ConstantsGroup { constants, least_window, .. } = group;
    let slave =
        constants.slave_tau().map_or(String::new(), |tau| format!(", slave τ {}", short(tau)));
    let tau = format!("τ {}{slave}", short(constants.tau));
    let window = match *least_window == constants.window {
        true => format!("W {}", short(constants.window)),
        false => format!("W {} to {}", short(*least_window), short(constants.window)),
    };
    let is_library_cell = constants.library_cell().is_some();
    let tau_source = match (constants.origin(), constants.tau_source) {
        (Some(origin), _) => format!("measured: {origin}"),
        (_, Source::Guessed) if is_library_cell => "guessed from clock-to-Q".to_owned(),
        (_, source) => source.to_string(),
    };
    let window_source = match constants.window_source {
        Source::Measured => tau_source.clone(),
        Source::Guessed if constants.has_limits() => "guessed as setup + hold".to_owned(),
        source => source.to_string(),
    };
    let values = match tau_source == window_source {
        true => format!("{tau}, {window} ({tau_source})"),
        false => format!("{tau} ({tau_source}), {window} ({window_source})"),
    };
    let late = if constants.mode == MetaMode::Late { ", switching late" } else { "" };
    format!("{values} in {}{late}", which(netlist, group))
}

fn which(netlist: &Netlist, ConstantsGroup { constants, cells, .. }: &ConstantsGroup) -> String {
    match (cells.len(), constants.library_cell()) {
        (count, Some(name)) => format!("{} × {name}", grouped(count)),
        (1, None) => netlist.cell_label(cells[0]),
        (count, None) => {
            format!("{} cells such as {}", grouped(count), netlist.cell_label(cells[0]))
        }
    }
}

fn short(time: Time) -> String {
    format!("{time:.1}")
}

/// The value of the key `constants`.
pub fn to_json(netlist: &Netlist, groups: &[ConstantsGroup]) -> Value {
    let group = |ConstantsGroup { constants, cells, .. }: &ConstantsGroup| {
        let [mismatch_source, noise_source] = constants.spread_sources().map(|it| it.to_string());
        json!({
            "library_cell": constants.library_cell(),
            "cells": cells.len(),
            "first_cell": netlist.instance_path(cells[0]),
            "tau_ps": ps(constants.tau),
            "slave_tau_ps": constants.slave_tau().map(ps),
            "tau_source": constants.tau_source.to_string(),
            "window_ps": ps(constants.window),
            "window_source": constants.window_source.to_string(),
            "origin": constants.origin(),
            "mismatch_ps": ps(constants.mismatch),
            "mismatch_source": mismatch_source,
            "noise_ps": ps(constants.noise),
            "noise_source": noise_source,
            "meta": if constants.mode == MetaMode::Late { "late" } else { "x" },
        })
    };
    groups.iter().map(group).collect()
}

/// The warning for an MTBF that rests on these cells, if the τ of some is a guess.
pub fn guess_warning(netlist: &Netlist, groups: &[ConstantsGroup]) -> Option<Diagnostic> {
    let guessed = groups.iter().filter(|group| group.constants.tau_source == Source::Guessed);
    let name = |group: &ConstantsGroup| match group.constants.library_cell() {
        Some(name) => name.to_owned(),
        None => which(netlist, group),
    };
    let mut names: Vec<String> = guessed.map(name).collect();
    names.dedup();
    let more = if names.len() > SHOWN_GROUPS { ", and more" } else { "" };
    let shown = names[..names.len().min(SHOWN_GROUPS)].join(", ");
    let message = format!("τ is only a guess in {shown}{more}, and an MTBF is exponential in it");
    let help = "measure it with `netsim characterize` and give --tau-file, or give --tau";
    (!names.is_empty()).then(|| Diagnostic::warning(message).help(help))
}
