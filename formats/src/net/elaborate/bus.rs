//! Nets with a shape: one net, a bus, or an array of buses.

use compact_str::CompactString;
use netsim_netlist::wording::counted;
use netsim_netlist::{Diagnostic, Span};
use smallvec::SmallVec;

use super::Elaborator;
use crate::common::module::push_index;
use crate::net::ast::Expr;
use crate::net::value::{Bit, List, Value};
use crate::net::{Outcome, error};

/// The length of each dimension, the outermost first. A single net has none.
pub type Shape = SmallVec<[usize; 2]>;

#[derive(Clone, Debug)]
pub struct Bus {
    pub bits: SmallVec<[Bit; 1]>,
    pub shape: Shape,
    pub span: Span,
}

impl Bus {
    pub fn single(bit: Bit, span: Span) -> Bus {
        Bus { bits: [bit].into(), shape: Shape::new(), span }
    }

    /// The bit at a position. A single net is repeated to any width.
    pub fn at(&self, position: usize) -> &Bit {
        &self.bits[if self.bits.len() == 1 { 0 } else { position }]
    }
}

/// Whether two shapes are the same apart from dimensions of length 1, or are both empty.
pub fn fits(a: &[usize], b: &[usize]) -> bool {
    let is_real = |length: &&usize| **length != 1;
    a.iter().filter(is_real).eq(b.iter().filter(is_real)) || a.contains(&0) && b.contains(&0)
}

pub fn describe(shape: &[usize]) -> String {
    match shape {
        [] => "one net".to_owned(),
        [width] => counted(*width, "bit"),
        _ => shape.iter().map(usize::to_string).collect::<Vec<_>>().join(" × ") + " bits",
    }
}

/// `name` with the indices of a position in `shape`, the first of them counted from `offset`.
pub fn indexed(name: &str, shape: &[usize], offset: usize, position: usize) -> CompactString {
    let mut name = CompactString::from(name);
    let mut stride: usize = shape.iter().product();
    for (axis, length) in shape.iter().enumerate() {
        stride /= length;
        let index = position / stride % length + if axis == 0 { offset } else { 0 };
        push_index(&mut name, index as i64);
    }
    name
}

/// The shape that buses have in common when single nets are repeated to fit.
pub fn common_shape<'b>(buses: impl Iterator<Item = &'b Bus> + Clone) -> Outcome<Shape> {
    let mut wide = buses.clone().filter(|bus| bus.bits.len() != 1);
    let Some(first) = wide.next() else {
        let deepest = buses.map(|bus| &bus.shape).max_by_key(|shape| shape.len());
        return Ok(deepest.cloned().unwrap_or_default());
    };
    match wide.find(|bus| !fits(&bus.shape, &first.shape)) {
        Some(other) => Err(widths_differ(first, other)),
        None => Ok(first.shape.clone()),
    }
}

pub fn widths_differ(first: &Bus, other: &Bus) -> Diagnostic {
    Diagnostic::error("the widths differ")
        .label(other.span, describe(&other.shape))
        .label(first.span, describe(&first.shape))
}

/// The shape of a value, going by the first item of each list.
pub fn shape_of(value: &Value) -> Shape {
    let (mut shape, mut first) = (Shape::new(), Some(value));
    while let Some(Value::List(list)) = first {
        shape.push(list.len());
        first = list.first();
    }
    shape
}

fn gather(value: &Value, shape: &[usize], bus: &mut Bus) -> Outcome<()> {
    match (value, shape) {
        (Value::List(list), [length, inner @ ..]) if list.len() == *length => {
            list.iter().try_for_each(|item| gather(item, inner, bus))
        }
        (Value::List(list), []) if list.len() == 1 => gather(&list[0], shape, bus),
        (Value::List(_), _) => Err(ragged(bus.span)),
        _ if !fits(shape, &[]) => Err(ragged(bus.span)),
        _ => value.to_bit(bus.span).map(|bit| bus.bits.push(bit)),
    }
}

fn ragged(span: Span) -> Diagnostic {
    error(span, "the items of this list differ in width").help("`cat(…)` joins buses end to end")
}

impl<'a> Elaborator<'a> {
    pub(super) fn bus_of(&mut self, value: &Value, span: Span) -> Outcome<Bus> {
        if !matches!(value, Value::List(_)) {
            return Ok(Bus::single(value.to_bit(span)?, span));
        }
        self.budget.spend(2 * value.leaves(), span)?;
        let shape = shape_of(value);
        let mut bus =
            Bus { bits: SmallVec::with_capacity(value.leaves()), shape: shape.clone(), span };
        gather(value, &shape, &mut bus)?;
        Ok(bus)
    }

    pub(super) fn bus(&mut self, expr: &'a Expr) -> Outcome<Bus> {
        let value = self.eval(expr)?;
        self.bus_of(&value, expr.span)
    }

    /// All the bits of some expressions, whatever their shapes.
    pub(super) fn all_bits(
        &mut self,
        exprs: impl IntoIterator<Item = &'a Expr>,
    ) -> Outcome<SmallVec<[Bit; 4]>> {
        let mut bits = SmallVec::new();
        for expr in exprs {
            let value = self.eval(expr)?;
            self.budget.spend(3 * value.leaves(), expr.span)?;
            crate::net::value::check_width(bits.len() + value.leaves(), expr.span)?;
            value.for_each_leaf(&mut |leaf| leaf.to_bit(expr.span).map(|bit| bits.push(bit)))?;
        }
        Ok(bits)
    }

    /// A value of this shape, whose bits `make` gives in order.
    pub(super) fn shaped(
        &mut self,
        shape: &[usize],
        span: Span,
        make: &mut impl FnMut(&mut Self, usize) -> Outcome<Bit>,
    ) -> Outcome<Value<'a>> {
        self.shaped_from(0, shape, span, make)
    }

    fn shaped_from(
        &mut self,
        position: usize,
        shape: &[usize],
        span: Span,
        make: &mut impl FnMut(&mut Self, usize) -> Outcome<Bit>,
    ) -> Outcome<Value<'a>> {
        let Some((length, inner)) = shape.split_first() else {
            return make(self, position).map(Value::Net);
        };
        self.budget.spend(4 + length, span)?;
        let mut items = Vec::with_capacity(*length);
        for index in 0..*length {
            items.push(self.shaped_from(position * length + index, inner, span, make)?);
        }
        List::make(items, &self.budget.meter, span)
    }
}
