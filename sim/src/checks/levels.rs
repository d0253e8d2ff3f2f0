//! Properties of the values that nets have, rather than of their edges.

use netsim_cells::{Logic, Ticks};

use super::Step;
use super::state::{CheckState, Violation};

#[derive(Clone, Copy, Debug)]
pub(super) enum Rule {
    Never,
    Known,
    Exclusive,
}

impl Rule {
    fn offends(self, value: Logic) -> bool {
        match self {
            Rule::Known => !value.is_definite(),
            Rule::Never | Rule::Exclusive => value != Logic::Zero,
        }
    }

    /// The ways in which these values break the rule: one for each net, or one for an overlap.
    pub(super) fn violations(self, values: &[Logic]) -> impl Iterator<Item = Violation> {
        let mut offenders = (0..values.len()).filter(move |at| self.offends(values[*at]));
        std::iter::from_fn(move || {
            let position = offenders.next()?;
            if !matches!(self, Rule::Exclusive) {
                return Some(Violation::Value { position, value: values[position] });
            }
            let other = offenders.next()?;
            offenders.by_ref().for_each(drop);
            Some(Violation::Overlap { position, other, values: [values[position], values[other]] })
        })
    }

    /// How many of the violations in `before` are over in `after`.
    fn ended(self, before: &[Logic], after: &[Logic]) -> usize {
        if matches!(self, Rule::Exclusive) {
            return self.violations(before).count().saturating_sub(self.violations(after).count());
        }
        let pairs = before.iter().zip(after);
        pairs.filter(|(before, after)| self.offends(**before) && !self.offends(**after)).count()
    }
}

/// Checks that the nets obey a rule at all times. It counts each violation when it ends.
#[derive(Clone, Debug)]
pub(super) struct LevelMonitor {
    rule: Rule,
    /// Since when the rule has been broken, and the violation that broke it.
    broken: Option<(Ticks, Violation)>,
}

impl LevelMonitor {
    pub(super) fn new(rule: Rule) -> LevelMonitor {
        LevelMonitor { rule, broken: None }
    }

    pub(super) fn is_broken(&self) -> bool {
        self.broken.is_some()
    }

    pub(super) fn observe(&mut self, state: &mut CheckState, step: Step<'_>) {
        let violation = self.rule.violations(step.after).next();
        let Some((since, first)) = self.broken else {
            self.broken = violation.map(|violation| (step.now, violation));
            return;
        };
        // What ends here ended just before `now`, so a check that starts at `now` misses it.
        if step.now > state.from {
            for _ in 0..self.rule.ended(step.before, step.after) {
                state.count(step.now);
            }
            if violation.is_none() {
                state.record(since, step.now, first);
            }
        }
        if violation.is_none() {
            self.broken = None;
        }
    }

    /// Records and counts the violations that are still going on when the run ends.
    pub(super) fn finish(&self, state: &mut CheckState, now: Ticks, values: &[Logic]) {
        if let Some((since, violation)) = self.broken {
            state.record(since, now, violation);
            for _ in self.rule.violations(values) {
                state.count(now);
            }
        }
    }
}
