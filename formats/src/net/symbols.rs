//! Names as small integers, so that looking one up needs no hashing.

use std::ops::Index;

use netsim_netlist::{Name, Names};

/// A name in the text of a design. They are numbered in the order that they were first met.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Symbol(Name);

impl Symbol {
    #[inline]
    pub fn index(self) -> usize {
        self.0.index()
    }
}

/// Every name in the files of a design.
#[derive(Debug, Default)]
pub struct Symbols {
    names: Names,
    follows_a_dot: Vec<bool>,
}

impl Symbols {
    pub fn intern(&mut self, name: &str) -> Symbol {
        let symbol = Symbol(self.names.intern(name));
        self.follows_a_dot.resize(self.count(), false);
        symbol
    }

    pub fn get(&self, name: &str) -> Option<Symbol> {
        self.names.find(name).map(Symbol)
    }

    pub fn count(&self) -> usize {
        self.names.count()
    }

    pub fn note_member(&mut self, symbol: Symbol) {
        self.follows_a_dot[symbol.index()] = true;
    }

    /// Whether any expression reads this name from an instance, as in `u.name`. An instance's other
    /// names can be forgotten when it ends.
    pub fn is_member(&self, symbol: Symbol) -> bool {
        self.follows_a_dot[symbol.index()]
    }
}

impl Index<Symbol> for Symbols {
    type Output = str;

    #[inline]
    fn index(&self, symbol: Symbol) -> &str {
        &self.names[symbol.0]
    }
}
