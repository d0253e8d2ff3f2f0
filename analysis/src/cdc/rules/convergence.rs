//! Synchronizers whose outputs meet: copies of one signal, and different signals of one domain.

use std::collections::BTreeMap;
use std::rc::Rc;

use netsim_netlist::wording::counted;
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashSet;

use super::synchronizers::{carries_reset, is_clock_switch};
use super::{Link, Question, Verdicts};
use crate::cdc::clocks::UNCLOCKED;
use crate::cdc::design::Design;
use crate::cdc::fanout::Sink;
use crate::cdc::forms::{Chain, Clears, Machine, Spread, Steps};
use crate::cdc::logic::Node;
use crate::cdc::names::bus_of;
use crate::cdc::{Rule, Severity};

/// Signals meet if they do so within this many registers of their synchronizers.
const MAX_CYCLES: usize = 2;
/// How many pairs of one group are tested for always changing together.
const TESTED_PAIRS: usize = 16;
/// The same for the signals that reach different outputs.
const TESTED_OUTPUT_PAIRS: usize = 256;

/// It returns the synchronizers that are proved to be bits of a code in which one changes at a time.
pub(super) fn judge(
    design: &Design,
    chains: &[Chain],
    units: &[Vec<usize>],
    verdicts: &mut Verdicts,
) -> FxHashSet<usize> {
    divergence(design, chains, verdicts);
    let mut by_roots = BTreeMap::<_, Vec<&[usize]>>::new();
    for unit in units {
        let chain = &chains[unit[0]];
        let roots = [chain.sources[0], chain.output(design)].map(|it| design.root_of(it));
        let is_apart =
            unit.len() == 1 && (carries_reset(design, chain) || is_clock_switch(design, chain));
        if roots[0] != UNCLOCKED && chain.sources.len() == 1 && !is_apart {
            by_roots.entry(roots).or_default().push(unit);
        }
    }
    let mut exclusive = FxHashSet::default();
    for units in by_roots.into_values().filter(|units| units.len() > 1) {
        let mut spread = Spread::default();
        let seeds = units.iter().enumerate().flat_map(|(label, unit)| {
            unit.iter().map(move |id| (chains[*id].output(design), label))
        });
        spread.extend(design, seeds.collect(), MAX_CYCLES);
        let (mut seen, mut sets) = (FxHashSet::default(), UnionFind::new(units.len()));
        let differ =
            |[a, b]: [usize; 2]| chains[units[a][0]].sources != chains[units[b][0]].sources;
        let mut is_new = |[a, b]: [usize; 2]| differ([a, b]) && seen.insert([a.min(b), a.max(b)]);
        let at_gates = spread.meetings.iter().filter(|it| is_new(it.labels));
        let mut meetings = Vec::from_iter(at_gates.map(|it| (it.labels, place(design, it.node))));
        meetings.extend(in_words(design, &spread).into_iter().filter(|it| is_new(it.0)));
        meetings.iter().for_each(|([a, b], _)| _ = sets.union(*a, *b));
        let mut groups = BTreeMap::<usize, Vec<_>>::new();
        for (labels, place) in meetings {
            groups
                .entry(sets.find(labels[0]))
                .or_default()
                .push((labels.map(|it| units[it]), place));
        }
        // Signals that only lie side by side in a word need not be a code, and their pulses count.
        let mixed = FxHashSet::from_iter(spread.meetings.iter().flat_map(|it| it.labels));
        let mixed = FxHashSet::from_iter(mixed.into_iter().flat_map(|label| units[label]));
        for group in groups.values() {
            let ids = reconvergence(design, chains, group, verdicts);
            exclusive.extend(ids.into_iter().filter(|id| mixed.contains(id)));
        }

        // Most signals that reach different outputs are unrelated, so only a proved tie is reported.
        let mut labels = Vec::from_iter(spread.at_outputs.iter().map(|(label, _)| *label));
        labels.retain(|label| units[*label].len() == 1);
        labels.sort_unstable();
        labels.dedup();
        let at_distance = |far: usize| labels.windows(far + 1).map(move |it| [it[0], it[far]]);
        for [a, b] in (1..labels.len()).flat_map(at_distance).take(TESTED_OUTPUT_PAIRS) {
            let pair = [a, b].map(|label| &chains[units[label][0]]);
            if differ([a, b])
                && !sets.equiv(a, b)
                && report_tie(design, pair, "the outputs", verdicts)
            {
                sets.union(a, b);
            }
        }
    }
    exclusive
}

/// The pairs of labels that reach bits of one register or of one output, each with its name.
fn in_words(design: &Design, spread: &Spread) -> Vec<([usize; 2], String)> {
    let registers = spread.labels.iter().filter(|(node, _)| design.circuit.leaf(**node).is_some());
    let outputs = spread
        .at_outputs
        .iter()
        .map(|(label, id)| (Rc::from(bus_of(&design.sink_name(Sink::Output(*id)))), *label));
    let mut bits =
        Vec::from_iter(registers.map(|(node, label)| (design.bus(*node), *label)).chain(outputs));
    bits.sort_unstable();
    bits.dedup();
    let pairs = bits.windows(2).filter(|two| two[0].0 == two[1].0);
    pairs.map(|two| ([two[0].1, two[1].1], format!("`{}`", two[0].0))).collect()
}

pub(super) fn divergence(design: &Design, chains: &[Chain], verdicts: &mut Verdicts) {
    let mut copies = BTreeMap::<_, Vec<&Chain>>::new();
    for chain in chains.iter().filter(|chain| chain.sources.len() == 1) {
        copies
            .entry((chain.sources[0], design.root_of(chain.output(design))))
            .or_default()
            .push(chain);
    }
    for copies in copies.into_values().filter(|copies| copies.len() > 1) {
        let mut spread = Spread::default();
        spread.extend(
            design,
            copies.iter().map(|it| it.output(design)).zip(0..).collect(),
            MAX_CYCLES,
        );
        let are_resets = copies.iter().all(|it| it.is_reset || carries_reset(design, it));
        let (severity, harm) = match spread.meetings.first() {
            _ if are_resets => {
                (Severity::Warning, "so registers can leave reset a cycle apart".to_owned())
            }
            Some(meeting) => (
                Severity::Error,
                format!("and copies that can disagree meet at {}", place(design, meeting.node)),
            ),
            None if spread.at_outputs.windows(2).any(|two| two[0].0 != two[1].0) => {
                (Severity::Error, "and copies that can disagree reach the outputs".to_owned())
            }
            None => (Severity::Warning, "and the copies can disagree for a cycle".to_owned()),
        };
        let message = format!("it is synchronized {}, {harm}", counted(copies.len(), "time"));
        verdicts.report(
            Rule::Divergence,
            severity,
            Link::of_chains(design, copies.into_iter()),
            message,
        );
    }
}

/// The register or output that a node is, or leads to.
fn place(design: &Design, node: Node) -> String {
    let own = design.circuit.leaf(node).map(|_| design.name(node));
    let name = own.or_else(|| Some(design.sink_name(design.fanout.sinks(node).next()?)));
    format!("`{}`", name.unwrap_or_default())
}

/// Reports two signals that meet if one never changes without the other, and says whether it did.
fn report_tie(design: &Design, pair: [&Chain; 2], place: &str, verdicts: &mut Verdicts) -> bool {
    let link = Link::of_chains(design, pair.into_iter());
    let steps = Machine::new(design, &link.from).map(|it| it.plain_steps());
    let Some(Steps::NeverAlone(bit, value)) = steps else { return false };
    let (bit, edge) = (design.name(bit), if value { "rises" } else { "falls" });
    let message = format!(
        "`{bit}` never {edge} without the other changing, but they can reach {place} a cycle apart"
    );
    verdicts.report(Rule::Reconvergence, Severity::Error, link, message);
    true
}

/// Judges units that meet in pairs. It returns their synchronizers if no two change at once.
fn reconvergence(
    design: &Design,
    chains: &[Chain],
    meetings: &[([&[usize]; 2], String)],
    verdicts: &mut Verdicts,
) -> Vec<usize> {
    let link = |ids: &[usize]| Link::of_chains(design, ids.iter().map(|id| &chains[*id]));
    let mut pairs = Vec::new();
    for (pair, place) in meetings {
        let [[a], [b]] = pair else { continue };
        let pair = [&chains[*a], &chains[*b]];
        pairs.push(pair.map(|chain| chain.sources[0]));
        if pairs.len() <= TESTED_PAIRS && report_tie(design, pair, place, verdicts) {
            return Vec::new();
        }
    }
    let mut units = Vec::from_iter(meetings.iter().flat_map(|(pair, _)| *pair));
    units.sort_unstable();
    units.dedup();
    let (all, place) = (units.concat(), &meetings[0].1);
    let machine =
        (all.len() <= TESTED_PAIRS).then(|| Machine::new(design, &link(&all).from)).flatten();
    let clears = Clears::new(design, all.iter().map(|id| &chains[*id]));
    let are_exclusive = machine.is_some_and(|it| it.steps_by_one_bit() && clears.are_harmless(&it));
    let (severity, message) = match are_exclusive {
        true => (
            Severity::Note,
            format!("they meet at {place}, and are proved never to change in the same cycle"),
        ),
        false => (
            Severity::Warning,
            format!("they meet at {place}, which is safe only if they may arrive in either order"),
        ),
    };
    verdicts.report(Rule::Reconvergence, severity, link(&all), message);
    verdicts.ask(Question::Together {
        groups: units.iter().map(|unit| link(unit).from).collect(),
        pairs,
        clears,
    });
    if are_exclusive { all } else { Vec::new() }
}
