//! Finds, for each site, the depths at which something new happens: a failure, or the upset of a
//! cell that the survey left alone. Those cells are searched in turn, the likeliest first.

use std::collections::BTreeMap;

use netsim_cells::{Ticks, Time};
use netsim_netlist::bench::Property;

use super::runner::Runner;
use super::search::{Hit, Search};
use super::site::Site;
use super::survey::{Start, Survey, room};
use netsim_run::Halt;

/// Chains that are e^this times rarer than a known failure are not followed.
const NEGLIGIBLE: f64 = 12.0;

/// What the pilot found for one site.
#[derive(Clone, Debug, Default)]
pub(super) struct Marks {
    /// The least depth for each effect, in rising order.
    pub(super) depths: Vec<f64>,
    /// How wide a range of depths above a mark matters.
    pub(super) grain: f64,
    /// A guess at the cell's upsets in one run.
    pub(super) ln_flow: f64,
}

pub(super) struct Chart {
    pub(super) sites: BTreeMap<Site, Marks>,
    pub(super) horizon: Ticks,
    /// The longest that a trial ran.
    pub(super) reach: Ticks,
    /// Whether any trial failed.
    pub(super) has_failure: bool,
    /// The flow of the likeliest site that there was no time to search.
    pub(super) ln_unsearched: f64,
}

/// A site that is yet to be searched.
struct Lead {
    ln_flow: f64,
    /// Whether the upsets that lead here can really be as deep as a trial makes them.
    is_real: bool,
    starts: Vec<Start>,
}

pub(super) fn explore(runner: &Runner, survey: &mut Survey) -> Result<Chart, Halt> {
    let mut leads = BTreeMap::new();
    for (site, seen) in survey.sites.iter_mut().filter(|(_, seen)| !seen.starts.is_empty()) {
        let ln_flow = libm::log(seen.upsets as f64 / survey.runs as f64);
        let is_real = seen.unbounded > 0 || survey.smoothed.contains(site);
        leads.insert(*site, Lead { ln_flow, is_real, starts: std::mem::take(&mut seen.starts) });
    }
    let (reach, limit) = (reach(runner), runner.spent() + runner.budget / 4.0);
    let (mut sites, mut latencies) = (BTreeMap::new(), Vec::new());
    let (mut ln_failures, mut has_failure) = (f64::NEG_INFINITY, false);
    let mut ln_unsearched = f64::NEG_INFINITY;
    while let Some((site, lead)) = take_likeliest(&mut leads) {
        if lead.ln_flow < ln_failures - NEGLIGIBLE {
            break;
        } else if runner.spent() > limit {
            ln_unsearched = lead.ln_flow;
            break;
        }
        let mut search = Search::new(runner, survey, &lead.starts, reach);
        let depths = search.find_marks()?;
        for (effect, Hit { depth, latency, starts }) in search.gather(&depths)? {
            let ln_flow = lead.ln_flow - depth;
            latencies.push((ln_flow, latency));
            has_failure |= effect.is_none();
            let kept: usize = leads.values().map(|lead: &Lead| lead.starts.len()).sum();
            let is_new = |next: &Site| *next != site && !sites.contains_key(next);
            let is_likelier = |next| leads.get(next).is_none_or(|known| known.ln_flow < ln_flow);
            let can_keep = kept < room(runner) && !starts.is_empty();
            match &effect {
                None if lead.is_real => ln_failures = ln_failures.max(ln_flow),
                Some(next) if can_keep && is_new(next) && is_likelier(next) => {
                    leads.insert(*next, Lead { ln_flow, is_real: lead.is_real, starts });
                }
                _ => {}
            }
        }
        sites.insert(site, Marks { depths, grain: search.grain, ln_flow: lead.ln_flow });
    }
    let that_count = latencies.iter().filter(|(ln_flow, _)| *ln_flow >= ln_failures - NEGLIGIBLE);
    let longest = that_count.map(|(_, latency)| *latency).max().unwrap_or(0);
    let least = if has_failure { 1 } else { reach / 4 };
    let horizon = runner.given_horizon.unwrap_or((2 * longest).max(least));
    Ok(Chart { sites, horizon, reach, has_failure, ln_unsearched })
}

fn take_likeliest(leads: &mut BTreeMap<Site, Lead>) -> Option<(Site, Lead)> {
    let (site, _) = leads.iter().max_by(|a, b| a.1.ln_flow.total_cmp(&b.1.ln_flow))?;
    leads.remove_entry(&site.clone())
}

/// Some hundred changes of every cell, and time for any check to run out of patience.
fn reach(runner: &Runner) -> Ticks {
    let patience =
        runner.scenario.netlist().bench().checks.iter().map(|check| match &check.property {
            Property::Period { within, .. } | Property::Latency { within, .. } => *within.end(),
            Property::Skew { max, .. } => *max,
            _ => Time::ZERO,
        });
    let patience = runner.resolution.ticks(patience.max().unwrap_or_default());
    let busy = (400.0 * runner.cells() as f64).max(30_000.0) / runner.events_per_tick;
    runner.given_horizon.unwrap_or((busy as Ticks).max(2 * patience)).clamp(1, runner.end)
}
