//! Parses numbers, and does the arithmetic that ranges, delays and parameters need.

use netsim_cells::Logic;
use netsim_netlist::{Diagnostic, Span};

use crate::common::Result;
use crate::common::parameter::{Constant, INTEGER_BITS};
use crate::common::syntax::checked_width;

impl Constant {
    pub(super) fn decimal(text: &str) -> Option<Constant> {
        let digits = if text.contains('_') { &text.replace('_', "") } else { text };
        match digits.parse() {
            Ok(whole) => Some(Constant::Integer(whole)),
            Err(_) if digits.contains(['.', 'e', 'E']) => {
                digits.parse().ok().map(Constant::from_real)
            }
            Err(_) => None,
        }
    }

    /// Reads text such as `'hff`.
    pub(super) fn based(size: Option<i64>, text: &str, span: Span) -> Result<Constant> {
        let error = |message: &str| Diagnostic::error(message).at(span);
        let text = text[1..].to_ascii_lowercase().replace(['_', ' ', '\t'], "");
        let unsigned = text.strip_prefix('s');
        let (base, digits) = unsigned.unwrap_or(&text).split_at(1);
        checked_width(digits.len() as u64, span)?;
        let mut bits = match (base, digits) {
            (_, "") => None,
            ("b", _) | ("d", "x" | "z" | "?") => digit_bits(digits, 1),
            ("o", _) => digit_bits(digits, 3),
            ("h", _) => digit_bits(digits, 4),
            _ => decimal_bits(digits),
        }
        .ok_or_else(|| error("this number has no digits, or one that its base lacks"))?;
        let width = match size {
            Some(..=0) => return Err(error("a number cannot have no bits")),
            Some(size) => size as u64,
            None => bits.len().max(INTEGER_BITS) as u64,
        };
        let fill = bits.last().copied().filter(|bit| !bit.is_definite()).unwrap_or(Logic::Zero);
        bits.resize(checked_width(width, span)? as usize, fill);
        Ok(Constant::Vector {
            bits: bits.into(),
            is_signed: unsigned.is_some(),
            is_sized: size.is_some(),
        })
    }

    /// The result of an arithmetic, shift or comparison operator, if it has one.
    pub(super) fn apply(&self, operator: &str, other: &Constant) -> Option<Constant> {
        let (x, y) = (self.real()?, other.real()?);
        let truth = |holds: bool| {
            Some(Constant::Vector { bits: [holds.into()].into(), is_signed: false, is_sized: true })
        };
        let is_real = self.is_real() || other.is_real();
        let (a, b) = (self.integer()?, other.integer()?);
        let count = u32::try_from(b).ok();
        let whole = match operator {
            "<" => return truth(x < y),
            "<=" => return truth(x <= y),
            ">" => return truth(x > y),
            ">=" => return truth(x >= y),
            "==" => return truth(x == y),
            "!=" => return truth(x != y),
            "+" if is_real => return Some(Constant::from_real(x + y)),
            "-" if is_real => return Some(Constant::from_real(x - y)),
            "*" if is_real => return Some(Constant::from_real(x * y)),
            "/" if is_real => return Some(Constant::from_real(x / y)),
            "**" if is_real => return Some(Constant::from_real(libm::pow(x, y))),
            _ if is_real => None,
            "+" => a.checked_add(b),
            "-" => a.checked_sub(b),
            "*" => a.checked_mul(b),
            "/" => a.checked_div(b),
            "%" => a.checked_rem(b),
            "**" => a.checked_pow(count?),
            "<<" | "<<<" => a.checked_mul(2i64.checked_pow(count?)?),
            ">>" if a < 0 => None,
            _ => Some(a >> count?.min(63)),
        }?;
        let is_sized = |side: &Constant| matches!(side, Constant::Vector { is_sized: true, .. });
        let width = result_width(operator, self.width(), other.width());
        let keeps_width = is_sized(self)
            && (is_sized(other) || sizes_by_left(operator))
            && whole >> width.min(63) == 0;
        let result = Constant::Integer(whole);
        Some(if keeps_width { result.resized(width, false) } else { result })
    }

    pub(super) fn resized(&self, width: u32, is_signed: bool) -> Constant {
        let bits = (0..width).map(|position| self.bit(position, self.is_signed())).collect();
        Constant::Vector { bits, is_signed, is_sized: true }
    }
}

fn sizes_by_left(operator: &str) -> bool {
    matches!(operator, "<<" | "<<<" | ">>" | ">>>" | "**")
}

/// The width that Verilog gives to arithmetic or a shift that stands by itself.
pub(super) fn result_width(operator: &str, left: u32, right: u32) -> u32 {
    if sizes_by_left(operator) { left } else { left.max(right) }
}

fn digit_bits(digits: &str, bits_per_digit: u32) -> Option<Vec<Logic>> {
    let mut bits = Vec::new();
    for digit in digits.chars().rev() {
        for place in 0..bits_per_digit {
            bits.push(match digit {
                'x' => Logic::X,
                'z' | '?' => Logic::Z,
                _ => (digit.to_digit(1 << bits_per_digit)? >> place & 1 == 1).into(),
            });
        }
    }
    Some(bits)
}

fn decimal_bits(digits: &str) -> Option<Vec<Logic>> {
    let value: u128 = digits.parse().ok()?;
    let width = u128::BITS - value.leading_zeros();
    Some((0..width).map(|place| (value >> place & 1 == 1).into()).collect())
}
