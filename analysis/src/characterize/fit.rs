//! The law of metastability, delay = t₀ − τ·ln δ, where δ is the distance from the balance point.

/// The largest rms error of a fit that is accepted, as a share of τ.
const MAX_RMS: f64 = 0.03;

pub(super) const NO_GROWTH: &str = "the output comes no later as the balance point comes closer";

/// A delay of the output, at a distance from the balance point. Both are in ps.
#[derive(Clone, Copy, Debug)]
pub(super) struct Point {
    pub(super) distance: f64,
    pub(super) delay: f64,
}

/// The least-squares line through some points.
#[derive(Clone, Copy, Debug)]
pub(super) struct Line {
    pub(super) tau: f64,
    pub(super) rms: f64,
    /// A point on the line.
    pub(super) centre: Point,
}

impl Line {
    /// The line, or why the points do not follow the law.
    pub(super) fn through(points: &[Point]) -> Result<Line, String> {
        let mean = |of: &dyn Fn(f64, f64) -> f64| {
            let values = points.iter().map(|point| of(libm::log(point.distance), point.delay));
            values.sum::<f64>() / points.len() as f64
        };
        let (log, delay) = (mean(&|x, _| x), mean(&|_, y| y));
        let tau = -mean(&|x, y| (x - log) * (y - delay)) / mean(&|x, _| (x - log).powi(2));
        let rms = mean(&|x, y| (y - delay + tau * (x - log)).powi(2)).sqrt();
        if tau.is_nan() || tau <= 0.0 {
            return Err(NO_GROWTH.to_owned());
        }
        if rms > MAX_RMS * tau {
            return Err(format!(
                "the delays do not follow the logarithmic law: they are {rms:.1} ps rms from the \
                 line for τ = {tau:.1} ps, and {:.0}% of τ is allowed",
                100.0 * MAX_RMS
            ));
        }
        Ok(Line { tau, rms, centre: Point { distance: libm::exp(log), delay } })
    }

    /// The distance at which a line of this slope through `point` has the normal delay.
    pub(super) fn window(&self, point: Point, normal_delay: f64) -> f64 {
        point.distance * libm::exp((point.delay - normal_delay) / self.tau)
    }
}
