//! Judges the crossings from the design's structure.

mod buses;
mod clocking;
mod convergence;
mod data;
mod ports;
mod pulses;
mod receivers;
mod resets;
mod switches;
mod synchronizers;

use std::collections::BTreeMap;
use std::rc::Rc;

use super::circuit::RegisterId;
use super::clocks::DomainId;
use super::design::{Design, Target};
use super::forms::{Chain, Clears};
use super::logic::Node;
use super::names::{in_short, sort};
use super::{CrossingKind, Rule, Severity};

/// Some sources, and their receivers in one domain.
#[derive(Clone, Debug)]
pub(super) struct Link {
    pub(super) from: Vec<Node>,
    pub(super) to: Vec<Target>,
    pub(super) domain: DomainId,
}

/// A finding, before its ends have names.
#[derive(Clone, Debug)]
pub(super) struct Issue {
    pub(super) rule: Rule,
    /// None if there is nothing to report unless a simulation shows something.
    pub(super) severity: Option<Severity>,
    pub(super) link: Link,
    pub(super) message: String,
    pub(super) question: Option<Question>,
}

/// What a simulation can settle about an issue.
#[derive(Clone, Debug)]
pub(super) enum Question {
    /// Do several of its sources change at once? That is an error only if `is_word`.
    SeveralBits { is_word: bool, clears: Clears },
    /// Do sources from different ones of these groups change at once, and does that show a pair of
    /// them in a state that they never have?
    Together { groups: Vec<Vec<Node>>, pairs: Vec<[Node; 2]>, clears: Clears },
    /// Is a pulse shorter than the time between two samples of `stage`? That is an error only if `is_bug`.
    Pulse { stage: RegisterId, is_bug: bool },
    /// Does a source change while a receiver is set to capture it?
    Held,
    /// Is a word read before its write has had time to settle?
    Memory,
}

/// One crossing into one receiver.
#[derive(Clone, Debug)]
pub(super) struct Entry {
    pub(super) kind: CrossingKind,
    /// One of its sources.
    pub(super) source: Node,
    pub(super) register: RegisterId,
    pub(super) stages: usize,
    pub(super) has_logic: bool,
}

/// All that the structure says.
#[derive(Default)]
pub(super) struct Verdicts {
    pub(super) entries: Vec<Entry>,
    pub(super) crossings: Vec<(CrossingKind, Link)>,
    pub(super) issues: Vec<Issue>,
    pub(super) chains: Vec<Chain>,
}

pub(super) fn judge(design: &Design) -> Verdicts {
    let mut verdicts = Verdicts::default();
    data::judge(design, &mut verdicts);
    resets::judge(design, &mut verdicts);
    clocking::judge(design, &mut verdicts);
    switches::judge(design, &mut verdicts);
    ports::judge_inputs(design, &mut verdicts);
    ports::judge_outputs(design, &mut verdicts);
    verdicts
}

impl Link {
    pub(super) fn new(
        design: &Design,
        from: impl IntoIterator<Item = Node>,
        to: impl IntoIterator<Item = RegisterId>,
    ) -> Link {
        let to = Vec::from_iter(to);
        let domain = design.domains[to[0]];
        Link {
            from: Vec::from_iter(from),
            to: to.into_iter().map(Target::Register).collect(),
            domain,
        }
        .sorted()
    }

    /// From the sources of some synchronizers to their first stages.
    pub(super) fn of_chains<'a>(
        design: &Design,
        chains: impl Iterator<Item = &'a Chain> + Clone,
    ) -> Link {
        Link::new(
            design,
            chains.clone().flat_map(|it| it.sources.iter().copied()),
            chains.map(Chain::first),
        )
    }

    fn sorted(mut self) -> Link {
        self.from.sort_unstable();
        self.from.dedup();
        self.to.sort_unstable();
        self.to.dedup();
        self
    }

    pub(super) fn registers(&self) -> impl Iterator<Item = RegisterId> {
        self.to.iter().filter_map(|it| if let Target::Register(id) = it { Some(*id) } else { None })
    }
}

impl Issue {
    /// Whether its crossing is exercised only if the data is captured, beside changing.
    pub(super) fn is_about_data(&self) -> bool {
        matches!(self.question, Some(Question::Held | Question::Memory))
    }
}

impl Verdicts {
    pub(super) fn report(
        &mut self,
        rule: Rule,
        severity: Severity,
        link: Link,
        message: impl Into<String>,
    ) {
        let (severity, message) = (Some(severity), message.into());
        self.issues.push(Issue { rule, severity, link, message, question: None });
    }

    /// Lets a simulation settle the issue that was last reported.
    fn ask(&mut self, question: Question) {
        self.issues
            .last_mut()
            .into_iter()
            .for_each(|issue| issue.question = Some(question.clone()));
    }

    fn enter(&mut self, kind: CrossingKind, source: Node, register: RegisterId, has_logic: bool) {
        self.entries.push(Entry { kind, source, register, stages: 1, has_logic });
    }

    fn enter_chain(&mut self, kind: CrossingKind, chain: &Chain, has_logic: bool) {
        let (source, register, stages) = (chain.sources[0], chain.first(), chain.stages);
        self.entries.push(Entry { kind, source, register, stages, has_logic });
    }
}

/// Gathers single paths into a link for each bus, each receiving domain and each key.
struct ByBus<K>(BTreeMap<(K, Rc<str>, [DomainId; 2]), Link>);

impl<K: Ord> ByBus<K> {
    fn new() -> ByBus<K> {
        ByBus(BTreeMap::new())
    }

    fn add(&mut self, design: &Design, key: K, source: Node, receiver: RegisterId) {
        let domain = design.domains[receiver];
        let link = (self.0.entry((key, design.bus(source), [design.domain_of(source), domain])))
            .or_insert_with(|| Link { from: Vec::new(), to: Vec::new(), domain });
        link.from.push(source);
        link.to.push(Target::Register(receiver));
    }

    fn links(self, design: &Design) -> Vec<(K, Link)> {
        merged(design, self.0.into_iter().map(|((key, ..), link)| (key, link)))
    }
}

/// Joins the links that have the same key, the same two domains and the same receivers.
fn merged<K: Ord>(design: &Design, links: impl Iterator<Item = (K, Link)>) -> Vec<(K, Link)> {
    let mut sources = BTreeMap::<_, Vec<Node>>::new();
    for (key, link) in links {
        let Link { from, to, domain } = link.sorted();
        sources.entry((key, design.domain_of(from[0]), domain, to)).or_default().extend(from);
    }
    let link = |((key, _, domain, to), from)| (key, Link { from, to, domain }.sorted());
    sources.into_iter().map(link).collect()
}

/// Some names in short, in backticks.
fn quoted(names: impl IntoIterator<Item = String>) -> String {
    let mut names = Vec::from_iter(names);
    sort(&mut names);
    format!("`{}`", in_short(&names))
}
