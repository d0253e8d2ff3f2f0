//! Reads the nets inside an imported instance, at any depth.
//!
//! `dut.a.b[1]` can be a bit of the bus `b` in the instance `a`, a bit of the flattened bus `\a.b `,
//! or the single net `\a.b[1] `. Every such reading is tried, and they must agree.

use std::ops::Range;
use std::rc::Rc;

use netsim_netlist::{Diagnostic, NetId, SignalId, Span, split_last_index};

use super::Elaborator;
use super::budget::bytes;
use super::bus::Bus;
use super::inner_names::InnerNames;
use super::labels::Instance;
use crate::net::Outcome;
use crate::net::ast::{Expr, Module};
use crate::net::symbols::Symbol;
use crate::net::value::{Bit, List, Source, Value, check_width};

/// A labelled instance of an imported module.
pub struct Import<'a> {
    pub module: &'a Module,
    /// The nets that the caller sees on each port, outside any delay from SDF. Sorted by symbol.
    pub ports: Box<[(Symbol, Value<'a>)]>,
    pub names: InnerNames,
}

#[derive(Clone)]
pub enum Step<'a> {
    /// A name, and whether it is in quotes.
    Name(&'a str, bool),
    /// The value of an index, with the expressions before and in its brackets.
    Index(Value<'a>, &'a [Expr; 2]),
}

/// The names and indices that follow the label of an imported instance.
#[derive(Clone)]
pub struct InnerPath<'a> {
    import: Rc<Import<'a>>,
    pub steps: Vec<Step<'a>>,
}

impl<'a> InnerPath<'a> {
    pub fn new(import: Rc<Import<'a>>) -> Box<InnerPath<'a>> {
        Box::new(InnerPath { import, steps: Vec::new() })
    }

    pub fn then(mut self: Box<Self>, step: Step<'a>) -> Box<Self> {
        self.steps.push(step);
        self
    }
}

/// A path as text, to be looked up in an instance.
#[derive(Clone)]
pub struct Query<'q, 'a> {
    pub import: &'q Import<'a>,
    pub text: String,
    /// The parts of `text` that were written in quotes.
    pub quoted: &'q [Range<usize>],
    pub span: Span,
}

impl<'q, 'a> Query<'q, 'a> {
    fn at(&self, index: i64) -> Query<'q, 'a> {
        Query { text: format!("{}[{index}]", self.text), ..*self }
    }

    /// Whether each part in quotes is one whole name of this route, apart from its last indices.
    fn quotes_fit(&self, route: &[&str]) -> bool {
        self.quoted.iter().all(|quoted| {
            let starts = route.iter().scan(0, |next, name| {
                Some((std::mem::replace(next, *next + name.len() + 1), name))
            });
            starts.filter(|(start, _)| *start == quoted.start).any(|(start, name)| {
                let end = start + name.len();
                let between = self.text.get(end.min(quoted.end)..end.max(quoted.end));
                !between.is_some_and(|text| text.contains('.'))
            })
        })
    }
}

/// One signal that a path can mean.
struct Reading {
    signal: SignalId,
    /// The position of the one bit that the name itself picks, as `"bus[4]"` does.
    bit: Option<usize>,
    /// How many of the indices after the path are a part of the signal's name.
    indices_taken: usize,
}

impl<'a> Elaborator<'a> {
    /// The nets that a path names, or else the instance.
    pub(super) fn read_inside(
        &mut self,
        path: Box<InnerPath<'a>>,
        span: Span,
    ) -> Outcome<Value<'a>> {
        let named = path.steps.iter().rposition(|step| matches!(step, Step::Name(..)));
        let (names, indices) = path.steps.split_at(named.map_or(0, |last| last + 1));
        let (mut text, mut quoted) = (String::new(), Vec::new());
        for (number, step) in names.iter().enumerate() {
            match step {
                Step::Name(name, is_quoted) => {
                    text.extend((number > 0).then_some('.'));
                    quoted.extend(is_quoted.then_some(text.len()..text.len() + name.len()));
                    text.push_str(name);
                }
                Step::Index(value, [_, index]) => {
                    text += &format!("[{}]", value.to_int(index.span)?)
                }
            }
        }
        let mut query = Query { import: &path.import, text, quoted: &quoted, span };
        if let Some(value) = self.nets_at(&query, indices)? {
            return Ok(value);
        }
        let whole = query.clone();
        for step in indices {
            let Step::Index(Value::Int(index), _) = step else {
                return Err(self.no_such_inner_net(&whole));
            };
            query = query.at(*index);
        }
        if !path.import.names.prefixes(self.builder.hierarchy()).contains(&query.text) {
            return Err(self.no_such_inner_net(&query));
        }
        self.budget.keep(bytes::SCOPE + size_of_val(&*path.steps), span)?;
        Ok(self.instance_value(Instance::Imported(path)))
    }

    /// The nets that a path and the indices after it name, if there are such nets.
    fn nets_at(
        &mut self,
        query: &Query<'_, 'a>,
        indices: &[Step<'a>],
    ) -> Outcome<Option<Value<'a>>> {
        self.budget.spend((1 + indices.len()) * (8 + query.text.len() / 16), query.span)?;
        // A port whose name has no dot has only one reading, which needs no table of names.
        let port = self.port_value(query.import, &query.text).filter(|port| {
            !query.text.contains('.') && (indices.is_empty() || matches!(port, Value::List(_)))
        });
        if let Some(port) = port {
            return self.apply_indices(port, indices).map(Some);
        }
        let readings = self.readings(query, indices);
        let Some((first, others)) = readings.split_first() else {
            self.budget.descend_call(query.span)?;
            let value = self.gathered_bus(query, indices);
            self.budget.ascend_call();
            return value;
        };
        let value = self.value_of_reading(query, first, indices)?;
        for other in others {
            let rival = self.value_of_reading(query, other, indices)?;
            if self.roots(&value, query.span)? != self.roots(&rival, query.span)? {
                return Err(self.ambiguous_inner_net(query, [first.signal, other.signal]));
            }
        }
        Ok(Some(value))
    }

    /// At most one reading for each scope. There, a bus wins over a net that is named like its bit.
    fn readings(&self, query: &Query<'_, 'a>, indices: &[Step<'a>]) -> Vec<Reading> {
        let (hierarchy, names) = (self.builder.hierarchy(), &query.import.names);
        let (mut readings, mut longer) = (Vec::new(), query.clone());
        for indices_taken in 0..=indices.len() {
            let next = indices.get(indices_taken);
            let found = names.find(hierarchy, &longer.text).into_iter();
            let found = found.filter(|id| next.is_none() || hierarchy.signal(*id).range.is_some());
            readings.extend(found.map(|signal| Reading { signal, bit: None, indices_taken }));
            let Some(Step::Index(Value::Int(index), _)) = next else { break };
            longer = longer.at(*index);
        }
        if let Some((bus, index)) = split_last_index(&query.text).filter(|_| indices.is_empty()) {
            readings.extend(names.find(hierarchy, bus).into_iter().filter_map(|signal| {
                let bit = Some(hierarchy.signal(signal).position(index)?);
                Some(Reading { signal, bit, indices_taken: 0 })
            }));
        }
        let scope = |reading: &Reading| hierarchy.signal(reading.signal).scope;
        readings.sort_by_key(scope);
        readings.dedup_by_key(|reading| scope(reading));
        let fits = |reading: &Reading| query.quotes_fit(&names.route(hierarchy, reading.signal));
        if readings.iter().any(fits) {
            readings.retain(fits);
        }
        readings
    }

    fn value_of_reading(
        &mut self,
        query: &Query<'_, 'a>,
        reading: &Reading,
        indices: &[Step<'a>],
    ) -> Outcome<Value<'a>> {
        let nets = self.signal_value(query, reading.signal)?;
        let indices = &indices[reading.indices_taken..];
        if !indices.is_empty() {
            self.warn_of_other_numbering(query, reading.signal);
        }
        match (&nets, reading.bit) {
            (Value::List(bits), Some(position)) => Ok(bits[position].clone()),
            _ => self.apply_indices(nets, indices),
        }
    }

    fn signal_value(&mut self, query: &Query<'_, 'a>, id: SignalId) -> Outcome<Value<'a>> {
        let (hierarchy, import) = (self.builder.hierarchy(), query.import);
        let signal = hierarchy.signal(id);
        let port = self.port_value(import, hierarchy.signal_name(id));
        let port = port.filter(|_| signal.scope == import.names.scope);
        if let Some(value) = port.or_else(|| self.labelled.inner_signals.get(&id).cloned()) {
            return Ok(value);
        }
        let bits = signal.bits.iter().map(|net| Bit::from(Source::Net(*net))).collect();
        let shape = signal.range.map(|_| signal.bits.len()).into_iter().collect();
        let value = self.value_of_bus(&Bus { bits, shape, span: query.span })?;
        self.labelled.inner_signals.insert(id, value.clone());
        Ok(value)
    }

    fn port_value(&self, import: &Import<'a>, name: &str) -> Option<Value<'a>> {
        let symbol = self.symbols.get(name)?;
        let at = import.ports.binary_search_by_key(&symbol, |port| port.0).ok()?;
        Some(import.ports[at].1.clone())
    }

    fn apply_indices(&mut self, mut value: Value<'a>, indices: &[Step<'a>]) -> Outcome<Value<'a>> {
        for step in indices {
            let Step::Index(wanted, [base, index]) = step else { continue };
            let Value::List(list) = &value else { return Err(self.not_a_list(&value, base.span)) };
            let pick = self.pick_by(list, base.span, wanted, index)?;
            value = self.take(list, &pick, index.span)?;
        }
        Ok(value)
    }

    /// A bus made of signals that are named like its bits, such as `\ptr[0] ` and `\ptr[1] `.
    fn gathered_bus(
        &mut self,
        query: &Query<'_, 'a>,
        indices: &[Step<'a>],
    ) -> Outcome<Option<Value<'a>>> {
        let (slice, rest) = match indices.split_first() {
            Some((Step::Index(Value::Int(index), _), rest)) => {
                return self.nets_at(&query.at(*index), rest);
            }
            Some((Step::Index(value, [_, index]), rest)) => {
                (Some(value.to_ints().ok_or_else(|| value.not_an_int(index.span))?), rest)
            }
            _ => (None, indices),
        };
        let present = query.import.names.indices_after(self.builder.hierarchy(), &query.text);
        self.budget.spend(8 * present.len(), query.span)?;
        let Some(last) = present.last() else { return Ok(None) };
        // A bus with a gap would give its upper bits the wrong weights, and so would one that does
        // not start at 0.
        let wanted = slice.unwrap_or(present[0].min(0)..last.saturating_add(1));
        let mut items = Vec::new();
        for index in wanted.clone() {
            check_width(items.len() + 1, query.span)?;
            let item = self.nets_at(&query.at(index), &[])?;
            items.push(item.ok_or_else(|| self.missing_bit(query, index, &present))?);
        }
        if wanted.start > wanted.end {
            let problem = Diagnostic::error("this slice runs backwards").at(query.span);
            return Err(problem.help("the low index comes first; `reverse(…)` turns a bus round"));
        }
        let bus = List::make(items, &self.budget.meter, query.span)?;
        self.apply_indices(bus, rest).map(Some)
    }

    fn roots(&mut self, value: &Value<'a>, span: Span) -> Outcome<Vec<NetId>> {
        let bits = self.bus_of(value, span)?.bits;
        Ok(bits.iter().filter_map(Bit::plain).map(|net| self.builder.root(net)).collect())
    }
}
