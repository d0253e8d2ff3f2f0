//! Values as every `--json` file spells them.

use netsim_cells::Time;
use netsim_netlist::Netlist;
use netsim_netlist::bench::ParamValue;
use serde_json::Value;

/// The `format` key. Keys may be added without a new number, but not changed or removed.
pub(crate) const FORMAT: u32 = 1;

/// A number, without a fraction if it is whole.
pub(crate) fn number(value: f64) -> Value {
    let whole = value as i64;
    if whole as f64 == value && whole != i64::MAX { whole.into() } else { value.into() }
}

/// A time in ps.
pub(crate) fn ps(time: Time) -> Value {
    let fs = time.as_fs();
    if fs.is_multiple_of(1000) { (fs / 1000).into() } else { time.as_ps().into() }
}

/// The top's resolved parameters.
pub(crate) fn params(netlist: &Netlist) -> Value {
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
