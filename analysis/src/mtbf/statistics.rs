//! The failure rate and its confidence interval, from independent runs.

use super::sample::{RunStats, TIME_BINS};
use super::weights::WeightSum;

/// Below this effective sample size, the estimate of the variance is itself unreliable.
const MIN_EFFECTIVE_SAMPLES: f64 = 10.0;

/// A failure rate, in failures per tick.
#[derive(Clone, Copy, Debug)]
pub(super) struct Rate {
    pub(super) ln_mean: f64,
    /// Half the width of the 95% interval of `ln_mean`.
    pub(super) margin: f64,
    /// Whether too few samples carry the estimate, or the interval spans over a factor of two each
    /// way.
    pub(super) is_unreliable: bool,
}

#[derive(Debug, Default)]
pub(super) struct Runs {
    /// For each run, the weight of its failures and its length in ticks.
    all: Vec<(WeightSum, f64)>,
    /// The runs before this index are warm-up: their plan was poorly tuned.
    first_counted: usize,
    time_bins: [WeightSum; TIME_BINS],
}

impl Runs {
    pub(super) fn add(&mut self, run: &RunStats) {
        self.all.push((run.failures, run.exposure));
        self.time_bins.iter_mut().zip(&run.time_bins).for_each(|(sum, bin)| sum.add(bin.ln));
    }

    pub(super) fn discard_runs_so_far(&mut self) {
        self.first_counted = self.all.len();
        self.time_bins = Default::default();
    }

    pub(super) fn counted(&self) -> usize {
        self.all.len() - self.first_counted
    }

    /// `None` if nothing failed. Runs that share a stimulus all see the same edges, so their spread
    /// understates the error. The margin is then at least that given by the spread between time
    /// bins.
    pub(super) fn interval(&self, share_stimulus: bool) -> Option<Rate> {
        let all = || ratio(&self.all).map(|rate| Rate { is_unreliable: true, ..rate });
        let rate = ratio(&self.all[self.first_counted..]).or_else(all)?;
        let time_bins = ratio(&self.time_bins.map(|bin| (bin, 1.0))).filter(|_| share_stimulus);
        Some(time_bins.map_or(rate, |time_bins| Rate {
            ln_mean: rate.ln_mean,
            margin: rate.margin.max(time_bins.margin),
            is_unreliable: rate.is_unreliable || time_bins.is_unreliable,
        }))
    }
}

/// The ratio estimator, total failures over total time, with its variance by the delta method.
fn ratio(samples: &[(WeightSum, f64)]) -> Option<Rate> {
    let mut failures = WeightSum::default();
    samples.iter().for_each(|(weight, _)| failures.add(weight.ln));
    if failures.is_zero() {
        return None;
    }
    let (count, exposure) = (samples.len() as f64, samples.iter().map(|run| run.1).sum::<f64>());
    let sum_of_squares = |term: &dyn Fn(f64, f64) -> f64| -> f64 {
        let terms =
            samples.iter().map(|(weight, ticks)| term(weight.share_of(failures), ticks / exposure));
        terms.map(|term| term * term).sum()
    };
    let effective = 1.0 / sum_of_squares(&|failures, _| failures);
    let variance =
        sum_of_squares(&|failures, ticks| failures - ticks) * count / (count - 1.0).max(1.0);
    let margin = student_975((effective - 1.0).max(2.0)) * variance.sqrt();
    Some(Rate {
        ln_mean: failures.ln - libm::log(exposure),
        margin,
        is_unreliable: effective < MIN_EFFECTIVE_SAMPLES.min(0.75 * count)
            || margin > std::f64::consts::LN_2,
    })
}

/// The 95% upper bound on the mean of a Poisson count, by the formula of Wilson and Hilferty.
pub(super) fn most_expected(count: u64) -> f64 {
    let n = (count + 1) as f64;
    match count {
        0 => -libm::log(0.05),
        _ => n * (1.0 - 1.0 / (9.0 * n) + 1.645 / (3.0 * n.sqrt())).powi(3),
    }
}

/// The 97.5% quantile of Student's t, by its expansion in 1/`freedom`.
fn student_975(freedom: f64) -> f64 {
    [1.589, 2.556, 2.823, 2.372, 1.960].iter().fold(0.0, |sum, term| sum / freedom + term)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_bound_on_a_count_matches_the_tables() {
        for (count, bound) in [(0, 2.996), (1, 4.744), (5, 10.51), (20, 29.06)] {
            assert!((most_expected(count) / bound - 1.0).abs() < 0.01, "{count}");
        }
    }

    #[test]
    fn the_quantile_matches_the_tables() {
        for (freedom, quantile) in [(2.0, 4.303), (5.0, 2.571), (30.0, 2.042), (1e6, 1.960)] {
            assert!((student_975(freedom) / quantile - 1.0).abs() < 0.01, "{freedom}");
        }
    }
}
