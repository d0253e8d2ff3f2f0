//! The local names: a stack of bindings, with the latest of each name found in one step.

use std::ops::Range;

use compact_str::CompactString;
use netsim_netlist::Direction;

use crate::net::ast::Ident;
use crate::net::symbols::Symbol;
use crate::net::value::Value;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Param,
    /// From `let`, a loop or a function's argument.
    Let,
    /// Declared by `net`.
    Net,
    /// Declared by being driven.
    Implicit,
    /// With its place among the module's ports.
    Port(Direction, usize),
    /// Labels have names of their own, so an instance can be called after its net.
    Label,
}

pub struct Binding<'a> {
    pub ident: Ident,
    pub kind: Kind,
    /// `None` for a net whose width is not known yet.
    pub value: Option<Value<'a>>,
    /// A net's name in the hierarchy, and its signals there.
    pub name: CompactString,
    pub signals: Range<u32>,
    /// What `latest` held for this name before.
    hidden: u32,
}

impl Binding<'_> {
    pub fn is_label(&self) -> bool {
        self.kind == Kind::Label
    }
}

/// Where the current instance or call, and the current turn of a loop, start in the stack.
#[derive(Clone, Copy, Default)]
pub struct Floors {
    frame: usize,
    block: usize,
}

pub struct Names<'a> {
    pub stack: Vec<Binding<'a>>,
    /// For each name as a value and as a label, one more than the place of its latest binding.
    latest: Vec<[u32; 2]>,
    floors: Floors,
}

impl<'a> Names<'a> {
    pub fn new(symbols: usize) -> Names<'a> {
        Names { stack: Vec::new(), latest: vec![[0; 2]; symbols], floors: Floors::default() }
    }

    #[inline]
    pub fn find(&self, symbol: Symbol, is_label: bool) -> Option<usize> {
        let place = (self.latest[symbol.index()][usize::from(is_label)] as usize).checked_sub(1);
        place.filter(|place| *place >= self.floors.frame)
    }

    /// The binding that a new one of this name would clash with, and not just hide.
    pub fn rival(&self, symbol: Symbol, is_label: bool) -> Option<&Binding<'a>> {
        let place = self.find(symbol, is_label).filter(|place| *place >= self.floors.block);
        place.map(|place| &self.stack[place])
    }

    pub fn push(&mut self, ident: Ident, kind: Kind, value: Option<Value<'a>>) -> usize {
        let latest = &mut self.latest[ident.symbol.index()][usize::from(kind == Kind::Label)];
        let hidden = std::mem::replace(latest, self.stack.len() as u32 + 1);
        self.stack.push(Binding {
            ident,
            kind,
            value,
            name: CompactString::default(),
            signals: 0..0,
            hidden,
        });
        self.stack.len() - 1
    }

    pub fn in_frame(&self) -> &[Binding<'a>] {
        &self.stack[self.floors.frame..]
    }

    pub fn block(&self) -> Range<usize> {
        self.floors.block..self.stack.len()
    }

    pub fn open_block(&mut self) -> Floors {
        let inner = Floors { block: self.stack.len(), ..self.floors };
        std::mem::replace(&mut self.floors, inner)
    }

    /// Opens a block that sees nothing outside it.
    pub fn open_frame(&mut self) -> Floors {
        let inner = Floors { frame: self.stack.len(), block: self.stack.len() };
        std::mem::replace(&mut self.floors, inner)
    }

    pub fn close(&mut self, outer: Floors) {
        for binding in self.stack.drain(self.floors.block..).rev() {
            self.latest[binding.ident.symbol.index()][usize::from(binding.is_label())] =
                binding.hidden;
        }
        self.floors = outer;
    }
}
