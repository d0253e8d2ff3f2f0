//! `==` and `!=` on nets, which make gates.

use netsim_cells::Function;
use netsim_netlist::Span;
use netsim_netlist::wording::counted;

use super::Elaborator;
use super::bus::{Bus, fits, widths_differ};
use crate::net::ast::{Chain, Expr, Node, Op};
use crate::net::value::{Bit, Source, Value};
use crate::net::{Outcome, error};

/// Whether a value holds a net that is not a constant. An instance does not count.
pub fn is_live(value: &Value) -> bool {
    match value {
        Value::Net(bit) => bit.constant().is_none(),
        Value::List(list) => value.holds_circuit() && list.iter().any(is_live),
        _ => false,
    }
}

impl<'a> Elaborator<'a> {
    /// Builds the comparison. A bit that is compared with a constant needs at most an inversion,
    /// and any other an XNOR or XOR gate.
    pub(super) fn compare_nets(
        &mut self,
        chain: &Chain,
        [left, right]: [&Value<'a>; 2],
    ) -> Outcome<Value<'a>> {
        chain.operands().try_for_each(refuse_bare_gate)?;
        let mut sides = [(left, chain.first.span), (right, chain.rest[0].1.span)];
        let span = sides[0].1.to(sides[1].1);
        if matches!(left, Value::Int(_)) {
            sides.reverse();
        }
        let nets = self.bus_of(sides[0].0, sides[0].1)?;
        let others = match sides[1] {
            (&Value::Int(number), place) => spelt_like(&nets, number, place)?,
            (value, place) => self.bus_of(value, place)?,
        };
        if !fits(&nets.shape, &others.shape) {
            return Err(widths_differ(&nets, &others));
        }
        let is_equal = chain.op() == Op::Equal;
        let (each, all) =
            if is_equal { (Function::Xnor, Function::And) } else { (Function::Xor, Function::Or) };
        let options = self.gate_defaults(span)?;
        let mut terms = Vec::new();
        for (a, b) in nets.bits.into_iter().zip(others.bits) {
            terms.push(match (a.constant(), b.constant()) {
                (_, Some(level)) => inverted_if(level != is_equal, a),
                (Some(level), _) => inverted_if(level != is_equal, b),
                _ => self.gate(each.clone(), &[a, b], &options, 0, span)?,
            });
        }
        match &terms[..] {
            [only] => Ok(Value::Net(only.clone())),
            _ => self.gate(all, &terms, &options, 0, span).map(Value::Net),
        }
    }
}

fn inverted_if(condition: bool, bit: Bit) -> Bit {
    if condition { bit.invert() } else { bit }
}

/// Refuses `go & state == 0`. Verilog groups it the other way, so either reading would surprise
/// someone.
fn refuse_bare_gate(operand: &Expr) -> Outcome<()> {
    match &operand.kind {
        Node::Chain(chain) if chain.op().is_bitwise() => {
            let message =
                format!("`{}` beside a comparison of nets needs brackets", chain.op().text());
            Err(error(operand.span, message).help("write `a & (b == c)` or `(a & b) == c`"))
        }
        _ => Ok(()),
    }
}

/// A number as a constant bus of the same shape as `nets`.
fn spelt_like(nets: &Bus, number: i64, span: Span) -> Outcome<Bus> {
    let width = nets.bits.len();
    let from_bit = |position: usize| number >> position.min(63);
    if from_bit(width) != 0 {
        return Err(error(span, format!("{number} does not fit in {}", counted(width, "bit"))));
    }
    let bits = (0..width).map(|position| Source::Constant(from_bit(position) & 1 == 1).into());
    Ok(Bus { bits: bits.collect(), shape: nets.shape.clone(), span })
}
