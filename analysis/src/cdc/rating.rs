//! Gives each synchronizer its slack and its MTBF, and the design its total.

use std::sync::Arc;

use netsim_cells::{Edge, MetaMode, Primitive, Time};
use netsim_netlist::wording::{counted, grouped};
use netsim_netlist::{Error, Netlist};
use netsim_sim::{ConstantsGroup, MetaTable, Source};
use rustc_hash::FxHashMap;

use super::circuit::RegisterId;
use super::clocks::UNCLOCKED;
use super::design::Design;
use super::forms::Chain;
use super::logic::Node;
use super::mtbf::{Timing, data_pin, fit, log10_of_all};
use super::rules::{Link, Verdicts};
use super::simulate::Simulation;
use super::timing::Timer;
use super::{CrossingKind, Request, Rule, Severity, Synchronizer, Total};
use crate::mtbf::duration;

/// A synchronizer that fails within a hundred years gets a warning.
const LOG10_LOW_MTBF_S: f64 = 9.499;

pub(super) struct Rater<'a> {
    design: &'a Design<'a>,
    table: MetaTable,
    /// The same with each guessed τ doubled.
    doubled: MetaTable,
    toggle_rate: f64,
    /// A run whose rates count where they are higher.
    simulation: Option<&'a Simulation>,
}

impl<'a> Rater<'a> {
    pub(super) fn new(
        design: &'a Design,
        netlist: &Arc<Netlist>,
        request: &Request,
    ) -> Result<Rater<'a>, Error> {
        let toggle_rate = request.toggle_rate.unwrap_or(Request::DEFAULT_TOGGLE_RATE);
        if !(toggle_rate > 0.0 && toggle_rate <= 1.0) {
            return Err(Error::plain(
                "--toggle-rate is a share of the cycles: above 0, and at most 1",
            ));
        }
        let mut options = request.run.simulator.clone();
        if options.meta == MetaMode::Off {
            options.meta = MetaMode::Auto;
        }
        let mut table = |factor| {
            options.guess_factor = factor;
            MetaTable::new(netlist, &options).map_err(|error| Error::about(netlist, error))
        };
        Ok(Rater { design, table: table(1)?, doubled: table(2)?, toggle_rate, simulation: None })
    }

    pub(super) fn with_rates_of(self, simulation: Option<&'a Simulation>) -> Rater<'a> {
        Rater { simulation, ..self }
    }

    pub(super) fn constants(
        &self,
        registers: impl Iterator<Item = RegisterId>,
    ) -> Vec<ConstantsGroup> {
        self.table.groups(registers.map(|id| self.design.register(id).cell))
    }

    /// Why no cell can go metastable in a run, if none can.
    pub(super) fn why_ideal(&self) -> Option<&'static str> {
        self.table.why_ideal()
    }

    /// How often a source changes, in edges a second. One with no clock goes by its receiver's.
    fn data_rate(&self, source: Node, receiver: Option<Time>) -> Option<f64> {
        let design = self.design;
        let assumed = match (
            &design.circuit.netlist.cell(design.circuit.cell(source)).primitive,
            design.domain_of(source),
        ) {
            (Primitive::Noise(noise), _) => return Some(1.0 / noise.mean.as_secs()),
            (Primitive::Clock(clock), _) => return Some(2.0 / clock.period.as_secs()),
            (_, UNCLOCKED) => receiver,
            (_, domain) => design.clocks.domains[domain].period,
        };
        let seen = self
            .simulation
            .and_then(|run| Some(*run.toggles.get(&source)? as f64 / run.length.as_secs()));
        assumed
            .map(|period| self.toggle_rate / period.as_secs())
            .into_iter()
            .chain(seen.filter(|it| *it > 0.0))
            .reduce(f64::max)
    }

    /// Rates every synchronizer, and reports those that are too weak.
    pub(super) fn rate(&self, verdicts: &mut Verdicts) -> Vec<Synchronizer> {
        let (design, mut timer) = (self.design, Timer::new(self.design));
        let (mut rated, mut weak) = (Vec::new(), FxHashMap::default());
        for chain in &verdicts.chains {
            let timing = Timing::new(design, &mut timer, &self.table, chain);
            let synchronizer = self.synchronizer(&mut timer, chain, timing.as_ref());
            weak.extend(
                timing.and_then(|it| weakness(&it, &synchronizer)).map(|it| (chain.first(), it)),
            );
            rated.push(synchronizer);
        }
        let is_chain =
            |kind| matches!(kind, CrossingKind::Synchronizer | CrossingKind::ResetSynchronizer);
        let links = verdicts
            .crossings
            .iter()
            .filter(|(kind, _)| is_chain(*kind))
            .map(|(_, link)| link.clone());
        for link in Vec::from_iter(links) {
            let worst = link
                .registers()
                .filter_map(|id| weak.get(&id))
                .min_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
            worst.inspect(|(severity, _, message)| {
                verdicts.report(Rule::LowMtbf, *severity, link.clone(), message)
            });
        }
        let key = |each: &Synchronizer| each.log10_mtbf_s.unwrap_or(f64::INFINITY);
        rated.sort_by(|a, b| key(a).total_cmp(&key(b)));
        rated
    }

    fn synchronizer(
        &self,
        timer: &mut Timer,
        chain: &Chain,
        timing: Option<&Timing>,
    ) -> Synchronizer {
        let design = self.design;
        let (cell, period) = (
            design.register(chain.first()).cell,
            design.clocks.domains[design.domains[chain.first()]].period,
        );
        let data_rate_hz = chain.sources.iter().map(|source| self.data_rate(*source, period)).sum();
        let mtbf = |timing: Option<&Timing>| timing?.log10_mtbf(period?, data_rate_hz?);
        let is_guessed =
            |id: &usize| self.table.of(design.register(*id).cell).tau_source == Source::Guessed;
        let doubled = chain
            .registers
            .iter()
            .any(is_guessed)
            .then(|| Timing::new(design, timer, &self.doubled, chain));
        let plain = [Edge::Rise, Edge::Fall]
            .map(|edge| fit(timer, &self.table, cell, (data_pin(design, chain), edge)));
        let fits = timing
            .map_or(plain.into(), |it| Vec::from_iter(it.0.iter().map(|stages| stages[0].fit)));
        let (constants, link) = (self.table.of(cell), Link::of_chains(design, [chain].into_iter()));
        let (from, to) = design.ends(&link);
        Synchronizer {
            from,
            to,
            output: design.name(chain.output(design)),
            stages: chain.stages,
            slack_ps: timing.map(Timing::slack),
            tau: fits.iter().map(|fit| fit.tau).max().unwrap_or_default(),
            tau_source: constants.tau_source,
            window: fits.iter().map(|fit| fit.window).max().unwrap_or_default(),
            window_source: constants.window_source,
            data_rate_hz,
            log10_mtbf_s: mtbf(timing),
            log10_mtbf_s_at_twice_tau: mtbf(doubled.flatten().as_ref()),
            place: design.place(&link),
        }
    }

    pub(super) fn total(&self, verdicts: &Verdicts, all: &[Synchronizer]) -> Total {
        let design = self.design;
        let rated = || all.iter().filter(|each| each.log10_mtbf_s.is_some());
        let doubled =
            rated().filter_map(|each| each.log10_mtbf_s_at_twice_tau.or(each.log10_mtbf_s));
        let is_guessed = rated().any(|each| each.log10_mtbf_s_at_twice_tau.is_some());
        let mut total = Total {
            log10_mtbf_s: log10_of_all(rated().filter_map(|each| each.log10_mtbf_s)),
            log10_mtbf_s_at_twice_tau: log10_of_all(doubled).filter(|_| is_guessed),
            synchronizers: rated().count(),
            caveats: Vec::new(),
        };
        let crossings = |kinds: &[CrossingKind]| {
            verdicts.crossings.iter().filter(|(kind, _)| kinds.contains(kind)).count()
        };
        let lacking =
            |lacks: fn(&Synchronizer) -> bool| all.iter().filter(|each| lacks(each)).count();
        let chains =
            |is: &dyn Fn(&Chain) -> bool| verdicts.chains.iter().filter(|chain| is(chain)).count();
        let is_untimed = |chain: &Chain| {
            design.circuit.netlist.cell(design.register(chain.first()).cell).timing.is_zero()
        };
        let unsafe_kinds =
            [CrossingKind::Unsynchronized, CrossingKind::Reset, CrossingKind::ClockControl];
        let caveats = [
            (
                crossings(&unsafe_kinds),
                "it leaves out",
                "crossing",
                "with no synchronizer, which can fail far more often",
            ),
            (
                chains(&|chain| !chain.taps.is_empty()),
                "it leaves out what else reads the first stage of",
                "synchronizer",
                "",
            ),
            (
                crossings(&[CrossingKind::HeldData, CrossingKind::Memory]),
                "it leaves out",
                "crossing",
                "of held data, which cannot fail while the data is still",
            ),
            (
                lacking(|it| it.slack_ps.is_none()),
                "it leaves out",
                "synchronizer",
                "whose clock has no period: give --clock or --sdc",
            ),
            (
                lacking(|it| it.slack_ps.is_some() && it.data_rate_hz.is_none()),
                "it leaves out",
                "synchronizer",
                "with no data rate, since the source's clock has no period",
            ),
            (
                lacking(|it| {
                    it.slack_ps.is_some() && it.data_rate_hz.is_some() && it.log10_mtbf_s.is_none()
                }),
                "it leaves out",
                "synchronizer",
                "whose τ or W is zero",
            ),
            (
                chains(&is_untimed).min(total.synchronizers),
                "it is far too high for",
                "synchronizer",
                "whose cells have no delay: give --lib or --sdf",
            ),
        ];
        for (count, before, noun, after) in caveats.into_iter().filter(|(count, ..)| *count > 0) {
            total.caveats.push(
                format!("{before} {} {after}", counted(grouped(count), noun)).trim_end().to_owned(),
            );
        }
        if let Some(log10_s) = total.log10_mtbf_s_at_twice_tau {
            total.caveats.push(format!(
                "τ is only a guess, and at twice that τ it is {}: give --tau, or --tau-file from `netsim characterize`",
                duration(log10_s)
            ));
        }
        total
    }
}

/// What is wrong with a synchronizer's timing, with a number that is lower the worse it is.
fn weakness(timing: &Timing, synchronizer: &Synchronizer) -> Option<(Severity, f64, String)> {
    let (slack, mtbf) = (timing.slack(), synchronizer.log10_mtbf_s);
    let is_low = mtbf.is_some_and(|log10_s| log10_s < LOG10_LOW_MTBF_S);
    let is_eaten =
        timing.0.iter().any(|stages| stages.iter().all(|it| 2.0 * it.hop.path > it.hop.available));
    let fails =
        mtbf.map_or(String::new(), |log10_s| format!(", and its MTBF is {}", duration(log10_s)));
    let (severity, message) = match is_low {
        _ if slack <= 0.0 => (
            Severity::Error,
            format!(
                "its stages miss their setup time by {:.0}ps, so it has no time to resolve in",
                -slack
            ),
        ),
        true if is_eaten => (
            Severity::Error,
            format!("the gates between its stages leave only {slack:.0}ps to resolve in{fails}"),
        ),
        true => (Severity::Warning, format!("it has {slack:.0}ps to resolve in{fails}")),
        false => return None,
    };
    Some((severity, mtbf.unwrap_or(slack), message))
}
