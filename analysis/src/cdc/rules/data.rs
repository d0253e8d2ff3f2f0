//! Sorts the crossings into data pins by their form: synchronized, held, a memory, or none.

use std::collections::BTreeMap;
use std::rc::Rc;

use netsim_netlist::wording::counted;
use rustc_hash::{FxHashMap, FxHashSet};

use super::receivers::{self, Receiver, Receivers};
use super::{ByBus, Link, Question, Verdicts, buses, convergence, pulses, synchronizers};
use crate::cdc::clocks::DomainId;
use crate::cdc::design::{Design, Target};
use crate::cdc::fanout::Sink;
use crate::cdc::forms::{Array, Capture, Chain, Qualifiers, Role};
use crate::cdc::logic::Node;
use crate::cdc::{CrossingKind, Rule, Severity};

/// Up to this many buses into one register are judged each by itself.
const MAX_BUSES: usize = 16;

/// How bits cross that have no synchronizer of their own.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Form {
    /// This synchronizer says when they are captured.
    Held(usize),
    /// They go to the latch of a clock-gating cell.
    ClockEnable,
    Bare,
}

pub(super) fn judge(design: &Design, verdicts: &mut Verdicts) {
    let mut domains = receivers::by_domain(design);
    let mut receivers = Vec::new();
    for Receivers { registers, reads, .. } in domains.values() {
        receivers.extend(registers.iter().map(|id| Receiver::new(design, reads, *id)));
    }
    let chain_of = |each: &Receiver| {
        let is_plain = each.arrays.is_empty() && !each.sources.is_empty();
        let chain = is_plain.then(|| design.chain_from(each.register, each.sources.clone()))??;
        // With logic before it as well, this is a register of a state machine or a data path.
        let is_gated = chain.has_own_controls || chain.sources.len() == 1;
        let is_odd = !chain.taps.is_empty() || is_gated && design.holds(each.register);
        (!is_odd || synchronizers::is_clean(design, &chain, each)).then_some(chain)
    };
    let chains = Vec::from_iter(receivers.iter().filter_map(chain_of));
    let roles = roles(design, &chains);
    let qualifiers = Qualifiers::new(design, &chains, &roles);
    let ids = FxHashMap::from_iter(chains.iter().enumerate().map(|(id, it)| (it.first(), id)));

    for (domain, Receivers { reads, .. }) in &mut domains {
        reads.retain(design, *domain, |array| has_pointer(design, &qualifiers, array, *domain));
    }
    for each in receivers.iter_mut().filter(|each| !each.arrays.is_empty()) {
        let reads = &domains[&design.domains[each.register]].reads;
        *each = Receiver::new(design, reads, each.register);
    }
    memories(design, &domains, &receivers, verdicts);

    // Held data that goes on down a pipeline looks like a synchronizer with an enable.
    // So does a shift register that is enabled from the other domain.
    let may_be_held = |chain: &Chain| {
        let is_read_again =
            |source: &Node| design.near(chain.registers[1]).position(*source).is_some();
        chain.has_own_controls || !chain.taps.is_empty() || chain.sources.iter().any(is_read_again)
    };
    let chain_at = |each: &Receiver| ids.get(&each.register).map(|id| &chains[*id]);
    let mut words = buses_into(design, receivers.iter().filter(|it| chain_at(it).is_none()));
    let gated = |each: &&Receiver| chain_at(each).is_some_and(|chain| chain.has_own_controls);
    words.extend(buses_into(design, receivers.iter().filter(gated)));
    let (mut unsynchronized, mut synchronized) = (ByBus::new(), Vec::new());
    for each in receivers.iter().filter(|each| !each.sources.is_empty()) {
        let (register, cone, own) = (each.register, &each.cone, ids.get(&each.register).copied());
        let chain = chain_at(each).cloned().or_else(|| chain_of(each));
        let bare = if is_clock_gate(design, each) { Form::ClockEnable } else { Form::Bare };
        let form = |bits: Vec<Node>| {
            let is_word =
                |bit: &Node| words.contains(&(design.bus(*bit), design.domains[register]));
            let (source, is_word, own) = (bits[0], bits.iter().any(is_word), own.as_slice());
            let capture = Capture { register, cone, bits: &bits, source, is_word, own };
            let can_rest = || !bits.iter().any(|bit| qualifiers.never_rests(*bit));
            let held = chain.as_ref().is_none_or(|it| may_be_held(it) && can_rest());
            let held = held.then(|| qualifiers.of(&capture));
            (held.flatten().map_or(bare, Form::Held), bits)
        };
        let forms = Vec::from_iter(split(design, &each.sources).map(form));
        if let Some(chain) = chain.filter(|_| forms.iter().any(|(form, _)| *form == bare)) {
            synchronized.push((chain, own, each));
            continue;
        }
        for (form, bits) in &forms {
            bits.iter().for_each(|bit| unsynchronized.add(design, *form, *bit, register));
        }
        if let Some((form, bits)) = forms.iter().max() {
            verdicts.enter(kind(*form), bits[0], register, cone.len() > 1);
        }
    }
    for (form, link) in unsynchronized.links(design) {
        report(design, (&chains, &qualifiers), form, link, verdicts);
    }

    synchronizers::judge(
        design,
        synchronized.iter().map(|(chain, _, each)| (chain, *each)),
        verdicts,
    );
    let (kept, ids): (Vec<_>, Vec<_>) =
        synchronized.into_iter().map(|(chain, id, _)| (chain, id)).unzip();
    let sent = buses::units(design, &kept);
    let units = buses::bundled(design, &kept, &sent);
    let in_codes = buses::judge(design, &kept, (&units, &ids), &qualifiers, verdicts);
    let mut in_codes = FxHashSet::from_iter(in_codes);
    in_codes.extend(convergence::judge(design, &kept, &units, verdicts));
    for unit in &sent {
        for chain in unit.iter().filter(|id| !in_codes.contains(id)).map(|id| &kept[*id]) {
            match unit.len() {
                1 => pulses::judge(design, chain, (&chains, &qualifiers), verdicts),
                _ => pulses::judge_bit(design, chain, verdicts),
            }
        }
    }
    verdicts.chains = kept;
}

/// The sources of one register by bus, or by domain if the buses are many.
fn split(design: &Design, sources: &[Node]) -> impl Iterator<Item = Vec<Node>> {
    let by = |has_bus: bool| {
        let mut parts = BTreeMap::<_, Vec<Node>>::new();
        for source in sources {
            let key = (design.root_of(*source), has_bus.then(|| design.bus(*source)));
            parts.entry(key).or_default().push(*source);
        }
        parts
    };
    Some(by(true))
        .filter(|parts| parts.len() <= MAX_BUSES)
        .unwrap_or_else(|| by(false))
        .into_values()
}

fn roles(design: &Design, chains: &[Chain]) -> Vec<Role> {
    let mut roles = vec![Role::Data; chains.len()];
    for unit in buses::units(design, chains) {
        for id in &unit {
            let chain = &chains[*id];
            roles[*id] = match unit.len() {
                _ if chain.has_own_controls && design.holds(chain.first()) => Role::Data,
                1 if synchronizers::carries_reset(design, chain) => Role::Reset,
                1 => Role::Flag,
                _ => Role::BusBit,
            };
        }
    }
    roles
}

/// The buses of which several bits reach these receivers, each with the domain that it enters.
fn buses_into<'a>(
    design: &Design,
    receivers: impl Iterator<Item = &'a Receiver>,
) -> FxHashSet<(Rc<str>, DomainId)> {
    let (mut first_bits, mut words) = (FxHashMap::default(), FxHashSet::default());
    for each in receivers {
        for source in &each.sources {
            let key = (design.bus(*source), design.domains[each.register]);
            if first_bits.entry(key.clone()).or_insert(source) != &source {
                words.insert(key);
            }
        }
    }
    words
}

/// Whether something synchronized from a memory's domain can tell its reader what to read.
fn has_pointer(design: &Design, qualifiers: &Qualifiers, array: &Array, domain: DomainId) -> bool {
    let source = array.bits[0];
    let steers =
        |bit: &Node| qualifiers.behind(source, *bit).is_some_and(|it| qualifiers.is_request(it));
    let has_words = array.bits.iter().any(|bit| design.bus(*bit) != design.bus(source));
    array.address.iter().any(steers)
        || has_words && design.bus(source).contains('[') && qualifiers.exist(source, domain)
}

fn memories(
    design: &Design,
    domains: &BTreeMap<DomainId, Receivers>,
    receivers: &[Receiver],
    verdicts: &mut Verdicts,
) {
    let mut readers = BTreeMap::<(DomainId, usize), Vec<Target>>::new();
    for each in receivers {
        let domain = design.domains[each.register];
        for array in &each.arrays {
            readers.entry((domain, *array)).or_default().push(Target::Register(each.register));
        }
        if let Some(array) = each.arrays.first().filter(|_| each.sources.is_empty()) {
            let source = domains[&domain].reads.arrays[*array].bits[0];
            verdicts.enter(CrossingKind::Memory, source, each.register, true);
        }
    }
    for (domain, Receivers { outputs, reads, .. }) in domains {
        for id in outputs {
            for array in reads.only(design.circuit.outputs[*id].1.node()).unwrap_or_default() {
                readers.entry((*domain, *array)).or_default().push(Target::Output(*id));
            }
        }
    }
    for ((domain, array), to) in readers {
        let link =
            Link { from: domains[&domain].reads.arrays[array].bits.clone(), to, domain }.sorted();
        verdicts.crossings.push((CrossingKind::Memory, link.clone()));
        let message = "a memory is read from another domain, which is safe only if its pointers keep the reader off the word that is being written";
        verdicts.report(Rule::HeldData, Severity::Warning, link, message);
        verdicts.ask(Question::Memory);
    }
}

fn is_clock_gate(design: &Design, receiver: &Receiver) -> bool {
    let register = design.register(receiver.register);
    let gates = |node: &Node| design.tree.domain(*node).is_some();
    register.is_latch && design.fanout.readers(register.state).iter().any(gates)
}

fn kind(form: Form) -> CrossingKind {
    match form {
        Form::Held(_) => CrossingKind::HeldData,
        Form::ClockEnable => CrossingKind::ClockControl,
        Form::Bare => CrossingKind::Unsynchronized,
    }
}

fn report(
    design: &Design,
    (chains, qualifiers): (&[Chain], &Qualifiers),
    form: Form,
    link: Link,
    verdicts: &mut Verdicts,
) {
    verdicts.crossings.push((kind(form), link.clone()));
    match form {
        Form::Held(chain) => {
            let request = design.name(chains[chain].output(design));
            let (severity, doubt) = match link.from.iter().find(|it| qualifiers.never_rests(**it)) {
                Some(bit) => {
                    (Severity::Error, format!("but `{}` changes in every cycle", design.name(*bit)))
                }
                None => (Severity::Warning, "which is safe only if it is still then".to_owned()),
            };
            let message = format!("it is captured when `{request}` says so, {doubt}");
            verdicts.report(Rule::HeldData, severity, link, message);
            verdicts.ask(Question::Held);
        }
        Form::ClockEnable => {
            let message = "it enables a clock-gating cell, whose latch can go metastable and cut a pulse short";
            verdicts.report(Rule::UnsynchronizedClockGate, Severity::Error, link, message);
        }
        Form::Bare => {
            let first = link.registers().next().map(|id| design.readers_of(id)).unwrap_or_default();
            let message = match (link.to.len(), &first[..]) {
                (count, _) if count > link.from.len() => {
                    format!(
                        "no synchronizer, and it fans out to {}, which can disagree",
                        counted(count, "register")
                    )
                }
                (1, [next @ Sink::Data(_)]) => {
                    format!(
                        "no synchronizer: `{}` follows, but not as a plain second stage",
                        design.sink_name(*next)
                    )
                }
                _ => {
                    "no synchronizer, and no synchronized signal says when to capture it".to_owned()
                }
            };
            verdicts.report(Rule::NoSynchronizer, Severity::Error, link, message);
        }
    }
}
