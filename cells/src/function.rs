//! Combinational functions over 0, 1, X and M.

use std::sync::Arc;

use crate::Logic;

/// A Boolean function of up to [`TruthTable::MAX_INPUTS`] inputs. Bit i of a row number is input i.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct TruthTable {
    inputs: u8,
    rows: Arc<[u64]>,
}

impl TruthTable {
    /// The most inputs that a table can have.
    pub const MAX_INPUTS: usize = 12;

    /// The table that holds `output(row)` in each row, or `None` if there are too many inputs.
    pub fn from_fn(inputs: usize, mut output: impl FnMut(usize) -> bool) -> Option<TruthTable> {
        if inputs > TruthTable::MAX_INPUTS {
            return None;
        }
        let mut rows = vec![0; (1usize << inputs).div_ceil(64)];
        for row in 0..1 << inputs {
            rows[row / 64] |= u64::from(output(row)) << (row % 64);
        }
        Some(TruthTable { inputs: inputs as u8, rows: rows.into() })
    }

    /// The number of inputs.
    pub fn inputs(&self) -> usize {
        usize::from(self.inputs)
    }

    /// The output in one row.
    pub fn row(&self, row: usize) -> bool {
        self.rows[row / 64] >> (row % 64) & 1 == 1
    }

    /// The output. It is 0 or 1 if it is the same whichever values the X and M inputs stand for.
    #[doc(hidden)]
    pub fn eval(&self, inputs: &[Logic]) -> Logic {
        TruthTable::eval_rows(|row| self.row(row), inputs)
    }

    /// As [`TruthTable::eval`], for a table that is stored elsewhere.
    pub(crate) fn eval_rows(row: impl Fn(usize) -> bool, inputs: &[Logic]) -> Logic {
        let (mut ones, mut open) = (0, 0);
        for (i, input) in inputs.iter().enumerate() {
            ones |= usize::from(*input == Logic::One) << i;
            open |= usize::from(!input.is_definite()) << i;
        }
        let first = row(ones);
        let mut assumed = open;
        while assumed != 0 {
            if row(ones | assumed) != first {
                return TruthTable::x_or_m(row, inputs, ones, open);
            }
            assumed = (assumed - 1) & open;
        }
        first.into()
    }

    /// An output that is neither 0 nor 1: X if it depends on some X input, and else M. `ones` has a
    /// bit for each input that is 1, and `open` for each that is X or M.
    fn x_or_m(row: impl Fn(usize) -> bool, inputs: &[Logic], ones: usize, open: usize) -> Logic {
        let unknown = (inputs.iter().enumerate())
            .fold(0, |mask, (i, input)| mask | usize::from(input.as_input() == Logic::X) << i);
        if unknown == open {
            return Logic::X;
        }
        let mut assumed = open;
        while assumed != 0 {
            if row(ones | assumed) != row(ones | assumed & !unknown) {
                return Logic::X;
            }
            assumed = (assumed - 1) & open;
        }
        Logic::M
    }
}

/// What a gate computes.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Function {
    /// Its one input.
    Buf,
    /// The inverse of its one input.
    Not,
    /// 1 if all inputs are.
    And,
    /// 0 if all inputs are 1.
    Nand,
    /// 1 if any input is.
    Or,
    /// 0 if any input is 1.
    Nor,
    /// 1 if an odd number of inputs are.
    Xor,
    /// 1 if an even number of inputs are.
    Xnor,
    /// Inputs are select, the data for select = 0, and the data for select = 1.
    Mux,
    /// 1 if at least this many inputs are.
    Threshold(u32),
    /// Any function.
    Table(TruthTable),
}

impl Function {
    /// The output. It is 0 or 1 if it is the same whichever values the X and M inputs stand for.
    #[doc(hidden)]
    pub fn eval(&self, inputs: &[Logic]) -> Logic {
        match self {
            Function::Buf => inputs[0].as_input(),
            Function::Not => !inputs[0],
            Function::And => at_least(inputs.len(), inputs),
            Function::Nand => !at_least(inputs.len(), inputs),
            Function::Or => at_least(1, inputs),
            Function::Nor => !at_least(1, inputs),
            Function::Xor => parity(inputs),
            Function::Xnor => !parity(inputs),
            Function::Mux => mux(inputs[0], inputs[1].as_input(), inputs[2].as_input()),
            Function::Threshold(k) => at_least(*k as usize, inputs),
            Function::Table(table) => table.eval(inputs),
        }
    }

    /// The number of inputs, if the function fixes it.
    #[doc(hidden)]
    pub fn arity(&self) -> Option<usize> {
        match self {
            Function::Buf | Function::Not => Some(1),
            Function::Mux => Some(3),
            Function::Table(table) => Some(table.inputs()),
            _ => None,
        }
    }

    /// The name that the `.net` language gives it.
    #[doc(hidden)]
    pub fn name(&self) -> &'static str {
        match self {
            Function::Buf => "buf",
            Function::Not => "not",
            Function::And => "and",
            Function::Nand => "nand",
            Function::Or => "or",
            Function::Nor => "nor",
            Function::Xor => "xor",
            Function::Xnor => "xnor",
            Function::Mux => "mux",
            Function::Threshold(_) => "threshold",
            Function::Table(_) => "table",
        }
    }
}

/// The value of an output that these inputs leave undecided: X if any of them is X or Z, else M.
pub(crate) fn x_or_m(inputs: &[Logic]) -> Logic {
    let unknown = inputs.iter().any(|input| input.as_input() == Logic::X);
    if unknown { Logic::X } else { Logic::M }
}

fn at_least(needed: usize, inputs: &[Logic]) -> Logic {
    let ones = inputs.iter().filter(|input| **input == Logic::One).count();
    let zeros = inputs.iter().filter(|input| **input == Logic::Zero).count();
    if ones >= needed {
        Logic::One
    } else if inputs.len() - zeros < needed {
        Logic::Zero
    } else {
        x_or_m(inputs)
    }
}

fn parity(inputs: &[Logic]) -> Logic {
    let odd = inputs.iter().try_fold(false, |odd, input| Some(odd ^ input.to_bool()?));
    odd.map_or_else(|| x_or_m(inputs), Logic::from)
}

#[inline]
pub(crate) fn mux(select: Logic, low: Logic, high: Logic) -> Logic {
    match select.to_bool() {
        Some(false) => low,
        Some(true) => high,
        None if low == high && low.is_definite() => low,
        None => x_or_m(&[select, low, high]),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use Logic::{M, One, X, Z, Zero};

    #[test]
    fn a_masked_input_does_not_matter() {
        assert_eq!(Function::And.eval(&[Zero, M]), Zero);
        assert_eq!(Function::And.eval(&[One, M]), M);
        assert_eq!(Function::And.eval(&[X, M]), X);
        assert_eq!(Function::Or.eval(&[Z, Zero]), X);
        assert_eq!(Function::Mux.eval(&[M, One, One]), One);
        assert_eq!(Function::Mux.eval(&[Zero, M, X]), M);
        assert_eq!(Function::Threshold(2).eval(&[One, X, One]), One);
    }

    #[test]
    fn every_function_agrees_with_its_truth_table() {
        type Formula = fn(usize) -> bool;
        let formulas: [(Function, Formula); 8] = [
            (Function::And, |row| row == 7),
            (Function::Nand, |row| row != 7),
            (Function::Or, |row| row != 0),
            (Function::Nor, |row| row == 0),
            (Function::Xor, |row| row.count_ones() % 2 == 1),
            (Function::Xnor, |row| row.count_ones() % 2 == 0),
            (Function::Mux, |row| row >> (1 + (row & 1)) & 1 == 1),
            (Function::Threshold(2), |row| row.count_ones() >= 2),
        ];
        for (function, formula) in formulas {
            let table = TruthTable::from_fn(3, formula).unwrap();
            for codes in 0..64u8 {
                let inputs = [0, 2, 4].map(|shift| Logic::from_code(codes >> shift));
                assert_eq!(function.eval(&inputs), table.eval(&inputs), "{function:?} {inputs:?}");
            }
        }
    }
}
