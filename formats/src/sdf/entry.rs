//! The entries of an SDF file. Names are spelt as in the file, and times are in fs.

use std::ops::Range;

use netsim_cells::Edge;
use smallvec::SmallVec;

use crate::common::model::Transitions;
use crate::common::timing_check::Rule;

/// What the reader hands over, in the order of the file.
pub(crate) enum Item<'a> {
    /// The start of a `CELL`. The entries up to the next one belong to it.
    Cell(Cell<'a>),
    /// An entry, and the bytes between its parentheses.
    Entry(Entry<'a>, Range<usize>),
}

/// The instances that a `CELL` is about.
pub(crate) struct Cell<'a> {
    pub(crate) cell_type: &'a str,
    /// The path in each `INSTANCE`, the outermost first.
    pub(crate) instance: SmallVec<[&'a str; 1]>,
    /// Whether it is about every instance of its type below that path.
    pub(crate) is_wildcard: bool,
}

pub(crate) enum Entry<'a> {
    Delay(Delay<'a>),
    TimingCheck(CheckEntry<'a>),
    /// An entry that cannot affect a simulation, with the reason.
    Unsupported(String),
}

pub(crate) struct Delay<'a> {
    pub(crate) site: Site<'a>,
    pub(crate) mode: Mode,
    pub(crate) values: Transitions,
}

/// Where a delay lies.
#[derive(Clone, Copy)]
pub(crate) enum Site<'a> {
    /// `IOPATH`, with the text of the `COND` around it.
    Path { condition: Option<&'a str>, from: Port<'a>, to: &'a str },
    /// `INTERCONNECT`, or `PORT`, which names no source.
    Wire { from: Option<Port<'a>>, to: &'a str },
    /// `DEVICE`: from every input to one output, or to all outputs.
    Device { output: Option<&'a str> },
    /// `NETDELAY`.
    Net,
}

/// Whether delays replace the earlier ones, or add to them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mode {
    Absolute,
    Increment,
}

pub(crate) struct CheckEntry<'a> {
    pub(crate) data: Port<'a>,
    /// For `WIDTH` and `PERIOD`, the same as `data`.
    pub(crate) clock: Port<'a>,
    /// One rule, or two for `SETUPHOLD` and `RECREM`.
    pub(crate) rules: &'static [Rule],
    /// One for each rule.
    pub(crate) limits: SmallVec<[Value; 2]>,
    /// The text of `SCOND`, which is about the earlier edge, and of `CCOND`, about the later one.
    pub(crate) conditions: [Option<&'a str>; 2],
}

/// A time, or none where the file leaves it empty.
pub(crate) type Value = Option<i64>;

/// A pin, and the edge that is meant.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Port<'a> {
    pub(crate) path: &'a str,
    pub(crate) edge: Option<Edge>,
    /// The text of the `COND` around it.
    pub(crate) condition: Option<&'a str>,
}
