//! Each kind of mistake gets its place and its cause.

use netsim_formats::{LoadOptions, load_text};

use super::{bench, refused};

#[test]
fn a_misspelt_name_gets_a_caret_and_a_suggestion() {
    let text = "design(in request) {\n    y = !reqest\n}";
    let error = load_text("test.net", text, &LoadOptions::default()).unwrap_err();
    let expected = "\
error: cannot find `reqest`
 --> test.net:2:10
  |
2 |     y = !reqest
  |          ^^^^^^
  |
  = help: did you mean `request`?";
    assert_eq!(error.to_string(), expected);
}

#[test]
fn every_kind_of_name_gets_a_suggestion() {
    let module = "module counter(in clk, out count) { param width = 1; count = clk }\n";
    let cases = [
        ("y = celm(a, b)", "celem"),
        ("y = countr(a)", "counter"),
        ("y = counter(a, widht = 2)", "width"),
        ("y = not(a, dealy = 1ps)", "delay"),
        ("u: counter(a); y = u.cuont", "count"),
        ("defaults inti = 0", "init"),
        ("param p: tmie = 1ps", "time"),
        ("chekc known(a)", "check"),
        ("y = buf(a, model = transprot)", "transport"),
    ];
    for (body, meant) in cases {
        refused(
            &(module.to_owned() + &bench(body)),
            &["test.net:3:", &format!("did you mean `{meant}`?")],
        );
    }
}

#[test]
fn a_name_out_of_its_scope_is_explained() {
    refused(&bench("y = !later\nlater = !a"), &["test.net:2:6", "declare it first: `net later`"]);
    refused(&bench("for i in 0..2 { t = !a }\ny = t"), &["test.net:3:5", "a turn that is over"]);
    refused(&bench("q[0] = !a"), &["`net q[width]`"]);
    refused(&bench("q = dff(a, bus ^ q)"), &["`net q[4]`"]);
    refused(
        "fn f() = n\ndesign { param n = 1; let x = f() }",
        &["cannot find `n`", "while evaluating `f`"],
    );
}

#[test]
fn two_drivers_are_both_shown() {
    refused(&bench("y = !a\ny = !b"), &["`y` has two drivers", "test.net:3:1", "2 | y = !a"]);
    refused(&bench("y = a\ny = a"), &["`y` has two drivers"]);
    refused(
        &bench("net y[2]\nfor i in 0..2 { y[1] = bus[i] }"),
        &["`y[1]` has two drivers", "two turns"],
    );
    refused(&bench("y = tristate(a, b)\ny = !c"), &["`y` has two drivers", "test.net:3:"]);
    refused(&bench("a = !b"), &["`a` is an input", "test.net:2:1"]);
    refused("module m(out y) { y = 0; y = 1 }\ndesign { u: m() }", &["`u.y` has two drivers"]);
}

#[test]
fn an_undriven_input_is_refused() {
    refused(
        &bench("net open\ny = a & open"),
        &["`open` is read, but nothing drives it", "test.net:3:5"],
    );
    refused(
        "module m(in a, in b, out y) { y = a & b }\ndesign { y = m(1) }",
        &["nothing drives the input `b` of `m`", "test.net:2:14"],
    );
    refused(
        "module m(out result) { reslut = 1 }\ndesign { y = !m() }",
        &["nothing drives it", "the output `result` is never driven", "did you mean `result`?"],
    );
}

#[test]
fn a_wrong_width_shows_both_widths() {
    refused(&bench("net y[3]\ny = bus"), &["`y` is 3 bits, but is given 4 bits", "test.net:3:5"]);
    refused(&bench("y = bus & [a, b]"), &["the widths differ", "2 bits", "4 bits"]);
    refused(&bench("y = bus[4]"), &["the index 4 is out of range: `bus` has 4 items"]);
    refused(&bench("y = bus[3..0]"), &["runs backwards"]);
    refused(&bench("y = a[0]"), &["`a` is one net"]);
    refused(&bench("y = [a, bus]"), &["differ in width", "cat"]);
    refused(
        &bench("y = dff(a, bus, init = bits(1, 2))"),
        &["`init` has 2 bits, but the output is 4 bits"],
    );
    refused(&bench("y = mutex(a, b)"), &["has 2 outputs, but the left side has 1 name"]);
    refused(&bench("y = table(0b10000, a, b)"), &["4 rows for 2 inputs"]);
    refused(&bench("net w[13]\ny = gate(or(w))"), &["at most 12 inputs"]);
    refused(
        "module m(in x[2][3]) {}\ndesign(in y[3][2]) { m(y) }",
        &["`x` of `m` takes 2 × 3 bits, but is given 3 × 2 bits", "test.net:2:24"],
    );
}

#[test]
fn a_wrong_unit_or_type_is_refused() {
    refused(
        &bench("y = not(a, delay = 20)"),
        &["expected a time, found the int 20", "`20ps`", "test.net:2:20"],
    );
    refused(&bench("let t = 1ns + 5"), &["cannot apply `+` to the time 1ns and the int 5"]);
    refused(&bench("net y[5 / 2]"), &["expected an int, found the real 2.5", "`div`"]);
    refused(&bench("if a { }"), &["no value until the run"]);
    refused(&bench("y = a + b"), &["only `&`, `|`, `^`, `!`"]);
    refused(&bench("y = clock(1ns, duty = 50)"), &["between 0 and 1"]);
    refused(&bench("y = clock(1ns, jitter = 300ps)"), &["can swap edges"]);
    refused(&bench("y = noise(1ns, min = 1ns)"), &["must be below"]);
    refused(
        "module m() { param t = 1ns }\ndesign { m(t = 2) }",
        &["expected a time", "typed by its default"],
    );
    refused(
        "module m() { param t: time }\ndesign { m() }",
        &["`t` needs a value", "in the instance `m`"],
    );
}

#[test]
fn a_recursive_module_shows_its_cycle() {
    let text = "module ping(in a) { pong(a) }\nmodule pong(in a) { ping(a) }\ndesign { ping(0) }";
    refused(text, &["the module `ping` is recursive: ping holds pong holds ping", "test.net:2:21"]);
}

#[test]
fn a_failed_require_shows_the_inequality_and_the_chain_of_instances() {
    let text = "module timer(out q[n]) {
    param n = 1
    param t = 2ns
    require t > 0ps && t >= n * 3ns, \"{n} stages need longer\"
}
module node() { slow: timer() }
design { for i in 3..4 { node[i]: node() } }";
    let phrases = [
        "error: 1 stages need longer",
        "test.net:4:24",
        "required: t >= n * 3ns, but the left side is 2ns and the right side is 3ns",
        "in the instance `node[3].slow`",
        "7 | design {",
    ];
    refused(text, &phrases);
    refused("design(out q[n]) { param n = -1; require n > 0, \"too few\" }", &["too few"]);
}

#[test]
fn bad_syntax_is_named() {
    let cases = [
        ("y = and(a, b\nz = a", "this is still open"),
        ("y = a b", "expected the end of the statement"),
        ("y = ~a", "`!` inverts"),
        ("y = bus[3:0]", "a slice `[low..end]`"),
        ("y = 4'b1010", "bits(value, width)"),
        ("wire y", "declared with `net`"),
        ("if 1 = 1 {}", "write `==`"),
        ("/* open", "never closed"),
        ("require true, \"open", "never closed"),
        ("require true, “curly”", "curly quote"),
        ("require true, \"curly”", "curly quote"),
        ("let n = 3 − 1", "typographic dash"),
        ("run 1,5us", "`1.5us`"),
        ("y = clock(period = 1,5ns)", "`1.5ns`"),
        ("y = clock(1,5ns)", "give it a unit"),
        ("defaults delay = 1,5ps", "`1.5ps`"),
        ("größe = a", "ASCII"),
        ("if true { param n = 1 }", "inside a block"),
        ("net y; net y", "declared twice"),
        ("y = not(a, delay = 1ps, delay = 2ps)", "given twice"),
        ("for i in 0..2 { u[0]: not(a) }", "`u[0]` is a label twice"),
    ];
    for (body, cause) in cases {
        refused(&bench(body), &["test.net:", cause]);
    }
    refused("y = 1", &["statements go inside"]);
    refused("", &["no `design` block"]);
}
