//! Conversions to JSON that all `--json` files share.

use netsim_cells::Time;
use netsim_netlist::Netlist;
use netsim_netlist::bench::ParamValue;
use netsim_sim::Quantity;
use serde_json::{Value, json};

/// The `format` key. Keys may be added without a new number, but not changed or removed.
pub const FORMAT: u32 = 1;

/// The text of a whole file.
pub fn text(value: &Value) -> String {
    format!("{value:#}\n")
}

/// A number, without a fraction if it is whole.
fn number(value: f64) -> Value {
    let whole = value as i64;
    if whole as f64 == value && whole != i64::MAX { whole.into() } else { value.into() }
}

/// A time in ps.
pub fn ps(time: Time) -> Value {
    let fs = time.as_fs();
    if fs.is_multiple_of(1000) { (fs / 1000).into() } else { time.as_ps().into() }
}

/// A time in ps, or a count.
pub fn quantity(quantity: Quantity) -> Value {
    match quantity {
        Quantity::Time(time) => ps(time),
        count => count.as_u64().into(),
    }
}

/// What a check measured, or what it allows.
pub fn range(min: Option<Quantity>, max: Quantity) -> Value {
    json!({ "min": min.map(quantity), "max": quantity(max) })
}

/// The top's resolved parameters.
pub fn params(netlist: &Netlist) -> Value {
    netlist.bench().params.iter().map(|(name, value)| (name.clone(), param(value))).collect()
}

fn param(value: &ParamValue) -> Value {
    match value {
        ParamValue::Bool(value) => (*value).into(),
        ParamValue::Int(value) => (*value).into(),
        ParamValue::Real(value) => (*value).into(),
        ParamValue::Time(ps) => number(*ps),
        ParamValue::Text(text) => text.as_str().into(),
        ParamValue::List(items) => items.iter().map(param).collect(),
        _ => Value::Null,
    }
}
