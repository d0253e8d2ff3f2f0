//! Proves that two synchronizers form a handshake, in which each side waits for the other.
//!
//! Each side may change its signal only to match the last that it has heard, and the loop inverts.
//! Then one change goes round and round, and no level ends before it has been seen. That holds for
//! two phases and for four, and whatever the clocks are.

use super::{Block, Chain, Qualifiers, Stage};
use crate::cdc::circuit::RegisterId;
use crate::cdc::design::Design;
use crate::cdc::logic::{Aig, Lit, Node, Ternary};

/// A side runs for this many cycles from any state, which leaves most false states behind.
const CYCLES: usize = 5;
const MAX_ANSWERS: usize = 4;

/// Whether each level of a synchronizer's source is proved to last until it has been answered.
/// `all` are the synchronizers that `qualifiers` knows.
pub(in crate::cdc) fn is_handshake(
    design: &Design,
    chain: &Chain,
    (all, qualifiers): (&[Chain], &Qualifiers),
) -> bool {
    let (source, output) = (chain.sources[0], chain.output(design));
    if qualifiers.behind(output, source).is_none() {
        return false;
    }
    let near = Block::behind(design, &[Lit::of(source)], |id| is_beside(design, id, source));
    let states = near.registers.iter().map(|id| design.register(*id).state);
    let answers = states.chain(near.reads().iter().copied()).filter_map(|node| {
        let answer = &all[qualifiers.behind(output, node)?];
        (answer.output(design) == node && answer.sources.len() == 1).then_some(answer)
    });
    answers.take(MAX_ANSWERS).any(|answer| {
        let [chain, answer] = &[chain, answer].map(|it| plain_part(design, it));
        let (Some(there), Some(back)) = (inverts(design, chain), inverts(design, answer)) else {
            return false;
        };
        [false, true].into_iter().any(|own| {
            waits(design, source, answer, own)
                && waits(design, answer.sources[0], chain, !(own ^ there ^ back))
        })
    })
}

/// The stages that only pass a signal on. A later one can have a gate that passed for a reset, and
/// then it belongs to the side that it serves.
fn plain_part(design: &Design, chain: &Chain) -> Chain {
    let resets = design.forcing(&design.near(chain.first()));
    let is_plain = |pair: &&[RegisterId]| {
        let (cone, input) = (design.near(pair[1]), design.register(pair[0]).state);
        Stage::new(design, &cone, pair[1], input).loads(&resets)
    };
    let plain = 1 + chain.registers.windows(2).take_while(is_plain).count();
    Chain { registers: chain.registers[..plain].to_vec(), ..chain.clone() }
}

/// Whether a register is a flip-flop that steps along with `other`.
fn is_beside(design: &Design, id: RegisterId, other: Node) -> bool {
    let edge = |id: RegisterId| {
        let register = design.register(id);
        (!register.is_latch).then(|| (design.domains[id], design.tree.is_inverted(register.clock)))
    };
    edge(id).is_some() && edge(id) == design.circuit.register_at(other).and_then(edge)
}

/// Whether a synchronizer's output is the inverse of its source, unless that varies.
fn inverts(design: &Design, chain: &Chain) -> Option<bool> {
    let (mut input, mut inverts) = (chain.sources[0], false);
    for id in &chain.registers {
        let (cone, mut aig) = (design.near(*id), Aig::default());
        let others = aig.variables(cone.inputs.len());
        let [[low, _], [high, _]] = cone.cofactors(&mut aig, &others, [cone.position(input), None]);
        let goals = [aig.and(!low, high), aig.and(low, !high)];
        let [never_follows, never_inverts] = goals.map(|goal| design.solver.never(&aig, goal));
        inverts ^= (never_follows != never_inverts).then_some(never_follows)?;
        input = design.register(*id).state;
    }
    Some(inverts)
}

/// Whether `signal` only ever changes to the output of `heard`, or to its inverse. It takes for
/// granted that the other side waits too, which the caller must prove.
fn waits(design: &Design, signal: Node, heard: &Chain, is_inverse: bool) -> bool {
    let answer = heard.output(design);
    if signal == answer {
        return !is_inverse;
    }
    let follows = |id| design.register(id).state != answer && is_beside(design, id, signal);
    let block = Block::behind(design, &[Lit::of(signal)], follows);
    let (Some(own), Some(other)) = (block.position(signal), block.position(answer)) else {
        return false;
    };
    if block.registers.is_empty() || !design.solver.accepts(CYCLES * block.size()) {
        return false;
    }
    let (resets, mut aig) = (resets(design, &block, heard), Aig::default());
    let free = |aig: &mut Aig| {
        let mut frame = aig.variables(block.reads().len());
        for reset in &resets {
            block
                .position(reset.node())
                .inspect(|at| frame[*at] = Lit::constant(reset.is_inverted()));
        }
        frame
    };
    let (mut now, mut is_early) = (free(&mut aig), Lit::FALSE);
    for _ in 0..CYCLES {
        let mut then = free(&mut aig);
        block.step(&mut aig, &now, &mut then);
        let has_turn = aig.differ(now[own], now[other]).inverted_if(is_inverse);
        let changes = aig.differ(now[own], then[own]);
        is_early = aig.and(changes, !has_turn);
        then[other] = aig.mux(has_turn, then[other], now[other]);
        now = then;
    }
    design.solver.never(&aig, is_early)
}

/// The synchronous resets of a side. What starts or ends a request can pass for one, so a reset must
/// also clear the synchronizer, or else clear the signal and all the state behind it.
fn resets(design: &Design, block: &Block, heard: &Chain) -> Vec<Lit> {
    let cone = design.near(block.registers[0]);
    let mut resets = design.forcing(&cone);
    resets.retain(|reset| {
        let forced = design.forced_by(*reset);
        let input =
            |at| Ternary::of((cone.inputs[at] == reset.node()).then_some(!reset.is_inverted()));
        let clears_all = || {
            cone.ternary(input)[0] == Ternary::ZERO
                && design.resets_of(&block.registers[..1]).contains(reset)
                && design.acts_as_reset(reset.node())
                && block.registers.iter().all(|id| {
                    forced.contains(id)
                        || !design.holds(*id)
                        || design.register(*id).state == reset.node()
                })
        };
        reset.node() != heard.output(design) && (forced.contains(&heard.first()) || clears_all())
    });
    resets
}
