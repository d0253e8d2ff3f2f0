//! What a script declares.

use super::{SAMPLE, beside, chip_with, read, read_for, summary};

const CLOCKS: &str = "create_clock -name a -period 10 ca; create_clock -name b -period 8 cb\n";

/// What a script adds to [`CLOCKS`].
#[track_caller]
fn added(script: &str) -> Vec<String> {
    let (mut lines, before) =
        (summary(&read(&format!("{CLOCKS}{script}")).0), summary(&read(CLOCKS).0));
    lines.retain(|line| !before.contains(line));
    lines
}

#[test]
fn a_file_written_by_hand_is_read() {
    let (constraints, warnings) = read(SAMPLE);
    let expected = [
        "Asynchronous a half sixth slow_a | b fast slow_b",
        "case sel into [pick] true",
        "clock a 10ns (1ns 4ns) on ca",
        "clock b 7.5ns (0ps 3.75ns) on cb",
        "clock board 40ns (0ps 20ns)",
        "clock fast 2.5ns (0ps 500ps) on clk_out = b * 3 / 1",
        "clock half 20ns (1ns 11ns) on first.out = a * 1 / 2",
        "clock sixth 60ns (33ns 63ns) on second.out = half * 1 / 3",
        "clock slow_a 30ns (4ns 14ns) on third.out = a * 1 / 3",
        "clock slow_b 15ns (500ps 8.5ns) on third.out = b * 1 / 2",
        "false board -> a",
        "input d[0] a 2000",
        "input d[0] b -1000",
        "input d[1] a 2000",
        "input d[2] a 2000",
        "input d[3] !board 3500",
        "output q[0] board 1000",
        "output q[1] board 1000",
        "untimed rst_n",
    ];
    assert_eq!(summary(&constraints), expected);
    assert!(warnings.starts_with("note: ") && warnings.lines().count() == 1, "{warnings}");
    assert!(warnings.contains("`set_clock_uncertainty`, `set_false_path` that is not between"));
}

#[test]
fn names_and_patterns_find_their_objects() {
    let cases = [
        ("get_ports d", "{d[3]} {d[2]} {d[1]} {d[0]}"),
        ("get_ports {c? q[*]}", "ca cb {q[1]} {q[0]}"),
        ("get_ports *[1]", "{d[1]} {q[1]}"),
        ("get_ports -nocase RST_N", "rst_n"),
        (r"get_ports -regexp {d\[[23]\]}", "{d[3]} {d[2]}"),
        ("get_ports -filter {direction == output && name =~ c*}", "clk_out"),
        ("all_inputs -no_clocks", "sel rst_n {d[3]} {d[2]} {d[1]} {d[0]}"),
        ("remove_from_collection [all_inputs] {d c*}", "sel rst_n"),
        ("get_pins */CK", "{bank/r[0]/CK} {bank/r[1]/CK}"),
        ("get_pins -hier ff/Q", "first/ff/Q second/ff/Q third/ff/Q"),
        (r"get_pins {bank\/r\[1\]/D first/ck}", "{bank/r[1]/D} first/ck"),
        ("get_pins -of [get_nets half] -filter {direction == output}", "first/ff/Q"),
        ("get_pins -of [get_cells tree]", "tree/A tree/X"),
        ("get_cells -of [get_pins s*/inv/A]", "second/inv"),
        ("get_cell -of muxed -filter ref_name==MUX", "pick"),
        ("get_nets {slow third/n*}", "slow third/next"),
        ("get_clocks -of_objects [get_pins pick/X]", "a b"),
        ("get_clocks -include_generated_clocks a", "a half"),
    ];
    for (query, names) in cases {
        let half = "create_generated_clock -name half -source ca -divide_by 2 first/ff/Q";
        let script =
            format!("{CLOCKS}{half}\ncreate_clock -period 1 -name [get_full_name [{query}]]");
        let (constraints, _) = read(&script.replace("-name [", "-name =["));
        assert_eq!(constraints.clocks[3].name[1..], *names, "{query}");
    }
}

#[test]
fn what_is_set_on_an_input_pin_leaves_the_rest_of_its_net_alone() {
    assert_eq!(added("set_case_analysis 0 sel"), ["case sel false"]);
    assert_eq!(added("set_case_analysis zero data/S"), ["case sel into [data] false"]);
    assert_eq!(added("set_logic_one sel; set_case_analysis 0 sel"), ["case sel false"]);
    assert!(added("set_logic_one sel; unset_case_analysis sel").is_empty());
    let inner = "clock first/ck 2ns (0ps 1ns) on ca_buf into [first.ff]";
    assert_eq!(added("create_clock -period 2 first/ck"), [inner]);
}

#[test]
fn the_master_is_the_clock_that_the_case_analysis_selects() {
    let slow = "create_generated_clock -name slow -source third/ff/CK -divide_by 2 third/ff/Q";
    for (value, master) in
        [(0, "20ns (0ps 10ns) on third.out = a"), (1, "16ns (0ps 8ns) on third.out = b")]
    {
        for point in ["sel", "pick/S"] {
            let lines = added(&format!("{slow}\nset_case_analysis {value} {point}"));
            assert_eq!(lines[1], format!("clock slow {master} * 1 / 2"));
        }
    }
}

#[test]
fn a_clock_with_several_possible_masters_is_synchronous_to_none() {
    let slow = "create_generated_clock -name slow -source pick/X -divide_by 2 third/ff/Q";
    assert_eq!(added(slow), ["clock slow 16ns (0ps 8ns) on third.out"]);
    assert!(read(&format!("{CLOCKS}{slow}")).1.contains("can be any of `b`, `a`"));
}

#[test]
fn a_master_that_cannot_drive_its_clock_is_reported() {
    let script =
        |source| format!("{CLOCKS}create_generated_clock -source {source} -divide_by 2 first/ff/Q");
    assert_eq!(read(&script("ca")).1, "");
    assert!(read(&script("cb")).1.contains("is declared as generated from `b`, but no path"));
}

#[test]
fn a_clock_replaces_those_on_its_source_unless_it_is_added() {
    let script = |option| {
        format!(
            "{CLOCKS}set_input_delay 1 -clock a sel\ncreate_clock -name c -period 2 {option} ca"
        )
    };
    let (replaced, warnings) = read(&script(""));
    assert_eq!(summary(&replaced), ["clock b 8ns (0ps 4ns) on cb", "clock c 2ns (0ps 1ns) on ca"]);
    assert!(warnings.contains("the clock `c` replaces `a`") && warnings.contains("a.sdc:3"));
    assert_eq!(summary(&read(&script("-add")).0).len(), 4);
}

#[test]
fn one_group_or_one_end_stands_against_all_other_clocks() {
    let later = "\ncreate_clock -name c -period 1";
    let first = |script: &str| {
        added(&format!("{script}{later}")).into_iter().find(|line| !line.starts_with("clock"))
    };
    assert_eq!(first("set_clock_groups -phys -group a").unwrap(), "PhysicallyExclusive a | b c");
    assert_eq!(first("set_clock_groups -async -group a -group typo").unwrap(), "Asynchronous  | a");
    assert_eq!(first("set_false_path -to b").unwrap(), "false a c -> b");
    for narrower in [
        "-from a -to b -hold",
        "-from a -to b -through data/X",
        "-from a -to data/X",
        "-from typo -to b",
        "-from sel -to q",
    ] {
        assert_eq!(first(&format!("set_false_path {narrower}")), None, "{narrower}");
    }
}

#[test]
fn times_are_in_the_unit_of_the_library_unless_stated() {
    let folder = tempfile::tempdir().unwrap();
    let library = std::fs::read_to_string(beside("cells.lib")).unwrap().replace("1ns", "1ps");
    std::fs::write(folder.path().join("ps.lib"), library).unwrap();
    let script = "create_clock -period 500 ca; create_clock -period 2ns cb
        set_units -time us; create_clock -period 1.5 sel";
    let (constraints, _) =
        read_for(&chip_with(folder.path().join("ps.lib")), script.as_bytes()).unwrap();
    let periods: Vec<_> = constraints.clocks.iter().map(|clock| clock.period.to_string()).collect();
    assert_eq!(periods, ["500ps", "2ns", "1.5us"]);
}

#[test]
fn what_only_an_ignored_command_needs_may_be_missing() {
    let script = "set load [expr $::env(NETSIM_UNSET) / 1000.0]\nputs \"load $load\"
        set_load $load [get_ports typo]\nset_load 1 [get_ports typo]\nset_dont_use [get_lib_cells */x]";
    let note = "`set_dont_use`, `set_load`\n";
    let warnings = read(&format!("{CLOCKS}{script}")).1;
    assert!(warnings.starts_with("note") && warnings.ends_with(note), "{warnings}");
    assert!(read(script).1.contains("the constraints declare no clock"));
    let name = &read("create_clock -name $::env(CARGO_PKG_NAME) -period 1").0.clocks[0].name;
    assert_eq!(name, env!("CARGO_PKG_NAME"));
}

#[test]
fn a_file_is_sourced_from_beside_the_script() {
    for path in ["other.tcl", "[file join [file dirname [info script]] other.tcl]"] {
        let lines = added(&format!("source {path}; set_input_delay $sourced -clock a sel"));
        assert_eq!(lines, ["input sel a 7000"]);
    }
}
