//! Input past a limit is refused, and input just within one loads.

use netsim_formats::limits::{MAX_HIERARCHY, MAX_NESTING, MAX_RECURSION};

use super::{bench, load, refused};

#[test]
fn deep_syntax_is_refused() {
    let many = |text: &str| text.repeat(20_000);
    let bodies = [
        format!("y = {}a", many("(")),
        format!("y = {}a", many("[")),
        format!("y = {}a", many("!")),
        format!("y = {}a", many("not(")),
        format!("y = a{}", many("[0]")),
        format!("y = a{}", many(".b")),
        format!("y = 1{}", many(" ** 1")),
        format!("y = [a{}]", many(" if true").replacen("if true", "for i in 0..1", 1)),
        many("if true {"),
    ];
    for body in bodies {
        refused(&bench(&body), &[&format!("nested more than {MAX_NESTING} deep")]);
    }
    let lets: String = (0..200).map(|i| format!("let v{} = [v{i}]\n", i + 1)).collect();
    refused(&bench(&format!("let v0 = 0\n{lets}")), &["this list is nested"]);
}

#[test]
fn long_flat_input_is_not_deep() {
    let many = |text: &str| text.repeat(5000);
    load(&bench(&format!("y = a{}\nlet n = 0{}", many(" & b"), many(" + 1"))));
    load(&bench(&format!("if false {{}}{}", many(" else if false {}"))));
}

#[test]
fn recursion_stops_at_its_limit_and_not_before() {
    let function = |n| {
        format!("fn f(n) = if n == 1 {{ 1 }} else {{ 1 + f(n - 1) }}\ndesign {{ let x = f({n}) }}")
    };
    load(&function(MAX_RECURSION));
    refused(&function(MAX_RECURSION + 1), &["`f` is nested more than"]);
    let module = |n| {
        format!(
            "module m() {{ param n = 1; if n > 1 {{ m(n = n - 1) }} }}\ndesign {{ m(n = {n}) }}"
        )
    };
    load(&module(MAX_HIERARCHY));
    refused(&module(MAX_HIERARCHY + 1), &["recursive"]);
}

#[test]
fn the_stack_holds_when_nesting_and_recursion_multiply() {
    let wrappers = [
        ("dff(0, ", ")"),
        ("gate(", ")"),
        ("m(", ")"),
        ("!(0 & ", ")"),
        ("[", " for i in 0..1]"),
        ("not(0, init = ", ")"),
    ];
    for (open, close) in wrappers {
        let body = format!("{}f(){}", open.repeat(40), close.repeat(40));
        let text =
            format!("module m(in a, out y) {{ y = a }}\nfn f() = {body}\ndesign {{ y = f() }}");
        refused(&text, &["nested more than"]);
    }
    let ports: String = (0..20_000).map(|i| format!("out p{i}[len(p{})],", i + 1)).collect();
    refused(&format!("design({ports} out p20000) {{}}"), &["nested more than"]);
}

#[test]
fn sizes_are_refused_before_they_are_built() {
    let cases = [
        ("net w[5_000_000]", "more than 4194304 items"),
        ("net w[4000][4000]", "more than 4194304 items"),
        ("net w[1 << 62][1 << 62][0]", "more than 4194304 items"),
        ("y = bits(0, 1 << 40)", "more than 4194304 items"),
        ("let v = bits(0, 3000); y = [v for i in 0..3000]", "more than 4194304 items"),
        ("for i in 0..1 << 40 {}", "more than 10000000 turns"),
        ("for i in -9223372036854775807..=9223372036854775807 {}", "more than 10000000 turns"),
    ];
    for (body, cause) in cases {
        refused(&bench(body), &[cause]);
    }
    refused(&bench(&"n".repeat(5000)), &["longer than 4096 bytes"]);
    refused("fn f(s) = f(\"{s}{s}\")\ndesign { let s = f(\"x\") }", &["longer than 4096 bytes"]);
}

#[test]
fn a_loop_is_refused_once_its_pace_shows_too_many_cells() {
    let looped =
        |turns, width| bench(&format!("for i in 0..{turns} {{ y = dff(a, bits(0, {width})) }}"));
    refused(&looped(2001, "1000"), &["more than 2000000 cells", "it comes to 20010"]);
    refused(&looped(9000, "1000 + i % 2"), &["more than 2000000 cells", "at the pace"]);
    // At the pace of its first turns this would make four million, but they shrink.
    load(&looped(200, "if i < 5 { 21000 - i } else { 1 }"));
}

#[test]
fn endless_work_is_refused() {
    refused(
        &bench("let v = bits(0, 1_000_000)\nfor i in 0..1_000_000 { let same = [0] == v }"),
        &["steps"],
    );
}
