//! An SDC file, for a fixed netlist and library.
#![no_main]

use std::sync::LazyLock;

use netsim_fuzz::{file, options, seed};
use netsim_netlist::Netlist;

static NETLIST: LazyLock<Netlist> = LazyLock::new(|| {
    let mut options = options();
    options.libraries.push(seed("liberty/cells.lib"));
    netsim_formats::load(&[seed("verilog/mapped.v")], &options).unwrap()
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    match netsim_formats::sdc::read(&[file("fuzzed.sdc", bytes)], &NETLIST) {
        Ok((constraints, warnings)) => warnings.iter().for_each(|it| drop(constraints.render(it))),
        Err(error) => assert!(error.to_string().starts_with("error")),
    }
});
