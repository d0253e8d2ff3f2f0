//! Plain DARTS tolerates f faulty nodes, but neither f + 1 nor an arbitrary state.

use super::{demo, failures, passes, report};

#[test]
fn each_check_can_fail() {
    demo(
        "darts_n5 --until 200ns",
        &[
            ("--set byzantine=none --inject 'at 50ns force clk[2] = 0'", &["precision", "ticking"]),
            // Two ticks too many, on one link.
            (
                "--set byzantine=none --inject 'every 10ns flip node[0].counter[1].remote_pipe'",
                &["counters"],
            ),
        ],
    );
}

#[test]
fn it_tolerates_f_faulty_nodes() {
    for byzantine in ["none", "silent", "noise", "split"] {
        for extremes in [false, true] {
            let options = format!("--set byzantine={byzantine} --set extremes={extremes}");
            passes(&format!("darts_n5 --until 200ns {options}"), 2);
        }
    }
    passes("darts_n5 --until 100ns --set n=8 --set f=2", 1);
    passes("darts_n5 --until 100ns --set n=2 --set f=0", 1);
}

#[test]
fn one_more_halts_it_or_tears_it_apart() {
    for (byzantine, broken) in [("silent", "ticking"), ("split", "precision")] {
        for seed in 1..=3 {
            let options = format!("--set faulty=2 --set byzantine={byzantine} --seed {seed}");
            let failed = failures(&report(&format!("darts_n5 --until 200ns {options}")));
            assert!(failed.contains(broken), "{options}: {failed:?}");
        }
    }
}

#[test]
fn its_counters_stay_wrong_after_a_random_start() {
    for seed in 1..=5 {
        let arguments = format!("darts_n5 --set start=random --set byzantine=none --seed {seed}");
        assert!(failures(&report(&arguments)).contains("counters"), "{arguments}");
    }
}

#[test]
fn too_few_nodes_are_refused() {
    super::Sandbox::new().netsim("darts_n5 --set n=4").exits(2).complains("3f + 2 nodes");
}
