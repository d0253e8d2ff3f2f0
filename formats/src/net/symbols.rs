//! Names as small integers, so that looking one up needs no hashing.

use std::ops::Index;

use compact_str::CompactString;
use rustc_hash::FxHashMap;

/// An interned name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Symbol(u32);

impl Symbol {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Every name in the files of a design.
#[derive(Debug, Default)]
pub struct Symbols {
    names: Vec<CompactString>,
    by_name: FxHashMap<CompactString, Symbol>,
    follows_a_dot: Vec<bool>,
}

impl Symbols {
    pub fn intern(&mut self, name: &str) -> Symbol {
        self.get(name).unwrap_or_else(|| {
            let symbol = Symbol(self.names.len() as u32);
            self.names.push(name.into());
            self.follows_a_dot.push(false);
            self.by_name.insert(name.into(), symbol);
            symbol
        })
    }

    pub fn get(&self, name: &str) -> Option<Symbol> {
        self.by_name.get(name).copied()
    }

    pub fn count(&self) -> usize {
        self.names.len()
    }

    pub fn note_member(&mut self, symbol: Symbol) {
        self.follows_a_dot[symbol.index()] = true;
    }

    /// Whether any expression reads this name from an instance. No other need be kept.
    pub fn is_member(&self, symbol: Symbol) -> bool {
        self.follows_a_dot[symbol.index()]
    }
}

impl Index<Symbol> for Symbols {
    type Output = str;

    fn index(&self, symbol: Symbol) -> &str {
        &self.names[symbol.index()]
    }
}
