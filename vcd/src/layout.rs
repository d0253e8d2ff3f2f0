//! What a waveform holds: scopes, and variables made of numbered bits.

use std::io;
use std::sync::Arc;

use netsim_cells::{Logic, Resolution};

/// One of the scopes of a [`Layout`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ScopeIndex(usize);

impl ScopeIndex {
    /// The outermost scope.
    pub const TOP: ScopeIndex = ScopeIndex(0);
}

/// What a variable shows of its bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Shows {
    /// Their values, with M as `x`.
    Value,
    /// 1 where a bit is M, and 0 elsewhere.
    Metastability,
}

impl Shows {
    /// The character that stands for a value.
    #[inline]
    pub(crate) fn symbol(self, value: Logic) -> u8 {
        match (self, value) {
            (Shows::Metastability, _) => b'0' + u8::from(value == Logic::M),
            (Shows::Value, Logic::Zero) => b'0',
            (Shows::Value, Logic::One) => b'1',
            (Shows::Value, Logic::X | Logic::M) => b'x',
            (Shows::Value, Logic::Z) => b'z',
        }
    }
}

/// A named net or bus. Variables can share bits.
#[derive(Clone, Debug)]
pub struct Variable {
    /// The scope that holds it.
    pub scope: ScopeIndex,
    /// Its name there.
    pub name: String,
    /// The indices of its most and least significant bits, if it is a bus.
    pub range: Option<(i32, i32)>,
    /// The numbers of its bits, the least significant first. They should count up from 0.
    pub bits: Vec<u32>,
    /// What it shows of them.
    pub shows: Shows,
    /// Names to display for its values, as for the states of a state machine.
    pub labels: Option<Arc<Vec<(u64, String)>>>,
}

#[derive(Clone, Debug)]
struct Scope {
    name: String,
    parent: Option<ScopeIndex>,
    scopes: Vec<ScopeIndex>,
    variables: Vec<usize>,
}

/// One step of a walk through the scopes.
pub(crate) enum Step<'a> {
    Enter(&'a str),
    Variable(usize),
    Leave,
}

/// The scopes and variables of a waveform.
#[derive(Clone, Debug)]
pub struct Layout {
    pub(crate) resolution: Resolution,
    scopes: Vec<Scope>,
    pub(crate) variables: Vec<Variable>,
    pub(crate) bit_count: usize,
}

impl Layout {
    /// A layout with one empty scope.
    pub fn new(top: &str, resolution: Resolution) -> Layout {
        let top =
            Scope { name: top.to_owned(), parent: None, scopes: Vec::new(), variables: Vec::new() };
        Layout { resolution, scopes: vec![top], variables: Vec::new(), bit_count: 0 }
    }

    /// Adds a scope inside another.
    pub fn add_scope(&mut self, parent: ScopeIndex, name: &str) -> ScopeIndex {
        let index = ScopeIndex(self.scopes.len());
        self.scopes[parent.0].scopes.push(index);
        let (name, parent) = (name.to_owned(), Some(parent));
        self.scopes.push(Scope { name, parent, scopes: Vec::new(), variables: Vec::new() });
        index
    }

    /// Adds a variable, unless it has no bits.
    pub fn add_variable(&mut self, variable: Variable) {
        let Some(highest) = variable.bits.iter().max() else { return };
        self.bit_count = self.bit_count.max(*highest as usize + 1);
        self.scopes[variable.scope.0].variables.push(self.variables.len());
        self.variables.push(variable);
    }

    /// The names of a scope and of those around it, from the top down.
    pub(crate) fn scope_path(&self, scope: ScopeIndex) -> Vec<&str> {
        let outward = std::iter::successors(Some(scope), |inner| self.scopes[inner.0].parent);
        let mut names: Vec<&str> = outward.map(|each| &*self.scopes[each.0].name).collect();
        names.reverse();
        names
    }

    /// The dotted path of a variable from the top, with the index if it is one bit of a bus.
    pub(crate) fn path(&self, variable: &Variable) -> String {
        let mut parts = self.scope_path(variable.scope).split_off(1);
        parts.push(&variable.name);
        match variable.range {
            Some((msb, lsb)) if msb == lsb => format!("{}[{msb}]", parts.join(".")),
            _ => parts.join("."),
        }
    }

    /// Visits each scope once: its variables, then the scopes inside it.
    pub(crate) fn walk(&self, mut visit: impl FnMut(Step) -> io::Result<()>) -> io::Result<()> {
        let mut pending = vec![Some(ScopeIndex::TOP)];
        while let Some(next) = pending.pop() {
            let Some(scope) = next.map(|index| &self.scopes[index.0]) else {
                visit(Step::Leave)?;
                continue;
            };
            visit(Step::Enter(&scope.name))?;
            scope.variables.iter().try_for_each(|index| visit(Step::Variable(*index)))?;
            pending.push(None);
            pending.extend(scope.scopes.iter().rev().copied().map(Some));
        }
        Ok(())
    }
}
