//! Timing violations, and what storage cells do near an edge.

mod reports;
mod rules;
mod sky130;
mod storage;
mod why;

use crate::support::Sandbox;
use crate::waveforms::histories;

/// One instance `u` of a cell of `cells.lib`. Each pin is on a port of the same name, in lower case.
struct Bench {
    sandbox: Sandbox,
    design: String,
}

impl Bench {
    /// `sdf` is what follows the instance in its `CELL`; with none, the library times the cell.
    fn new(cell: &str, inputs: &str, sdf: &str) -> Bench {
        let sandbox = Sandbox::new();
        let pins = inputs.split(' ').map(|pin| format!(".{pin}({}), ", pin.to_lowercase()));
        let (ports, pins) = (inputs.to_lowercase().replace(' ', ", "), pins.collect::<String>());
        sandbox.write("cells.lib", include_str!("cells.lib"));
        sandbox.write(
            "top.v",
            format!("module top(input {ports}, output q); {cell} u({pins}.Q(q)); endmodule"),
        );
        let mut design = "top.v --lib cells.lib --stimulus in.csv --init zero".to_owned();
        if !sdf.is_empty() {
            let header = "(DELAYFILE (DESIGN \"top\") (TIMESCALE 1ps)";
            sandbox.write(
                "top.sdf",
                format!("{header}\n(CELL (CELLTYPE \"{cell}\") (INSTANCE u)\n{sdf}))"),
            );
            design += " --sdf top.sdf";
        }
        Bench { sandbox, design }
    }

    /// A flip-flop or latch with a delay of 200 ps from `CK`, and these timing checks.
    fn clocked(cell: &str, inputs: &str, checks: &str) -> Bench {
        Bench::new(
            cell,
            inputs,
            &format!("(DELAY (ABSOLUTE (IOPATH CK Q (200)))) (TIMINGCHECK {checks})"),
        )
    }

    /// Gives it a stimulus, whose rows stand between spaces.
    fn on(&self, table: &str) -> &Bench {
        self.sandbox.write("in.csv", format!("time_ps,{}\n", table.replace(' ', "\n")));
        self
    }

    #[track_caller]
    fn netsim(&self, options: &str) -> crate::support::Outcome {
        self.sandbox.netsim(&format!("{} {options}", self.design))
    }

    /// Explains `q` at a time, and leaves the JSON in `why.json`.
    #[track_caller]
    fn why(&self, time: &str) -> crate::support::Outcome {
        self.sandbox.netsim(&format!("why {} q@{time} --json why.json", self.design)).exits(0)
    }

    /// Each violation as `time,check,pin,actual,limit`. No seed or mode may change them.
    #[track_caller]
    fn violations(&self) -> Vec<String> {
        let with = |options: &str| {
            self.netsim(&format!("{options} --violations v.csv")).exits(0);
            let row = |line: &str| {
                let fields: Vec<&str> = line.split(',').collect();
                [&fields[..1], &fields[2..6]].concat().join(",")
            };
            self.sandbox.read("v.csv").lines().skip(1).map(row).collect::<Vec<_>>()
        };
        let rows = with("");
        for options in ["--seed 2 --meta late", "--seed 3 --meta off"] {
            assert_eq!(with(options), rows, "{options}");
        }
        rows
    }

    /// The changes of `q`, and the number of upsets.
    #[track_caller]
    fn output(&self, options: &str) -> (String, u64) {
        self.netsim(&format!("{options} --vcd out.vcd --json r.json")).exits(0);
        let upsets = self.sandbox.json("r.json")["upsets"].as_u64().unwrap();
        (histories(&self.sandbox, "out.vcd")["top.q"].clone(), upsets)
    }
}
