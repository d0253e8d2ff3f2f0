//! Each net or pair has its own violations, and one that lasts counts once.

use super::bench;

/// `fast` makes a check look at its nets again and again.
#[track_caller]
fn assert_count(check: &str, count: u64) {
    let nets = "fast = clock(period = 20ps); dead = wave(at = [5000]); idle = wave(at = [6000])
        a = wave(at = [100]); b = wave(at = [200]); twice = wave(at = [100, 300, 500, 700])";
    bench(&format!("{nets}\ncheck {check}\nrun 1ns")).verdict().has("violations", count);
}

#[test]
fn latency_counts_each_request_that_has_no_answer() {
    assert_count("latency([a, b, fast], [dead, dead, fast], within = 0ps..20ps)", 2);
    assert_count("latency([a, a, fast], [dead, idle, fast], within = 0ps..20ps)", 2);
    assert_count("latency([a, twice, fast], [dead, dead, fast], within = 0ps..20ps)", 3);
    assert_count("latency([a, a, fast], [b, dead, fast], within = 0ps..20ps) settle 300ps", 1);
}

#[test]
fn period_counts_each_stall() {
    assert_count("period([dead, idle, fast], within = 10ps..150ps)", 2);
    assert_count("period([dead, twice, fast], within = 10ps..150ps)", 3);
    // The 49 short periods of `fast` come between the looks at the stall.
    assert_count("period([dead, fast], within = 30ps..150ps)", 50);
}

#[test]
fn a_level_check_counts_each_net() {
    assert_count("never([a, b, dead])", 2);
    assert_count("never([a, twice])", 3);
    assert_count("never([a, twice]) from 300ps", 2);
    assert_count("never([a, twice]) settle 400ps", 2);
    assert_count("never([a, twice], on = b)", 2);
    assert_count("exclusive([a, b, twice, fast]) from 150ps", 1);
}

#[test]
fn lead_counts_each_net_that_falls_behind() {
    assert_count("lead([fast, dead], max = 3)", 1);
    assert_count("lead([fast, dead, twice], max = 3)", 2);
    assert_count("lead([fast, dead, idle], max = 3, align = a)", 2);
}

#[test]
fn edges_counts_each_interval() {
    assert_count("edges(fast, between = twice, within = 0..=3)", 2);
    assert_count("edges([fast, !fast], between = twice, within = 0..=3)", 4);
}

#[test]
fn cells_that_go_metastable_together_count_apart() {
    let design = "clk = wave(at = [100]); d = wave(at = [99]); run 1ns
        defaults delay = 50ps, window = 40ps, tau = 10ps, init = 0
        p = dff(clk, d); q = dff(clk, d); check no_upsets(p, q)";
    bench(design).verdict().has("violations", 2);
}
