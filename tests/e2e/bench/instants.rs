//! What happens within one tick.

use super::bench;

#[test]
fn data_that_changes_with_the_clock_is_missed_however_long_the_clock_path() {
    // The second is longer than the delta steps that an instant is first given.
    for buffers in [15, 1500] {
        let design = bench(&format!(
            "a = wave(at = [100]); net path[{buffers} + 1]; path[0] = a
            for i in 0..{buffers} {{ path[i + 1] = buf(path[i]) }}
            q = dff(path[{buffers}], !a, init = 0); run 1ns"
        ));
        assert_eq!(design.wave("q"), "0@0 1@100", "{buffers} buffers");
    }
}

#[test]
fn a_delay_that_rounds_to_zero_gets_a_warning() {
    let cases = [
        ("buf(a, delay = 400fs)", "a delay of `y` is below half a tick"),
        ("buf(a after 400fs)", "the delay of a wire into `y` is below half a tick"),
    ];
    for (cell, warning) in cases {
        let design = bench(&format!("a = wave(at = [100]); y = {cell}; run 1ns"));
        design.sandbox.netsim("bench.net").exits(0).complains(warning);
        assert!(!design.sandbox.netsim("bench.net --resolution 100fs").stderr.contains("half"));
    }
}
