//! Finds the cells and nets that limit how far an estimate can be trusted.

use netsim_cells::Ticks;
use netsim_netlist::{CellId, NetId};

use super::length::slow_cells;
use super::rounds::Work;
use super::runner::Runner;
use super::sample::RunStats;
use super::site::Site;
use super::survey::MIN_UPSETS;

/// Cells and nets that a reader of an estimate should know about.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Caveats {
    /// Cells at a clock-domain crossing or in a race that went metastable so seldom, if ever, that
    /// their failures may have been missed.
    pub scarce: Vec<CellId>,
    /// Cells whose δ was assumed to be uniform over the window. Too few of their upsets fell within
    /// the noise of the balance point to measure that rate, and the rest passed a test of uniformity.
    pub smoothed: Vec<CellId>,
    /// Cells that went metastable, but never within the noise of their balance point. That bounds their
    /// resolution times.
    pub off_balance: Vec<CellId>,
    /// Cells with far more upsets at the balance point than a uniform δ would give, as
    /// when data is locked to the clock. The estimate then depends on the noise and the mismatch.
    pub bunched: Vec<CellId>,
    /// The nets of [`Request::at`](super::Request::at) that were X when a run ended. X hides M.
    pub unknown: Vec<NetId>,
    /// Cells at a crossing whose clock or data has so few edges in a run that their rate is rough, or
    /// is missed altogether.
    pub few_edges: Vec<CellId>,
    /// Cells whose data is slow, and is assumed to change as often at one phase of their clock as at
    /// another.
    pub aimed: Vec<CellId>,
    /// Noise sources so slow that their edges were added to copies of the runs, one or two at a time.
    pub rare_sources: Vec<CellId>,
    /// Cells that went metastable, and from which an error can take longer than the horizon, or
    /// than half a run, to reach a check. Such failures are left out.
    pub beyond_horizon: Vec<CellId>,
    /// Cells that went metastable, and from which an error passes a loop of storage on its way to a
    /// check. The loop can keep it past the horizon, and such failures are left out.
    pub before_loops: Vec<CellId>,
}

impl Caveats {
    pub(super) fn find(work: &Work, total: &RunStats, horizon: Ticks) -> Caveats {
        let Work { runner, survey, slow } = *work;
        let mut caveats = Caveats { unknown: survey.unknown.clone(), ..Caveats::default() };
        caveats.rare_sources.extend(slow.sources.iter().map(|source| source.cell));
        if !runner.has_stimulus() {
            let Runner { scenario, criterion, calibration, end, .. } = runner;
            caveats.few_edges = slow_cells(scenario, criterion, calibration, *end);
        }
        for cell in survey.racing_cells(runner, slow) {
            if slow.targets.iter().any(|target| target.cell == cell) {
                caveats.aimed.push(cell);
            }
            if runner.criterion.nets.is_empty() {
                if runner.structure.latency(cell) > horizon.min(runner.end / 2) {
                    caveats.beyond_horizon.push(cell);
                } else if runner.structure.meets_loop(cell) {
                    caveats.before_loops.push(cell);
                }
            }
            let site = Site::race(cell);
            let plain = |is_bounded| total.sites.get(&(site, is_bounded)).map_or(0, |at| at.plain);
            let (at_balance, upsets) = (plain(false), plain(false) + plain(true));
            let (surveyed, noise_share) = survey
                .sites
                .get(&site)
                .map_or((0, 0.0), |observed| (observed.upsets, observed.noise_share));
            // Too few upsets are harmless if the failures found would dwarf them even if all of
            // them failed. With none observed, 3 is the 95% upper bound on their number.
            let can_matter = libm::log(10.0 * (upsets + 3) as f64) > total.failures.ln;
            if upsets < MIN_UPSETS || surveyed < MIN_UPSETS && at_balance < MIN_UPSETS {
                caveats.scarce.extend(can_matter.then_some(cell));
            } else if survey.smoothed.contains(&site) {
                // An aimed edge is uniform by design.
                caveats.smoothed.extend((caveats.aimed.last() != Some(&cell)).then_some(cell));
            } else if at_balance == 0 {
                caveats.off_balance.push(cell);
            } else if at_balance >= MIN_UPSETS
                && at_balance as f64 > 3.0 * noise_share * upsets as f64
            {
                caveats.bunched.push(cell);
            }
        }
        caveats
    }
}
