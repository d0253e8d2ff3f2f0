//! A bad script is refused with its line, and never panics or hangs.

use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::{Config, RngSeed};

use super::{CHIP, SAMPLE, read, read_for, summary};

const CLOCKS: &str = "create_clock -name a -period 10 ca\ncreate_clock -name b -period 8 cb\n";

#[track_caller]
fn refused(script: &str, line: usize, phrase: &str) {
    let Err(error) = read_for(&CHIP, format!("{CLOCKS}{script}").as_bytes()) else {
        panic!("accepted: {script:.200}")
    };
    assert!(
        error.contains(phrase) && error.contains(&format!("a.sdc:{}:", line + 2)),
        "{script:.200}\n{error}"
    );
}

#[test]
fn mistakes_in_tcl_are_refused() {
    refused("\ncreate_clok -period 1", 2, "did you mean `create_clock`?");
    refused(
        "if 1 {\n  set x \\\n 1\n  foreach i 1 {\n set y $z }\n}",
        5,
        "the variable `z` is not set",
    );
    refused("proc f {} {\n  expr 1 +\n}\nf", 2, "`1 +` is not an expression");
    refused("if 1 {\nset a 1", 1, "this `{` is never closed");
    refused("set a [list\n", 1, "this `[` is never closed");
    refused("set a \"b\nc", 1, "this `\"` is never closed");
    refused("if {1}{set a 1}", 1, "a space is missing after the closing brace");
    refused("create_clock \\ \n -period 1", 1, "a space after this backslash");
    refused("expr 1/0", 1, "divides by zero");
    refused("break", 1, "not inside a loop");
    refused("source missing.tcl", 1, "there is no file missing.tcl");
    refused("exec ls", 1, "without running programs");
    refused("open x w", 1, "or writing files");
    refused("file delete x", 1, "expected `file");
}

#[test]
fn mistakes_in_constraints_are_refused() {
    let generated = "create_generated_clock -name g third/ff/Q -source";
    let cases = [
        ("create_clock sel", "needs `-period`"),
        ("create_clock -period ten sel", "`ten` is not a time"),
        ("create_clock -period -1 sel", "`-1` is not a period"),
        ("create_clock -period 1e99 sel", "is not a period"),
        ("create_clock -period 4 -waveform {3 1} sel", "is not a waveform"),
        ("create_clock -peroid 4 sel", "did you mean `-period`?"),
        ("create_clock -period 4 sel rst_n", "one too many"),
        ("create_clock -period 4 [get_ports rstn]", "did you mean `rst_n`?"),
        ("create_clock -period 4", "needs a source or `-name`"),
        ("set p $::env(NETSIM_UNSET); create_clock -period $p sel", "NETSIM_UNSET is not set"),
        ("set_case_analysis 0 [all_registers]", "cannot work out `all_registers`"),
        ("set_case_analysis 0 [get_pins * -filter {is_clock == 1}]", "cannot work out `is_clock`"),
        ("set_case_analysis 2 sel", "`2` is not 0, 1"),
        ("set_input_delay 1 -clock c sel", "must name one clock, but it names 0"),
        ("set_input_delay 1 -m -clock a sel", "`-m` can be `-max` or `-min`"),
        ("set_clock_groups -group a -group b", "expected `set_clock_groups -asynchronous"),
        ("current_instance first", "write whole paths"),
        ("set_units -time parsec", "is not a unit of time"),
        (&format!("{generated} ca"), "needs one of `-divide_by`"),
        (&format!("{generated} ca -divide_by 1.5"), "is not a positive integer"),
        (&format!("{generated} ca -edges {{1 2}}"), "an odd number of edges"),
        (&format!("{generated} ca -edges {{1 2 3}} -edge_shift {{9 0 0}}"), "out of order"),
        (&format!("{generated} sel -divide_by 2"), "no clock reaches its `-source`"),
        (
            "create_generated_clock -name a -source ca -master_clock a -divide_by 2 ca",
            "generated from each other",
        ),
    ];
    cases.iter().for_each(|(script, phrase)| refused(script, 1, phrase));
}

#[test]
fn what_is_passed_over_gets_a_warning_with_its_line() {
    let cases = [
        ("set_case_analysis 0 sell", "no port or pin or net matches `sell`"),
        ("set_clock_groups -async -group a -group bb", "no clock matches `bb`"),
        ("set_input_delay 1 -clock a clk_out", "has the other direction"),
        ("set_false_path -to [all_registers]", "this `set_false_path` is ignored"),
        ("catch {derive_clocks}", "unknown command `derive_clocks`"),
        ("current_design other", "are for `other`, but the design is `chip`"),
    ];
    for (script, phrase) in cases {
        let (_, warnings) = read(&format!("{CLOCKS}{script}"));
        assert!(warnings.contains(phrase) && warnings.contains("a.sdc:3:"), "{script}\n{warnings}");
    }
}

#[test]
fn no_script_runs_or_grows_without_end() {
    refused("while 1 {catch {error x}}", 1, "too many steps");
    refused("proc f {} {catch f}; f", 1, "nest more than");
    refused("source [info script]", 1, "nest more than");
    refused("set a xx; while 1 {append a $a}", 1, "longer than 32 MB");
    refused(&"[".repeat(100_000), 1, "nest more than");
    refused(&format!("expr {}1", "(-".repeat(100_000)), 1, "nest more than");
}

#[test]
fn a_file_saved_another_way_reads_alike() {
    let expected = summary(&read(SAMPLE).0);
    let utf16 = format!("\u{feff}{SAMPLE}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let texts = [
        SAMPLE.replace('\n', "\r\n"),
        SAMPLE.replace(' ', "\t"),
        SAMPLE.replace(" -name", " –name"),
    ];
    for bytes in texts.map(String::into_bytes).into_iter().chain([utf16]) {
        assert_eq!(summary(&read_for(&CHIP, &bytes).unwrap().0), expected);
    }
}

proptest! {
    #![proptest_config(Config { cases: 1500, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn a_damaged_file_is_read_or_refused_with_a_line(edits in prop::collection::vec(any::<(Index, Index)>(), 1..4)) {
        let odd = ["", "{", "}", "[", "]", "\"", "\\", "$", "-1", "0", "1e308", "99999999999999999999", "µ", "\n", "*", "{}"];
        let mut words: Vec<&str> = SAMPLE.split(' ').collect();
        let others = [&odd[..], &odd, &odd, &words].concat();
        for (place, other) in edits {
            let place = place.index(words.len());
            words[place] = *other.get(&others);
        }
        if let Err(error) = read_for(&CHIP, words.join(" ").as_bytes()) {
            prop_assert!(error.starts_with("error") && error.contains("a.sdc:"), "{}", error);
        }
    }
}
