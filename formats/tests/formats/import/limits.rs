//! Small files that would take all memory, time or stack are refused.

use super::{load, module, refused};

/// Modules that each hold two of the one before, around this leaf.
fn doubling(levels: usize, leaf: &str) -> String {
    let level = |n| format!("module m{}(input a); m{n} u (a), v (a); endmodule\n", n + 1);
    format!("module m0(input a); {leaf} endmodule\n{}", (0..levels).map(level).collect::<String>())
}

#[test]
fn nesting_is_bounded() {
    let deep =
        |open: &str, close: &str| format!("{}a{}", open.repeat(100_000), close.repeat(100_000));
    for expression in [deep("(", ")"), deep("{", "}"), deep("~", ""), deep("a ? ", " : a")] {
        refused("a.v", &module(&format!("assign y = {expression};")), &["a.v:2", "limit of 2000"]);
    }
    let blocks = format!("always @* {}", "begin ".repeat(100_000));
    refused("a.v", &module(&blocks), &["a.v:2", "limit of 2000"]);
    refused("a.v", "`define A `A\n`A", &["a.v:1", "limit of 128"]);
    refused("a.v", "`include \"a.v\"", &["a.v:1", "limit of 128"]);
    let groups = "library (a) {".repeat(100_000);
    let message = load(&[("a.lib", groups.as_bytes()), ("a.v", b"")]).unwrap_err();
    assert!(message.contains("a.lib:1") && message.contains("limit of 128"), "{message}");
    let level = |n| format!("module m{}; m{n} u (); endmodule\n", n + 1);
    let chain: String = (0..300).map(level).collect();
    refused("a.v", &format!("module m0; endmodule\n{chain}"), &["limit of 256"]);
    let endless =
        "module m #(parameter N = 0); m #(N + 1) u (); endmodule module top; m u (); endmodule";
    refused("a.v", endless, &["a.v:1"]);
}

#[test]
fn nesting_up_to_the_limit_is_read() {
    let sum = format!("assign y = {}a{};", "(".repeat(1990), " | ~clk) & a)".repeat(995));
    let choices = format!("reg r; always @* {} r = a;", "if (clk) ".repeat(1990));
    let parts = format!("assign y = {}a{};", "{".repeat(1990), "}".repeat(1990));
    for body in [sum, choices, parts] {
        load(&[("a.v", module(&body).as_bytes())]).unwrap();
    }
}

#[test]
fn widths_are_bounded() {
    for body in [
        "wire [65536:0] w;",
        "assign y = {1000000000{a}};",
        "assign y = 99999999'b0;",
        "not n [1000000:0] (y, a);",
    ] {
        refused("a.v", &module(body), &["a.v:2", "limit of 65536"]);
    }
}

#[test]
fn expansion_is_bounded() {
    refused("a.v", &doubling(60, "not (y, a);"), &["more than 10000000 cells"]);
    refused("a.v", &doubling(12, "wire [60000:0] w;"), &["more than 40000000 nets"]);
    refused("a.v", &doubling(18, &format!("and (y{});", ", a".repeat(1000))), &["pins"]);
    let buses: Vec<String> = (0..100).map(|n| format!("w{n}")).collect();
    refused("a.v", &module(&format!("wire [65535:0] {};", buses.join(", "))), &["expand too far"]);
    let macros: String = (0..60).map(|n| format!("`define M{} `M{n} `M{n}\n", n + 1)).collect();
    refused("a.v", &format!("`define M0\n{macros}`M60"), &["expand too far"]);
}
