//! The timing checks of a cell, with their conditions.

use std::sync::Arc;

use netsim_cells::Edge;
use netsim_netlist::Diagnostic;

use super::pins::Pin;
use super::syntax::Item;
use crate::common::Result;
use crate::common::formula::{self, Dialect, Formula};
use crate::common::model::Model;
use crate::common::module::Net;
use crate::common::timing_check::{Condition, Event, Rule, TimingCheck};

#[derive(Default)]
pub(super) struct CheckReader {
    pub(super) checks: Vec<TimingCheck>,
    /// About the first check that is not applied as it stands.
    pub(super) warning: Option<Diagnostic>,
}

impl CheckReader {
    /// Adds a `timing` group's checks on the rising and the falling edge of `pin`, if it has any.
    pub(super) fn add_timing(
        &mut self,
        timing: &Item<'_>,
        [clock, pin]: [Net; 2],
        limits: [Option<i64>; 2],
        model: &mut Model,
    ) {
        let kind = timing.text("timing_type").unwrap_or_default();
        let rule = match kind.trim_start_matches("non_seq_").split('_').next() {
            Some("setup") => Rule::Setup,
            Some("hold") => Rule::Hold,
            Some("recovery") => Rule::Recovery,
            Some("removal") => Rule::Removal,
            Some("min") if kind == "min_pulse_width" => Rule::Width,
            Some("minimum") => Rule::Period,
            Some("nochange" | "skew") => {
                return self.warn(
                    timing,
                    format!("the `{kind}` check of `{}` is not applied", model.name),
                );
            }
            _ => return,
        };
        let clock_edge = if kind.contains("falling") { Edge::Fall } else { Edge::Rise };
        for (edge, limit) in [Edge::Rise, Edge::Fall].into_iter().zip(limits) {
            let clock = if rule.has_clock() { (clock, clock_edge) } else { (pin, edge) };
            limit
                .into_iter()
                .for_each(|limit| self.add(timing, rule, [(pin, edge), clock], limit, model));
        }
    }

    /// Adds the widths and periods that a pin states in groups of their own or, unless some group
    /// has given them, as attributes.
    pub(super) fn add_widths(
        &mut self,
        pin: &Pin<'_>,
        net: Net,
        to_fs: impl Fn(f64) -> i64,
        model: &mut Model,
    ) -> Result<()> {
        let stated = [
            (Rule::Width, Edge::Rise, "min_pulse_width", "constraint_high", "min_pulse_width_high"),
            (Rule::Width, Edge::Fall, "min_pulse_width", "constraint_low", "min_pulse_width_low"),
            (Rule::Period, Edge::Rise, "minimum_period", "constraint", "min_period"),
        ];
        for (rule, edge, group, constraint, attribute) in stated {
            let groups = pin.all(group).filter_map(|group| Some((group, group.get(constraint)?)));
            let mut values: Vec<_> = groups.collect();
            let is_same = |check: &TimingCheck| {
                (check.rule, check.event.pin, check.event.edge) == (rule, net, Some(edge))
            };
            if values.is_empty() && !self.checks.iter().any(is_same) {
                values.extend(pin.get(attribute).map(|value| (value, value)));
            }
            for (group, value) in values {
                if let Some(time) = value.numbers()?.first() {
                    self.add(group, rule, [(net, edge); 2], to_fs(*time), model);
                }
            }
        }
        Ok(())
    }

    /// Adds a check between an edge of a pin and one of its clock, under the conditions of `group`.
    fn add(
        &mut self,
        group: &Item<'_>,
        rule: Rule,
        edges: [(Net, Edge); 2],
        limit: i64,
        model: &mut Model,
    ) {
        let [when, start, end] =
            [("when", "sdf_cond"), ("when_start", "sdf_cond_start"), ("when_end", "sdf_cond_end")]
                .map(|names| self.condition(group, names, model));
        let [event, clock] =
            edges.map(|(pin, edge)| Event { pin, edge: Some(edge), condition: when.clone() });
        let mut check = TimingCheck { rule, event, clock, conditions: [start, end], limit };
        if let Err(why) = check.fit() {
            self.warn_of_condition(group, &why, model);
        }
        self.checks.push(check);
    }

    /// The condition in one attribute. The other says how SDF spells it.
    fn condition(
        &mut self,
        group: &Item<'_>,
        (own, sdf): (&str, &str),
        model: &mut Model,
    ) -> Option<Arc<Condition>> {
        let mut resolve = |name: &str| {
            model.pin(name).map(Formula::Net).ok_or_else(|| format!("`{name}` is not a pin"))
        };
        match formula::parse(group.text(own)?, &Dialect::LIBERTY, &mut resolve) {
            Ok(formula) => {
                let condition = Arc::new(Condition { formula, holds_if_unknown: false });
                let spelling = group.text(sdf).map(Condition::key);
                model.sdf_conditions.extend(spelling.map(|key| (key, Arc::clone(&condition))));
                Some(condition)
            }
            Err(why) => {
                self.warn_of_condition(group, &why, model);
                Some(Arc::new(Condition::ALWAYS))
            }
        }
    }

    fn warn_of_condition(&mut self, group: &Item<'_>, why: &str, model: &Model) {
        let name = &model.name;
        self.warn(
            group,
            format!("a timing check of `{name}` applies whatever its condition: {why}"),
        );
    }

    fn warn(&mut self, group: &Item<'_>, message: String) {
        self.warning.get_or_insert_with(|| Diagnostic::warning(message).at(group.span));
    }
}
