//! What SDF says about one instance of a cell.

use netsim_cells::{Delay, Edge, Time};

use crate::common::model::{Arc, TimingArcs, Transitions, slowest};
use crate::common::module::Net;
use crate::common::timing_check::{Condition, Event, TimingCheck};
use crate::sdf::Mode;

/// Replaces or increases the `old` delays. An empty value leaves the old one alone.
fn update(mode: Mode, old: &mut [Option<i64>], new: &[Option<i64>]) {
    for (old, new) in old.iter_mut().zip(new) {
        let base = if mode == Mode::Increment { old.unwrap_or(0) } else { 0 };
        *old = new.map(|new| base.saturating_add(new)).or(*old);
    }
}

/// The delay of the wire into a pin or port.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct WireDelay {
    rise_and_fall: [Option<i64>; 2],
}

impl WireDelay {
    /// Sets or increases the delay. A pin has one delay for all the drivers of its wire, so with
    /// several, `keeps_longer` keeps the longest.
    pub(super) fn update(&mut self, mode: Mode, delays: &Transitions, keeps_longer: bool) {
        let old = self.rise_and_fall;
        update(mode, &mut self.rise_and_fall, delays);
        if keeps_longer {
            self.rise_and_fall = [0, 1].map(|i| old[i].max(self.rise_and_fall[i]));
        }
    }

    pub(crate) fn delay(self) -> Delay {
        let [rise, fall] =
            self.rise_and_fall.map(|fs| Time::from_fs(fs.unwrap_or(0).max(0) as u64).into());
        Delay { rise, fall, off: None }
    }
}

#[derive(Debug, Default)]
pub(crate) struct Annotation {
    arcs: Vec<Arc>,
    checks: Vec<TimingCheck>,
    wires: Vec<(Net, WireDelay)>,
}

impl Annotation {
    pub(super) fn wire_mut(&mut self, pin: Net) -> &mut WireDelay {
        let index = self.wires.iter().position(|(known, _)| *known == pin).unwrap_or_else(|| {
            self.wires.push((pin, WireDelay::default()));
            self.wires.len() - 1
        });
        &mut self.wires[index].1
    }

    pub(crate) fn wire(&self, pin: Net) -> Option<Delay> {
        self.wires.iter().find(|(known, _)| *known == pin).map(|(_, wire)| wire.delay())
    }

    /// Sets or increases a path delay. A new path starts from the library's delays, except an
    /// absolute one with a condition.
    pub(super) fn add_arc(&mut self, mode: Mode, arc: &Arc, library: &TimingArcs) {
        let is_same_pair = |other: &&Arc| (other.from, other.to) == (arc.from, arc.to);
        let is_same_case = |other: &Arc| is_same_pair(&other) && other.condition == arc.condition;
        if !self.arcs.iter().any(is_same_case) {
            let starts_empty = arc.condition.is_some() && mode == Mode::Absolute;
            let delays =
                slowest(library.arcs.iter().filter(is_same_pair).filter(|_| !starts_empty));
            self.arcs.reserve_exact(1);
            self.arcs.push(Arc { edge: None, delays, ..arc.clone() });
        }
        let both_edges =
            self.arcs.iter_mut().find(|known| is_same_case(known) && known.edge.is_none());
        if let Some(known) = both_edges.filter(|_| arc.edge.is_some()) {
            known.edge = Some(Edge::Rise);
            let falling = Arc { edge: Some(Edge::Fall), ..known.clone() };
            self.arcs.push(falling);
        }
        for known in self.arcs.iter_mut().filter(|known| is_same_case(known)) {
            if arc.edge.is_none() || known.edge == arc.edge {
                update(mode, &mut known.delays, &arc.delays);
            }
        }
    }

    /// Adds a timing check, in place of the earlier ones that it covers. One with no edge covers
    /// both edges, and one with no condition covers every condition.
    pub(super) fn add_check(&mut self, check: TimingCheck) {
        let covers = |new: &Event, old: &Event| {
            new.pin == old.pin && new.edge.is_none_or(|edge| old.edge == Some(edge))
        };
        // Conditions that could not be evaluated may differ, though they look alike here.
        let conditions = check.all_conditions();
        let is_known = conditions.into_iter().flatten().all(|each| **each != Condition::ALWAYS);
        self.checks.retain(|old| {
            let is_same_case = is_known && conditions == old.all_conditions();
            !(old.rule == check.rule
                && covers(&check.event, &old.event)
                && covers(&check.clock, &old.clock)
                && (is_same_case || conditions.iter().all(|each| each.is_none())))
        });
        self.checks.reserve_exact(1);
        self.checks.push(check);
    }

    pub(crate) fn checks(&self) -> &[TimingCheck] {
        &self.checks
    }

    pub(super) fn entry_count(&self) -> usize {
        self.arcs.len() + self.checks.len()
    }

    /// Whether it has delays or checks for the cell itself, and not only for the wires into it.
    pub(crate) fn times_the_cell(&self) -> bool {
        !self.arcs.is_empty() || !self.checks.is_empty()
    }

    /// The timing of the instance. Delays that the SDF does not give come from the library, but
    /// timing checks come only from the SDF.
    pub(crate) fn timing_arcs(&self, library: &TimingArcs) -> TimingArcs {
        let is_unstated =
            |arc: &&Arc| !self.arcs.iter().any(|own| (own.from, own.to) == (arc.from, arc.to));
        let arcs = self.arcs.iter().chain(library.arcs.iter().filter(is_unstated));
        TimingArcs { arcs: arcs.cloned().collect(), checks: self.checks.clone() }
    }
}
