//! What an expression evaluates to.

use std::cell::Cell;
use std::fmt;
use std::ops::Deref;
use std::rc::Rc;
use std::sync::Arc;

use netsim_cells::{Delay, DelayRange, Draw, Time};
use netsim_netlist::wording::counted;
use netsim_netlist::{Diagnostic, NetId, Span};

use super::ast::Enum;
use super::symbols::Symbol;
use super::{Outcome, error};
use crate::limits::{MAX_NESTING, MAX_WIDTH};

#[derive(Clone, Debug)]
pub enum Value<'a> {
    Bool(bool),
    Int(i64),
    Real(f64),
    /// In fs, and at most [`Time::MAX`] either side of zero.
    Time(i64),
    Delay(DelayRange),
    /// Ints from `start`; `end` is as it was written.
    Range {
        start: i64,
        end: i64,
        inclusive: bool,
    },
    /// A range of reals, for `drift`.
    Interval {
        low: f64,
        high: f64,
        extreme: bool,
    },
    Text(Rc<str>),
    Member(&'a Enum, Symbol, &'a str),
    Net(Bit),
    /// A bus is a list of nets.
    List(Rc<List<'a>>),
    /// A labelled instance, by its position among those that the elaborator keeps.
    Instance(usize),
    /// The instances that share an indexed label, such as `node[i]`, by position among such groups.
    Family(usize),
}

/// A net or constant, with the inversion and delay that a pin reading it would get.
#[derive(Clone, Debug, PartialEq)]
pub struct Bit {
    pub source: Source,
    pub inverted: bool,
    /// The delay that `after` gave it.
    pub delay: Option<Arc<Delay>>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Source {
    Net(NetId),
    Constant(bool),
    /// A part of the `gate(…)` that is being evaluated.
    Term(u32),
}

impl From<Source> for Bit {
    fn from(source: Source) -> Bit {
        Bit { source, inverted: false, delay: None }
    }
}

impl Bit {
    pub fn invert(self) -> Bit {
        Bit { inverted: !self.inverted, ..self }
    }

    /// The net, if the bit is one with no inversion and no delay.
    pub fn plain(&self) -> Option<NetId> {
        match self {
            Bit { source: Source::Net(net), inverted: false, delay: None } => Some(*net),
            _ => None,
        }
    }

    pub fn constant(&self) -> Option<bool> {
        match self.source {
            Source::Constant(level) => Some(level != self.inverted),
            _ => None,
        }
    }
}

/// A count of the bytes that an elaboration holds. A list adds to it when made, and subtracts when
/// dropped.
pub type Meter = Rc<Cell<usize>>;

#[derive(Debug)]
pub struct List<'a> {
    items: Box<[Value<'a>]>,
    /// The number of items at all depths. Lists can share sublists, so this can be far more than
    /// the memory suggests.
    leaves: usize,
    depth: u8,
    holds_circuit: bool,
    meter: Meter,
}

impl<'a> List<'a> {
    pub fn make(items: Vec<Value<'a>>, meter: &Meter, span: Span) -> Outcome<Value<'a>> {
        let (mut leaves, mut depth, mut holds_circuit) = (0, 0, false);
        for item in &items {
            leaves += item.leaves().max(1);
            holds_circuit |= item.holds_circuit();
            if let Value::List(inner) = item {
                depth = depth.max(inner.depth + 1);
            }
        }
        check_width(leaves, span)?;
        if usize::from(depth) >= MAX_NESTING {
            return Err(error(span, format!("this list is nested more than {MAX_NESTING} deep")));
        }
        let list =
            List { items: items.into(), leaves, depth, holds_circuit, meter: Rc::clone(meter) };
        meter.set(meter.get() + list.bytes());
        Ok(Value::List(Rc::new(list)))
    }

    fn bytes(&self) -> usize {
        // Twice, for the copy that is made of a bus when it is used.
        2 * size_of_val(&*self.items) + 2 * size_of::<List>()
    }
}

impl Drop for List<'_> {
    fn drop(&mut self) {
        self.meter.set(self.meter.get() - self.bytes());
    }
}

impl<'a> Deref for List<'a> {
    type Target = [Value<'a>];

    fn deref(&self) -> &[Value<'a>] {
        &self.items
    }
}

pub fn check_width(width: usize, span: Span) -> Outcome<()> {
    if width > MAX_WIDTH {
        return Err(error(span, format!("a bus or list cannot hold more than {MAX_WIDTH} items")));
    }
    Ok(())
}

impl<'a> Value<'a> {
    pub fn net(net: NetId) -> Value<'a> {
        Value::Net(Source::Net(net).into())
    }

    pub fn leaves(&self) -> usize {
        if let Value::List(list) = self { list.leaves } else { 1 }
    }

    /// Whether a net or an instance is in it. Constant bits do not count.
    pub fn holds_circuit(&self) -> bool {
        match self {
            Value::Net(bit) => bit.constant().is_none(),
            Value::List(list) => list.holds_circuit,
            Value::Instance(_) | Value::Family(_) => true,
            _ => false,
        }
    }

    /// Visits the items at all depths, in order.
    pub fn for_each_leaf(&self, visit: &mut impl FnMut(&Value<'a>) -> Outcome<()>) -> Outcome<()> {
        match self {
            Value::List(list) => list.iter().try_for_each(|item| item.for_each_leaf(visit)),
            leaf => visit(leaf),
        }
    }

    /// Its type and, where that is short, its value: "the int 4".
    pub fn describe(&self) -> String {
        let kind = match self {
            Value::Bool(_) => "bool",
            Value::Int(_) => "int",
            Value::Real(_) => "real",
            Value::Time(_) => "time",
            Value::Delay(_) => "delay",
            Value::Range { .. } | Value::Interval { .. } => "range",
            Value::Text(_) => return "a string".to_owned(),
            Value::Member(.., name) => return format!("the enum member `{name}`"),
            Value::List(list) if !list.holds_circuit => {
                return format!("a list of {}", counted(list.len(), "item"));
            }
            Value::List(list) => return format!("a bus of {}", counted(list.leaves, "net")),
            Value::Net(_) | Value::Instance(_) | Value::Family(_) => return self.to_string(),
        };
        format!("the {kind} {self}")
    }

    pub fn mismatch(&self, wanted: &str, span: Span) -> Diagnostic {
        error(span, format!("expected {wanted}, found {}", self.describe()))
    }

    pub fn to_bool(&self, span: Span) -> Outcome<bool> {
        match self {
            Value::Bool(truth) => Ok(*truth),
            Value::Net(_) => Err(self
                .mismatch("a bool", span)
                .help("a net has no value until the run; `mux`, `&` and `|` make gates")),
            _ => Err(self.mismatch("`true` or `false`", span)),
        }
    }

    pub fn to_int(&self, span: Span) -> Outcome<i64> {
        if let Value::Int(int) = self { Ok(*int) } else { Err(self.not_an_int(span)) }
    }

    pub fn not_an_int(&self, span: Span) -> Diagnostic {
        let problem = self.mismatch("an int", span);
        match self {
            Value::Real(_) => problem.help("`div`, `floor`, `ceil` and `round` give ints"),
            _ => problem,
        }
    }

    pub fn to_count(&self, span: Span) -> Outcome<usize> {
        let count = usize::try_from(self.to_int(span)?);
        count.map_err(|_| self.mismatch("a count of 0 or more", span))
    }

    pub fn to_real(&self, span: Span) -> Outcome<f64> {
        match self {
            Value::Int(int) => Ok(*int as f64),
            Value::Real(real) => Ok(*real),
            _ => Err(self.mismatch("a number", span)),
        }
    }

    /// A time in fs, which can be negative. Only 0 needs no unit.
    pub fn to_fs(&self, span: Span) -> Outcome<i64> {
        match self {
            Value::Time(fs) => Ok(*fs),
            Value::Int(0) => Ok(0),
            Value::Int(_) | Value::Real(_) => Err(self
                .mismatch("a time", span)
                .help(format!("give it a unit, as in `{self}ps` or `{self}ns`"))),
            _ => Err(self.mismatch("a time", span)),
        }
    }

    pub fn to_time(&self, span: Span) -> Outcome<Time> {
        let fs = u64::try_from(self.to_fs(span)?).map(Time::from_fs);
        fs.map_err(|_| error(span, format!("this time is negative: {self}")))
    }

    pub fn to_delay(&self, span: Span) -> Outcome<DelayRange> {
        match self {
            Value::Delay(range) => Ok(*range),
            Value::Time(_) | Value::Int(_) | Value::Real(_) => Ok(self.to_time(span)?.into()),
            Value::Range { .. } | Value::Interval { .. } => {
                Err(self.mismatch("a delay", span).help("give both ends a unit, as in `5ps..15ps`"))
            }
            _ => Err(self.mismatch("a delay", span)),
        }
    }

    /// A net, or the constant 0 or 1.
    pub fn to_bit(&self, span: Span) -> Outcome<Bit> {
        match self {
            Value::Net(bit) => Ok(bit.clone()),
            Value::Int(level @ (0 | 1)) => Ok(Source::Constant(*level == 1).into()),
            Value::Bool(level) => Ok(Source::Constant(*level).into()),
            Value::Int(int) => Err(self
                .mismatch("a net", span)
                .help(format!("a constant bus is written `bits({int}, width)`"))),
            Value::Instance(_) => {
                Err(self.mismatch("a net", span).help("name one of its nets, as in `label.q`"))
            }
            _ => Err(self.mismatch("a net", span)),
        }
    }

    /// The ints of a range.
    pub fn to_ints(&self) -> Option<std::ops::Range<i64>> {
        match *self {
            Value::Range { start, end, inclusive } => {
                Some(start..end.saturating_add(inclusive.into()))
            }
            _ => None,
        }
    }
}

impl fmt::Display for Value<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Value::Bool(truth) => write!(f, "{truth}"),
            Value::Int(int) => write!(f, "{int}"),
            Value::Real(real) => write!(f, "{real:?}"),
            Value::Time(fs) => {
                write!(f, "{}{}", if *fs < 0 { "-" } else { "" }, Time::from_fs(fs.unsigned_abs()))
            }
            Value::Delay(DelayRange { min, max, .. }) if min == max => write!(f, "{min}"),
            Value::Delay(DelayRange { min, max, draw }) => match draw {
                Draw::Each => write!(f, "each({min}..{max})"),
                Draw::Extreme => write!(f, "extreme({min}..{max})"),
                _ => write!(f, "{min}..{max}"),
            },
            Value::Range { start, end, inclusive: true } => write!(f, "{start}..={end}"),
            Value::Range { start, end, .. } => write!(f, "{start}..{end}"),
            Value::Interval { low, high, .. } => write!(f, "{low:?}..{high:?}"),
            Value::Text(text) => f.write_str(text),
            Value::Member(.., name) => f.write_str(name),
            Value::Net(bit) => match bit.constant() {
                Some(level) => write!(f, "{}", u8::from(level)),
                None => f.write_str("a net"),
            },
            Value::List(list) if list.leaves > 32 => f.write_str(&self.describe()),
            Value::List(list) => {
                let items: Vec<String> = list.iter().map(Value::to_string).collect();
                write!(f, "[{}]", items.join(", "))
            }
            Value::Instance(_) => f.write_str("an instance"),
            Value::Family(_) => f.write_str("an indexed label"),
        }
    }
}
