//! The section "Timing violations".

use std::cmp::Reverse;

use netsim_cells::{Edge, PinEvent, TimingCheck, TimingRule, ViolationKind};

use super::history::{History, Instant, holds};
use super::oracle::Oracle;
use crate::circuit::ticks;

#[derive(Clone, Copy)]
pub struct Miss<'a> {
    pub check: &'a TimingCheck,
    pub kind: ViolationKind,
    pub actual: u64,
    pub limit: u64,
}

/// Every check that the instant `now` violates.
pub fn misses<'a>(checks: &'a [TimingCheck], history: &History, now: Instant) -> Vec<Miss<'a>> {
    let mut misses = Vec::new();
    for check in checks {
        let [if_earlier, if_later] = &check.conditions;
        // Looks for `earlier` from `least` to under `limit` ticks before `later`.
        let mut measure = |kind, earlier: &PinEvent, later: &PinEvent, least: i64, limit: i64| {
            if now.has(later) && holds(if_later, now.after) {
                let edges =
                    history.instants().filter(|it| it.has(earlier) && holds(if_earlier, it.after));
                let gap = edges.map(|edge| (now.time - edge.time) as i64).find(|gap| *gap >= least);
                if let Some(gap) = gap.filter(|gap| *gap < limit) {
                    misses.push(Miss { check, kind, actual: gap as u64, limit: limit as u64 });
                }
            }
        };
        let event = &check.event;
        match &check.rule {
            TimingRule::SetupHold { clock, setup, hold, is_release } => {
                let [setup, hold] = [setup, hold].map(|fs| (*fs as f64 / 1e3).round() as i64);
                let least = |partner: i64, takes_ties: bool| {
                    if partner < 0 { 1 - partner } else { i64::from(!takes_ties) }
                };
                let (early, late) = match is_release {
                    true => (ViolationKind::Recovery, ViolationKind::Removal),
                    false => (ViolationKind::Setup, ViolationKind::Hold),
                };
                measure(early, event, clock, least(hold, *is_release), setup);
                measure(late, clock, event, least(setup, !is_release), hold);
            }
            TimingRule::Width(limit) => {
                let opposite = if event.edge == Some(Edge::Rise) { Edge::Fall } else { Edge::Rise };
                let end = PinEvent { edge: Some(opposite), ..event.clone() };
                measure(ViolationKind::Width, event, &end, 1, ticks(*limit) as i64);
            }
            TimingRule::Period(limit) => {
                measure(ViolationKind::Period, event, event, 1, ticks(*limit) as i64);
            }
        }
    }
    misses
}

/// Of those with a name, the worst for each pin and kind.
pub fn reported<'a>(misses: &[Miss<'a>]) -> Vec<Miss<'a>> {
    let mut named = Vec::from_iter(misses.iter().copied().filter(|miss| miss.check.name.is_some()));
    let group = |miss: &Miss| (miss.check.event.pin, miss.kind);
    named.sort_by_key(|miss| (group(miss), Reverse((miss.limit - miss.actual, miss.limit))));
    named.dedup_by_key(|miss| group(miss));
    named
}

pub fn count(misses: &[Miss], reported: &[Miss], oracle: &mut Oracle) {
    let named = misses.iter().filter(|miss| miss.check.name.is_some());
    oracle.count_if(named.count() > reported.len(), "violation: worst of several");
    for Miss { check, .. } in reported {
        let has_condition =
            check.conditions.iter().chain([&check.event.condition]).any(Option::is_some);
        let is_negative = matches!(check.rule, TimingRule::SetupHold { setup, hold, .. } if setup.min(hold) <= -1_000);
        oracle.count_if(has_condition, "violation: with a condition");
        oracle.count_if(is_negative, "violation: with a negative limit");
        oracle.count_if(check.event.edge.is_none(), "violation: of either edge");
    }
}
