//! Short versions of the campaigns for claim 7 in docs/claims.md.

use super::{Row, Sandbox, rows};

const FLAGSHIP: &str = "fatal_darts_n5 --set good_pulses=3";

#[track_caller]
fn campaign(arguments: &str, code: i32) -> Vec<Row> {
    let sandbox = Sandbox::new();
    sandbox.netsim(&format!("campaign {arguments} --out out")).exits(code);
    rows(&sandbox, "out")
}

#[test]
fn plain_darts_tolerates_f_faulty_nodes() {
    campaign("darts_n5 --until 100ns --sweep byzantine=silent,noise,split --runs 4", 0);
}

#[test]
fn plain_darts_can_keep_ticking_with_its_counters_wrong() {
    let rows =
        campaign("darts_n5 --set start=random --set byzantine=none --until 600ns --runs 10", 1);
    assert!(rows.iter().all(|row| row["check.counters.passed"] == "false"));
    assert!(rows.iter().any(|row| row["check.ticking.passed"] == "true"));
}

#[test]
fn the_coupled_system_puts_wrong_counters_right() {
    let rows = campaign(&format!("{FLAGSHIP} --sweep byzantine=none,split,aim_marks --runs 2"), 0);
    assert!(rows.iter().any(|row| row["check.darts.counters.settled_ps"] != "0"));
}

#[test]
fn the_pulses_move_no_tick_in_normal_operation() {
    let normal = format!("{FLAGSHIP} --set start=clean");
    campaign(&format!("{normal} --sweep byzantine=none,split,aim_marks --runs 1"), 0);
    let ticks = |options: &str| {
        let run =
            format!("{normal} --set byzantine=none --until 4us --probe clk --vcd - {options}");
        Sandbox::new().netsim(&run)
    };
    let coupled = ticks("").exits(0).stdout;
    assert!(coupled.lines().count() > 2000);
    // With no pulse there is no mark, so the checks that wait for marks fail.
    let free_running = ticks("--inject 'at 0ps force pulse into darts = 0'").exits(1).stdout;
    assert!(coupled == free_running);
}
