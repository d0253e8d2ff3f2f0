//! The rules that a crossing can break, and how badly.

use std::fmt;

/// How sure it is that a finding is a bug. It prints in lower case, and errors sort first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Severity {
    /// The structure proves it, or a simulation showed it.
    Error,
    /// It could not be settled either way.
    Warning,
    /// It was proved safe, or was exercised and held.
    Note,
}

impl fmt::Display for Severity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Severity::Error => "error",
            Severity::Warning => "warning",
            Severity::Note => "note",
        })
    }
}

macro_rules! rules {
    ($($rule:ident, $name:literal, $description:literal, $help:literal;)*) => {
        /// What a finding is about. It prints as its [name](Rule::name).
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum Rule {
            $(#[doc = $description] $rule,)*
        }

        impl Rule {
            /// Every rule.
            pub const ALL: &[Rule] = &[$(Rule::$rule),*];

            /// Its name in reports and waivers, such as `no-synchronizer`.
            pub fn name(self) -> &'static str {
                match self { $(Rule::$rule => $name,)* }
            }

            /// What breaks it, in one sentence.
            pub fn description(self) -> &'static str {
                match self { $(Rule::$rule => $description,)* }
            }

            /// What to do about an error or a warning.
            pub fn help(self) -> &'static str {
                match self { $(Rule::$rule => $help,)* }
            }
        }
    };
}

rules! {
    NoSynchronizer, "no-synchronizer",
    "A signal enters a clock domain with no synchronizer, and nothing holds it still.",
    "pass it through two flip-flops, or capture it only when a synchronized request says so";

    LogicBeforeSynchronizer, "logic-before-synchronizer",
    "Combinational logic feeds a synchronizer, which can capture its glitches.",
    "register the logic's output in the source domain, or move the logic after the synchronizer";

    FirstStageFanout, "first-stage-fanout",
    "The first stage of a synchronizer drives more than the second stage.",
    "take the signal from the last stage";

    Divergence, "divergence",
    "One signal is synchronized into a domain more than once, and the copies can disagree.",
    "synchronize it once, and share the result";

    Reconvergence, "reconvergence",
    "Signals from one domain are synchronized apart and then combined, and can arrive a cycle apart.",
    "combine them before they cross, or make sure that their order does not matter";

    MultiBitChange, "multi-bit-change",
    "A bus is synchronized bit by bit, and several of its bits can change at once.",
    "send a Gray code, or hold the value behind a handshake";

    HeldData, "held-data",
    "Data crosses with no synchronizer, so it must stay still while it is captured.",
    "the sender must hold the data until the receiver has taken it";

    UnsynchronizedReset, "unsynchronized-reset",
    "An asynchronous set or reset can be released at any moment of the clock's cycle.",
    "release it through a reset synchronizer on the receiving clock";

    UnsynchronizedClockGate, "unsynchronized-clock-gate",
    "A clock is gated by a signal from another domain, which can cut its pulses short.",
    "synchronize the enable to the clock that it gates, and use a clock-gating cell";

    UnsynchronizedClockMux, "unsynchronized-clock-mux",
    "A clock multiplexer is switched from another domain, which can cut its pulses short.",
    "use a glitch-free clock switch; if the select is static, fix it with set_case_analysis";

    ShortPulse, "short-pulse",
    "A pulse can be too short for the clock that samples it.",
    "stretch it beyond the receiver's period, or send it as a toggle or with a handshake";

    SharedInput, "shared-input",
    "An input with no declared clock is sampled by clocks that are asynchronous to each other.",
    "give its clock with set_input_delay, or declare it with --async or set_case_analysis";

    LowMtbf, "low-mtbf",
    "A synchronizer leaves too little time for its first stage to resolve.",
    "add a stage, or remove the delay between the stages";
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
