//! Boolean formulas over the pins of a cell, as Liberty and SDF write them.

use std::ops::{BitAnd, BitOr, Not};

use netsim_cells::TruthTable;

use super::module::Net;
use super::truth_table::{Operator, Rows, tabulate};
use crate::limits::MAX_NESTING;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Formula {
    Constant(bool),
    Net(Net),
    Not(Box<Formula>),
    Chain(Operator, Vec<Formula>),
}

impl Not for Formula {
    type Output = Formula;

    fn not(self) -> Formula {
        match self {
            Formula::Constant(value) => Formula::Constant(!value),
            Formula::Not(inner) => *inner,
            other => Formula::Not(Box::new(other)),
        }
    }
}

impl BitAnd for Formula {
    type Output = Formula;

    fn bitand(self, other: Formula) -> Formula {
        self.join(Operator::And, other)
    }
}

impl BitOr for Formula {
    type Output = Formula;

    fn bitor(self, other: Formula) -> Formula {
        self.join(Operator::Or, other)
    }
}

impl Formula {
    pub(crate) const FALSE: Formula = Formula::Constant(false);

    pub(crate) fn join(self, operator: Operator, other: Formula) -> Formula {
        match self {
            Formula::Chain(own, mut operands) if own == operator => {
                operands.push(other);
                Formula::Chain(operator, operands)
            }
            first => Formula::Chain(operator, vec![first, other]),
        }
    }

    pub(crate) fn inverted_if(self, invert: bool) -> Formula {
        if invert { !self } else { self }
    }

    /// `self ? high : low`.
    pub(crate) fn select(self, low: Formula, high: Formula) -> Formula {
        !self.clone() & low | self & high
    }

    /// The sum of products over `nets` that is 1 in exactly the rows for which `holds` is true.
    pub(crate) fn from_rows(nets: &[Formula], holds: impl Fn(usize) -> bool) -> Formula {
        let product = |row: usize| {
            let literals =
                nets.iter().enumerate().map(|(i, net)| net.clone().inverted_if(row >> i & 1 == 0));
            Formula::Chain(Operator::And, literals.collect())
        };
        Formula::Chain(
            Operator::Or,
            (0..1 << nets.len()).filter(|row| holds(*row)).map(product).collect(),
        )
    }

    /// Its levels in some rows of a table, given those of each net.
    pub(crate) fn rows(&self, rows_of: &impl Fn(Net) -> Rows) -> Rows {
        match self {
            Formula::Constant(level) => Rows::constant(*level),
            Formula::Net(net) => rows_of(*net),
            Formula::Not(inner) => !inner.rows(rows_of),
            Formula::Chain(operator, all) => {
                operator.apply(all.iter().map(|each| each.rows(rows_of)))
            }
        }
    }

    /// Its value when every net is at this level.
    pub(crate) fn value_when_all(&self, level: bool) -> bool {
        self.rows(&|_| Rows::constant(level)).get(0)
    }

    /// The nets that it names, sorted and each once.
    pub(crate) fn nets(&self) -> Vec<Net> {
        let (mut nets, mut open) = (Vec::new(), vec![self]);
        while let Some(formula) = open.pop() {
            match formula {
                Formula::Constant(_) => {}
                Formula::Net(net) => nets.push(*net),
                Formula::Not(inner) => open.push(inner),
                Formula::Chain(_, all) => open.extend(all),
            }
        }
        nets.sort_unstable();
        nets.dedup();
        nets
    }

    /// Its truth table over `nets`, with any other net at 0. It is `None` if they are too many for
    /// a table.
    pub(crate) fn table(&self, nets: &[Net]) -> Option<TruthTable> {
        tabulate(nets.len(), |block| {
            self.rows(&|net| {
                let input = nets.iter().position(|each| *each == net);
                input.map_or(Rows::constant(false), |input| block.input(input))
            })
        })
    }

    /// The nets that its value depends on. If it names too many for a table, all of them.
    pub(crate) fn support(&self) -> Vec<Net> {
        let nets = self.nets();
        let Some(table) = self.table(&nets) else { return nets };
        let matters =
            |i: &usize| (0..1 << nets.len()).any(|row| table.row(row) != table.row(row ^ 1 << i));
        (0..nets.len()).filter(matters).map(|i| nets[i]).collect()
    }
}

/// How a format writes formulas.
pub(crate) struct Dialect {
    /// The binary operators, from the loosest to the tightest. `""` is two operands side by side.
    levels: &'static [&'static [&'static str]],
}

impl Dialect {
    pub(crate) const LIBERTY: Dialect =
        Dialect { levels: &[&["||", "|", "+"], &["&&", "&", "*", ""], &["^"]] };
    pub(crate) const SDF: Dialect = Dialect {
        levels: &[
            &["||"],
            &["&&"],
            &["|"],
            &["^~", "~^", "^"],
            &["&"],
            &["===", "!==", "==", "!="],
        ],
    };
}

/// A formula, or what is wrong with its text.
pub(crate) type Parsed = Result<Formula, String>;

/// The longest formula, in bytes. It bounds the time that tabulating one takes.
const MAX_FORMULA_BYTES: usize = 8192;

struct Parser<'a> {
    rest: &'a str,
    dialect: &'a Dialect,
    resolve: &'a mut dyn FnMut(&str) -> Parsed,
}

/// Parses a formula, in which `resolve` says what each name stands for.
pub(crate) fn parse(
    text: &str,
    dialect: &Dialect,
    resolve: &mut dyn FnMut(&str) -> Parsed,
) -> Parsed {
    if text.len() > MAX_FORMULA_BYTES {
        return Err(format!("it is longer than the limit of {MAX_FORMULA_BYTES} bytes"));
    }
    let mut parser = Parser { rest: text, dialect, resolve };
    let formula = parser.binary(0, 0)?;
    match parser.rest.trim() {
        "" => Ok(formula),
        rest => Err(format!("expected an operator before `{rest}`")),
    }
}

fn is_name_char(c: char) -> bool {
    c.is_alphanumeric() || "_$[].".contains(c)
}

impl Parser<'_> {
    fn eat(&mut self, mark: &str) -> bool {
        // A backslash continues a line in Liberty.
        self.rest = self.rest.trim_start_matches(|c: char| c.is_whitespace() || c == '\\');
        let Some(after) = self.rest.strip_prefix(mark) else { return false };
        let fits = match mark {
            "" => after.starts_with(|c| is_name_char(c) || c == '(' || c == '!'),
            "&" | "|" => !after.starts_with(mark),
            _ => true,
        };
        if fits {
            self.rest = after;
        }
        fits
    }

    fn binary(&mut self, level: usize, depth: usize) -> Parsed {
        let Some(marks) = self.dialect.levels.get(level) else { return self.unary(depth) };
        let mut formula = self.binary(level + 1, depth)?;
        while let Some(mark) = marks.iter().find(|mark| self.eat(mark)) {
            let right = self.binary(level + 1, depth)?;
            formula = match *mark {
                "||" | "|" | "+" => formula | right,
                "&&" | "&" | "*" | "" => formula & right,
                "^" | "!=" | "!==" => formula.join(Operator::Xor, right),
                _ => formula.join(Operator::Xor, !right),
            };
        }
        Ok(formula)
    }

    fn unary(&mut self, depth: usize) -> Parsed {
        if depth > MAX_NESTING {
            return Err(format!("it nests deeper than the limit of {MAX_NESTING}"));
        }
        if self.eat("!") || self.eat("~") {
            return Ok(!self.unary(depth + 1)?);
        }
        let mut formula = if self.eat("(") {
            let inner = self.binary(0, depth + 1)?;
            self.eat(")").then_some(inner).ok_or("a `)` is missing")?
        } else {
            self.atom()?
        };
        while self.eat("'") {
            formula = !formula;
        }
        Ok(formula)
    }

    fn atom(&mut self) -> Parsed {
        let constants = ["1'b0", "1'b1", "1'B0", "1'B1", "'b0", "'b1", "'B0", "'B1"];
        if let Some(constant) = constants.iter().find(|constant| self.eat(constant)) {
            return Ok(Formula::Constant(constant.ends_with('1')));
        }
        let length = self.rest.find(|c| !is_name_char(c)).unwrap_or(self.rest.len());
        let (word, rest) = self.rest.split_at(length);
        self.rest = rest;
        match word {
            "" => Err("an operand is missing".to_owned()),
            "0" | "1" => Ok(Formula::Constant(word == "1")),
            name => (self.resolve)(name),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The rows of a formula over A, B and C, as a bit mask.
    fn rows(text: &str, dialect: &Dialect) -> u8 {
        let mut resolve = |name: &str| Ok(Formula::Net("ABC".find(name).unwrap() as Net));
        let table = parse(text, dialect, &mut resolve).unwrap().table(&[0, 1, 2]).unwrap();
        (0..8).fold(0, |rows, row| rows | u8::from(table.row(row)) << row)
    }

    const A: u8 = 0b1010_1010;
    const B: u8 = 0b1100_1100;
    const C: u8 = 0b1111_0000;

    #[test]
    fn liberty_binds_xor_tighter_than_and() {
        assert_eq!(rows("A*B^C", &Dialect::LIBERTY), A & (B ^ C));
        assert_eq!(rows("A B' + (A+B)'C", &Dialect::LIBERTY), A & !B | !(A | B) & C);
        assert_eq!(rows("A !B | 0", &Dialect::LIBERTY), A & !B);
    }

    #[test]
    fn sdf_binds_as_verilog_does() {
        assert_eq!(rows("A&B^C", &Dialect::SDF), (A & B) ^ C);
        assert_eq!(rows("A==1'b0&&B===1'b1||~C", &Dialect::SDF), !A & B | !C);
        assert_eq!(rows("A != B & C == 'b1", &Dialect::SDF), (A ^ B) & C);
    }
}
