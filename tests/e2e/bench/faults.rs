//! Faults at stated times.

use super::{Bench, bench, bench_with};

/// `a` is high from 100 to 200 and from 300 to 400, and two gates read it.
fn fork(faults: &str) -> Bench {
    bench(&format!(
        "a = wave(at = [100, 200, 300, 400])
        near = buf(a, delay = 10ps); far = buf(a after 30ps, delay = 10ps)
        run 1ns; {faults}"
    ))
}

const UNHARMED: &str = "0@0 1@100 0@200 1@300 0@400";

#[test]
fn force_holds_a_net_until_it_is_released() {
    assert_eq!(fork("at 150ps force a = 0").wave("a"), "0@0 1@100 0@150");
    let released = fork("at 150ps force a = 0; at 350ps release a");
    assert_eq!(released.wave("a"), "0@0 1@100 0@150 1@350 0@400");
    assert_eq!(released.wave("far"), "0@0 1@140 0@190 1@390 0@440");
    assert_eq!(fork("at 50ps force a = 1 for 200ps").wave("a"), "0@0 1@50 0@250 1@300 0@400");
    assert_eq!(fork("at 50ps release a").wave("a"), UNHARMED);
}

#[test]
fn force_can_drive_x_and_z() {
    assert_eq!(fork("at 250ps force a = x").wave("a"), "0@0 1@100 0@200 x@250");
    let floating = fork("at 250ps force a = z");
    assert_eq!(floating.wave("a"), "0@0 1@100 0@200 z@250");
    assert_eq!(floating.wave("near"), "0@0 1@110 0@210 x@260");
}

#[test]
fn a_force_at_time_zero_makes_no_edge() {
    assert_eq!(fork("at 0ps force a = 1").wave("far"), "1@0");
    assert_eq!(fork("at 0ps force a = 1 for 250ps").wave("near"), "1@0 0@260 1@310 0@410");
}

#[test]
fn a_later_force_takes_the_place_of_an_earlier_one() {
    let twice = fork("at 50ps force a = 1 for 100ps; at 120ps force a = 0 for 230ps");
    assert_eq!(twice.wave("a"), "0@0 1@50 0@120 1@350 0@400");
}

#[test]
fn force_leaves_the_state_of_the_driver_alone() {
    let design = "q = dff(0, 0, init = 0); at 100ps force q = 1 for 100ps; run 1ns";
    assert_eq!(bench(design).wave("q"), "0@0 1@100 0@200");
}

#[test]
fn pulse_inverts_whatever_the_net_does() {
    let struck = fork("at 180ps pulse a for 50ps");
    assert_eq!(struck.wave("a"), "0@0 1@100 0@180 1@200 0@230 1@300 0@400");
    // A gate swallows a pulse that is shorter than its delay.
    assert_eq!(fork("at 500ps pulse a for 9ps").wave("near"), "0@0 1@110 0@210 1@310 0@410");
    let cut_short = fork("at 500ps pulse a for 300ps; at 600ps release a");
    assert_eq!(cut_short.wave("a"), format!("{UNHARMED} 1@500 0@600"));
}

#[test]
fn slow_delays_every_change_and_keeps_their_order() {
    assert_eq!(fork("at 0ps slow a by 250ps").wave("a"), "0@0 1@350 0@450 1@550 0@650");
    assert_eq!(fork("at 150ps slow a by 20ps for 100ps").wave("a"), "0@0 1@100 0@220 1@300 0@400");
    let released = fork("at 0ps slow a by 20ps; at 250ps release a");
    assert_eq!(released.wave("a"), "0@0 1@120 0@220 1@300 0@400");

    // The fall is put off until 350, so the rise at 300 must not come first and leave it low.
    let design = "a = wave(at = [100, 200, 300]); at 150ps slow a by 150ps for 100ps; run 1ns";
    let changes = bench(design).changes("a");
    assert!(changes.last().is_some_and(|(_, value)| *value == '1'), "{changes:?}");
    assert!(changes[2..].iter().all(|(time, _)| *time >= 350), "{changes:?}");
}

#[test]
fn into_strikes_only_the_wires_to_those_cells() {
    let stuck = fork("at 250ps force a into near = 1");
    assert_eq!(stuck.wave("near"), "0@0 1@110 0@210 1@260");
    assert_eq!(stuck.wave("far"), "0@0 1@140 0@240 1@340 0@440");
    assert_eq!(stuck.wave("a"), UNHARMED);

    let late = fork("at 0ps slow a into far by 5ps; at 500ps pulse a into near for 20ps");
    assert_eq!(late.wave("far"), "0@0 1@145 0@245 1@345 0@445");
    assert_eq!(late.wave("near"), "0@0 1@110 0@210 1@310 0@410 1@510 0@530");

    let mended = fork("at 0ps force a into near = 0; at 250ps release a into near");
    assert_eq!(mended.wave("near"), "0@0 1@310 0@410");
}

#[test]
fn into_an_instance_takes_every_wire_that_enters_it() {
    let design = bench_with(
        "module pair(in a, out same, out other) { same = buf(a); other = and(!a, 1) }",
        "a = wave(at = [100]); for i in 0..2 { node[i]: pair(a) }
        at 200ps force a into node[1] = 0; run 1ns",
    );
    assert_eq!(design.wave("node[0].same"), "0@0 1@100");
    assert_eq!(design.wave("node[1].same"), "0@0 1@100 0@200");
    assert_eq!(design.wave("node[1].other"), "1@0 0@100 1@200");
}

#[test]
fn inputs_clocks_and_shared_nets_can_be_struck() {
    let clock = bench("clk = clock(period = 200ps); at 150ps force clk = 0 for 200ps; run 550ps");
    assert_eq!(clock.wave("clk"), "0@0 1@100 0@150 1@350 0@400 1@500");
    let shared = "net y; e = wave(at = [100]); y = tristate(e, 1); y = tristate(!e, 0)
        at 200ps pulse y for 10ps; run 1ns";
    assert_eq!(bench(shared).wave("y"), "0@0 1@100 0@200 1@210");
    let input = bench("");
    input
        .sandbox
        .write("bench.net", "design(in a, out y) { y = !a; at 100ps force a = 1; run 1ns }");
    assert_eq!(input.wave("y"), "x@0 0@100");
}

/// Every kind of cell that stores a bit. Those named `kept` are left alone by their inputs.
fn storage(faults: &str) -> Bench {
    bench(&format!(
        "clk = wave(at = [500]); defaults delay = 20ps, init = 0
        flop = dff(clk, 0)
        kept_latch = latch(0, 0); kept_celem = celem(0, 1); kept_sr = srlatch(0, 0)
        led_latch = latch(1, 0); led_celem = celem(0, 0); led_sr = srlatch(0, 1)
        led_flop = dff(0, 0, reset = 1)
        run 1ns; {faults}"
    ))
}

#[test]
fn a_flipped_bit_stays_until_it_is_written_again() {
    let design = storage("at 100ps flip **");
    assert_eq!(design.wave("flop"), "0@0 1@100 0@520");
    for kept in ["kept_latch", "kept_celem", "kept_sr"] {
        assert_eq!(design.wave(kept), "0@0 1@100", "{kept}");
    }
    assert_eq!(storage("at 100ps flip flop; at 200ps flip flop").wave("flop"), "0@0 1@100 0@200");
}

#[test]
fn two_flips_in_one_instant_cancel() {
    for (time, flipped) in [("0ps", "1@0"), ("100ps", "0@0 1@100")] {
        let flips = |count| storage(&format!("at {time} flip **; ").repeat(count));
        let (twice, thrice) = (flips(2), flips(3));
        for cell in ["flop", "kept_latch", "kept_celem", "kept_sr", "led_latch", "led_celem"] {
            assert_eq!(twice.wave(cell), "0@0", "{cell} at {time}");
            assert!(thrice.wave(cell).starts_with(flipped), "{cell} at {time}");
        }
        let overlapping = storage(&format!("at {time} flip kept_*, kept_sr"));
        assert_eq!(overlapping.wave("kept_sr"), flipped, "one statement flips a cell once");
    }
}

#[test]
fn flips_that_cancel_make_no_edge() {
    let design = "q = dff(0, 0, init = 0); seen = dff(q, 1, init = 0); run 1ns";
    assert_eq!(bench(&format!("{design}; at 9ps flip q")).wave("seen"), "0@0 1@9");
    let twice = bench(&format!("{design}; at 9ps flip q; at 9ps flip q"));
    assert_eq!(twice.wave("seen"), "0@0");
    assert_eq!(twice.report()["transitions"], 0);
}

#[test]
fn a_flip_inverts_a_scramble_of_the_same_instant() {
    let design = "q = dff(0, 0); at 100ps scramble q; run 1ns";
    let (mut plain, mut flipped) = (bench(design), bench(&format!("{design}; at 100ps flip q")));
    for seed in 1..=6 {
        let seed = format!("--seed {seed}");
        let mut both = [plain.with(&seed).wave("q"), flipped.with(&seed).wave("q")];
        both.sort();
        assert_eq!(both, ["x@0 0@100", "x@0 1@100"], "{seed}");
    }
}

#[test]
fn a_cell_that_its_inputs_force_returns_after_its_delay() {
    let (midway, at_start) = (storage("at 100ps flip led_*"), storage("at 0ps flip led_*"));
    for led in ["led_latch", "led_celem", "led_sr", "led_flop"] {
        assert_eq!(midway.wave(led), "0@0 1@100 0@120", "{led}");
        assert_eq!(at_start.wave(led), "1@0 0@20", "{led}");
    }
    assert_eq!(midway.wave("flop"), "0@0");
}

#[test]
fn a_flip_does_not_undo_a_capture_that_is_on_its_way() {
    let design = "q = dff(wave(at = [100]), 1, delay = 20ps, init = 0); at 110ps flip q; run 1ns";
    assert_eq!(bench(design).wave("q"), "0@0 1@110");
}

#[test]
fn a_flip_does_not_make_an_unknown_bit_known() {
    assert_eq!(bench("q = dff(0, 0); at 100ps flip q; run 1ns").wave("q"), "x@0");
}

#[test]
fn inject_takes_the_same_statements() {
    let mut design = fork("at 150ps force a = 0");
    design.with("--inject 'at 350ps release a' --inject 'at 0.5ns pulse a for 50ps'");
    assert_eq!(design.wave("a"), "0@0 1@100 0@150 1@350 0@400 1@500 0@550");
    assert_eq!(storage("").with("--inject 'at 1ps flip flop'").wave("flop"), "0@0 1@1 0@520");
}

#[test]
fn a_fault_that_can_strike_nothing_is_refused() {
    fork("at 1ps flip near").is_refused("matches no flip-flop");
    fork("at 1ps force neer = 0").is_refused("neer");
    fork("at 1ps force near into far = 0").is_refused("no wire leads");
    fork("every 0.1ps pulse a for 1ps").is_refused("more than once a tick");
    fork("").with("--inject 'at 1ps melt a'").is_refused("melt");
}
