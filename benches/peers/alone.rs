//! Workloads that the peers cannot run, or that measure only netsim's loading.

use std::fmt::Write;

use crate::Result;
use crate::workloads::{Workload, shared};

fn layout(block: &str, stimulus: String) -> Result<Workload> {
    let file = |name: &str| shared().join("data/sky130").join(name).display().to_string();
    let [netlist, sdf] = ["v", "tt.sdf"].map(|end| file(&format!("{block}.{end}")));
    let library = file("sky130hd_tt.lib.gz");
    let arguments = [&netlist, "--lib", &library, "--sdf", &sdf, "--stimulus", "stimulus"];
    let workload = Workload::new(block, &arguments)?;
    std::fs::write(workload.folder.join("stimulus"), stimulus)?;
    Ok(workload)
}

/// The ring of the Caravel chip's PLL, running free for 300 µs.
pub(crate) fn digital_pll() -> Result<Workload> {
    let table = "time_ns,resetb,enable,dco,osc,div,ext_trim\n\
                 0,0,1,1,0,8,0\n50,1,,,,,\n300000,1,,,,,\n";
    layout("digital_pll", table.to_owned())
}

/// Its clock dividers, at 3 and 5, on 100 MHz for 1.5 ms.
pub(crate) fn caravel_clocking() -> Result<Workload> {
    let mut dump = "$timescale 100ps $end
        $var wire 1 a pll_clk $end $var wire 1 b pll_clk90 $end $var wire 1 c ext_clk $end
        $var wire 1 r resetb $end $var wire 1 r porb $end
        $var wire 1 z ext_clk_sel $end $var wire 1 z ext_reset $end
        $var wire 3 s sel $end $var wire 3 t sel2 $end
        $enddefinitions $end
        #0 0a 0b 0c 0r 0z b011 s b101 t\n"
        .to_owned();
    for quarter in 1..600_000 {
        let phase = ["0b", "1a", "1b", "0a"][quarter % 4];
        let reset = if quarter == 41 { " 1r" } else { "" };
        writeln!(dump, "#{} {phase} {}c{reset}", 25 * quarter, quarter / 10 % 2)?;
    }
    layout("caravel_clocking", dump)
}

/// Flat Verilog, in which every tenth cell is a flip-flop and wires reach up to 10,000 cells back.
pub(crate) fn large_verilog(cells: usize) -> Result<Workload> {
    let workload = Workload::new("large", &["dut.v", "--until", "1ps", "--init", "zero"])?;
    let mut text = "`timescale 1ps/1ps
        module dff(output reg q, input clk, d); always @(posedge clk) q <= #30 d; endmodule
        module dut(input clk, n0);\n"
        .to_owned();
    (1..=cells).try_for_each(|cell| writeln!(text, "wire n{cell};"))?;
    for cell in 1..=cells {
        let [a, b] = [7, 7919].map(|stride| cell.saturating_sub(1 + cell * stride % 10_000));
        match cell % 10 {
            0 => writeln!(text, "dff g{cell} (n{cell}, clk, n{a});")?,
            _ => writeln!(text, "nand #{} g{cell} (n{cell}, n{a}, n{b});", 10 + cell % 41)?,
        }
    }
    std::fs::write(workload.folder.join("dut.v"), text + "endmodule\n")?;
    Ok(workload)
}

/// The Muller ring with so many stages, for two periods.
pub(crate) fn large_ring(cells: usize) -> Result<Workload> {
    let sizes = [format!("--set=stages={cells}"), format!("--set=tokens={}", cells / 4)];
    Workload::new("large", &["muller_ring", &sizes[0], &sizes[1], "--until", "170ps"])
}
