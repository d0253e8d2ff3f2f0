//! A stimulus table.
#![no_main]

use netsim_fuzz::read_stimulus;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| read_stimulus(bytes.to_vec()));
