//! Timing constraints, resolved against one netlist: its clocks, how they relate, and its mode.
//!
//! This is plain data. It states what the user declared, and leaves to the analysis what follows.

use netsim_cells::Time;

use crate::{CellId, Diagnostic, NetId, Sources, Span};

/// A position in [`Constraints::clocks`].
pub type ClockId = usize;

/// The constraints of one design.
#[derive(Clone, Debug, Default)]
pub struct Constraints {
    /// The clocks. Their names differ, and no clock is generated from itself, even through others.
    pub clocks: Vec<Clock>,
    /// One for each `set_clock_groups`.
    pub groups: Vec<ClockGroups>,
    /// The false paths that cover everything between clocks.
    pub false_paths: Vec<FalsePath>,
    /// What is held constant. No two are on the same point.
    pub cases: Vec<Case>,
    /// The clocks that inputs are synchronous to. An input can have several.
    pub input_delays: Vec<PortDelay>,
    /// The inputs that a false path starts at. Nothing times them, so they are asynchronous, and
    /// they have no entry in `input_delays`.
    pub untimed_inputs: Vec<(NetId, Span)>,
    /// The clocks that sample outputs. An output can have several.
    pub output_delays: Vec<PortDelay>,
    /// What the spans point into: the netlist's sources, and after them the constraint files.
    pub sources: Sources,
}

/// Where a clock or a constant applies.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Point {
    /// The net.
    pub net: NetId,
    /// If it was set on an input pin, the pins of primitives that it reaches. The net's other
    /// readers are not affected. `None` stands for the whole net.
    pub readers: Option<Vec<(CellId, u32)>>,
}

/// One clock.
#[derive(Clone, Debug, PartialEq)]
pub struct Clock {
    /// Its name.
    pub name: String,
    /// Its period, which is not zero. That of a generated clock has been worked out.
    pub period: Time,
    /// The times at which it rises and falls, in turn. There are at least two.
    pub waveform: Vec<Time>,
    /// Where it starts. A virtual clock has no such point, and `-add` lets clocks share one.
    pub sources: Vec<Point>,
    /// What it is derived from, if it is a generated clock.
    pub generated: Option<Generated>,
    /// Where it is declared.
    pub span: Span,
}

/// How a generated clock follows from its master.
#[derive(Clone, Debug, PartialEq)]
pub struct Generated {
    /// The master, which can itself be generated.
    pub master: ClockId,
    /// Its period is the master's times `divide_by`, over `multiply_by`.
    pub divide_by: u32,
    /// See `divide_by`.
    pub multiply_by: u32,
}

/// Why groups of clocks are not timed against each other.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Separation {
    /// They have no fixed phase, so a path between them is a crossing.
    Asynchronous,
    /// A multiplexer selects one at a time.
    LogicallyExclusive,
    /// Only one exists at a time.
    PhysicallyExclusive,
}

/// Groups of clocks, each of which is separate from the others.
#[derive(Clone, Debug, PartialEq)]
pub struct ClockGroups {
    /// In what way.
    pub separation: Separation,
    /// The groups. If the command gave only one, all the other clocks are here as a second.
    pub groups: Vec<Vec<ClockId>>,
    /// Where they are declared.
    pub span: Span,
}

/// Paths that timing analysis does not check: all those from one of `from` to one of `to`.
#[derive(Clone, Debug, PartialEq)]
pub struct FalsePath {
    /// The launching clocks.
    pub from: Vec<ClockId>,
    /// The capturing clocks.
    pub to: Vec<ClockId>,
    /// Where it is declared.
    pub span: Span,
}

/// A constant from `set_case_analysis`, `set_logic_zero` or `set_logic_one`.
#[derive(Clone, Debug, PartialEq)]
pub struct Case {
    /// What is held.
    pub point: Point,
    /// The value of the net, before any inversion on the wire to a reader.
    pub value: bool,
    /// The port or pin, as SDC names it.
    pub name: String,
    /// Where it is declared.
    pub span: Span,
}

/// The clock of one bit of a port, from `set_input_delay` or `set_output_delay`.
#[derive(Clone, Debug, PartialEq)]
pub struct PortDelay {
    /// The port's net.
    pub net: NetId,
    /// The clock of the logic outside.
    pub clock: ClockId,
    /// Whether that logic uses the falling edge.
    pub clock_fall: bool,
    /// The largest delay given, in ps. It can be negative.
    pub max_ps: f64,
    /// Where it is declared.
    pub span: Span,
}

impl Constraints {
    /// The clock that this one is generated from, through any number of steps; or itself.
    pub fn root(&self, clock: ClockId) -> ClockId {
        let master = |id: &ClockId| Some(self.clocks[*id].generated.as_ref()?.master);
        std::iter::successors(Some(clock), master).last().unwrap_or(clock)
    }

    /// A message about the constraints or their netlist, with its source lines and carets.
    pub fn render(&self, message: &Diagnostic) -> String {
        message.render(&self.sources, false)
    }
}
