//! Groups synchronizers into buses, and asks whether several bits of one can change at once.

use std::collections::BTreeMap;

use super::synchronizers::carries_reset;
use super::{Link, Question, Verdicts, quoted};
use crate::cdc::circuit::{Leaf, RegisterId};
use crate::cdc::design::Design;
use crate::cdc::fanout::Sink;
use crate::cdc::forms::{Capture, Chain, Clears, Machine, Qualifiers, Spread, Steps};
use crate::cdc::logic::Lit;
use crate::cdc::names::bus_of;
use crate::cdc::{CrossingKind, Rule, Severity};

/// The positions of the synchronizers of each bus that is sent as one, and of each lone signal.
pub(super) fn units(design: &Design, chains: &[Chain]) -> Vec<Vec<usize>> {
    let mut by_roots = BTreeMap::<_, Vec<usize>>::new();
    for (id, chain) in chains.iter().enumerate() {
        let roots = [chain.sources[0], chain.output(design)].map(|it| design.root_of(it));
        by_roots.entry((roots, (!can_be_bit(design, chain)).then_some(id))).or_default().push(id);
    }
    let mut units = Vec::new();
    for ids in by_roots.into_values() {
        let sources = Vec::from_iter(ids.iter().map(|id| chains[*id].sources[0]));
        let mut buses = BTreeMap::<String, Vec<usize>>::new();
        for (id, name) in ids.into_iter().zip(design.names.together(&design.circuit, &sources)) {
            buses.entry(bus_of(&name).to_owned()).or_default().push(id);
        }
        let (mut buses, lone): (Vec<_>, Vec<_>) =
            buses.into_values().partition(|ids| has_bits(chains, ids));
        // A bit that synthesis has merged with another register is known by its first stage.
        let receiver = |id: usize| design.bus(design.register(chains[id].first()).state);
        let homes =
            BTreeMap::from_iter(buses.iter().enumerate().map(|(at, ids)| (receiver(ids[0]), at)));
        for id in lone.concat() {
            match homes.get(&receiver(id)) {
                Some(home) => buses[*home].push(id),
                None => buses.push(vec![id]),
            }
        }
        units.extend(buses);
    }
    units
}

/// Joins the lone signals among `units` whose first stages are the bits of one register.
pub(super) fn bundled(design: &Design, chains: &[Chain], units: &[Vec<usize>]) -> Vec<Vec<usize>> {
    let (mut joined, mut bundles) = (Vec::new(), BTreeMap::<_, Vec<usize>>::new());
    for unit in units {
        let chain = &chains[unit[0]];
        if unit.len() == 1 && can_be_bit(design, chain) && !carries_reset(design, chain) {
            let first = design.register(chain.first()).state;
            let roots = [chain.sources[0], first].map(|it| design.root_of(it));
            bundles.entry((roots, design.bus(first))).or_default().push(unit[0]);
        } else {
            joined.push(unit.clone());
        }
    }
    for ids in bundles.into_values() {
        let size = if has_bits(chains, &ids) { ids.len() } else { 1 };
        joined.extend(ids.chunks(size).map(<[usize]>::to_vec));
    }
    joined
}

/// Sources of noise and self-timed cells are independent, whatever they are called.
fn can_be_bit(design: &Design, chain: &Chain) -> bool {
    let leaf = design.circuit.leaf(chain.sources[0]);
    chain.sources.len() == 1 && matches!(leaf, Some(Leaf::Register(_) | Leaf::Input))
}

/// Whether some synchronizers are more than copies of one signal.
fn has_bits(chains: &[Chain], ids: &[usize]) -> bool {
    ids.iter().any(|id| chains[*id].sources != chains[ids[0]].sources)
}

/// It returns the synchronizers whose pulses need no further look. `ids` are the numbers that `qualifiers` knows the chains by.
pub(super) fn judge(
    design: &Design,
    chains: &[Chain],
    (units, ids): (&[Vec<usize>], &[Option<usize>]),
    qualifiers: &Qualifiers,
    verdicts: &mut Verdicts,
) -> Vec<usize> {
    let mut in_codes = Vec::new();
    for unit in units {
        let link = Link::of_chains(design, unit.iter().map(|id| &chains[*id]));
        verdicts.crossings.push((CrossingKind::Synchronizer, link.clone()));
        if unit.len() == 1 {
            continue;
        }
        let machine = Machine::new(design, &link.from);
        let steps = machine.as_ref().map_or(Steps::Unknown, Machine::steps);
        let own = Vec::from_iter(unit.iter().filter_map(|id| ids[*id]));
        let clears = Clears::new(design, unit.iter().map(|id| &chains[*id]));
        let is_proved =
            steps == Steps::OneBit && machine.is_some_and(|it| clears.are_harmless(&it));
        let is_guarded =
            !is_proved && unit.iter().all(|id| is_guarded(design, &chains[*id], &own, qualifiers));
        let (severity, message) = match steps {
            _ if is_proved => {
                let except = match &clears.resets[..] {
                    [] => String::new(),
                    resets => format!(", except when it is reset by {}", signals(design, resets)),
                };
                (Severity::Note, format!("it is proved to change one bit at a time{except}"))
            }
            _ if is_guarded => (
                Severity::Warning,
                "its bits can arrive a cycle apart, which is safe only if the request that qualifies them comes later".to_owned(),
            ),
            Steps::OneBit => {
                let by = signals(design, &clears.local);
                (Severity::Warning, format!("several bits can change at once when it is cleared or loaded by {by}, which is not known to reset the receiver too"))
            }
            Steps::NeverAlone(bit, value) => {
                let (bit, edge) = (design.name(bit), if value { "rises" } else { "falls" });
                (Severity::Error, format!("`{bit}` never {edge} without another bit changing, so the receiver can see a value that the bus never had"))
            }
            Steps::Unknown => (Severity::Warning, "it is synchronized bit by bit, which is safe only if one bit changes at a time".to_owned()),
        };
        let is_word = !is_guarded && design.clocks.name(design.domain_of(link.from[0])).is_some();
        verdicts.report(Rule::MultiBitChange, severity, link, message);
        verdicts.ask(Question::SeveralBits { is_word, clears });
        if !is_guarded {
            judge_depths(design, &Vec::from_iter(unit.iter().map(|id| &chains[*id])), verdicts);
        }
        if steps != Steps::Unknown {
            in_codes.extend(unit);
        }
    }
    in_codes
}

/// A bit that takes longer than the others can be overtaken, so even a Gray code arrives garbled.
fn judge_depths(design: &Design, chains: &[&Chain], verdicts: &mut Verdicts) {
    let least = chains.iter().map(|it| it.stages).min().unwrap_or_default();
    let (short, long): (Vec<&Chain>, Vec<_>) = chains.iter().partition(|it| it.stages == least);
    let Some(example) = long.first() else { return };
    // A bit that nothing else reads has its place in the receiver's next register counted as a stage.
    let bus = |id: &RegisterId| design.bus(design.register(*id).state);
    let is_followed = |chain: &&Chain| {
        let (length, readers) = (chain.registers.len(), design.readers_of(chain.last()));
        let is_beside = |next: &RegisterId| {
            readers.iter().any(|it| matches!(it, Sink::Data(id) if bus(id) == bus(next)))
        };
        long.iter().all(|it| it.registers.get(length).is_some_and(is_beside))
    };
    let mut spread = Spread::default();
    spread.extend(design, chains.iter().map(|it| (it.output(design), it.stages)).collect(), 0);
    if !spread.meetings.is_empty() || !short.iter().all(is_followed) {
        let [late, early] = [example, &short[0]].map(|it| design.name(it.sources[0]));
        let message = format!(
            "`{late}` passes {} stages and `{early}` only {least}, so the bits of the bus can arrive out of order",
            example.stages
        );
        let link = Link::of_chains(design, chains.iter().copied());
        verdicts.report(Rule::Reconvergence, Severity::Warning, link, message);
    }
}

/// The names of the variables behind some functions.
fn signals(design: &Design, lits: &[Lit]) -> String {
    let leaves = lits.iter().flat_map(|it| design.leaves_behind(*it, |_| true));
    quoted(leaves.map(|it| design.name(it)))
}

/// Whether a synchronized bit is used only when another synchronizer says so.
fn is_guarded(design: &Design, chain: &Chain, own: &[usize], qualifiers: &Qualifiers) -> bool {
    let is_qualified = |from: RegisterId, register: RegisterId| {
        let (cone, bits) = (&design.near(register), &[design.register(from).state]);
        let capture =
            Capture { register, cone, bits, source: chain.sources[0], is_word: false, own };
        cone.position(bits[0]).is_some() && qualifiers.of(&capture).is_some()
    };
    let last = chain.last();
    let readers = design.readers_of(last);
    chain.registers.windows(2).any(|pair| is_qualified(pair[0], pair[1]))
        || !readers.is_empty()
            && readers.iter().all(|sink| matches!(sink, Sink::Data(id) if is_qualified(last, *id)))
}
