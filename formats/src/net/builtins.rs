//! The built-in functions.

use netsim_cells::{DelayRange, Draw};
use netsim_netlist::wording::counted;
use netsim_netlist::{Diagnostic, Span};

use super::arithmetic::{self, compare, floor_division, int, real, refuse_zero, rounded};
use super::ast::Op;
use super::value::{List, Meter, Source, Value, check_width};
use super::{Outcome, error};

pub const BUILTINS: [&str; 21] = [
    "min", "max", "sum", "cat", "div", "bits", "abs", "floor", "ceil", "round", "sqrt", "exp",
    "ln", "log2", "clog2", "len", "lower", "upper", "each", "extreme", "reverse",
];

/// An argument and where it stands.
pub type Operand<'a> = (Value<'a>, Span);

pub fn apply<'a>(
    name: &str,
    args: &[Operand<'a>],
    meter: &Meter,
    span: Span,
) -> Outcome<Value<'a>> {
    match (name, args) {
        ("min" | "max" | "sum", _) => fold(name, args, span),
        ("cat", _) => {
            check_width(args.iter().map(|(value, _)| value.leaves()).sum(), span)?;
            List::make(flattened(args)?, meter, span)
        }
        ("div", [(dividend, _), (divisor, _)]) => {
            refuse_zero(divisor, span)?;
            match (dividend, divisor) {
                (&Value::Int(a), &Value::Int(b)) | (&Value::Time(a), &Value::Time(b)) => {
                    int(floor_division(a, b).map(|(quotient, _)| quotient), span)
                }
                _ => int(rounded((dividend.to_real(span)? / divisor.to_real(span)?).floor()), span),
            }
        }
        ("bits", [(value, value_span), (width, width_span)]) => {
            let (value, width) = (value.to_int(*value_span)?, width.to_count(*width_span)?);
            check_width(width, *width_span)?;
            if value >> width.min(63) != 0 {
                let message = format!("{value} does not fit in {}", counted(width, "unsigned bit"));
                return Err(error(span, message));
            }
            let bit = |at: usize| Value::Net(Source::Constant(value >> at.min(63) & 1 == 1).into());
            List::make((0..width).map(bit).collect(), meter, span)
        }
        ("reverse", [(Value::List(list), _)]) => {
            List::make(list.iter().rev().cloned().collect(), meter, span)
        }
        ("div" | "bits", _) => Err(wrong_count(name, 2, args.len(), span)),
        (_, [(value, value_span)]) => unary(name, value, *value_span),
        _ => Err(wrong_count(name, 1, args.len(), span)),
    }
}

pub fn wrong_count(name: &str, wanted: usize, given: usize, span: Span) -> Diagnostic {
    error(span, format!("`{name}` takes {}, not {given}", counted(wanted, "argument")))
}

fn flattened<'a>(args: &[Operand<'a>]) -> Outcome<Vec<Value<'a>>> {
    let mut items = Vec::with_capacity(args.iter().map(|(value, _)| value.leaves()).sum());
    for (value, _) in args {
        value.for_each_leaf(&mut |leaf| {
            items.push(leaf.clone());
            Ok(())
        })?;
    }
    Ok(items)
}

fn fold<'a>(name: &str, args: &[Operand<'a>], span: Span) -> Outcome<Value<'a>> {
    let mut result: Option<Value> = None;
    for (value, at) in args {
        value.for_each_leaf(&mut |item| {
            result = Some(match result.take() {
                Some(total) if name == "sum" => arithmetic::binary(Op::Add, &total, item, span)?,
                Some(best) => {
                    let takes_over = compare(item, &best, span)?.is_lt() == (name == "min");
                    let (winner, loser) = if takes_over { (item, &best) } else { (&best, item) };
                    // The type of the result must not depend on which operand wins.
                    match (winner, loser) {
                        (&Value::Int(int), Value::Real(_)) => Value::Real(int as f64),
                        (Value::Int(_), Value::Time(_)) => Value::Time(0),
                        _ => winner.clone(),
                    }
                }
                None if matches!(
                    item,
                    Value::Int(_) | Value::Real(_) | Value::Time(_) | Value::Delay(_)
                ) =>
                {
                    item.clone()
                }
                None => return Err(item.mismatch("a number or a time", *at)),
            });
            Ok(())
        })?;
    }
    let empty = (name == "sum").then_some(Value::Int(0));
    result.or(empty).ok_or_else(|| error(span, format!("`{name}` needs at least one value")))
}

fn unary<'a>(name: &str, value: &Value<'a>, span: Span) -> Outcome<Value<'a>> {
    let undefined = || error(span, format!("`{name}` is not defined for {value}"));
    match (name, value) {
        ("abs", _) if compare(value, &Value::Int(0), span)?.is_lt() => {
            arithmetic::negate(value, span)
        }
        ("abs", _) | ("floor" | "ceil" | "round", Value::Int(_)) => Ok(value.clone()),
        ("floor", _) => int(rounded(value.to_real(span)?.floor()), span),
        ("ceil", _) => int(rounded(value.to_real(span)?.ceil()), span),
        ("round", _) => int(rounded(value.to_real(span)?), span),
        ("exp", _) => real(libm::exp(value.to_real(span)?), span),
        ("sqrt", _) => real(value.to_real(span)?.sqrt(), span).map_err(|_| undefined()),
        ("ln", _) => real(libm::log(value.to_real(span)?), span).map_err(|_| undefined()),
        ("log2", _) => real(libm::log2(value.to_real(span)?), span).map_err(|_| undefined()),
        ("clog2", _) => match value.to_int(span)? {
            count @ 1.. => Ok(Value::Int((64 - (count - 1).leading_zeros()).into())),
            _ => Err(undefined()),
        },
        ("len", Value::List(list)) => Ok(Value::Int(list.len() as i64)),
        ("len", Value::Net(_)) => Ok(Value::Int(1)),
        ("len", Value::Range { .. }) => {
            let length = value.to_ints().and_then(|ints| ints.end.checked_sub(ints.start));
            int(length.map(|length| length.max(0)), span)
        }
        ("len" | "reverse", _) => Err(value.mismatch("a list or a bus", span)),
        ("lower" | "upper", _) => {
            let [lower, upper] = match *value {
                Value::Interval { low, high, .. } => [low, high].map(Value::Real),
                Value::Range { start, end, .. } => [start, end].map(Value::Int),
                _ => arithmetic::ends(&Value::Delay(value.to_delay(span)?)),
            };
            Ok(if name == "lower" { lower } else { upper })
        }
        ("extreme", &Value::Interval { low, high, .. }) => {
            Ok(Value::Interval { low, high, extreme: true })
        }
        ("extreme", &Value::Range { start, end, .. }) if start <= end => {
            Ok(Value::Interval { low: start as f64, high: end as f64, extreme: true })
        }
        _ => {
            let draw = if name == "each" { Draw::Each } else { Draw::Extreme };
            Ok(Value::Delay(DelayRange { draw, ..value.to_delay(span)? }))
        }
    }
}
