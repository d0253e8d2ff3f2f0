//! The limits on a design. Input past one is refused, so that none can exhaust time, memory or stack.

pub use netsim_netlist::limits::{MAX_CELLS, MAX_NETS};

/// The most bytes in a file of a design, once it is unpacked and in UTF-8.
pub const MAX_FILE_BYTES: usize = 512 << 20;
/// The most cells that a `.net` design elaborates to.
pub const MAX_ELABORATED_CELLS: usize = 2_000_000;
/// Once a loop has made this many, the pace of its turns is held against that limit.
pub const FORECAST_CELLS: usize = 100_000;
/// The most names of nets and buses that it makes, over all its instances.
pub const MAX_SIGNALS: usize = 4_000_000;
/// The most local names that are in use at once.
pub const MAX_LOCALS: usize = 1_000_000;
/// The most `use` items in the files of a design.
pub const MAX_USES: usize = 10_000;
/// The most nets in a bus or array of buses, and the most items in a list.
pub const MAX_WIDTH: usize = 1 << 22;
/// How deeply brackets, operators, blocks, lists and `use` can nest.
pub const MAX_NESTING: usize = 128;
/// How deeply instances can nest.
pub const MAX_HIERARCHY: usize = 256;
/// How deeply calls of functions, and constants that read constants, can nest.
pub const MAX_RECURSION: usize = 1000;
/// The most turns of one loop.
pub const MAX_TURNS: usize = 10_000_000;
/// The steps that any elaboration can take. A step is about one operator, name or bit.
pub const BASE_STEPS: usize = 40_000_000;
/// The steps that each cell made adds to those.
pub const STEPS_PER_CELL: usize = 250;
/// The most steps, however many cells are made.
pub const MAX_STEPS: usize = 300_000_000;
/// The most memory that elaboration holds, by its own count.
pub const MAX_BYTES: usize = 768 << 20;
/// The most words, numbers and signs in the `.net` files of a design.
pub const MAX_TOKENS: usize = 4_000_000;
/// The longest name, number or string, in bytes.
pub const MAX_WORD_BYTES: usize = 4096;
/// The most bits in a Verilog or Liberty bus, constant or expression.
pub const MAX_IMPORTED_WIDTH: usize = 1 << 16;
/// How deeply Verilog expressions and statements can nest. Some writers bracket every term of a sum.
pub const MAX_VERILOG_NESTING: usize = 2000;
/// The most pins of gates and instances in an imported netlist, with its instances expanded.
pub const MAX_IMPORTED_PINS: usize = 100_000_000;
/// How many bits and tokens buses, macros and parameters can add to imported files, beyond one for
/// each of their bytes.
pub const MAX_IMPORTED_EXPANSION: usize = 4_000_000;
