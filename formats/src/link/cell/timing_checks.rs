//! Gives the setup, hold, recovery, removal, width and period checks of a library cell to its
//! registers.

use netsim_cells::{Edge, Limits, PathDelay, Primitive, SetupHold, Time, Timing, pin};

use super::delays::{add_path, time};
use super::plan::{Part, Plan, Sense};
use crate::common::model::{Event, Rule, TimingCheck};
use crate::common::module::Net;

/// The delay given to a register that has timing checks but no delay, like the latch in a clock
/// gate. A register without a delay is ideal, and would ignore its checks.
const LEAST_DELAY: Time = Time::from_ps(1);

/// The pins of a register that a check applies to, each with the edge at that pin.
fn subjects(plan: &Plan, register: &Part, check: &TimingCheck) -> Vec<(usize, Edge)> {
    let edges_at = |event: Event| {
        let routes = plan.routes(register, event.pin).into_iter();
        routes.flat_map(move |route| {
            let edges = [Edge::Rise, Edge::Fall].into_iter();
            edges
                .filter(move |edge| route.sense.allows(event.edge, *edge))
                .map(move |edge| (route.pin, edge))
        })
    };
    let capturing = if register.primitive == Primitive::Latch { Edge::Fall } else { Edge::Rise };
    let fits = |(pin, edge): &(usize, Edge)| match check.rule {
        Rule::Before(clock) | Rule::After(clock) => {
            (*pin == pin::DATA || *pin != pin::CLOCK && *edge == Edge::Fall)
                && edges_at(clock).any(|at| at == (pin::CLOCK, capturing))
        }
        Rule::Width => *pin == pin::CLOCK || *pin != pin::DATA && *edge == Edge::Rise,
        Rule::Period => *pin == pin::CLOCK,
    };
    edges_at(check.event).filter(fits).collect()
}

impl Plan {
    /// Whether the check applies to any register.
    pub(crate) fn has_place_for(&self, check: &TimingCheck) -> bool {
        let mut registers = self.parts.iter().filter(|part| part.primitive.is_storage());
        registers.any(|register| !subjects(self, register, check).is_empty())
    }
}

/// The setup and hold times that one pin of the cell has, for one edge at a pin of a register.
struct Window {
    source: Net,
    at: (usize, Edge),
    setup: Option<i64>,
    hold: Option<i64>,
}

pub(super) fn place(plan: &Plan, checks: &[TimingCheck], timings: &mut [Timing]) {
    for (index, register) in
        plan.parts.iter().enumerate().filter(|(_, part)| part.primitive.is_storage())
    {
        let mut limits = Limits::default();
        let mut windows: Vec<Window> = Vec::new();
        for check in checks {
            for at in subjects(plan, register, check) {
                let least = match (check.rule, at) {
                    (Rule::Before(_) | Rule::After(_), _) => {
                        widen(&mut windows, check, at);
                        continue;
                    }
                    (Rule::Period, _) => &mut limits.min_period,
                    (_, (pin::SET, _)) => &mut limits.min_set,
                    (_, (pin::RESET, _)) => &mut limits.min_reset,
                    (_, (_, Edge::Rise)) => &mut limits.min_high,
                    (_, (_, Edge::Fall)) => &mut limits.min_low,
                };
                *least = time(check.limit).max(*least);
            }
        }
        let mut combined = |at| combine(plan, register, &windows, at, timings);
        limits.data_rise = combined((pin::DATA, Edge::Rise));
        limits.data_fall = combined((pin::DATA, Edge::Fall));
        limits.set_release = combined((pin::SET, Edge::Fall));
        limits.reset_release = combined((pin::RESET, Edge::Fall));
        if limits != Limits::default() {
            if timings[index].is_zero() {
                timings[index].delay = LEAST_DELAY.into();
            }
            timings[index].limits = Some(Box::new(limits));
        }
    }
}

fn widen(windows: &mut Vec<Window>, check: &TimingCheck, at: (usize, Edge)) {
    let source = check.event.pin;
    let index = windows
        .iter()
        .position(|window| (window.source, window.at) == (source, at))
        .unwrap_or_else(|| {
            windows.push(Window { source, at, setup: None, hold: None });
            windows.len() - 1
        });
    let window = &mut windows[index];
    let side =
        if matches!(check.rule, Rule::Before(_)) { &mut window.setup } else { &mut window.hold };
    *side = Some(check.limit).max(*side);
}

/// One setup and hold window for all the cell's pins that reach this edge, such as the data, scan
/// input and scan enable of a scan flip-flop.
///
/// The register gets the least setup time, and the helper gate before it delays each pin by the
/// rest of its own. So every setup time is exact, while each pin gets the widest of the windows.
fn combine(
    plan: &Plan,
    register: &Part,
    windows: &[Window],
    at: (usize, Edge),
    timings: &mut [Timing],
) -> Option<SetupHold> {
    let windows = windows.iter().filter(|window| window.at == at);
    let setups = windows.clone().map(|window| window.setup.unwrap_or(0));
    let literal = register.pins[at.0]?;
    let helper =
        plan.driver(literal.net()).filter(|part| at.0 == pin::DATA && plan.parts[*part].is_helper);
    let setup = if helper.is_some() { setups.min()? } else { setups.max()? };
    let mut hold = i64::MIN;
    for window in windows {
        let lag = (window.setup.unwrap_or(0) - setup).max(0);
        hold = hold.max(window.hold.unwrap_or(0) + lag);
        let Some(helper) = helper.filter(|_| lag > 0) else { continue };
        for route in plan.routes(&plan.parts[helper], window.source) {
            let delay = |edge| Sense::of(literal).allows(Some(edge), at.1).then_some(time(lag));
            let path = PathDelay {
                pin: route.pin as u32,
                rise: delay(Edge::Rise),
                fall: delay(Edge::Fall),
                ..PathDelay::default()
            };
            add_path(&mut timings[helper].paths, path, Ord::max);
        }
    }
    Some(SetupHold { setup, hold })
}
