//! Chooses the measurements of a point that get a plot.

use netsim_sim::{Bound, Quantity};

use crate::campaign::point::Unit;
use crate::campaign::{CheckSummary, Distribution, PointSummary, Settling};

/// The most plots for one point. Those of failed checks come first.
pub(super) const MAX_PLOTS: usize = 24;

pub(super) struct Measure<'a> {
    pub(super) name: &'a str,
    /// The rest of the caption, such as "time to settle".
    pub(super) what: String,
    /// Each run's greatest value.
    pub(super) greatest: &'a Distribution,
    /// Each run's least value, where there is a lower bound to compare it with.
    pub(super) least: Option<&'a Distribution>,
    pub(super) bound: Option<Bound>,
    /// The number of runs that failed its check, whether or not they measured a value out of
    /// bounds.
    pub(super) failed: u64,
    /// The number of runs at its point, including those that gave no value.
    pub(super) runs: u64,
}

impl<'a> Measure<'a> {
    pub(super) fn all(point: &'a PointSummary) -> Vec<Measure<'a>> {
        let settling = point.settling.iter().filter_map(|each| Measure::settling(each, point.runs));
        let mut measures = Vec::from_iter(
            settling.chain(point.checks.iter().filter_map(|each| Measure::check(each, point.runs))),
        );
        if measures.len() >= MAX_PLOTS {
            measures.sort_by_key(|measure| measure.failed == 0);
            measures.truncate(MAX_PLOTS - 1);
        }
        let upsets = point.upsets.as_ref().filter(|upsets| upsets.total() > 0);
        measures.extend(upsets.map(|greatest| Measure {
            name: "upsets",
            what: "in a run".to_owned(),
            greatest,
            least: None,
            bound: None,
            failed: 0,
            runs: point.runs,
        }));
        measures
    }

    fn settling(settling: &'a Settling, runs: u64) -> Option<Measure<'a>> {
        // With a deadline of zero, there is no distribution to plot.
        let greatest = settling.settled.as_ref().filter(|_| settling.deadline.as_u64() > 0)?;
        Some(Measure {
            name: settling.name(),
            what: "time to settle".to_owned(),
            greatest,
            least: None,
            bound: Some(Bound::new(None, settling.deadline)),
            failed: runs - greatest.runs(),
            runs,
        })
    }

    fn check(check: &'a CheckSummary, runs: u64) -> Option<Measure<'a>> {
        let least =
            check.least.as_ref().filter(|_| check.bound.is_some_and(|bound| bound.min.is_some()));
        let which = if least.is_some() { "least and greatest" } else { "greatest" };
        Some(Measure {
            name: &check.name,
            what: format!("{which} {} of a run", check.property),
            greatest: check.greatest.as_ref()?,
            least,
            bound: check.bound,
            failed: check.failures.count,
            runs,
        })
    }

    pub(super) fn is_like(&self, other: &Measure) -> bool {
        (self.name, &self.what, self.unit()) == (other.name, &other.what, other.unit())
    }

    pub(super) fn unit(&self) -> Unit {
        self.greatest.unit
    }

    /// Its distributions, each with its class in the style sheet.
    pub(super) fn series(&self) -> Vec<(&'static str, &'a Distribution)> {
        self.least
            .map(|least| ("least", least))
            .into_iter()
            .chain([("greatest", self.greatest)])
            .collect()
    }

    /// The least and the greatest value, in its unit.
    pub(super) fn span(&self) -> (u64, u64) {
        (self.least.unwrap_or(self.greatest).stored_quantile(0), self.greatest.stored_quantile(100))
    }

    /// The lower and the upper bound, in its unit.
    pub(super) fn limits(&self) -> [Option<u64>; 2] {
        [self.bound.and_then(|bound| bound.min), self.bound.map(|bound| bound.max)]
            .map(|end| end.map(Quantity::as_u64))
    }

    pub(super) fn allows(&self, value: u64) -> bool {
        let [min, max] = self.limits();
        min.is_none_or(|min| min <= value) && max.is_none_or(|max| value <= max)
    }
}
