//! The results as a tau file, as JSON and as a table.

use std::fmt::{self, Write};

use netsim_formats::tau::{self, quoted};
use netsim_netlist::Diagnostic;
use netsim_netlist::wording::columns;
use netsim_run::json;
use serde_json::{Value, json};

use super::{Cell, Characterization, Fit, Measurement, Refusal};

fn edge(is_rising: bool) -> &'static str {
    if is_rising { "rise" } else { "fall" }
}

/// A number to four digits, which is more than the measurement is good for.
fn rounded(value: f64) -> f64 {
    format!("{value:.3e}").parse().unwrap_or(value)
}

impl Characterization {
    /// One of the warnings, with its source line.
    pub fn render(&self, warning: &Diagnostic, colour: bool) -> String {
        warning.render(&self.sources, colour)
    }

    /// The text of the tau file, unless no cell could be measured.
    pub fn to_tau_file(&self) -> Option<String> {
        let mut text = format!(
            "# Measured by `netsim characterize`.\nformat = {}\nlibrary = {}\ncorner = {}\n",
            tau::FORMAT,
            quoted(&self.library),
            quoted(&self.corner)
        );
        for cell in &self.cells {
            let (name, is_late) = (quoted(&cell.name), cell.is_late());
            let _ = writeln!(text, "\n[[cell]]\nname = {name}\nlate = {is_late}");
            let _ = writeln!(text, "parasitics = {}", cell.has_parasitics);
            text.extend(cell.edges.iter().map(tau_entry));
        }
        (!self.cells.is_empty()).then_some(text)
    }

    /// The text that `netsim characterize --json` writes.
    pub fn to_json(&self) -> String {
        let refusal = |each: &Refusal| {
            json!({
                "name": each.cell,
                "pin": each.pin,
                "edge": edge(each.is_rising),
                "reason": each.reason,
            })
        };
        json::text(&json!({
            "format": json::FORMAT,
            "library": self.library,
            "corner": self.corner,
            "vdd_v": self.vdd,
            "temperature_c": self.temperature,
            "cells": self.cells.iter().map(cell_json).collect::<Value>(),
            "refused": self.refused.iter().map(refusal).collect::<Value>(),
            "warnings": self.warnings.iter().map(Diagnostic::message).collect::<Value>(),
        }))
    }
}

fn tau_entry(each: &Measurement) -> String {
    let quality = |fit: &Fit| {
        format!(
            "rms_ps = {:.2}, decades = {}, step_ps = {:.2}",
            fit.rms_ps, fit.decades, fit.step_ps
        )
    };
    let mut lines = vec![
        "\n[[cell.edge]]".to_owned(),
        format!("pin = {}", quoted(&each.pin)),
        format!("edge = {}", quoted(edge(each.is_rising))),
        format!("tau_ps = {}", rounded(each.master.tau_ps)),
        format!("window_ps = {}", rounded(each.window_ps)),
    ];
    lines.extend(each.slave.map(|fit| format!("slave_tau_ps = {}", rounded(fit.tau_ps))));
    lines.push(format!(
        "fit = {{ {}, balance_ps = {:.1}, clock_to_q_ps = {:.1} }}",
        quality(&each.master),
        each.balance_ps,
        each.clock_to_q_ps
    ));
    lines.extend(each.slave.map(|fit| format!("slave_fit = {{ {} }}", quality(&fit))));
    lines.join("\n") + "\n"
}

fn cell_json(cell: &Cell) -> Value {
    let quality = |fit: &Fit| {
        let (rms, step) = (rounded(fit.rms_ps), rounded(fit.step_ps));
        json!({ "rms_ps": rms, "decades": fit.decades, "step_ps": step })
    };
    let edge = |each: &Measurement| {
        json!({
            "pin": each.pin,
            "edge": edge(each.is_rising),
            "tau_ps": rounded(each.master.tau_ps),
            "window_ps": rounded(each.window_ps),
            "slave_tau_ps": each.slave.map(|fit| rounded(fit.tau_ps)),
            "late": each.is_late,
            "balance_ps": rounded(each.balance_ps),
            "clock_to_q_ps": rounded(each.clock_to_q_ps),
            "liberty_clock_to_q_ps": each.liberty_clock_to_q_ps,
            "fit": quality(&each.master),
            "slave_fit": each.slave.as_ref().map(quality),
        })
    };
    json!({
        "name": cell.name,
        "tau_ps": rounded(cell.tau_ps()),
        "late": cell.is_late(),
        "parasitics": cell.has_parasitics,
        "edges": cell.edges.iter().map(edge).collect::<Value>(),
    })
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Refusal { cell, pin, is_rising, reason } = self;
        write!(f, "`{cell}` gets no entry: when `{pin}` {}s, {reason}", edge(*is_rising))
    }
}

impl fmt::Display for Characterization {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}: {}; times in ps", self.library, self.corner)?;
        for cell in &self.cells {
            let output = if cell.is_late() { "only switches late" } else { "can linger or pulse" };
            writeln!(f, "\n{}: τ = {:.1} ps, and its output {output}", cell.name, cell.tau_ps())?;
            let heads = ["  edge", "τ", "W", "slave τ", "rms", "balance", "clock-to-Q", "Liberty"];
            let mut rows = vec![heads.map(str::to_owned).to_vec()];
            for each in &cell.edges {
                let rms = each.slave.map_or(0.0, |fit| fit.rms_ps).max(each.master.rms_ps);
                rows.push(vec![
                    format!("  {} {}s", each.pin, edge(each.is_rising)),
                    format!("{:.1}", each.master.tau_ps),
                    format!("{:.2}", each.window_ps),
                    each.slave.map_or("-".to_owned(), |fit| format!("{:.1}", fit.tau_ps)),
                    format!("{rms:.2}"),
                    format!("{:.1}", each.balance_ps),
                    format!("{:.0}", each.clock_to_q_ps),
                    each.liberty_clock_to_q_ps.map_or("-".to_owned(), |ps| format!("{ps:.0}")),
                ]);
            }
            f.write_str(&columns(&rows))?;
        }
        self.refused.iter().try_for_each(|refusal| write!(f, "\nREFUSED {refusal}"))
    }
}
