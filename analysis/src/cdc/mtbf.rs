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
use netsim_netlist::{CellId, Input};
use netsim_sim::{MetaTable, Source};

use super::circuit::{Circuit, RegisterId};
use super::design::Design;
use super::forms::Chain;
use super::timing::{Hop, Timer};

/// One stage but the last, for one direction of the data. Times are in ps.
#[derive(Clone, Copy, Debug)]
pub(super) struct Stage {
    pub(super) fit: Fit<Time>,
    /// The time that it has to resolve in, before the next stage's setup time.
    pub(super) slack: f64,
    /// How much later than that the next stage's window begins.
    margin: f64,
    pub(super) hop: Hop,
    /// If it only switches late, the share of its upsets that end in an edge.
    late_share: Option<f64>,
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
            false => {
                [Edge::Rise, Edge::Fall].map(|edge| (data_pin(design, chain), edge, edge)).into()
            }
        };
        let stages = |(mut pin, mut edge, mut launch): (usize, Edge, Edge)| {
            let stage = |pair: &[RegisterId]| {
                let [from, to] = [pair[0], pair[1]].map(|id| design.register(id).cell);
                let (fit, hop) =
                    (fit(timer, table, from, (pin, edge)), timer.hop(pair[0], pair[1], launch)?);
                (pin, edge, launch) = (hop.pin, hop.edge, hop.edge);
                // With no limits, a window lies evenly about the clock's edge.
                let half = self::fit(timer, table, to, (pin, edge))
                    .window
                    .min(table.of(to).window)
                    .as_ps()
                    / 2.0;
                let [setup, hold] = timer.limits(to, pin, edge).unwrap_or([half; 2]);
                let (slack, margin) = (
                    hop.available - hop.clock_to_q - hop.path - setup,
                    (setup + hold) / 2.0 - half,
                );
                // A measured W counts only the upsets that end in an edge.
                let own = table.of(from);
                let share = if own.tau_source == Source::Measured { 1.0 } else { 0.5 };
                Some(Stage {
                    fit,
                    slack,
                    margin,
                    hop,
                    late_share: (own.mode == MetaMode::Late).then_some(share),
                })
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

/// The pin at which the first stage takes the other domain's data. A cell with an enable has several.
pub(super) fn data_pin(design: &Design, chain: &Chain) -> usize {
    let Circuit { netlist, nets, .. } = &design.circuit;
    let pins = netlist.inputs(design.register(chain.first()).cell).into_iter().skip(pin::DATA);
    let is_foreign = |pin: &Input| {
        design.is_foreign(nets[netlist.net_of(pin.driver)].node(), design.domains[chain.first()])
    };
    pins.flatten().find(is_foreign).map_or(pin::DATA, |it| it.wire.pin as usize)
}

/// The constants of a cell for one kind of edge at one pin.
pub(super) fn fit(
    timer: &Timer,
    table: &MetaTable,
    cell: CellId,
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
    let outlasts = |(position, stage): (usize, &Stage)| {
        let depth = |slack: f64| stage.fit.depth(slack.max(0.0), stage.hop.high);
        let Some(next) = stages.get(position + 1) else { return -depth(stage.slack) };
        // To upset the next stage, it must last into that one's window. A late edge must end there.
        let start = stage.slack + stage.margin;
        let ends_within =
            -(depth(start) - depth(start.max(0.0) + next.fit.window.as_ps())).exp_m1();
        stage.late_share.map_or(0.0, |share| (share * ends_within).ln()) - depth(start)
    };
    stages[0].fit.window.as_ps().ln() + stages.iter().enumerate().map(outlasts).sum::<f64>()
}

/// The MTBF of several parts together, each as log₁₀. Their rates add.
pub(super) fn log10_of_all(parts: impl Iterator<Item = f64>) -> Option<f64> {
    let parts = Vec::from_iter(parts.filter(|part| part.is_finite()));
    let least = parts.iter().copied().reduce(f64::min)?;
    Some(least - parts.iter().map(|part| 10f64.powf(least - part)).sum::<f64>().log10())
}
