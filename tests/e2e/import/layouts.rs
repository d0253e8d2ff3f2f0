//! Two post-layout blocks of the Caravel chip, with their SDF.

use serde_json::json;

use super::{Waves, shared, waves_below};
use crate::support::Sandbox;

/// Runs a block on a table, and gives the nets of its top and the count of upsets.
fn run(block: &str, table: &str) -> (Waves, u64) {
    let sandbox = Sandbox::new();
    let [netlist, sdf] = ["v", "tt.sdf"].map(|end| shared(&format!("data/sky130/{block}.{end}")));
    let design =
        format!("{netlist} --lib {} --sdf {sdf}", shared("data/sky130/sky130hd_tt.lib.gz"));
    // With a τ given, each window spans the limits that the SDF states.
    let options = "--tau 10ps --stimulus in.csv --probe ** --vcd out.vcd --json r.json";
    sandbox.write("in.csv", table).netsim(&format!("{design} {options}")).exits(0);
    let report = sandbox.json("r.json");
    assert_eq!(report["sdf"][0]["unapplied"], json!([]));
    assert!(report["sdf"][0]["applied"].as_u64().unwrap() > 1800);
    (waves_below(&sandbox, "out.vcd", &format!("{block}.")), report["upsets"].as_u64().unwrap())
}

/// When a net changes to `value`.
fn times(history: &str, value: &str) -> Vec<u64> {
    let changes = history.split(' ').filter_map(|change| change.split_once('='));
    changes.filter(|(_, to)| *to == value).map(|(time, _)| time.parse().unwrap()).collect()
}

/// The mean of the last four periods before `end`.
fn period(edges: &[u64], end: u64) -> u64 {
    let before = edges.partition_point(|time| *time < end);
    (edges[before - 1] - edges[before - 5]) / 4
}

/// Both PLL phases at 10 ns, a slow external clock, and the reset released at `release`.
fn clocking(release: u64, divisors: &[(u64, u64)]) -> (Waves, u64) {
    let mut rows = vec![(release, ",,,1,1,,,,".to_owned())];
    for quarter in 0..400 * divisors.len() as u64 {
        let [pll, late, slow] = [quarter / 2 % 2, (quarter + 3) / 2 % 2, quarter / 10 % 2];
        let (sel, sel2) = divisors[quarter as usize / 400];
        let reset = if quarter == 0 { "0,0" } else { "," };
        rows.push((2500 * quarter, format!("{pll},{late},{slow},{reset},0,0,{sel},{sel2}")));
    }
    rows.sort();
    let rows = rows.into_iter().map(|(time, values)| format!("{time},{values}\n"));
    let header = "time_ps,pll_clk,pll_clk90,ext_clk,resetb,porb,ext_clk_sel,ext_reset,sel,sel2\n";
    run("caravel_clocking", &(header.to_owned() + &rows.collect::<String>()))
}

#[test]
#[ignore = "needs ../shared"]
fn caravel_clocking_divides_as_sel_says() {
    let divisors = [(2, 7), (3, 6), (4, 5), (5, 4), (6, 3), (7, 2), (0, 0)];
    let (waves, _) = clocking(101_000, &divisors);
    for (step, (sel, sel2)) in (1..).zip(divisors) {
        for (clock, divisor) in [("core_clk", sel), ("user_clk", sel2)] {
            let period = period(&times(&waves[clock], "1"), step * 1_000_000);
            assert_eq!(period, 10_000 * divisor.max(1), "{clock} divided by {divisor}");
        }
    }
}

#[test]
#[ignore = "needs ../shared"]
fn a_reset_released_in_a_recovery_window_upsets_a_flip_flop_which_resolves() {
    // The flip-flop behind `use_pll_first` has a 1 at its data while it is held in reset.
    let (calm, upsets) = clocking(101_000, &[(2, 2)]);
    assert_eq!(upsets, 0);
    let released = *times(&calm["net27"], "1").last().unwrap();
    let edges = times(&calm["clknet_1_1__leaf_pll_clk"], "1");
    let edge = edges.into_iter().find(|edge| *edge > released).unwrap();
    // By the SDF its window runs from about 200 ps to about 360 ps after the edge.
    for (after_edge, is_inside) in [(150, false), (280, true), (420, false)] {
        let (waves, upsets) = clocking(101_000 + edge + after_edge - released, &[(2, 2)]);
        let doubts = times(&waves["use_pll_first"], "x");
        assert_eq!(doubts.iter().any(|time| *time > edge), is_inside, "{after_edge}");
        assert!(upsets > 0 || !is_inside);
        for (net, history) in &waves {
            assert!(times(history, "x").iter().all(|time| *time < 500_000), "{net}");
            assert!(!history.rsplit('=').next().unwrap().contains('x'), "{net} ends as X");
        }
        assert_eq!(period(&times(&waves["core_clk"], "1"), 1_000_000), 20_000);
    }
}

#[test]
#[ignore = "needs ../shared"]
fn the_period_of_digital_plls_ring_follows_its_trim() {
    let mut table =
        "time_ns,resetb,enable,dco,osc,div,ext_trim\n0,0,1,1,0,8,0\n50,1,,,,,\n".to_owned();
    for stages in 1..=27 {
        table += &format!("{},,,,,,{:#x}\n", 200 * stages, (1u32 << stages.min(26)) - 1);
    }
    let (waves, _) = run("digital_pll", &table);
    let clock = waves["clockp"].split(' ').filter_map(|change| change.split_once('='));
    let clock: Vec<(&str, bool)> = clock.map(|(time, bits)| (time, bits.ends_with('1'))).collect();
    let rises = clock.windows(2).filter(|two| two[1].1 && !two[0].1);
    let edges: Vec<u64> = rises.map(|two| two[1].0.parse().unwrap()).collect();
    assert!(!waves["clockp"].contains('x'));
    let periods: Vec<u64> = (1..=27).map(|step| period(&edges, 200_000 * step)).collect();
    println!("periods in ps: {periods:?}");
    assert!(periods.windows(2).all(|two| two[0] < two[1]), "{periods:?}");
    // Its authors found 214 MHz with no trim and 90 MHz with all, in SPICE.
    for (period, spice) in [(periods[0], 4673.0), (periods[26], 11_111.0)] {
        assert!((period as f64 / spice - 1.0).abs() < 0.25, "{periods:?}");
    }
}
