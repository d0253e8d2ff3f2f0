//! The values of expressions, and their arithmetic. Integers divide as they do in Tcl: `5/2` is 2.

use std::cmp::Ordering;

use super::{Flow, Word};

#[derive(Clone)]
pub(super) enum Value {
    Int(i64),
    Real(f64),
    Text(String),
}

use Value::{Int, Real, Text};

impl From<bool> for Value {
    fn from(truth: bool) -> Value {
        Int(truth.into())
    }
}

impl Value {
    /// The number that a text spells, or else the text.
    pub(super) fn parsed(self) -> Value {
        let Text(text) = &self else { return self };
        let text = text.trim();
        let (sign, digits) = text.strip_prefix('-').map_or((1, text), |digits| (-1, digits));
        let in_base = |prefix, base| i64::from_str_radix(digits.strip_prefix(prefix)?, base).ok();
        let whole = in_base("0x", 16).or(in_base("0b", 2)).or(in_base("0", 8));
        let whole = whole.and_then(|whole| whole.checked_mul(sign)).or(text.parse().ok());
        let real = text.parse().ok().filter(|real: &f64| real.is_finite());
        whole.map(Int).or(real.map(Real)).unwrap_or(self)
    }

    pub(super) fn text(self) -> String {
        match self {
            Int(number) => number.to_string(),
            Real(number) => format!("{number:?}"),
            Text(text) => text,
        }
    }

    fn real(&self) -> Result<f64, String> {
        match self.clone().parsed() {
            Int(number) => Ok(number as f64),
            Real(number) => Ok(number),
            Text(text) => Err(format!("`{text}` is not a number")),
        }
    }

    pub(super) fn truth(&self) -> Result<bool, String> {
        match &*self.clone().text().to_lowercase() {
            "true" | "yes" | "on" => Ok(true),
            "false" | "no" | "off" => Ok(false),
            _ => Ok(self.real()? != 0.0),
        }
    }

    fn compare(&self, other: &Value) -> Ordering {
        match (self.real(), other.real()) {
            (Ok(a), Ok(b)) => a.partial_cmp(&b).unwrap_or(Ordering::Equal),
            _ => self.clone().text().cmp(&other.clone().text()),
        }
    }
}

impl Word {
    pub fn real(&self) -> Flow<f64> {
        Text(self.text.clone()).real().map_err(|_| self.is_not("a number"))
    }

    pub fn integer(&self) -> Flow<i64> {
        match Text(self.text.clone()).parsed() {
            Int(number) => Ok(number),
            _ => Err(self.is_not("an integer")),
        }
    }
}

fn finite(number: f64) -> Result<Value, String> {
    if number.is_finite() { Ok(Real(number)) } else { Err("the result is not finite".into()) }
}

pub(super) fn binary(operator: &str, left: Value, right: Value) -> Result<Value, String> {
    let order = left.compare(&right);
    let truth = match operator {
        "eq" => left.text() == right.text(),
        "ne" => left.text() != right.text(),
        "==" => order.is_eq(),
        "!=" => order.is_ne(),
        "<" => order.is_lt(),
        ">" => order.is_gt(),
        "<=" => order.is_le(),
        ">=" => order.is_ge(),
        _ => return arithmetic(operator, left.parsed(), right.parsed()),
    };
    Ok(truth.into())
}

fn arithmetic(operator: &str, left: Value, right: Value) -> Result<Value, String> {
    let (a, b) = (left.real()?, right.real()?);
    if b == 0.0 && matches!(operator, "/" | "%") {
        return Err("this divides by zero".into());
    }
    let (Int(a), Int(b)) = (left, right) else {
        return finite(match operator {
            "+" => a + b,
            "-" => a - b,
            "*" => a * b,
            "/" => a / b,
            "**" => libm::pow(a, b),
            _ => return Err(format!("`{operator}` needs integers")),
        });
    };
    let quotient = || Some(a.checked_div(b)? - i64::from(a % b != 0 && (a < 0) != (b < 0)));
    let count = u32::try_from(b).ok();
    let result = match operator {
        "+" => a.checked_add(b),
        "-" => a.checked_sub(b),
        "*" => a.checked_mul(b),
        "/" => quotient(),
        "%" => quotient().map(|quotient| a.wrapping_sub(quotient.wrapping_mul(b))),
        "**" => count.and_then(|count| a.checked_pow(count)),
        "<<" => count.and_then(|count| a.checked_mul(2i64.checked_pow(count)?)),
        ">>" => count.map(|count| a >> count.min(63)),
        "&" => Some(a & b),
        "|" => Some(a | b),
        _ => Some(a ^ b),
    };
    result.map(Int).ok_or_else(|| "the result is not a 64-bit integer".into())
}

pub(super) fn function(name: &str, arguments: &[Value]) -> Result<Value, String> {
    let reals = arguments.iter().map(Value::real).collect::<Result<Vec<f64>, _>>()?;
    let numbers = || arguments.iter().cloned().map(Value::parsed);
    let whole = |real: f64| match real.abs() < 9e18 {
        true => Ok(Int(real as i64)),
        false => Err("the result is not a 64-bit integer".to_owned()),
    };
    match (name, &reals[..]) {
        ("min", [_, ..]) => Ok(numbers().min_by(Value::compare).unwrap_or(Int(0))),
        ("max", [_, ..]) => Ok(numbers().max_by(Value::compare).unwrap_or(Int(0))),
        ("abs", [x]) => binary("*", Int(if *x < 0.0 { -1 } else { 1 }), arguments[0].clone()),
        ("int" | "wide" | "entier", [x]) => whole(*x),
        ("round", [x]) => whole(x.round()),
        ("double", [x]) => finite(*x),
        ("ceil", [x]) => finite(x.ceil()),
        ("floor", [x]) => finite(x.floor()),
        ("sqrt", [x]) => finite(x.sqrt()),
        ("exp", [x]) => finite(libm::exp(*x)),
        ("log", [x]) => finite(libm::log(*x)),
        ("log10", [x]) => finite(libm::log10(*x)),
        ("pow", [x, y]) => finite(libm::pow(*x, *y)),
        ("fmod", [x, y]) => finite(x % y),
        _ => Err(format!("there is no function `{name}` with these arguments")),
    }
}
