//! `check`.

use std::ops::RangeInclusive;

use compact_str::CompactString;
use netsim_cells::Time;
use netsim_netlist::bench::{self, Operand, Property};
use netsim_netlist::wording::{counted, listed};
use netsim_netlist::{Diagnostic, NetId, Span};

use super::Elaborator;
use super::arguments::{Arguments, Signature};
use super::budget::bytes;
use super::bus::shape_of;
use super::primitives::only_bit;
use crate::common::module::push_index;
use crate::net::ast::{Check, Expr};
use crate::net::value::{Value, check_width};
use crate::net::{Outcome, error, twice};

/// Each property, with its required arguments and its optional ones.
const PROPERTIES: [(&str, &[&str], &[&str]); 9] = [
    ("never", &["nets", "…"], &["on"]),
    ("known", &["nets", "…"], &["on"]),
    ("exclusive", &["nets", "…"], &["on"]),
    ("skew", &["nets", "max"], &[]),
    ("period", &["nets", "within"], &[]),
    ("lead", &["nets", "max"], &["align"]),
    ("edges", &["nets", "between", "within"], &[]),
    ("latency", &["a", "b", "within"], &[]),
    ("no_upsets", &[], &[]),
];

fn to_times(value: &Value, span: Span) -> Outcome<RangeInclusive<Time>> {
    value.to_delay(span).map(|range| range.min..=range.max)
}

fn to_counts(value: &Value, span: Span) -> Outcome<RangeInclusive<u64>> {
    match value.to_ints() {
        Some(ints) if ints.start >= 0 && !ints.is_empty() => {
            Ok(ints.start as u64..=ints.end as u64 - 1)
        }
        Some(_) => Err(value.mismatch("a range that holds a count, such as `4..=6`", span)),
        None => value.to_count(span).map(|count| count as u64..=count as u64),
    }
}

impl<'a> Elaborator<'a> {
    pub(super) fn check(&mut self, check: &'a Check, span: Span) -> Outcome<()> {
        self.name_cells_after("check".into());
        let defaults = std::mem::take(&mut self.here.defaults);
        let mut operands = Vec::new();
        let property = self.property(check, &mut operands, span)?;
        self.here.defaults = defaults;
        let name = self.check_name(check, span)?;
        let from = self.optional(check.from.as_ref(), Value::to_time)?.unwrap_or_default();
        let settle = self.optional(check.settle.as_ref(), Value::to_time)?;
        self.builder.bench.checks.push(bench::Check {
            name,
            property,
            operands,
            from,
            settle,
            span,
        });
        Ok(())
    }

    /// The name of a check. One without a name takes its property's, with `#2`, `#3` and so on for
    /// repeats.
    fn check_name(&mut self, check: &'a Check, span: Span) -> Outcome<String> {
        let mut name = CompactString::default();
        for part in &check.name {
            name.extend((!name.is_empty()).then_some('.'));
            name.push_str(self.text(part.name.symbol));
            for index in &part.indices {
                push_index(&mut name, self.eval_as(index, Value::to_int)?);
            }
        }
        if name.is_empty() {
            name.push_str(self.text(check.property.symbol));
        }
        if check.name.iter().all(|part| part.indices.is_empty()) {
            name.push_str(&self.here.iteration);
        }
        let path = self.path(&name);
        self.budget.keep(3 * (bytes::RECORD + path.len()), span)?;
        let (first, count) = self.check_names.entry(path.clone()).or_insert((span, 0));
        *count += 1;
        match *count {
            1 => Ok(path),
            count if check.name.is_empty() => Ok(format!("{path}#{count}")),
            _ => Err(twice(&path, "the name of a check", *first, span)),
        }
    }

    fn property(
        &mut self,
        check: &'a Check,
        operands: &mut Vec<Operand>,
        span: Span,
    ) -> Outcome<Property> {
        let name = self.text(check.property.symbol);
        let Some(&(_, pins, named)) = PROPERTIES.iter().find(|property| property.0 == name) else {
            let names = PROPERTIES.map(|property| property.0);
            return Err(error(check.property.span, format!("`{name}` is not a property"))
                .suggest(name, names)
                .help(format!("the properties are {}", listed(names))));
        };
        let signature = Signature { name, pins, named, named_in_order: false };
        let args = self.arguments(signature, &check.args, span)?;
        if name == "no_upsets" {
            let cells = self.patterns(&check.cells)?;
            let refuse = || error(span, "`no_upsets` needs a pattern; `**` is every cell");
            return (!cells.is_empty()).then_some(Property::NoUpsets { cells }).ok_or_else(refuse);
        }
        let nets = self.checked_nets(
            if pins.contains(&"…") { &args.pins } else { &args.pins[..1] },
            operands,
        )?;
        if nets.len() == 1 && matches!(name, "exclusive" | "skew" | "lead") {
            let message = format!("`{name}` compares nets, and has only one");
            self.warn(span, |_| Diagnostic::warning(message).at(args.pins[0].span));
        }
        let last = args.pins[args.pins.len() - 1];
        Ok(match name {
            "never" => Property::Never { nets, on: self.sampling_clock(&args, operands)? },
            "known" => Property::Known { nets, on: self.sampling_clock(&args, operands)? },
            "exclusive" => Property::Exclusive { nets, on: self.sampling_clock(&args, operands)? },
            "skew" => Property::Skew { nets, max: self.eval_as(last, Value::to_time)? },
            "period" => Property::Period { nets, within: self.eval_as(last, to_times)? },
            "lead" => {
                let align = args
                    .get("align")
                    .map(|marks| self.partners(marks, nets.len(), operands))
                    .transpose()?;
                let max = self.eval_as(last, Value::to_count)? as u64;
                Property::Lead { nets, max, align: align.unwrap_or_default() }
            }
            "edges" => {
                let between = self.partners(args.pins[1], nets.len(), operands)?;
                Property::Edges { nets, between, within: self.eval_as(last, to_counts)? }
            }
            _ => {
                let to = self.checked_nets(&args.pins[1..2], operands)?;
                let count = nets.len().max(to.len());
                operands.iter_mut().for_each(|operand| operand.count = count);
                let from = repeated(nets, count, args.pins[0].span)?;
                let to = repeated(to, count, args.pins[1].span)?;
                Property::Latency { from, to, within: self.eval_as(last, to_times)? }
            }
        })
    }

    /// All the nets of some arguments, whatever their shapes. Each argument is added to `operands`.
    fn checked_nets(
        &mut self,
        exprs: &[&'a Expr],
        operands: &mut Vec<Operand>,
    ) -> Outcome<Vec<NetId>> {
        let mut bits = Vec::new();
        for expr in exprs {
            let scopes = self.builder.hierarchy().scopes().len();
            let value = self.eval(expr)?;
            let count = value.leaves();
            self.budget.spend(3 * count, expr.span)?;
            check_width(bits.len() + count, expr.span)?;
            value.for_each_leaf(&mut |leaf| {
                leaf.to_bit(expr.span).map(|bit| bits.push((bit, expr.span)))
            })?;
            // The bits of a list whose items differ in width are simply counted.
            let shape = Some(shape_of(&value).to_vec())
                .filter(|shape| shape.iter().product::<usize>() == count);
            operands.push(self.operand(expr, shape.unwrap_or(vec![count]), scopes)?);
        }
        let span = exprs[0].span;
        if bits.is_empty() {
            return Err(error(span, "this holds no nets, so the check has nothing to judge"));
        }
        self.budget.keep(4 * bytes::SIGNAL_BIT * bits.len(), span)?;
        bits.iter().map(|(bit, span)| self.materialise(bit, *span)).collect()
    }

    /// `scopes` is the number of scopes from before `expr` was evaluated.
    fn operand(&mut self, expr: &Expr, shape: Vec<usize>, scopes: usize) -> Outcome<Operand> {
        let text = self.quote(expr.span);
        self.budget.keep(bytes::RECORD + text.len(), expr.span)?;
        let instances = scopes..self.builder.hierarchy().scopes().len();
        Ok(Operand { text, count: shape.iter().product(), shape, instances })
    }

    fn partners(
        &mut self,
        expr: &'a Expr,
        count: usize,
        operands: &mut Vec<Operand>,
    ) -> Outcome<Vec<NetId>> {
        let nets = self.checked_nets(&[expr], operands)?;
        operands.last_mut().into_iter().for_each(|operand| operand.count = count);
        repeated(nets, count, expr.span)
    }

    fn sampling_clock(
        &mut self,
        args: &Arguments<'a>,
        operands: &mut Vec<Operand>,
    ) -> Outcome<Option<NetId>> {
        let Some(expr) = args.get("on") else { return Ok(None) };
        let scopes = self.builder.hierarchy().scopes().len();
        let bus = self.bus(expr)?;
        operands.push(self.operand(expr, Vec::new(), scopes)?);
        self.materialise(only_bit(&bus)?, expr.span).map(Some)
    }
}

/// `count` nets: those given, or the one given for all.
fn repeated(nets: Vec<NetId>, count: usize, span: Span) -> Outcome<Vec<NetId>> {
    match nets[..] {
        [only] => Ok(vec![only; count]),
        _ if nets.len() == count => Ok(nets),
        _ => Err(error(
            span,
            format!("expected one net or {count}, found {}", counted(nets.len(), "net")),
        )),
    }
}
