//! The crossings one register at a time, with only their sure faults, for `netsim check`.

use std::sync::Arc;

use netsim_netlist::constraints::Constraints;
use netsim_netlist::crossings::Crossing;
use netsim_netlist::{CellId, Error, Netlist};
use rustc_hash::FxHashMap;

use super::circuit::Leaf;
use super::clocks::{ASSUMED, DomainId};
use super::design::Design;
use super::rating::Rater;
use super::{CrossingKind, Request, Rule, Severity, rules};

/// One register that samples another domain.
#[derive(Clone, Debug)]
pub(crate) struct Entry {
    pub(crate) crossing: Crossing,
    pub(crate) kind: CrossingKind,
    /// The names of the source's clock, if it has one, and of the register's.
    pub(crate) clocks: (Option<String>, String),
    /// The rules that it breaks.
    pub(crate) faults: Vec<Rule>,
    /// Whether it is one of several synchronizers whose bits are not proved to agree.
    pub(crate) is_side_by_side: bool,
}

/// The entries in the order of their cells, and lines that state τ and W.
pub(crate) fn entries(netlist: &Arc<Netlist>) -> Result<(Vec<Entry>, String), Error> {
    let design = Design::new(netlist, &Constraints::default(), &[])?;
    let mut verdicts = rules::judge(&design);
    let rater = Rater::new(&design, netlist, &Request::default())?;
    rater.rate(&mut verdicts);

    let mut issues = FxHashMap::<_, Vec<_>>::default();
    for issue in
        verdicts.issues.iter().filter(|it| it.severity.is_some_and(|it| it != Severity::Note))
    {
        issue.link.registers().for_each(|id| issues.entry(id).or_default().push(issue));
    }
    let way_in = |it: &rules::Entry| {
        let is_plain = matches!(it.kind, CrossingKind::Synchronizer | CrossingKind::Unsynchronized)
            && !it.has_logic;
        is_plain.then(|| (it.source, design.clocks.root(design.domains[it.register])))
    };
    let mut ways_in = FxHashMap::<_, usize>::default();
    verdicts
        .entries
        .iter()
        .filter_map(way_in)
        .for_each(|way| *ways_in.entry(way).or_default() += 1);
    let sources = clock_sources(&design);

    let entry = |it: &rules::Entry| {
        let (cell, domain, from) = (
            design.register(it.register).cell,
            design.domains[it.register],
            design.domain_of(it.source),
        );
        let own = issues
            .get(&it.register)
            .into_iter()
            .flatten()
            .filter(|issue| issue.link.from.binary_search(&it.source).is_ok());
        let faults = own.clone().filter(|issue| {
            issue.severity == Some(Severity::Error) || issue.rule == Rule::LogicBeforeSynchronizer
        });
        let source_of =
            |domain: DomainId| sources.get(design.clocks.domains[domain].clocks.first()?).copied();
        let mut crossing =
            Crossing::new(cell, source_of(domain).unwrap_or(cell), design.circuit.cell(it.source));
        (crossing.source_clock, crossing.stages, crossing.has_logic_before) =
            (source_of(from), it.stages, it.has_logic);
        crossing.fans_out = way_in(it).is_some_and(|way| ways_in[&way] > 1);
        let name = |domain| design.clocks.name(design.clocks.root(domain)).map(str::to_owned);
        Entry {
            crossing,
            kind: it.kind,
            clocks: (name(from), name(domain).unwrap_or_default()),
            faults: faults.map(|issue| issue.rule).collect(),
            is_side_by_side: own
                .clone()
                .any(|issue| matches!(issue.rule, Rule::MultiBitChange | Rule::Reconvergence)),
        }
    };
    let mut entries = Vec::from_iter(verdicts.entries.iter().map(entry));
    entries.sort_by_key(|entry| entry.crossing.cell);
    let constants = match rater.why_ideal() {
        Some(reason) => format!("no cell can go metastable in a run: {reason}\n"),
        None => netsim_run::constants::lines(
            netlist,
            &rater.constants(verdicts.entries.iter().map(|it| it.register)),
            "",
        ),
    };
    Ok((entries, constants))
}

/// The cell that each primary clock starts at.
fn clock_sources(design: &Design) -> FxHashMap<usize, CellId> {
    let leaves = design.circuit.leaves().filter(|(_, leaf)| !matches!(leaf, Leaf::Register(_)));
    let source = |(node, _)| {
        let domain = design.tree.domain(node).filter(|domain| *domain > ASSUMED)?;
        Some((design.clocks.domains[domain].clocks[0], design.circuit.cell(node)))
    };
    leaves.filter_map(source).collect()
}
