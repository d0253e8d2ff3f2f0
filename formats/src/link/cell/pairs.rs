//! Joins each setup limit with its hold limit, and each recovery limit with its removal limit. A
//! negative limit means nothing by itself: it shortens its partner.

use std::borrow::Cow;

use netsim_cells::Edge;

use crate::common::timing_check::{Event, Rule, TimingCheck};

/// A check, with the limit for the other side of the clock's edge.
pub(super) struct Pair {
    /// Its rule is never `Hold` or `Removal`.
    pub(super) check: TimingCheck,
    /// Zero for a width or a period.
    pub(super) hold: i64,
}

pub(super) fn pairs(checks: &[TimingCheck]) -> Vec<Pair> {
    let checks = by_edge(checks);
    let mut pairs = Vec::new();
    for check in &*checks {
        // SDF 2.1 has no removal check, and gives a recovery limit a hold limit as its partner.
        let side = check.rule.is_before_clock();
        let is_partner = |other: &&TimingCheck| {
            side.is_some_and(|side| other.rule.is_before_clock() == Some(!side))
                && edges(other) == edges(check)
        };
        let partners = checks.iter().filter(is_partner);
        let is_release = |each: &TimingCheck| matches!(each.rule, Rule::Recovery | Rule::Removal);
        let rule = match side {
            None => check.rule,
            Some(_) if is_release(check) || partners.clone().any(is_release) => Rule::Recovery,
            Some(_) => Rule::Setup,
        };
        let own = partners.clone().filter(|other| other.all_conditions() == check.all_conditions());
        let own = own.map(|other| other.limit).max();
        // A partner with other conditions is checked apart, but can still shorten this one.
        let other = own.or(partners.map(|other| other.limit.min(0)).max()).unwrap_or(0);
        let (limit, hold) = match side {
            Some(false) if own.is_some() => continue,
            Some(false) => (other, check.limit),
            _ => (check.limit, other),
        };
        pairs.push(Pair { check: TimingCheck { rule, limit, ..check.clone() }, hold });
    }
    pairs
}

fn edges(check: &TimingCheck) -> [(u32, Option<Edge>); 2] {
    [&check.event, &check.clock].map(|event| (event.pin, event.edge))
}

/// Splits a check on both edges of a pin into one for each, if it is a width or a period, or if
/// another check between the same pins names an edge. A check that names the edge wins.
fn by_edge(checks: &[TimingCheck]) -> Cow<'_, [TimingCheck]> {
    if checks.iter().flat_map(edges).all(|(_, edge)| edge.is_some()) {
        return checks.into();
    }
    let mut split = Vec::new();
    for check in checks {
        let is_related = |other: &&TimingCheck| {
            (other.event.pin, other.clock.pin) == (check.event.pin, check.clock.pin)
        };
        let related = checks.iter().filter(is_related);
        let choices = |of: fn(&TimingCheck) -> &Event| {
            let is_split =
                !check.rule.has_clock() || related.clone().any(|each| of(each).edge.is_some());
            match of(check).edge {
                None if is_split => vec![Some(Edge::Rise), Some(Edge::Fall)],
                edge => vec![edge],
            }
        };
        for edge in choices(|check| &check.event) {
            let clock_edges =
                if !check.rule.has_clock() { vec![edge] } else { choices(|check| &check.clock) };
            for clock_edge in clock_edges {
                let mut part = check.clone();
                (part.event.edge, part.clock.edge) = (edge, clock_edge);
                let is_stated = |other: &TimingCheck| {
                    other.rule == part.rule
                        && edges(other) == edges(&part)
                        && other.all_conditions() == part.all_conditions()
                };
                if edges(&part) == edges(check) || !related.clone().any(is_stated) {
                    split.push(part);
                }
            }
        }
    }
    split.into()
}
