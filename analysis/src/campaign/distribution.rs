//! The distribution of a measurement over the runs of one point of a sweep.

use netsim_run::json::quantity;
use netsim_sim::Quantity;
use serde::ser::{Serialize, SerializeMap, Serializer};

use super::point::Unit;

/// The distribution of a measurement, with one value from each run that gave one. It is never
/// empty.
#[derive(Clone, Debug)]
pub struct Distribution {
    pub(super) unit: Unit,
    /// Pairs of a value, as a whole number of `unit`, and its seed, in rising order.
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

    /// The number of runs that gave a value.
    pub fn runs(&self) -> u64 {
        self.samples.len() as u64
    }

    /// The percentile by nearest rank: the least value that `percent`% of the runs do not exceed. 0
    /// gives the minimum, and 100 or more the maximum.
    pub fn quantile(&self, percent: usize) -> Quantity {
        self.unit.quantity(self.stored_quantile(percent))
    }

    /// The mean: a time in ps, or a count.
    pub fn mean(&self) -> f64 {
        let scale = if self.unit == Unit::Fs { 1000.0 } else { 1.0 };
        self.total() as f64 / (scale * self.runs() as f64)
    }

    pub(super) fn stored_quantile(&self, percent: usize) -> u64 {
        self.samples[(self.samples.len() * percent.min(100)).div_ceil(100).max(1) - 1].0
    }

    /// The lowest seed that gave the minimum.
    pub fn min_seed(&self) -> u64 {
        self.samples[0].1
    }

    /// The lowest seed that gave the maximum.
    pub fn max_seed(&self) -> u64 {
        let max = self.stored_quantile(100);
        self.samples[self.samples.partition_point(|(value, _)| *value < max)].1
    }

    /// The sum of the values, in `unit`.
    pub(super) fn total(&self) -> u128 {
        self.samples.iter().map(|(value, _)| u128::from(*value)).sum()
    }
}

impl Serialize for Distribution {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("runs", &self.runs())?;
        map.serialize_entry("mean", &self.mean())?;
        map.serialize_entry("min", &quantity(self.quantile(0)))?;
        for percent in [1, 5, 25, 50, 75, 90, 95, 99] {
            map.serialize_entry(&format!("p{percent}"), &quantity(self.quantile(percent)))?;
        }
        map.serialize_entry("max", &quantity(self.quantile(100)))?;
        map.serialize_entry("min_seed", &self.min_seed())?;
        map.serialize_entry("max_seed", &self.max_seed())?;
        map.end()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantiles_are_by_nearest_rank() {
        let samples = (1..=200).rev().map(|value| (value.min(199), 1000 + value));
        let figures = Distribution::new(Unit::Count, samples).unwrap();
        let quantiles = [0, 1, 50, 99, 100].map(|percent| figures.stored_quantile(percent));
        assert_eq!(quantiles, [1, 2, 100, 198, 199]);
        assert_eq!((figures.min_seed(), figures.max_seed()), (1001, 1199));
    }
}
