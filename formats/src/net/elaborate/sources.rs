//! Calls of `clock` and `noise`.

use netsim_cells::{Clock, Init, Noise, Primitive, Time};
use netsim_netlist::Span;

use super::Elaborator;
use super::arguments::Arguments;
use super::budget::bytes;
use crate::net::value::Value;
use crate::net::{Outcome, error};

pub fn to_positive_time(value: &Value, span: Span) -> Outcome<Time> {
    let time = value.to_time(span)?;
    if time == Time::ZERO { Err(error(span, "this time must be above zero")) } else { Ok(time) }
}

impl<'a> Elaborator<'a> {
    pub(super) fn clock(&mut self, args: &Arguments<'a>, span: Span) -> Outcome<Value<'a>> {
        let place_of = |name| args.get(name).map_or(span, |expr| expr.span);
        let period = self.eval_as(args.pins[0], to_positive_time)?;
        let duty = self.optional(args.get("duty"), Value::to_real)?.unwrap_or(0.5);
        let high = Time::from_fs_f64(period.as_fs() as f64 * duty);
        let Some(high) = high.filter(|high| *high > Time::ZERO && *high < period) else {
            let message = format!("a clock of {period} and duty {duty} is never both high and low");
            return Err(error(place_of("duty"), message).help("the duty lies between 0 and 1"));
        };
        let low = period.saturating_sub(high);
        let first_rise = self.optional(args.get("phase"), Value::to_delay)?.unwrap_or(low.into());
        let jitter = self.optional(args.get("jitter"), Value::to_time)?.unwrap_or_default();
        if 2 * jitter.as_fs() >= high.min(low).as_fs() {
            let message =
                format!("a jitter of {jitter} can swap edges that are {} apart", high.min(low));
            return Err(error(place_of("jitter"), message).help("it must be below half of that"));
        }
        self.budget.keep(bytes::TIMING / 2, span)?;
        let clock = Primitive::Clock(Box::new(Clock { period, high, first_rise, jitter }));
        self.add_source(clock, Init::Default, span).map(Value::net)
    }

    pub(super) fn noise(&mut self, args: &Arguments<'a>, span: Span) -> Outcome<Value<'a>> {
        let mean = self.eval_as(args.pins[0], to_positive_time)?;
        let min = self.optional(args.get("min"), Value::to_time)?.unwrap_or_default();
        if min >= mean {
            return Err(error(span, format!("`min`, {min}, must be below `mean`, {mean}")));
        }
        self.add_source(Primitive::Noise(Noise { mean, min }), Init::Default, span).map(Value::net)
    }
}
