//! Declares nets, and gives them their names in the hierarchy.

use std::sync::Arc;

use netsim_netlist::wording::counted;
use netsim_netlist::{NetId, Signal, Span};

use super::Elaborator;
use super::budget::{bytes, check_locals};
use super::bus::{Bus, Shape, indexed};
use super::cells::heap_bytes;
use super::names::Kind;
use crate::limits::MAX_NESTING;
use crate::net::ast::{Expr, Ident, Node};
use crate::net::value::{Bit, Source, Value, check_width};
use crate::net::{Outcome, error, twice};

impl<'a> Elaborator<'a> {
    /// Adds a local name, which must be new to its block.
    pub(super) fn declare(
        &mut self,
        ident: Ident,
        kind: Kind,
        value: Option<Value<'a>>,
    ) -> Outcome<usize> {
        if let Some(clash) = self.names.clash(ident.symbol, kind == Kind::Label) {
            return Err(twice(self.text(ident.symbol), "declared", clash.ident.span, ident.span));
        }
        let place = self.names.push(ident, kind, value);
        check_locals(place, ident.span)?;
        if kind != Kind::Param && kind != Kind::Label {
            self.names.stack[place].name = self.in_this_iteration(ident.symbol);
        }
        self.budget.spend(2 + self.names.stack[place].name.len() / 16, ident.span)?;
        Ok(place)
    }

    pub(super) fn declare_net(&mut self, name: Ident, widths: &'a [Expr]) -> Outcome<()> {
        let shape = widths.iter().map(|width| self.eval_as(width, Value::to_count));
        let shape = shape.collect::<Outcome<Shape>>()?;
        let place = self.declare(name, Kind::Net, None)?;
        self.bind_new_nets(place, &shape).map(drop)
    }

    /// The value of a local name. Reading a net whose width is still unknown fixes that width.
    pub(super) fn value_of(&mut self, place: usize, span: Span) -> Outcome<Value<'a>> {
        let binding = &self.names.stack[place];
        match (&binding.value, binding.kind) {
            (Some(value), _) => Ok(value.clone()),
            (None, Kind::Port(_, port)) => self.bind_port(port, span),
            // Read on the line that first drives it, as in `q = dff(clk, !q)`.
            (None, _) => self.bind_new_nets(place, &[]),
        }
    }

    pub(super) fn new_nets(
        &mut self,
        shape: Shape,
        span: Span,
        mut make: impl FnMut(&mut Self) -> Outcome<NetId>,
    ) -> Outcome<Bus> {
        check_width(
            shape.iter().fold(1, |product, length| product.saturating_mul(*length.max(&1))),
            span,
        )?;
        if shape.len() > MAX_NESTING {
            return Err(error(
                span,
                format!("an array cannot have more than {MAX_NESTING} indices"),
            ));
        }
        let count = shape.iter().product();
        let mut bits = smallvec::SmallVec::with_capacity(count);
        for _ in 0..count {
            bits.push(Source::Net(make(self)?).into());
        }
        Ok(Bus { bits, shape, span })
    }

    pub(super) fn bind_new_nets(&mut self, place: usize, shape: &[usize]) -> Outcome<Value<'a>> {
        let span = self.names.stack[place].ident.span;
        let bus = self.new_nets(Shape::from_slice(shape), span, |this| this.new_net(span))?;
        self.bind_nets(place, &bus)
    }

    /// Makes plain nets the value of a binding. An array gets one signal for each of its buses.
    pub(super) fn bind_nets(&mut self, place: usize, bus: &Bus) -> Outcome<Value<'a>> {
        let binding = &self.names.stack[place];
        let (name, span) = (binding.name.clone(), binding.ident.span);
        let port = if let Kind::Port(direction, _) = binding.kind { Some(direction) } else { None };
        let (width, rows) = bus.shape.split_last().unwrap_or((&1, &[]));
        let first = self.signals.len() as u32;
        for (row, bits) in bus.bits.chunks(*width.max(&1)).enumerate() {
            let name = indexed(&name, rows, 0, row);
            self.budget.add_signal(bits.len(), span)?;
            self.budget.keep(heap_bytes(&name), span)?;
            let name = self.builder.intern(&name);
            let signal = Signal::bus(self.here.scope, name, bits.iter().filter_map(Bit::plain));
            let range = signal.range.filter(|_| !bus.shape.is_empty());
            self.signals.push(self.builder.add_signal(Signal { range, port, ..signal }));
        }
        let value =
            self.shaped(&bus.shape, span, &mut |_, position| Ok(bus.bits[position].clone()))?;
        let binding = &mut self.names.stack[place];
        (binding.value, binding.signals) = (Some(value.clone()), first..self.signals.len() as u32);
        Ok(value)
    }

    /// `names bus = [name = value, …]` or `names bus = onehot(name, …)`.
    pub(super) fn name_values(&mut self, bus: Ident, names: &'a Expr) -> Outcome<()> {
        let place = self.names.find(bus.symbol, false).ok_or_else(|| self.unknown_value(bus))?;
        self.value_of(place, bus.span)?;
        let signals = self.names.stack[place].signals.clone();
        if signals.is_empty() {
            return Err(error(
                bus.span,
                format!("`{}` is not a declared net or bus", self.text(bus.symbol)),
            ));
        }
        let width =
            self.builder.hierarchy().signal(self.signals[signals.start as usize]).bits.len();
        if width > 64 {
            return Err(error(
                bus.span,
                format!("values have names on up to 64 bits, not {width}"),
            ));
        }
        let mut labels: Vec<(u64, String)> = Vec::new();
        for (name, value) in self.named_values(names)? {
            let text = self.text(name.symbol);
            self.budget.keep(bytes::SIGNAL + text.len(), name.span)?;
            self.budget.spend(labels.len() / 16, name.span)?;
            let Some(value) = value.filter(|value| width == 64 || value >> width == 0) else {
                return Err(error(
                    name.span,
                    format!("`{text}` does not fit in {}", counted(width, "bit")),
                ));
            };
            if let Some((_, earlier)) = labels.iter().find(|label| label.0 == value) {
                return Err(error(
                    name.span,
                    format!("`{earlier}` and `{text}` both name {value}"),
                ));
            }
            labels.push((value, text.to_owned()));
        }
        self.budget.spend(signals.len(), bus.span)?;
        let labels = Some(Arc::new(labels));
        for index in signals {
            self.builder.signal_mut(self.signals[index as usize]).labels.clone_from(&labels);
        }
        Ok(())
    }

    fn named_values(&mut self, names: &'a Expr) -> Outcome<Vec<(Ident, Option<u64>)>> {
        let expected =
            |span: Span| error(span, "expected `[name = value, …]` or `onehot(name, …)`");
        match &self.chosen(names)?.kind {
            Node::NamedList(entries) => (entries.iter())
                .map(|entry| {
                    let value = self.eval_as(&entry.value, Value::to_int)?;
                    Ok((entry.name.ok_or_else(|| expected(names.span))?, value.try_into().ok()))
                })
                .collect(),
            Node::Call(call) if self.text(call.name.symbol) == "onehot" => {
                (call.args.iter().zip(0..))
                    .map(|(arg, bit)| match (arg.name, &arg.value.kind) {
                        (None, &Node::Name(symbol)) => {
                            Ok((Ident { symbol, span: arg.value.span }, 1u64.checked_shl(bit)))
                        }
                        _ => Err(expected(arg.value.span)),
                    })
                    .collect()
            }
            _ => Err(expected(names.span)),
        }
    }
}
