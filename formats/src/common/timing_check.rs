//! A timing check between the pins of a library cell, as Liberty and SDF state it.

use std::sync::Arc;

use netsim_cells::{Edge, pin};
use smallvec::SmallVec;

use super::formula::Formula;
use super::module::Net;

/// The pins that one check reads.
pub(crate) type CheckedPins = SmallVec<[Net; 4]>;

/// What must hold for an edge to count.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Condition {
    pub(crate) formula: Formula,
    pub(crate) holds_if_unknown: bool,
}

impl Condition {
    /// Stands for a condition that cannot be evaluated.
    pub(crate) const ALWAYS: Condition =
        Condition { formula: Formula::Constant(true), holds_if_unknown: true };

    /// The text of a condition in SDF, without what tools differ in.
    pub(crate) fn key(text: &str) -> String {
        let key = text.replace(|c: char| c.is_whitespace() || "()\\".contains(c), "");
        key.replace("===", "==").replace("1'b", "")
    }
}

/// A pin, or one of its edges.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Event {
    pub(crate) pin: Net,
    pub(crate) edge: Option<Edge>,
    pub(crate) condition: Option<Arc<Condition>>,
}

/// What a timing check measures.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Rule {
    Setup,
    Hold,
    Recovery,
    Removal,
    /// The least width of the pulse that the event starts.
    Width,
    Period,
}

impl Rule {
    /// Whether it limits the time before a clock edge or after it; `None` for a width or a period.
    pub(crate) fn is_before_clock(self) -> Option<bool> {
        match self {
            Rule::Setup | Rule::Recovery => Some(true),
            Rule::Hold | Rule::Removal => Some(false),
            Rule::Width | Rule::Period => None,
        }
    }

    pub(crate) fn has_clock(self) -> bool {
        self.is_before_clock().is_some()
    }
}

#[derive(Clone, Debug)]
pub(crate) struct TimingCheck {
    pub(crate) rule: Rule,
    pub(crate) event: Event,
    /// For a width or a period, the same as `event`.
    pub(crate) clock: Event,
    /// Further conditions on the earlier edge and on the later one.
    pub(crate) conditions: [Option<Arc<Condition>>; 2],
    /// The least time allowed, in fs. It can be negative if the rule has a clock.
    pub(crate) limit: i64,
}

impl TimingCheck {
    /// Every place for a condition.
    pub(crate) fn all_conditions(&self) -> [&Option<Arc<Condition>>; 4] {
        [&self.event.condition, &self.clock.condition, &self.conditions[0], &self.conditions[1]]
    }

    /// The pins that it reads, sorted and each once.
    pub(crate) fn nets(&self) -> CheckedPins {
        let mut nets = CheckedPins::from_slice(&[self.event.pin, self.clock.pin]);
        for condition in self.all_conditions().into_iter().flatten() {
            nets.extend(condition.formula.nets());
        }
        nets.sort_unstable();
        nets.dedup();
        nets
    }

    /// Makes its conditions always hold if it reads more pins than a primitive can, and says why.
    pub(crate) fn fit(&mut self) -> Result<(), String> {
        if self.nets().len() <= pin::MAX_CHECKED {
            return Ok(());
        }
        (self.event.condition, self.clock.condition) = (None, None);
        self.conditions = [Some(Arc::new(Condition::ALWAYS)), None];
        Err(format!("the check would read more than {} pins", pin::MAX_CHECKED))
    }
}
