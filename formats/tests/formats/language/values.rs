//! Expressions at elaboration.

use netsim_netlist::bench::ParamValue::{self, Bool, Int, List, Real, Text, Time};

use super::{last_param, load, refused};

fn value(expression: &str) -> ParamValue {
    last_param(&load(&format!("design {{ param p = {expression} }}")))
}

fn ints(values: &[i64]) -> ParamValue {
    List(values.iter().copied().map(Int).collect())
}

#[test]
fn operators_bind_as_documented() {
    let cases = [
        ("1 + 2 * 3", Int(7)),
        ("10 - 3 - 2", Int(5)),
        ("-2 ** 2", Int(-4)),
        ("2 ** 3 ** 2", Int(512)),
        ("2 ** -1", Real(0.5)),
        ("1 << 2 + 1", Int(8)),
        ("6 & 3 | 8 ^ 1", Int(11)),
        ("6 & 3 == 2", Bool(true)),
        ("true || false && false", Bool(true)),
        ("false && 1 / 0 == 1", Bool(false)),
        ("if 1 > 2 { 1 } else if 2 > 1 { 2 } else { 3 }", Int(2)),
        ("1 +\n2\n- 4\n* 2", Int(-5)),
    ];
    for (expression, expected) in cases {
        assert_eq!(value(expression), expected, "{expression}");
    }
}

#[test]
fn numbers_lists_and_functions() {
    let cases = [
        ("0xff + 0b10 + 1_000", Int(1257)),
        ("0x1e+1", Int(31)),
        ("2e-3", Real(0.002)),
        ("6 / 3", Int(2)),
        ("7 / 2", Real(3.5)),
        ("[div(7, 2), div(-7, 2), -1 % 5]", ints(&[3, -4, 4])),
        ("[floor(-1.5), ceil(1.2), round(2.5), abs(-3)]", ints(&[-2, 2, 3, 3])),
        ("[clog2(n) for n in [1, 2, 3, 4, 5]]", ints(&[0, 1, 2, 2, 3])),
        ("[10 * i + j for i in 0..3 for j in 0..=i if j != 1]", ints(&[0, 10, 20, 22])),
        ("[min(3, 1, 2), max([4, 9]), sum([1, 2, 3]), len(2..=4)]", ints(&[1, 9, 6, 3])),
        ("max(1, 0.5)", Real(1.0)),
        ("sqrt(16) + log2(8) + ln(exp(0))", Real(7.0)),
        ("reverse(cat([1, 2, 3][1..3], 4))", ints(&[4, 3, 2])),
        ("bits(6, 4)", ints(&[0, 1, 1, 0])),
        ("\"{1 + 1} in {{braces}}, {3ns / 2}\"", Text("2 in {braces}, 1.5ns".to_owned())),
    ];
    for (expression, expected) in cases {
        assert_eq!(value(expression), expected, "{expression}");
    }
}

#[test]
fn times_keep_their_units() {
    let cases = [
        ("1.5ns + 20ps", Time(1520.0)),
        ("1ns - 2ns", Time(-1000.0)),
        ("1us / 8ns", Real(125.0)),
        ("ceil(4 * 1.04 * 2ns / 416ps)", Int(20)),
        ("2 * (5ps..15ps) + 1ps", List(vec![Time(11.0), Time(31.0)])),
        ("upper(each(0..3ps)) - lower(1ps..2ps)", Time(2.0)),
        ("1ns > 0", Bool(true)),
    ];
    for (expression, expected) in cases {
        assert_eq!(value(expression), expected, "{expression}");
    }
    for spelling in
        ["10us", "10 us", "10µs", "10μs", "10 µs", "10\u{a0}us", "10\u{202f}μs", "1e4ns", "10US"]
    {
        assert_eq!(value(spelling), Time(1e7), "{spelling}");
    }
}

#[test]
fn functions_constants_and_enums() {
    let netlist = load(
        "const N = LATER + 1
         const LATER = 4
         fn factorial(n) = if n <= 1 { 1 } else { n * factorial(n - 1) }
         fn min(a, b) = 1000
         enum Kind { quiet, noise }
         design {
             param kind = noise
             param p = if kind == noise { factorial(N) + min(1, 2) } else { 0 }
             y = noise(mean = 1ns)
         }",
    );
    assert_eq!(last_param(&netlist), Int(1120));
}

#[test]
fn bad_arithmetic_is_refused() {
    let cases = [
        ("1 / 0", "division by zero"),
        ("1.0 / -0.0", "division by zero"),
        ("1 % 0", "division by zero"),
        ("1ns / 0ps", "division by zero"),
        ("(1ps..2ps) / 0", "division by zero"),
        ("div(1, 0)", "division by zero"),
        ("9223372036854775807 + 1", "overflows"),
        ("(-9223372036854775807 - 1) / -1", "overflows"),
        ("abs(-9223372036854775807 - 1)", "overflows"),
        ("9223372036854775808", "too large"),
        ("2 ** 63", "overflows"),
        ("1 << 63", "overflows"),
        ("1 << -1", "cannot shift"),
        ("floor(1e19)", "overflows"),
        ("1e308 * 10", "overflows"),
        ("1e999", "too large"),
        ("(-8.0) ** 0.5", "no real value"),
        ("sqrt(-1)", "not defined"),
        ("ln(0)", "not defined"),
        ("clog2(0)", "not defined"),
        ("3000s + 3000s", "exceeds 3600s"),
        ("1s * 1e300", "exceeds 3600s"),
        ("4000s", "the longest time"),
        ("0.1fs", "shorter than 1fs"),
        ("5ps..2ps", "runs backwards"),
        ("(1ps..2ps) - 5ps", "negative"),
        ("bits(8, 3)", "does not fit"),
        ("bits(-1, 64)", "does not fit"),
        ("[1, 2][2]", "out of range"),
        ("1 < 2 < 3", "cannot be chained"),
        ("1ns * 1ns", "cannot apply"),
        ("1 / 1ns", "cannot apply"),
        ("1ns > 1", "cannot compare"),
        ("10px", "not a unit"),
    ];
    for (expression, cause) in cases {
        refused(&format!("design {{ param p = {expression} }}"), &["test.net:1:", cause]);
    }
    refused("const A = B\nconst B = A\ndesign { param p = A }", &["`A` depends on itself"]);
    refused("enum A { a }\nenum B { b }\ndesign { param p = a == b }", &["cannot compare"]);
}
