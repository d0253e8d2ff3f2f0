//! The commands that simulate nothing.

use crate::support::Sandbox;

const LATCH: &str = "module keeper(in s, in r, out q) {
    net nq
    q = nor(r, nq, delay = 10ps)
    nq = nor(s, q, delay = 10ps)
}
design(in clk, in d[2], out y) {
    held = dff(clk, d, delay = 20ps)
    k: y = keeper(held[0], held[1])
}";

#[test]
fn check_counts_cells_and_lists_loops_of_gates() {
    (Sandbox::new().write("a.net", LATCH).netsim("check a.net").exits(0))
        .prints("4 cells (2 storage)")
        .prints("dff 2, nor 2")
        .prints("3 inputs, 1 output")
        .prints("2 gates at a.net:3: `k.q`, `k.nq`");
}

#[test]
fn check_finds_what_a_run_would_refuse() {
    let sandbox = Sandbox::new();
    sandbox.write("loop.net", "design(out y) {\n y = not(y, init = 0)\n}");
    sandbox.netsim("check loop.net").exits(1).complains("zero-delay loop").complains("loop.net:2");
    sandbox.write("probe.net", "design(out y) {\n y = clock(period = 1ns)\n probe z\n}");
    sandbox.netsim("check probe.net").exits(2).complains("probe.net:3");
}

#[test]
fn graph_opens_instances_to_the_depth_asked_for() {
    let sandbox = Sandbox::new();
    sandbox.write("a.net", LATCH);
    let count = |arguments: &str, what: &str| {
        sandbox.netsim(&format!("graph a.net {arguments}")).exits(0).stdout.matches(what).count()
    };
    assert_eq!([count("", "dff\\n"), count("", "keeper\\nk"), count("", "nor\\n")], [2, 1, 0]);
    assert_eq!([count("--depth 1", "subgraph"), count("--depth 1", "nor\\n")], [1, 2]);
    // Two wires into each gate, and one to the output.
    assert_eq!([count("--instance k", "dff"), count("--instance k", "->")], [0, 5]);
    assert_eq!([count("--top keeper", "dff"), count("--top keeper", "->")], [0, 5]);
    sandbox.netsim("graph a.net --instance j").exits(2).complains("did you mean `k`");
}

#[test]
#[ignore = "needs Graphviz"]
fn graphviz_draws_the_graph() {
    let sandbox = Sandbox::new();
    sandbox.netsim("graph handshake --depth 2 --dot a.dot").exits(0);
    assert_eq!(sandbox.tool("dot", "-Tsvg a.dot").exits(0).prints(">dff<").stderr, "");
}

#[test]
fn a_copied_design_brings_what_it_uses_and_overwrites_nothing() {
    let sandbox = Sandbox::new();
    sandbox.netsim("designs").exits(0).prints("handshake").prints("four-phase");
    sandbox.netsim("designs std.flag part").exits(0).prints("wrote part/std/flag.net");
    sandbox.netsim("designs handshak").exits(2).complains("did you mean `handshake`");
    sandbox.netsim("designs handshake mine").exits(0).prints("wrote mine/std/sync.net");
    sandbox.netsim("designs handshake mine").exits(0).prints("kept mine/handshake.net");
    sandbox.netsim("check mine/handshake.net").exits(0);

    sandbox.write("mine/std/sync.net", "edited");
    sandbox.netsim("check mine/handshake.net").exits(2).complains("sync.net:1");
    sandbox.netsim("designs handshake mine").exits(0).prints("differs");
    sandbox.write("mine/handshake.net", "edited too");
    sandbox.netsim("designs handshake mine").exits(2).complains("already exists");
    assert_eq!(
        sandbox.read("mine/std/sync.net") + &sandbox.read("mine/handshake.net"),
        "editededited too"
    );
}

#[test]
fn timeouts_are_written_in_picoseconds() {
    let sandbox = Sandbox::new();
    sandbox
        .netsim("timeouts --theta 1.05 --d 2ns --n 4 --f 1 --json t.json")
        .exits(0)
        .prints("8.4ns");
    let json = sandbox.json("t.json");
    let ps = |key: &str| json[key].as_f64().unwrap();
    assert!((ps("T1") - 4.0 * 1.05 * 2000.0).abs() < 1e-6);
    assert!((ps("R3_min") / (1.05 * (ps("R2") + 3.0 * 2000.0)) - 1.0).abs() < 1e-12);
    assert!(
        ["T2", "T3", "T4", "T5", "T6", "T7", "R1", "R3_max"].iter().all(|key| ps(key) > ps("T1"))
    );
    sandbox.netsim("timeouts --theta 1.05 --d 2ns --n 3 --f 1").exits(2).complains("above 3f");
    sandbox.netsim("timeouts --theta 1.5 --d 2ns --n 4 --f 1").exits(2).complains("no solution");
}

#[test]
fn help_has_examples_and_completions_have_flags() {
    let sandbox = Sandbox::new();
    let commands = "run check why mtbf campaign merge graph cells designs timeouts completions";
    for command in commands.split(' ').chain([""]) {
        sandbox.netsim(&format!("{command} --help")).exits(0).prints("Examples:");
    }
    for shell in ["bash", "zsh", "fish"] {
        sandbox.netsim(&format!("completions {shell}")).exits(0).prints("probe-meta");
    }
}

#[test]
fn cells_lists_the_primitives() {
    let sandbox = Sandbox::new();
    sandbox.netsim("cells").exits(0).prints("mutex(a, b)").prints("mux(select, a, b)");
    sandbox.netsim("cells dff").exits(0).prints("dff(clk, d)").prints("setup");
    sandbox.netsim("cells df").exits(2).complains("did you mean `dff`");
}
