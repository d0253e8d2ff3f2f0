//! A Liberty library, for a fixed netlist.
#![no_main]

use netsim_fuzz::{exercise, file, options, seed};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut options = options();
    options.libraries.push(file("fuzzed.lib", bytes));
    exercise(seed("verilog/mapped.v"), options);
});
