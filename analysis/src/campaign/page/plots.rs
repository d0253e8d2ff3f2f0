//! The parts that plots share. Plots are SVG with horizontal positions in percent, so they fill the
//! page's width without scaling their text.

use maud::{Markup, html};
use netsim_netlist::wording::grouped;
use netsim_sim::Quantity;

use super::axis::Axis;
use super::measure::Measure;
use crate::campaign::Rate;

pub(super) fn percent(place: f64) -> String {
    format!("{place:.2}%")
}

/// The caption for a plot of one measure, at one point or more.
pub(super) fn caption(measures: &[&Measure]) -> Markup {
    let measure = measures[0];
    let failed: u64 = measures.iter().map(|each| each.failed).sum();
    let absent: u64 = measures.iter().map(|each| each.runs - each.greatest.runs()).sum();
    html! {
        figcaption {
            strong { (measure.name) } " "
            @if measure.least.is_some() {
                span.quiet { span.key.least { "least" } " and " span.key.greatest { "greatest" } }
            }
            span.quiet { (measure.what.trim_start_matches("least and greatest")) }
            @if absent > 0 { span.failed { " (no figure from " (grouped(absent)) " of the runs)" } }
            @if failed > 0 { span.badge.bad { (grouped(failed)) " failed" } }
        }
    }
}

/// Shades the values that are out of bounds.
pub(super) fn forbidden(measure: &Measure, axis: &Axis, top: f64, bottom: f64) -> Markup {
    // A value equal to its bound is allowed, so the line is drawn half a unit beyond it.
    let limits = measure.limits().into_iter().zip([(-0.5, 0.0), (0.5, 100.0)]);
    let limits = limits.filter_map(|(limit, (beyond, edge))| {
        Some((axis.place(limit.filter(|limit| axis.shows(*limit))?) + axis.scale(beyond), edge))
    });
    html! {
        @for (place, edge) in limits {
            rect.forbidden x=(percent(place.min(edge))) width=(percent((place - edge).abs())) y=(top) height=(bottom - top) {}
            line.bound x1=(percent(place)) x2=(percent(place)) y1=(top) y2=(bottom) {}
        }
    }
}

pub(super) fn scale(axis: &Axis, most_ticks: u64, y: f64) -> Markup {
    html! {
        line.rule x1="0" x2="100%" y1=(y) y2=(y) {}
        @for (place, label) in axis.ticks(most_ticks) {
            line.rule x1=(percent(place)) x2=(percent(place)) y1=(y) y2=(y + 4.0) {}
            text x=(percent(place)) y=(y + 17.0) text-anchor="middle" { (label) }
        }
    }
}

/// `lead` goes before a range that has only an upper end.
pub(super) fn range(min: Option<Quantity>, max: Quantity, lead: &str) -> String {
    match min {
        Some(min) if min == max => format!("{max:.3}"),
        Some(min) => format!("{min:.3} to {max:.3}"),
        None => format!("{lead}{max:.3}"),
    }
}

/// A rate within its interval, on an axis from zero to `scale`.
pub(super) fn interval(rate: &Rate, scale: f64) -> Markup {
    let place = |share: f64| percent(100.0 * share / scale);
    html! {
        svg.(if rate.count > 0 { "outside" } else { "greatest" }) height="14" {
            line.rule x1="0" x2="100%" y1="7" y2="7" {}
            line.whisker.thick x1=(place(rate.low)) x2=(place(rate.high)) y1="7" y2="7" {}
            @if let Some(rate) = rate.rate { circle cx=(place(rate)) cy="7" r="4.5" {} }
        }
    }
}
