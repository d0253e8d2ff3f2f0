//! Finds the balance point: the offset at which the cell's final state changes.
//!
//! Bisection gains one bit a run. Near the balance point the delay follows a known law, so three
//! runs on one side predict where it is, and a run that stops just short of there gains three.

/// How much of the predicted distance a run covers. The law is only nearly exact.
const STRIDE: f64 = 0.92;
/// After this many predictions only bisection is used, so any cell's search ends.
const MAX_PREDICTIONS: usize = 24;

/// What one run showed.
pub(super) struct Trial {
    /// Whether the offset was below the balance point.
    pub(super) is_below: bool,
    /// The delay of the output, if it switched.
    pub(super) delay: Option<f64>,
}

/// The balance point between `low` and `high`, to within `tolerance`.
pub(super) fn balance<E>(
    mut low: f64,
    mut high: f64,
    tolerance: f64,
    mut run: impl FnMut(f64) -> Result<Trial, E>,
) -> Result<f64, E> {
    // The offsets and delays on each side, the nearest last.
    let (mut below, mut above, mut predictions) = (Vec::new(), Vec::new(), 0);
    while high - low > tolerance {
        let predicted = [(&below, 1.0), (&above, -1.0)].into_iter().find_map(|(side, sign)| {
            let (nearest, distance) = predict(side)?;
            let is_inside = distance < high - low;
            let stride =
                if distance < tolerance / 2.0 { 0.9 * tolerance } else { STRIDE * distance };
            Some(nearest + sign * stride).filter(|at| is_inside && low < *at && *at < high)
        });
        let predicted = predicted.filter(|_| predictions < MAX_PREDICTIONS);
        predictions += usize::from(predicted.is_some());
        let offset = predicted.unwrap_or(low.midpoint(high));
        if offset <= low || offset >= high {
            break;
        }
        let sighting = run(offset)?;
        let (end, side) =
            if sighting.is_below { (&mut low, &mut below) } else { (&mut high, &mut above) };
        *end = offset;
        side.extend(sighting.delay.map(|delay| (offset, delay)));
    }
    Ok(low.midpoint(high))
}

/// The nearest offset of one side, and how far beyond it the law puts the balance point.
fn predict(side: &[(f64, f64)]) -> Option<(f64, f64)> {
    let [.., (first, early), (second, middle), (nearest, late)] = *side else { return None };
    let (far, near) = ((first - nearest).abs(), (second - nearest).abs());
    // The ratio of the two increases in delay does not depend on τ, and falls as the distance grows.
    let ratio = |distance: f64| {
        libm::log1p(near / distance) / libm::log1p((far - near) / (near + distance))
    };
    let seen = (late - middle) / (middle - early);
    let (mut least, mut most) = (near * 1e-9, near * 1e3);
    if !(early < middle && ratio(most) < seen && seen < ratio(least)) {
        return None;
    }
    for _ in 0..40 {
        let distance = (least * most).sqrt();
        *(if ratio(distance) > seen { &mut least } else { &mut most }) = distance;
    }
    Some((nearest, least))
}

#[cfg(test)]
mod tests {
    use super::*;

    const BALANCE: f64 = -42.707;

    /// The number of runs that it takes to find the balance point, given the delay at a distance.
    fn runs(delay: impl Fn(f64) -> f64) -> usize {
        let mut runs = 0;
        let found = balance(-800.0, 800.0, 1e-8, |offset| {
            runs += 1;
            let is_below = offset < BALANCE;
            Ok::<_, ()>(Trial { is_below, delay: is_below.then(|| delay(BALANCE - offset)) })
        });
        assert!((found.unwrap() - BALANCE).abs() < 1e-8);
        runs
    }

    #[test]
    fn the_law_saves_a_third_of_the_38_runs_of_bisection() {
        assert!(runs(|distance| 300.0 + 68.0 * (5.5 / distance).ln_1p()) <= 25);
    }

    #[test]
    fn delays_that_follow_no_law_only_cost_runs() {
        for delay in [|_| 300.0, |d: f64| 1.0 / d, |d: f64| -d.sqrt(), |d: f64| (1e3 * d).sin()] {
            assert!(runs(delay) <= 38 + MAX_PREDICTIONS);
        }
    }
}
