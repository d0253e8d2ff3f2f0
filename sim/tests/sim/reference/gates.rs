//! The section "Values".

use netsim_cells::Logic::{self, M, One, X, Z, Zero};
use netsim_cells::{Edge, Function, Primitive, TruthTable};

pub fn is_known(value: Logic) -> bool {
    value == Zero || value == One
}

pub fn level(high: bool) -> Logic {
    if high { One } else { Zero }
}

pub fn inverse(value: Logic) -> Logic {
    match value {
        Zero => One,
        One => Zero,
        M => M,
        X | Z => X,
    }
}

/// The direction of a change. One between X and M has none.
pub fn direction(before: Logic, after: Logic) -> Option<Edge> {
    match (before, after) {
        _ if before == after => None,
        (Zero, _) | (_, One) => Some(Edge::Rise),
        (One, _) | (_, Zero) => Some(Edge::Fall),
        _ => None,
    }
}

/// Every number whose bits are among those of `mask`.
fn subsets(mask: usize) -> impl Iterator<Item = usize> {
    std::iter::successors(Some(mask), move |subset| Some(subset.checked_sub(1)? & mask))
}

/// What `rule` gives, if that is the same for every reading of the X and M among `values`.
/// Otherwise X if an X can sway it, and M if not. Bit i of a reading stands for value i.
pub fn over_readings(values: &[Logic], rule: impl Fn(usize) -> bool) -> Logic {
    let mask =
        |wanted: Logic| (0..values.len()).filter(|i| values[*i] == wanted).map(|i| 1 << i).sum();
    let (ones, xs, ms): (usize, usize, usize) = (mask(One), mask(X), mask(M));
    if subsets(ms).any(|m| subsets(xs).any(|x| rule(ones | m | x) != rule(ones | m))) {
        X
    } else if subsets(ms).any(|m| rule(ones | m) != rule(ones)) {
        M
    } else {
        level(rule(ones))
    }
}

/// The first `N` bits of a reading.
pub fn bits<const N: usize>(reading: usize) -> [bool; N] {
    std::array::from_fn(|bit| reading >> bit & 1 == 1)
}

pub fn look_up(table: &TruthTable, pins: &[Logic]) -> Logic {
    over_readings(&pins[..table.inputs()], |row| table.row(row))
}

fn gate(function: &Function, pins: &[Logic]) -> Logic {
    over_readings(pins, |reading| {
        let ones = reading.count_ones() as usize;
        let [select, a, b] = bits(reading);
        match function {
            Function::And => ones == pins.len(),
            Function::Nand => ones != pins.len(),
            Function::Or | Function::Buf => ones > 0,
            Function::Nor | Function::Not => ones == 0,
            Function::Xor => ones % 2 == 1,
            Function::Xnor => ones % 2 != 1,
            Function::Mux => {
                if select {
                    b
                } else {
                    a
                }
            }
            Function::Threshold(least) => ones >= *least as usize,
            Function::Table(table) => table.row(reading),
            _ => unimplemented!("{function:?}"),
        }
    })
}

fn bus(pins: &[Logic]) -> Logic {
    let driven = |value| pins.contains(&value);
    match (driven(Zero), driven(One)) {
        _ if driven(X) => X,
        (true, true) => X,
        _ if driven(M) => M,
        (false, false) => Z,
        (_, high) => level(high),
    }
}

/// The output of a cell that stores nothing.
pub fn combinational(primitive: &Primitive, pins: &[Logic]) -> Option<Logic> {
    Some(match (primitive, pins) {
        (Primitive::Gate(function), _) => gate(function, pins),
        (Primitive::Tristate, [Zero, _]) => Z,
        (Primitive::Tristate, [One, data]) => *data,
        (Primitive::Tristate, [M, Zero | One | M]) => M,
        (Primitive::Tristate, _) => X,
        (Primitive::Bus, _) => bus(pins),
        _ => return None,
    })
}
