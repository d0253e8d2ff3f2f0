//! The MTBF of a synchronizer, from the timing of its stages.
//!
//! It fails when the last stage's input has not resolved by its setup time. That happens at the rate
//!
//! ```text
//! f_clock · f_data · W · e^(−slack / τ)
//! ```
//!
//! with an exponential for each stage but the last, averaged over rising and falling data.

use netsim_cells::{Edge, Fit, MetaMode, Time, pin};
use netsim_sim::MetaTable;

use super::circuit::RegisterId;
use super::design::Design;
use super::forms::Chain;
use super::timing::{Hop, Timer};

/// One stage but the last, for one direction of the data. Times are in ps.
#[derive(Clone, Copy, Debug)]
pub(super) struct Stage {
    pub(super) fit: Fit<Time>,
    /// The time that it has to resolve in, before the next stage's setup time.
    pub(super) slack: f64,
    pub(super) hop: Hop,
    /// Whether it only switches late, and never shows a level between 0 and 1.
    is_late: bool,
}

/// A synchronizer's stages, for each direction of the data that can upset the first.
pub(super) struct Timing(pub(super) Vec<Vec<Stage>>);

impl Timing {
    /// There is none if a clock has no period.
    pub(super) fn new(
        design: &Design,
        timer: &mut Timer,
        table: &MetaTable,
        chain: &Chain,
    ) -> Option<Timing> {
        let netlist = design.circuit.netlist;
        let first = design.register(chain.first());
        let is_set = || netlist.inputs(first.cell)[pin::RESET].is_none();
        let edges = match chain.is_reset {
            true if is_set() => vec![(pin::SET, Edge::Fall, Edge::Fall)],
            true => vec![(pin::RESET, Edge::Fall, Edge::Rise)],
            false => [Edge::Rise, Edge::Fall].map(|edge| (pin::DATA, edge, edge)).into(),
        };
        let stages = |(mut pin, mut edge, mut launch): (usize, Edge, Edge)| {
            let stage = |pair: &[RegisterId]| {
                let [from, to] = [pair[0], pair[1]].map(|id| design.register(id).cell);
                let (fit, hop) =
                    (fit(timer, table, from, (pin, edge)), timer.hop(pair[0], pair[1], launch)?);
                (pin, edge, launch) = (hop.pin, hop.edge, hop.edge);
                // With no limits, a window lies evenly about the clock's edge.
                let half_window = || {
                    self::fit(timer, table, to, (pin, edge)).window.min(table.of(to).window).as_ps()
                        / 2.0
                };
                let setup =
                    timer.limits(to, pin, edge).map_or_else(half_window, |[setup, _]| setup);
                let slack = hop.available - hop.clock_to_q - hop.path - setup;
                Some(Stage { fit, slack, hop, is_late: table.of(from).mode == MetaMode::Late })
            };
            chain.registers.windows(2).map(stage).collect::<Option<Vec<Stage>>>()
        };
        edges.into_iter().map(stages).collect::<Option<_>>().map(Timing)
    }

    /// The total slack in ps, in the worse direction.
    pub(super) fn slack(&self) -> f64 {
        let totals = self.0.iter().map(|stages| stages.iter().map(|stage| stage.slack).sum());
        totals.fold(f64::INFINITY, f64::min)
    }

    /// log₁₀ of the MTBF in seconds. There is none if it cannot fail.
    pub(super) fn log10_mtbf(&self, period: Time, data_rate_hz: f64) -> Option<f64> {
        // Half of the data's edges go each way.
        let rate = (data_rate_hz / 2.0 / period.as_ps()).log10();
        log10_of_all(
            self.0.iter().map(|stages| -(rate + ln_exposure(stages) / std::f64::consts::LN_10)),
        )
    }
}

/// The constants of a cell for one kind of edge at one pin.
pub(super) fn fit(
    timer: &Timer,
    table: &MetaTable,
    cell: netsim_netlist::CellId,
    (pin, edge): (usize, Edge),
) -> Fit<Time> {
    let constants = table.of(cell);
    let fit = constants.fit(pin, edge);
    let limits = timer.limits(cell, pin, edge).filter(|_| constants.spans_limits());
    let window = limits.and_then(|[setup, hold]| Time::from_fs_f64(1000.0 * (setup + hold)));
    Fit { window: window.filter(|it| *it > Time::ZERO).unwrap_or(fit.window), ..fit }
}

/// The logarithm of the span of data edges, in ps, that outlast all the stages.
fn ln_exposure(stages: &[Stage]) -> f64 {
    let depths = stages.iter().map(|stage| stage.fit.depth(stage.slack.max(0.0), stage.hop.high));
    // A late edge goes on only if it hits the next stage's window, out of a spread of τ.
    let hits = stages.windows(2).filter(|pair| pair[0].is_late).map(|pair| {
        let Stage { fit, slack, hop, .. } = pair[0];
        let tau = if slack > hop.high { fit.slave_tau } else { fit.tau };
        (pair[1].fit.window.as_ps() / tau.as_ps()).ln()
    });
    stages[0].fit.window.as_ps().ln() + hits.sum::<f64>() - depths.sum::<f64>()
}

/// The MTBF of several parts together, each as log₁₀. Their rates add.
pub(super) fn log10_of_all(parts: impl Iterator<Item = f64>) -> Option<f64> {
    let parts = Vec::from_iter(parts.filter(|part| part.is_finite()));
    let least = parts.iter().copied().reduce(f64::min)?;
    Some(least - parts.iter().map(|part| 10f64.powf(least - part)).sum::<f64>().log10())
}
