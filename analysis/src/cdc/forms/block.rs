//! The few registers behind a signal, cut out so that they can be stepped under chosen inputs.

use crate::cdc::circuit::RegisterId;
use crate::cdc::design::Design;
use crate::cdc::logic::{Aig, Cone, Lit, Node};

const MAX_REGISTERS: usize = 24;
const MAX_NODES: usize = 1_000;

pub(in crate::cdc) struct Block {
    /// The nearest come first.
    pub(in crate::cdc) registers: Vec<RegisterId>,
    /// Its roots are the signals, and then the next state of each register.
    cone: Cone,
    /// Where each register is among the inputs of the cone.
    positions: Vec<Option<usize>>,
}

impl Block {
    /// It goes back through the registers that `follows` accepts. All else is an input.
    pub(in crate::cdc) fn behind(
        design: &Design,
        signals: &[Lit],
        follows: impl Fn(RegisterId) -> bool,
    ) -> Block {
        let (circuit, mut registers) = (&design.circuit, Vec::new());
        loop {
            let next = registers.iter().map(|id| design.register(*id).next);
            let cone =
                circuit.aig.near(&Vec::from_iter(signals.iter().copied().chain(next)), MAX_NODES);
            let read = cone.inputs.iter().filter_map(|it| circuit.register_at(*it));
            let new = read.filter(|id| !registers.contains(id) && follows(*id));
            let new = Vec::from_iter(new.take(MAX_REGISTERS - registers.len()));
            if new.is_empty() {
                let positions =
                    registers.iter().map(|id| cone.position(design.register(*id).state));
                return Block { positions: positions.collect(), registers, cone };
            }
            registers.extend(new);
        }
    }

    /// What its logic reads, which includes its own registers. A *frame* has a value for each.
    pub(in crate::cdc) fn reads(&self) -> &[Node] {
        &self.cone.inputs
    }

    pub(in crate::cdc) fn position(&self, node: Node) -> Option<usize> {
        self.cone.position(node)
    }

    pub(in crate::cdc) fn size(&self) -> usize {
        self.cone.len()
    }

    /// The signals in the frame `now`. It puts the registers' next states into `then`.
    pub(in crate::cdc) fn step(&self, aig: &mut Aig, now: &[Lit], then: &mut [Lit]) -> Vec<Lit> {
        let mut signals = self.cone.copy(aig, |at| now[at]);
        let states = signals.split_off(signals.len() - self.registers.len());
        for (position, state) in self.positions.iter().zip(states) {
            position.inspect(|at| then[*at] = state);
        }
        signals
    }
}
