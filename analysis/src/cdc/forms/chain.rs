//! Recognises synchronizers: chains of registers in which each stage feeds only the next.

use rustc_hash::FxHashSet;

use crate::cdc::circuit::{Leaf, RegisterId};
use crate::cdc::design::Design;
use crate::cdc::fanout::Sink;
use crate::cdc::logic::{Aig, Cone, Lit, Node};

/// Only this many readers of a first stage are searched for its second.
const MAX_READERS: usize = 32;
/// A longer shift register counts as this long.
const MAX_STAGES: usize = 32;

/// A synchronizer.
#[derive(Clone, Debug)]
pub(in crate::cdc) struct Chain {
    /// The variables of other domains that its first stage reads.
    pub(in crate::cdc) sources: Vec<Node>,
    pub(in crate::cdc) registers: Vec<RegisterId>,
    /// Two latches make one stage.
    pub(in crate::cdc) stages: usize,
    /// What reads the first stage, beside the second.
    pub(in crate::cdc) taps: Vec<Sink>,
    /// Whether it samples the release of its own asynchronous reset, and not its data.
    pub(in crate::cdc) is_reset: bool,
    /// Whether its first stage has an enable or a gate that the second has not.
    pub(in crate::cdc) has_own_controls: bool,
}

impl Chain {
    pub(in crate::cdc) fn first(&self) -> RegisterId {
        self.registers[0]
    }

    pub(in crate::cdc) fn last(&self) -> RegisterId {
        self.registers[self.registers.len() - 1]
    }

    pub(in crate::cdc) fn output(&self, design: &Design) -> Node {
        design.register(self.last()).state
    }
}

/// How a register's next state follows one input of its logic.
pub(in crate::cdc) struct Stage<'a> {
    design: &'a Design<'a>,
    cone: &'a Cone,
    /// The positions of that input and of the register's own state.
    pair: [Option<usize>; 2],
}

impl<'a> Stage<'a> {
    pub(in crate::cdc) fn new(
        design: &'a Design,
        cone: &'a Cone,
        id: RegisterId,
        input: Node,
    ) -> Stage<'a> {
        Stage { design, cone, pair: [input, design.register(id).state].map(|it| cone.position(it)) }
    }

    /// The next state for each value of the input and of the state, while none of `resets` is 1.
    fn cofactors(&self, resets: &[Lit]) -> (Aig, [[Lit; 2]; 2]) {
        let mut aig = Aig::default();
        let mut others = aig.variables(self.cone.inputs.len());
        for reset in resets {
            self.cone
                .position(reset.node())
                .inspect(|at| others[*at] = Lit::constant(reset.is_inverted()));
        }
        let cofactors = self.cone.cofactors(&mut aig, &others, self.pair);
        (aig, cofactors)
    }

    /// Whether the input can make no difference, though the gates read it.
    pub(in crate::cdc) fn is_blind(&self) -> bool {
        if !self.design.solver.accepts(self.cone.len()) {
            return false;
        }
        let (mut aig, [low, high]) = self.cofactors(&[]);
        let differences = [0, 1].map(|state| aig.differ(low[state], high[state]));
        let goal = aig.any(differences);
        self.design.solver.never(&aig, goal)
    }

    /// Whether, but for these resets, it either takes the input or keeps its state.
    pub(in crate::cdc) fn loads(&self, resets: &[Lit]) -> bool {
        let (mut aig, next) = self.cofactors(resets);
        [[next[0], next[1]], [next[1], next[0]]].into_iter().any(|[low, high]| {
            let takes_one_of_them = aig.differ(high[0], low[1]);
            let goal = aig.any([low[0], !high[1], !takes_one_of_them]);
            self.design.solver.never(&aig, goal)
        })
    }

    /// Whether its other inputs only choose between the input, its state and constants.
    fn is_gated(&self) -> bool {
        let (mut aig, next @ [[f00, f01], [f10, f11]]) = self.cofactors(&[]);
        let mixes = aig.both_matter(next);
        let mut either = |[a, b, c, d]: [Lit; 4]| {
            let cases = [aig.and(a, !b), aig.and(c, !d)];
            aig.any(cases)
        };
        let (toggles, inverts) = (either([f00, f01, f10, f11]), either([f00, f10, f01, f11]));
        let follows = either([f10, f00, f11, f01]);
        let never = |goal| self.design.solver.never(&aig, goal);
        never(mixes) && never(toggles) && (never(inverts) || never(follows))
    }

    /// Its other inputs.
    fn controls(&self) -> FxHashSet<Node> {
        let others = (0..self.cone.inputs.len()).filter(|at| !self.pair.contains(&Some(*at)));
        others.map(|at| self.cone.inputs[at]).collect()
    }

    /// Whether it is a stage of a synchronizer. Any gate can be called a synchronous reset, so it
    /// counts as one only if the neighbouring stage shares it, or `is_reset` says so.
    pub(in crate::cdc) fn is_clean(
        &self,
        neighbour: RegisterId,
        is_reset: impl Fn(Lit) -> bool,
    ) -> bool {
        if self.pair[0].is_none() || self.cone.len() == 1 {
            return self.pair[0].is_some();
        }
        if !self.design.solver.accepts(self.cone.len()) {
            return false;
        }
        let controls = self.controls();
        let mut resets = self.design.forcing(self.cone);
        resets.retain(|reset| controls.contains(&reset.node()) && is_reset(*reset));
        let shared = self.design.near(neighbour);
        self.loads(&resets)
            || controls.iter().all(|it| shared.position(*it).is_some()) && self.is_gated()
    }
}

impl Design<'_> {
    /// Whether this resets another register in the domain of `own`.
    pub(in crate::cdc) fn is_shared_reset(&self, reset: Lit, own: RegisterId) -> bool {
        let is_other = |id: &RegisterId| {
            *id != own && !self.clocks.crosses(self.domains[*id], self.domains[own])
        };
        self.forced_by(reset).iter().any(is_other)
    }

    /// The synchronizer that starts at a register, if there is one. Its first stage may have taps.
    pub(in crate::cdc) fn chain_from(
        &self,
        first: RegisterId,
        sources: Vec<Node>,
    ) -> Option<Chain> {
        let mut taps = self.readers_of(first);
        let (position, second) = (taps.iter().enumerate())
            .filter_map(|(position, sink)| Some((position, self.as_stage(first, *sink)?)))
            .min_by_key(|(_, second)| self.near(*second).len())?;
        taps.remove(position);
        let mut registers = vec![first, second];
        while let Some(last) = registers.last().copied().filter(|_| registers.len() < MAX_STAGES)
            && let [only] = self.readers_of(last)[..]
            && let Some(next) = self.as_stage(last, only).filter(|next| !registers.contains(next))
        {
            registers.push(next);
        }
        // A flip-flop is two latches, and a latch adds nothing to one that is open with it.
        let halves = registers.iter().enumerate().map(|(position, id)| {
            let phase =
                |id| (self.register(id).is_latch, self.tree.is_inverted(self.register(id).clock));
            match phase(*id) {
                (false, _) => 2,
                own => usize::from(position == 0 || phase(registers[position - 1]) != own),
            }
        });
        let stages = halves.sum::<usize>() / 2;
        let (own, shared) = (self.near(first), self.near(second));
        let has_own_controls =
            own.inputs.iter().any(|it| !sources.contains(it) && shared.position(*it).is_none());
        (stages > 1).then_some(Chain {
            sources,
            registers,
            stages,
            taps,
            is_reset: false,
            has_own_controls,
        })
    }

    /// The first few sinks that a register matters to, apart from itself.
    pub(in crate::cdc) fn readers_of(&self, id: RegisterId) -> Vec<Sink> {
        let state = self.register(id).state;
        let sinks = self.fanout.sinks(state).filter(|sink| *sink != Sink::Data(id));
        let mut sinks = Vec::from_iter(sinks.take(MAX_READERS));
        // Shared gates can lead to a register whose function does not depend on them.
        if (2..=4).contains(&sinks.len()) {
            sinks.retain(|sink| {
                let Sink::Data(reader) = sink else { return true };
                let cone = self.near(*reader);
                cone.position(state).is_none()
                    || !Stage::new(self, &cone, *reader, state).is_blind()
            });
        }
        sinks
    }

    fn as_stage(&self, previous: RegisterId, sink: Sink) -> Option<RegisterId> {
        let Sink::Data(id) = sink else { return None };
        let is_reset = |reset: Lit| {
            self.circuit.leaf(reset.node()) == Some(Leaf::Input) || self.is_shared_reset(reset, id)
        };
        let is_clean = || {
            Stage::new(self, &self.near(id), id, self.register(previous).state)
                .is_clean(previous, is_reset)
        };
        (!self.clocks.crosses(self.domains[previous], self.domains[id]) && is_clean()).then_some(id)
    }
}
