//! Whether each pulse of a lone signal lasts long enough for its synchronizer to see it.

use netsim_cells::Time;

use super::synchronizers::{carries_reset, is_clock_switch};
use super::{Issue, Link, Question, Verdicts};
use crate::cdc::circuit::{Leaf, RegisterId};
use crate::cdc::clocks::UNCLOCKED;
use crate::cdc::design::Design;
use crate::cdc::forms::{Chain, MAX_PULSE, Machine, Qualifiers, is_handshake};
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
    let is_answered = || is_handshake(design, chain, (all, qualifiers));
    let has_clock = design.domain_of(source) != UNCLOCKED;
    let machine = Machine::new(design, &[source]);
    let is_free_running = machine.as_ref().is_some_and(Machine::never_rests);
    let finding = (has_clock && !carries_reset(design, chain))
        .then(|| finding(design, chain, machine.as_ref(), is_answered));
    let (severity, message) = finding.flatten().unzip();
    let stage = enabled_stage(design, chain).unwrap_or(chain.first());
    verdicts.issues.push(Issue {
        rule: Rule::ShortPulse,
        severity,
        link: Link::of_chains(design, [chain].into_iter()),
        message: message.unwrap_or_default(),
        question: Some(Question::Pulse { stage, is_bug: has_clock && !is_free_running }),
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

/// The first stage that can skip an edge, through an enable or a gated clock. After two stages, a
/// register with an enable is just a user of the signal.
fn enabled_stage(design: &Design, chain: &Chain) -> Option<RegisterId> {
    let is_gated = |id| design.tree.is_gated_before_selection(design.register(id).clock);
    chain.registers.iter().copied().take(2).find(|id| design.holds(*id) || is_gated(*id))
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
    // How many of the sender's cycles outlast a period.
    let needed = |period: Time| (period.as_fs() / own.as_fs().max(1)) as usize + 1;
    if sender.longest == sender.period && needed(period) > 1 && is_pulse(lengths(needed(period))) {
        let bound = if receiver.longest == receiver.period { "" } else { "at least " };
        let message = format!(
            "no pulse of it outlasts the receiver's period of {bound}{period}, so each can be missed"
        );
        return Some((Severity::Error, message));
    }
    let is_long =
        |cycles| cycles == 1 || cycles <= MAX_PULSE && lengths(cycles) == [[false, true]; 2];
    let message = match (enabled_stage(design, chain), receiver.longest) {
        (Some(stage), _) => format!(
            "`{}` has an enable or a gated clock, so it is safe only if each level lasts until that lets it in",
            design.name(design.register(stage).state)
        ),
        (None, None) => format!(
            "it is safe only if each level outlasts the receiver's period, of which it is only known that it is at least {period}: state it with create_generated_clock"
        ),
        (None, Some(longest)) if is_long(needed(longest)) => return None,
        (None, Some(longest)) => {
            let slowest = if longest == period { "" } else { "slowest period, " };
            let safe = format!(
                "so it is safe only if each level outlasts the receiver's {slowest}{longest}"
            );
            match (sender.is_guessed(), sender.longest == sender.period) {
                (true, _) => format!(
                    "its clock is assumed to have a period of {own}, the shortest that it can have, {safe}: state the period with create_generated_clock"
                ),
                (_, true) => format!("its clock has a period of {own}, {safe}"),
                (_, false) => format!("its fastest clock has a period of {own}, {safe}"),
            }
        }
    };
    (!is_answered()).then_some((Severity::Warning, message))
}
