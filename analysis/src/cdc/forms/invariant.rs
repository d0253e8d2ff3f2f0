//! Sets of states that XOR relations between their bits describe.

use crate::cdc::logic::{Aig, Lit};

/// One state, XORed with any combination of some differences.
pub(super) struct AffineSet {
    width: usize,
    base: Option<u128>,
    /// Each with its pivot: a bit that it has, and that no other difference and not the base has.
    differences: Vec<(usize, u128)>,
}

impl AffineSet {
    pub(super) const MAX_BITS: usize = 128;

    pub(super) fn empty(width: usize) -> AffineSet {
        AffineSet { width, base: None, differences: Vec::new() }
    }

    /// Grows to the least such set that has this state too.
    pub(super) fn insert(&mut self, state: u128) {
        let base = self.base.get_or_insert(state);
        let reduce = |new: u128, (pivot, old): &(usize, u128)| {
            if new >> pivot & 1 == 1 { new ^ old } else { new }
        };
        let new = self.differences.iter().fold(state ^ *base, reduce);
        if let Some(pivot) = new.checked_ilog2() {
            let new = (pivot as usize, new);
            let others = self.differences.iter_mut().map(|(_, old)| old);
            others.chain([base]).for_each(|old| *old = reduce(*old, &new));
            self.differences.push(new);
        }
    }

    /// The member whose pivots have these values.
    fn with_pivots(&self, aig: &mut Aig, pivots: &[Lit]) -> Vec<Lit> {
        let bit = |bit: usize| {
            let terms =
                self.differences.iter().zip(pivots).filter(|((_, it), _)| it >> bit & 1 == 1);
            let base = Lit::constant(self.base.unwrap_or(0) >> bit & 1 == 1);
            terms.fold(base, |sum, (_, pivot)| aig.differ(sum, *pivot))
        };
        (0..self.width).map(bit).collect()
    }

    /// Any member, as a function of new variables.
    pub(super) fn member(&self, aig: &mut Aig) -> Vec<Lit> {
        let pivots = aig.variables(self.differences.len());
        self.with_pivots(aig, &pivots)
    }

    pub(super) fn contains(&self, aig: &mut Aig, state: &[Lit]) -> Lit {
        let pivots = Vec::from_iter(self.differences.iter().map(|(pivot, _)| state[*pivot]));
        let member = self.with_pivots(aig, &pivots);
        let matches = Vec::from_iter(state.iter().zip(member).map(|(a, b)| !aig.differ(*a, b)));
        aig.all(matches.into_iter().chain([Lit::constant(self.base.is_some())]))
    }
}
