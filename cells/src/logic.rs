//! The values that a net can carry.

use std::fmt;
use std::ops::Not;

/// The value of a net.
// The two low bits are what an input pin sees, which makes Z read as X.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[repr(u8)]
pub enum Logic {
    /// Low.
    Zero = 0,
    /// High.
    One = 1,
    /// Unknown. It never resolves by itself.
    #[default]
    X = 2,
    /// Metastable. The cell that it comes from resolves it.
    M = 3,
    /// Not driven.
    Z = 6,
}

impl Logic {
    /// The value as a `bool`, if it is 0 or 1.
    #[inline]
    pub fn to_bool(self) -> Option<bool> {
        match self {
            Logic::Zero => Some(false),
            Logic::One => Some(true),
            _ => None,
        }
    }

    /// Whether the value is 0 or 1.
    #[inline]
    pub fn is_definite(self) -> bool {
        (self as u8) < 2
    }

    /// The value as an input pin reads it: Z becomes X.
    #[inline]
    #[doc(hidden)]
    pub fn as_input(self) -> Logic {
        Logic::from_code(self as u8)
    }

    /// The value whose two-bit pin code is in the low bits of `code`.
    #[doc(hidden)]
    #[inline]
    pub fn from_code(code: u8) -> Logic {
        match code & 3 {
            0 => Logic::Zero,
            1 => Logic::One,
            2 => Logic::X,
            _ => Logic::M,
        }
    }
}

impl From<bool> for Logic {
    #[inline]
    fn from(high: bool) -> Logic {
        if high { Logic::One } else { Logic::Zero }
    }
}

impl Not for Logic {
    type Output = Logic;

    #[inline]
    fn not(self) -> Logic {
        match self {
            Logic::Zero => Logic::One,
            Logic::One => Logic::Zero,
            Logic::M => Logic::M,
            Logic::X | Logic::Z => Logic::X,
        }
    }
}

impl fmt::Display for Logic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Logic::Zero => "0",
            Logic::One => "1",
            Logic::X => "X",
            Logic::M => "M",
            Logic::Z => "Z",
        })
    }
}

/// The direction of a transition.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Edge {
    /// Toward 1.
    Rise,
    /// Toward 0.
    Fall,
}

impl Not for Edge {
    type Output = Edge;

    fn not(self) -> Edge {
        if self == Edge::Rise { Edge::Fall } else { Edge::Rise }
    }
}

impl Edge {
    /// Whether a change from `before` to `after` is, or may be, an edge in this direction.
    pub fn matches(self, before: Logic, after: Logic) -> bool {
        let start = Logic::from(self == Edge::Fall);
        before != after && (before == start || after == !start)
    }
}
