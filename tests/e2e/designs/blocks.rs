//! The building blocks of `std/`, and the Muller ring.

use super::{check, demo, passes};

#[test]
fn c_gates() {
    demo(
        "std/celem",
        &[
            ("--inject 'at 0ps force b into primitive = 0'", &["primitive.follows"]),
            ("--inject 'every 10ns flip primitive'", &["primitive.holds"]),
            ("--inject 'at 0ps force from_gates.hold_a_n = 1'", &["from_gates.agrees"]),
            ("--inject 'at 0ps force b into asymmetric = 1'", &["asymmetric.agrees"]),
            ("--inject 'at 100ns force done[4] into all_done = 1'", &["tree.waits"]),
            ("--inject 'at 100ns force done[4] = 1'", &["tree.keeps_moving"]),
        ],
    );
}

#[test]
fn comparators() {
    demo(
        "std/comparator",
        &[
            ("--inject 'at 0ps force a[0] into ge = 0'", &["at_least"]),
            ("--inject 'at 0ps force b[3] into eq = 1'", &["equal"]),
        ],
    );
    passes("std/comparator --set width=1", 1);
    passes("std/comparator --set width=5", 1);
}

#[test]
fn counters() {
    let periods = ["sync.period[0]", "sync.period[1]", "sync.period[2]", "sync.period[3]"];
    demo(
        "std/counter",
        &[
            ("--inject 'at 20ns force clk into count = 0 for 1ns'", &periods),
            ("--inject 'at 0ps force carry = 0'", &["sync.carry"]),
            ("--inject 'at 10ns flip ripple.q[2]'", &["ripple.agrees"]),
            ("--inject 'at 10ns flip gray.binary[2]'", &["gray.agrees", "gray.one_bit_a_step"]),
        ],
    );
    passes("std/counter --set width=2", 1);
    passes("std/counter --set width=8", 1);
}

#[test]
fn flip_flops() {
    demo(
        "std/flipflop",
        &[
            // The master is then always open.
            ("--inject 'at 0ps force clk into from_latches.master = 0'", &["master_slave"]),
            ("--inject 'at 0ps force b into held = 1'", &["register"]),
            ("--inject 'at 100ns flip half_rate'", &["toggle"]),
            ("--inject 'at 0ps force b into jk = 0'", &["jk"]),
        ],
    );
}

#[test]
fn elastic_pipeline() {
    demo(
        "std/pipeline",
        &[
            // The sender no longer waits for room.
            ("--inject 'every 5ns pulse ack into req for 400ps'", &["nothing_lost"]),
            ("--inject 'at 100ns force pipe.stage[2] = 0'", &["keeps_moving"]),
        ],
    );
    passes("std/pipeline --set stages=1", 2);
}

#[test]
fn synchronizer() {
    demo(
        "std/sync",
        &[("--tau 500ps", &["resolved"]), ("--inject 'at 0ps slow q by 100ps'", &["latency"])],
    );
    passes("std/sync --set stages=3", 1);
}

#[test]
fn muller_ring() {
    demo("muller_ring --until 20ns", &[("--inject 'at 0ps slow c[7] by 100ps'", &["period"])]);
}

#[test]
fn the_scarcer_of_tokens_and_free_places_sets_the_period_of_a_ring() {
    // 2 · 24 · 20 ps / min(2 · tokens, 24 − 2 · tokens)
    for (tokens, period) in [(1, 480), (3, 160), (6, 80), (9, 160), (11, 480)] {
        let ring = format!("muller_ring --set stages=24 --set tokens={tokens} --until 20ns");
        let reports = passes(&ring, 1);
        let measured = &check(&reports[0], "period")["measured"];
        assert!(measured["min"] == period && measured["max"] == period, "{tokens}: {measured}");
    }
    for (stages, tokens) in [(3, 1), (25, 4), (25, 10), (100, 33)] {
        passes(&format!("muller_ring --set stages={stages} --set tokens={tokens} --until 50ns"), 1);
    }
}
