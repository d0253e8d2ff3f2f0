//! What to explain.

use netsim_cells::Time;
use netsim_netlist::bench::Property;
use netsim_netlist::{Diagnostic, Error, NetId, Netlist};
use netsim_run::Outcome;

/// A net and a time to explain.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Request {
    /// The path of one net, as [`Netlist::net_path`] gives it.
    pub net: String,
    /// The time, which must be no later than the scenario's end. To look past the end of a run,
    /// as `netsim why` does, make the scenario with `until` set to this time.
    pub time: Time,
    /// The seed of the run; if absent, the one that the scenario was made with.
    pub seed: Option<u64>,
    /// How many links of a chain to keep, from its two ends. If absent, 40 are kept, and a loop
    /// prints only once.
    pub links: Option<usize>,
}

impl Request {
    /// Asks why `net` has the value that it has at `time`.
    pub fn new(net: impl Into<String>, time: Time) -> Request {
        Request { net: net.into(), time, seed: None, links: None }
    }

    /// The one net that `net` names.
    #[doc(hidden)]
    pub fn find_net(&self, netlist: &Netlist) -> Result<NetId, Error> {
        match crate::names::nets(netlist, &self.net)?[..] {
            [net] => Ok(net),
            ref nets => {
                let nets = crate::names::some_nets(netlist, nets);
                let error = Diagnostic::error(format!("`{}` is not a single net", self.net));
                Err(error.help(format!("name one of {nets}")).into())
            }
        }
    }
}

/// A request for each failed check of a run, the earliest first. Failures that name no net are left
/// out.
pub fn failures(outcome: &Outcome) -> Vec<Request> {
    let (simulator, report) = (outcome.simulator(), &outcome.report);
    let mut questions = Vec::new();
    for (check, stated) in report.checks.iter().zip(&simulator.netlist().bench().checks) {
        let Some(failure) = &check.failure else { continue };
        // A clocked check samples the values from just before its edge.
        let early = match stated.property {
            Property::Never { on: Some(_), .. }
            | Property::Known { on: Some(_), .. }
            | Property::Exclusive { on: Some(_), .. } => simulator.resolution().tick(),
            _ => Time::ZERO,
        };
        questions.extend(failure.net.map(|net| (failure.time.saturating_sub(early), net)));
    }
    questions.sort();
    questions.dedup();
    let request = |(time, net)| Request {
        seed: Some(report.seed),
        ..Request::new(simulator.netlist().net_path(net), time)
    };
    questions.into_iter().map(request).collect()
}
