//! A file of waivers, for a fixed design with one crossing.
#![no_main]

use std::sync::{Arc, LazyLock};

use netsim_analysis::cdc::{Request, analyse};
use netsim_fuzz::{file, options};
use netsim_netlist::Netlist;

const DESIGN: &[u8] = b"module top(input a, b, output reg [1:0] seen); reg [1:0] sent;
    always @(posedge a) sent <= ~sent; always @(posedge b) seen <= seen ^ sent; endmodule";

static NETLIST: LazyLock<Arc<Netlist>> =
    LazyLock::new(|| netsim_formats::load(&[file("top.v", DESIGN)], &options()).unwrap().into());

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut request = Request::default();
    request.waivers.push(file("fuzzed.toml", bytes));
    match analyse(Arc::clone(&NETLIST), &request) {
        Ok(report) => drop((report.to_junit(), report.to_html(), report.to_waivers())),
        Err(error) => assert!(error.to_string().starts_with("error")),
    }
});
