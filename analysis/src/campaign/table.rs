//! `runs.csv`: a row for each run.

use std::io::{self, Write};

use netsim_vcd::csv_field;
use rustc_hash::FxHashMap;
use serde_json::Value;

use super::point::Unit;
use super::record::CheckResult;
use super::results::Results;
use super::{Plan, Point, Record};

/// Where a column's value comes from. An index is that of a check or a tally in the point.
#[derive(Clone, Copy)]
enum Source<'a> {
    Param(&'a Value),
    Passed(usize),
    Settled(usize),
    Least(usize, Unit),
    Greatest(usize, Unit),
    Tally(usize),
    Violations,
}

/// The columns that depend on the design. A point need not have them all.
struct Columns<'a> {
    names: Vec<String>,
    /// For each point, the source of each column that it has.
    sources: Vec<FxHashMap<String, Source<'a>>>,
}

const FIXED: [&str; 7] =
    ["passed", "ending", "failure", "settled_ps", "time_ps", "transitions", "upsets"];

pub(super) fn write(plan: &Plan, results: &Results, mut out: impl Write) -> io::Result<()> {
    let swept = Columns::new(plan, |point| params(point, plan.sweep.iter()));
    let measured = Columns::new(plan, measurements);
    let others = Columns::new(plan, |point| {
        params(point, point.params.keys().filter(|name| !plan.sweep.contains(name)))
    });
    let timing = Columns::new(plan, |point| {
        let column = ("violations".to_owned(), Source::Violations);
        Vec::from_iter((point.has_timing_checks == Some(true)).then_some(column))
    });
    let last = [measured, others, timing];
    let header = ["seed"].into_iter().chain(swept.names()).chain(FIXED);
    write_row(&mut out, header.chain(last.iter().flat_map(Columns::names)).map(csv_field))?;
    for record in results.records.values() {
        let fixed: [String; FIXED.len()] = [
            record.passed().to_string(),
            param(&serde_json::to_value(record.ending)?),
            csv_field(&record.cause(plan).unwrap_or_default()),
            figure(record.settled_fs(plan, None), Unit::Fs),
            figure(Some(record.time_fs), Unit::Fs),
            record.transitions.to_string(),
            record.upsets.to_string(),
        ];
        let row = [record.seed.to_string()].into_iter().chain(swept.cells(record)).chain(fixed);
        write_row(&mut out, row.chain(last.iter().flat_map(|columns| columns.cells(record))))?;
    }
    out.flush()
}

fn write_row(out: &mut impl Write, fields: impl Iterator<Item = String>) -> io::Result<()> {
    writeln!(out, "{}", Vec::from_iter(fields).join(","))
}

impl<'a> Columns<'a> {
    fn new(plan: &'a Plan, of: impl Fn(&'a Point) -> Vec<(String, Source<'a>)>) -> Columns<'a> {
        let lists: Vec<_> = plan.points.iter().map(of).collect();
        let mut seen = rustc_hash::FxHashSet::default();
        let names = lists.iter().flatten().map(|(name, _)| name).filter(|name| seen.insert(*name));
        let names = names.cloned().collect();
        Columns { names, sources: lists.into_iter().map(FxHashMap::from_iter).collect() }
    }

    fn names(&self) -> impl Iterator<Item = &str> {
        self.names.iter().map(String::as_str)
    }

    fn cells(&self, record: &Record) -> impl Iterator<Item = String> {
        let result = |index: usize| -> &CheckResult { &record.checks[index] };
        self.names().map(move |name| match self.sources[record.point].get(name).copied() {
            None => String::new(),
            Some(Source::Param(value)) => param(value),
            Some(Source::Passed(check)) => result(check).failure.is_none().to_string(),
            Some(Source::Settled(check)) => figure(result(check).settled_fs, Unit::Fs),
            Some(Source::Least(check, unit)) => {
                figure(result(check).measured.map(|both| both.0), unit)
            }
            Some(Source::Greatest(check, unit)) => {
                figure(result(check).measured.map(|both| both.1), unit)
            }
            Some(Source::Tally(tally)) => record.tallies[tally].to_string(),
            Some(Source::Violations) => {
                record.violations.map_or("not recorded".to_owned(), |count| count.to_string())
            }
        })
    }
}

fn params<'a>(
    point: &'a Point,
    names: impl Iterator<Item = &'a String>,
) -> Vec<(String, Source<'a>)> {
    let column = |name| Some((format!("param.{name}"), Source::Param(point.params.get(name)?)));
    names.filter_map(column).collect()
}

fn measurements(point: &Point) -> Vec<(String, Source<'_>)> {
    let mut columns = Vec::new();
    for (index, check) in point.checks.iter().enumerate() {
        let mut add =
            |what: &str, source| columns.push((format!("check.{}.{what}", check.name), source));
        add("passed", Source::Passed(index));
        if check.deadline_fs.is_some() {
            add("settled_ps", Source::Settled(index));
        }
        if let Some(unit) = check.unit {
            let suffix = if unit == Unit::Fs { "_ps" } else { "" };
            add(&format!("min{suffix}"), Source::Least(index, unit));
            add(&format!("max{suffix}"), Source::Greatest(index, unit));
        }
    }
    let tallies = point.tallies.iter().enumerate();
    columns.extend(tallies.map(|(index, name)| (format!("upsets.{name}"), Source::Tally(index))));
    columns
}

/// A count, or a time in ps with every digit.
fn figure(stored: Option<u64>, unit: Unit) -> String {
    match (stored, unit) {
        (None, _) => String::new(),
        (Some(count), Unit::Count) => count.to_string(),
        (Some(fs), Unit::Fs) => {
            let ps = format!("{}.{:03}", fs / 1000, fs % 1000);
            ps.trim_end_matches('0').trim_end_matches('.').to_owned()
        }
    }
}

fn param(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(string) => csv_field(string),
        Value::Array(_) | Value::Object(_) => csv_field(&value.to_string()),
        Value::Bool(_) | Value::Number(_) => value.to_string(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_is_guarded_and_numbers_are_not() {
        assert_eq!(param(&Value::from("-3")), "'-3");
        assert_eq!(param(&Value::from(["a;=b", "c"])), r#""[""a;'=b"",""c""]""#);
        assert_eq!(param(&Value::from(-3)), "-3");
    }
}
