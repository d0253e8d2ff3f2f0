//! Gives the timing checks of a library cell to its parts.
//!
//! Each part that reads a check's own pins reports its violations. Every other flip-flop or latch that
//! those pins lead to gets a copy with no name, which only shapes its windows.

use std::sync::Arc;

use netsim_cells::{Edge, PinEvent, Time, Timing, TimingRule, TruthTable, pin};

use super::delays::{table_over_pins, time};
use super::pairs::{Pair, pairs};
use super::plan::{Part, Plan, Route, Sense};
use crate::common::model::Model;
use crate::common::module::Net;
use crate::common::timing_check::{CheckedPins, Condition, Event, Rule, TimingCheck};

/// The delay given to a register that has timing checks but no delay, like the latch in a clock
/// gate. A register without a delay is ideal, and could not go metastable.
const LEAST_DELAY: Time = Time::from_ps(1);

/// The sets of pins that some checks read, each set once. A [`Plan`] is made for these.
pub(crate) fn checked_pins(checks: &[TimingCheck]) -> Vec<CheckedPins> {
    let mut sets: Vec<CheckedPins> = checks.iter().map(TimingCheck::nets).collect();
    sets.sort_unstable();
    sets.dedup();
    sets
}

pub(super) fn place(plan: &Plan, model: &Model, checks: &[TimingCheck], timings: &mut [Timing]) {
    let mut placed = vec![Vec::new(); plan.parts.len()];
    for pair in pairs(checks) {
        let (nets, TimingCheck { event, clock, .. }) = (pair.check.nets(), &pair.check);
        let name: Arc<str> = Arc::from(&*model.net_names[event.pin as usize]);
        for (part, placed) in
            plan.parts.iter().zip(&mut placed).filter(|(part, _)| part.can_check())
        {
            let mut own = None;
            if nets.iter().all(|net| part.pin_of(*net).is_some()) {
                own = straight(part, event.pin).zip(straight(part, clock.pin));
                placed.extend(
                    own.map(|routes| at_pins(part, &pair, routes, Some(Arc::clone(&name)))),
                );
            }
            for to_event in plan.routes(part, event.pin) {
                for to_clock in plan.routes(part, clock.pin) {
                    let is_own = own
                        .is_some_and(|own| (own.0.pin, own.1.pin) == (to_event.pin, to_clock.pin));
                    let is_pulse = !pair.check.rule.has_clock();
                    if !is_own
                        && is_pulse == (to_event.pin == to_clock.pin)
                        && !(is_pulse && to_event.sense == Sense::Either)
                    {
                        placed.push(at_pins(part, &pair, (to_event, to_clock), None));
                    }
                }
            }
        }
    }
    for ((part, checks), timing) in plan.parts.iter().zip(placed).zip(timings) {
        if !checks.is_empty() {
            if timing.is_zero() && part.primitive.is_storage() {
                timing.delay = LEAST_DELAY.into();
            }
            timing.checks = Some(checks.into());
        }
    }
}

/// The route from a net to the first pin that reads it directly.
fn straight(part: &Part, net: Net) -> Option<Route> {
    let pin = part.pin_of(net)?;
    Some(Route { pin, sense: Sense::of(part.pins[pin]?), is_straight: true })
}

/// A check as a part sees it, at the ends of the routes from its event and from its clock.
fn at_pins(
    part: &Part,
    pair: &Pair,
    routes: (Route, Route),
    name: Option<Arc<str>>,
) -> netsim_cells::TimingCheck {
    let Pair { check, hold } = pair;
    let condition = |condition: &Option<Arc<Condition>>| over_pins(part, condition.as_ref()?);
    let event = |event: &Event, route: Route| PinEvent {
        pin: route.pin as u8,
        edge: match route.sense {
            Sense::Positive => event.edge,
            Sense::Negative => event.edge.map(|edge| !edge),
            Sense::Either => None,
        },
        condition: condition(&event.condition),
    };
    let rule = match check.rule {
        Rule::Width => TimingRule::Width(time(check.limit)),
        Rule::Period => TimingRule::Period(time(check.limit)),
        rule => TimingRule::SetupHold {
            clock: event(&check.clock, routes.1),
            setup: check.limit,
            hold: *hold,
            is_release: rule == Rule::Recovery,
        },
    };
    let conditions = check.conditions.each_ref().map(condition);
    let mut event = event(&check.event, routes.0);
    if check.rule == Rule::Recovery && part.primitive.is_storage() && routes.0.pin < pin::CLOCK {
        // Only a release can recover.
        event.edge.get_or_insert(Edge::Fall);
    }
    netsim_cells::TimingCheck { event, rule, conditions, name }
}

/// A condition over the pins of a part, after their inversions; `None` if it always holds.
fn over_pins(part: &Part, condition: &Condition) -> Option<Arc<netsim_cells::Condition>> {
    let over_nets = table_over_pins(part, &condition.formula)?;
    let pins = part.pins.iter().rev();
    let inverted =
        pins.fold(0, |mask, pin| mask << 1 | usize::from(pin.is_some_and(|pin| pin.is_inverted())));
    let table = TruthTable::from_fn(part.pins.len(), |row| over_nets.row(row ^ inverted))?;
    Some(Arc::new(netsim_cells::Condition { table, holds_if_unknown: condition.holds_if_unknown }))
}
