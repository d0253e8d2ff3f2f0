//! What the upsets of the plain runs say about how far an estimate can be trusted.

use netsim_netlist::{CellId, NetId};

use super::runner::Runner;
use super::sample::RunStats;
use super::site::Site;
use super::survey::{LEAST_UPSETS, Survey};

/// Cells and nets that a reader of an estimate should know about.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Caveats {
    /// Crossings that were upset so seldom, if ever, that their failures may have been missed.
    pub scarce: Vec<CellId>,
    /// Cells whose δ is taken as uniform over the window: their upsets were spread evenly, but too
    /// few fell in the tick of the balance point.
    pub smoothed: Vec<CellId>,
    /// Cells that were upset, but never in the tick of their balance point, so never for long.
    pub off_balance: Vec<CellId>,
    /// Cells whose upsets crowd into that tick, so that the estimate depends on its length.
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
            let (central, upsets) = (plain(false), plain(false) + plain(true));
            let (surveyed, window) =
                survey.sites.get(&site).map_or((0, 0.0), |seen| (seen.upsets, seen.window));
            // Even if each of its upsets failed, they might be lost among the other failures.
            let can_matter = libm::log(10.0 * (upsets + 3) as f64) > total.failures.ln;
            if upsets < LEAST_UPSETS || surveyed < LEAST_UPSETS && central < LEAST_UPSETS {
                caveats.scarce.extend(can_matter.then_some(cell));
            } else if survey.smoothed.contains(&site) {
                caveats.smoothed.push(cell);
            } else if central == 0 {
                caveats.off_balance.push(cell);
            } else if central >= LEAST_UPSETS && central as f64 * window > 3.0 * upsets as f64 {
                caveats.bunched.push(cell);
            }
        }
        caveats
    }
}
