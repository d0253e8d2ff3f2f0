//! Recognises held data: a synchronized signal from the same domain says when it is captured.

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use super::{Chain, Machine, Spread, Stage};
use crate::cdc::circuit::RegisterId;
use crate::cdc::clocks::DomainId;
use crate::cdc::design::Design;
use crate::cdc::logic::{Aig, Answer, Cone, Lit, Node};

/// A synchronized request can pass this many registers, such as those of a state machine.
const MAX_CYCLES: usize = 4;
/// How many settings of the qualifiers are put to the solver.
const MAX_TRIALS: usize = 12;

/// What a synchronizer carries. The earlier kinds are the likelier to be a request.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::cdc) enum Role {
    Flag,
    BusBit,
    Reset,
    /// It may itself be held data.
    Data,
}

/// The registers that depend on synchronizers.
pub(in crate::cdc) struct Qualifiers<'a> {
    design: &'a Design<'a>,
    chains: &'a [Chain],
    roles: &'a [Role],
    /// The synchronizers between two roots, and once asked for, where they lead.
    by_roots: FxHashMap<[DomainId; 2], Vec<usize>>,
    spreads: RefCell<FxHashMap<[DomainId; 2], FxHashMap<Node, usize>>>,
    restless: RefCell<FxHashMap<Node, bool>>,
}

/// Bits from one bus of another domain, in the logic before one register.
pub(in crate::cdc) struct Capture<'a> {
    pub(in crate::cdc) register: RegisterId,
    pub(in crate::cdc) cone: &'a Cone,
    /// They are sorted.
    pub(in crate::cdc) bits: &'a [Node],
    /// A variable of the domain that they come from.
    pub(in crate::cdc) source: Node,
    /// Whether several bits of that bus cross in this way.
    pub(in crate::cdc) is_word: bool,
    /// Synchronizers that cannot be its qualifier, since they carry it.
    pub(in crate::cdc) own: &'a [usize],
}

impl<'a> Qualifiers<'a> {
    pub(in crate::cdc) fn new(
        design: &'a Design,
        chains: &'a [Chain],
        roles: &'a [Role],
    ) -> Qualifiers<'a> {
        let mut by_roots = FxHashMap::<_, Vec<usize>>::default();
        for (id, chain) in chains.iter().enumerate() {
            let roots = [chain.sources[0], chain.output(design)].map(|it| design.root_of(it));
            by_roots.entry(roots).or_default().push(id);
        }
        Qualifiers {
            design,
            chains,
            roles,
            by_roots,
            spreads: RefCell::default(),
            restless: RefCell::default(),
        }
    }

    /// The synchronizer from the domain of `source` that a local variable depends on.
    pub(in crate::cdc) fn behind(&self, source: Node, local: Node) -> Option<usize> {
        self.design.circuit.register_at(local)?;
        let roots = [source, local].map(|it| self.design.root_of(it));
        let ids = self.by_roots.get(&roots)?;
        let mut spreads = self.spreads.borrow_mut();
        let spread = spreads.entry(roots).or_insert_with(|| {
            let mut spread = Spread::default();
            // Everything depends on a reset, so that vouches for nothing further on.
            for (role, cycles) in
                [(Role::Flag, MAX_CYCLES), (Role::BusBit, MAX_CYCLES), (Role::Reset, 0)]
            {
                let seeds = ids.iter().filter(|id| self.roles[**id] == role);
                let seeds = seeds.map(|id| (self.chains[*id].output(self.design), *id));
                spread.extend(self.design, seeds.collect(), cycles);
            }
            spread.labels.retain(|node, _| self.design.circuit.leaf(*node).is_some());
            spread.labels.shrink_to_fit();
            spread.labels
        });
        spread.get(&local).copied()
    }

    /// Whether a request or a pointer is synchronized from the domain of `source` into `domain`.
    pub(in crate::cdc) fn exist(&self, source: Node, domain: DomainId) -> bool {
        let ids =
            self.by_roots.get(&[self.design.root_of(source), self.design.clocks.root(domain)]);
        ids.into_iter().flatten().any(|id| self.is_request(*id))
    }

    pub(in crate::cdc) fn is_request(&self, chain: usize) -> bool {
        matches!(self.roles[chain], Role::Flag | Role::BusBit)
    }

    /// The synchronizer that decides when some bits are captured.
    ///
    /// It must be able to shut them out, but so can any other input of an AND gate. So the register
    /// must also load them and otherwise hold, or they must be a word, or their sender must load
    /// them along with its request.
    pub(in crate::cdc) fn of(&self, capture: &Capture) -> Option<usize> {
        let (design, Capture { register, cone, bits, source, is_word, own }) =
            (self.design, capture);
        let state = design.register(*register).state;
        let inputs =
            cone.inputs.iter().filter(|it| **it != state && bits.binary_search(it).is_err());
        let mut gates =
            Vec::from_iter(inputs.filter_map(|it| Some((*it, self.behind(*source, *it)?))));
        gates.retain(|(_, chain)| !own.contains(chain));
        if gates.is_empty() || !design.solver.accepts(cone.len()) {
            return None;
        }
        let mut resets = design.forcing(&design.near(*register));
        resets.retain(|reset| reset.node() != state && !bits.contains(&reset.node()));
        let loads =
            || matches!(bits, [bit] if Stage::new(design, cone, *register, *bit).loads(&resets));
        if cone.position(state).is_some()
            && (*is_word || loads())
            && self.can_shut(capture, &gates, Some(&resets))
        {
            return gates
                .iter()
                .map(|(_, chain)| *chain)
                .min_by_key(|chain| self.roles[*chain] as u8);
        }
        gates.retain(|(_, chain)| self.roles[*chain] == Role::Flag);
        let is_announced = |chain: &usize| {
            // A slow clock that is itself synchronized announces all that it launches.
            let request = self.chains[*chain].sources[0];
            design.tree.domain(request).is_some()
                || bits.iter().all(|bit| self.is_loaded_with(*bit, request))
        };
        let chain =
            gates.iter().map(|(_, chain)| *chain).find(|chain| *is_word || is_announced(chain))?;
        self.can_shut(capture, &gates, None).then_some(chain)
    }

    /// Whether a source changes in every cycle, like the low bit of a free-running counter.
    pub(in crate::cdc) fn never_rests(&self, source: Node) -> bool {
        let register = self.design.circuit.register_at(source);
        let test = |id| self.design.holds(id) && Machine::alone(self.design, id).never_rests();
        *self.restless.borrow_mut().entry(source).or_insert_with(|| register.is_some_and(test))
    }

    /// Whether a source has an enable that shares a signal with the logic of the request.
    fn is_loaded_with(&self, source: Node, request: Node) -> bool {
        let design = self.design;
        let [Some(data), Some(sender)] = [source, request].map(|it| design.circuit.register_at(it))
        else {
            return false;
        };
        let (resets, shared) = (design.resets_of(&[data]), design.near(sender));
        let is_shared = |input: &Node| {
            let is_reset = resets.iter().any(|reset| reset.node() == *input);
            *input != source
                && !is_reset
                && (*input == request || shared.position(*input).is_some())
        };
        design.holds(data) && design.near(data).inputs.iter().any(is_shared)
    }

    /// Whether some setting of `gates` makes the register ignore the bits, whatever else it reads.
    /// If `resets` are given, it must also keep its state while those are idle.
    fn can_shut(&self, capture: &Capture, gates: &[(Node, usize)], resets: Option<&[Lit]>) -> bool {
        let (solver, cone, mut aig) = (&self.design.solver, capture.cone, Aig::default());
        let mut inputs = aig.variables(cone.inputs.len());
        let gates = Vec::from_iter(gates.iter().filter_map(|(node, _)| cone.position(*node)));
        let variables = Vec::from_iter(gates.iter().map(|at| inputs[*at]));
        for reset in resets.into_iter().flatten() {
            let at = cone.position(reset.node()).filter(|at| !gates.contains(at));
            at.inspect(|at| inputs[*at] = Lit::constant(reset.is_inverted()));
        }
        let next = cone.copy(&mut aig, |at| inputs[at])[0];
        let wanted = match resets.and(cone.position(self.design.register(capture.register).state)) {
            Some(state) => inputs[state],
            None => cone.copy(&mut aig, |at| {
                if capture.bits.binary_search(&cone.inputs[at]).is_ok() {
                    Lit::FALSE
                } else {
                    inputs[at]
                }
            })[0],
        };
        let leaks = aig.differ(next, wanted);

        // Each counterexample to one of 64 random settings rules out all that it applies to.
        let settings =
            FxHashMap::from_iter(variables.iter().map(|it| (it.node(), solver.random())));
        let (test, mut left) = (aig.cone(&[leaks], |_| true), !0u64);
        for _ in 0..MAX_TRIALS {
            let is_one = |it: &Lit| settings[&it.node()] >> left.trailing_zeros() & 1 == 1;
            let goal =
                aig.all(variables.iter().map(|it| it.inverted_if(!is_one(it))).chain([leaks]));
            let ones = match solver.satisfy(&aig, goal) {
                Answer::Yes(ones) => ones,
                answer => return matches!(answer, Answer::No),
            };
            let other = |node: &Node| if ones.contains(node) { !0 } else { 0 };
            let input = |node: &Node| settings.get(node).copied().unwrap_or_else(|| other(node));
            left &= !test.simulate(|at| input(&test.inputs[at]))[0];
            if left == 0 {
                break;
            }
        }
        false
    }
}
