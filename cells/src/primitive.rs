//! The kinds of cell, and the meaning of their pins.

use crate::{DelayRange, Function, Logic, Register, Time};

/// Pin indices. Set and reset are asynchronous and active high.
pub mod pin {
    /// The set pin of every storage cell but the mutex.
    pub const SET: usize = 0;
    /// The reset pin of every storage cell but the mutex.
    pub const RESET: usize = 1;
    /// The clock of a flip-flop, or the enable of a latch.
    pub const CLOCK: usize = 2;
    /// The first data pin of a flip-flop or latch.
    pub const DATA: usize = 3;
    /// The most pins of a cell that has timing checks.
    pub const MAX_CHECKED: usize = 7;
    /// The first of a C-element's inputs.
    pub(crate) const FIRST_INPUT: usize = 2;

    /// The two bits that a pin has where the values of a cell's pins are packed into a word.
    pub const fn bits(pin: usize) -> u32 {
        3 << (2 * pin)
    }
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
    /// Pins are set, reset, clock and the data pins. It captures on the rising edge.
    FlipFlop(Register),
    /// Pins are set, reset, enable and the data pins. It is transparent while enable is 1.
    Latch(Register),
    /// It only applies timing checks to its pins, where no flip-flop or latch can. It drives X.
    Checker,
    /// Pins are set, reset and the inputs, and reset wins. It follows its inputs when they all agree.
    CElement,
    /// Pins are set and reset, and reset wins.
    SrLatch,
    /// Pins are two requests; the outputs are their grants.
    Mutex,
    /// A periodic source. No pins.
    Clock(Box<Clock>),
    /// A source that toggles at random. No pins.
    Noise(Noise),
}

impl Primitive {
    /// A flip-flop with one data pin, in which reset wins.
    pub const DFF: Primitive = Primitive::FlipFlop(Register::PLAIN);
    /// A latch with one data pin, in which reset wins.
    pub const D_LATCH: Primitive = Primitive::Latch(Register::PLAIN);

    /// Whether the cell holds state, and so can go metastable.
    pub fn is_storage(&self) -> bool {
        use Primitive::{CElement, FlipFlop, Latch, Mutex, SrLatch};
        matches!(self, FlipFlop(_) | Latch(_) | CElement | SrLatch | Mutex)
    }

    /// The logic inside it, if it is a flip-flop or latch.
    pub fn register(&self) -> Option<Register> {
        match self {
            Primitive::FlipFlop(register) | Primitive::Latch(register) => Some(*register),
            _ => None,
        }
    }

    /// Whether it is a flip-flop.
    pub fn is_flip_flop(&self) -> bool {
        matches!(self, Primitive::FlipFlop(_))
    }

    /// Whether it is a latch with an enable.
    pub fn is_latch(&self) -> bool {
        matches!(self, Primitive::Latch(_))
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
            Primitive::FlipFlop(_) | Primitive::Latch(_) => {
                (pin::DATA + 1..=pin::MAX_CHECKED).contains(&count)
            }
            Primitive::Checker => (1..=pin::MAX_CHECKED).contains(&count),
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
            Primitive::FlipFlop(_) => "dff",
            Primitive::Latch(_) => "latch",
            Primitive::Checker => "timing checks",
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
            Primitive::FlipFlop(_) => &["set", "reset", "clk", "d"],
            Primitive::Latch(_) => &["set", "reset", "enable", "d"],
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
