//! Turns the functions of gates into and-inverter graphs.

use netsim_cells::Function;

use super::{Aig, Lit};

/// A product term: the inputs that it needs at 0, and those that it needs at 1, as bits.
type Cube = [u16; 2];

impl Aig {
    pub(in crate::cdc) fn gate(&mut self, function: &Function, pins: &[Lit]) -> Lit {
        let each = pins.iter().copied();
        match function {
            Function::Buf | Function::And => self.all(each),
            Function::Not | Function::Nand => !self.all(each),
            Function::Or => self.any(each),
            Function::Nor => !self.any(each),
            Function::Xor | Function::Xnor => {
                each.fold(Lit::constant(*function == Function::Xnor), |sum, pin| self.xor(sum, pin))
            }
            Function::Mux => self.mux(pins[0], pins[1], pins[2]),
            Function::Threshold(needed) => self.at_least(*needed as usize, pins),
            Function::Table(table) => self.table(|row| table.row(row), pins),
            other => unreachable!("no and-inverter graph for {other:?}"),
        }
    }

    /// A truth table as a sum of products, or as the inverse of one if that is shorter.
    pub(in crate::cdc) fn table(&mut self, row: impl Fn(usize) -> bool, pins: &[Lit]) -> Lit {
        // With tied pins left in, a product that they make redundant would stay.
        let ones = (0..pins.len()).filter(|pin| pins[*pin] == Lit::TRUE);
        let ones: usize = ones.map(|pin| 1 << pin).sum();
        let open: Vec<usize> = (0..pins.len()).filter(|pin| !pins[*pin].is_constant()).collect();
        let spread = |short: usize| {
            open.iter().enumerate().fold(ones, |row, (bit, pin)| row | (short >> bit & 1) << pin)
        };
        let covers = [false, true].map(|inverts| {
            let rows = Vec::from_iter((0..1 << open.len()).map(|at| row(spread(at)) != inverts));
            let mut cubes = Vec::new();
            cover(&rows, &rows, [0, 0], &mut cubes);
            (cubes, inverts)
        });
        let size = |cubes: &[Cube]| cubes.iter().flatten().map(|it| it.count_ones()).sum::<u32>();
        let (cubes, inverts) = &covers[usize::from(size(&covers[1].0) < size(&covers[0].0))];
        let mut sum = Lit::FALSE;
        for [zeros, ones] in cubes {
            let used = (0..open.len()).filter(|bit| (zeros | ones) >> bit & 1 == 1);
            let product =
                self.all(used.map(|bit| pins[open[bit]].inverted_if(zeros >> bit & 1 == 1)));
            sum = self.or(sum, product);
        }
        sum.inverted_if(*inverts)
    }
}

/// Minato and Morreale's irredundant cover of the rows in `must`, within those in `may`. It adds
/// the cubes, each under `prefix`, and returns the rows that they cover.
fn cover(must: &[bool], may: &[bool], prefix: Cube, cubes: &mut Vec<Cube>) -> Vec<bool> {
    if !must.contains(&true) {
        return must.to_vec();
    }
    if !may.contains(&false) {
        cubes.push(prefix);
        return may.to_vec();
    }
    let pairwise = |a: &[bool], b: &[bool], join: fn(bool, bool) -> bool| {
        Vec::from_iter(a.iter().zip(b).map(|(a, b)| join(*a, *b)))
    };
    let without = |a: &[bool], b: &[bool]| pairwise(a, b, |a, b| a && !b);
    let either = |a: &[bool], b: &[bool]| pairwise(a, b, |a, b| a || b);
    let half = must.len() / 2;
    let ((must_0, must_1), (may_0, may_1)) = (must.split_at(half), may.split_at(half));
    let low = cover(&without(must_0, may_1), may_0, [prefix[0] | half as u16, prefix[1]], cubes);
    let high = cover(&without(must_1, may_0), may_1, [prefix[0], prefix[1] | half as u16], cubes);
    let rest = either(&without(must_0, &low), &without(must_1, &high));
    let both = cover(&rest, &pairwise(may_0, may_1, |a, b| a && b), prefix, cubes);
    [either(&low, &both), either(&high, &both)].concat()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_table_of_three_inputs_keeps_its_rows() {
        for rows in 0..=255u64 {
            let mut aig = Aig::default();
            let pins = aig.variables(3);
            let output = aig.table(|row| rows >> row & 1 == 1, &pins);
            let cone = aig.cone(&[output], |_| true);
            let found = cone.simulate(|input| [0xaa, 0xcc, 0xf0][cone.inputs[input] - 1]);
            assert_eq!(found[0] & 0xff, rows);
        }
    }
}
