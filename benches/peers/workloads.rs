//! The circuits to compare on, each laid out in a folder with `tb.v` and `dut.v` for the peers.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::{Result, process};

pub(crate) struct Workload {
    pub(crate) folder: PathBuf,
    /// What netsim is run with.
    pub(crate) arguments: Vec<String>,
    /// The nets whose values are compared in every cycle.
    pub(crate) outputs: Vec<String>,
    /// Whether every net is written to a VCD file.
    pub(crate) dumps: bool,
}

/// The usual ways to write a C-element in Verilog. The peers run them at very different speeds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum CElement {
    /// A majority gate that feeds itself through a delay.
    Gates,
    Always,
    Primitive,
}

/// The folder with the public netlists and the workload generator.
pub(crate) fn shared() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared")
}

impl Workload {
    pub(crate) fn new(name: &str, arguments: &[&str]) -> Result<Workload> {
        let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("peers").join(name);
        std::fs::create_dir_all(&folder)?;
        let arguments = arguments.iter().map(|argument| argument.to_string()).collect();
        Ok(Workload { folder, arguments, outputs: Vec::new(), dumps: false })
    }

    /// Random vectors on an ISCAS circuit, whose gates have delays of 10 to 50 ps.
    pub(crate) fn iscas(name: &str, vectors: u32) -> Result<Workload> {
        let mut workload = Workload::new(name, &["dut.v", "--stimulus", "stim.vcd"])?;
        let suite = if name.starts_with('c') { "iscas85" } else { "iscas89" };
        let mut generator = Command::new("python3");
        generator.arg(shared().join("tools/timed_workload.py"));
        generator.arg(shared().join(format!("data/{suite}/{name}.bench")));
        process::run(generator.args([".", "-n", &vectors.to_string()]), &workload.folder)?;

        let said = std::fs::read_to_string(workload.folder.join("stdout"))?;
        let period = said.split_whitespace().nth_back(1).ok_or("the generator gave no period")?;
        let netlist = std::fs::read_to_string(workload.folder.join("dut.v"))?;
        let top = netlist.lines().skip_while(|line| !line.starts_with("module dut"));
        let outputs = top.filter_map(|line| line.strip_prefix("  output ")?.strip_suffix(';'));
        workload.sample(outputs, &format!("{period}ps"));
        Ok(workload)
    }

    /// The same, with every net dumped.
    pub(crate) fn dumping(mut self) -> Workload {
        self.arguments.truncate(3);
        self.arguments.extend(["--vcd", "dump.vcd", "--probe", "**"].map(str::to_owned));
        Workload { outputs: Vec::new(), dumps: true, ..self }
    }

    /// `designs/muller_ring.net`, and the same ring in Verilog.
    pub(crate) fn muller_ring(style: CElement) -> Result<Workload> {
        const STAGES: usize = 1000;
        const TOKENS: usize = 125;
        const SAMPLES: usize = 1000;
        // Not a multiple of the ring's period, so that the samples differ.
        const SAMPLE_PS: usize = 1020;

        let until = format!("{}ps", SAMPLES * SAMPLE_PS);
        let mut workload = Workload::new("ring", &["muller_ring", "--until", &until])?;
        workload.sample(["tap"], &format!("{SAMPLE_PS}ps"));

        let mut ring = "`timescale 1ps/1ps\n".to_owned();
        for start in (0..2).filter(|_| style == CElement::Primitive) {
            writeln!(ring, "primitive celem{start}(c, hold, behind, ahead);")?;
            writeln!(ring, "  output c; reg c; input hold, behind, ahead;")?;
            writeln!(ring, "  table\n    1 ? ? : ? : {start};")?;
            writeln!(ring, "    0 1 0 : ? : 1; 0 0 1 : ? : 0; 0 0 0 : ? : -; 0 1 1 : ? : -;")?;
            writeln!(ring, "  endtable\nendprimitive")?;
        }
        if style == CElement::Always {
            ring += "module celem(c, hold, behind, ahead);
              parameter START = 0;
              output c; reg c; input hold, behind, ahead;
              always @(hold or behind or ahead)
                if (hold) c = START; else if (behind != ahead) c <= #20 behind;
            endmodule\n";
        }
        writeln!(ring, "module dut(input hold, output c0);")?;
        (1..STAGES).try_for_each(|stage| writeln!(ring, "  wire c{stage};"))?;
        for stage in 0..STAGES {
            let start = 2 * TOKENS * stage / STAGES % 2;
            let [a, c, b] = [STAGES - 1, 0, 1].map(|step| format!("c{}", (stage + step) % STAGES));
            match style {
                CElement::Primitive => writeln!(ring, "  celem{start} #20 ({c}, hold, {a}, {b});")?,
                CElement::Always => {
                    writeln!(ring, "  celem #({start}) g{stage} ({c}, hold, {a}, {b});")?
                }
                // CVC crashes if the assignment itself has the delay.
                CElement::Gates => {
                    let majority = format!("{a} & ~{b} | {c} & ({a} | ~{b})");
                    writeln!(ring, "  wire m{stage} = hold ? 1'b{start} : {majority};")?;
                    writeln!(ring, "  buf #20 ({c}, m{stage});")?
                }
            }
        }
        std::fs::write(workload.folder.join("dut.v"), ring + "endmodule\n")?;
        let bench = format!(
            "`timescale 1ps/1ps
            module tb;
              reg hold;
              wire tap;
              dut dut(hold, tap);
              initial begin
                hold = 1;
                #100 hold = 0;
                repeat ({SAMPLES}) begin #({SAMPLE_PS} - 1) $display(\"%h\", tap); #1; end
                $finish;
              end
            endmodule\n"
        );
        std::fs::write(workload.folder.join("tb.v"), bench)?;
        Ok(workload)
    }

    /// Has netsim write these outputs once a period, as the peers' test benches do.
    fn sample<'a>(&mut self, outputs: impl IntoIterator<Item = &'a str>, period: &str) {
        self.outputs = outputs.into_iter().map(str::to_owned).collect();
        self.arguments.extend(["--csv", "outputs.csv", "--sample", period].map(str::to_owned));
        self.arguments.extend(self.outputs.iter().map(|name| format!("--probe={name}")));
    }
}
