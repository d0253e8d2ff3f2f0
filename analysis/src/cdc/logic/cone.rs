//! The logic behind a few nodes, cut out so that it can be simulated and copied.

use std::ops::{BitAnd, Not};

use rustc_hash::FxHashMap;

use super::{Aig, Lit, Node};

/// A part of an [`Aig`]. Its methods refer to an input by its position in `inputs`.
#[derive(Clone, Debug)]
pub(in crate::cdc) struct Cone {
    /// The variables that it reads and the nodes at which it was cut, in order.
    pub(in crate::cdc) inputs: Vec<Node>,
    /// These number the constant, then the inputs, then the ANDs.
    pub(super) ands: Vec<[Lit; 2]>,
    pub(super) roots: Vec<Lit>,
}

/// 64 values side by side, each of which is 0, 1 or neither.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(in crate::cdc) struct Ternary {
    pub(in crate::cdc) zero: u64,
    pub(in crate::cdc) one: u64,
}

impl Ternary {
    pub(in crate::cdc) const UNKNOWN: Ternary = Ternary { zero: 0, one: 0 };
    pub(in crate::cdc) const ZERO: Ternary = Ternary { zero: !0, one: 0 };
    /// Whichever is wanted. An output then tells to which values such inputs can force it.
    pub(in crate::cdc) const EITHER: Ternary = Ternary { zero: !0, one: !0 };

    pub(in crate::cdc) fn of(value: Option<bool>) -> Ternary {
        value.map_or(Ternary::UNKNOWN, |is_one| if is_one { !Ternary::ZERO } else { Ternary::ZERO })
    }
}

impl Not for Ternary {
    type Output = Ternary;

    fn not(self) -> Ternary {
        Ternary { zero: self.one, one: self.zero }
    }
}

impl BitAnd for Ternary {
    type Output = Ternary;

    fn bitand(self, other: Ternary) -> Ternary {
        Ternary { zero: self.zero | other.zero, one: self.one & other.one }
    }
}

impl Aig {
    /// The logic behind `roots`. `enters` is asked once of each AND, the nearest first, and one that
    /// it refuses becomes an input.
    pub(in crate::cdc) fn cone(&self, roots: &[Lit], mut enters: impl FnMut(Node) -> bool) -> Cone {
        let mut numbers = FxHashMap::from_iter([(0, 0)]);
        let (mut inputs, mut inner, mut open) = (Vec::new(), Vec::new(), Vec::new());
        let mut visit = |lit: Lit, open: &mut Vec<Node>| {
            open.extend(numbers.insert(lit.node(), 0).is_none().then_some(lit.node()));
        };
        roots.iter().for_each(|root| visit(*root, &mut open));
        while let Some(node) = open.get(inputs.len() + inner.len()).copied() {
            match self.operands(node).filter(|_| enters(node)) {
                Some(operands) => {
                    inner.push((node, operands));
                    operands.into_iter().for_each(|operand| visit(operand, &mut open));
                }
                None => inputs.push(node),
            }
        }
        inputs.sort_unstable();
        inner.sort_unstable();
        numbers.extend(inputs.iter().chain(inner.iter().map(|(node, _)| node)).copied().zip(1..));
        let renumber = |lit: Lit| Lit::of(numbers[&lit.node()]).inverted_if(lit.is_inverted());
        let ands = inner.iter().map(|(_, operands)| operands.map(renumber)).collect();
        Cone { inputs, ands, roots: roots.iter().copied().map(renumber).collect() }
    }

    /// The nearest `most` ANDs behind `roots`.
    pub(in crate::cdc) fn near(&self, roots: &[Lit], most: usize) -> Cone {
        let mut left = 0..most;
        self.cone(roots, |_| left.next().is_some())
    }
}

impl Cone {
    pub(in crate::cdc) fn len(&self) -> usize {
        self.inputs.len() + self.ands.len()
    }

    pub(in crate::cdc) fn position(&self, node: Node) -> Option<usize> {
        self.inputs.binary_search(&node).ok()
    }

    fn evaluate<T: Copy + Not<Output = T>>(
        &self,
        zero: T,
        input: impl FnMut(usize) -> T,
        mut and: impl FnMut(T, T) -> T,
    ) -> Vec<T> {
        let mut values = Vec::with_capacity(1 + self.len());
        values.push(zero);
        values.extend((0..self.inputs.len()).map(input));
        for [a, b] in &self.ands {
            values.push(and(a.read(&values), b.read(&values)));
        }
        self.roots.iter().map(|root| root.read(&values)).collect()
    }

    /// The roots, for 64 patterns side by side.
    pub(in crate::cdc) fn simulate(&self, input: impl FnMut(usize) -> u64) -> Vec<u64> {
        self.evaluate(0, input, u64::bitand)
    }

    pub(in crate::cdc) fn ternary(&self, input: impl FnMut(usize) -> Ternary) -> Vec<Ternary> {
        self.evaluate(Ternary::ZERO, input, Ternary::bitand)
    }

    /// Builds the roots again in another graph, over other inputs.
    pub(in crate::cdc) fn copy(&self, aig: &mut Aig, input: impl FnMut(usize) -> Lit) -> Vec<Lit> {
        self.evaluate(Lit::FALSE, input, |a, b| aig.and(a, b))
    }

    /// The first root for each pair of values of two inputs, as `[a][b]`. `others` has all inputs.
    pub(in crate::cdc) fn cofactors(
        &self,
        aig: &mut Aig,
        others: &[Lit],
        pair: [Option<usize>; 2],
    ) -> [[Lit; 2]; 2] {
        [false, true].map(|a| {
            [false, true].map(|b| {
                let value = |input| match pair.iter().position(|each| *each == Some(input)) {
                    Some(which) => Lit::constant([a, b][which]),
                    None => others[input],
                };
                self.copy(aig, value)[0]
            })
        })
    }
}

impl Aig {
    /// Given [`Cone::cofactors`], when the output depends on both inputs of the pair. A multiplexer
    /// never does.
    pub(in crate::cdc) fn both_matter(&mut self, [[f00, f01], [f10, f11]]: [[Lit; 2]; 2]) -> Lit {
        let matters = [[(f00, f10), (f01, f11)], [(f00, f01), (f10, f11)]].map(|pairs| {
            let differences = pairs.map(|(a, b)| self.differ(a, b));
            self.any(differences)
        });
        self.all(matters)
    }
}
