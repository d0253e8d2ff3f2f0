//! Boolean functions as and-inverter graphs, so that no rule depends on how a design was mapped.

mod cone;
mod effort;
mod gates;
mod solver;

use std::ops::Not;

use rustc_hash::FxHashMap;

pub(super) use cone::{Cone, Ternary};
pub(super) use effort::Effort;
pub(super) use solver::{Answer, Solver};

/// A position in an [`Aig`]. Every node comes after its operands, and node 0 is the constant 0.
pub(super) type Node = usize;

/// A node or its inverse.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Lit(u32);

impl Lit {
    pub(super) const FALSE: Lit = Lit(0);
    pub(super) const TRUE: Lit = Lit(1);

    pub(super) fn of(node: Node) -> Lit {
        Lit(2 * node as u32)
    }

    pub(super) fn constant(value: bool) -> Lit {
        Lit(value.into())
    }

    pub(super) fn node(self) -> Node {
        self.0 as usize / 2
    }

    pub(super) fn is_inverted(self) -> bool {
        self.0 & 1 == 1
    }

    pub(super) fn is_constant(self) -> bool {
        self.node() == 0
    }

    pub(super) fn inverted_if(self, inverts: bool) -> Lit {
        Lit(self.0 ^ u32::from(inverts))
    }

    /// Its value, given those of the nodes.
    pub(super) fn read<T: Copy + Not<Output = T>>(self, values: &[T]) -> T {
        if self.is_inverted() { !values[self.node()] } else { values[self.node()] }
    }
}

impl Not for Lit {
    type Output = Lit;

    fn not(self) -> Lit {
        self.inverted_if(true)
    }
}

/// An and-inverter graph. Buffers and inverters vanish in it, and constants propagate.
#[derive(Clone, Debug)]
pub(super) struct Aig {
    /// The operands of each AND. A variable has none.
    nodes: Vec<Option<[Lit; 2]>>,
    known: FxHashMap<[Lit; 2], Lit>,
}

impl Default for Aig {
    fn default() -> Aig {
        Aig { nodes: vec![None], known: FxHashMap::default() }
    }
}

impl Aig {
    pub(super) fn len(&self) -> usize {
        self.nodes.len()
    }

    pub(super) fn operands(&self, node: Node) -> Option<[Lit; 2]> {
        self.nodes[node]
    }

    pub(super) fn variable(&mut self) -> Lit {
        self.push(None)
    }

    pub(super) fn variables(&mut self, count: usize) -> Vec<Lit> {
        (0..count).map(|_| self.variable()).collect()
    }

    /// A node of its own with the value of `lit`, which is its first operand.
    pub(super) fn alias(&mut self, lit: Lit) -> Lit {
        self.push(Some([lit, Lit::TRUE]))
    }

    fn push(&mut self, operands: Option<[Lit; 2]>) -> Lit {
        self.nodes.push(operands);
        Lit::of(self.nodes.len() - 1)
    }

    /// `a & !a` stays a node, since with delays it is a pulse that can clock something.
    pub(super) fn and(&mut self, a: Lit, b: Lit) -> Lit {
        match [a.min(b), a.max(b)] {
            [Lit::FALSE, _] => Lit::FALSE,
            [Lit::TRUE, other] => other,
            _ if a == b => a,
            operands => self.known.get(&operands).copied().unwrap_or_else(|| {
                let lit = self.push(Some(operands));
                self.known.insert(operands, lit);
                lit
            }),
        }
    }

    pub(super) fn or(&mut self, a: Lit, b: Lit) -> Lit {
        !self.and(!a, !b)
    }

    pub(super) fn mux(&mut self, select: Lit, low: Lit, high: Lit) -> Lit {
        let (low, high) = (self.and(!select, low), self.and(select, high));
        self.or(low, high)
    }

    pub(super) fn xor(&mut self, a: Lit, b: Lit) -> Lit {
        self.mux(a, b, !b)
    }

    /// As [`Aig::xor`], for questions about settled values.
    pub(super) fn differ(&mut self, a: Lit, b: Lit) -> Lit {
        if a.node() == b.node() { Lit::constant(a != b) } else { self.xor(a, b) }
    }

    pub(super) fn all(&mut self, lits: impl IntoIterator<Item = Lit>) -> Lit {
        lits.into_iter().fold(Lit::TRUE, |all, lit| self.and(all, lit))
    }

    pub(super) fn any(&mut self, lits: impl IntoIterator<Item = Lit>) -> Lit {
        !self.all(lits.into_iter().map(Lit::not))
    }

    pub(super) fn at_least(&mut self, needed: usize, lits: &[Lit]) -> Lit {
        // `reached[k]` says that k of those so far are 1.
        let mut reached = vec![Lit::FALSE; needed.min(lits.len() + 1) + 1];
        reached[0] = Lit::TRUE;
        for lit in lits {
            for count in (1..reached.len()).rev() {
                let by_this = self.and(reached[count - 1], *lit);
                reached[count] = self.or(reached[count], by_this);
            }
        }
        reached[reached.len() - 1]
    }
}
