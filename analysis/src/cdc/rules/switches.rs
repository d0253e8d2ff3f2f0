//! Clock switches in which one clock can be let through before the other has been shut off.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::{Link, Verdicts, clocking};
use crate::cdc::clocks::{ASSUMED, Leg};
use crate::cdc::design::{Design, Target};
use crate::cdc::forms::Block;
use crate::cdc::logic::{Aig, Lit, Node};
use crate::cdc::{CrossingKind, Rule, Severity};

/// An enable has this many cycles to follow its inputs.
const CYCLES: usize = 10;

pub(super) fn judge(design: &Design, verdicts: &mut Verdicts) {
    let rivals = design.tree.rivals(&design.clocks);
    let mut behind = BTreeMap::<_, Vec<Target>>::new();
    for (clock, target) in clocking::clocked(design) {
        let Some(pairs) = rivals.get(&clock.node()) else { continue };
        behind.entry((pairs, design.tree.domain(clock.node()))).or_default().push(target);
    }
    for ((pairs, domain), mut to) in behind {
        let faults = pairs.iter().filter_map(|pair| fault(design, pair));
        let (Some((severity, message, enables)), Some(domain)) = (faults.min(), domain) else {
            continue;
        };
        let from =
            Vec::from_iter(enables.iter().flat_map(|it| design.leaves_behind(*it, |_| true)));
        let has_registers = clocking::prefer_registers(&mut to);
        let link = Link { from, to, domain }.sorted();
        if let Some(first) = link.registers().next() {
            verdicts.enter(CrossingKind::ClockControl, link.from[0], first, false);
        }
        verdicts.crossings.push((CrossingKind::ClockControl, link.clone()));
        let severity = if has_registers { severity } else { Severity::Warning };
        verdicts.report(Rule::UnsynchronizedClockMux, severity, link, message);
    }
}

/// What is wrong with two legs, and the enables that are to blame.
fn fault<'a>(design: &Design, [a, b]: &'a [Leg; 2]) -> Option<(Severity, String, &'a [Lit])> {
    // A select that is not a leg's own has been reported as such.
    let is_suspect = |leg: &Leg| {
        leg.enables.iter().map(|it| it.node()).any(|node| {
            design.is_foreign(node, leg.domain) || design.origins.of(node).contains(&ASSUMED)
        })
    };
    let is_bare = a.enables.is_empty() && b.enables.is_empty();
    if is_bare || is_suspect(a) || is_suspect(b) {
        return None;
    }
    let fault = |(own, other): (&Leg, &Leg)| {
        let [name, rival] = [own, other].map(|it| &design.clocks.domains[it.domain].name);
        if waits(design, own, other) {
            None
        } else if own.enables.is_empty() || other.enables.is_empty() {
            Some((
                Severity::Warning,
                format!(
                    "nothing shuts one of `{name}` and `{rival}` off, which is safe only if it stops while the other is on"
                ),
            ))
        } else if is_deaf(design, &own.enables, other) {
            Some((
                Severity::Error,
                format!(
                    "`{name}` is switched on without waiting for `{rival}` to be off, so their pulses can run into each other"
                ),
            ))
        } else {
            Some((
                Severity::Warning,
                format!(
                    "the switch is safe only if `{name}` stays off until `{rival}` is off, which is not proved"
                ),
            ))
        }
    };
    let blamed = |(own, other): (&'a Leg, &'a Leg)| {
        let (severity, message) = fault((own, other))?;
        Some((severity, message, &if own.enables.is_empty() { other } else { own }.enables[..]))
    };
    [(a, b), (b, a)].into_iter().filter_map(blamed).min()
}

fn is_on(design: &Design, node: Node, leg: &Leg) -> bool {
    design.circuit.register_at(node).is_some()
        && !design.clocks.crosses(design.domain_of(node), leg.domain)
}

/// Whether no register on the clock of `other` leads to these signals, however long the way.
fn is_deaf(design: &Design, signals: &[Lit], other: &Leg) -> bool {
    let mut open = Vec::from_iter(signals.iter().map(|it| it.node()));
    let (mut seen, mut goes_on) = (FxHashSet::default(), design.cones.task());
    while let Some(node) = open.pop() {
        if is_on(design, node, other) || !goes_on() {
            return false;
        }
        let register = design.circuit.register_at(node).map(|id| design.register(id));
        let feeds = design.circuit.aig.operands(node).or(register.map(|it| [it.next, it.reset]));
        open.extend(feeds.into_iter().flatten().map(Lit::node).filter(|it| seen.insert(*it)));
    }
    true
}

/// Whether `own` stays off while `other` is on, whatever each of them is asked to do.
fn waits(design: &Design, own: &Leg, other: &Leg) -> bool {
    let block = |signals: &[Lit], leg: &Leg| {
        Block::behind(design, signals, |id| is_on(design, design.register(id).state, leg))
    };
    let listener = block(&own.enables, own);
    // The other side's state depends on this side in turn. A select that they share does not.
    let is_state =
        |node: &Node| is_on(design, *node, other) && !is_deaf(design, &[Lit::of(*node)], own);
    let heard = Vec::from_iter(listener.reads().iter().copied().filter(is_state).map(Lit::of));
    let speaker = block(&[&heard[..], &other.enables].concat(), other);

    let mut aig = Aig::default();
    let [first, mut second] = [&speaker, &listener].map(|it| aig.variables(it.reads().len()));
    let mut settled = |block: &Block, mut frame: Vec<Lit>| {
        (0..CYCLES)
            .map(|_| block.step(&mut aig, &frame.clone(), &mut frame))
            .last()
            .unwrap_or_default()
    };
    let said = settled(&speaker, first);
    for (node, value) in heard.iter().zip(&said) {
        listener.position(node.node()).inspect(|at| second[*at] = *value);
    }
    let enables = [&settled(&listener, second), &said[heard.len()..]].concat();
    let both = aig.all(enables);
    design.solver.never(&aig, both)
}
