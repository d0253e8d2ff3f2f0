//! Stimuli in VCD.

use crate::support::{assert_refused, open, open_for, play, read};

/// Six lines.
pub const HEADER: &str = "$timescale 10 ns $end
$scope module dut $end
$var wire 1 ! clk $end
$var reg 4 long_code data [3:0] $end
$upscope $end
$enddefinitions $end
";

fn file(declarations: &str, changes: &str) -> String {
    format!("$timescale 1ns $end\n{declarations}\n$enddefinitions $end\n{changes}\n")
}

#[test]
fn short_vectors_are_extended_as_the_standard_says() {
    let changes = "$dumpvars 0! b1 long_code $end #1 bx1 long_code #2 bZ long_code h! \
                   $comment 1! $end #3 B10 long_code #7";
    let expected = "0ps=00010 10ns=XXX10 20ns=ZZZZ1 30ns=00101 70ns=00101";
    assert_eq!(read(format!("{HEADER}{changes}")).unwrap(), expected);
}

#[test]
fn bits_and_slices_find_their_places() {
    let declarations = "$var wire 1 a data[3] $end $var wire 1 b data [0] $end \
                        $var wire 2 c \\data [1:2] $end $var wire 1 d CLK $end";
    assert_eq!(read(file(declarations, "#0 1a 0b b1z c 1d")).unwrap(), "0ps=1Z101");
}

#[test]
fn a_bus_drives_the_scalars_of_a_flattened_netlist() {
    let inputs = [("a[1]", None), ("a[0]", None), ("b", Some((0, 1)))];
    let text = file("$var wire 2 ! a [1:0] $end $var wire 1 b b [0] $end", "b10 ! 0b");
    assert_eq!(play(open_for(text, &inputs, None).unwrap(), 4).unwrap(), "0ps=0X01");
}

#[test]
fn one_code_can_drive_several_inputs() {
    let text = file("$var wire 1 ! clk $end $var wire 1 ! data[2] $end", "1!");
    assert_eq!(read(text).unwrap(), "0ps=X1XX1");
}

#[test]
fn the_scope_that_matches_most_wins_and_others_fill_the_gaps() {
    let declarations = "$scope module tb $end $var reg 1 a clk $end $var reg 1 e data[0] $end
        $scope module u $end $var wire 1 b clk $end $var wire 3 c data [3:1] $end
        $scope module inner $end $var wire 8 d data [7:0] $end $upscope $end
        $upscope $end $upscope $end";
    let text = file(declarations, "0a 1b b101 c b11111111 d 0e");
    assert_eq!(read(text).unwrap(), "0ps=10101");
}

#[test]
fn rival_scopes_are_reported_and_can_be_chosen() {
    let declarations = "$scope module one $end $var wire 1 a clk $end $upscope $end
        $scope module two $end $var wire 1 b clk $end $upscope $end";
    let text = file(declarations, "0a 1b");
    assert_eq!(open(&text).unwrap().unmatched().rival_scopes, Some(("one".into(), "two".into())));
    let chosen = |scope| play(open_for(&text, &[("clk", None)], Some(scope))?, 1);
    assert_eq!(chosen("two").unwrap(), "0ps=1");
    assert!(chosen("three").unwrap_err().cause.contains("no scope `three`"));
    assert_eq!(read(text.replace("two", "dut")).unwrap(), "0ps=XXXX1");
}

#[test]
fn what_does_not_match_is_listed() {
    let declarations =
        "$var wire 1 a clock $end\n$var wire 3 b data [2:0] $end $var real 64 c v $end";
    let stimulus = open(file(declarations, "r1.5 c b1 b")).unwrap();
    assert_eq!(stimulus.unmatched().names, [("clock".into(), 2), ("v".into(), 3)]);
    assert_eq!(stimulus.unmatched().inputs, ["clk", "data[3]"]);
    assert_eq!(play(stimulus, 5).unwrap(), "0ps=X001X");
}

#[test]
fn bad_changes_are_refused_at_their_line() {
    let cases = [
        ("#2\n#1", 8, "goes back in time"),
        ("#2\r\n\r\n1?", 9, "names no variable"),
        ("#2\r\r1", 9, "names no variable"),
        ("#1.5", 7, "whole number"),
        ("#360000000001", 7, "longest time"),
        ("#99999999999999999999999", 7, "longest time"),
        ("b10101 long_code", 7, "5 bits for a variable of 4"),
        ("b102 long_code", 7, "not a binary value"),
        ("#1\nb10\n", 8, "the file ends"),
        ("r0.5 !", 7, "real number"),
        ("$dumpvars\n1!\n", 7, "ends inside"),
        ("$comment\n1!\n", 7, "has no `$end`"),
        ("hello", 7, "names no variable"),
        ("?!", 7, "neither a time nor a change"),
        ("", 6, "no values"),
    ];
    for (changes, line, cause) in cases {
        assert_refused(format!("{HEADER}{changes}"), line, cause);
    }
}

#[test]
fn bad_declarations_are_refused_at_their_line() {
    assert_refused(HEADER.replace("$timescale 10 ns", "$date today"), 6, "$timescale");
    assert_refused(HEADER.replace("10 ns", "10 parsecs"), 1, "unit");
    assert_refused(HEADER.replace("clk $end", "clk"), 3, "no `$end`");
    assert_refused(HEADER.replace("wire 1", "wire one"), 3, "WIDTH");
    assert_refused(HEADER.replace("4 long_code data [3:0]", "5 c data"), 4, "width of 5");
    assert_refused(HEADER.replace("[3:0]", "[2147483647:0]"), 4, "does not fit");
    assert_refused(HEADER.replace("$scope module dut $end", ""), 5, "no scope is open");
    assert_refused(file("$var wire 1 ! clock $end", "1!"), 3, "the file has `clock`");
    assert_refused("$scope module a $end\n".repeat(2000), 1001, "nest");
}

#[test]
fn other_formats_are_named() {
    assert_refused("", 1, "empty");
    assert_refused(b"PK\x03\x04", 1, "save it as CSV");
    assert_refused(b"\0\0\0\0\0\0\0\x01\x49", 1, "fst2vcd");
    assert_refused(vec![b'a'; 17 << 20], 1, "limit of 16 MB");
}

/// These are what fst2vcd writes if the FST's table of times has one entry.
#[test]
fn a_last_dumpvars_may_stay_open_once_every_variable_has_a_value() {
    let header = "$timescale 1ps $end $var wire 1 ! clk $end $var wire 4 % data [3:0] $end \
                  $var wire 1 & out $end $enddefinitions $end\n";
    for (changes, expected) in [
        ("1! b0101 % 0& #9 $dumpvars", "0ps=01011 9ps=01011"),
        ("1! b0101 % 0& #9 $dumpvars 0!", "0ps=01011 9ps=01010"),
        ("#0 $dumpvars 1! b0101 % 0&", "0ps=01011"),
    ] {
        assert_eq!(read(format!("{header}{changes}\n")).unwrap(), expected);
    }
    for cut in ["#0 $dumpvars 1! b0101 %", "1! b0101 % 0& #9 $dumpall 1!"] {
        assert_refused(format!("{header}{cut}\n"), 2, "ends inside");
    }
}
