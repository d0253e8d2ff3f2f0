//! Proves how the sources of a crossing can change, for any inputs and without a stimulus.
//!
//! The sources and the registers that feed them are unrolled for a few cycles. Everything else is
//! free in every cycle, so what cannot happen here cannot happen in the design. Resets stay idle.

use super::invariant::AffineSet;
use crate::cdc::circuit::RegisterId;
use crate::cdc::design::Design;
use crate::cdc::logic::{Aig, Answer, Cone, Lit, Node};

const MAX_NODES: usize = 4_000;
/// While there are fewer registers than this, those that feed them are followed too.
const FEW_REGISTERS: usize = 12;
/// How many bits of a bus are tested for never changing alone.
const TESTED_BITS: usize = 8;
const SAMPLED_CYCLES: usize = 12;
/// Pulses are measured up to this many cycles.
pub(in crate::cdc) const MAX_PULSE: usize = 8;

/// How the bits of a bus change from one cycle to the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::cdc) enum Steps {
    OneBit,
    /// This bit never takes this value without another bit changing too. So it is either of no use,
    /// or the bus does change several bits at once, whatever its inputs are.
    NeverAlone(Node, bool),
    Unknown,
}

#[derive(Clone)]
pub(in crate::cdc) struct Machine<'a> {
    design: &'a Design<'a>,
    /// The sources come first, and there are `width` of them.
    states: Vec<Node>,
    width: usize,
    next: Cone,
    /// The synchronous resets of the sources.
    pub(in crate::cdc) resets: Vec<Lit>,
}

impl<'a> Machine<'a> {
    /// One register, with all that feeds it left free.
    pub(in crate::cdc) fn alone(design: &'a Design, id: RegisterId) -> Machine<'a> {
        let states = vec![design.register(id).state];
        Machine { design, states, width: 1, next: design.near(id), resets: design.resets_of(&[id]) }
    }

    /// There is none unless the sources are flip-flops on the same edge of one clock.
    pub(in crate::cdc) fn new(design: &'a Design, sources: &[Node]) -> Option<Machine<'a>> {
        let circuit = &design.circuit;
        let edge = |id: RegisterId| {
            let register = design.register(id);
            (!register.is_latch)
                .then(|| (design.domains[id], design.tree.is_inverted(register.clock)))
        };
        let mut registers: Vec<_> =
            sources.iter().map(|it| circuit.register_at(*it)).collect::<Option<_>>()?;
        let own = edge(registers[0])?;
        if registers.iter().any(|id| edge(*id) != Some(own))
            || registers.len() > AffineSet::MAX_BITS
        {
            return None;
        }
        let resets = design.resets_of(&registers);
        let logic = |registers: &[RegisterId]| {
            let roots = Vec::from_iter(registers.iter().map(|id| design.register(*id).next));
            circuit.aig.near(&roots, MAX_NODES)
        };
        let mut next = logic(&registers);
        loop {
            let known = registers.len();
            let feeds =
                next.inputs.iter().filter(|it| resets.iter().all(|reset| reset.node() != **it));
            let feeds = feeds.filter_map(|it| circuit.register_at(*it));
            let new = Vec::from_iter(
                feeds.filter(|id| edge(*id) == Some(own) && !registers.contains(id)),
            );
            registers.extend(new.into_iter().take(AffineSet::MAX_BITS - known));
            if registers.len() > known {
                next = logic(&registers);
            }
            if registers.len() == known || registers.len() >= FEW_REGISTERS {
                break;
            }
        }
        let states = registers.iter().map(|id| design.register(*id).state).collect();
        design.solver.accepts(next.len()).then_some(Machine {
            design,
            states,
            width: sources.len(),
            next,
            resets,
        })
    }

    /// The inputs of the logic in some state. `free` has a value for each, and `fixed` makes one.
    fn inputs<T: Copy>(&self, mut free: Vec<T>, state: &[T], fixed: fn(bool) -> T) -> Vec<T> {
        let idle = self.resets.iter().map(|it| (it.node(), fixed(it.is_inverted())));
        for (node, value) in self.states.iter().copied().zip(state.iter().copied()).chain(idle) {
            self.next.position(node).inspect(|at| free[*at] = value);
        }
        free
    }

    /// `start`, and the states after it.
    fn unroll(&self, aig: &mut Aig, start: Vec<Lit>, cycles: usize) -> Vec<Vec<Lit>> {
        let mut frames = vec![start];
        for cycle in 0..cycles {
            let free = aig.variables(self.next.inputs.len());
            let inputs = self.inputs(free, &frames[cycle], Lit::constant);
            frames.push(self.next.copy(aig, |at| inputs[at]));
        }
        frames
    }

    /// The same for 64 random runs. They show most of what can happen, far sooner than the solver.
    fn sample(&self, cycles: usize) -> Vec<Vec<u64>> {
        let random = |count| Vec::from_iter((0..count).map(|_| self.design.solver.random()));
        let mut frames = vec![random(self.states.len())];
        for cycle in 0..cycles {
            let fixed = |is_one| if is_one { !0 } else { 0 };
            let inputs = self.inputs(random(self.next.inputs.len()), &frames[cycle], fixed);
            frames.push(self.next.simulate(|at| inputs[at]));
        }
        frames
    }

    fn unroll_from_any(&self, cycles: usize) -> (Aig, Vec<Vec<Lit>>) {
        let mut aig = Aig::default();
        let start = aig.variables(self.states.len());
        let frames = self.unroll(&mut aig, start, cycles);
        (aig, frames)
    }

    fn changes(&self, aig: &mut Aig, frames: &[Vec<Lit>]) -> Vec<Lit> {
        let [.., before, after] = frames else { return Vec::new() };
        (0..self.width).map(|bit| aig.differ(before[bit], after[bit])).collect()
    }

    /// Whether the sources change in every cycle.
    pub(in crate::cdc) fn never_rests(&self) -> bool {
        if let [before, after] = &self.sample(1)[..]
            && (0..self.width).fold(0, |moves, bit| moves | before[bit] ^ after[bit]) != !0
        {
            return false;
        }
        let (mut aig, frames) = self.unroll_from_any(1);
        let changes = self.changes(&mut aig, &frames);
        let moves = aig.any(changes);
        self.design.solver.never(&aig, !moves)
    }

    /// Whether random runs show a step of several bits, and whether each tested bit going each way alone.
    fn sampled_steps(&self) -> [bool; 2] {
        let (mut is_running, mut has_several) = ([0u64; 2], false);
        let mut alone = vec![[false; 2]; self.width.min(TESTED_BITS)];
        for pair in self.sample(SAMPLED_CYCLES).windows(2) {
            let change = |bit: usize| pair[0][bit] ^ pair[1][bit];
            let count =
                |[any, several]: [u64; 2], bit| [any | change(bit), several | any & change(bit)];
            let [any, several] = (0..self.width).fold([0; 2], count);
            // The proofs cover a run from the second cycle after its first change.
            let counts = is_running[1];
            is_running = [is_running[0] | any, is_running[0]];
            has_several |= several & counts != 0;
            for (bit, [falls, rises]) in alone.iter_mut().enumerate() {
                let lanes = change(bit) & !several & counts;
                *falls |= lanes & pair[0][bit] != 0;
                *rises |= lanes & pair[1][bit] != 0;
            }
        }
        [has_several, alone.iter().all(|it| *it == [true; 2])]
    }

    /// What two cycles from any state prove. The first leaves the registers as the logic would.
    pub(in crate::cdc) fn plain_steps(&self) -> Steps {
        if self.sampled_steps() == [true; 2] {
            return Steps::Unknown;
        }
        let (aig, frames) = self.unroll_from_any(2);
        self.steps_in(aig, &frames)
    }

    /// The same, but where that settles nothing it goes on to look for an invariant.
    pub(in crate::cdc) fn steps(&self) -> Steps {
        match self.plain_steps() {
            Steps::Unknown if self.sampled_steps() != [true; 2] => {
                self.invariant().map_or(Steps::Unknown, |invariant| {
                    let mut aig = Aig::default();
                    let start = invariant.member(&mut aig);
                    let frames = self.unroll(&mut aig, start, 2);
                    self.steps_in(aig, &frames)
                })
            }
            steps => steps,
        }
    }

    pub(in crate::cdc) fn steps_by_one_bit(&self) -> bool {
        !self.sampled_steps()[0] && self.steps() == Steps::OneBit
    }

    fn steps_in(&self, mut aig: Aig, frames: &[Vec<Lit>]) -> Steps {
        let solver = &self.design.solver;
        let changes = self.changes(&mut aig, frames);
        let several = aig.at_least(2, &changes);
        if solver.never(&aig, several) {
            return Steps::OneBit;
        }
        for (bit, value) in [true, false]
            .into_iter()
            .flat_map(|value| (0..self.width.min(TESTED_BITS)).map(move |bit| (bit, value)))
        {
            let takes = aig.and(changes[bit], frames[2][bit].inverted_if(!value));
            let alone = aig.and(takes, !several);
            if solver.never(&aig, alone) && solver.can(&aig, takes) {
                return Steps::NeverAlone(self.states[bit], value);
            }
        }
        Steps::Unknown
    }

    /// The XOR relations that hold from the sources' first change on, such as those between a count
    /// and its Gray code. Each state that escapes the set so far widens it.
    fn invariant(&self) -> Option<AffineSet> {
        let mut set = AffineSet::empty(self.states.len());
        for is_first_change in [true, false] {
            loop {
                let mut aig = Aig::default();
                let start = if is_first_change {
                    aig.variables(self.states.len())
                } else {
                    set.member(&mut aig)
                };
                let frames = self.unroll(&mut aig, start, 1);
                let changes =
                    if is_first_change { self.changes(&mut aig, &frames) } else { vec![Lit::TRUE] };
                let conditions = [aig.any(changes), !set.contains(&mut aig, &frames[1])];
                let escapes = aig.all(conditions);
                let ones = match self.design.solver.satisfy(&aig, escapes) {
                    Answer::Yes(ones) => ones,
                    Answer::No => break,
                    Answer::Unknown => return None,
                };
                // The first lane is the state that was found, and the others are random tries.
                let cone = aig.cone(&[&frames[1][..], &[escapes]].concat(), |_| true);
                let values = cone.simulate(|at| {
                    self.design.solver.random() & !1 | u64::from(ones.contains(&cone.inputs[at]))
                });
                let (escaped, bits) = values.split_last()?;
                for lane in (0..64).filter(|lane| escaped >> lane & 1 == 1) {
                    set.insert(
                        bits.iter()
                            .rev()
                            .fold(0, |state, bit| state << 1 | u128::from(bit >> lane & 1)),
                    );
                }
            }
        }
        Some(set)
    }

    /// Whether the first source can stay at `level` for fewer than `cycles`, and whether for that
    /// many. A "no" is proved.
    pub(in crate::cdc) fn pulses(&self, level: bool, cycles: usize) -> [bool; 2] {
        // What ends a single register's pulse can pass for its reset, so few resets are trusted.
        let resets_all = |reset: &&Lit| {
            let (forced, circuit) = (self.design.forced_by(**reset), &self.design.circuit);
            let is_forced =
                |it: &Node| circuit.register_at(*it).is_some_and(|id| forced.contains(&id));
            self.states.len() > 2 && self.states.iter().all(is_forced)
        };
        [false, true].map(|is_long| {
            let resets =
                self.resets.iter().filter(|it| !is_long && resets_all(it)).copied().collect();
            let machine = Machine { resets, ..self.clone() };
            let runs = Vec::from_iter(
                machine.sample(cycles + 1).iter().map(|it| if level { it[0] } else { !it[0] }),
            );
            let lasts = runs[2..].iter().fold(!0, |all, lanes| all & lanes);
            if !runs[1] & runs[2] & if is_long { lasts } else { !lasts } != 0 {
                return true;
            }
            let (mut aig, frames) = machine.unroll_from_any(cycles + 1);
            let is_at = |frame: &Vec<Lit>| frame[0].inverted_if(!level);
            let lasts = aig.all(frames[2..].iter().map(is_at));
            let goal =
                aig.all([!is_at(&frames[1]), is_at(&frames[2]), lasts.inverted_if(!is_long)]);
            !self.design.solver.never(&aig, goal)
        })
    }
}
