//! `--stimulus`, and the cycle table that shows its effect.

use crate::support::{Sandbox, gzip};

const REGISTER: &str =
    "design(in clk, in d[4], out q[4]) { q = dff(clk, d, delay = 50ps, init = 0) }";
const TABLE: &str = "time,clk,d\n0,0,5\n1µs,1,\n2µs,0,12\n3µs,1,\n4µs,0,\n";
const DUMP: &str = "$timescale 1 us $end $scope module tb $end $scope module dut $end
$var wire 1 ! clk $end $var wire 4 # d [3:0] $end $upscope $end $upscope $end $enddefinitions $end
#0 0! b101 # #1 1! #2 0! b1100 # #3 1! #4 0!
";

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("register.net", REGISTER).write("in.csv", TABLE).write("in.vcd", DUMP);
    sandbox
}

#[test]
fn every_form_of_a_stimulus_gives_the_same_table() {
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let forms: [Vec<u8>; 9] = [
        TABLE.into(),
        DUMP.into(),
        gzip(TABLE),
        gzip(DUMP),
        format!("\u{feff}{}", TABLE.replace('\n', "\r\n")).into(),
        format!("\u{feff}{DUMP}").into(),
        utf16(&format!("\u{feff}{}", TABLE.replace(',', "\t")), u16::to_le_bytes),
        utf16(DUMP, u16::to_be_bytes),
        format!("Prüfung;;\n{}", TABLE.replace(',', ";")).chars().map(|c| c as u8).collect(),
    ];
    let sandbox = sandbox();
    for form in forms {
        sandbox.write("in", form);
        let outcome =
            sandbox.netsim("register.net --stimulus in --csv out.csv --sample 2us").exits(0);
        assert_eq!(outcome.stderr, "");
        assert_eq!(sandbox.read("out.csv"), "time_ps,clk,d,q\n2000000,1,5,5\n4000000,1,12,12\n");
    }
}

#[test]
fn rows_are_taken_just_before_a_clock_rises() {
    let outcome = sandbox().netsim("register.net --stimulus in.vcd --csv - --sample clk --probe q");
    assert_eq!(outcome.exits(0).stdout, "time_ps,q\n1000000,0\n3000000,5\n");
}

#[test]
fn the_run_ends_with_the_stimulus_unless_told_otherwise() {
    let sandbox = sandbox();
    for (until, end, q) in
        [("", 4e6, "12"), ("--until 2.5us", 2.5e6, "5"), ("--until 1ms", 1e9, "12")]
    {
        let outputs = "--json out.json --csv out.csv --sample 500ns --probe q";
        sandbox.netsim(&format!("register.net --stimulus in.csv {until} {outputs}")).exits(0);
        assert_eq!(sandbox.json("out.json")["time_ps"], end);
        assert!(sandbox.read("out.csv").ends_with(&format!("\n{end},{q}\n")));
    }
}

#[test]
fn a_waveform_of_its_own_replays() {
    let sandbox = sandbox();
    sandbox.netsim("register.net --stimulus in.csv --vcd first.vcd").exits(0);
    sandbox.netsim("register.net --stimulus first.vcd --vcd second.vcd").exits(0);
    assert_eq!(sandbox.read("first.vcd"), sandbox.read("second.vcd"));
}

#[test]
fn what_does_not_match_is_reported() {
    let sandbox = sandbox();
    sandbox.write("typo.csv", "time,ckl,d[0]\n0,0,1\n1.0004ns,1,0\n");
    (sandbox.netsim("register.net --stimulus typo.csv").exits(0))
        .complains("typo.csv:1: no input matches `ckl`")
        .complains("meant to be `clk`")
        .complains("does not drive 4 inputs: `clk`, `d[1]`, `d[2]`, `d[3]`")
        .complains("rounded to the tick of 1ps");
    sandbox.write("blank.csv", "time,d,clk\n0,,0\n1ns,,1\n");
    (sandbox.netsim("register.net --stimulus blank.csv").exits(0))
        .complains("blank.csv holds no value for 1 input: `d`");
    sandbox.netsim("register.net --until 1ns").exits(0).complains("no --stimulus drives 2 inputs");
    sandbox.netsim("register.net").exits(2).complains("nothing says how long to run");
}

#[test]
fn a_bad_stimulus_is_named_with_its_line() {
    let sandbox = sandbox();
    let packed = gzip(DUMP);
    sandbox.write("back.vcd", format!("{DUMP}#2\n")).write("cut.gz", &packed[..packed.len() - 20]);
    sandbox
        .netsim("register.net --stimulus back.vcd")
        .exits(2)
        .complains("back.vcd:4: `#2` goes back");
    sandbox
        .netsim("register.net --stimulus cut.gz")
        .exits(2)
        .complains("cut.gz:1: the packed file is cut");
    sandbox.netsim("register.net --stimulus none.vcd").exits(2).complains("cannot read none.vcd");
    sandbox
        .netsim("register.net --stimulus in.vcd --stimulus-scope tb")
        .exits(2)
        .complains("no scope `tb`");
}

#[test]
fn a_bad_sample_is_refused() {
    let sandbox = sandbox();
    let cases =
        [("ckl", "did you mean `clk`"), ("d", "4 nets"), ("10", "unit"), ("0", "less than a tick")];
    for (sample, cause) in cases {
        let arguments = format!("register.net --stimulus in.csv --csv - --sample {sample}");
        sandbox.netsim(&arguments).exits(2).complains(cause);
    }
}
