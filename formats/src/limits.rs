//! The limits on a design. Input beyond them is refused, so that no file can exhaust time, memory
//! or the stack.

pub use netsim_netlist::limits::{MAX_CELLS, MAX_NETS};

/// The most bytes in a file of a design, once it is unpacked and in UTF-8.
pub const MAX_FILE_BYTES: usize = 512 << 20;
/// The most cells that a `.net` design elaborates to.
pub const MAX_ELABORATED_CELLS: usize = 2_000_000;
/// Once a loop has made this many cells, its total is estimated and checked against that limit.
pub const FORECAST_CELLS: usize = 100_000;
/// The most named nets and buses in a `.net` design, over all its instances.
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
/// The most iterations of one loop.
pub const MAX_ITERATIONS: usize = 10_000_000;
/// The steps that any elaboration can take. A step is about one operator, name or bit.
pub const BASE_STEPS: usize = 40_000_000;
/// The further steps that each cell of the design allows.
pub const STEPS_PER_CELL: usize = 250;
/// The most steps, however many cells are made.
pub const MAX_STEPS: usize = 300_000_000;
/// The most memory that elaboration may hold, by its own estimate.
pub const MAX_BYTES: usize = 768 << 20;
/// The most words, numbers and signs in the `.net` files of a design.
pub const MAX_TOKENS: usize = 4_000_000;
/// The longest name, number or string, in bytes.
pub const MAX_WORD_BYTES: usize = 4096;
/// The most bits in a Verilog or Liberty bus, constant or expression.
pub const MAX_IMPORTED_WIDTH: usize = 1 << 16;
/// How deeply Verilog expressions and statements can nest. Some tools put brackets around every
/// term of a sum.
pub const MAX_VERILOG_NESTING: usize = 2000;
/// The most pins of gates and instances in an imported netlist, with its instances expanded.
pub const MAX_IMPORTED_PINS: usize = 100_000_000;
/// How many bits and tokens the buses, macros and parameters of imported files can expand to,
/// beyond one for each byte of the files.
pub const MAX_IMPORTED_EXPANSION: usize = 4_000_000;
/// The steps that reading SDC can take. A step is about one byte of a script, a value or a name.
pub const MAX_SDC_STEPS: usize = 1_000_000_000;
/// How deeply the commands, calls and expressions of SDC can nest.
pub const MAX_SDC_DEPTH: usize = 1000;
/// The longest string or list in SDC, in bytes.
pub const MAX_SDC_VALUE_BYTES: usize = 32 << 20;
/// The most clocks that SDC can declare.
pub const MAX_SDC_CLOCKS: usize = 10_000;
