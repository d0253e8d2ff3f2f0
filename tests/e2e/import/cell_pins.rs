//! Probes on the pins of library cells.

use std::sync::Arc;

use netsim::{LoadOptions, Outputs, Run, RunOptions};

use super::{Waves, columns, shared, waves_below, with_cells};
use crate::support::{Outcome, Sandbox, checkout};

const CHAIN: &str = "module top(input a, output y, other);
    INV u1 (.A(a), .Y(m)); INV u2 (.A(m), .Y(y)); INV u3 (.A(m), .Y(other));
endmodule";

const DIODE: &str = "library (more) { cell (DIODE) { pin (A) { direction : input; } } }";

fn design(verilog: &str, wires: &str) -> Sandbox {
    let sandbox = with_cells();
    let cell = format!("(CELL (CELLTYPE \"top\") (INSTANCE) (DELAY (ABSOLUTE {wires})))");
    sandbox.write("top.sdf", format!("(DELAYFILE (DIVIDER /) (TIMESCALE 1ps) {cell})"));
    sandbox.write("top.v", verilog).write("more.lib", DIODE);
    sandbox.write("in.csv", "time_ps,a\n0,0\n1000,1\n2000,\n");
    sandbox
}

fn netsim(sandbox: &Sandbox, options: &str) -> Outcome {
    let design = "top.v --lib cells.lib --lib more.lib --sdf top.sdf --stimulus in.csv";
    sandbox.netsim(&format!("{design} {options}"))
}

#[track_caller]
fn record(sandbox: &Sandbox, options: &str) -> (Waves, Outcome) {
    let outcome = netsim(sandbox, &format!("--vcd out.vcd {options}")).exits(0);
    (waves_below(sandbox, "out.vcd", "top."), outcome)
}

fn names(waves: &Waves) -> String {
    waves.keys().cloned().collect::<Vec<_>>().join(" ")
}

#[test]
fn an_input_pin_shows_its_net_after_the_delay_and_the_faults_of_its_own_wire() {
    let sandbox = design(CHAIN, "(INTERCONNECT u1/Y u2/A (7))");
    let (waves, _) = record(&sandbox, "--probe m --probe u2.* --probe u3.A");
    assert_eq!(names(&waves), "m u2.A u2.Y u3.A");
    assert!(waves["m"].ends_with("=1 1020=0"), "{waves:?}");
    assert!(waves["u2.A"].ends_with("=1 1027=0"), "{waves:?}");
    assert_eq!(waves["u3.A"], waves["m"]);

    let faults =
        "--inject 'at 1500ps force m into u2 = 1' --inject 'at 1600ps force m into u3 = 1'";
    let (faulty, _) = record(&sandbox, &format!("--probe m --probe u?.A {faults}"));
    assert_eq!(faulty["m"], waves["m"]);
    assert_eq!(faulty["u2.A"], format!("{} 1507=1", waves["u2.A"]));
    assert_eq!(faulty["u3.A"], format!("{} 1600=1", waves["u3.A"]));
}

#[test]
fn a_pattern_that_matches_nets_gets_no_pins_and_a_switch_adds_them_all() {
    let sandbox = design(CHAIN, "(INTERCONNECT u1/Y u2/A (7))");
    let (nets, _) = record(&sandbox, "--probe ** --json nets.json");
    assert_eq!(names(&nets), "a m other y");
    let (mut all, _) = record(&sandbox, "--probe ** --probe-pins --json pins.json");
    assert_eq!(names(&all), "a m other u1.A u1.Y u2.A u2.Y u3.A u3.Y y");
    all.retain(|name, _| !name.contains('.'));
    assert_eq!((all, sandbox.json("pins.json")), (nets, sandbox.json("nets.json")));
}

#[test]
fn every_format_holds_the_pins_and_so_does_a_probe_statement() {
    let sandbox = design(CHAIN, "(INTERCONNECT u1/Y u2/A (7))");
    let files = "--fst out.fst --gtkw out.gtkw --csv out.csv --sample 1025ps";
    let (waves, _) = record(&sandbox, &format!("--probe u2.A --probe u3.A {files}"));
    assert_eq!(waves_below(&sandbox, "out.fst", "top."), waves);
    assert_eq!(sandbox.read("out.csv"), "time_ps,u2.A,u3.A\n1025,1,0\n");
    assert!(sandbox.read("out.gtkw").contains("top.u2.A"));

    let uses = "use \"top.v\"; use \"cells.lib\"; use \"top.sdf\"";
    sandbox.write("tb.net", format!("{uses}\ndesign {{ dut: top(1); probe dut.u2.A; run 1ns }}"));
    sandbox.netsim("check tb.net").exits(0);
    sandbox.netsim("tb.net --csv - --sample 1ns").exits(0).prints("time_ps,dut.u2.A\n1000,0\n");
}

#[test]
fn unusual_pins_show_their_own_values_or_the_run_says_why_not() {
    let sandbox = design(
        r"module top(input a);
            HALF half (.I({a, 1'b0}), .S(s), .C(c));
            DIODE diode (.A(s)), spare ();
            DFF ff (.CK(a), .D(1'b1), .RN(1'b1), .SN(), .QN(qn));
            INV idle (.A(c));
            SCAN scan (.CKN(), .D(a), .SI(1'b1), .SE(1'b0), .Q(q));
            TBUF on (.A(1'b1), .E(a), .Z(line)), off (.A(1'b0), .E(1'b0), .Z(line));
            INV row[1:0] (.A({a, c}), .Y({r1, r0}));
            \$_NAND_ \u1/g$0 (.A(a), .B(1'b1), .Y(n));
        endmodule",
        "(INTERCONNECT half/S diode/A (5))",
    );
    let outcome = netsim(&sandbox, "--probe-pins --csv - --sample 2ns").exits(0);
    let row = columns(&outcome.stdout).into_iter().map(|(name, at)| format!("{name}={}", at[0]));
    assert_eq!(
        row.collect::<Vec<_>>().join(" "),
        "a=1 diode.A=1 ff.CK=1 ff.D=1 ff.QN=0 ff.RN=1 ff.SN=z half.C=0 half.I=2 half.S=1 idle.A=0 \
         off.A=0 off.E=0 off.Z=z on.A=1 on.E=1 on.Z=1 row[0].A=0 row[0].Y=1 row[1].A=1 row[1].Y=0 \
         scan.CKN=z scan.D=1 scan.Q=x scan.SE=0 scan.SI=1 spare.A=z time_ps=2000 \
         u1/g$0.A=1 u1/g$0.B=1 u1/g$0.Y=0"
    );
    outcome
        .complains("leaves out 2 pins: `ff.Q`, `idle.Y`")
        .complains("ignores the wire delay of 1 pin: `diode.A`");
    assert_eq!(record(&sandbox, "--probe spare.A").0["spare.A"], "0=z");
    netsim(&sandbox, "--probe half.I[1] --probe row[1].A --probe u1/g$0.Y --csv - --sample 2ns")
        .prints("time_ps,half.I[1],row[1].A,u1/g$0.Y\n2000,1,1,0\n");
    netsim(&sandbox, "--probe ff.Q --vcd -").exits(2).complains("`ff.Q` is not connected");
}

#[test]
fn a_wire_is_recorded_while_the_caller_of_the_library_watches_a_net() {
    let sandbox = design(CHAIN, "(INTERCONNECT u1/Y u2/A (7))");
    let (mut load, mut options) = (LoadOptions::default(), RunOptions::default());
    (load.libraries, load.sdf) = (vec![sandbox.path("cells.lib")], vec![sandbox.path("top.sdf")]);
    options.stimulus = Some(sandbox.path("in.csv"));
    let netlist = Arc::new(netsim::load(&[sandbox.path("top.v")], &load).unwrap());
    let mut run = Run::new(Arc::clone(&netlist), &options).unwrap();
    run.watch(netlist.net("a").unwrap());
    let mut outputs = Outputs::default();
    (outputs.vcd, outputs.probe_pins) = (Some(sandbox.path("own.vcd")), true);
    run.record(&outputs).unwrap();
    run.finish().unwrap();
    assert_eq!(waves_below(&sandbox, "own.vcd", "top."), record(&sandbox, "--probe-pins").0);
}

#[test]
fn a_wrong_pin_is_refused_with_the_right_ones() {
    let sandbox = design(CHAIN, "");
    let refused = |glob: &str| netsim(&sandbox, &format!("--probe {glob} --vcd -")).exits(2);
    refused("u2.a").complains("did you mean `u2.A`?");
    refused("u2").complains("has the pins `A`, `Y`; `u2.*` matches them all");
    refused("v2.Y").complains("did you mean `u2.Y`?");
    sandbox
        .netsim("synchronizer --until 1ns --probe-pins --vcd out.vcd")
        .complains("the design has no library cells");
}

#[test]
#[ignore = "needs ../shared"]
fn in_a_real_layout_each_pin_ends_with_the_value_of_its_net() {
    let sandbox = Sandbox::new();
    let files = ["caravel_clocking.v", "caravel_clocking.tt.sdf", "sky130hd_tt.lib.gz"];
    let uses = files.map(|file| format!("use {}\n", shared(&format!("data/sky130/{file}"))));
    let body = "design {
        clk = clock(period = 10ns)
        dut: caravel_clocking(ext_clk = clk, pll_clk = clk, pll_clk90 = clk, ext_clk_sel = 0,
            ext_reset = 0, porb = 0, resetb = 0, sel = bits(2, 3), sel2 = bits(3, 3))
        check known(dut.divider.even_0.counter, on = clk) from 20ns
        run 50ns
    }";
    sandbox.write("tb.net", uses.concat() + body);
    let outcome = sandbox.netsim("tb.net --probe ** --probe-pins --csv - --sample 49ns").exits(0);
    let values = columns(&outcome.stdout);
    let netlist = checkout("../shared/data/sky130/caravel_clocking.v");
    let (netlist, mut compared) = (std::fs::read_to_string(netlist).unwrap(), 0);
    for statement in netlist.split(';').filter(|text| text.trim_start().starts_with("sky130")) {
        let instance = statement.split_whitespace().nth(1).unwrap().trim_start_matches('\\');
        for connection in statement.split_once(" (").unwrap().1.split(',') {
            let Some((pin, net)) = connection.trim().split_once('(') else { continue };
            let net = net.trim_matches(['\\', ' ', ')']);
            let [pin, net] = [format!("dut.{instance}{pin}"), format!("dut.{net}")];
            if let (Some(at_pin), Some(on_net)) = (values.get(&*pin), values.get(&*net)) {
                assert_eq!(at_pin, on_net, "{pin} is on {net}");
                compared += 1;
            }
        }
    }
    assert!(compared > 900, "{compared}");
}
