//! Input past a limit is refused within 1 GB, and time never wraps.

use netsim_formats::limits::*;

use crate::support::{NETSIM, Outcome, Sandbox, checkout, gzip};

#[track_caller]
fn within_a_gigabyte(sandbox: &Sandbox, arguments: &str) -> Outcome {
    sandbox.tool("sh", &format!("-c 'ulimit -v 1048576; \"{NETSIM}\" {arguments}'"))
}

#[test]
fn a_design_past_a_limit_is_refused() {
    let cases = [
        ("a = clock(period = 1ns); for i in 0..3_000_000 { y = !a }", "more than 2000000 cells"),
        ("net w[1 << 30]", "more than 4194304 items"),
        ("for i in 0..10 ** 12 {}", "more than 10000000 turns"),
        (&format!("y = {}", "(".repeat(100_000)), "nested more than 128 deep"),
        ("run 3601s", "the longest time is 3600s"),
        ("run 3000s + 3000s", "3600s"),
    ];
    let sandbox = Sandbox::new();
    for (body, cause) in cases {
        sandbox.write("a.net", format!("design {{ {body} }}"));
        within_a_gigabyte(&sandbox, "a.net").exits(2).complains(cause).complains("a.net:1");
    }
}

#[test]
fn verilog_past_a_limit_is_refused() {
    let level = |n| format!("module m{}(input a); m{n} u (a), v (a); endmodule ", n + 1);
    let cases = [
        ("not (y, a); endmodule ".to_owned() + &(0..40).map(level).collect::<String>(), "cells"),
        ("wire [999999999:0] w; endmodule".to_owned(), "limit of 65536"),
        (format!("assign y = {}", "(".repeat(1_000_000)), "limit of 2000"),
        (format!("wire [65535:0] w; assign {}", "w = ~w, ".repeat(1000)), "expand too far"),
    ];
    let sandbox = Sandbox::new();
    for (rest, cause) in cases {
        sandbox.write("a.v", format!("module m0(input a); {rest}"));
        within_a_gigabyte(&sandbox, "a.v").exits(2).complains(cause).complains("a.v:1");
    }
}

#[test]
fn a_file_that_unpacks_to_gigabytes_is_refused() {
    let blanks = gzip(&" ".repeat(4 << 20)).repeat(1000);
    let header = "$timescale 1ns $end $var wire 1 ! a $end $enddefinitions $end #0 0!";
    let sandbox = Sandbox::new();
    sandbox.write("a.net", "design(in a) {}").write("a.v.gz", &blanks);
    sandbox.write("a.vcd.gz", [gzip(header), blanks.clone()].concat());
    sandbox.write("a.csv.gz", [gzip("time,a\n0,0\n"), blanks].concat());
    for (arguments, cause) in [
        ("a.v.gz", "limit of 512 MB"),
        ("a.net --stimulus a.vcd.gz", "limit of 256 MB"),
        ("a.net --stimulus a.csv.gz", "limit of 16 MB"),
    ] {
        within_a_gigabyte(&sandbox, arguments).exits(2).complains(cause);
    }
}

#[test]
fn what_is_delayed_past_the_longest_time_never_happens() {
    // In femtoseconds, each of these delays is far past 2^64.
    let design = "module slowed(in a, out y[3]) {
        drift 0.001
        y = [buf(a after 3600s, delay = 3600s, model = transport, init = 0),
            buf(a, delay = each(3000s..3600s), init = 0),
            dff(a, 1, delay = 3600s, tau = 3600s, init = 0)]
    }
    design(out a, out y[3]) {
        resolution 1fs
        a = clock(period = 3000s)
        y = slowed(a)
        run 3600s
    }";
    let sandbox = Sandbox::new();
    sandbox.write("a.net", design);
    let table = sandbox.netsim("a.net --csv - --sample 900s").exits(0).stdout;
    let rows: Vec<&str> = table.lines().filter_map(|row| Some(row.split_once(',')?.1)).collect();
    assert_eq!(rows, ["a,y", "0,0", "1,0", "1,0", "0,0"]);
}

#[test]
fn an_edge_past_the_longest_time_never_comes() {
    // The clock rises at 1000 s and falls at 2500 s; it would rise again at 4000 s.
    let design = "design {
        clk = clock(period = 3000s, phase = 1000s)
        check never(clk) from 2600s
        run 3600s
    }";
    let sandbox = Sandbox::new();
    sandbox.write("slow.net", design).netsim("slow.net --json run.json").exits(0);
    assert_eq!(sandbox.json("run.json")["transitions"], 2);
}

#[test]
fn the_manual_states_the_limits_in_force() {
    let page = std::fs::read_to_string(checkout("docs/limits.md")).unwrap().replace(',', "");
    let stated = [
        ("as UTF-8", MAX_FILE_BYTES >> 20),
        ("Cells", MAX_CELLS),
        ("Nets", MAX_NETS),
        ("at once", MAX_LOCALS),
        ("items", MAX_USES),
        ("or string", MAX_WORD_BYTES),
        ("expanded", MAX_IMPORTED_PINS),
        ("Cells", MAX_ELABORATED_CELLS),
        ("instances", MAX_HIERARCHY),
        ("imports", MAX_NESTING),
        ("all instances", MAX_SIGNALS),
        ("in a list", MAX_WIDTH),
        ("one loop", MAX_ITERATIONS),
        ("functions", MAX_RECURSION),
        ("name or bit", BASE_STEPS),
        ("own count", MAX_BYTES >> 20),
        ("its files", MAX_TOKENS),
        ("expressions and statements", MAX_VERILOG_NESTING),
        ("expanded", MAX_IMPORTED_PINS),
        ("or expression", MAX_IMPORTED_WIDTH),
        ("the files", MAX_IMPORTED_EXPANSION),
    ];
    for (what, limit) in stated {
        assert!(page.contains(&format!("{what} | {limit} ")), "{what}: {limit}");
    }
    assert!(page.contains(&format!("{STEPS_PER_CELL} more for each cell up to {MAX_STEPS} ")));
    assert!(page.contains(&format!("has made {FORECAST_CELLS} cells")));
}
