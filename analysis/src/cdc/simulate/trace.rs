//! The values and the clock edges of a run, as the observers see them.

use netsim_cells::{Time, pin};
use netsim_netlist::NetId;

use crate::cdc::circuit::RegisterId;
use crate::cdc::design::Design;
use crate::cdc::logic::{Cone, Lit, Node, Ternary};

/// A net, and the level that it goes to at a register's capturing edge.
pub(super) type ClockEdge = (NetId, bool);

pub(super) fn clock_edge(design: &Design, id: RegisterId) -> Option<ClockEdge> {
    let (netlist, register) = (design.circuit.netlist, design.register(id));
    let input = netlist.inputs(register.cell)[pin::CLOCK]?;
    Some((netlist.net_of(input.driver), input.wire.inverted == register.is_latch))
}

/// The cycles of a clock so far.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Cycles {
    pub(super) last_edge: Option<Time>,
    pub(super) latest: Option<Time>,
    pub(super) shortest: Option<Time>,
    /// How many there were, and their length together.
    pub(super) total: (u64, Time),
}

impl Cycles {
    pub(super) fn add_edge(&mut self, time: Time) {
        self.latest = self.last_edge.replace(time).map(|last| time.saturating_sub(last));
        self.shortest = self.shortest.into_iter().chain(self.latest).min();
        if let Some(latest) = self.latest {
            self.total = (self.total.0 + 1, self.total.1.saturating_add(latest));
        }
    }

    pub(super) fn mean(&self) -> Option<Time> {
        Time::from_fs_f64(self.total.1.as_fs() as f64 / self.total.0.max(1) as f64)
            .filter(|_| self.total.0 > 0)
    }
}

/// One instant of a run, for one observer.
pub(super) struct Instant<'a> {
    pub(super) time: Time,
    /// The value of each variable, unless it is unknown.
    pub(super) before: &'a [Option<bool>],
    pub(super) after: &'a [Option<bool>],
    /// Those of the observer's variables that changed.
    pub(super) changed: &'a [Node],
    /// The observer's clock.
    pub(super) cycles: Cycles,
}

impl Instant<'_> {
    /// Whether a variable went from 0 to 1, or back.
    pub(super) fn toggled(&self, node: Node) -> bool {
        self.before[node].zip(self.after[node]).is_some_and(|(before, after)| before != after)
    }

    /// Changes within half a cycle of each other come from the same clock edge.
    pub(super) fn is_same_cycle(&self, earlier: Time) -> bool {
        let period = self.cycles.latest.unwrap_or_default();
        earlier == self.time || 2 * self.time.saturating_sub(earlier).as_fs() < period.as_fs()
    }
}

/// Whether some registers are being reset. What changes then is no evidence of anything.
pub(super) struct Resets {
    cone: Cone,
    is_active: bool,
    released: Time,
}

impl Resets {
    /// It covers the asynchronous resets of the registers, and these synchronous ones.
    pub(super) fn new(design: &Design, registers: &[RegisterId], mut resets: Vec<Lit>) -> Resets {
        resets.extend(registers.iter().map(|id| design.register(*id).reset));
        resets.retain(|reset| !reset.is_constant());
        resets.sort_unstable();
        resets.dedup();
        let cone = design.circuit.aig.cone(&resets, |_| true);
        Resets { cone, is_active: !resets.is_empty(), released: Time::ZERO }
    }

    /// With each register's own synchronous resets, where they plainly are resets.
    pub(super) fn of_each(design: &Design, registers: &[RegisterId]) -> Resets {
        let mut resets = Vec::from_iter(registers.iter().flat_map(|id| design.resets_of(&[*id])));
        resets.sort_unstable();
        resets.dedup();
        resets.retain(|reset| design.acts_as_reset(reset.node()));
        Resets::new(design, registers, resets)
    }

    pub(super) fn nodes(&self) -> &[Node] {
        &self.cone.inputs
    }

    /// Follows an instant, and says whether a reset is active or has been within this cycle.
    pub(super) fn excuse(&mut self, instant: &Instant) -> bool {
        if self.is_active {
            self.released = instant.time;
        }
        if instant.changed.iter().any(|node| self.cone.position(*node).is_some()) {
            let roots = self.cone.ternary(|at| Ternary::of(instant.after[self.cone.inputs[at]]));
            self.is_active = roots.iter().any(|root| *root != Ternary::ZERO);
        }
        self.is_active || instant.is_same_cycle(self.released)
    }
}
