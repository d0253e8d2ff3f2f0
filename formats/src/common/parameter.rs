//! The values of the parameters of imported modules.

use std::collections::BTreeMap;
use std::rc::Rc;

use netsim_cells::Logic;
use netsim_netlist::bench::ParamValue;

use super::store::Symbol;

/// The width of a number that states none.
pub(crate) const INTEGER_BITS: usize = 32;

/// A number, with the width and sign that Verilog gives it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Constant {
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
    pub(crate) fn from_real(value: f64) -> Constant {
        Constant::Real(value.to_bits())
    }

    pub(crate) fn is_real(&self) -> bool {
        matches!(self, Constant::Real(_))
    }

    pub(crate) fn width(&self) -> u32 {
        match self {
            Constant::Vector { bits, .. } => bits.len() as u32,
            Constant::Integer(value) if i32::try_from(*value).is_err() => i64::BITS,
            _ => INTEGER_BITS as u32,
        }
    }

    pub(crate) fn is_signed(&self) -> bool {
        !matches!(self, Constant::Vector { is_signed: false, .. })
    }

    /// One bit, at any position: a number that is too narrow is extended.
    pub(crate) fn bit(&self, position: u32, extends_sign: bool) -> Logic {
        let Constant::Vector { bits, is_sized, .. } = self else {
            let is_inside = extends_sign || position < self.width();
            return (is_inside && self.integer().unwrap_or(0) >> position.min(63) & 1 == 1).into();
        };
        let top = bits.last().filter(|top| extends_sign || !is_sized && !top.is_definite());
        bits.get(position as usize).or(top).copied().unwrap_or(Logic::Zero)
    }

    /// Its value, rounded, unless it holds X or Z or is too large.
    pub(crate) fn integer(&self) -> Option<i64> {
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

    pub(crate) fn real(&self) -> Option<f64> {
        match self {
            Constant::Real(bits) => Some(f64::from_bits(*bits)),
            whole => whole.integer().map(|value| value as f64),
        }
    }

    /// Its value as a report shows it: in bits, if it is no number.
    pub(crate) fn reported(&self) -> ParamValue {
        match (self, self.integer()) {
            (Constant::Real(bits), _) => ParamValue::Real(f64::from_bits(*bits)),
            (_, Some(whole)) => ParamValue::Int(whole),
            (_, None) => {
                let bits = (0..self.width()).rev().map(|position| self.bit(position, false));
                ParamValue::Text(bits.map(|bit| bit.to_string()).collect())
            }
        }
    }
}

/// The values that an instance gives to parameters.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Overrides {
    pub(crate) by_position: Vec<Constant>,
    pub(crate) by_name: BTreeMap<Symbol, Constant>,
}

impl Overrides {
    pub(crate) fn len(&self) -> usize {
        self.by_position.len() + self.by_name.len()
    }

    pub(crate) fn value_for(&self, name: Symbol, position: usize) -> Option<&Constant> {
        self.by_name.get(&name).or(self.by_position.get(position))
    }
}
