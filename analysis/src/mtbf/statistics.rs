//! The failure rate and its interval, from independent runs.

use super::logs::Mass;
use super::sample::{RunStats, SLICES};

/// An estimate that rests on fewer samples than this, in effect, has an unsure variance too.
const LEAST_EFFECTIVE: f64 = 10.0;

/// Failures for each tick.
#[derive(Clone, Copy, Debug)]
pub(super) struct Rate {
    pub(super) ln_mean: f64,
    /// Half the width of the 95% interval of `ln_mean`.
    pub(super) margin: f64,
    pub(super) is_shaky: bool,
}

#[derive(Debug, Default)]
pub(super) struct Runs {
    /// The failures and the ticks of each run.
    all: Vec<(Mass, f64)>,
    /// The runs before this one followed a plan that was still poor.
    first_counted: usize,
    slices: [Mass; SLICES],
}

impl Runs {
    pub(super) fn add(&mut self, run: &RunStats) {
        self.all.push((run.failures, run.exposure));
        self.slices.iter_mut().zip(&run.slices).for_each(|(sum, slice)| sum.add(slice.ln));
    }

    pub(super) fn count_afresh(&mut self) {
        self.first_counted = self.all.len();
    }

    pub(super) fn counted(&self) -> usize {
        self.all.len() - self.first_counted
    }

    /// `None` if nothing failed. Runs that share a stimulus agree better than it deserves, so
    /// then the spread between its slices counts too.
    pub(super) fn interval(&self, share_stimulus: bool) -> Option<Rate> {
        let all = || ratio(&self.all).map(|rate| Rate { is_shaky: true, ..rate });
        let rate = ratio(&self.all[self.first_counted..]).or_else(all)?;
        let slices = ratio(&self.slices.map(|slice| (slice, 1.0))).filter(|_| share_stimulus);
        Some(slices.map_or(rate, |slices| Rate {
            ln_mean: rate.ln_mean,
            margin: rate.margin.max(slices.margin),
            is_shaky: rate.is_shaky || slices.is_shaky,
        }))
    }
}

/// The ratio of the sums, with its variance by the delta method.
fn ratio(samples: &[(Mass, f64)]) -> Option<Rate> {
    let mut failures = Mass::default();
    samples.iter().for_each(|(mass, _)| failures.add(mass.ln));
    if failures.is_zero() {
        return None;
    }
    let (count, exposure) = (samples.len() as f64, samples.iter().map(|run| run.1).sum::<f64>());
    let sum_of_squares = |term: &dyn Fn(f64, f64) -> f64| -> f64 {
        let terms =
            samples.iter().map(|(mass, ticks)| term(mass.share_of(failures), ticks / exposure));
        terms.map(|term| term * term).sum()
    };
    let effective = 1.0 / sum_of_squares(&|failures, _| failures);
    let variance =
        sum_of_squares(&|failures, ticks| failures - ticks) * count / (count - 1.0).max(1.0);
    let margin = student_975((effective - 1.0).max(2.0)) * variance.sqrt();
    Some(Rate {
        ln_mean: failures.ln - libm::log(exposure),
        margin,
        is_shaky: effective < LEAST_EFFECTIVE.min(0.75 * count) || margin > std::f64::consts::LN_2,
    })
}

/// The 97.5% quantile of Student's t, by its expansion in 1/`freedom`.
fn student_975(freedom: f64) -> f64 {
    [1.589, 2.556, 2.823, 2.372, 1.960].iter().fold(0.0, |sum, term| sum / freedom + term)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_quantile_matches_the_tables() {
        for (freedom, quantile) in [(2.0, 4.303), (5.0, 2.571), (30.0, 2.042), (1e6, 1.960)] {
            assert!((student_975(freedom) / quantile - 1.0).abs() < 0.01, "{freedom}");
        }
    }
}
