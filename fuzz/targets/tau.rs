//! A tau file.
#![no_main]

use netsim_netlist::Sources;

libfuzzer_sys::fuzz_target!(|text: &str| {
    let mut sources = Sources::default();
    let file = sources.add("fuzzed.toml", text);
    match netsim_formats::tau::read(file, &sources) {
        Ok(read) => assert!(read.cells.iter().all(|cell| !cell.edges.is_empty())),
        Err(error) => assert!(error.render(&sources, false).starts_with("error")),
    }
});
