//! What a crossing report is signed off with: waivers, its files, and its results on mapped RTL.

mod designs;
mod exceptions;
mod files;
mod page;
mod waivers;

use std::fmt::Write;

use crate::support::Sandbox;

/// Needs escaping in HTML, in XML and in TOML.
const ODD: &str = "<i>&amp;\"'</i>";

/// Writes chip.v, and gives the arguments that check it. Each of its clocks sends a synchronized
/// bit to the next, and `bugs` bits with no synchronizer go to the one after that. Every name of a
/// clock or a register ends in `suffix`.
fn ring_of_domains(sandbox: &Sandbox, domains: usize, bugs: usize, suffix: &str) -> String {
    let name = |stem: &str, index: usize| format!("\\{stem}{index}_{suffix} ");
    let clock = |domain: usize| name("clk", domain % domains);
    let mut text =
        format!("module chip(input {});\n", Vec::from_iter((0..domains).map(clock)).join(", "));
    let mut register = |stem: &str, index: usize, domain: usize, next: String| {
        let register = name(stem, index);
        writeln!(
            text,
            "reg {register} = 0; always @(posedge {}) {register} <= {next};",
            clock(domain)
        )
        .unwrap();
    };
    for domain in 0..domains {
        register(
            "slow",
            domain,
            domain,
            format!("{} ^ {}", name("slow", domain), name("fast", domain)),
        );
        register("fast", domain, domain, format!("!{}", name("fast", domain)));
        register("first", domain, domain + 1, name("slow", domain));
        register("second", domain, domain + 1, name("first", domain));
    }
    for bug in 0..bugs {
        register("sent", bug, bug, format!("!{}", name("sent", bug)));
        let receiver = bug + 2.min(domains - 1);
        register("raw", bug, receiver, format!("{} ^ {}", name("raw", bug), name("sent", bug)));
    }
    sandbox.write("chip.v", text + "endmodule\n");
    let period = |domain| {
        format!(
            "create_clock -period {} [lindex [all_inputs] {domain}]\n",
            10.0 + domain as f64 / 16.0
        )
    };
    sandbox.write("chip.sdc", String::from_iter((0..domains).map(period)));
    "cdc chip.v --sdc chip.sdc".to_owned()
}
