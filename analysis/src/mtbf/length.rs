//! How long each run lasts.

use netsim_cells::{Primitive, Ticks, Time, pin};
use netsim_netlist::{CellId, Input, Netlist};
use netsim_run::{Halt, Scenario};
use petgraph::visit::{Dfs, Walker};
use rustc_hash::FxHashSet;

use super::calibration::Calibration;
use super::criterion::FailureCriterion;

/// A run with fewer edges of a signal than this gives only a rough rate for them.
pub(super) const FEW_EDGES: Ticks = 16;
/// Data is slow if it changes less often than once in this many cycles of the clock that takes it.
pub(super) const SLOW_CYCLES: Ticks = 50;
/// Runs are no longer than the budget would pay for this many.
const AFFORDABLE_RUNS: f64 = 64.0;
/// The same for runs that are lengthened. Their copies for slow data make them several times dearer.
const AFFORDABLE_SLOW_RUNS: f64 = 256.0;

/// The last tick of each run, and a calibration for that length. It is the scenario's, unless that
/// is too dear, or too short for a slow signal. A stimulus is played as it is.
pub(super) fn choose(
    scenario: &Scenario,
    criterion: &FailureCriterion,
    budget: f64,
) -> Result<(Ticks, Calibration), Halt> {
    let (netlist, resolution) = (&**scenario.netlist(), scenario.resolution());
    let mut end = resolution.ticks(scenario.end());
    let mut calibration = Calibration::take(scenario, end)?;
    if scenario.has_stimulus() {
        return Ok((end, calibration));
    }
    let affordable = |calibration: &Calibration, runs: f64| {
        let ticks = (budget / runs / calibration.events_per_tick) as Ticks;
        ticks.clamp(1, resolution.ticks(Time::MAX))
    };
    let longest = affordable(&calibration, AFFORDABLE_SLOW_RUNS);
    let slow = slow_cells(scenario, criterion, &calibration, end);
    if end < longest && !slow.is_empty() {
        calibration = Calibration::take(scenario, longest)?;
        let slowest = slow.iter().map(|cell| spacing(netlist, &calibration, *cell)).max();
        end = slowest.unwrap_or(0).saturating_mul(2 * FEW_EDGES).clamp(end, longest);
    }
    // Every check must get to judge, and every fault to strike.
    let faults = netlist.bench().faults.iter().map(|fault| fault.earliest());
    let needed = resolution.ticks(faults.fold(last_deadline(netlist), Ord::max)).saturating_mul(2);
    Ok((end.min(needed.max(affordable(&calibration, AFFORDABLE_RUNS))), calibration))
}

/// The crossings whose clock does not tick in a run of this length, or whose data is slow and has few
/// edges in it. It leaves out data from a slow noise source, whose edges are added to copies.
pub(super) fn slow_cells(
    scenario: &Scenario,
    criterion: &FailureCriterion,
    calibration: &Calibration,
    end: Ticks,
) -> Vec<CellId> {
    let (netlist, most) = (&**scenario.netlist(), end / FEW_EDGES);
    let is_rare = |cell: &CellId| match &netlist.cell(*cell).primitive {
        Primitive::Noise(noise) => scenario.resolution().ticks(noise.mean) > most,
        _ => false,
    };
    let mut search = Dfs::empty(netlist.graph());
    search.stack.extend(criterion.cells().filter(is_rare));
    let after_rare = FxHashSet::from_iter(search.iter(netlist.graph()));
    let is_slow = |cell: &CellId| {
        let period = calibration.period(netlist, *cell).unwrap_or(0);
        let least = most.max(SLOW_CYCLES.saturating_mul(period));
        period > end || !after_rare.contains(cell) && spacing(netlist, calibration, *cell) > least
    };
    criterion.cells().filter(|cell| criterion.is_exposed(*cell)).filter(is_slow).collect()
}

/// The mean time between the edges of a flip-flop's or latch's clock or data, whichever is longer.
fn spacing(netlist: &Netlist, calibration: &Calibration, cell: CellId) -> Ticks {
    let inputs = netlist.inputs(cell);
    let of = |pins: &[Option<Input>]| {
        pins.iter().flatten().map(|input| calibration.spacing(input.driver.cell)).min()
    };
    of(&inputs[pin::DATA..]).max(of(&inputs[pin::CLOCK..pin::DATA])).unwrap_or(0)
}

/// The time until which some check ignores or forgives all that it sees.
pub(super) fn last_deadline(netlist: &Netlist) -> Time {
    let checks = netlist.bench().checks.iter();
    let checks = checks.map(|check| check.from.saturating_add(check.settle.unwrap_or_default()));
    checks.max().unwrap_or_default()
}
