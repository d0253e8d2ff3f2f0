//! Box plots of one measure at several points, on one axis.

use maud::{Markup, html};

use super::axis::Axis;
use super::measure::Measure;
use super::plots::{caption, forbidden, percent, range, scale};
use crate::campaign::Distribution;

const ROW_HEIGHT: f64 = 36.0;

pub(super) fn boxes(rows: &[(&str, Measure)]) -> Markup {
    let spans = rows.iter().map(|(_, measure)| measure.span());
    let span = spans.fold((u64::MAX, 0), |all, each| (all.0.min(each.0), all.1.max(each.1)));
    let limits = rows.iter().flat_map(|(_, measure)| measure.limits()).flatten();
    let axis = Axis::new(rows[0].1.unit(), span, limits);
    html! {
        figure.card {
            (caption(&Vec::from_iter(rows.iter().map(|(_, measure)| measure))))
            table.boxes {
                @for (label, measure) in rows {
                    tr {
                        td.failed[measure.failed > 0] { (label) }
                        td { svg height=(ROW_HEIGHT) {
                            (forbidden(measure, &axis, 0.0, ROW_HEIGHT))
                            @for (class, figures) in measure.series() { (one_box(class, figures, &axis, measure.least.is_some())) }
                        } }
                        td.number {
                            (range(measure.least.map(|least| least.quantile(0)), measure.greatest.quantile(100), "up to "))
                            @if let Some(bound) = measure.bound { small.quiet { "bound " (range(bound.min, bound.max, "")) } }
                        }
                    }
                }
                tr { td {} td { svg height="22" { (scale(&axis, 6, 1.0)) } } td {} }
            }
        }
    }
}

fn one_box(class: &str, figures: &Distribution, axis: &Axis, is_paired: bool) -> Markup {
    let [min, low, median, high, max] =
        [0, 25, 50, 75, 100].map(|percent| axis.place(figures.stored_quantile(percent)));
    let (y, half) = match (is_paired, class) {
        (false, _) => (ROW_HEIGHT / 2.0, 8.0),
        (true, "least") => (ROW_HEIGHT / 2.0 - 6.0, 5.0),
        (true, _) => (ROW_HEIGHT / 2.0 + 6.0, 5.0),
    };
    html! {
        g.(class) {
            title { (format!("median {:.3}", figures.quantile(50))) }
            line.whisker x1=(percent(min)) x2=(percent(max)) y1=(y) y2=(y) {}
            rect x=(percent(low)) width=(percent(high - low)) y=(y - half) height=(2.0 * half) {}
            line.median x1=(percent(median)) x2=(percent(median)) y1=(y - half) y2=(y + half) {}
        }
    }
}
