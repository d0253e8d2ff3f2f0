//! An SDF file, for a fixed netlist and library.
#![no_main]

use netsim_fuzz::{exercise, file, options, seed};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut options = options();
    options.libraries.push(seed("liberty/cells.lib"));
    options.sdf.push(file("fuzzed.sdf", bytes));
    exercise(seed("verilog/mapped.v"), options);
});
