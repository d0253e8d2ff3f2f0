//! The primitives of the language, as the elaborator and the manual both see them.

/// How to call a primitive, and what it does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PrimitiveInfo {
    /// Its name.
    pub name: &'static str,
    /// What it takes by position. A last `…` repeats the one before.
    pub pins: &'static [&'static str],
    /// What it takes by name. Each can be left out.
    pub arguments: &'static [&'static str],
    /// Its behaviour, in one line.
    pub summary: &'static str,
}

const fn entry(
    name: &'static str,
    pins: &'static [&'static str],
    arguments: &'static [&'static str],
    summary: &'static str,
) -> PrimitiveInfo {
    PrimitiveInfo { name, pins, arguments, summary }
}

const ANY: &[&str] = &["a", "…"];
const GATE: &[&str] = &["delay", "rise", "fall", "model", "init"];
const DRIVER: &[&str] = &["delay", "rise", "fall", "init"];
const CLOCKED: &[&str] = &[
    "delay", "rise", "fall", "init", "set", "reset", "tau", "window", "mismatch", "noise", "setup",
    "hold",
];
const C_ELEMENT: &[&str] =
    &["delay", "rise", "fall", "init", "set", "reset", "tau", "window", "mismatch", "noise"];
const SET_RESET: &[&str] = &["delay", "rise", "fall", "init", "tau", "window", "mismatch", "noise"];
const MUTEX: &[&str] = &["delay", "rise", "fall", "tau", "window", "mismatch", "noise"];

/// Every primitive of the `.net` language.
pub const PRIMITIVES: &[PrimitiveInfo] = &[
    entry("and", ANY, GATE, "1 when all the bits of its arguments are"),
    entry("nand", ANY, GATE, "0 when all the bits of its arguments are 1"),
    entry("or", ANY, GATE, "1 when any bit of its arguments is"),
    entry("nor", ANY, GATE, "0 when any bit of its arguments is 1"),
    entry("xor", ANY, GATE, "1 when an odd number of the bits are"),
    entry("xnor", ANY, GATE, "1 when an even number of the bits are"),
    entry("buf", &["a"], GATE, "Follows a"),
    entry("not", &["a"], GATE, "The inverse of a"),
    entry("mux", &["select", "a", "b"], GATE, "a when select is 0, and b when it is 1"),
    entry("threshold", &["k", "a", "…"], GATE, "1 when at least k of the bits are"),
    entry("table", &["rows", "a", "…"], GATE, "Bit or item r of rows, when the inputs spell r"),
    entry("gate", &["expression"], GATE, "The expression as one gate, of up to 12 inputs"),
    entry("tristate", &["enable", "d"], DRIVER, "d while enable is 1, and Z while it is 0"),
    entry("dff", &["clk", "d"], CLOCKED, "Captures d on the rising edge of clk"),
    entry("latch", &["enable", "d"], CLOCKED, "Follows d while enable is 1, and holds otherwise"),
    entry("celem", ANY, C_ELEMENT, "Muller C-element: follows its inputs when they all agree"),
    entry("srlatch", &["set", "reset"], SET_RESET, "Set/reset latch in which reset wins"),
    entry("mutex", &["a", "b"], MUTEX, "Grants one request at a time, on two outputs"),
    entry("clock", &["period"], &["duty", "phase", "jitter"], "A periodic source that starts low"),
    entry("noise", &["mean"], &["min"], "A source that toggles at Poisson times"),
];
