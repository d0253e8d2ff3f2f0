//! The horizontal axis of a plot.

use crate::campaign::point::Unit;

/// A bound is left off the axis if showing it would stretch the axis to over this many times the
/// range of the data.
const MAX_STRETCH: u64 = 8;

pub(super) struct Axis {
    unit: Unit,
    low: u64,
    high: u64,
    /// The margin beyond `low` and `high`, in `unit`.
    margin: f64,
}

impl Axis {
    /// An axis for data from `least` to `most`, extended to the bounds that are near enough.
    pub(super) fn new(
        unit: Unit,
        (least, most): (u64, u64),
        bounds: impl IntoIterator<Item = u64>,
    ) -> Axis {
        let reach =
            if least == most { u64::MAX } else { (most - least).saturating_mul(MAX_STRETCH) };
        let near = bounds.into_iter().filter(|bound| most.max(*bound) - least.min(*bound) <= reach);
        let (low, high) =
            near.fold((least, most), |(low, high), bound| (low.min(bound), high.max(bound)));
        Axis { unit, low, high, margin: (0.06 * (high - low) as f64).max(0.75) }
    }

    /// Leaves room for a bar that reaches this far beyond the data.
    pub(super) fn make_room(&mut self, reach: f64) {
        self.margin = self.margin.max(reach);
    }

    pub(super) fn length(&self) -> u64 {
        self.high - self.low
    }

    pub(super) fn shows(&self, value: u64) -> bool {
        (self.low..=self.high).contains(&value)
    }

    /// The length of a difference of values, in percent of the width.
    pub(super) fn scale(&self, difference: f64) -> f64 {
        100.0 * difference / (self.length() as f64 + 2.0 * self.margin)
    }

    /// The position of a value, in percent of the width.
    pub(super) fn place(&self, value: u64) -> f64 {
        self.scale((i128::from(value) - i128::from(self.low)) as f64 + self.margin)
    }

    /// At most `most` tick marks at round values, with their positions and labels.
    pub(super) fn ticks(&self, most: u64) -> Vec<(f64, String)> {
        let step = round_step(self.length().div_ceil(most - 1));
        let slack = (self.margin / 2.0) as u64;
        let multiples =
            self.low.saturating_sub(slack).div_ceil(step)..=self.high.saturating_add(slack) / step;
        multiples
            .map(|count| (self.place(count * step), self.unit.quantity(count * step).to_string()))
            .collect()
    }
}

/// The least of 1, 2, 5, 10, 20 and so on that is at least `least`.
pub(super) fn round_step(least: u64) -> u64 {
    let power = 10u64.pow(least.max(1).ilog10());
    let mut steps = [1, 2, 5, 10].into_iter().map(|factor| power.saturating_mul(factor));
    steps.find(|step| *step >= least).unwrap_or(u64::MAX)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_axis_takes_in_a_near_bound_but_not_a_far_one() {
        let axis = Axis::new(Unit::Count, (100, 140), [80, 5000]);
        assert!(axis.shows(80) && !axis.shows(5000));
        let labels = Vec::from_iter(axis.ticks(5).into_iter().map(|(_, label)| label));
        assert_eq!(labels, ["80", "100", "120", "140"]);
        assert_eq!(axis.place(110), 50.0);
    }
}
