//! Decides which sources and crossings need the cures for slow data.

use netsim_cells::storage::BalancePoints;
use netsim_cells::{Edge, Primitive, Ticks, pin};
use netsim_netlist::CellId;
use netsim_netlist::bench::Property;
use petgraph::visit::{DfsPostOrder, EdgeFiltered, EdgeRef, Walker};
use rustc_hash::FxHashMap;

use super::{RareSource, SlowData, Target};
use crate::mtbf::length::{FEW_EDGES, SLOW_CYCLES};
use crate::mtbf::runner::Runner;
use crate::mtbf::structure::{longest_delay, wire_delay};

/// A noise source is rare if a run spends more between two of its edges than on this many copies.
const RARE_COPIES: f64 = 100.0;

impl SlowData {
    /// `is_scarce` tells which cells a short survey saw too few upsets of. Unless the runs `can_afford`
    /// copies, only the inputs that were asked for get them.
    pub(in crate::mtbf) fn find(
        runner: &Runner,
        can_afford: bool,
        is_scarce: impl Fn(CellId) -> bool,
    ) -> SlowData {
        let (netlist, mut slow) = (runner.netlist(), SlowData::default());
        let sources = runner.criterion.cells().filter(|cell| can_delay(runner, *cell));
        for source in sources {
            let mut targets = targets(runner, source);
            targets.retain(|target| {
                target.is_from_input(runner)
                    || can_afford
                        && is_scarce(target.cell)
                        && pays(runner, target)
                        && !is_locked(runner, target)
            });
            if let Primitive::Noise(noise) = &netlist.cell(source).primitive {
                let [mean, min] = [noise.mean, noise.min].map(|time| runner.resolution.ticks(time));
                // Each copy stands for one edge, so two must seldom come within its span.
                let apart = SLOW_CYCLES.saturating_mul(runner.latency(source));
                let affordable = runner.ticks_for(RARE_COPIES * runner.copy_events());
                if can_afford && mean > apart.max(affordable.min(runner.end / FEW_EDGES)) {
                    slow.sources.push(RareSource { cell: source, mean: mean as f64, min });
                }
            }
            slow.targets.extend(targets);
        }
        slow
    }
}

/// Whether a cell is a source that may be delayed. A clock may not if a check would see that.
fn can_delay(runner: &Runner, cell: CellId) -> bool {
    let (netlist, criterion) = (runner.netlist(), &runner.criterion);
    let judges_time = |property: &Property| {
        use Property::{Edges, Latency, Lead, Period, Skew};
        matches!(
            property,
            Edges { .. } | Latency { .. } | Lead { .. } | Period { .. } | Skew { .. }
        )
    };
    match netlist.cell(cell).primitive {
        Primitive::Noise(_) => true,
        Primitive::Clock(_) => {
            !criterion.nets.is_empty()
                || !netlist.bench().checks.iter().any(|check| judges_time(&check.property))
        }
        _ => criterion.async_inputs.contains(&cell),
    }
}

/// Whether aiming an edge is much cheaper than waiting for one to fall into the window.
fn pays(runner: &Runner, target: &Target) -> bool {
    let (netlist, calibration) = (runner.netlist(), &runner.calibration);
    let driver = netlist.inputs(target.cell)[target.pin as usize].map(|input| input.driver.cell);
    let spacing = driver.map_or(0, |driver| calibration.spacing(driver));
    let window = target.hit_rate * (target.spans.0 + target.spans.1) as f64;
    let edges = calibration.period(netlist, target.cell).unwrap_or(0) as f64 / window;
    edges * spacing as f64 > 2.0 * runner.stride() as f64
}

/// Whether fast data comes from a clock that keeps in step with the cell's own. The design then
/// decides where its edges fall, and they may well miss the window for good.
fn is_locked(runner: &Runner, target: &Target) -> bool {
    let netlist = runner.netlist();
    let period = |cell: CellId| match &netlist.cell(cell).primitive {
        Primitive::Clock(clock) => Some(clock.period.as_fs()),
        _ => None,
    };
    let Some(theirs) = period(target.source) else { return false };
    let own = runner.criterion.clock_of(target.cell).and_then(period).unwrap_or(theirs);
    let driver = netlist.inputs(target.cell)[target.pin as usize].map(|input| input.driver.cell);
    let spacing = driver.map_or(0, |driver| runner.calibration.spacing(driver));
    let cycle = runner.calibration.period(netlist, target.cell).unwrap_or(0);
    let window = runner.scenario.constants().of(target.cell).window;
    spacing < SLOW_CYCLES.saturating_mul(cycle) && gcd(own, theirs) > window.as_fs()
}

fn gcd(a: u64, b: u64) -> u64 {
    if b == 0 { a } else { gcd(b, a % b) }
}

/// The pins at which a source's edges enter another clock domain.
fn targets(runner: &Runner, source: CellId) -> Vec<Target> {
    let (netlist, resolution) = (runner.netlist(), runner.resolution);
    // An edge passes through gates, and through the clock pins of its own domain.
    let passes = |cell: CellId, pin: u32| match &netlist.cell(cell).primitive {
        primitive if primitive.register().is_some() => pin as usize == pin::CLOCK,
        primitive => !primitive.is_storage(),
    };
    let domain = EdgeFiltered::from_fn(netlist.graph(), |wire| {
        runner.criterion.matters(wire.target()) && passes(wire.target(), wire.weight().pin)
    });
    let order = Vec::from_iter(DfsPostOrder::new(&domain, source).iter(&domain));
    let mut leads: FxHashMap<CellId, Ticks> = order.iter().map(|cell| (*cell, 0)).collect();
    let mut targets = Vec::new();
    for &cell in order.iter().rev() {
        let leaves = leads[&cell].saturating_add(longest_delay(netlist, cell, resolution));
        for wire in netlist.graph().edges(cell) {
            let (reader, pin) = (wire.target(), wire.weight().pin);
            let lead = leaves.saturating_add(wire_delay(wire.weight(), resolution));
            match leads.get_mut(&reader) {
                Some(known) if passes(reader, pin) => *known = lead.max(*known),
                Some(_) => {}
                None => targets.extend(target(runner, source, reader, pin, lead)),
            }
        }
    }
    targets
}

fn target(runner: &Runner, source: CellId, cell: CellId, pin: u32, lead: Ticks) -> Option<Target> {
    let own = runner.netlist().cell(cell);
    own.primitive.register().filter(|_| runner.criterion.matters(cell))?;
    let is_clock = matches!(runner.netlist().cell(source).primitive, Primitive::Clock(_));
    let constants = runner.scenario.constants().of(cell);
    // Data from a clock that goes to no synchronizer is mostly held still by a handshake.
    let is_exposed = !is_clock || (pin as usize) < pin::CLOCK || runner.criterion.is_exposed(cell);
    (is_exposed && constants.can_be_upset()).then_some(())?;
    let params = constants.params(runner.resolution, Some(Ticks::MAX));
    let edge = if own.primitive.is_latch() { Edge::Fall } else { Edge::Rise };
    let (before, after) = BalancePoints::new(edge, &own.timing, params, runner.resolution).spans();
    let (spans, window) = ((before + 1, after + 1), runner.resolution.ticks(constants.window));
    let hit_rate = window.max(1) as f64 / (spans.0 + spans.1) as f64;
    // The recent edges of data must move together, or a short pulse would be stretched.
    let period = runner.calibration.period(runner.netlist(), cell).filter(|_| !is_clock);
    let lead = lead.saturating_add(period.unwrap_or(0).saturating_mul(2));
    // The margin is for drift.
    Some(Target { cell, pin, source, lead: lead.saturating_add(lead / 4 + 2), spans, hit_rate })
}
