//! A BLIF netlist.
#![no_main]

use netsim_fuzz::{exercise, file, options};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| exercise(file("fuzzed.blif", bytes), options()));
