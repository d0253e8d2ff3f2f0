//! Properties of the values that nets have, rather than of their edges.

use netsim_cells::{Logic, Ticks};

use super::state::{CheckState, Violation};

#[derive(Clone, Copy, Debug)]
pub(super) enum Rule {
    Never,
    Known,
    Exclusive,
}

impl Rule {
    /// How these values break the rule, if they do.
    pub(super) fn violation(self, values: &[Logic]) -> Option<Violation> {
        let offends = |value: Logic| match self {
            Rule::Known => !value.is_definite(),
            Rule::Never | Rule::Exclusive => value != Logic::Zero,
        };
        let mut offenders = (0..values.len()).filter(|position| offends(values[*position]));
        let position = offenders.next()?;
        match self {
            Rule::Exclusive => offenders.next().map(|other| Violation::Overlap { position, other }),
            _ => Some(Violation::Value { position, value: values[position] }),
        }
    }
}

/// Checks that the nets obey a rule at all times.
#[derive(Clone, Debug)]
pub(super) struct LevelMonitor {
    rule: Rule,
    /// The violation that is going on, and when it began.
    broken: Option<(Ticks, Violation)>,
}

impl LevelMonitor {
    pub(super) fn new(rule: Rule) -> LevelMonitor {
        LevelMonitor { rule, broken: None }
    }

    pub(super) fn is_broken(&self) -> bool {
        self.broken.is_some()
    }

    /// Takes the values that the nets have from `now` on.
    pub(super) fn observe(&mut self, state: &mut CheckState, now: Ticks, values: &[Logic]) {
        match (self.broken, self.rule.violation(values)) {
            (None, Some(violation)) => self.broken = Some((now, violation)),
            (Some((since, violation)), None) => {
                // The violation ended just before `now`, so a check that starts at `now` misses it.
                if now > state.from {
                    state.violate_during(since, now, violation);
                }
                self.broken = None;
            }
            _ => {}
        }
    }

    /// Records a violation that is still going on.
    pub(super) fn catch_up(&self, state: &mut CheckState, now: Ticks) {
        if let Some((since, violation)) = self.broken {
            state.violate_during(since, now, violation);
        }
    }
}
