//! A stimulus dump. Its first word is what tells VCD from CSV.
#![no_main]

use netsim_fuzz::read_stimulus;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| read_stimulus([b"$date $end\n", bytes].concat()));
