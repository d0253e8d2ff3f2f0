//! What `why` gives as the cause of a capture.

use serde_json::json;

use super::Bench;

#[test]
fn an_enable_that_is_off_is_why_an_unknown_state_stays() {
    let mut bench = Bench::clocked("ENABLE", "CK D E", "(SETUPHOLD D (posedge CK) (30) (10))");
    bench.design = bench.design.replace("--init zero", "--init x");
    bench.on("ck,d,e 0,0,0,0 500,,1, 1000,1,, 1500,0,, 2000,1,, 3000,,,");
    bench.why("2500ps").prints("`q` is X");
    assert_eq!(bench.sandbox.json("why.json")["holds"][1]["net"], "e");
}

#[test]
fn a_change_before_the_edge_but_after_the_window_came_too_late() {
    for (cell, edge, clock) in [("DFF", "posedge", [0, 1]), ("LATCH", "negedge", [1, 0])] {
        let delays = "(DELAY (ABSOLUTE (IOPATH CK Q (400)) (IOPATH D Q (400))))";
        let delays =
            if cell == "DFF" { delays.replace("(IOPATH D Q (400))", "") } else { delays.into() };
        let sdf = format!("{delays} (TIMINGCHECK (SETUPHOLD D ({edge} CK) (250) (-200)))");
        let bench = Bench::new(cell, "CK D", &sdf);
        bench.on(&format!("ck,d 0,{},0 300,,1 900,,0 1000,{}, 3000,,", clock[0], clock[1]));
        assert!(bench.violations().is_empty());
        bench.why("2500ps").prints("`q` is 1").prints("the change of D at 900ps came too late");
        let report = bench.sandbox.json("why.json");
        let links = ["holds", "changes"].map(|chain| &report[chain][0]["cause"]["missed"]);
        assert!(links.contains(&&json!({ "pin": "d", "time_ps": 900 })), "{report}");
    }
}

#[test]
fn an_x_is_traced_to_the_clock_if_the_data_was_clean() {
    for cell in ["DFF", "LATCH"] {
        let bench = Bench::clocked(cell, "CK D", "(WIDTH (posedge CK) (10))");
        bench.on("ck,d 0,0,0 500,,1 1000,x, 2000,,").why("1500ps").prints("`q` is X");
        assert_eq!(bench.sandbox.json("why.json")["changes"][1]["net"], "ck", "{cell}");
    }
}

#[test]
fn the_first_capture_after_a_reset_names_its_edge_and_the_release() {
    let bench = Bench::clocked("RESET_WINS", "CK D RN SN", "(WIDTH (posedge CK) (10))");
    bench.on("ck,d,rn,sn 0,0,1,0,1 1000,1,,, 1500,0,,, 1700,,,1, 2000,1,,, 3000,,,,");
    bench.why("2500ps").prints("captured at 2ns, the first edge after the release of RN");
    assert_eq!(bench.sandbox.json("why.json")["changes"][0]["cause"]["captured_ps"], 2000);
}

#[test]
fn a_reset_from_time_zero_is_the_cause_of_the_first_value() {
    let sdf = "(DELAY (ABSOLUTE (IOPATH CK Q (200)) (IOPATH RN Q (100))))";
    let mut bench = Bench::new("RESET_WINS", "CK D RN SN", sdf);
    bench.design = bench.design.replace("--init zero", "--init x");
    bench.on("ck,d,rn,sn 0,0,1,0,1 1000,,,,").why("500ps").prints("`q` is 0");
    let chain = &bench.sandbox.json("why.json")["changes"];
    assert_eq!(chain.as_array().unwrap().last().unwrap()["net"], "rn", "{chain}");
}
