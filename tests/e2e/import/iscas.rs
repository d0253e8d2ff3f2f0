//! The public ISCAS and EPFL circuits.

use std::path::PathBuf;

use super::{Dice, columns, shared};
use crate::support::{Sandbox, checkout};

fn bench_files() -> Vec<PathBuf> {
    let folders = ["iscas85", "iscas89"].map(|folder| checkout("../shared/data").join(folder));
    let files = folders.iter().flat_map(|folder| folder.read_dir().unwrap());
    let files = files.map(|entry| entry.unwrap().path());
    let mut files: Vec<_> = files.filter(|path| path.extension().unwrap() == "bench").collect();
    files.sort();
    assert!(files.len() >= 10);
    files
}

/// The names in the lines of `text` that stand between `start` and `end`.
fn between<'a>(text: &'a str, start: &str, end: &str) -> Vec<&'a str> {
    text.lines().filter_map(|line| line.trim().strip_prefix(start)?.strip_suffix(end)).collect()
}

/// The changes of single bits in a VCD file, after time zero.
fn transitions(vcd: &str) -> f64 {
    let later = vcd.lines().skip_while(|line| !line.starts_with('#') || *line == "#0");
    later.filter(|line| line.starts_with(['0', '1', 'x', 'z'])).count() as f64
}

/// `NETSIM_VECTORS` makes the workloads longer.
#[test]
#[ignore = "needs Icarus Verilog, Python and ../shared"]
fn every_timed_workload_has_icaruss_outputs_and_transitions() {
    let vectors = std::env::var("NETSIM_VECTORS").map_or(25, |count| count.parse().unwrap());
    for file in bench_files() {
        let (sandbox, name) = (Sandbox::new(), file.display());
        let tool = shared("tools/timed_workload.py");
        let made = sandbox.tool("python3", &format!("{tool} '{name}' . -n {vectors}")).exits(0);
        let period = made.stdout.split_once("period ").unwrap().1.replace([' ', '\n'], "");
        sandbox.tool("iverilog", "-DDUMP -o tb dut.v tb.v").exits(0);
        let printed = sandbox.tool("vvp", "tb").exits(0).stdout;
        let theirs: Vec<&str> = printed.lines().filter(|line| !line.contains(' ')).collect();
        let options = format!("--csv out.csv --sample {period} --json r.json");
        sandbox.netsim(&format!("dut.v --stimulus stim.vcd {options}")).exits(0);

        let (netlist, table) = (sandbox.read("dut.v"), sandbox.read("out.csv"));
        let (outputs, table) =
            (between(netlist.split_once("module dut").unwrap().1, "output ", ";"), columns(&table));
        let digit = |names: &[&str], row: usize| {
            let bits: String = names.iter().rev().map(|name| table[name][row]).collect();
            format!("{:x}", u8::from_str_radix(&bits, 2).unwrap())
        };
        let row = |row| outputs.chunks(4).rev().map(|names| digit(names, row)).collect::<String>();
        assert_eq!((0..vectors).map(row).collect::<Vec<_>>(), theirs, "{name}");

        let ours = sandbox.json("r.json")["transitions"].as_f64().unwrap();
        let theirs = transitions(&sandbox.read("dump.vcd"));
        println!("{name}: {ours} transitions, and {theirs} in Icarus");
        assert!((ours / theirs - 1.0).abs() <= 0.01, "{name}: {ours} against {theirs}");
    }
}

/// The values of the outputs before each of 50 clock edges, with the same random inputs each time.
fn responses(file: &str, clock: &str, inputs: &[String], outputs: &[String]) -> Vec<String> {
    let (sandbox, mut dice) = (Sandbox::new(), Dice::new(1));
    let mut stimulus = format!("time_ns,{clock},{}\n", inputs.join(","));
    for cycle in 0..50 {
        let values: String = inputs.iter().map(|_| *dice.pick(&[",0", ",1"])).collect();
        let unchanged = ",".repeat(inputs.len());
        stimulus += &format!("{},0{values}\n{},1{unchanged}\n", 2 * cycle, 2 * cycle + 1);
    }
    let options = "--stimulus in.csv --init zero --csv - --sample 1ns";
    let table = sandbox.write("in.csv", stimulus).netsim(&format!("'{file}' {options}")).exits(0);
    let table = columns(&table.stdout);
    outputs.iter().map(|name| table[name.as_str()].concat()).collect()
}

#[test]
#[ignore = "needs ../shared"]
fn the_bench_and_verilog_forms_of_a_circuit_agree() {
    let mut compared = 0;
    for file in bench_files().into_iter().filter(|file| file.with_extension("v").exists()) {
        let bench = std::fs::read_to_string(&file).unwrap();
        let [inputs, mut outputs] = ["INPUT(", "OUTPUT("].map(|start| between(&bench, start, ")"));
        outputs.retain(|name| !inputs.contains(name));
        let prefix = if bench.contains("DFF") { "" } else { "N" };
        let forms =
            [("bench", "clk", ""), ("v", "CK", prefix)].map(|(extension, clock, prefix)| {
                let named = |names: &[&str]| -> Vec<String> {
                    names.iter().map(|name| format!("{prefix}{name}")).collect()
                };
                let file = file.with_extension(extension).display().to_string();
                responses(&file, clock, &named(&inputs), &named(&outputs))
            });
        assert_eq!(forms[0], forms[1], "{}", file.display());
        assert!(forms[0].iter().all(|history| !history.contains('x')));
        assert!(forms[0].iter().any(|history| history.contains("01")));
        compared += 1;
    }
    assert!(compared >= 7);
}

#[test]
#[ignore = "needs Yosys, Icarus Verilog and ../shared"]
fn the_sine_circuit_computes_what_icarus_makes_of_its_blif() {
    let (sandbox, file) = (Sandbox::new(), shared("data/epfl/sin.blif"));
    sandbox
        .tool("yosys", &format!("-q -p 'read_blif -wideports {file}; write_verilog sin.v'"))
        .exits(0);
    let bench =
        "`timescale 1ps/1ps\nmodule tb; reg [23:0] a; wire [24:0] sin; top top(.a(a), .sin(sin));
        initial begin $dumpfile(\"in.vcd\"); $dumpvars(1, a);
        repeat (10) begin a = $random; #10 $display(\"%b\", sin); end $finish; end endmodule";
    sandbox.write("tb.v", bench).tool("iverilog", "-o tb tb.v sin.v").exits(0);
    let printed = sandbox.tool("vvp", "tb").exits(0).stdout;
    let table = sandbox.netsim(&format!("{file} --stimulus in.vcd --csv - --sample 10ps")).exits(0);
    let table = columns(&table.stdout);
    let row = |row: usize| (0..25).rev().map(|bit| table[&*format!("sin[{bit}]")][row]).collect();
    let ours: Vec<String> = (0..10).map(row).collect();
    assert_eq!(ours, printed.lines().filter(|line| !line.contains(' ')).collect::<Vec<_>>());
}
