//! Turns what the rules and the simulation found into the names and records of the report.

use rustc_hash::{FxHashMap, FxHashSet};

use super::clocks::{ASSUMED, DomainId};
use super::design::{Design, Target};
use super::fanout::Sink;
use super::logic::Node;
use super::names::{in_short, sort};
use super::rules::{Issue, Link, Verdicts};
use super::simulate::{Outcome, Simulation};
use super::{ClockOrigin, Crossing, Domain, End, Finding, Severity};

impl Design<'_> {
    pub(super) fn ends(&self, link: &Link) -> (End, End) {
        let end = |mut bits: Vec<String>, domain: DomainId| {
            sort(&mut bits);
            End { name: in_short(&bits), bits, clock: self.clocks.name(domain).map(str::to_owned) }
        };
        let together = |nodes: &[Node]| self.names.together(&self.circuit, nodes);
        let mut receivers =
            together(&Vec::from_iter(link.registers().map(|id| self.register(id).state)));
        for target in &link.to {
            if let Target::Output(id) = target {
                receivers.push(self.sink_name(Sink::Output(*id)));
            }
        }
        (end(together(&link.from), self.domain_of(link.from[0])), end(receivers, link.domain))
    }

    /// The file and line of the first receiver.
    pub(super) fn place(&self, link: &Link) -> Option<String> {
        let netlist = self.circuit.netlist;
        let cell = match link.to[0] {
            Target::Register(id) => self.register(id).cell,
            Target::Output(id) => netlist.driver(self.circuit.outputs[id].0).cell,
        };
        netlist.sources().locate(netlist.cell(cell).span)
    }

    /// The domains that are declared, that clock or launch anything, or that those come from.
    pub(super) fn listed_domains(&self, verdicts: &Verdicts) -> Vec<Domain> {
        let all = &self.clocks.domains;
        let mut sizes = vec![0; all.len()];
        self.domains.iter().for_each(|domain| sizes[*domain] += 1);
        let mut is_listed = Vec::from_iter(
            all.iter()
                .zip(&sizes)
                .map(|(it, size)| *size > 0 || it.origin != ClockOrigin::Multiplexed),
        );
        for link in verdicts
            .crossings
            .iter()
            .map(|(_, link)| link)
            .chain(verdicts.issues.iter().map(|it| &it.link))
        {
            (is_listed[link.domain], is_listed[self.domain_of(link.from[0])]) = (true, true);
        }
        let parents = |id: DomainId| {
            let (mut open, mut seen, mut names) =
                (all[id].parents.clone(), FxHashSet::default(), Vec::new());
            while let Some(parent) = open.pop() {
                match is_listed[parent] {
                    _ if !seen.insert(parent) => {}
                    true => names.push(all[parent].name.clone()),
                    false => open.extend(&all[parent].parents),
                }
            }
            sort(&mut names);
            names
        };
        let domain = |id: DomainId| {
            let (name, origin, period) = (all[id].name.clone(), all[id].origin, all[id].period);
            Domain { name, origin, period, parents: parents(id), registers: sizes[id] }
        };
        (ASSUMED + 1..all.len()).filter(|id| is_listed[*id]).map(domain).collect()
    }

    /// The findings, in the order of the report, and the crossings.
    pub(super) fn describe(
        &self,
        verdicts: &Verdicts,
        simulation: Option<&Simulation>,
    ) -> (Vec<Finding>, Vec<Crossing>) {
        let (mut findings, mut about) = (Vec::new(), FxHashMap::<Node, Vec<usize>>::default());
        // For each issue, its severity and whether its data was never captured.
        let mut states = Vec::new();
        for (position, issue) in verdicts.issues.iter().enumerate() {
            let outcome = simulation.and_then(|run| run.outcomes.get(position)?.as_ref());
            let finding = self.finding(issue, outcome);
            let is_idle = issue.is_about_data() && matches!(outcome, Some(Outcome::Idle));
            states.push((finding.as_ref().map(|it| it.severity), is_idle));
            issue
                .link
                .from
                .iter()
                .for_each(|source| about.entry(*source).or_default().push(position));
            findings.extend(finding);
        }
        findings.sort_by_cached_key(|it| {
            (it.severity, it.rule, it.to.name.clone(), it.from.name.clone())
        });

        let crossing = |(kind, link): &(_, Link)| {
            let issues = link.from.iter().filter_map(|source| about.get(source)).flatten();
            let mut issues = FxHashSet::from_iter(issues.copied());
            issues.retain(|at| {
                link.to.iter().any(|it| verdicts.issues[*at].link.to.binary_search(it).is_ok())
            });
            let is_idle = issues.iter().any(|at| states[*at].1);
            let toggles =
                |run: &Simulation| link.from.iter().map(|source| run.toggles[source]).sum();
            let (from, to) = self.ends(link);
            Crossing {
                from,
                to,
                kind: *kind,
                severity: issues.iter().filter_map(|at| states[*at].0).min(),
                exercised: simulation.map(|run| if is_idle { 0 } else { toggles(run) }),
                place: self.place(link),
            }
        };
        let mut crossings = Vec::from_iter(verdicts.crossings.iter().map(crossing));
        crossings.sort_by_cached_key(|it| {
            (it.from.clock.clone(), it.to.clock.clone(), it.from.name.clone())
        });
        (findings, crossings)
    }

    fn finding(&self, issue: &Issue, outcome: Option<&Outcome>) -> Option<Finding> {
        let known = &issue.message;
        let (severity, message, time) = match (issue.severity, outcome) {
            (known_severity, Some(Outcome::Failed { time, what, is_bug })) => {
                let own = if *is_bug { Severity::Error } else { Severity::Warning };
                let message = match known_severity {
                    Some(severity) if severity <= own => format!("{known}; at {time}, {what}"),
                    _ => format!("at {time}, {what}"),
                };
                (known_severity.map_or(own, |it| it.min(own)), message, Some(*time))
            }
            (None, _) => return None,
            (Some(Severity::Warning), Some(Outcome::Held(how))) => {
                (Severity::Note, format!("it held in the simulation: {how}"), None)
            }
            (Some(Severity::Warning), Some(Outcome::Idle)) => (
                Severity::Warning,
                format!("{known}; the simulation did not put that to the test"),
                None,
            ),
            (Some(severity), _) => (severity, known.clone(), None),
        };
        let ((from, to), place) = (self.ends(&issue.link), self.place(&issue.link));
        Some(Finding { rule: issue.rule, severity, from, to, message, place, time, waived: None })
    }
}
