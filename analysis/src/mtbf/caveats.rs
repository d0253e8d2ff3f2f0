//! Finds the cells and nets that limit how far an estimate can be trusted.

use netsim_netlist::{CellId, NetId};

use super::runner::Runner;
use super::sample::RunStats;
use super::site::Site;
use super::survey::{MIN_UPSETS, Survey};

/// Cells and nets that a reader of an estimate should know about.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Caveats {
    /// Cells at a clock-domain crossing or in a race that went metastable so seldom, if ever, that
    /// their failures may have been missed.
    pub scarce: Vec<CellId>,
    /// Cells whose δ was assumed to be uniform over the window. Too few of their upsets fell in the
    /// tick of the balance point to measure that rate, and the rest passed a test of uniformity.
    pub smoothed: Vec<CellId>,
    /// Cells that went metastable, but never in the tick of their balance point. That bounds their
    /// resolution times.
    pub off_balance: Vec<CellId>,
    /// Cells with far more upsets in the tick of the balance point than a uniform δ would give, as
    /// when data is locked to the clock. The estimate then depends on the length of a tick.
    pub bunched: Vec<CellId>,
    /// The nets of [`Request::at`](super::Request::at) that were X when a run ended. X hides M.
    pub unknown: Vec<NetId>,
}

impl Caveats {
    pub(super) fn find(runner: &Runner, survey: &Survey, total: &RunStats) -> Caveats {
        let mut caveats = Caveats { unknown: survey.unknown.clone(), ..Caveats::default() };
        for cell in survey.racing_cells(runner) {
            let site = Site::race(cell);
            let plain = |is_bounded| total.sites.get(&(site, is_bounded)).map_or(0, |at| at.plain);
            let (at_balance, upsets) = (plain(false), plain(false) + plain(true));
            let (surveyed, window) = survey
                .sites
                .get(&site)
                .map_or((0, 0.0), |observed| (observed.upsets, observed.window));
            // Too few upsets are harmless if the failures found would dwarf them even if all of
            // them failed. With none observed, 3 is the 95% upper bound on their number.
            let can_matter = libm::log(10.0 * (upsets + 3) as f64) > total.failures.ln;
            if upsets < MIN_UPSETS || surveyed < MIN_UPSETS && at_balance < MIN_UPSETS {
                caveats.scarce.extend(can_matter.then_some(cell));
            } else if survey.smoothed.contains(&site) {
                caveats.smoothed.push(cell);
            } else if at_balance == 0 {
                caveats.off_balance.push(cell);
            } else if at_balance >= MIN_UPSETS && at_balance as f64 * window > 3.0 * upsets as f64 {
                caveats.bunched.push(cell);
            }
        }
        caveats
    }
}
