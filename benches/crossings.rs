//! Times `netsim cdc` on designs of several shapes, each at three sizes.
//!
//! `cargo bench --bench crossings`

use std::fmt::Write;
use std::sync::Arc;
use std::time::Instant;

use netsim::cdc::{Request, Severity, analyse};
use netsim::{LoadOptions, Time};

/// A design with a crossing for every hundred cells, as Verilog.
struct Chip {
    clocks: usize,
    text: String,
    nets: usize,
    seed: u64,
}

impl Chip {
    fn wire(&mut self, expression: &str) -> String {
        self.nets += 1;
        _ = writeln!(self.text, "wire w{0}x; assign #50 w{0}x = {expression};", self.nets);
        format!("w{}x", self.nets)
    }

    fn load(&mut self, name: &str, clock: usize, data: &str) -> String {
        _ = writeln!(self.text, "always @(posedge clk[{clock}]) {name} <= #100 {data};");
        name.to_owned()
    }

    fn declare(&mut self) -> String {
        self.nets += 1;
        _ = writeln!(self.text, "reg r{}x;", self.nets);
        format!("r{}x", self.nets)
    }

    fn register(&mut self, clock: usize, data: &str) -> String {
        let name = self.declare();
        self.load(&name, clock, data)
    }

    fn synchronize(&mut self, clock: usize, data: &str) -> String {
        let first = self.register(clock, data);
        self.register(clock, &first)
    }

    fn pick(&mut self, nets: &[String]) -> String {
        self.seed = self.seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        nets[(self.seed >> 33) as usize % nets.len()].clone()
    }

    /// Random gates on these nets, each of which can feed the later ones. It returns the last few.
    fn logic(&mut self, mut nets: Vec<String>, gates: usize, outputs: usize) -> Vec<String> {
        for gate in 0..gates {
            let (a, b) = (self.pick(&nets), self.pick(&nets[nets.len().saturating_sub(40)..]));
            nets.push(self.wire(&format!("{a} {} {b}", ["&", "|", "^"][gate % 3])));
        }
        nets.split_off(nets.len() - outputs)
    }

    /// Blocks of ten synchronizers between clouds of logic.
    fn blocks(&mut self, cells: usize) {
        for block in 0..cells / 1000 {
            let (from, to) = (block % self.clocks, (block + 1) % self.clocks);
            let states = Vec::from_iter((0..50).map(|_| self.declare()));
            for (state, next) in states.iter().zip(self.logic(states.clone(), 440, 50)) {
                self.load(state, from, &next);
            }
            let seen = states[..10].iter().map(|state| self.synchronize(to, state)).collect();
            self.logic(seen, 440, 50).iter().for_each(|next| _ = self.register(to, next));
        }
    }

    /// One chain of gates, which takes in every crossing and ends at many registers.
    fn chain(&mut self, cells: usize, is_synchronized: bool) {
        let mut last = self.register(1, "d");
        for _ in 0..cells / 100 {
            let source = self.declare();
            self.load(&source, 0, &format!("{source} ^ d"));
            let seen = if is_synchronized { self.synchronize(1, &source) } else { source };
            for gate in 0..94 {
                last = self.wire(&format!("{last} {} {seen}", ["^", "|", "^", "&"][gate % 4]));
            }
        }
        (0..cells / 50).for_each(|_| _ = self.register(1, &last));
    }

    /// A memory of 32 bits a word, whose address comes through synchronizers.
    fn memory(&mut self, cells: usize) {
        let bits = (cells / 96).ilog2() as usize;
        let written = Vec::from_iter((0..bits).map(|_| self.register(0, "d")));
        let address = Vec::from_iter(written.iter().map(|bit| self.synchronize(1, bit)));
        let mut words = Vec::new();
        for word in 0..1 << bits {
            let terms = written
                .iter()
                .enumerate()
                .map(|(at, bit)| format!("{}{bit}", ["~", ""][word >> at & 1]));
            let enable = self.wire(&Vec::from_iter(terms).join(" & "));
            _ = writeln!(self.text, "reg [31:0] m{word};");
            let store = |bit| {
                self.load(&format!("m{word}[{bit}]"), 0, &format!("{enable} ? d : m{word}[{bit}]"))
            };
            words.push(Vec::from_iter((0..32).map(store)));
        }
        for select in address {
            let mut choose = |(a, b)| self.wire(&format!("{select} ? {a} : {b}"));
            let pairs =
                words.chunks(2).map(|two| two[0].iter().zip(&two[1]).map(&mut choose).collect());
            words = pairs.collect();
        }
        let outputs = self.logic(words.concat(), cells / 100, cells / 100);
        outputs.iter().for_each(|next| _ = self.register(1, next));
    }
}

fn main() {
    type Shape = (&'static str, usize, fn(&mut Chip, usize));
    let shapes: [Shape; 5] = [
        ("blocks on 4 clocks", 4, Chip::blocks),
        ("blocks on 400 clocks", 400, Chip::blocks),
        ("one chain of gates", 2, |chip, cells| chip.chain(cells, true)),
        ("the same, unsynchronized", 2, |chip, cells| chip.chain(cells, false)),
        ("a memory", 2, Chip::memory),
    ];
    for (shape, clocks, fill) in shapes {
        for cells in [25_000, 100_000, 400_000] {
            let text = format!(
                "`timescale 1ps/1ps\nmodule chip(input [{}:0] clk, input d);\n",
                clocks - 1
            );
            let mut chip = Chip { clocks, text, nets: 0, seed: 1 };
            fill(&mut chip, cells);
            let mut request = Request::default();
            let period =
                |clock| (format!("clk[{clock}]"), Time::from_ps(3000 + 700 * (clock % 7) as u64));
            request.clocks = (0..clocks).map(period).collect();

            let file = tempfile::Builder::new().suffix(".v").tempfile().unwrap();
            std::fs::write(&file, chip.text + "endmodule").unwrap();

            let start = Instant::now();
            let netlist = netsim::load(&[file.path()], &LoadOptions::default());
            let (netlist, read) = (Arc::new(netlist.unwrap()), start.elapsed());
            let report = analyse(netlist, &request).unwrap();
            let is_cut = report.assumptions.iter().any(|line| line.contains("too large"));
            println!(
                "{shape:26}{cells:7} cells: read {read:8.2?}, in all {:8.2?}; {} synchronizers, {} errors{}",
                start.elapsed(),
                report.synchronizers.len(),
                report.count(Severity::Error),
                if is_cut { ", cut short" } else { "" },
            );
        }
    }
}
