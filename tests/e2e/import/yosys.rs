//! What Yosys writes, against the source that it was made from in Icarus Verilog.

use super::{Dice, columns, shared};
use crate::support::Sandbox;

const CYCLES: usize = 400;

/// Prints the outputs just before each rising edge. The reset strikes between edges.
const BENCH: &str = r#"`timescale 1ns/1ps
module tb;
  reg clk = 0, rst_n = 0;
  reg [15:0] in = 0;
  wire [15:0] out;
  integer cycle;
  top top(clk, rst_n, in, out);
  initial begin
    $dumpfile("in.vcd");
    $dumpvars(1, clk, rst_n, in);
    for (cycle = 0; cycle < 402; cycle = cycle + 1) begin
      #3 in = $random;
      #2 rst_n = cycle > 1 && cycle % 97 != 0;
      #9 if (cycle > 1) $display("%0d", out);
      #1 clk = 1;
      #15 clk = 0;
    end
    $finish;
  end
endmodule"#;

/// The outputs of a netlist in each cycle after the first reset.
fn outputs(sandbox: &Sandbox, netlist: &str) -> Vec<String> {
    let options = "--stimulus in.vcd --init random --csv - --sample clk";
    let table = sandbox.netsim(&format!("{netlist} {options}")).exits(0).complains("0 upsets");
    let table = columns(&table.stdout);
    // BLIF has no buses.
    let from_bits = |row: usize| {
        let bits: String = (0..16).rev().map(|bit| table[&*format!("out[{bit}]")][row]).collect();
        u16::from_str_radix(&bits, 2).unwrap().to_string()
    };
    let value = |row| table.get("out").map_or_else(|| from_bits(row), |bus| bus[row].to_owned());
    (2..CYCLES + 2).map(value).collect()
}

fn matches_its_rtl(rtl: &str) {
    let (sandbox, library) = (Sandbox::new(), shared("data/sky130/sky130hd_tt.lib.gz"));
    sandbox.write("rtl.v", rtl).write("tb.v", BENCH).tool("iverilog", "-o tb tb.v rtl.v").exits(0);
    let printed = sandbox.tool("vvp", "tb").exits(0).stdout;
    let expected: Vec<&str> = printed.lines().filter(|line| !line.contains(' ')).collect();
    assert!(
        expected.len() == CYCLES
            && expected.windows(2).filter(|two| two[0] != two[1]).count() > 200
    );

    sandbox.write("sky130.lib", sandbox.tool("gzip", &format!("-dc {library}")).exits(0).stdout);
    let script = "read_verilog rtl.v; synth -top top; write_verilog -noattr generic.v; \
        write_verilog -noexpr cells.v; flatten; write_blif flat.blif; \
        dfflibmap -liberty sky130.lib; abc -fast -liberty sky130.lib; opt_clean; write_verilog sky130.v";
    sandbox.tool("yosys", &format!("-q -p '{script}'")).exits(0);
    assert!(!sandbox.read("sky130.v").contains("always"));
    for netlist in ["generic.v", "cells.v", "flat.blif", "sky130.v --lib sky130.lib"] {
        assert_eq!(outputs(&sandbox, netlist), expected, "{netlist}");
    }
    sandbox.netsim("check rtl.v").exits(2).complains("rtl.v:").complains("yosys -p");
}

#[test]
#[ignore = "needs Yosys, Icarus Verilog and ../shared"]
fn a_state_machine_matches_its_rtl() {
    matches_its_rtl(include_str!("rtl/serial.v"));
}

#[test]
#[ignore = "needs Yosys, Icarus Verilog and ../shared"]
fn a_register_file_matches_its_rtl() {
    matches_its_rtl(include_str!("rtl/registers.v"));
}

#[test]
#[ignore = "needs Yosys, Icarus Verilog and ../shared"]
fn a_timer_with_asynchronous_resets_matches_its_rtl() {
    matches_its_rtl(include_str!("rtl/timer.v"));
}

/// The name of each cell in Yosys's own Verilog models, with its inputs and then its output.
fn internal_cells(models: &str) -> Vec<(&str, Vec<&str>)> {
    let headers =
        models.lines().filter_map(|line| line.strip_prefix("module ")?.strip_suffix(");"));
    let cells = headers.filter_map(|header| header.split_once(" ("));
    cells.map(|(name, ports)| (name, ports.split(", ").collect())).collect()
}

#[test]
#[ignore = "needs Yosys and Icarus Verilog"]
fn every_internal_cell_behaves_as_yosyss_model_of_it() {
    let (sandbox, mut dice) = (Sandbox::new(), Dice::new(1));
    sandbox.tool("yosys", "-q -p 'write_file simcells.v +/simcells.v'").exits(0);
    let models = sandbox.read("simcells.v");
    let mut cells = internal_cells(&models);
    cells.retain(|(name, _)| *name != "\\$_FF_");
    assert!(cells.len() > 140);
    let mut netlist = format!("module top(input [31:0] in, output [{}:0] out);\n", cells.len() - 1);
    for (index, (name, ports)) in cells.iter().enumerate() {
        // The models act on the edges of a set or a load, where hardware acts on their levels. So
        // set and reset are never on together, and what is loaded holds still.
        let on = |letter: usize| {
            if name.rsplit('_').nth(1).unwrap()[letter..].starts_with('P') { "" } else { "~" }
        };
        let has_both = name.contains("SR");
        let first = usize::from(!name.contains("$_SR_"));
        let pin = |(position, port): (usize, &&str)| match *port {
            "S" if has_both => format!("{}(in[8] & in[9] & ~in[10])", on(first)),
            "R" if has_both => format!("{}(in[8] & in[9] & in[10])", on(first + 1)),
            "AD" => format!("1'b{}", index % 2),
            _ => format!("in[{position}]"),
        };
        let pins: Vec<String> = ports[..ports.len() - 1].iter().enumerate().map(pin).collect();
        netlist += &format!("{name} u{index} ({}, out[{index}]);\n", pins.join(", "));
    }
    let mut steps = String::new();
    for _ in 0..2000 {
        let among = *dice.pick(&[5, 11, 20]);
        steps += &format!("in = in ^ 1 << {}; #1 $display(\"%b\", out);\n", dice.below(among));
    }
    let bench = format!(
        "`timescale 1ns/1ns\nmodule tb; reg [31:0] in = 0; wire [{}:0] out; top top(in, out);
        initial begin $dumpfile(\"in.vcd\"); $dumpvars(1, in); #1;\n{steps} $finish; end endmodule",
        cells.len() - 1
    );
    sandbox.write("top.v", netlist + "endmodule").write("tb.v", bench);
    sandbox.tool("iverilog", "-s tb -o tb tb.v top.v simcells.v").exits(0);
    let printed = sandbox.tool("vvp", "tb").exits(0).stdout;
    let table = sandbox.netsim("top.v --stimulus in.vcd --csv - --sample 1ns").exits(0).stdout;
    let theirs = printed.lines().filter(|line| !line.contains(' '));
    for (ours, theirs) in columns(&table)["out"][1..].iter().zip(theirs).skip(500) {
        let ours = ours.strip_prefix("0b").map_or_else(|| hex_as_bits(ours), str::to_owned);
        let ours = format!("{ours:0>width$}", width = cells.len());
        for ((ours, theirs), (name, _)) in ours.chars().rev().zip(theirs.chars().rev()).zip(&cells)
        {
            assert_eq!(ours, theirs, "{name}");
        }
    }
}

fn hex_as_bits(number: &str) -> String {
    number[2..].chars().map(|digit| format!("{:04b}", digit.to_digit(16).unwrap())).collect()
}
