//! Numbers, and the arithmetic on them that ranges, delays and parameters need.

use std::rc::Rc;

use netsim_cells::Logic;

use crate::bench::ParamValue;
use crate::import::store::{Result, checked_width};
use crate::{Diagnostic, Span};

/// The width of a number that states none.
pub(super) const INTEGER_BITS: usize = 32;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(in crate::import) enum Constant {
    /// The value of an unsized decimal number, or of arithmetic on such.
    Integer(i64),
    /// The bits of an `f64`.
    Real(u64),
    Vector {
        /// The least significant first.
        bits: Rc<[Logic]>,
        is_signed: bool,
        is_sized: bool,
    },
}

impl Constant {
    pub(super) fn from_real(value: f64) -> Constant {
        Constant::Real(value.to_bits())
    }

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

    pub(super) fn is_real(&self) -> bool {
        matches!(self, Constant::Real(_))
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

    pub(super) fn width(&self) -> u32 {
        match self {
            Constant::Vector { bits, .. } => bits.len() as u32,
            Constant::Integer(value) if i32::try_from(*value).is_err() => i64::BITS,
            _ => INTEGER_BITS as u32,
        }
    }

    pub(super) fn is_signed(&self) -> bool {
        !matches!(self, Constant::Vector { is_signed: false, .. })
    }

    /// One bit, at any position: a number that is too narrow is extended.
    pub(super) fn bit(&self, position: u32, extends_sign: bool) -> Logic {
        let Constant::Vector { bits, is_sized, .. } = self else {
            let is_inside = extends_sign || position < self.width();
            return (is_inside && self.integer().unwrap_or(0) >> position.min(63) & 1 == 1).into();
        };
        let top = bits.last().filter(|top| extends_sign || !is_sized && !top.is_definite());
        bits.get(position as usize).or(top).copied().unwrap_or(Logic::Zero)
    }

    /// Its value, rounded, unless it holds X or Z or is too large.
    pub(super) fn integer(&self) -> Option<i64> {
        match self {
            Constant::Integer(value) => Some(*value),
            Constant::Real(bits) => Some(f64::from_bits(*bits).round() as i64),
            Constant::Vector { bits, is_signed, .. } => {
                let sign = -i64::from(*is_signed && bits.last() == Some(&Logic::One));
                let push = |value: i64, bit: &Logic| {
                    value.checked_mul(2)?.checked_add(bit.to_bool()?.into())
                };
                bits.iter().rev().try_fold(sign, push)
            }
        }
    }

    pub(super) fn real(&self) -> Option<f64> {
        match self {
            Constant::Real(bits) => Some(f64::from_bits(*bits)),
            whole => whole.integer().map(|value| value as f64),
        }
    }

    /// Its value as a report shows it: in bits, if it is no number.
    pub(in crate::import) fn reported(&self) -> ParamValue {
        match (self, self.integer()) {
            (Constant::Real(bits), _) => ParamValue::Real(f64::from_bits(*bits)),
            (_, Some(whole)) => ParamValue::Int(whole),
            (_, None) => {
                let bits = (0..self.width()).rev().map(|position| self.bit(position, false));
                ParamValue::Text(bits.map(|bit| bit.to_string()).collect())
            }
        }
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
