//! Whether each pulse of a lone signal lasts long enough for its synchronizer to see it.

use super::synchronizers::{carries_reset, is_clock_switch};
use super::{Issue, Link, Question, Verdicts};
use crate::cdc::circuit::Leaf;
use crate::cdc::clocks::UNCLOCKED;
use crate::cdc::design::Design;
use crate::cdc::forms::{Chain, MAX_PULSE, Machine, Qualifiers};
use crate::cdc::{Rule, Severity};

/// `all` are the synchronizers that `qualifiers` knows.
pub(super) fn judge(
    design: &Design,
    chain: &Chain,
    (all, qualifiers): (&[Chain], &Qualifiers),
    verdicts: &mut Verdicts,
) {
    let [source] = chain.sources[..] else { return };
    // Noise and clocks are sampled, and have no pulses that must each arrive.
    if !matches!(design.circuit.leaf(source), Some(Leaf::Register(_) | Leaf::Input))
        || is_clock_switch(design, chain)
    {
        return;
    }
    let is_answered = || {
        let answer =
            qualifiers.behind(chain.output(design), source).filter(|it| qualifiers.is_request(*it));
        answer.is_some_and(|it| qualifiers.behind(source, all[it].sources[0]).is_some())
    };
    let has_clock = design.domain_of(source) != UNCLOCKED;
    let machine = Machine::new(design, &[source]);
    let is_free_running = machine.as_ref().is_some_and(Machine::never_rests);
    let finding = (has_clock && !carries_reset(design, chain))
        .then(|| finding(design, chain, machine.as_ref(), is_answered));
    let (severity, message) = finding.flatten().unzip();
    verdicts.issues.push(Issue {
        rule: Rule::ShortPulse,
        severity,
        link: Link::of_chains(design, [chain].into_iter()),
        message: message.unwrap_or_default(),
        question: Some(Question::Pulse { is_bug: has_clock && !is_free_running }),
    });
}

/// The bits of a bus may be short, as those of a Gray count are, unless they are nothing but pulses.
pub(super) fn judge_bit(design: &Design, chain: &Chain, verdicts: &mut Verdicts) {
    let machine = Machine::new(design, &chain.sources);
    if let Some((Severity::Error, message)) = finding(design, chain, machine.as_ref(), || true) {
        let link = Link::of_chains(design, [chain].into_iter());
        verdicts.report(Rule::ShortPulse, Severity::Error, link, message);
    }
}

fn finding(
    design: &Design,
    chain: &Chain,
    machine: Option<&Machine>,
    is_answered: impl Fn() -> bool,
) -> Option<(Severity, String)> {
    let [sender, receiver] = [chain.sources[0], chain.output(design)]
        .map(|it| &design.clocks.domains[design.domain_of(it)]);
    // For each level: whether it can be shorter than this, and whether it can be as long.
    let lengths = |cycles: usize| {
        [false, true]
            .map(|level| machine.map_or([true; 2], |it| it.pulses(level, cycles.min(MAX_PULSE))))
    };
    // A signal whose two levels are both always short is a clock or a sample stream, and no pulse.
    let is_pulse = |lengths: [[bool; 2]; 2]| {
        lengths.contains(&[true, false])
            && lengths.iter().any(|[_, long]| *long)
            && !machine.is_some_and(Machine::never_rests)
    };
    let Some((own, period)) = sender.period.zip(receiver.period) else {
        let message =
            "its pulses last one cycle, which is safe only if the receiver's clock is faster";
        return is_pulse(lengths(2)).then(|| (Severity::Warning, message.to_owned()));
    };
    let needed = (period.as_fs() / own.as_fs().max(1)) as usize + 1;
    if needed == 1 {
        return None;
    }
    let lengths = lengths(needed);
    if is_pulse(lengths) && !sender.can_be_slower {
        let message = format!(
            "no pulse of it outlasts the receiver's period of {period}, so each can be missed"
        );
        return Some((Severity::Error, message));
    }
    let is_long = needed <= MAX_PULSE && lengths == [[false, true]; 2];
    let message = format!(
        "its clock has a period of {own}, so it is safe only if each level outlasts the receiver's {period}"
    );
    (!is_long && !is_answered()).then_some((Severity::Warning, message))
}
