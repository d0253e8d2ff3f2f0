//! The cells, wires and names that statements make.

use netsim_cells::{DelayModel, Draw, Function, Init, Logic, Primitive, Time, TimingRule};
use netsim_formats::PRIMITIVES;
use netsim_netlist::Direction;

use super::{bench, cell, load, schematic};

#[track_caller]
fn makes(body: &str, cells: &[&str]) {
    assert_eq!(schematic(&load(&bench(body))), cells, "{body}");
}

#[test]
fn comparing_nets_makes_gates() {
    let cells = |body: &str| schematic(&load(&bench(body)));
    assert_eq!(cells("y = bus == 5"), ["y = and(bus[0], !bus[1], bus[2], !bus[3])"]);
    assert_eq!(cells("y = 5 != bus"), ["y = or(!bus[0], bus[1], !bus[2], bus[3])"]);
    assert_eq!(cells("y = a != b"), ["y = xor(a, b)"]);
    assert_eq!(cells("y = c & (a == 0)"), ["y = and(c, !a)"]);
    assert_eq!(cells("y = [a, 1] == [b, c]"), ["y = and(y$1, c)", "y$1 = xnor(a, b)"]);
    for (body, cause) in [
        ("y = bus == 16", "16 does not fit in 4 bits"),
        ("y = bus == -1", "-1 does not fit"),
        ("y = bus == a", "the widths differ"),
        ("y = a & bus == 0", "needs brackets"),
    ] {
        super::refused(&bench(body), &[cause]);
    }
}

#[test]
fn indexed_labels_can_come_in_any_order() {
    let text = "module m() { param p = 0 }
    design {
        for i in [5, 6, -2, 8, 7] { for j in [1, 0] { u[i][j]: m(p = 10 * i + j) } }
        param read = [u[i][j].p for i in [-2, 5, 6, 7, 8] for j in 0..2] == [-20, -19, 50, 51, 60, 61, 70, 71, 80, 81]
    }";
    assert_eq!(super::last_param(&load(text)), netsim_netlist::bench::ParamValue::Bool(true));
}

#[test]
fn expressions_make_the_documented_gates() {
    makes("y = a & b & c", &["y = and(a, b, c)"]);
    makes("y = !(a | b)", &["y = nor(a, b)"]);
    makes("y = a & !b", &["y = and(a, !b)"]);
    makes("y = !a", &["y = not(a)"]);
    makes("y = !!a", &[]);
    makes("y = a & b | c", &["y = or(y$1, c)", "y$1 = and(a, b)"]);
    makes("y = and(a after 5ps, !b after 1ps..7ps)", &["y = and(a after 5ps, !b after 7ps)"]);
    makes("y = bus[2..4] ^ a", &["y[0] = xor(bus[2], a)", "y[1] = xor(bus[3], a)"]);
    makes("y = or(bus[0..2], a)", &["y = or(bus[0], bus[1], a)"]);
    makes("y = a & 1", &["$one = constant()", "y = and(a, $one)"]);
    makes("y = dff(!a, !y, reset = c)", &["y = dff(-, c, !a, !y)"]);
    makes("y = latch(d = b, enable = a, set = 0)", &["y = latch(-, -, a, b)"]);
    makes("(p, q) = mutex(a, b)", &["p = mutex(a, b)"]);
    makes(
        "net y[4]; y[2..4] = [!a, a ^ b]; y[0..2] = bus[0..2]",
        &["y[2] = not(a)", "y[3] = xor(a, b)"],
    );
}

#[test]
fn an_empty_reduction_is_its_identity() {
    let netlist = load(&bench("all = and([]); any = or(bus[0..0])"));
    assert_eq!(cell(&netlist, "all").primitive, Primitive::Constant(Logic::One));
    assert_eq!(cell(&netlist, "any").primitive, Primitive::Constant(Logic::Zero));
}

#[test]
fn after_outside_a_pin_is_a_delay_line() {
    let netlist = load(&bench("defaults delay = 9ps, wire = 1ps\ny = a after each(5ps..6ps)"));
    assert_eq!(schematic(&netlist), ["y = buf(a)"]);
    let timing = &cell(&netlist, "y").timing;
    assert_eq!(timing.model, DelayModel::Transport);
    assert_eq!((timing.delay.fall.min, timing.delay.fall.draw), (Time::from_ps(5), Draw::Each));
    makes("y = not(a after 1ps after 2ps)", &["y = not(y$1 after 2ps)", "y$1 = buf(a)"]);
}

#[test]
fn gate_and_table_hold_the_right_rows() {
    type Formula = fn(bool, bool, bool) -> bool;
    let cases: [(&str, Formula); 5] = [
        ("gate(a & b | c)", |a, b, c| a && b || c),
        ("gate(!(a ^ b) & !c | a & 0)", |a, b, c| a == b && !c),
        ("gate(mux(a, b, nand(c, a)))", |a, b, c| if a { !c } else { b }),
        ("table(0b1000_0110, a, b, c)", |a, b, c| if c { a && b } else { a != b }),
        ("table([r == 6 for r in 0..8], [a, b, c])", |a, b, c| !a && b && c),
    ];
    for (expression, formula) in cases {
        let netlist = load(&bench(&format!("y = {expression}")));
        assert_eq!(schematic(&netlist), ["y = table(a, b, c)"]);
        let Primitive::Gate(Function::Table(table)) = &cell(&netlist, "y").primitive else {
            panic!()
        };
        for row in 0..8 {
            assert_eq!(
                table.row(row),
                formula(row & 1 > 0, row & 2 > 0, row & 4 > 0),
                "{expression}"
            );
        }
    }
    makes(
        "y = gate(a & dff(b, a | c))",
        &["y = table(a, y$2)", "y$1 = or(a, c)", "y$2 = dff(-, -, b, y$1)"],
    );
}

#[test]
fn defaults_last_to_the_end_of_the_block_and_reach_into_instances() {
    let netlist = load(
        "module inner(in a, out y) { y = dff(a, a after 0ps); defaults delay = 99ps }
         design(in a) {
             defaults delay = 10ps, init = 1, tau = 3ps
             if true { defaults delay = 20ps, wire = 2ps; p = inner(a) }
             q = not(a, fall = 4ps)
             check known(a ^ q)
         }",
    );
    assert!(schematic(&netlist).contains(&"p.y = dff(-, -, a after 2ps, a)".to_owned()));
    let (flop, gate) = (cell(&netlist, "p.y"), cell(&netlist, "q"));
    assert_eq!((flop.timing.delay, flop.init), (Time::from_ps(20).into(), Init::Value(Logic::One)));
    assert_eq!(flop.timing.spec().tau, Some(Time::from_ps(3)));
    assert_eq!(
        (gate.timing.delay.rise, gate.timing.delay.fall),
        (Time::from_ps(10).into(), Time::from_ps(4).into())
    );
    assert_eq!(gate.init, Init::Default);
    assert!(cell(&netlist, "check$1").timing.is_zero());
}

#[test]
fn named_arguments_reach_the_cell() {
    let netlist = load(&bench(
        "x = buf(a, delay = 9ps, model = involution(2ps))
         q = dff(a, bus, init = [1, x, random, 0], setup = 5ps, hold = -1ps)
         r = dff(a, bus, init = bits(2, 4))
         clk = clock(1ns, duty = 0.25)",
    ));
    assert_eq!(cell(&netlist, "x").timing.model, DelayModel::Involution { pure: Time::from_ps(2) });
    let inits = ["q[0]", "q[1]", "q[2]", "r[0]", "r[1]"].map(|name| cell(&netlist, name).init);
    let [zero, one, x] = [Logic::Zero, Logic::One, Logic::X].map(Init::Value);
    assert_eq!(inits, [one, x, Init::Random, zero, one]);
    let checks = cell(&netlist, "q[3]").timing.checks.as_ref().unwrap();
    assert!(matches!(checks[0].rule, TimingRule::SetupHold { setup: 5000, hold: -1000, .. }));
    let Primitive::Clock(clock) = &cell(&netlist, "clk").primitive else { panic!() };
    assert_eq!((clock.high, clock.first_rise), (Time::from_ps(250), Time::from_ps(750).into()));
}

#[test]
fn instances_are_named_and_can_be_read() {
    let netlist = load(
        "module pair(in x[], in enable = 1, out low, out high[width]) {
             param width = 1
             low = x[0] & enable
             high = x[1..=width]
             let twice = 2 * width
         }
         module same(in x[], out y[]) { y = buf(x) }
         design(in bus[3]) {
             (l, _) = pair(bus)
             for i in 1..=2 {
                 node[i]: pair(bus, enable = !l, width = i)
                 t = not(node[i].high[i - 1])
             }
             node = same(bus[0..node[1].twice])[1] & node[2].low
         }",
    );
    let expected = [
        "l.enable = constant()",
        "l.low = and(bus[0], l.enable)",
        "node = and(node$1.y[1], node[2].low)",
        "node$1.y[0] = buf(bus[0])",
        "node$1.y[1] = buf(bus[1])",
        "node[1]$1 = not(l.low)",
        "node[1].low = and(bus[0], node[1]$1)",
        "node[2]$1 = not(l.low)",
        "node[2].low = and(bus[0], node[2]$1)",
        "t[1] = not(bus[1])",
        "t[2] = not(bus[2])",
    ];
    assert_eq!(schematic(&netlist), expected);
}

#[test]
fn tristate_cells_share_a_net_across_modules() {
    let netlist = load(
        "module pad(in enable, inout line) { line = tristate(enable, enable) }
         design(in a, in b) { net line; pad(a, line); pad(b, line); line = tristate(a, b) }",
    );
    let bus = netlist.cells().find(|(_, cell)| cell.primitive == Primitive::Bus).unwrap().0;
    assert_eq!(netlist.inputs(bus).len(), 3);
    assert!(netlist.warnings().is_empty());
}

#[test]
fn signals_have_their_shapes_ports_and_names() {
    let netlist = load(
        "design(in a = 1, out grid[2][n]) {
             param n = 3
             grid = [[a, a, a], [a, 0, 1]]
             state = grid[1][0..2]
             names state = onehot(idle, busy)
         }",
    );
    let signals: Vec<_> = netlist
        .hierarchy()
        .signals()
        .map(|(id, it)| (netlist.hierarchy().signal_name(id), it.range, it.port))
        .collect();
    let row = |name| (name, Some((2, 0)), Some(Direction::Out));
    assert_eq!(
        signals,
        [
            ("a", None, Some(Direction::In)),
            row("grid[0]"),
            row("grid[1]"),
            ("state", Some((1, 0)), None)
        ]
    );
    let labels =
        netlist.hierarchy().signals().find_map(|(_, signal)| signal.labels.clone()).unwrap();
    assert_eq!(*labels, [(1, "idle".to_owned()), (2, "busy".to_owned())]);
    assert_eq!(cell(&netlist, "a").init, Init::Value(Logic::One));
}

#[test]
fn keywords_can_name_nets() {
    makes(
        "run = !a\nafter = run\ncheck known(run)\nfrom = after\nnet at[1]; at[0] = from",
        &["run = not(a)"],
    );
}

#[test]
fn every_primitive_takes_what_the_catalogue_says() {
    for primitive in PRIMITIVES {
        let value = |name: &str| match name {
            "period" | "mean" | "delay" | "rise" | "fall" => "1ns",
            "tau" | "window" | "setup" | "hold" | "phase" | "jitter" | "min" => "1ps",
            "mismatch" | "noise" => "1ps",
            "k" | "rows" | "init" => "1",
            "duty" => "0.3",
            "model" => "transport",
            _ => "a",
        };
        let pins: Vec<&str> = primitive.pins.iter().map(|pin| value(pin)).collect();
        for argument in primitive.arguments {
            let call = format!(
                "{}({}, {argument} = {})",
                primitive.name,
                pins.join(", "),
                value(argument)
            );
            let netlist = load(&bench(&format!("u: {call}")));
            let expected = if primitive.name == "gate" { "table" } else { primitive.name };
            assert_eq!(cell(&netlist, "u").primitive.name(), expected);
        }
    }
}
