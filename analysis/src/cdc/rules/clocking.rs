//! Clock gates and clock multiplexers that are controlled from another domain.

use std::collections::BTreeMap;

use super::{Link, Verdicts, merged};
use crate::cdc::clocks::{ASSUMED, Control, DomainId};
use crate::cdc::design::{Design, Target};
use crate::cdc::logic::{Lit, Node};
use crate::cdc::{CrossingKind, Rule, Severity};

pub(super) fn judge(design: &Design, verdicts: &mut Verdicts) {
    let mut behind = BTreeMap::<(Control, DomainId), Vec<Target>>::new();
    for (clock, target) in clocked(design) {
        let Some(controls) = design.controls.get(&clock.node()) else { continue };
        for control in controls.iter().filter(|it| it.selects || !it.is_assumed) {
            let domain = design.tree.domain(clock.node()).unwrap_or(control.domain);
            behind.entry((*control, domain)).or_default().push(target);
        }
    }
    // Each select of a multiplexer gates every one of its clocks, and is reported once.
    let mut links = BTreeMap::<(Node, DomainId, [bool; 2]), Vec<Target>>::new();
    for ((control, domain), targets) in behind {
        for source in sources(design, control) {
            links
                .entry((source, domain, [control.selects, control.is_assumed]))
                .or_default()
                .extend(&targets);
        }
    }
    let links = links.into_iter().map(|((source, domain, kind), mut to)| {
        prefer_registers(&mut to);
        (kind, Link { from: vec![source], to, domain })
    });
    for ([selects, is_assumed], link) in merged(design, links) {
        let (rule, verb) = match selects {
            true => (Rule::UnsynchronizedClockMux, "selects"),
            false => (Rule::UnsynchronizedClockGate, "gates"),
        };
        let (severity, message) = match link.registers().next() {
            _ if is_assumed => (
                Severity::Warning,
                "this input selects the clock, which is safe only while it stays still".to_owned(),
            ),
            Some(first) => {
                verdicts.enter(CrossingKind::ClockControl, link.from[0], first, false);
                (
                    Severity::Error,
                    format!("it {verb} the receiver's clock, and can cut a pulse short"),
                )
            }
            None => (
                Severity::Warning,
                format!("it {verb} a clock that goes to an output, and can cut a pulse short"),
            ),
        };
        verdicts.crossings.push((CrossingKind::ClockControl, link.clone()));
        verdicts.report(rule, severity, link, message);
    }
}

/// Whatever a clock can end at, each with the signal that it takes.
pub(super) fn clocked(design: &Design) -> impl Iterator<Item = (Lit, Target)> {
    let registers = design
        .circuit
        .registers
        .iter()
        .enumerate()
        .map(|(id, it)| (it.clock, Target::Register(id)));
    let outputs =
        design.circuit.outputs.iter().enumerate().map(|(id, it)| (it.1, Target::Output(id)));
    registers.chain(outputs)
}

/// Drops the outputs if there are registers, and says whether there are.
pub(super) fn prefer_registers(targets: &mut Vec<Target>) -> bool {
    let is_register = |it: &Target| matches!(it, Target::Register(_));
    let has_registers = targets.iter().any(is_register);
    targets.retain(|it| is_register(it) || !has_registers);
    has_registers
}

fn sources(design: &Design, control: Control) -> Vec<Node> {
    design.leaves_behind(control.lit, |node| match control.is_assumed {
        true => design.origins.of(node).contains(&ASSUMED),
        false => design.is_foreign(node, control.domain),
    })
}
