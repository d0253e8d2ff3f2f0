//! Every kind of fault through `--inject`, on one circuit in every format.
//!
//! It has no delays. `mid` follows `a`, and is read by `near` and `far`. The flip-flop `q` holds 0.

use super::random_faults::assert_near;
use super::{Sandbox, changes_in};

const NET: &str = "design(in clk, in a, out near, out far, out q) {
    mid = buf(a); near = buf(mid); far = buf(mid); q = dff(clk, a)
}";
const VERILOG: &str = "module chip(input clk, a, output near, far, output reg q);
    wire mid;
    buf (mid, a); buf (near, mid); buf (far, mid);
    always @(posedge clk) q <= a;
endmodule";
/// Each library cell is several primitives, and `scan$1` is named as a part of `scan` would be.
const CELLS: &str = r"module chip(input clk, a, output near, far, q);
    wire mid, qn, spare, other, othern;
    buf (mid, a); buf (far, mid);
    HA pair(.A(mid), .B(1'b0), .S(near), .C(spare));
    SDFF scan(.CK(clk), .D(a), .SE(1'b0), .SI(1'b0), .Q(q), .QN(qn));
    SDFF \scan$1 (.CK(clk), .D(a), .SE(1'b0), .SI(1'b0), .Q(other), .QN(othern));
endmodule";
const LIBRARY: &str = r#"library(tiny) {
    cell(HA) {
        pin(A) { direction : input; } pin(B) { direction : input; }
        pin(S) { direction : output; function : "A ^ B"; }
        pin(C) { direction : output; function : "A & B"; }
    }
    cell(SDFF) {
        ff(IQ, IQN) { clocked_on : "CK"; next_state : "(SE & SI) | (!SE & D)"; }
        pin(CK) { direction : input; } pin(D) { direction : input; }
        pin(SE) { direction : input; } pin(SI) { direction : input; }
        pin(Q) { direction : output; function : "IQ"; }
        pin(QN) { direction : output; function : "IQN"; }
    }
}"#;
const BENCH: &str = "INPUT(a)\nOUTPUT(near)\nOUTPUT(far)\nOUTPUT(q)
mid = BUFF(a)\nnear = BUFF(mid)\nfar = BUFF(mid)\nq = DFF(a)\n";
const BLIF: &str = ".model chip\n.inputs clk a\n.outputs near far q\n.names a mid\n1 1
.names mid near\n1 1\n.names mid far\n1 1\n.latch a q re clk 0\n.end\n";

const WITH_CELLS: &str = "cells.v --lib tiny.lib";
const DESIGNS: [&str; 5] = ["chip.net", "chip.v", WITH_CELLS, "chip.bench", "chip.blif"];

struct Chip(Sandbox);

impl Chip {
    /// `a` starts low and toggles at the given times. The clock stays low.
    fn new(toggles: impl IntoIterator<Item = u64>, end: u64) -> Chip {
        let mut stimulus = "time,clk,a\n0ps,0,0\n".to_owned();
        let mut level = 0;
        for time in toggles {
            level = 1 - level;
            stimulus += &format!("{time}ps,0,{level}\n");
        }
        let sandbox = Sandbox::new();
        sandbox.write("in.csv", stimulus + &format!("{end}ps,0,{level}\n"));
        sandbox.write("chip.net", NET).write("chip.v", VERILOG).write("chip.bench", BENCH);
        sandbox.write("chip.blif", BLIF).write("cells.v", CELLS).write("tiny.lib", LIBRARY);
        Chip(sandbox)
    }

    /// The times at which a net changes after the start.
    #[track_caller]
    fn edges(&self, design: &str, fault: &str, net: &str) -> Vec<u64> {
        let options = format!("--stimulus in.csv --init zero --inject '{fault}' --probe {net}");
        let vcd = self.0.netsim(&format!("{design} {options} --vcd -")).exits(0).stdout;
        changes_in(&vcd)[1..].iter().map(|(time, _)| *time).collect()
    }
}

#[test]
fn at_set_times() {
    let chip = Chip::new([100, 200], 1000);
    let cases: [(&str, &str, &[u64]); 7] = [
        ("at 50ps flip q", "q", &[50]),
        ("at 300ps pulse mid for 20ps", "far", &[100, 200, 300, 320]),
        ("at 150ps force mid = 1", "far", &[100]),
        ("at 50ps force mid = 1; at 400ps release mid", "far", &[50, 400]),
        ("at 150ps slow mid by 30ps", "far", &[100, 230]),
        ("at 150ps force mid into near = 0", "near", &[100, 150]),
        ("at 150ps force mid into near = 0", "far", &[100, 200]),
    ];
    for design in DESIGNS {
        for (fault, net, expected) in cases {
            assert_eq!(chip.edges(design, fault, net), expected, "{design}: {fault}");
        }
        let scrambles = Vec::from_iter((1..=40).map(|step| format!("at {step}0ps scramble **")));
        let edges = chip.edges(design, &scrambles.join("; "), "q");
        assert!(edges.iter().all(|time| time % 10 == 0 && *time <= 400), "{design}: {edges:?}");
        assert_near(edges.len(), 20.0, 10.0);
    }
}

#[test]
fn at_a_poisson_rate() {
    // 400 strikes are due. Each kind makes so many edges for each, on average and in the square.
    let (quiet, strikes) = (Chip::new([], 4_000_000), 400.0);
    for design in DESIGNS {
        for (fault, net, mean, square) in [
            ("flip q", "q", 1.0, 1.0),
            ("scramble **", "q", 0.5, 0.5),
            ("pulse mid for 5ps", "far", 2.0, 4.0),
            ("force mid = 1 for 5ps", "far", 2.0, 4.0),
            ("pulse mid into near for 5ps", "near", 2.0, 4.0),
            ("pulse mid into near for 5ps", "far", 0.0, 0.0),
        ] {
            let edges = quiet.edges(design, &format!("every 10ns {fault}"), net);
            assert_near(edges.len(), strikes * mean, strikes * square);
        }
    }
}

#[test]
fn delay_faults_at_a_poisson_rate() {
    let busy = Chip::new((1..=1000).map(|step| step * 1000), 1_001_000);
    // An edge is late if a strike fell in the 500 ps before it.
    let share = 1.0 - (-0.25_f64).exp();
    for design in DESIGNS {
        let edges = busy.edges(design, "every 2ns slow mid by 70ps for 500ps", "far");
        assert!(edges.len() == 1000 && edges.iter().all(|time| [0, 70].contains(&(time % 1000))));
        let late = edges.iter().filter(|time| *time % 1000 == 70).count();
        assert_near(late, 1000.0 * share, 1000.0 * share * (1.0 - share));
    }
}

#[test]
fn a_library_cell_is_one_target_by_its_name_or_by_any_output() {
    let chip = Chip::new([100, 200], 1000);
    for name in ["scan", "q", "qn"] {
        let flip = format!("at 50ps flip {name}");
        assert_eq!(chip.edges(WITH_CELLS, &flip, "q"), [50], "{name}");
        assert_eq!(chip.edges(WITH_CELLS, &flip, "other"), [0; 0], "{name}");
        let capture = format!("at 20ps force a into {name} = 1; at 50ps force clk = 1");
        assert_eq!(chip.edges(WITH_CELLS, &capture, "q"), [50], "{name}");
        assert_eq!(chip.edges(WITH_CELLS, &capture, "other"), [0; 0], "{name}");
    }
    assert_eq!(chip.edges(WITH_CELLS, "at 50ps force mid into pair = 1", "near"), [50]);
}

#[test]
fn a_campaign_takes_each_format_and_knows_its_files() {
    let Chip(sandbox) = Chip::new([100, 200], 10_000);
    let campaign = |design: &str, out: &str| {
        let options = "--stimulus in.csv --init random --inject 'every 1ns flip q' --runs 6";
        sandbox.netsim(&format!("campaign {design} {options} --out {out}"))
    };
    for (index, design) in DESIGNS.into_iter().enumerate() {
        campaign(design, &index.to_string()).exits(0).prints("done: 6 runs");
    }
    sandbox.write("tiny.lib", LIBRARY.replace("A ^ B", "A | B"));
    campaign(WITH_CELLS, "2").exits(2).complains("tiny.lib has changed");
}
