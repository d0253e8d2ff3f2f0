//! The clock crossings and arbiters, sound and broken.

use super::{check, demo, failures, passes, report};

#[test]
fn synchronizer() {
    demo("synchronizer --until 20us", &[("--set tau=1ns", &["resolved"])]);
    passes("synchronizer --until 20us --set stages=3 --set between=200ps", 1);
}

#[test]
fn a_synchronizer_is_upset_at_the_rate_of_the_formula() {
    // 20 ps · 1 GHz · 10^8 / s · 1 ms is 2,000 upsets, give or take 45.
    let upsets = passes("synchronizer --until 1ms", 1)[0]["upsets"].as_u64().unwrap();
    assert!(upsets.abs_diff(2000) < 5 * 45, "{upsets}");
}

#[test]
fn reset_synchronizer() {
    demo(
        "reset_synchronizer",
        &[
            ("--inject 'at 0ps force button into sync.stage[1] = 0'", &["asserts_at_once"]),
            ("--inject 'at 0ps force sync.stage[0] = 0'", &["releases_in_time"]),
            ("--set stages=1", &["resolved"]),
            ("--set stages=1 --tau 500ps", &["user_is_safe"]),
        ],
    );
}

#[test]
fn handshake() {
    demo(
        "handshake --until 3us",
        &[
            ("--inject 'at 0ps slow word[0] by 2.5ns'", &["data"]),
            ("--inject 'at 1us force ack = 0'", &["rate"]),
            ("--inject 'every 20ps pulse word[0] for 50ps'", &["words_are_safe"]),
        ],
    );
    passes("handshake --until 3us --set receive_period=310ps", 1);
    passes("handshake --until 3us --set receive_period=7ns", 1);
}

#[test]
fn async_fifo() {
    demo(
        "async_fifo --until 2us",
        &[
            ("--inject 'at 0ps force full = 0'", &["data_in_order", "fills"]),
            ("--inject 'at 0ps force empty = 0'", &["data_in_order", "drains"]),
            ("--inject 'every 100ps pulse next[0] into fifo for 50ps'", &["words_are_safe"]),
        ],
    );
    passes("async_fifo --set address_bits=1", 1);
    passes("async_fifo --until 2us --set read_period=800ps", 1);
}

#[test]
fn arbiter() {
    demo(
        "arbiter --until 3us",
        &[
            ("--inject 'at 0ps force tree.cell.grant = 1'", &["one_at_a_time"]),
            ("--inject 'at 1us force tree.high.cell.won[1] = 0'", &["no_one_starves"]),
        ],
    );
    // Clients that ask again at once contend all the time.
    let busy = passes("arbiter --until 2us --set clients=7 --set idle=20ps", 2);
    assert!(busy[0]["transitions"].as_u64().unwrap() > 10_000);
}

#[test]
fn micropipeline() {
    demo(
        "micropipeline",
        &[
            ("--inject 'at 0ps slow word[2] by 500ps'", &["data_in_order", "latches_are_safe"]),
            ("--inject 'at 1us force ack[2] = 0'", &["keeps_moving"]),
        ],
    );
}

#[test]
fn pausible_clock() {
    demo(
        "pausible_clock --until 5us",
        &[
            ("--inject 'at 0ps slow word[0] by 1ns'", &["data_in_order"]),
            // The request then arrives after the mutex has let the clock go.
            (
                "--inject 'at 0ps slow port.admitted into port.ack by 300ps'",
                &["no_flipflop_is_upset"],
            ),
            ("--inject 'at 1us force pause = 1 for 2ns'", &["clock"]),
            ("--inject 'at 1us force pause = 0'", &["keeps_moving"]),
        ],
    );
}

#[test]
fn the_sound_crossings_pass_in_spite_of_upsets() {
    for design in ["reset_synchronizer", "handshake", "async_fifo", "arbiter", "pausible_clock"] {
        assert!(passes(design, 1)[0]["upsets"].as_u64().unwrap() > 0, "{design}");
    }
}

#[test]
fn the_broken_designs_fail_only_by_metastability() {
    for (design, broken, net) in [
        ("fanout", "one_state", "illegal"),
        ("no_slack", "resolved", "q"),
        ("binary_crossing", "counts_up", "jumped"),
    ] {
        let design = format!("broken/{design} --until 3us");
        passes(&format!("{design} --meta off"), 5);
        for seed in 1..=5 {
            let report = report(&format!("{design} --seed {seed}"));
            assert_eq!(failures(&report), [broken.to_owned()].into(), "{design}, seed {seed}");
            assert_eq!(check(&report, broken)["failure"]["net"], net);
        }
    }
}

#[test]
fn two_of_them_fail_by_disagreement_and_need_no_m() {
    for design in ["fanout", "binary_crossing"] {
        assert_eq!(report(&format!("broken/{design} --until 3us --meta late"))["passed"], false);
    }
}

#[test]
fn more_slack_cures_the_third() {
    passes("broken/no_slack --set slack=250ps", 2);
}
