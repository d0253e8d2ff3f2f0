//! `netsim mtbf`, `netsim why`, and the crossings that `netsim check` lists.

use std::process::Stdio;
use std::time::Duration;

use crate::support::{NETSIM, Outcome, Sandbox};

const LOG10_YEAR: f64 = 7.499;

/// log₁₀ of the shipped synchronizer's MTBF in seconds.
fn log10_mtbf(options: &str) -> f64 {
    let sandbox = Sandbox::new();
    sandbox
        .netsim(&format!("mtbf synchronizer --at q --json m.json {options}"))
        .exits(0)
        .prints("stage[0]");
    let json = sandbox.json("m.json");
    let [low, mean, high] =
        ["log10_low", "log10_mtbf_s", "log10_high"].map(|key| json[key].as_f64().unwrap());
    assert!(low < mean && mean < high && json["too_few_samples"] == false);
    mean
}

/// Runs a design that fails, and then the command that it prints.
fn ask_why(sandbox: &Sandbox, arguments: &str) -> Outcome {
    let run = sandbox.netsim(arguments).exits(1).prints("to see why: netsim why ");
    let hint = run.stdout.lines().find_map(|line| line.strip_prefix("to see why: netsim "));
    sandbox.netsim(hint.unwrap()).exits(0)
}

#[test]
fn two_stages_last_2_9e27_years() {
    assert!((log10_mtbf("") - LOG10_YEAR - 2.9e27f64.log10()).abs() < 1.5f64.log10());
}

#[test]
fn a_third_stage_and_a_buffer_each_count_exponentially() {
    let log10_formula = |slack_ps: f64| (f64::exp(slack_ps / 10.0) / (20e-12 * 1e9 * 1e8)).log10();
    for (set, slack_ps) in
        [("stages=3", 1900.0), ("between=100ps", 850.0), ("between=700ps", 250.0)]
    {
        let found = log10_mtbf(&format!("--set {set} --until 20us --tolerance 20"));
        assert!((found - log10_formula(slack_ps)).abs() < 1.5f64.log10(), "{set}: {found}");
    }
}

#[test]
fn the_limits_of_an_imported_cell_place_its_window() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "cells.lib",
        r#"library(cells) { time_unit : "1ps";
            cell(flop) {
                ff(state, inverse) { clocked_on : "c"; next_state : "d"; }
                pin(c) { direction : input; }
                pin(d) { direction : input;
                    timing() { related_pin : "c"; timing_type : setup_rising;
                        rise_constraint(scalar) { values("70"); } fall_constraint(scalar) { values("70"); } }
                    timing() { related_pin : "c"; timing_type : hold_rising;
                        rise_constraint(scalar) { values("-20"); } fall_constraint(scalar) { values("-20"); } } }
                pin(q) { direction : output; function : "state";
                    timing() { related_pin : "c"; timing_type : rising_edge;
                        cell_rise(scalar) { values("200"); } cell_fall(scalar) { values("200"); } } } } }"#,
    );
    sandbox.write(
        "sync.v",
        "module sync(input clk, input d, output q);
            wire m; flop first(.c(clk), .d(d), .q(m)); flop second(.c(clk), .d(m), .q(q));
        endmodule",
    );
    sandbox.write(
        "bench.net",
        "use \"sync.v\"
        design { chip: q = sync(clock(period = 1ns), noise(mean = 2ns, min = 100ps)); run 2us }",
    );
    sandbox
        .netsim("check bench.net --lib cells.lib")
        .exits(0)
        .prints("1 clock-domain crossing, 0 marked");
    sandbox
        .netsim("mtbf bench.net --lib cells.lib --at q --tau 20ps --json m.json")
        .exits(0)
        .prints("chip.first");
    // S is the period less the delay and the setup time, and W is setup plus hold.
    let log10_formula = (f64::exp(730.0 / 20.0) * 1e-9 * 2e-9 / 50e-12).log10();
    let found = sandbox.json("m.json")["log10_mtbf_s"].as_f64().unwrap();
    assert!((found - log10_formula).abs() < 1.2f64.log10(), "{found}, not {log10_formula}");
}

#[test]
fn cells_that_are_upset_together_share_the_blame() {
    let sandbox = Sandbox::new();
    sandbox.netsim("mtbf broken/fanout --json m.json").exits(0);
    let share = sandbox.json("m.json")["contributors"][1]["share"].as_f64().unwrap();
    assert!(share > 0.4, "{share}");
}

#[test]
fn mtbf_says_when_it_has_no_figure() {
    let sandbox = Sandbox::new();
    sandbox.netsim("mtbf synchronizer --at q --meta off").exits(0).prints("never: ideal cells");
    sandbox.netsim("mtbf synchronizer --at q --set window=0ps").exits(0).prints("no window");
    let brief = "mtbf synchronizer --at q --until 3ns --set data_interval=1ns --tolerance 50";
    sandbox.netsim(brief).exits(0).prints("raise --until");
    let toggle = "clk = clock(period = 1ns); q = dff(clk, !q, delay = 40ps, init = 0); run 1us";
    sandbox.write("quiet.net", format!("design {{ {toggle} }}"));
    let quiet = "mtbf quiet.net --at q --max-events 1e6 --json m.json";
    sandbox.netsim(quiet).exits(0).prints("too few samples").prints("MTBF above");
    let json = sandbox.json("m.json");
    assert!(json["log10_mtbf_s"].is_null() && json["log10_low"].is_f64());
}

#[test]
fn bad_questions_are_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("bare.net", "design { y = !clock(period = 1ns); run 1us }");
    let cases = [
        ("mtbf bare.net", "--at NET"),
        ("mtbf synchronizer --at dta", "data"),
        ("mtbf synchronizer --tolerance 0", "above zero"),
        ("mtbf broken/fanout --at illegal --meta late", "never M"),
        ("why synchronizer", "the net and the time"),
        ("why synchronizer q", "the net and the time"),
        ("why synchronizer q@5", "needs a unit"),
        ("why synchronizer stage@5ns", "not a single net"),
        ("why synchronizer dta@5ns", "data"),
    ];
    for (arguments, complaint) in cases {
        sandbox.netsim(arguments).exits(2).complains(complaint);
    }
}

#[test]
fn why_uses_the_delay_of_the_path_that_was_taken() {
    let library = r#"library(cells) { time_unit : "1ps"; cell(SLOW) {
        ff(IQ, IQN) { clocked_on : "CK"; next_state : "D"; clear : "R"; }
        pin(CK) { direction : input; } pin(D) { direction : input; } pin(R) { direction : input; }
        pin(Q) {
            direction : output; function : "IQ";
            timing() {
                related_pin : "CK"; timing_type : rising_edge;
                cell_rise(scalar) { values("450"); } cell_fall(scalar) { values("450"); }
            }
            timing() { related_pin : "R"; timing_type : clear; cell_fall(scalar) { values("10"); } }
        }
    } }"#;
    let chip = "module chip(input c, input d, output q); SLOW u(.CK(c), .D(d), .R(1'b0), .Q(q)); endmodule";
    let bench = r#"use "chip.v"
        design { q = chip(c = clock(period = 100ps), d = clock(period = 1s, phase = 120ps)) }"#;
    let sandbox = Sandbox::new();
    sandbox.write("cells.lib", library).write("chip.v", chip).write("bench.net", bench);
    sandbox.netsim("why bench.net q@600ps --lib cells.lib --init zero").prints("captured at 150ps");
}

#[test]
fn why_leads_from_each_broken_design_to_the_upset_cell() {
    let cases: [(&str, &[&str]); 3] = [
        ("fanout", &["`busy` was upset", "`idle` was upset"]),
        ("no_slack", &["`first (path[0])` was upset"]),
        ("binary_crossing", &[".stage[0]` was upset"]),
    ];
    for (design, origins) in cases {
        for seed in 1..=5 {
            let run = format!("broken/{design} --until 3us --seed {seed}");
            let why = ask_why(&Sandbox::new(), &run)
                .prints("δ = ")
                .prints("resolution time")
                .prints(".net:");
            assert!(origins.iter().any(|origin| why.stdout.contains(origin)), "{}", why.stdout);
        }
    }
}

#[test]
fn why_explains_an_upset_that_has_not_shown_yet() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "tight.net",
        "design { clk = clock(period = 100ps); defaults delay = 70ps, init = 0
            first = dff(clk, noise(mean = 300ps)); second = dff(clk, first)
            check no_upsets(second); run 1us }",
    );
    for mode in ["x", "late"] {
        ask_why(&sandbox, &format!("tight.net --meta {mode}")).prints("origin: `first` was upset");
    }
}

#[test]
fn the_hint_carries_every_option_of_the_run() {
    let sandbox = Sandbox::new();
    sandbox.write("in.csv", "time_ps,a\n0,0\n700,1\n2000,1\n").write(
        "it's mine.net",
        "design(in a) { param lag = 1ps; net y[1]; held = dff(0, 0)
            y[0] = and(a, held, delay = lag); check never(y) }",
    );
    let run = r#"run "it's mine.net" --set lag=30ps --stimulus in.csv --init zero --vcd w.vcd"#;
    let why = ask_why(&sandbox, &format!("{run} --inject 'at 900ps..950ps flip held' --seed 4"));
    why.prints("`y[0]` is 1").prints("origin: the fault `flip`");
}

#[cfg(target_os = "linux")]
#[test]
fn why_explains_a_long_run_in_little_memory() {
    // Its five million changes would take 200 MB to keep.
    let sandbox = Sandbox::new();
    sandbox.write(
        "long.net",
        "design { y = !clock(period = 1ns); held = dff(0, 0, init = 0); at 1ns flip held }",
    );
    let mut command = sandbox.command(NETSIM, "why long.net held@1250us --json why.json");
    let mut child = command.stdout(Stdio::null()).spawn().unwrap();
    let (status_file, mut peak_kb) = (format!("/proc/{}/status", child.id()), None);
    while child.try_wait().unwrap().is_none() {
        let status = std::fs::read_to_string(&status_file).unwrap_or_default();
        let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"));
        peak_kb = peak_kb.max(line.and_then(|kb| kb.trim_end_matches("kB").trim().parse().ok()));
        std::thread::sleep(Duration::from_millis(2));
    }
    assert!(peak_kb.is_some_and(|kb: u64| kb < 60_000), "{peak_kb:?} kB");
    assert_eq!(sandbox.json("why.json")["changes"][0]["cause"]["kind"], "fault");
}

#[test]
fn check_marks_the_crossings_that_are_unsafe() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "two.net",
        "design(in enable, out outputs[7]) {
            a = clock(period = 1ns); b = clock(period = 1300ps)
            defaults delay = 20ps, init = 0
            net x, y, z, w, half
            x = dff(a, !x); y = dff(a, x); z = dff(a, y); w = dff(a, z)
            good = dff(b, not(x)); bare = dff(b, y); mixed = dff(b, z & w)
            half = dff(a, !half); divided = dff(half, w); gated = dff(a & enable, w); falling = dff(!a, w)
            outputs = [dff(b, good), bare, dff(b, mixed), divided, gated, falling, dff(a, enable)]
        }",
    );
    let listed =
        sandbox.netsim("check two.net").exits(0).prints("3 clock-domain crossings, 2 marked");
    let verdicts = [
        ("x -> good", "2 stages"),
        ("y -> bare (outputs[1])", "no synchronizer"),
        ("-> mixed", "logic in front"),
    ];
    for (crossing, verdict) in verdicts {
        let line = listed.stdout.lines().find(|line| line.contains(crossing));
        assert!(
            line.is_some_and(|line| line.contains(verdict) && line.contains("two.net:6")),
            "{}",
            listed.stdout
        );
    }
    sandbox.write("sampled.net", "design(in a, in b, out y[2]) { y = [dff(a, b), dff(b, 1)] }");
    sandbox.netsim("check sampled.net").exits(0).prints("from `b` to `a`");
    sandbox.netsim("check synchronizer").exits(0).prints("1 clock-domain crossing, 0 marked");
    sandbox.netsim("check broken/no_slack").exits(0).prints("no synchronizer");
    sandbox.netsim("check broken/fanout").exits(0).prints("fans out");
    sandbox.netsim("check broken/binary_crossing").exits(0).prints("side by side");
    sandbox.netsim("check async_fifo").exits(0).prints("crossings, 0 marked");
    sandbox
        .netsim("check handshake")
        .exits(0)
        .prints("10 clock-domain crossings, 0 marked")
        .prints("holds still");
}

#[test]
fn two_latches_are_only_one_stage() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "latches.net",
        "design(out q) { param n = 2; clk = clock(period = 1ns); net chain[n + 1]
            chain[0] = noise(mean = 5ns); q = chain[n]
            for i in 0..n { chain[i + 1] = latch(if i % 2 == 0 { !clk } else { clk }, chain[i]) } }",
    );
    sandbox.netsim("check latches.net").exits(0).prints("no synchronizer");
    sandbox.netsim("check latches.net --set n=4").exits(0).prints("2 stages");
}
