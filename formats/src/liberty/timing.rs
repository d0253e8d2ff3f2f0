//! Delays and timing checks from a library's tables, all taken at one nominal load and slew.

use std::sync::Arc as Shared;

use compact_str::CompactString;
use netsim_cells::{Edge, Time};
use netsim_netlist::Diagnostic;
use rustc_hash::FxHashMap;

use super::pins::Pins;
use super::syntax::Item;
use super::timing_checks::CheckReader;
use crate::common::Result;
use crate::common::formula::{self, Dialect, Formula};
use crate::common::model::{Arc, Model, TimingArcs};
use crate::common::module::Net;
use crate::common::store::Store;
use crate::common::syntax::expected;

/// The load on every output, in fF: about four inputs of a 130 nm process.
pub(crate) const NOMINAL_LOAD_FF: f64 = 10.0;
/// The transition time at every input.
pub(crate) const NOMINAL_SLEW: Time = Time::from_ps(50);

const AXES: [(&str, &str); 3] =
    [("variable_1", "index_1"), ("variable_2", "index_2"), ("variable_3", "index_3")];

struct Axis {
    is_load: bool,
    points: Vec<f64>,
}

/// The units and table templates of a library.
pub(super) struct Tables {
    pub(super) time_unit_fs: f64,
    load_unit_ff: f64,
    templates: FxHashMap<CompactString, Vec<Axis>>,
}

impl Tables {
    pub(super) fn new(library: &Item<'_>) -> Result<Tables> {
        let time_unit = library.get("time_unit").map_or(Ok(Time::from_ns(1)), |item| {
            let unit = item.value().parse::<Time>().ok().filter(|unit| *unit > Time::ZERO);
            unit.ok_or_else(|| expected("a time such as `1ns`", item.value(), item.span))
        })?;
        let load_unit_ff = library.get("capacitive_load_unit").map_or(Ok(1e3), |item| {
            let count = item.value().parse::<f64>().ok().filter(|count| *count > 0.0);
            match (count, item.values.get(1).map(|unit| unit.to_lowercase()).as_deref()) {
                (Some(count), Some("pf")) => Ok(count * 1e3),
                (Some(count), Some("ff")) => Ok(count),
                _ => Err(Diagnostic::error("expected a number, and `pf` or `ff`").at(item.span)),
            }
        })?;
        let mut templates = FxHashMap::default();
        for template in library.all("lu_table_template") {
            let axis = |(variable, index): (&str, &str)| {
                let is_load = template.text(variable)?.contains("cap");
                Some(
                    template
                        .get(index)
                        .map_or(Ok(Vec::new()), Item::numbers)
                        .map(|points| Axis { is_load, points }),
                )
            };
            templates.insert(
                template.value().into(),
                AXES.into_iter().map_while(axis).collect::<Result<_>>()?,
            );
        }
        Ok(Tables { time_unit_fs: time_unit.as_fs() as f64, load_unit_ff, templates })
    }

    /// A time in the library's unit as fs, rounded to a whole ps.
    fn femtoseconds(&self, time: f64) -> i64 {
        let limit = Time::MAX.as_ps();
        (time * self.time_unit_fs / 1e3).round().clamp(-limit, limit) as i64 * 1000
    }

    /// The value of a table, interpolated at the nominal load and slew. A point outside the table
    /// is moved to its edge.
    fn look_up(&self, table: &Item<'_>) -> Result<f64> {
        let misfit =
            || Diagnostic::error("the values of this table do not fit its template").at(table.span);
        let mut values = table.get("values").ok_or_else(misfit)?.numbers()?;
        let axes = self.templates.get(table.value()).map_or(&[][..], |axes| axes);
        for (axis, (_, index)) in axes.iter().zip(AXES) {
            let points = table.get(index).map_or_else(|| Ok(axis.points.clone()), Item::numbers)?;
            if points.is_empty() || values.is_empty() || !values.len().is_multiple_of(points.len())
            {
                return Err(misfit());
            }
            let slew = NOMINAL_SLEW.as_fs() as f64 / self.time_unit_fs;
            let nominal = if axis.is_load { NOMINAL_LOAD_FF / self.load_unit_ff } else { slew };
            let above = points.iter().position(|point| *point >= nominal);
            let (low, high) = above.map_or((points.len() - 1, points.len() - 1), |above| {
                (above.saturating_sub(1), above)
            });
            let share = if low == high {
                0.0
            } else {
                (nominal - points[low]) / (points[high] - points[low])
            };
            let stride = values.len() / points.len();
            let between =
                |i| values[low * stride + i] * (1.0 - share) + values[high * stride + i] * share;
            values = (0..stride).map(between).collect();
        }
        if let [value] = values[..] { Ok(value) } else { Err(misfit()) }
    }

    /// The value for one direction: from a table, or from the older linear model.
    fn value(&self, timing: &Item<'_>, edge: Edge) -> Result<Option<i64>> {
        let [delay, propagation, constraint, intrinsic, resistance] = match edge {
            Edge::Rise => [
                "cell_rise",
                "rise_propagation",
                "rise_constraint",
                "intrinsic_rise",
                "rise_resistance",
            ],
            Edge::Fall => [
                "cell_fall",
                "fall_propagation",
                "fall_constraint",
                "intrinsic_fall",
                "fall_resistance",
            ],
        };
        let number =
            |name| timing.get(name).map(Item::numbers).transpose().map(|all| all?.first().copied());
        let time =
            match [delay, propagation, constraint].into_iter().find_map(|name| timing.get(name)) {
                Some(table) => Some(self.look_up(table)?),
                None => {
                    let loaded =
                        number(resistance)?.unwrap_or(0.0) * NOMINAL_LOAD_FF / self.load_unit_ff;
                    number(intrinsic)?.map(|time| time + loaded)
                }
            };
        Ok(time.map(|time| self.femtoseconds(time)))
    }

    pub(super) fn timing_arcs(
        &self,
        pins: &Pins<'_>,
        model: &mut Model,
        store: &mut Store,
    ) -> Result<TimingArcs> {
        let (mut arcs, mut checks) = (Vec::new(), CheckReader::default());
        for pin in &pins.all {
            let Some(net) = pin.net else { continue };
            for timing in pin.all("timing") {
                let values = [self.value(timing, Edge::Rise)?, self.value(timing, Edge::Fall)?];
                let names = timing
                    .text("related_pin")
                    .or(timing.text("related_bus_pins"))
                    .unwrap_or(&pin.name);
                for related in names
                    .split_whitespace()
                    .flat_map(|name| pins.members(name))
                    .filter_map(|pin| pin.net)
                {
                    store.spend(8, timing.span)?;
                    add_arcs(&mut arcs, timing, [related, net], values, model);
                    checks.add_timing(timing, [related, net], values, model);
                }
            }
            checks.add_widths(pin, net, |time| self.femtoseconds(time), model)?;
        }
        store.warnings.extend(checks.warning);
        Ok(TimingArcs { arcs, checks: checks.checks })
    }
}

/// Adds a `timing` group's delays, if it gives any.
fn add_arcs(
    arcs: &mut Vec<Arc>,
    timing: &Item<'_>,
    [from, to]: [Net; 2],
    [rise, fall]: [Option<i64>; 2],
    model: &Model,
) {
    let kind = timing.text("timing_type").unwrap_or("combinational");
    let edge = Some(if kind.contains("falling") { Edge::Fall } else { Edge::Rise });
    // A condition on an internal node cannot be evaluated, so its arc is taken as unconditional.
    let mut resolve = |name: &str| model.pin(name).map(Formula::Net).ok_or_else(String::new);
    let condition = timing
        .text("when")
        .and_then(|text| formula::parse(text, &Dialect::LIBERTY, &mut resolve).ok());
    let condition = condition.map(Shared::new);
    let mut add =
        |edge, delays| arcs.push(Arc { from, to, edge, condition: condition.clone(), delays });
    let driven = |rise, fall| [rise, fall, None, None, None, None];
    match (kind, timing.text("timing_sense")) {
        ("rising_edge" | "falling_edge", _) => add(edge, driven(rise, fall)),
        _ if kind.starts_with("three_state_enable") => {
            add(None, [None, None, None, rise, None, fall])
        }
        _ if kind.starts_with("three_state_disable") => {
            add(None, [None, None, rise, None, fall, None])
        }
        _ if !kind.starts_with("combinational") && !matches!(kind, "clear" | "preset") => {}
        (_, Some(sense @ ("positive_unate" | "negative_unate"))) => {
            let edges = if sense == "positive_unate" {
                [Edge::Rise, Edge::Fall]
            } else {
                [Edge::Fall, Edge::Rise]
            };
            add(Some(edges[0]), driven(rise, None));
            add(Some(edges[1]), driven(None, fall));
        }
        _ => add(None, driven(rise, fall)),
    }
}
