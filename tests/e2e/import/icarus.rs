//! Seeded random netlists, where every net must move exactly as it does in Icarus Verilog.

use super::{Dice, waves_below};
use crate::support::Sandbox;

/// Runs `module top` in both simulators, with its inputs set by the statements in `stimulus`.
fn compare(netlist: &str, inputs: &str, stimulus: &str, seed: u64) -> usize {
    let sandbox = Sandbox::new();
    sandbox.write("top.v", format!("`timescale 1ps/1ps\n{netlist}"));
    let pins: Vec<String> = inputs.split(", ").map(|name| format!(".{name}({name})")).collect();
    let bench = format!(
        "module tb; reg [7:0] {inputs}; top top({});
        initial begin $dumpfile(\"icarus.vcd\"); $dumpvars(1, top);\n{stimulus} $finish; end endmodule",
        pins.join(", ")
    );
    sandbox.write("tb.v", bench).tool("iverilog", "-o tb top.v tb.v").exits(0);
    sandbox.tool("vvp", "tb").exits(0);
    sandbox.netsim("top.v --stimulus icarus.vcd --meta off --probe * --vcd netsim.vcd").exits(0);
    let theirs = waves_below(&sandbox, "icarus.vcd", "tb.top.");
    let ours = waves_below(&sandbox, "netsim.vcd", "top.");
    assert!(ours.keys().eq(theirs.keys()), "{:?}\n{:?}", ours.keys(), theirs.keys());
    let mut names: Vec<&String> = theirs.keys().collect();
    names.sort_by_key(|name| (name.len(), *name));
    for name in names {
        assert_eq!(ours[name], theirs[name], "`{name}` with seed {seed} in\n{netlist}");
    }
    theirs.values().map(|history| history.matches('=').count()).sum()
}

/// Delays are drawn from a million values, so that no two events meet at one gate.
fn lag(dice: &mut Dice) -> usize {
    100_000 + dice.below(1_000_000)
}

fn timed_gate(dice: &mut Dice, output: &str, nets: &[String]) -> String {
    let mut pins: Vec<&str> = Vec::new();
    while pins.len() < 4 {
        let net = dice.pick(&nets[nets.len().saturating_sub(30)..]);
        pins.extend((!pins.contains(&net.as_str())).then_some(net.as_str()));
    }
    let (a, b, c) = (pins[0], pins[1], pins[2]);
    let delay = match dice.below(3) {
        0 => format!("#{}", lag(dice)),
        1 => format!("#({}, {})", lag(dice), lag(dice)),
        _ => format!("#(1:{}:2000000, 1:{}:2000000)", lag(dice), lag(dice)),
    };
    let gate = match dice.below(12) {
        0 => format!("{} {delay} ({output}, {a});", dice.pick(&["buf", "not"])),
        1 => format!("assign {delay} {output} = {a} ? ~{b} : ~{c};"),
        2 => format!("assign {delay} {output} = {a} & {b} ^ ~{c};"),
        3 => return format!("wire {delay} {output} = {a} ^ {b};"),
        4 => format!("flop #({}) {output}_ff ({output}, clk[0], ~{a});", lag(dice)),
        5 => {
            let delay = format!("#({}, {}, {})", lag(dice), lag(dice), lag(dice));
            // With an X at an enable, Verilog's strengths would come into play.
            let [e, f] = [0, 4].map(|first| format!("e[{}]", first + dice.below(4)));
            format!("bufif1 {delay} ({output}, {b}, {e}); notif0 {delay} ({output}, {c}, {f});")
        }
        _ => {
            let kind = dice.pick(&["and", "nand", "or", "nor", "xor", "xnor"]);
            format!("{kind} {delay} ({output}, {});", pins[..2 + dice.below(3)].join(", "))
        }
    };
    format!("wire {output}; {gate}")
}

#[test]
#[ignore = "needs Icarus Verilog"]
fn random_delay_netlists_have_icaruss_waveforms() {
    for seed in 1..=20 {
        let mut dice = Dice::new(seed);
        let mut nets: Vec<String> = (0..8).map(|bit| format!("a[{bit}]")).collect();
        let mut netlist = "module flop #(parameter D = 0) (output reg q = 0, input clk, d);
            always @(posedge clk) q <= #D d; endmodule\nmodule top(input [7:0] a, e, clk);\n"
            .to_owned();
        for index in 0..120 {
            let output = format!("n{index}");
            netlist += &(timed_gate(&mut dice, &output, &nets) + "\n");
            nets.push(output);
        }
        // All tri-state drivers start off. In Icarus, data can reach one at time zero while its
        // enable is still X, and strengths then decide a shared net.
        let mut stimulus = "a = 0; clk = 0; e = 8'hf0; #2000000;\n".to_owned();
        for step in 0..400 {
            let bit = format!("{}[{}]", dice.pick(&["a", "a", "a", "e"]), dice.below(8));
            let target = if step % 10 == 9 { "clk[0]" } else { &bit };
            stimulus += &format!("#{} {target} = ~{target};\n", lag(&mut dice));
        }
        let changes =
            compare(&(netlist + "endmodule\n"), "a, e, clk", &(stimulus + "#99999999;"), seed);
        assert!(changes > 2000, "seed {seed} compares only {changes} changes");
    }
}

fn expression(dice: &mut Dice, depth: usize) -> String {
    let (bus, low) = (dice.pick(&["a", "b", "c"]), dice.below(6));
    if depth == 0 {
        return match dice.below(6) {
            0 => format!("{}'d{}", 3 + dice.below(6), dice.below(8)),
            1 => format!("{bus}[{}:{low}]", low + dice.below(3)),
            2 => format!("{bus}[{low}]"),
            _ => (*bus).to_owned(),
        };
    }
    let [x, y, z] = [0; 3].map(|_| {
        let depth = dice.below(depth);
        expression(dice, depth)
    });
    let mut binary = || *dice.pick(&["&", "|", "^", "~^", "&", "|", "^", "&&", "||", "==", "!="]);
    let (first, second) = (binary(), binary());
    match dice.below(6) {
        0 => format!("({}({x}))", dice.pick(&["~", "~", "!", "&", "|", "^", "~&", "~|", "~^"])),
        1 => format!("({x} ? {y} : {z})"),
        2 => format!("{{{x}, {{2{{{y}}}}}}}"),
        _ => format!("({x} {first} {y} {second} {z})"),
    }
}

#[test]
#[ignore = "needs Icarus Verilog"]
fn random_expressions_have_icaruss_widths_precedence_and_unknowns() {
    for seed in 1..=5 {
        let mut dice = Dice::new(seed);
        let mut netlist = "module top(input [7:0] a, b, c);\n".to_owned();
        for index in 0..100 {
            let left = dice.below(12);
            netlist += &format!("wire [{left}:0] n{index} = {};\n", expression(&mut dice, 3));
        }
        let mut stimulus = String::new();
        for step in 0..60 {
            let levels: &[char] = if step < 30 { &['0', '1'] } else { &['0', '1', '0', '1', 'x'] };
            let bits: String = (0..24).map(|_| *dice.pick(levels)).collect();
            stimulus += &format!("{{a, b, c}} = 24'b{bits}; #10;\n");
        }
        compare(&(netlist + "endmodule\n"), "a, b, c", &stimulus, seed);
    }
}
