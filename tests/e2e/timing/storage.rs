//! What storage cells take, and when they go metastable.

use super::Bench;
use crate::support::Sandbox;

const SCAN_CHECKS: &str =
    "(SETUPHOLD D (posedge CK) (30) (10)) (SETUPHOLD SI (posedge CK) (200) (10))
    (SETUPHOLD SE (posedge CK) (200) (10))";

fn clean(wave: &str) -> (String, u64) {
    (wave.to_owned(), 0)
}

/// The number of upsets in a `.net` design, which must pass, summed over some seeds.
#[track_caller]
fn upsets_of(body: &str) -> u64 {
    let sandbox = Sandbox::new();
    sandbox.write("a.net", format!("design {{ {body} }}"));
    let with_seed = |seed| {
        sandbox.netsim(&format!("a.net --seed {seed} --json r.json")).exits(0);
        sandbox.json("r.json")["upsets"].as_u64().unwrap()
    };
    (1..=3).map(with_seed).sum()
}

#[test]
fn each_data_pin_of_a_scan_flip_flop_has_its_own_window() {
    let bench = Bench::clocked("SCAN", "CK D SI SE", SCAN_CHECKS);
    let with = |rows: &str| bench.on(&format!("ck,d,si,se 0,0,0,0,0 {rows} 2000,,,,")).output("");
    assert_eq!(with("1000,1,,, 1011,,1,,"), clean("0=0"));
    assert_eq!(with("969,,1,, 1000,1,,,"), clean("0=0 1200=1"));
    assert_eq!(with("990,,1,, 1000,1,,,").1, 1);
    assert_eq!(with("500,,,,1 900,,,1, 1000,1,,,").1, 1);
    // Outside scan mode the scan input violates its limit, but cannot upset the cell.
    assert_eq!(with("900,,,1, 1000,1,,,"), clean("0=0"));
    assert_eq!(bench.violations(), ["1000,setup,SI,100,200"]);
    // Nor can the select, while both inputs agree.
    assert_eq!(with("500,,1,1, 900,,,,1 1000,1,,,"), clean("0=0 1200=1"));
}

#[test]
fn an_enable_flip_flop_holds_and_why_names_the_pin_that_raced() {
    let checks = "(SETUPHOLD D (posedge CK) (30) (10)) (SETUPHOLD E (posedge CK) (300) (-200))";
    let bench = Bench::clocked("ENABLE", "CK D E", checks);
    bench.on("ck,d,e 0,0,1,0 850,,,1 1000,1,, 1500,0,, 2000,1,, 2500,0,0,0 3000,1,, 4000,,,");
    assert_eq!(bench.output(""), clean("0=0 2200=1"));
    bench.why("2500ps").prints("captured at 2ns").prints("850ps");
    bench.on("ck,d,e 0,0,1,0 720,,,1 1000,1,, 2000,,,");
    bench.why("2ns").prints("`u (q)` was upset by an edge of `e` too near one of `ck`");
}

#[test]
fn any_number_of_changes_can_follow_the_window() {
    let bench = Bench::clocked("DFF", "CK D", "(SETUPHOLD D (posedge CK) (250) (-200))");
    for (start, wave) in [(0, "0=0"), (1, "0=0 1200=1")] {
        for count in [2, 3, 4, 41] {
            let rows =
                (1..=count).map(|step| format!("{},,{}", 810 + 4 * step, (start + step) % 2));
            let table =
                format!("ck,d 0,0,{start} {} 1000,1, 2000,,", rows.collect::<Vec<_>>().join(" "));
            for mode in ["", "--meta off"] {
                assert_eq!(bench.on(&table).output(mode), clean(wave), "{count} changes {mode}");
            }
        }
    }
}

#[test]
fn the_value_at_the_balance_point_wins_though_an_earlier_edge_upset_the_cell() {
    // The balance point is 50 ps after the clock, and the pulse is over by then.
    let bench = Bench::clocked("DFF", "CK D", "(SETUPHOLD D (posedge CK) (0) (100))");
    let (wave, upsets) = bench.on("ck,d 0,0,0 1000,1, 1010,,1 1040,,0 2000,,").output("");
    assert!(wave.starts_with("0=0 1200=x") && wave.ends_with("=0") && upsets == 2, "{wave}");
}

#[test]
fn a_release_takes_the_delay_from_its_own_pin() {
    let sdf = "(DELAY (ABSOLUTE (IOPATH RN Q (100) (110)) (IOPATH SN Q (400) (410))))";
    let reset_wins = Bench::new("RESET_WINS", "CK D RN SN", sdf);
    reset_wins.on("ck,d,rn,sn 0,0,0,0,0 1000,,,1, 2000,,,,");
    assert_eq!(reset_wins.output(""), clean("0=0 1100=1"));
    let set_wins = Bench::new("SET_WINS", "CK D RN SN", sdf);
    set_wins.on("ck,d,rn,sn 0,0,0,0,1 1000,,,,0 2000,,,,1 3000,,,,");
    assert_eq!(set_wins.output(""), clean("0=0 1400=1 2410=0"));
    // The same, while a faster second output is in use.
    let faster = "(DELAY (ABSOLUTE (IOPATH RN QN (90) (80)) (IOPATH SN QN (70) (60))))";
    let both = Bench::new("SET_WINS", "CK D RN SN", &format!("{sdf} {faster}"));
    let verilog = both.sandbox.read("top.v").replace(".Q(q)", ".Q(q), .QN(qn)");
    both.sandbox.write("top.v", verilog);
    both.on(
        "ck,d,rn,sn 0,0,0,0,1 1000,,,,0 2000,,,,1 3000,,,,0 4000,,,1, 4500,,,,1 5000,,,0, 6000,,,,",
    );
    assert_eq!(both.output(""), clean("0=0 1400=1 2410=0 3400=1 5110=0"));
    // Both are asserted together, and then released 20 ps apart.
    for bench in [&set_wins, &both] {
        bench.on("ck,d,rn,sn 0,0,0,1,1 1000,,,0,0 2000,,,,1 2020,,,1, 3000,,,,");
        assert_eq!(bench.output(""), clean("0=0 1400=1 2410=0"));
    }
}

#[test]
fn a_c_element_is_one_however_the_library_describes_it() {
    for cell in ["C_TABLE", "C_RESET", "C_LATCH", "C_SET_RESET", "C_MAJORITY"] {
        let (pins, reset) = if cell == "C_RESET" { ("A B RN", ",1") } else { ("A B", "") };
        let bench = Bench::new(cell, pins, "");
        let table = |rows: &str| {
            let rows = rows.split(' ').map(|row| format!(" {row}{reset}"));
            pins.to_lowercase().replace(' ', ",") + &rows.collect::<String>()
        };
        bench.on(&table("0,0,0 500,1,0 1000,1,1 2000,1,0 3000,0,0 4000,0,1 5000,1,1 6000,1,1"));
        assert_eq!(bench.output("--seed 2"), clean("0=0 1150=1 3100=0 5100=1"), "{cell}");
        // A short pulse is swallowed, and one of nearly the delay makes it metastable.
        bench.on(&table("0,0,1 1000,1,1 1050,0,1 2000,0,1"));
        assert_eq!(bench.output(""), clean("0=0"), "{cell}");
        assert_eq!(bench.on(&table("0,0,1 1000,1,1 1095,0,1 2000,0,1")).output("").1, 1, "{cell}");
    }
}

#[test]
fn other_state_tables_without_a_clock_edge_have_no_false_upsets() {
    let asymmetric = Bench::new("C_ASYMMETRIC", "A B", "");
    asymmetric.on("a,b 0,0,1 1000,1, 2000,,0 3000,0, 4000,1, 5000,,1 6000,,");
    assert_eq!(asymmetric.output(""), clean("0=0 1100=1 3100=0 5150=1"));
    let latch = Bench::new("LATCH_TABLE", "A B RN", "");
    latch.on("a,b,rn 0,0,1,0 1000,,,1 2000,1,, 3000,0,, 4000,,0, 5000,,1,0 6000,,,1 7000,,,");
    assert_eq!(latch.output(""), clean("0=0 2100=1 5150=0"));
}

#[test]
fn a_glitch_of_no_width_upsets_nothing() {
    let cells = [
        "y = celem(g, 1, TIMED); check never(y)",
        "y = srlatch(g, 0, TIMED); check never(y)",
        "y = dff(clk, g, TIMED); check never(y)",
        "y = dff(clk after 997ps, g, TIMED, setup = 20ps, hold = 5ps); check never(y)",
        "y = latch(!clk, g, TIMED); check never(y)",
        "y = dff(g, clk, TIMED)",
        "y = dff(clk after 2ps, 1, reset = g, TIMED)",
        "(y, z) = mutex(clk, g, delay = 10ps); check never(z)",
        // The gap comes 2 ps before the pulse has lasted long enough.
        "y = celem((clk after 992ps) & !g, 1, TIMED)",
    ];
    let upsets = |width: &str, cell: &str| {
        let glitch = format!("clk = clock(period = 1ns); g = clk & !buf(clk, delay = {width})");
        upsets_of(&format!(
            "{glitch}; {}; run 10ns",
            cell.replace("TIMED", "delay = 10ps, init = 0")
        ))
    };
    for cell in cells {
        assert_eq!(upsets("0ps", cell), 0, "{cell}");
    }
    assert!(upsets("1ps", "y = dff(clk, g, TIMED)") > 0);
}

#[test]
fn noise_brings_an_edge_just_outside_a_window_into_it_as_often_as_it_should() {
    // The window ends 2.8 ps from the edge, so noise of half a tick brings 3 ps inside 30% of the time.
    for lag in ["3ps", "997ps"] {
        let upsets = upsets_of(&format!(
            "clk = clock(period = 1ns); d = dff(clk, !d, init = 0) after {lag}; run 1us
            q = dff(clk, d, delay = 40ps, window = 5.6ps, mismatch = 0ps, init = 0)"
        ));
        assert!(upsets.abs_diff(900) < 100, "{upsets} of 3,000, where four deviations are 100");
    }
}

#[test]
fn the_default_window_is_cut_to_the_delay_that_matters() {
    let shift = "defaults init = 0; clk = clock(period = 1ns); run 20ns
        a = dff(clk, !a, rise = 3ps, fall = 20ps); b = dff(clk, a, rise = 3ps, fall = 20ps)";
    assert_eq!(upsets_of(shift), 0);
    // With W = 6 ps, a pulse of 1 ps is short of the balance point, whatever the fall takes.
    let pulse = "a = clock(period = 1ns); p = a & !buf(a, delay = 1ps); run 20ns
        y = celem(p, 1, rise = 6ps, fall = 20ps, init = 0); check never(y, on = a)";
    assert!(upsets_of(pulse) > 0);
}
