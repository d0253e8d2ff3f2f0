//! The crossings from each domain to each other one, and the worst that was found about them.

use std::collections::BTreeMap;

use maud::{Markup, html};
use netsim_netlist::wording::{counted, grouped};
use rustc_hash::FxHashMap;

use crate::cdc::{Crossing, Domain, End, Finding, Report, Severity};

/// The worst comes first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum State {
    Error,
    Warning,
    Waived,
    Safe,
}

impl State {
    pub const ALL: [State; 4] = [State::Error, State::Warning, State::Waived, State::Safe];

    pub fn of(finding: &Finding) -> State {
        if finding.waived.is_some() {
            State::Waived
        } else {
            State::unwaived(Some(finding.severity))
        }
    }

    fn unwaived(severity: Option<Severity>) -> State {
        match severity {
            Some(Severity::Error) => State::Error,
            Some(Severity::Warning) => State::Warning,
            _ => State::Safe,
        }
    }

    pub fn word(self) -> &'static str {
        ["error", "warning", "waived", "ok"][self as usize]
    }

    pub fn class(self) -> &'static str {
        ["bad", "partial", "waived", "good"][self as usize]
    }

    /// For those who cannot tell the colours apart.
    pub fn mark(self) -> &'static str {
        ["!", "?", "w", ""][self as usize]
    }

    pub fn badge(self) -> Markup {
        html! { span.badge.(self.class()) { (self.word()) } }
    }
}

/// A domain, or the signals that have none.
pub(super) struct Node<'a> {
    pub name: &'a str,
    pub domain: Option<&'a Domain>,
}

pub(super) struct Link<'a> {
    /// The worst first.
    pub crossings: Vec<(State, &'a Crossing)>,
    pub state: State,
}

pub(super) struct Links<'a> {
    pub nodes: Vec<Node<'a>>,
    /// By the positions of their two nodes.
    pub links: BTreeMap<[usize; 2], Link<'a>>,
    positions: FxHashMap<Option<&'a str>, usize>,
}

impl<'a> Links<'a> {
    pub fn new(report: &'a Report) -> Links<'a> {
        let nodes = report.domains.iter().map(|each| Node { name: &each.name, domain: Some(each) });
        let nodes = Vec::from_iter(nodes);
        let positions = nodes.iter().map(|node| Some(node.name)).zip(0..).collect();
        let mut all = Links { nodes, links: BTreeMap::new(), positions };
        let mut by_bit = FxHashMap::default();
        for finding in &report.findings {
            let state = State::of(finding);
            let link = all.link(&finding.from, &finding.to);
            link.state = link.state.min(state);
            for bit in finding.from.bits.iter().chain(&finding.to.bits) {
                let worst = by_bit.entry((bit, &finding.to.clock)).or_insert(state);
                *worst = state.min(*worst);
            }
        }
        for crossing in &report.crossings {
            // Its own severity takes no account of waivers.
            let bits = crossing.from.bits.iter().chain(&crossing.to.bits);
            let found =
                bits.filter_map(|bit| by_bit.get(&(bit, &crossing.to.clock)).copied()).min();
            let found = found.filter(|state| *state != State::Safe).unwrap_or(State::Error);
            let state = State::unwaived(crossing.severity).max(found);
            let link = all.link(&crossing.from, &crossing.to);
            link.state = link.state.min(state);
            link.crossings.push((state, crossing));
        }
        all.links.retain(|_, link| !link.crossings.is_empty());
        all.links.values_mut().for_each(|link| link.crossings.sort_by_key(|(state, _)| *state));
        all
    }

    fn link(&mut self, from: &'a End, to: &'a End) -> &mut Link<'a> {
        let ends = [from, to].map(|end| {
            *self.positions.entry(end.clock.as_deref()).or_insert_with_key(|name| {
                self.nodes.push(Node { name: name.unwrap_or("no clock"), domain: None });
                self.nodes.len() - 1
            })
        });
        self.links.entry(ends).or_insert(Link { crossings: Vec::new(), state: State::Safe })
    }

    pub fn position(&self, domain: &str) -> Option<usize> {
        self.positions.get(&Some(domain)).copied()
    }

    /// As in `a → b: 3 crossings`.
    pub fn title(&self, ends: [usize; 2]) -> String {
        let [from, to] = ends.map(|end| self.nodes[end].name);
        format!(
            "{from} → {to}: {}",
            counted(grouped(self.links[&ends].crossings.len()), "crossing")
        )
    }
}

/// The id of the table of one link.
pub(super) fn anchor([from, to]: [usize; 2]) -> String {
    format!("crossings-{from}-{to}")
}
