//! Labels, and what `label.name` reads from an earlier instance.

use std::rc::Rc;

use compact_str::CompactString;
use netsim_netlist::wording::listed;
use netsim_netlist::{SignalId, Span};
use rustc_hash::FxHashMap;

use super::Elaborator;
use super::budget::bytes;
use super::family::Family;
use super::inner_names::InnerNames;
use super::inner_nets::{Import, InnerPath};
use super::names::Kind;
use crate::common::module::push_index;
use crate::net::ast::{Expr, Ident, Module, Place};
use crate::net::symbols::Symbol;
use crate::net::value::Value;
use crate::net::{Outcome, error, twice};

/// A name inside an instance, and whether it is a label there.
type Key = (Symbol, bool);

/// Sorted by key.
type Members<'a> = Box<[(Key, Value<'a>)]>;

/// What a [`Value::Instance`] stands for.
pub enum Instance<'a> {
    /// An instance of a `.net` module.
    Native(&'a Module, Members<'a>),
    /// An instance of an imported module, or one somewhere inside it.
    Imported(Box<InnerPath<'a>>),
}

/// What is kept of labelled instances after they are elaborated.
#[derive(Default)]
pub struct Labelled<'a> {
    pub instances: Vec<Instance<'a>>,
    /// The signals that were read from imported instances. A loop can read a wide bus many times.
    pub inner_signals: FxHashMap<SignalId, Value<'a>>,
    /// A label with two indices is a family of families.
    families: Vec<Family<'a>>,
    /// All the names in the first instance of each module, for "did you mean".
    all_names: FxHashMap<Span, Vec<Symbol>>,
}

/// A label whose indices have been evaluated.
pub struct Label {
    ident: Ident,
    indices: smallvec::SmallVec<[i64; 2]>,
    span: Span,
    pub name: CompactString,
}

impl<'a> Elaborator<'a> {
    /// Evaluates a label, and takes its name in this scope.
    pub(super) fn claim_label(&mut self, place: &'a Place) -> Outcome<Label> {
        let indices = place.indices.iter().map(|index| self.eval_as(index, Value::to_int));
        let indices: smallvec::SmallVec<_> = indices.collect::<Outcome<_>>()?;
        let mut name = match indices.is_empty() {
            true => self.in_this_iteration(place.name.symbol),
            false => self.text(place.name.symbol).into(),
        };
        indices.iter().for_each(|index| push_index(&mut name, *index));
        let label = Label { ident: place.name, indices, span: place.span, name };
        if self.here.namer.claim(&label.name, &mut self.builder).stem.is_some() {
            return Err(match self.earlier_label(&label) {
                Some(earlier) => twice(&label.name, "a label", earlier, label.span),
                None => error(
                    label.span,
                    format!("a cell or instance is already called `{}`", label.name),
                )
                .help("one without a label is named after the net that it drives"),
            });
        }
        Ok(label)
    }

    fn earlier_label(&self, label: &Label) -> Option<Span> {
        if label.indices.is_empty() {
            return self
                .names
                .find(label.ident.symbol, true)
                .map(|at| self.names.stack[at].ident.span);
        }
        let family = (Value::Family(*self.here.families.get(&label.ident.symbol)?), label.span);
        let member = label.indices.iter().try_fold(&family, |outer, index| match outer.0 {
            Value::Family(family) => self.labelled.families[family].get(*index),
            _ => None,
        });
        member.map(|member| member.1)
    }

    pub(super) fn bind_label(&mut self, label: &Label, value: Value<'a>) -> Outcome<()> {
        let Some((last, outer)) = label.indices.split_last() else {
            return self.declare(label.ident, Kind::Label, Some(value)).map(drop);
        };
        self.budget.keep((1 + 3 * outer.len()) * bytes::SCOPE, label.span)?;
        let families = &mut self.labelled.families;
        let mut family = *self.here.families.entry(label.ident.symbol).or_insert(families.len());
        let mixed = |earlier| {
            error(label.span, "this label has another number of indices")
                .label(earlier, "than here")
        };
        families.resize_with(families.len().max(family + 1), Family::default);
        for index in outer {
            family = match families[family].get(*index) {
                Some((Value::Family(inner), _)) => *inner,
                Some((_, earlier)) => return Err(mixed(*earlier)),
                None => {
                    let inner = families.len();
                    families[family].add(*index, (Value::Family(inner), label.span));
                    families.push(Family::default());
                    inner
                }
            };
        }
        if let Some((_, earlier)) = families[family].get(*last) {
            return Err(mixed(*earlier));
        }
        families[family].add(*last, (value, label.span));
        Ok(())
    }

    pub(super) fn label(&self, symbol: Symbol) -> Option<Value<'a>> {
        match self.names.find(symbol, true) {
            Some(place) => self.names.stack[place].value.clone(),
            None if self.here.calling.is_some() => None,
            None => self.here.families.get(&symbol).map(|family| Value::Family(*family)),
        }
    }

    pub(super) fn family_member(
        &mut self,
        family: usize,
        base: Span,
        index: &'a Expr,
    ) -> Outcome<Value<'a>> {
        let wanted = self.eval_as(index, Value::to_int)?;
        let member = self.labelled.families[family].get(wanted).map(|member| member.0.clone());
        member.ok_or_else(|| {
            error(index.span, format!("there is no `{}[{wanted}]` yet", self.quote(base)))
                .help("an instance can be read only after the statement that makes it")
        })
    }

    /// Saves what an expression might read from the ending instance, whose signals start at the
    /// number `first_signal`.
    pub(super) fn keep_instance(&mut self, first_signal: usize, span: Span) -> Outcome<Value<'a>> {
        let module = self.here.module;
        if module.imported.is_none() {
            let members = self.members(span)?;
            return Ok(self.instance_value(Instance::Native(module, members)));
        }
        let ports = self.names.in_frame().iter();
        let mut ports: Box<[_]> =
            ports.filter_map(|it| Some((it.ident.symbol, it.value.clone()?))).collect();
        ports.sort_by_key(|port| port.0);
        self.budget.keep(size_of_val(&*ports) + size_of::<Import>(), span)?;
        let signals = first_signal..self.builder.hierarchy().signal_count();
        let import = Import { module, ports, names: InnerNames::new(self.here.scope, signals) };
        Ok(self.instance_value(Instance::Imported(InnerPath::new(Rc::new(import)))))
    }

    pub(super) fn instance_value(&mut self, instance: Instance<'a>) -> Value<'a> {
        self.labelled.instances.push(instance);
        Value::Instance(self.labelled.instances.len() - 1)
    }

    /// The names of the ending instance that some expression reads with a dot.
    fn members(&mut self, span: Span) -> Outcome<Members<'a>> {
        let locals = self.names.in_frame().iter();
        let locals =
            locals.filter_map(|it| Some(((it.ident.symbol, it.is_label()), it.value.clone()?)));
        let families =
            self.here.families.iter().map(|(symbol, id)| ((*symbol, true), Value::Family(*id)));
        let all = locals.chain(families);
        let names = self.labelled.all_names.entry(self.here.module.name.span);
        names.or_insert_with(|| all.clone().map(|(key, _)| key.0).collect());
        let mut members: Box<[_]> = all.filter(|(key, _)| self.symbols.is_member(key.0)).collect();
        members.sort_by_key(|member| member.0);
        self.budget.keep(size_of_val(&*members) + 32, span)?;
        Ok(members)
    }

    /// Reads a name from an instance of a `.net` module.
    pub(super) fn member(
        &self,
        module: &Module,
        members: &Members<'a>,
        (name, is_label): Key,
        span: Span,
    ) -> Outcome<Value<'a>> {
        let find = |key| members.binary_search_by_key(&key, |member| member.0).ok();
        if let Some(found) = find((name, is_label)).or_else(|| find((name, !is_label))) {
            return Ok(members[found].1.clone());
        }
        let (text, module_name) = (self.text(name), self.text(module.name.symbol));
        let names =
            self.labelled.all_names[&module.name.span].iter().map(|symbol| self.text(*symbol));
        Err(error(span, format!("this instance of `{module_name}` has no `{text}`"))
            .suggest(text, names.clone())
            .help(format!("it has {}", listed(names))))
    }
}
