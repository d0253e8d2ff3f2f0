//! Failure rates with their confidence intervals.

use std::fmt;

/// The confidence of every interval.
pub(super) const CONFIDENCE: f64 = 0.95;

/// The fraction of runs in which something happened, with its 95% confidence interval.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Rate {
    /// The number of runs in which it happened.
    pub count: u64,
    /// `count` divided by the number of runs; none if there are no runs.
    pub rate: Option<f64>,
    /// The lower end of the exact (Clopper–Pearson) interval for its probability.
    pub low: f64,
    /// The upper end.
    pub high: f64,
}

impl Rate {
    pub(super) fn new(count: u64, runs: u64) -> Rate {
        Rate {
            count,
            rate: (runs > 0).then(|| count as f64 / runs as f64),
            low: lower_limit(count, runs),
            high: 1.0 - lower_limit(runs - count, runs),
        }
    }

    /// Formats a fraction as a percentage, with enough digits that it is not rounded to 0% or 100%.
    pub(super) fn percent(share: f64) -> String {
        let margin = 100.0 * share.min(1.0 - share);
        let digits = if margin > 0.0 { (1.0 - libm::log10(margin).floor()).max(1.0) } else { 1.0 };
        let text = format!("{:.*}", digits as usize, 100.0 * share);
        format!("{}%", text.trim_end_matches('0').trim_end_matches('.'))
    }
}

/// Prints the confidence interval.
impl fmt::Display for Rate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} to {}", Rate::percent(self.low), Rate::percent(self.high))
    }
}

/// The lower Clopper–Pearson limit: the probability at which `count` or more in `runs` has a chance
/// of (1 − `CONFIDENCE`) / 2. It is found by bisection.
fn lower_limit(count: u64, runs: u64) -> f64 {
    if count == 0 {
        return 0.0;
    }
    let (mut low, mut high) = (0.0, count as f64 / runs as f64);
    for _ in 0..60 {
        let middle = (low + high) / 2.0;
        let is_too_rare = upper_tail(count, runs, middle) < (1.0 - CONFIDENCE) / 2.0;
        *(if is_too_rare { &mut low } else { &mut high }) = middle;
    }
    low
}

/// The binomial probability of `count` or more. `count` must be at least the mean, so that the
/// terms shrink and the sum can stop early.
fn upper_tail(count: u64, runs: u64, p: f64) -> f64 {
    let (k, n) = (count as f64, runs as f64);
    let ways = libm::lgamma(n + 1.0) - libm::lgamma(k + 1.0) - libm::lgamma(n - k + 1.0);
    let mut term = libm::exp(ways + k * libm::log(p) + (n - k) * libm::log1p(-p));
    let mut sum = term;
    for k in count..runs {
        term *= (n - k as f64) / (k as f64 + 1.0) * p / (1.0 - p);
        sum += term;
        if term <= sum * f64::EPSILON {
            break;
        }
    }
    sum
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_interval_at_either_end_has_its_closed_form() {
        for runs in [1, 2, 10, 1000, 1_000_000] {
            let edge = 0.025f64.powf(1.0 / runs as f64);
            let (none, all) = (Rate::new(0, runs), Rate::new(runs, runs));
            assert_eq!((none.low, all.high), (0.0, 1.0));
            assert!((none.high - (1.0 - edge)).abs() < 1e-12 && (all.low - edge).abs() < 1e-12);
        }
    }

    #[test]
    fn a_percentage_is_never_rounded_to_none_or_all() {
        let shares = [0.0, 3.7e-6, 0.0362, 0.5, 0.99996, 1.0];
        assert_eq!(shares.map(Rate::percent), ["0%", "0.00037%", "3.6%", "50%", "99.996%", "100%"]);
    }
}
