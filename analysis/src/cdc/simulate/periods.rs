//! Compares the periods that were declared with those that the clocks had in the run.

use netsim_cells::Time;
use netsim_netlist::NetId;
use netsim_netlist::constraints::{ClockId, Constraints};

use super::trace::Cycles;

/// The share by which a period may be off, and that by which jitter may shorten a single cycle.
const TOLERANCE: f64 = 0.02;
const JITTER: f64 = 0.2;

/// A clock that did not run as it was declared.
pub(in crate::cdc) struct WrongPeriod {
    pub(in crate::cdc) clock: ClockId,
    pub(in crate::cdc) is_faster: bool,
    /// A sentence with no capital or full stop.
    pub(in crate::cdc) what: String,
}

/// The nets on which clocks are declared.
pub(super) fn nets(constraints: &Constraints) -> impl Iterator<Item = (NetId, ClockId)> {
    let clocks = constraints.clocks.iter().enumerate();
    clocks.flat_map(|(id, clock)| clock.sources.iter().map(move |point| (point.net, id)))
}

/// A net with several clocks needs to match only one of them.
pub(super) fn wrong(
    constraints: &Constraints,
    cycles: impl Fn(NetId) -> Cycles,
) -> Vec<WrongPeriod> {
    let mut all = Vec::from_iter(nets(constraints));
    all.sort_unstable();
    let compare = |(net, id): &(NetId, ClockId)| {
        let (clock, cycles) = (&constraints.clocks[*id], cycles(*net));
        let (shortest, mean) = (cycles.shortest?, cycles.mean()?);
        let share = |time: Time| time.as_ps() / clock.period.as_ps();
        // A clock may pause, so only its shortest cycle can show that it is slower.
        let is_faster = share(mean) < 1.0 - TOLERANCE || share(shortest) < 1.0 - JITTER;
        let what = format!(
            "`{}` is declared with a period of {}, but its shortest cycle in the simulation was {shortest}",
            clock.name, clock.period
        );
        (is_faster || share(shortest) > 1.0 + TOLERANCE).then_some(WrongPeriod {
            clock: *id,
            is_faster,
            what,
        })
    };
    let on_net = |clocks: &[_]| clocks.iter().map(compare).collect::<Option<Vec<_>>>()?.pop();
    let mut wrong = Vec::from_iter(all.chunk_by(|a, b| a.0 == b.0).filter_map(on_net));
    wrong.sort_by_key(|it| it.clock);
    wrong.dedup_by_key(|it| it.clock);
    wrong
}
