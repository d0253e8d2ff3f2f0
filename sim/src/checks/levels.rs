//! Properties of the values that nets have, rather than of their edges.

use netsim_cells::{Logic, Ticks};

use super::ledger::{Breach, Ledger};

#[derive(Clone, Copy, Debug)]
pub(super) enum Rule {
    Never,
    Known,
    Exclusive,
}

impl Rule {
    pub(super) fn breach(self, values: &[Logic]) -> Option<Breach> {
        let offends = |value: Logic| match self {
            Rule::Known => !value.is_definite(),
            Rule::Never | Rule::Exclusive => value != Logic::Zero,
        };
        let mut offenders = (0..values.len()).filter(|position| offends(values[*position]));
        let position = offenders.next()?;
        match self {
            Rule::Exclusive => offenders.next().map(|other| Breach::Overlap { position, other }),
            _ => Some(Breach::Value { position, value: values[position] }),
        }
    }
}

/// Holds nets to a rule at all times.
#[derive(Clone, Debug)]
pub(super) struct Vigil {
    rule: Rule,
    broken: Option<(Ticks, Breach)>,
}

impl Vigil {
    pub(super) fn new(rule: Rule) -> Vigil {
        Vigil { rule, broken: None }
    }

    pub(super) fn is_broken(&self) -> bool {
        self.broken.is_some()
    }

    /// Takes the values that the nets have from `now` on.
    pub(super) fn observe(&mut self, ledger: &mut Ledger, now: Ticks, values: &[Logic]) {
        match (self.broken, self.rule.breach(values)) {
            (None, Some(breach)) => self.broken = Some((now, breach)),
            (Some((since, breach)), None) => {
                // The nets were right again at `now`, so that instant itself is not held against them.
                if now > ledger.from {
                    ledger.violate_during(since, now, breach);
                }
                self.broken = None;
            }
            _ => {}
        }
    }

    /// Accounts for a violation that is still going on.
    pub(super) fn catch_up(&self, ledger: &mut Ledger, now: Ticks) {
        if let Some((since, breach)) = self.broken {
            ledger.violate_during(since, now, breach);
        }
    }
}
