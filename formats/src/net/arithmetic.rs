//! Operators on elaboration-time values. Units are checked, and nothing wraps or becomes NaN.

use std::cmp::Ordering;

use netsim_cells::{DelayRange, Draw, Time};
use netsim_netlist::{Diagnostic, Span};

use super::ast::Op;
use super::value::Value::{self, Bool, Delay, Int, Real};
use super::{Outcome, error};

pub fn real<'a>(result: f64, span: Span) -> Outcome<Value<'a>> {
    match result {
        _ if result.is_nan() => Err(error(span, "this has no real value")),
        _ if result.is_infinite() => Err(error(span, "this overflows a real")),
        _ => Ok(Real(result)),
    }
}

pub fn int<'a>(result: Option<i64>, span: Span) -> Outcome<Value<'a>> {
    result.map(Int).ok_or_else(|| error(span, "this overflows a 64-bit int"))
}

fn time<'a>(fs: Option<i64>, span: Span) -> Outcome<Value<'a>> {
    let within = fs.filter(|fs| fs.unsigned_abs() <= Time::MAX.as_fs());
    within.map(Value::Time).ok_or_else(|| error(span, format!("this time exceeds {}", Time::MAX)))
}

/// The nearest int, if there is one.
pub fn rounded(real: f64) -> Option<i64> {
    (real.abs() < i64::MAX as f64).then(|| real.round() as i64)
}

pub fn negate<'a>(value: &Value<'a>, span: Span) -> Outcome<Value<'a>> {
    match *value {
        Int(a) => int(a.checked_neg(), span),
        Real(a) => Ok(Real(-a)),
        Value::Time(fs) => Ok(Value::Time(-fs)),
        _ => Err(value.mismatch("a number or a time", span)),
    }
}

pub fn refuse_zero(divisor: &Value, span: Span) -> Outcome<()> {
    match divisor {
        Int(0) | Value::Time(0) | Real(0.0) => Err(error(span, "division by zero")),
        _ => Ok(()),
    }
}

pub fn binary<'a>(op: Op, left: &Value<'a>, right: &Value<'a>, span: Span) -> Outcome<Value<'a>> {
    match op {
        Op::Range | Op::RangeInclusive => return range(op, left, right, span),
        Op::Equal | Op::NotEqual => {
            return Ok(Bool(equal(left, right, span)? == (op == Op::Equal)));
        }
        Op::Less => return Ok(Bool(compare(left, right, span)?.is_lt())),
        Op::AtMost => return Ok(Bool(compare(left, right, span)?.is_le())),
        Op::Greater => return Ok(Bool(compare(left, right, span)?.is_gt())),
        Op::AtLeast => return Ok(Bool(compare(left, right, span)?.is_ge())),
        Op::Divide | Op::Remainder => refuse_zero(right, span)?,
        _ => {}
    }
    let result = match (left, right) {
        (&Int(a), &Int(b)) => on_ints(op, a, b, span),
        (Int(_) | Real(_), Int(_) | Real(_)) => {
            on_reals(op, left.to_real(span)?, right.to_real(span)?).map(|result| real(result, span))
        }
        (&Bool(a), &Bool(b)) => match op {
            Op::And => Some(Ok(Bool(a & b))),
            Op::Or => Some(Ok(Bool(a | b))),
            Op::Xor => Some(Ok(Bool(a ^ b))),
            _ => None,
        },
        (Delay(_), _) | (_, Delay(_)) => on_delays(op, left, right, span)?.map(Ok),
        _ => on_times(op, left, right, span),
    };
    result.unwrap_or_else(|| Err(cannot_apply(op, left, right, span)))
}

fn cannot_apply(op: Op, left: &Value, right: &Value, span: Span) -> Diagnostic {
    let (sign, first, second) = (op.text(), left.describe(), right.describe());
    with_advice(error(span, format!("cannot apply `{sign}` to {first} and {second}")), left, right)
}

fn with_advice(problem: Diagnostic, left: &Value, right: &Value) -> Diagnostic {
    match (left, right) {
        (Value::Time(_) | Delay(_), number @ (Int(_) | Real(_)))
        | (number @ (Int(_) | Real(_)), Value::Time(_) | Delay(_)) => {
            problem.help(format!("the units differ; does {number} need one, as in `{number}ps`?"))
        }
        (Delay(_), _) | (_, Delay(_)) => problem.help("`lower` and `upper` give a delay's ends"),
        _ if left.holds_circuit() || right.holds_circuit() => {
            problem.help("on nets, only `&`, `|`, `^`, `!`, `==` and `!=` make gates")
        }
        _ => problem,
    }
}

fn on_ints<'a>(op: Op, a: i64, b: i64, span: Span) -> Option<Outcome<Value<'a>>> {
    let small = u32::try_from(b).ok();
    let result = match op {
        Op::Add => a.checked_add(b),
        Op::Subtract => a.checked_sub(b),
        Op::Multiply => a.checked_mul(b),
        Op::Divide if a.wrapping_rem(b) == 0 => a.checked_div(b),
        Op::Divide => return Some(real(a as f64 / b as f64, span)),
        Op::Remainder => floor_division(a, b).map(|(_, remainder)| remainder),
        Op::Power if b < 0 => return Some(real(libm::pow(a as f64, b as f64), span)),
        Op::Power => small.and_then(|exponent| a.checked_pow(exponent)),
        Op::ShiftLeft | Op::ShiftRight if b < 0 => {
            return Some(Err(error(span, format!("cannot shift by {b}"))));
        }
        Op::ShiftLeft => {
            small.and_then(|by| a.checked_shl(by).filter(|shifted| shifted >> by == a))
        }
        Op::ShiftRight => Some(a >> b.min(63)),
        Op::And => Some(a & b),
        Op::Or => Some(a | b),
        Op::Xor => Some(a ^ b),
        _ => return None,
    };
    Some(int(result, span))
}

/// The quotient rounded down, and the remainder. So `(i - 1) % n` is a valid index even when i is
/// 0.
pub fn floor_division(a: i64, b: i64) -> Option<(i64, i64)> {
    let (quotient, remainder) = (a.checked_div(b)?, a % b);
    let too_high = remainder != 0 && (remainder < 0) != (b < 0);
    Some(if too_high { (quotient - 1, remainder + b) } else { (quotient, remainder) })
}

fn on_reals(op: Op, a: f64, b: f64) -> Option<f64> {
    Some(match op {
        Op::Add => a + b,
        Op::Subtract => a - b,
        Op::Multiply => a * b,
        Op::Divide => a / b,
        Op::Remainder => a - b * (a / b).floor(),
        Op::Power => libm::pow(a, b),
        _ => return None,
    })
}

/// Each result is rounded to a femtosecond, which keeps `4 * 1.04 * 2ns` exactly 8.32ns.
fn on_times<'a>(op: Op, left: &Value, right: &Value, span: Span) -> Option<Outcome<Value<'a>>> {
    let fs =
        match (op, left, right) {
            (Op::Add, &Value::Time(a), &Value::Time(b)) => Some(a + b),
            (Op::Subtract, &Value::Time(a), &Value::Time(b)) => Some(a - b),
            (Op::Remainder, &Value::Time(a), &Value::Time(b)) => {
                floor_division(a, b).map(|pair| pair.1)
            }
            (Op::Divide, &Value::Time(a), &Value::Time(b)) => {
                return Some(real(a as f64 / b as f64, span));
            }
            (Op::Multiply, &Value::Time(fs), &Int(k))
            | (Op::Multiply, &Int(k), &Value::Time(fs)) => fs.checked_mul(k),
            (Op::Multiply, &Value::Time(fs), &Real(k))
            | (Op::Multiply, &Real(k), &Value::Time(fs)) => rounded(fs as f64 * k),
            (Op::Divide, &Value::Time(fs), &Int(k)) if fs % k == 0 => Some(fs / k),
            (Op::Divide, &Value::Time(fs), &Int(k)) => rounded(fs as f64 / k as f64),
            (Op::Divide, &Value::Time(fs), &Real(k)) => rounded(fs as f64 / k),
            _ => return None,
        };
    Some(time(fs, span))
}

/// The lower and upper end of a delay range. Any other value is returned twice.
pub fn ends<'a>(value: &Value<'a>) -> [Value<'a>; 2] {
    match value {
        Delay(range) => [range.min, range.max].map(|end| Value::Time(end.as_fs() as i64)),
        other => [other.clone(), other.clone()],
    }
}

fn on_delays<'a>(
    op: Op,
    left: &Value<'a>,
    right: &Value<'a>,
    span: Span,
) -> Outcome<Option<Value<'a>>> {
    let spread = |value: &Value| match value {
        Delay(range) if range.min != range.max => Some(range.draw),
        _ => None,
    };
    let draw = match (op, spread(left), spread(right)) {
        (_, None, None) => None,
        (Op::Add, Some(a), Some(b)) if a == b => Some(a),
        (Op::Add | Op::Multiply, None, Some(draw))
        | (Op::Add | Op::Subtract | Op::Multiply | Op::Divide, Some(draw), None) => Some(draw),
        _ => return Ok(None),
    };
    let ([left_min, left_max], [right_min, right_max]) = (ends(left), ends(right));
    refuse_zero(&right_min, span).or_else(|problem| match op {
        Op::Divide | Op::Remainder => Err(problem),
        _ => Ok(()),
    })?;
    let min = on_times(op, &left_min, &right_min, span).transpose()?;
    let max = on_times(op, &left_max, &right_max, span).transpose()?;
    Ok(match (min, max, draw) {
        (only, _, None) => only,
        (Some(min @ Value::Time(_)), Some(max), Some(draw)) => {
            Some(Delay(DelayRange { min: min.to_time(span)?, max: max.to_time(span)?, draw }))
        }
        _ => None,
    })
}

/// A delay range whose ends are equal, as a plain time. Any other value is unchanged.
fn narrowed<'a>(value: &Value<'a>) -> Value<'a> {
    match value {
        Delay(range) if range.min == range.max => Value::Time(range.min.as_fs() as i64),
        other => other.clone(),
    }
}

fn range<'a>(op: Op, left: &Value<'a>, right: &Value<'a>, span: Span) -> Outcome<Value<'a>> {
    let range = match (narrowed(left), narrowed(right)) {
        (Int(start), Int(end)) => {
            return Ok(Value::Range { start, end, inclusive: op == Op::RangeInclusive });
        }
        (Int(_) | Real(_), Int(_) | Real(_)) => {
            Value::Interval { low: left.to_real(span)?, high: right.to_real(span)?, extreme: false }
        }
        (min @ (Value::Time(_) | Int(0)), max @ Value::Time(_)) => {
            Delay(DelayRange { min: min.to_time(span)?, max: max.to_time(span)?, draw: Draw::Once })
        }
        _ => return Err(cannot_apply(op, left, right, span)),
    };
    if compare(left, right, span)?.is_gt() {
        return Err(error(span, format!("the range {left}..{right} runs backwards")));
    }
    Ok(range)
}

pub fn compare(left: &Value, right: &Value, span: Span) -> Outcome<Ordering> {
    match (narrowed(left), narrowed(right)) {
        (Int(a), Int(b))
        | (Value::Time(a), Value::Time(b) | Int(b @ 0))
        | (Int(a @ 0), Value::Time(b)) => Ok(a.cmp(&b)),
        (Int(_) | Real(_), Int(_) | Real(_)) => {
            Ok(left.to_real(span)?.partial_cmp(&right.to_real(span)?).unwrap_or(Ordering::Equal))
        }
        _ => {
            let message = format!("cannot compare {} with {}", left.describe(), right.describe());
            Err(with_advice(error(span, message), left, right))
        }
    }
}

fn equal(left: &Value, right: &Value, span: Span) -> Outcome<bool> {
    Ok(match (left, right) {
        (Bool(a), Bool(b)) => a == b,
        (Value::Text(a), Value::Text(b)) => a == b,
        (Value::Member(first, a, _), Value::Member(second, b, _))
            if first.has(*b) || second.has(*a) =>
        {
            a == b
        }
        (Delay(a), Delay(b)) => a == b,
        (Delay(a), Value::Time(_)) | (Value::Time(_), Delay(a)) if a.min != a.max => false,
        (Value::Range { .. }, Value::Range { .. }) => left.to_ints() == right.to_ints(),
        (Value::List(a), Value::List(b)) => {
            let mut pairs = a.iter().zip(b.iter());
            pairs.try_fold(a.len() == b.len(), |same, (a, b)| {
                Ok::<_, Diagnostic>(same && equal(a, b, span)?)
            })?
        }
        _ => compare(left, right, span)?.is_eq(),
    })
}
