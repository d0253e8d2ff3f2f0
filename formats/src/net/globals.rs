//! The names that a file sees: its own items, then those of the files that it uses, then the
//! built-in ones.

use netsim_netlist::{Diagnostic, Sources, Span};
use rustc_hash::FxHashMap;

use super::ast::{Enum, Expr, Function, Ident, Module};
use super::builtins::BUILTINS;
use super::program::Unit;
use super::symbols::{Symbol, Symbols};
use super::{Outcome, PRIMITIVES, PrimitiveInfo, error};

/// What a name is used as. One name can have a different meaning in each role.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    Value,
    Callee,
    Type,
}

/// Something that a file defines, or that is built in. A `usize` is the unit that defines it.
#[derive(Clone, Copy, Debug)]
pub enum Item<'a> {
    Constant(usize, &'a Expr),
    Member(&'a Enum),
    Enum(&'a Enum),
    Module(usize, &'a Module),
    Function(usize, &'a Function),
    Primitive(&'static PrimitiveInfo),
    Builtin,
}

type Table<'a> = FxHashMap<(Symbol, Role), (Item<'a>, Span)>;

pub struct Globals<'a> {
    units: &'a [Unit],
    symbols: &'a Symbols,
    own: Vec<Table<'a>>,
    found: FxHashMap<(usize, Symbol, Role), Option<Item<'a>>>,
}

impl<'a> Globals<'a> {
    pub fn new(units: &'a [Unit], symbols: &'a Symbols) -> Globals<'a> {
        let own = units.iter().enumerate().map(|(index, unit)| table(index, unit)).collect();
        Globals { units, symbols, own, found: FxHashMap::default() }
    }

    pub fn find(&mut self, unit: usize, name: Ident, role: Role) -> Outcome<Option<Item<'a>>> {
        let key = (unit, name.symbol, role);
        if let Some(item) = self.found.get(&key) {
            return Ok(*item);
        }
        let item = self.search(unit, name, role)?;
        self.found.insert(key, item);
        Ok(item)
    }

    fn search(&self, unit: usize, name: Ident, role: Role) -> Outcome<Option<Item<'a>>> {
        let (key, text) = ((name.symbol, role), &self.symbols[name.symbol]);
        if let Some((item, _)) = self.own[unit].get(&key) {
            return Ok(Some(*item));
        }
        let mut used = self.units[unit].uses.iter().filter_map(|used| self.own[*used].get(&key));
        if let Some((item, first)) = used.next() {
            // Enum members are compared by name, so two enums can share one without ambiguity.
            let is_member = |item: &Item| matches!(item, Item::Member(_));
            return match used.find(|(clash, _)| !is_member(item) || !is_member(clash)) {
                Some((_, second)) => Err(error(name.span, format!("`{text}` is ambiguous"))
                    .label(*first, "it could be this")
                    .label(*second, "or this")),
                None => Ok(Some(*item)),
            };
        }
        let primitive = PRIMITIVES.iter().find(|each| each.name == text).map(Item::Primitive);
        let built_in = primitive.or(BUILTINS.contains(&text).then_some(Item::Builtin));
        Ok(built_in.filter(|_| role == Role::Callee))
    }

    /// The names that a unit can use in a role.
    pub fn visible(&self, unit: usize, role: Role) -> Vec<&'a str> {
        let tables = self.units[unit].uses.iter().chain([&unit]).map(|each| &self.own[*each]);
        let keys = tables.flat_map(|table| table.keys()).filter(|key| key.1 == role);
        let mut names: Vec<&str> = keys.map(|key| &self.symbols[key.0]).collect();
        if role == Role::Callee {
            names.extend(PRIMITIVES.iter().map(|primitive| primitive.name).chain(BUILTINS));
        }
        names
    }

    /// Adds advice if a file that is not used directly defines the name.
    pub fn hint_at_use(
        &self,
        problem: Diagnostic,
        name: Symbol,
        role: Role,
        sources: &Sources,
    ) -> Diagnostic {
        match self.own.iter().position(|table| table.contains_key(&(name, role))) {
            Some(unit) => {
                let file = sources.name(self.units[unit].source);
                problem.help(format!("{file} defines it, but this file does not `use` that one"))
            }
            None => problem,
        }
    }
}

fn table(index: usize, unit: &Unit) -> Table<'_> {
    let mut table = Table::default();
    let mut add = |name: Ident, role, item| {
        table.insert((name.symbol, role), (item, name.span));
    };
    let file = &unit.syntax;
    file.modules.iter().for_each(|each| add(each.name, Role::Callee, Item::Module(index, each)));
    file.functions
        .iter()
        .for_each(|each| add(each.name, Role::Callee, Item::Function(index, each)));
    file.constants.iter().for_each(|each| add(each.0, Role::Value, Item::Constant(index, &each.1)));
    for each in &file.enums {
        add(each.name, Role::Type, Item::Enum(each));
        each.members.iter().for_each(|member| add(*member, Role::Value, Item::Member(each)));
    }
    table
}
