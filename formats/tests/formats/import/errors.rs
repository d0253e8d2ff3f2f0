//! Mistakes are refused with their line and cause.

use super::{load, module, refused};

#[test]
fn behavioural_verilog_is_refused_with_the_command_that_synthesises_it() {
    let bodies = [
        "wire [3:0] s = b + 1;",
        "assign y = b[a];",
        "reg r; always @(posedge clk) case (a) 0: r <= 1; endcase",
        "reg r; always #5 r = ~r;",
        "reg [3:0] memory [0:7];",
        "initial $display(a);",
        "function f; input x; f = x; endfunction",
        "genvar i;",
        "reg r, s; always @(posedge clk) begin r = a; s = r; end",
        "reg r; always @(clk) r = a;",
        "reg r; always @(posedge clk or posedge a) r <= 1;",
    ];
    for body in bodies {
        refused(
            "a.v",
            &module(body),
            &["a.v:2:", "behavioural", "yosys -p 'read_verilog a.v; synth -top top"],
        );
    }
}

#[test]
fn verilog_mistakes_name_their_cause() {
    let cases = [
        ("assign y = aa;", "`aa` is not declared"),
        ("assign y = b[4];", "not a part of `b[3:0]`"),
        ("wire w; wire w;", "declared twice"),
        ("and (y, b, a);", "has 4 bits"),
        ("assign 1'b0 = a;", "only nets can be driven"),
        ("assign y = 2'b2;", "one that its base lacks"),
        ("buf #(-1) (y, a);", "a delay must lie between"),
        ("top again (clk);", "no module is the top"),
        ("`default_nettype wand", "`wand` is outside the Verilog subset"),
        (
            "reg r; always @(posedge clk) begin r <= #1 0; if (a) r <= #5 1; end",
            "a delay that depends on a condition",
        ),
        ("pullup (y);", "outside the Verilog subset"),
        ("buf (weak0, weak1) (y, a);", "a drive strength"),
        ("`MISSING", "is not defined"),
        ("`ifdef A", "has no `endif"),
        ("/* open", "never ends"),
        ("\\$add  u (.A(a));", "run `techmap`"),
    ];
    for (body, cause) in cases {
        refused("a.v", &module(body), &["a.v:", cause]);
    }
    refused("a.v", &module("not (y, a);").repeat(2), &["a.v:4", "defined twice"]);
    refused(
        "a.v",
        "module a; b u(); endmodule module b; c u(); endmodule\nmodule c; b u(); endmodule",
        &["a.v:2", "contains itself"],
    );
}

#[test]
fn bench_and_blif_mistakes_name_their_cause() {
    let bench = |line: &str| format!("INPUT(a)\nOUTPUT(y)\n{line}\n");
    refused("a.bench", &bench("y = NAMD(a, a)"), &["a.bench:3", "did you mean `NAND`?"]);
    refused("a.bench", &bench("y = NOT(a, a)"), &["a.bench:3", "cannot have 2 inputs"]);
    refused("a.bench", &bench("y = NOT(b)"), &["a.bench:3", "`b` is used, but nothing drives it"]);
    refused("a.bench", &bench("a = NOT(a)"), &["a.bench:3", "`a` has two drivers"]);
    let blif = |lines: &str| format!(".inputs a\n.outputs y\n{lines}\n");
    refused("a.blif", &blif(".names a y\n11 1\n.end"), &["a.blif:4", "expected 1 of"]);
    refused("a.blif", &blif(".names a y\n1 1\n0 0\n.end"), &["a.blif:5", "both ones and zeros"]);
    refused("a.blif", &blif(".latch a y as a\n.end"), &["a.blif:3", "the type of a latch"]);
    refused("a.blif", &blif(".names a n\n1 1"), &["a.blif:2", "`y` is an output, but nothing"]);
}

#[test]
fn the_flaws_of_published_circuits_get_warnings() {
    let cases = [
        ("a.bench", "INPUT(a)\nOUTPUT(y)\ny = NOT(a)\nidle = NOT(lost)\n", "`lost` is read"),
        ("a.blif", ".inputs a\n.outputs y z\n.names a y\n1 1\n.end\n", "`z` is an output"),
        ("a.blif", ".inputs a\n.outputs y\n.names a y\n1 1\n", "ends before `.end`"),
    ];
    for (name, text, warning) in cases {
        let netlist = load(&[(name, text.as_bytes())]).unwrap();
        assert!(netlist.warnings()[0].message().contains(warning), "{text}");
    }
}

#[test]
fn a_state_table_over_a_bundle_is_not_taken_for_one_bit() {
    let library = r#"library (l) { cell (TWO) {
        statetable ("D G", "IQ") { table : "L/H H : - : L/H, - L : - : N"; }
        pin (G) { direction : input; }
        bundle (D) { members (D0, D1); direction : input; }
        bundle (Q) { members (Q0, Q1); direction : output; internal_node : "IQ"; }
    } }"#;
    let netlist = module("TWO u (.G(clk), .D0(a), .D1(b[0]), .Q1(y));");
    let message =
        super::load(&[("a.lib", library.as_bytes()), ("a.v", netlist.as_bytes())]).unwrap_err();
    assert!(message.contains("a.lib:2") && message.contains("more than one bit"), "{message}");
}
