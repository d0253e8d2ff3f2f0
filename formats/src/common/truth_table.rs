//! Builds the truth table of an expression, for every format that has expressions.
//!
//! Each format keeps a tree of its own, and evaluates it on [`Rows`]: 64 rows of the table at once.
//! As in [`TruthTable`], bit i of a row's number is the level of input i.

use std::ops::{BitAnd, BitOr, BitXor, Not};

use netsim_cells::{Function, Logic, TruthTable};
use smallvec::SmallVec;

/// A table with at most this many inputs fits in one [`Block`].
pub(crate) const BLOCK_INPUTS: usize = 6;
const BLOCK_ROWS: usize = 1 << BLOCK_INPUTS;

/// The table of the expression that `evaluate` computes, or `None` if there are too many inputs.
pub(crate) fn tabulate(
    inputs: usize,
    mut evaluate: impl FnMut(Block) -> Rows,
) -> Option<TruthTable> {
    if inputs > TruthTable::MAX_INPUTS {
        return None;
    }
    let first_rows = (0..1 << inputs).step_by(BLOCK_ROWS);
    let blocks: SmallVec<[Rows; 1]> =
        first_rows.map(|first_row| evaluate(Block { first_row, ..Block::first(inputs) })).collect();
    TruthTable::from_fn(inputs, |row| blocks[row / BLOCK_ROWS].get(row % BLOCK_ROWS))
}

/// The level of a signal in each row of a block, the first row in the lowest bit. Bits beyond the
/// block's last row mean nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Rows(u64);

impl Rows {
    pub(crate) fn constant(level: bool) -> Rows {
        Rows(if level { u64::MAX } else { 0 })
    }

    pub(crate) fn get(self, row: usize) -> bool {
        self.0 >> row & 1 == 1
    }

    pub(crate) fn inverted_if(self, invert: bool) -> Rows {
        self ^ Rows::constant(invert)
    }

    /// `self ? high : low`.
    pub(crate) fn select(self, low: Rows, high: Rows) -> Rows {
        !self & low | self & high
    }
}

impl Not for Rows {
    type Output = Rows;

    fn not(self) -> Rows {
        Rows(!self.0)
    }
}

impl BitAnd for Rows {
    type Output = Rows;

    fn bitand(self, other: Rows) -> Rows {
        Rows(self.0 & other.0)
    }
}

impl BitOr for Rows {
    type Output = Rows;

    fn bitor(self, other: Rows) -> Rows {
        Rows(self.0 | other.0)
    }
}

impl BitXor for Rows {
    type Output = Rows;

    fn bitxor(self, other: Rows) -> Rows {
        Rows(self.0 ^ other.0)
    }
}

/// An associative operator.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    And,
    Or,
    Xor,
}

impl Operator {
    /// Its result for any number of operands, even none.
    pub(crate) fn apply(self, operands: impl IntoIterator<Item = Rows>) -> Rows {
        let operands = operands.into_iter();
        match self {
            Operator::And => operands.fold(Rows::constant(true), Rows::bitand),
            Operator::Or => operands.fold(Rows::constant(false), Rows::bitor),
            Operator::Xor => operands.fold(Rows::constant(false), Rows::bitxor),
        }
    }

    /// The gate that computes it, or its inverse.
    pub(crate) fn function(self, inverted: bool) -> Function {
        match (self, inverted) {
            (Operator::And, false) => Function::And,
            (Operator::And, true) => Function::Nand,
            (Operator::Or, false) => Function::Or,
            (Operator::Or, true) => Function::Nor,
            (Operator::Xor, false) => Function::Xor,
            (Operator::Xor, true) => Function::Xnor,
        }
    }
}

/// Up to 64 consecutive rows of a table.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Block {
    first_row: usize,
    length: usize,
}

impl Block {
    /// The first block of a table. Up to [`BLOCK_INPUTS`] inputs, that is the whole table.
    pub(crate) fn first(inputs: usize) -> Block {
        Block { first_row: 0, length: 1 << inputs.min(BLOCK_INPUTS) }
    }

    /// The levels of one input of the table.
    pub(crate) fn input(self, index: usize) -> Rows {
        const ALTERNATING: [u64; BLOCK_INPUTS] = [
            0xaaaa_aaaa_aaaa_aaaa,
            0xcccc_cccc_cccc_cccc,
            0xf0f0_f0f0_f0f0_f0f0,
            0xff00_ff00_ff00_ff00,
            0xffff_0000_ffff_0000,
            0xffff_ffff_0000_0000,
        ];
        match ALTERNATING.get(index) {
            Some(levels) => Rows(*levels),
            None => Rows::constant(self.first_row >> index & 1 == 1),
        }
    }

    /// The output of any gate, given the levels of its pins.
    pub(crate) fn gate(self, function: &Function, pins: &[Rows]) -> Rows {
        self.row_by_row(|row| {
            let levels: SmallVec<[Logic; 16]> =
                pins.iter().map(|pin| pin.get(row).into()).collect();
            function.eval(&levels) == Logic::One
        })
    }

    /// A signal whose level is worked out for each row, counted from the start of the block.
    pub(crate) fn row_by_row(self, level: impl Fn(usize) -> bool) -> Rows {
        Rows((0..self.length).fold(0, |rows, row| rows | u64::from(level(row)) << row))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_table_of_any_size_has_the_rows_that_evaluating_each_would_give() {
        for inputs in 2..=TruthTable::MAX_INPUTS {
            let table = tabulate(inputs, |block| {
                let pins: Vec<Rows> = (0..inputs).map(|input| block.input(input)).collect();
                let two_or_more = block.gate(&Function::Threshold(2), &pins[1..]);
                pins[inputs - 1].select(two_or_more, !Operator::Xor.apply(pins.iter().copied()))
            });
            let expected = |row: usize| match row >> (inputs - 1) {
                0 => (row >> 1).count_ones() >= 2,
                _ => row.count_ones().is_multiple_of(2),
            };
            assert_eq!(table, TruthTable::from_fn(inputs, expected), "{inputs} inputs");
        }
        assert_eq!(tabulate(TruthTable::MAX_INPUTS + 1, |block| block.input(0)), None);
    }
}
