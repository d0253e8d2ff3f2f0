//! The common mistakes in a design each get an error that names the place and the cause.

use crate::support::Sandbox;

/// What follows two lines that declare `clk` and `bus`, and the phrases that its error must hold.
const MISTAKES: [(&str, &[&str]); 9] = [
    ("y = not(ckl)", &["a.net:4:9", "`ckl`", "did you mean `clk`"]),
    ("y = dfff(clk, clk)", &["a.net:4:5", "did you mean `dff`"]),
    ("y = not(clk)\ny = buf(clk)", &["a.net:5:", "`y` has two drivers", "already here"]),
    ("net idle\ny = idle & clk", &["a.net:5:", "`idle` is read, but nothing drives it"]),
    ("y = pair(clk)", &["a.net:4:5", "`pair`", "`second`"]),
    ("y = pair(clk, bus)", &["a.net:4:15", "`second`", "4 bits"]),
    ("y = buf(clk, delay = 20)", &["a.net:4:22", "found the int 20"]),
    ("y = buf(clk, delay = 20px)", &["a.net:4:22", "`px` is not a unit"]),
    ("y = forever(clk)", &["a.net:", "recursive", "`forever`"]),
];

fn design(body: &str) -> String {
    format!(
        "design(out y) {{\nclk = clock(period = 2ns); run 5ns\nbus = bits(5, 4)\n{body}\n}}
        module pair(in first, in second, out y) {{ y = first & second }}
        module forever(in a, out y) {{ y = forever(a) }}"
    )
}

#[test]
fn a_mistake_in_one_file() {
    let sandbox = Sandbox::new();
    sandbox.write("a.net", design("y = pair(clk, bus[0])")).netsim("a.net").exits(0);
    for (body, phrases) in MISTAKES {
        let outcome = sandbox.write("a.net", design(body)).netsim("a.net").exits(2);
        phrases.iter().fold(outcome, |outcome, phrase| outcome.complains(phrase));
    }
}

#[test]
fn a_habit_from_another_language_gets_advice() {
    let sandbox = Sandbox::new();
    for (body, advice) in [
        ("assign y = clk", "leave it out"),
        ("assert clk", "`check`"),
        ("y = clk ? bus[0] : bus[1]", "`mux(select, a, b)`"),
        ("y = bus[clk]", "`mux` selects"),
        ("y, z = mutex(clk, clk)", "`(a, b) = "),
        ("pair(clk, clk, y)", "outputs go on the left"),
        ("y = clock(100MHz)", "give the period"),
        ("net w[3:0]", "a width is written"),
        ("net w[4]; w = 0", "`bits(0, 4)`"),
    ] {
        sandbox.write("a.net", design(body)).netsim("a.net").exits(2).complains(advice);
    }
}

#[test]
fn an_import_cycle() {
    (Sandbox::new().write("a.net", "use b").write("b.net", "\nuse a").netsim("a.net").exits(2))
        .complains("import cycle: a.net uses b.net uses a.net")
        .complains("b.net:2:5");
}

#[test]
fn a_zero_delay_loop() {
    (Sandbox::new().write("a.net", design("y = nand(clk, y)")).netsim("a.net").exits(1))
        .complains("does not settle at 1ns")
        .complains("a.net:4:5")
        .complains("`y`");
}

#[test]
fn a_mistake_far_along_a_line_keeps_its_column() {
    let body = format!("{}y = not(ckl){}", " ".repeat(100_000), "; run 1ns".repeat(1000));
    let outcome = Sandbox::new().write("a.net", design(&body)).netsim("a.net").exits(2);
    assert!(outcome.complains("a.net:4:100009").complains("^^^").stderr.len() < 1000);
}
