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
    /// Labels have a namespace of their own, so an instance can have the name of its net.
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
    /// The binding that this one shadows, as `latest` held it.
    hidden: u32,
}

impl Binding<'_> {
    pub fn is_label(&self) -> bool {
        self.kind == Kind::Label
    }
}

/// The positions in the stack where the current instance or call starts, and where the current
/// iteration of a loop does.
#[derive(Clone, Copy, Default)]
pub struct Marks {
    frame: usize,
    block: usize,
}

pub struct Names<'a> {
    pub stack: Vec<Binding<'a>>,
    /// By symbol, as a value and as a label: the position of its latest binding plus one, or 0 for
    /// none.
    latest: Vec<[u32; 2]>,
    marks: Marks,
}

impl<'a> Names<'a> {
    pub fn new(symbols: usize) -> Names<'a> {
        Names { stack: Vec::new(), latest: vec![[0; 2]; symbols], marks: Marks::default() }
    }

    #[inline]
    pub fn find(&self, symbol: Symbol, is_label: bool) -> Option<usize> {
        let place = (self.latest[symbol.index()][usize::from(is_label)] as usize).checked_sub(1);
        place.filter(|place| *place >= self.marks.frame)
    }

    /// The binding of this name in the current block. A new one would clash with it, rather than
    /// shadow it.
    pub fn clash(&self, symbol: Symbol, is_label: bool) -> Option<&Binding<'a>> {
        let place = self.find(symbol, is_label).filter(|place| *place >= self.marks.block);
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
        &self.stack[self.marks.frame..]
    }

    pub fn block(&self) -> Range<usize> {
        self.marks.block..self.stack.len()
    }

    pub fn open_block(&mut self) -> Marks {
        let inner = Marks { block: self.stack.len(), ..self.marks };
        std::mem::replace(&mut self.marks, inner)
    }

    /// Opens a block that sees nothing outside it.
    pub fn open_frame(&mut self) -> Marks {
        let inner = Marks { frame: self.stack.len(), block: self.stack.len() };
        std::mem::replace(&mut self.marks, inner)
    }

    pub fn close(&mut self, outer: Marks) {
        for binding in self.stack.drain(self.marks.block..).rev() {
            self.latest[binding.ident.symbol.index()][usize::from(binding.is_label())] =
                binding.hidden;
        }
        self.marks = outer;
    }
}
