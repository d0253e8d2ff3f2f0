//! Failure rates with their confidence intervals, and quantiles.

use std::fmt;

use serde::ser::{Serialize, SerializeMap, Serializer};
use serde_json::Number;

use super::point::Unit;
use crate::Quantity;

/// The confidence of every interval.
pub(super) const CONFIDENCE: f64 = 0.95;

/// How often something happened.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
pub struct Rate {
    /// The number of runs in which it did.
    pub count: u64,
    /// Their share of all runs, if there are any.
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
            low: least_probability(count, runs),
            high: 1.0 - least_probability(runs - count, runs),
        }
    }

    /// A share as a percentage, with the digits that keep it apart from 0% and 100%.
    pub fn percent(share: f64) -> String {
        let margin = 100.0 * share.min(1.0 - share);
        let digits = if margin > 0.0 { (1.0 - libm::log10(margin).floor()).max(1.0) } else { 1.0 };
        let text = format!("{:.*}", digits as usize, 100.0 * share);
        format!("{}%", text.trim_end_matches('0').trim_end_matches('.'))
    }
}

/// The interval.
impl fmt::Display for Rate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} to {}", Rate::percent(self.low), Rate::percent(self.high))
    }
}

/// The probability at which `count` or more in `runs` has half the chance that the interval omits.
fn least_probability(count: u64, runs: u64) -> f64 {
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

/// The binomial chance of `count` or more, which is above the mean, so the terms only shrink.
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

/// One figure from each of some runs, of which there is at least one.
#[derive(Clone, Debug)]
pub struct Distribution {
    pub(super) unit: Unit,
    /// The stored figures with their seeds, in rising order.
    pub(super) samples: Vec<(u64, u64)>,
}

impl Distribution {
    pub(super) fn new(
        unit: Unit,
        samples: impl Iterator<Item = (u64, u64)>,
    ) -> Option<Distribution> {
        let mut samples: Vec<_> = samples.collect();
        samples.sort_unstable();
        (!samples.is_empty()).then_some(Distribution { unit, samples })
    }

    /// The number of runs that gave the figure.
    pub fn runs(&self) -> u64 {
        self.samples.len() as u64
    }

    /// The least figure that `percent` in 100 of the runs do not exceed.
    pub fn quantile(&self, percent: usize) -> Quantity {
        self.unit.quantity(self.stored_quantile(percent))
    }

    pub(super) fn stored_quantile(&self, percent: usize) -> u64 {
        self.samples[(self.samples.len() * percent).div_ceil(100).max(1) - 1].0
    }

    /// The first seed that gave the least figure.
    pub(super) fn min_seed(&self) -> u64 {
        self.samples[0].1
    }

    /// The first seed that gave the greatest figure.
    pub fn max_seed(&self) -> u64 {
        let max = self.stored_quantile(100);
        self.samples[self.samples.partition_point(|(value, _)| *value < max)].1
    }

    /// The sum of the stored figures.
    pub fn total(&self) -> u128 {
        self.samples.iter().map(|(value, _)| u128::from(*value)).sum()
    }
}

/// A time in ps or a count, without a fraction if it is whole.
pub(super) fn number(quantity: Quantity) -> Option<Number> {
    match quantity {
        Quantity::Time(time) if time.as_fs() % 1000 == 0 => Some((time.as_fs() / 1000).into()),
        Quantity::Time(time) => Number::from_f64(time.as_ps()),
        Quantity::Count(count) => Some(count.into()),
    }
}

impl Serialize for Distribution {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let scale = if self.unit == Unit::Fs { 1000.0 } else { 1.0 };
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("runs", &self.runs())?;
        map.serialize_entry("mean", &(self.total() as f64 / (scale * self.runs() as f64)))?;
        map.serialize_entry("min", &number(self.quantile(0)))?;
        for percent in [1, 5, 25, 50, 75, 90, 95, 99] {
            map.serialize_entry(&format!("p{percent}"), &number(self.quantile(percent)))?;
        }
        map.serialize_entry("max", &number(self.quantile(100)))?;
        map.serialize_entry("min_seed", &self.min_seed())?;
        map.serialize_entry("max_seed", &self.max_seed())?;
        map.end()
    }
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
    fn quantiles_are_by_nearest_rank() {
        let samples = (1..=200).rev().map(|value| (value.min(199), 1000 + value));
        let figures = Distribution::new(Unit::Count, samples).unwrap();
        let quantiles = [0, 1, 50, 99, 100].map(|percent| figures.stored_quantile(percent));
        assert_eq!(quantiles, [1, 2, 100, 198, 199]);
        assert_eq!((figures.min_seed(), figures.max_seed()), (1001, 1199));
    }

    #[test]
    fn a_percentage_is_never_rounded_to_none_or_all() {
        let shares = [0.0, 3.7e-6, 0.0362, 0.5, 0.99996, 1.0];
        assert_eq!(shares.map(Rate::percent), ["0%", "0.00037%", "3.6%", "50%", "99.996%", "100%"]);
    }
}
