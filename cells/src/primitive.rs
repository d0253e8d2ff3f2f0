//! The kinds of cell, and the meaning of their pins.

use crate::{DelayRange, Function, Logic, Time};

/// Pin indices. Set and reset are asynchronous and active high, and reset wins.
pub mod pin {
    /// The set pin of every storage cell but the mutex.
    pub const SET: usize = 0;
    /// The reset pin of every storage cell but the mutex.
    pub const RESET: usize = 1;
    /// The clock of a flip-flop, or the enable of a latch.
    pub const CLOCK: usize = 2;
    /// The data of a flip-flop or latch.
    pub const DATA: usize = 3;
    /// The first of a C-element's inputs.
    pub(crate) const FIRST_INPUT: usize = 2;
}

/// A kind of cell. Each has one output, except the mutex, which has two.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Primitive {
    /// An input of the design, driven from outside. No pins.
    Input,
    /// A fixed value. No pins.
    Constant(Logic),
    /// A combinational gate.
    Gate(Function),
    /// Pins are enable and data. It drives Z while enable is 0.
    Tristate,
    /// Resolves the tri-state drivers of a net, one on each pin. With one pin it passes Z through.
    Bus,
    /// Pins are set, reset, clock and data. It captures on the rising edge.
    FlipFlop,
    /// Pins are set, reset, enable and data. It is transparent while enable is 1.
    Latch,
    /// Pins are set, reset and the inputs. It follows its inputs when they all agree.
    CElement,
    /// Pins are set and reset.
    SrLatch,
    /// Pins are two requests; the outputs are their grants.
    Mutex,
    /// A periodic source. No pins.
    Clock(Box<Clock>),
    /// A source that toggles at random. No pins.
    Noise(Noise),
}

impl Primitive {
    /// Whether the cell holds state, and so can go metastable.
    pub fn is_storage(&self) -> bool {
        use Primitive::{CElement, FlipFlop, Latch, Mutex, SrLatch};
        matches!(self, FlipFlop | Latch | CElement | SrLatch | Mutex)
    }

    /// The number of outputs.
    pub fn outputs(&self) -> usize {
        if *self == Primitive::Mutex { 2 } else { 1 }
    }

    /// Whether a cell of this kind can have `count` pins.
    pub fn accepts_pins(&self, count: usize) -> bool {
        match self {
            Primitive::Input | Primitive::Constant(_) => count == 0,
            Primitive::Clock(_) | Primitive::Noise(_) => count == 0,
            Primitive::Gate(function) => function.arity().map_or(count > 0, |arity| arity == count),
            Primitive::Tristate | Primitive::SrLatch | Primitive::Mutex => count == 2,
            Primitive::Bus => count > 0,
            Primitive::FlipFlop | Primitive::Latch => count == 4,
            Primitive::CElement => count > pin::FIRST_INPUT,
        }
    }

    /// The name that the `.net` language gives it.
    pub fn name(&self) -> &'static str {
        match self {
            Primitive::Input => "input",
            Primitive::Constant(_) => "constant",
            Primitive::Gate(function) => function.name(),
            Primitive::Tristate => "tristate",
            Primitive::Bus => "bus",
            Primitive::FlipFlop => "dff",
            Primitive::Latch => "latch",
            Primitive::CElement => "celem",
            Primitive::SrLatch => "srlatch",
            Primitive::Mutex => "mutex",
            Primitive::Clock(_) => "clock",
            Primitive::Noise(_) => "noise",
        }
    }

    /// A name for one of its pins, for messages and drawings.
    pub fn pin_name(&self, pin: usize) -> String {
        let names: &[&str] = match self {
            Primitive::Gate(Function::Mux) => &["select", "a", "b"],
            Primitive::Tristate => &["enable", "d"],
            Primitive::FlipFlop => &["set", "reset", "clk", "d"],
            Primitive::Latch => &["set", "reset", "enable", "d"],
            Primitive::CElement | Primitive::SrLatch => &["set", "reset"],
            Primitive::Mutex => &["a", "b"],
            _ => &[],
        };
        names.get(pin).map_or_else(|| format!("in{}", pin - names.len()), |name| (*name).to_owned())
    }
}

/// A clock source. It starts low.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Clock {
    /// From one rising edge to the next; above `high`.
    pub period: Time,
    /// From a rising edge to the next falling edge; above zero.
    pub high: Time,
    /// When it first rises.
    pub first_rise: DelayRange,
    /// Each edge is moved by a uniform amount of at most this, either way. It does not accumulate.
    pub jitter: Time,
}

/// A source whose edges are a Poisson process. It starts low.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Noise {
    /// The mean time between edges; above `min`.
    pub mean: Time,
    /// The least time between edges.
    pub min: Time,
}

/// The value of a cell's output at time zero.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Init {
    /// Storage follows the run's setting, an input is X, and a gate's value follows from its
    /// inputs.
    #[default]
    Default,
    /// This value. A gate then changes, after its delay, to the value that its inputs give.
    Value(Logic),
    /// 0 or 1, by the seed.
    Random,
}
