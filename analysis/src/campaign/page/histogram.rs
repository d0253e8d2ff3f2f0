//! The histogram of one measure at one point.

use std::collections::BTreeMap;

use maud::{Markup, html};
use netsim_netlist::wording::grouped;

use super::axis::{Axis, round_step};
use super::measure::Measure;
use super::plots::{caption, forbidden, percent, scale};
use crate::campaign::Distribution;
use crate::campaign::shard::gcd;

/// The top and the bottom of a histogram's bars, in pixels.
const TOP: f64 = 22.0;
const BOTTOM: f64 = 132.0;
/// The least height of a bar, so that one run among thousands is still visible.
const MIN_HEIGHT: f64 = 3.0;

pub(super) fn histogram(measure: &Measure) -> Markup {
    let mut axis =
        Axis::new(measure.unit(), measure.span(), measure.limits().into_iter().flatten());
    let bins = Bins::new(measure, &axis);
    axis.make_room(bins.width as f64);
    let series = Vec::from_iter(
        measure.series().into_iter().map(|(class, each)| (class, bins.count(measure, each))),
    );
    let tallest =
        series.iter().flat_map(|(_, bars)| bars.values()).map(|bar| bar.runs).max().unwrap_or(1);
    let height =
        |runs: u64| ((BOTTOM - TOP) * runs as f64 / tallest as f64).max(MIN_HEIGHT).round();
    let bar = |class: &str, start: u64, runs: u64| {
        let (unit, last) = (measure.unit(), start.saturating_add(bins.width - bins.quantum));
        let (width, middle) = (
            axis.scale(bins.width as f64).clamp(0.8, 10.0),
            (axis.place(start) + axis.place(last)) / 2.0,
        );
        html! {
            rect.bar.(class) x=(percent(middle - width / 2.0)) width=(percent(width)) y=(BOTTOM - height(runs)) height=(height(runs)) {
                title {
                    (unit.quantity(start)) @if last > start { " to " (unit.quantity(last)) }
                    ": " (grouped(runs)) " of the runs"
                }
            }
        }
    };
    html! {
        figure.card {
            (caption(&[measure]))
            svg.histogram height=(BOTTOM + 22.0) role="img" aria-label={ (measure.name) ": " (measure.what) } {
                (forbidden(measure, &axis, TOP - 4.0, BOTTOM))
                line.grid x1="0" x2="100%" y1=(BOTTOM - height(tallest)) y2=(BOTTOM - height(tallest)) {}
                text x="-5" y=(BOTTOM - height(tallest) + 4.0) text-anchor="end" { (grouped(tallest)) }
                text x="-5" y=(BOTTOM) text-anchor="end" { "runs" }
                @for (class, bars) in &series {
                    @for (start, counts) in bars {
                        (bar(class, *start, counts.runs))
                        @if counts.outside > 0 { (bar("outside", *start, counts.outside)) }
                    }
                }
                (bound_labels(measure, &axis))
                (scale(&axis, 6, BOTTOM))
            }
            (quantiles(measure))
        }
    }
}

/// The bins of a histogram. All the values are multiples of `quantum`, such as the tick, so `width`
/// must be too, or the bins would fill unevenly.
struct Bins {
    origin: u64,
    quantum: u64,
    width: u64,
}

#[derive(Default)]
struct Bar {
    runs: u64,
    /// Those of them that are out of bounds.
    outside: u64,
}

impl Bins {
    fn new(measure: &Measure, axis: &Axis) -> Bins {
        let (least, most) = measure.span();
        let samples = measure.series().into_iter().flat_map(|(_, each)| &each.samples);
        let quantum = samples.fold(0, |quantum, (value, _)| gcd(quantum, *value)).max(1);
        let wanted = (3 * measure.greatest.runs().isqrt()).clamp(12, 60);
        let rough = (most.saturating_sub(least) / wanted).max(axis.length() / 120);
        let quantum = if rough == 0 { 1 } else { quantum.min(most - least).max(1) };
        Bins {
            origin: least % quantum,
            quantum,
            width: round_step(rough.div_ceil(quantum)).saturating_mul(quantum),
        }
    }

    fn count(&self, measure: &Measure, figures: &Distribution) -> BTreeMap<u64, Bar> {
        let mut bars = BTreeMap::<u64, Bar>::new();
        for (value, _) in &figures.samples {
            let bar =
                bars.entry(value - value.saturating_sub(self.origin) % self.width).or_default();
            bar.runs += 1;
            bar.outside += u64::from(!measure.allows(*value));
        }
        bars
    }
}

/// A bound that is off the axis is named at the edge, with an arrow.
fn bound_labels(measure: &Measure, axis: &Axis) -> Markup {
    let label = |limit: u64, words: &str| {
        let text = format!("{words} {:.3}", measure.unit().quantity(limit));
        match axis.place(limit) {
            place if axis.shows(limit) => (place, text),
            ..50.0 => (0.0, format!("← {text}")),
            _ => (100.0, format!("{text} →")),
        }
    };
    let labels = match measure.limits() {
        [Some(min), Some(max)] if min == max => vec![label(max, "must be")],
        [Some(min), Some(max)] if (label(max, "").0 - label(min, "").0) < 55.0 => {
            vec![label(max, &format!("bounds {:.3} to", measure.unit().quantity(min)))]
        }
        [min, max] => {
            Vec::from_iter([min, max].into_iter().flatten().map(|limit| label(limit, "bound")))
        }
    };
    html! {
        @for (place, text) in labels {
            text.limit x=(percent(place)) y="12" text-anchor=(if place < 50.0 { "start" } else { "end" }) { (text) }
        }
    }
}

fn quantiles(measure: &Measure) -> Markup {
    let (lowest, greatest) = (measure.least.unwrap_or(measure.greatest), measure.greatest);
    let entry = |name: &str, figures: &Distribution, percent, seed: Option<u64>| {
        html! { div {
            dt { (name) @if let Some(seed) = seed { ", seed " (seed) } }
            dd.failed[!measure.allows(figures.stored_quantile(percent))] { (format!("{:.3}", figures.quantile(percent))) }
        } }
    };
    html! {
        dl {
            div { dt { "runs" } dd { (grouped(greatest.runs())) } }
            (entry("min", lowest, 0, Some(lowest.min_seed())))
            @if measure.least.is_none() { (entry("median", greatest, 50, None)) (entry("95%", greatest, 95, None)) }
            (entry("max", greatest, 100, Some(greatest.max_seed())))
        }
    }
}
