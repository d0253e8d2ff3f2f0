//! What SDC can and cannot do to a crossing.

use crate::support::Sandbox;

const CHIP: &str = r"module chip(input a, b, mode, button, output p, q, r);
  wire sent, x, y;
  \$_DFF_P_ source (.C(a), .D(button), .Q(sent));
  \$_DFF_P_ other (.C(a), .D(sent), .Q(r));
  \$_MUX_ one (.S(mode), .A(p), .B(sent), .Y(x));
  \$_MUX_ two (.S(mode), .A(q), .B(sent), .Y(y));
  \$_DFF_P_ left (.C(b), .D(~x), .Q(p));
  \$_DFF_P_ right (.C(b), .D(~y), .Q(q));
endmodule";

/// The receivers that have an error, given these constraints beside the clocks.
fn blamed(constraints: &str) -> Vec<String> {
    let sandbox = Sandbox::new();
    let clocks = "create_clock -period 10 a; create_clock -period 7 b
        set_input_delay 1 -clock a button; set_input_delay 1 -clock b mode";
    sandbox.write("chip.v", CHIP).write("a.sdc", clocks).write("b.sdc", constraints);
    sandbox.netsim("cdc chip.v --sdc a.sdc --sdc b.sdc --json out.json");
    let report = sandbox.json("out.json");
    let findings = report["findings"].as_array().unwrap().iter();
    let errors = findings.filter(|finding| finding["severity"] == "error");
    let bits = errors.flat_map(|error| error["to_bits"].as_array().unwrap());
    let mut names = Vec::from_iter(bits.map(|bit| bit.as_str().unwrap().to_owned()));
    names.sort();
    names
}

#[test]
fn a_timing_exception_hides_no_crossing() {
    for exception in [
        "",
        "set_false_path -from a -to b",
        "set_false_path -from [get_pins source/C] -to [get_pins */D]",
        "set_max_delay 2 -from [get_clocks a] -to [get_clocks b]",
        "set_disable_timing [get_cells one]",
        "set_clock_groups -logically_exclusive -group a -group b",
    ] {
        assert_eq!(blamed(exception), ["p", "q"], "{exception}");
    }
}

#[test]
fn a_constant_on_a_pin_removes_only_the_crossing_through_it() {
    assert_eq!(blamed("set_case_analysis 0 one/S"), ["q"]);
    assert_eq!(blamed("set_case_analysis 1 mode"), ["p", "q"]);
    assert!(blamed("set_case_analysis 0 mode").is_empty());
}

#[test]
fn a_false_path_from_an_input_overrules_its_delay() {
    let constraints = "set_case_analysis 0 one/S; set_case_analysis 0 two/S";
    assert!(blamed(constraints).is_empty());
    let with_one_open = "set_case_analysis 0 one/S; set_false_path -from button";
    assert_eq!(blamed(with_one_open), ["q", "sent"]);
}
