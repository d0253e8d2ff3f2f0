//! The syntax tree.

use netsim_cells::Time;
use netsim_netlist::{Diagnostic, Direction, Span};

use super::symbols::Symbol;

#[derive(Clone, Copy, Debug)]
pub struct Ident {
    pub symbol: Symbol,
    pub span: Span,
}

#[derive(Debug, Default)]
pub struct File {
    pub uses: Vec<Use>,
    pub modules: Vec<Module>,
    pub design: Option<Module>,
    pub constants: Vec<(Ident, Expr)>,
    pub functions: Vec<Function>,
    pub enums: Vec<Enum>,
}

#[derive(Clone, Debug)]
pub struct Use {
    /// With slashes and an extension, even if it was written with dots.
    pub path: String,
    pub quoted: bool,
    pub span: Span,
}

#[derive(Debug)]
pub struct Module {
    pub name: Ident,
    pub ports: Vec<Port>,
    pub body: Block,
    /// The position of the first statement at which every parameter, and so the width of every
    /// port, is known.
    pub ports_known_at: usize,
    /// The names that it calls.
    pub calls: Vec<Symbol>,
    /// Present if it comes from a file in another format. It then has no body, and its ports have
    /// no widths yet.
    pub imported: Option<Box<Imported>>,
}

#[derive(Debug)]
pub struct Imported {
    pub parameters: Vec<Symbol>,
    /// Why it cannot be used, if it cannot.
    pub problem: Option<Diagnostic>,
}

impl Module {
    pub fn params(&self) -> impl Iterator<Item = &Param> {
        self.body[..self.ports_known_at].iter().filter_map(|statement| match &statement.kind {
            Stmt::Param(param) => Some(&**param),
            _ => None,
        })
    }
}

#[derive(Debug)]
pub struct Port {
    pub direction: Direction,
    pub name: Ident,
    /// `None` stands for `[]`.
    pub widths: Vec<Option<Expr>>,
    pub default: Option<Expr>,
}

#[derive(Debug)]
pub struct Function {
    pub name: Ident,
    pub params: Vec<Ident>,
    pub body: Expr,
}

#[derive(Debug)]
pub struct Enum {
    pub name: Ident,
    pub members: Vec<Ident>,
    sorted: Vec<Symbol>,
}

impl Enum {
    pub fn new(name: Ident, members: Vec<Ident>) -> Enum {
        let mut sorted: Vec<Symbol> = members.iter().map(|member| member.symbol).collect();
        sorted.sort_unstable();
        Enum { name, members, sorted }
    }

    pub fn has(&self, name: Symbol) -> bool {
        self.sorted.binary_search(&name).is_ok()
    }
}

pub type Block = Box<[Statement]>;

#[derive(Debug)]
pub struct Statement {
    pub kind: Stmt,
    pub span: Span,
}

#[derive(Debug)]
pub enum Stmt {
    Param(Box<Param>),
    Let(Ident, Box<Expr>),
    Net(Vec<(Ident, Vec<Expr>)>),
    Connect(Box<Connect>),
    Require(Box<Expr>, Option<Box<Expr>>),
    For(Box<Loop>, Block),
    If(Vec<(Expr, Block)>, Block),
    Defaults(Vec<Arg>),
    Names(Ident, Box<Expr>),
    Drift(Box<Expr>, Option<Box<Expr>>),
    Check(Box<Check>),
    Fault(Box<Fault>),
    Probe(Vec<Glob>),
    Tally(Ident, Vec<Glob>),
    Run(Box<Expr>, Option<Box<Expr>>),
    Resolution(Box<Expr>),
}

#[derive(Debug)]
pub struct Param {
    pub name: Ident,
    pub stated_type: Option<Ident>,
    pub default: Option<Expr>,
}

/// A name with indices, as in `node[i]`.
#[derive(Debug)]
pub struct Place {
    pub name: Ident,
    pub indices: Box<[Expr]>,
    pub span: Span,
}

/// `label: (targets) = value`. The label and the targets are optional.
#[derive(Debug)]
pub struct Connect {
    pub label: Option<Place>,
    /// `None` stands for `_`.
    pub targets: Box<[Option<Place>]>,
    pub value: Expr,
}

#[derive(Debug)]
pub struct Loop {
    pub variable: Ident,
    pub over: Expr,
}

#[derive(Debug)]
pub struct Check {
    pub name: Vec<Place>,
    pub property: Ident,
    pub args: Vec<Arg>,
    /// In place of `args`, for `no_upsets`.
    pub cells: Vec<Glob>,
    pub from: Option<Expr>,
    pub settle: Option<Expr>,
}

#[derive(Debug)]
pub struct Fault {
    pub repeats: bool,
    pub time: Expr,
    pub action: Action,
    pub targets: Vec<Glob>,
    pub into: Option<Glob>,
    pub from: Option<Expr>,
    pub until: Option<Expr>,
}

#[derive(Debug)]
pub enum Action {
    Flip,
    Scramble,
    Release,
    Force { value: Expr, duration: Option<Expr> },
    Pulse { duration: Expr },
    Slow { by: Expr, duration: Option<Expr> },
}

/// A pattern: text, with expressions for its indices.
#[derive(Debug)]
pub struct Glob {
    pub pieces: Vec<Piece>,
    pub span: Span,
}

#[derive(Debug)]
pub enum Piece {
    Text(String),
    Value(Expr),
}

#[derive(Debug)]
pub struct Arg {
    pub name: Option<Ident>,
    pub value: Expr,
}

#[derive(Debug)]
pub struct Expr {
    pub kind: Node,
    pub span: Span,
}

#[derive(Debug)]
pub enum Node {
    Int(i64),
    Real(f64),
    Bool(bool),
    Time(Time),
    String(Box<[Piece]>),
    Name(Symbol),
    Paren(Box<Expr>),
    Not(Box<Expr>),
    Negate(Box<Expr>),
    /// Operators of one precedence, from left to right. They are a flat list, so that a long sum
    /// needs no deep recursion.
    Chain(Box<Chain>),
    Index(Box<[Expr; 2]>),
    /// `base.name`, and whether the name is in quotes.
    Member(Box<Expr>, Symbol, bool),
    Call(Box<Call>),
    List(Box<[Expr]>),
    /// `[name = value, …]`, which only `names` takes.
    NamedList(Box<[Arg]>),
    Comprehension(Box<Comprehension>),
    If(Box<Choice>),
}

#[derive(Debug)]
pub struct Chain {
    pub first: Expr,
    pub rest: Box<[(Op, Expr)]>,
}

impl Chain {
    pub fn op(&self) -> Op {
        self.rest[0].0
    }

    pub fn operands(&self) -> impl Iterator<Item = &Expr> {
        std::iter::once(&self.first).chain(self.rest.iter().map(|(_, operand)| operand))
    }
}

#[derive(Debug)]
pub struct Call {
    pub name: Ident,
    pub args: Box<[Arg]>,
}

#[derive(Debug)]
pub struct Comprehension {
    pub item: Expr,
    pub clauses: Vec<Clause>,
}

#[derive(Debug)]
pub enum Clause {
    For(Loop),
    If(Expr),
}

#[derive(Debug)]
pub struct Choice {
    pub arms: Vec<(Expr, Expr)>,
    pub otherwise: Expr,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Op {
    After,
    Range,
    RangeInclusive,
    OrElse,
    AndAlso,
    Equal,
    NotEqual,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Or,
    Xor,
    And,
    ShiftLeft,
    ShiftRight,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Power,
}

impl Op {
    /// Each operator's text and precedence, in the order of the variants.
    const ALL: [(Op, &str, u8); 22] = [
        (Op::After, "after", 1),
        (Op::Range, "..", 2),
        (Op::RangeInclusive, "..=", 2),
        (Op::OrElse, "||", 3),
        (Op::AndAlso, "&&", 4),
        (Op::Equal, "==", 5),
        (Op::NotEqual, "!=", 5),
        (Op::Less, "<", 5),
        (Op::AtMost, "<=", 5),
        (Op::Greater, ">", 5),
        (Op::AtLeast, ">=", 5),
        (Op::Or, "|", 6),
        (Op::Xor, "^", 7),
        (Op::And, "&", 8),
        (Op::ShiftLeft, "<<", 9),
        (Op::ShiftRight, ">>", 9),
        (Op::Add, "+", 10),
        (Op::Subtract, "-", 10),
        (Op::Multiply, "*", 11),
        (Op::Divide, "/", 11),
        (Op::Remainder, "%", 11),
        (Op::Power, "**", 12),
    ];

    pub fn from_text(text: &str) -> Option<Op> {
        Op::ALL.iter().find(|entry| entry.1 == text).map(|entry| entry.0)
    }

    pub fn text(self) -> &'static str {
        Op::ALL[self as usize].1
    }

    pub fn precedence(self) -> u8 {
        Op::ALL[self as usize].2
    }

    pub fn is_comparison(self) -> bool {
        self.precedence() == Op::Equal.precedence()
    }

    pub fn is_bitwise(self) -> bool {
        matches!(self, Op::And | Op::Or | Op::Xor)
    }
}
