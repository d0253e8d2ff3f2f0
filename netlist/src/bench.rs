//! The test bench of a design: its checks, faults, drifts, probes and run length.

use std::ops::{Range, RangeInclusive};

use netsim_cells::{Logic, Time};

use crate::{NetId, Pattern, ScopeId, Span};

/// Everything that a design says about how to run and check it.
#[derive(Clone, Debug, Default)]
pub struct Bench {
    /// The top's parameters, resolved, in the order of their declarations.
    pub params: Vec<(String, ParamValue)>,
    /// The properties to check during a run.
    pub checks: Vec<Check>,
    /// The faults to inject.
    pub faults: Vec<Fault>,
    /// The scopes whose speed drifts.
    pub drifts: Vec<Drift>,
    /// What to record unless the user says otherwise.
    pub probes: Vec<Pattern>,
    /// Groups of storage cells whose metastable events are counted separately. A cell belongs to
    /// the first group that matches it.
    pub tallies: Vec<Tally>,
    /// How long to run, at most.
    pub run: Option<Time>,
    /// End the run once every check has settled and held this long.
    pub hold: Option<Time>,
}

/// The value of a parameter.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum ParamValue {
    /// True or false.
    Bool(bool),
    /// A whole number.
    Int(i64),
    /// A number without a unit.
    Real(f64),
    /// A time, in ps.
    Time(f64),
    /// A member of an enumeration, or a string.
    Text(String),
    /// A list, or the two ends of a range.
    List(Vec<ParamValue>),
}

/// A property and the time from which it must hold.
#[derive(Clone, Debug)]
pub struct Check {
    /// Its dotted name, unique in the design.
    pub name: String,
    /// What it demands.
    pub property: Property,
    /// The arguments that gave the property its nets, in the order of [`Property::nets_mut`].
    pub operands: Vec<Operand>,
    /// The check ignores everything before this time.
    pub from: Time,
    /// If present, violations up to this long after `from` do not fail the check.
    pub settle: Option<Time>,
    /// Where the source states it.
    pub span: Span,
}

/// An argument of a check, as it was written.
#[derive(Clone, Debug)]
pub struct Operand {
    /// Its text, on one line.
    pub text: String,
    /// The length of each of its dimensions, the outermost first. A single net has none.
    pub shape: Vec<usize>,
    /// How many of the property's nets it gave. A single net is repeated to pair with a bus.
    pub count: usize,
    /// The positions, among all scopes, of the instances that it adds. They have no label, so the
    /// paths of their nets mean nothing to the reader.
    pub instances: Range<usize>,
}

impl Check {
    /// The argument that gave the net at this position, and which bit of it that is if it is a bus.
    pub fn operand_at(&self, mut position: usize) -> Option<(&Operand, Option<String>)> {
        for operand in &self.operands {
            if position < operand.count {
                return Some((operand, operand.bit(position)));
            }
            position -= operand.count;
        }
        None
    }
}

impl Operand {
    fn bit(&self, position: usize) -> Option<String> {
        let mut stride: usize = self.shape.iter().product();
        match self.shape[..] {
            _ if stride == 1 => None,
            [_] => Some(format!("bit {position}")),
            _ => Some(self.shape.iter().fold("bit ".to_owned(), |text, length| {
                stride /= length;
                format!("{text}[{}]", position / stride % length)
            })),
        }
    }
}

/// What a check demands. A check on edges fails on any value other than 0 or 1.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Property {
    /// Every net is 0: all the time, or just before each rising edge of `on`.
    Never {
        /// The nets.
        nets: Vec<NetId>,
        /// The sampling clock.
        on: Option<NetId>,
    },
    /// Every net is 0 or 1: all the time, or just before each rising edge of `on`.
    Known {
        /// The nets.
        nets: Vec<NetId>,
        /// The sampling clock.
        on: Option<NetId>,
    },
    /// At most one net is other than 0: all the time, or just before each rising edge of `on`.
    Exclusive {
        /// The nets.
        nets: Vec<NetId>,
        /// The sampling clock.
        on: Option<NetId>,
    },
    /// When one net rises, each of the others rises once within `max`.
    Skew {
        /// The nets.
        nets: Vec<NetId>,
        /// The bound.
        max: Time,
    },
    /// The time between rising edges of each net is within bounds.
    Period {
        /// The nets.
        nets: Vec<NetId>,
        /// The bounds.
        within: RangeInclusive<Time>,
    },
    /// The nets' counts of edges, rising and falling, differ by at most `max`.
    Lead {
        /// The nets.
        nets: Vec<NetId>,
        /// The bound.
        max: u64,
        /// Empty, or a marker for each net. The markers' rising edges mark the same count in all
        /// the nets.
        align: Vec<NetId>,
    },
    /// Each net makes a bounded number of edges between rising edges of its partner in `between`.
    Edges {
        /// The nets.
        nets: Vec<NetId>,
        /// One for each net.
        between: Vec<NetId>,
        /// The bounds.
        within: RangeInclusive<u64>,
    },
    /// After each rising edge of a `from` net, its partner in `to` next rises within bounds.
    /// Another edge of `from` starts the measurement afresh.
    Latency {
        /// The causes.
        from: Vec<NetId>,
        /// One effect for each cause.
        to: Vec<NetId>,
        /// The bounds.
        within: RangeInclusive<Time>,
    },
    /// No storage cell that the patterns match goes metastable.
    NoUpsets {
        /// The cells.
        cells: Vec<Pattern>,
    },
}

impl Property {
    /// The name that the `.net` language gives it.
    pub fn name(&self) -> &'static str {
        match self {
            Property::Never { .. } => "never",
            Property::Known { .. } => "known",
            Property::Exclusive { .. } => "exclusive",
            Property::Skew { .. } => "skew",
            Property::Period { .. } => "period",
            Property::Lead { .. } => "lead",
            Property::Edges { .. } => "edges",
            Property::Latency { .. } => "latency",
            Property::NoUpsets { .. } => "no_upsets",
        }
    }

    /// Every net that it reads: the main ones first, then the clock or the partners.
    pub fn nets_mut(&mut self) -> impl Iterator<Item = &mut NetId> {
        let (main, rest): (&mut [NetId], &mut [NetId]) = match self {
            Property::Never { nets, on }
            | Property::Known { nets, on }
            | Property::Exclusive { nets, on } => (nets, on.as_mut_slice()),
            Property::Skew { nets, .. } | Property::Period { nets, .. } => (nets, &mut []),
            Property::Lead { nets, align: partners, .. }
            | Property::Edges { nets, between: partners, .. }
            | Property::Latency { from: nets, to: partners, .. } => (nets, partners),
            Property::NoUpsets { .. } => (&mut [], &mut []),
        };
        main.iter_mut().chain(rest)
    }
}

/// A fault, with its targets and times.
#[derive(Clone, Debug)]
pub struct Fault {
    /// When it is injected.
    pub when: When,
    /// What it does.
    pub effect: Effect,
    /// The nets or cells that it acts on.
    pub targets: Vec<Pattern>,
    /// If present, it acts only on the wires from the target nets into these cells.
    pub into: Option<Pattern>,
    /// Where the source states it.
    pub span: Span,
}

impl Fault {
    /// The first time at which it can be injected.
    pub fn earliest(&self) -> Time {
        match self.when {
            When::At(range) => range.min,
            When::Poisson { from, .. } => from,
        }
    }
}

/// When a fault is injected.
#[derive(Clone, Debug)]
pub enum When {
    /// Once, on all its targets. A flip or scramble at time zero sets the state that the run starts
    /// in.
    At(netsim_cells::DelayRange),
    /// At the times of a Poisson process, each time on one random target. A scramble acts on all
    /// its targets each time.
    Poisson {
        /// The mean time between injections; above zero.
        mean: Time,
        /// The earliest time.
        from: Time,
        /// The latest time.
        until: Option<Time>,
    },
}

/// What a fault does.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Effect {
    /// Inverts the state of storage cells.
    Flip,
    /// Gives storage cells random states.
    Scramble,
    /// Holds nets at a value.
    Force {
        /// The value.
        value: Logic,
        /// For how long; until a release if absent.
        duration: Option<Time>,
    },
    /// Inverts nets for a while.
    Pulse {
        /// For how long.
        duration: Time,
    },
    /// Makes the changes of nets arrive late.
    Slow {
        /// The added transport delay.
        by: Time,
        /// For how long; until a release if absent.
        duration: Option<Time>,
    },
    /// Ends any force, pulse or slowing of nets.
    Release,
}

/// A speed factor that divides every delay in a scope, and wanders between two bounds.
#[derive(Clone, Debug)]
pub struct Drift {
    /// The scope, with all that it holds.
    pub scope: ScopeId,
    /// The bounds, above zero.
    pub speed: RangeInclusive<f64>,
    /// The time between steps; if absent, the speed is drawn once for each run.
    pub every: Option<Time>,
    /// Whether the speed is always at one bound or the other.
    pub extreme: bool,
}

/// A named group of storage cells.
#[derive(Clone, Debug)]
pub struct Tally {
    /// The name in reports.
    pub name: String,
    /// The cells.
    pub cells: Vec<Pattern>,
}
