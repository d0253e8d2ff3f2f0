//! A plot of measured points against a predicted curve.

use std::ops::Range;
use std::path::Path;

use plotters::prelude::*;

use crate::Result;

/// Okabe and Ito's colours, which colour-blind readers can tell apart.
const COLOURS: [RGBColor; 6] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
];

pub struct Point {
    pub x: f64,
    pub y: f64,
    /// The 95% interval of `y`.
    pub interval: Option<Range<f64>>,
}

pub struct Figure {
    /// Each with its title.
    pub x_axis: (&'static str, Range<f64>),
    pub y_axis: (&'static str, Range<f64>),
    pub legend: SeriesLabelPosition,
    /// Empty if there is no formula.
    pub predicted: Vec<(f64, f64)>,
    pub measured: Vec<(&'static str, Vec<Point>)>,
}

impl Figure {
    pub fn draw(self, path: &Path) -> Result<()> {
        let area = SVGBackend::new(path, (600, 360)).into_drawing_area();
        area.fill(&WHITE)?;
        let mut chart = ChartBuilder::on(&area)
            .margin(14)
            .x_label_area_size(42)
            .y_label_area_size(56)
            .build_cartesian_2d(self.x_axis.1, self.y_axis.1)?;
        let (font, number) = (("sans-serif", 15), |value: &f64| (*value as f32).to_string());
        let mut mesh = chart.configure_mesh();
        mesh.x_desc(self.x_axis.0).y_desc(self.y_axis.0).label_style(font);
        mesh.x_label_formatter(&number).y_label_formatter(&number);
        mesh.max_light_lines(0).bold_line_style(RGBColor(230, 230, 230)).draw()?;

        let stroke = |(x, y)| PathElement::new([(x, y), (x + 16, y)], BLACK);
        if !self.predicted.is_empty() {
            chart
                .draw_series([PathElement::new(self.predicted, BLACK)])?
                .label("formula")
                .legend(stroke);
        }
        for ((name, points), colour) in self.measured.into_iter().zip(COLOURS) {
            chart.draw_series(points.iter().filter_map(|Point { x, interval, .. }| {
                let Range { start, end } = interval.clone()?;
                Some(PathElement::new([(*x, start), (*x, end)], colour))
            }))?;
            let dots = points.iter().map(|at| Circle::new((at.x, at.y), 3, colour.filled()));
            let dot = move |(x, y)| Circle::new((x + 8, y), 3, colour.filled());
            chart.draw_series(dots)?.label(name).legend(dot);
        }
        let mut legend = chart.configure_series_labels();
        legend.position(self.legend).label_font(font).background_style(WHITE).draw()?;
        Ok(area.present()?)
    }
}
