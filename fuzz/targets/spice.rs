//! A SPICE netlist.
#![no_main]

use netsim_formats::spice::Spice;
use netsim_fuzz::file;
use netsim_netlist::Sources;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (mut spice, mut sources) = (Spice::default(), Sources::default());
    match spice.read(&file("fuzzed.spice", bytes), None, &mut sources) {
        Ok(()) => spice.subcircuits.iter().for_each(|each| _ = spice.has_capacitor(each)),
        Err(error) => assert!(error.render(&sources, false).starts_with("error")),
    }
});
