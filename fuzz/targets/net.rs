//! A `.net` design.
#![no_main]

use netsim_fuzz::{exercise, file, options};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| exercise(file("fuzzed.net", bytes), options()));
