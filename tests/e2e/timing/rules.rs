//! Which edges violate which limits. The expected lists follow clause 15 of IEEE 1364.

use super::Bench;

const NONE: [&str; 0] = [];

/// The violations if `d` rises `offset` ps after the clock does at 1 ns.
fn with_data_at(bench: &Bench, offset: i64) -> Vec<String> {
    let mut rows = [(1000, "1,"), (1000 + offset, ",1")];
    rows.sort();
    let [first, second] = rows.map(|(time, values)| format!("{time},{values}"));
    bench.on(&format!("ck,d 0,0,0 {first} {second} 2000,,")).violations()
}

#[test]
fn the_ends_of_a_window_are_no_violation_and_a_tie_violates_hold() {
    let bench =
        Bench::clocked("DFF", "CK D", "(SETUP D (posedge CK) (100)) (HOLD D (posedge CK) (20))");
    assert_eq!(with_data_at(&bench, -100), NONE);
    assert_eq!(with_data_at(&bench, -99), ["1000,setup,D,99,100"]);
    assert_eq!(with_data_at(&bench, 0), ["1000,hold,D,0,20"]);
    assert_eq!(with_data_at(&bench, 19), ["1019,hold,D,19,20"]);
    assert_eq!(with_data_at(&bench, 20), NONE);
}

#[test]
fn a_negative_limit_shortens_its_partner() {
    let early =
        Bench::clocked("DFF", "CK D", "(SETUP D (posedge CK) (250)) (HOLD D (posedge CK) (-200))");
    assert_eq!(with_data_at(&early, -201), ["1000,setup,D,201,250"]);
    let late = Bench::clocked("DFF", "CK D", "(SETUPHOLD D (posedge CK) (-30) (50))");
    assert_eq!(with_data_at(&late, 31), ["1031,hold,D,31,50"]);
    for (bench, offset) in [(&early, -250), (&early, -200), (&early, 0), (&late, 0), (&late, 30)] {
        assert_eq!(with_data_at(bench, offset), NONE, "{offset}");
    }
    // Later changes do not hide the one in the window.
    let table = "ck,d 0,0,0 770,,1 850,,0 880,,1 910,,0 940,,1 1000,1, 2000,,";
    assert_eq!(early.on(table).violations(), ["1000,setup,D,230,250"]);
}

#[test]
fn limits_that_leave_no_window_get_a_warning() {
    let bench = Bench::clocked("DFF", "CK D", "(SETUPHOLD D (posedge CK) (30) (-40))");
    bench.on("ck,d 0,0,0 1000,,").netsim("").exits(0).complains("cannot be violated");
}

#[test]
fn each_direction_has_its_own_limit_and_a_later_entry_wins() {
    let table = "ck,d 0,0,0 920,,1 960,,0 1000,1, 2000,,";
    let with = |checks: &str| Bench::clocked("DFF", "CK D", checks).on(table).violations();
    let (both, rising) = ("(SETUP D (posedge CK) (30))", "(SETUP (posedge D) (posedge CK) (100))");
    assert_eq!(with("(SETUP D (posedge CK) (100))"), ["1000,setup,D,40,100"]);
    assert_eq!(with(&format!("{both} {rising}")), ["1000,setup,D,80,100"]);
    assert_eq!(with(&format!("{rising} {both}")), NONE);
}

#[test]
fn edges_are_those_at_the_pins_whatever_the_cell_inverts() {
    let checks = "(SETUP (negedge D) (negedge CK) (100)) (WIDTH (negedge CK) (300))";
    let table = "ck,d 0,1,0 950,,1 1000,0, 1200,1, 1300,, 1950,,0 2000,0, 3000,,";
    for cell in ["NEGATIVE", "LATCH"] {
        let violations = Bench::clocked(cell, "CK D", checks).on(table).violations();
        assert_eq!(violations, ["1200,width,CK,200,300", "2000,setup,D,50,100"], "{cell}");
    }
}

#[test]
fn widths_and_periods_are_violated_though_the_state_stays() {
    let bench = Bench::clocked("DFF", "CK D", "(WIDTH CK (300)) (PERIOD (posedge CK) (700))");
    bench.on("ck,d 0,0,0 1000,1, 1300,0, 1700,1, 1750,0, 2040,1, 3000,,");
    let expected = ["1750,width,CK,50,300", "2040,width,CK,290,300", "2040,period,CK,340,700"];
    assert_eq!(bench.violations(), expected);
    assert_eq!(bench.output(""), ("0=0".to_owned(), 0));
}

#[test]
fn a_release_is_checked_against_the_clock_and_against_the_other_release() {
    let checks = "(RECREM (posedge RN) (posedge CK) (40) (60)) (WIDTH (negedge RN) (200))
        (SETUP (posedge SN) (posedge RN) (70))";
    let table = "ck,d,rn,sn 0,0,0,0,1 1000,1,,1, 1500,0,,0, 2000,1,,, 2059,,,1, 2500,0,,0,0 2600,,,,1 2650,,,1, 3000,,,,";
    let expected = [
        "1000,recovery,RN,0,40",
        "2059,removal,RN,59,60",
        "2650,setup,SN,50,70",
        "2650,width,RN,150,200",
    ];
    for cell in ["RESET_WINS", "SET_WINS"] {
        assert_eq!(
            Bench::clocked(cell, "CK D RN SN", checks).on(table).violations(),
            expected,
            "{cell}"
        );
    }
}

#[test]
fn recovery_pairs_with_hold_as_in_sdf_2_and_is_about_the_release_alone() {
    let checks = "(RECOVERY RN (posedge CK) (-200)) (HOLD RN (posedge CK) (300))";
    let bench = Bench::clocked("RESET_WINS", "CK D RN SN", checks);
    let with = |rows: &str| bench.on(&format!("ck,d,rn,sn 0,0,1,{rows} 2000,,,,")).violations();
    assert_eq!(with("0,1 1000,1,,, 1050,,,1,"), NONE);
    assert_eq!(with("0,1 1000,1,,, 1250,,,1,"), ["1250,removal,RN,250,300"]);
    assert_eq!(with("1,1 1000,1,,, 1250,,,0,"), NONE);
}

#[test]
fn the_clock_of_a_bank_is_violated_once_unless_every_bit_is_exempt() {
    let bench = Bench::clocked("BANK", "CK D0 D1", "(WIDTH (posedge CK) (100))");
    bench.sandbox.write("top.v", bench.sandbox.read("top.v").replace(".Q(q)", ".Q(q), .Q1(q1)"));
    bench.on("ck,d0,d1 0,0,0,0 1000,1,, 1050,0,, 2000,,,");
    assert_eq!(bench.violations(), ["1050,width,CK,50,100"]);
    for (exempt, code) in [("q", 1), ("q1", 1), ("'q*'", 0), ("u", 0)] {
        bench
            .netsim(&format!("--fail-on violations --exempt {exempt}"))
            .exits(code)
            .prints("in 1 cell)");
    }
}

#[test]
fn a_condition_is_read_at_the_edge_that_it_belongs_to() {
    // `mode` is 1 at the first data edge and the second clock edge, and X around the third.
    let table = "ck,d,mode 0,0,0,1 950,,1, 970,,,0 1000,1,, 1500,0,, 1950,,0, 1970,,,1 2000,1,, 2500,0,,x 2950,,1, 3000,1,, 4000,,,";
    let times = |check: &str| {
        let violations = Bench::clocked("DFF", "CK D MODE", check).on(table).violations();
        violations.iter().map(|row| &row[..1]).collect::<String>()
    };
    assert_eq!(times("(SETUP (COND MODE D) (posedge CK) (100))"), "1");
    assert_eq!(times("(SETUP D (COND \"on\" MODE===1'b1 (posedge CK)) (100))"), "2");
    assert_eq!(times("(SETUP D (COND MODE==1'b1 (posedge CK)) (100))"), "23");
    assert_eq!(times("(SETUPHOLD D (posedge CK) (100) (0) (SCOND MODE))"), "1");
    assert_eq!(times("(SETUPHOLD D (posedge CK) (100) (0) (CCOND ~MODE))"), "1");
}

#[test]
fn a_library_states_conditions_and_how_sdf_spells_them() {
    let table = "ck,d,mode 0,0,0,0 900,,1, 1000,1,, 1500,0,0,1 1900,,1, 2000,1,, 3000,,,";
    let library = Bench::new("WHEN", "CK D MODE", "");
    assert_eq!(library.on(table).violations(), ["2000,setup,D,100,200"]);
    assert_eq!(library.output("").1, 1, "the window follows the condition too");
    let with = |name: &str| {
        Bench::clocked(
            "WHEN",
            "CK D MODE",
            &format!("(SETUP D (COND {name}===1'b1 (posedge CK)) (150))"),
        )
    };
    assert_eq!(with("ENABLE_MODE").on(table).violations(), ["2000,setup,D,100,150"]);
    let unknown = with("INNER");
    assert_eq!(unknown.on(table).violations().len(), 2);
    unknown.netsim("").complains("condition of 1 timing check is ignored").complains("top.sdf:3");
}

#[test]
fn a_cell_with_no_storage_or_many_pins_is_checked_too() {
    let gate = Bench::clocked("AND", "CK D", "(SETUP D (posedge CK) (100))");
    assert_eq!(with_data_at(&gate, -10), ["1000,setup,D,10,100"]);
    gate.netsim("").prints("u (q)  setup of D");
    gate.netsim("--exempt q --fail-on violations").exits(0);

    let checks = ["A", "B", "C", "D", "E"].map(|pin| format!("(SETUP {pin} (posedge CK) (100))"));
    let wide = Bench::clocked("WIDE", "CK A B C D E", &checks.concat());
    wide.on("ck,a,b,c,d,e 0,0,0,0,0,0,0 910,,1,,,, 980,,,,,,1 1000,1,,,,, 2000,,,,,,");
    assert_eq!(wide.violations(), ["1000,setup,A,90,100", "1000,setup,E,20,100"]);
    wide.netsim("").complains("share one window");
}

#[test]
fn a_net_file_states_limits_with_setup_and_hold() {
    let sandbox = crate::support::Sandbox::new();
    let design = "design { clk = clock(period = 1ns, phase = 500ps); d = clk after 470ps
        l = latch(clk, d, setup = 40ps, hold = 0ps); f = dff(clk, d, setup = 40ps, hold = 5ps); run 1600ps }";
    sandbox.write("a.net", design).netsim("a.net --violations v.csv").exits(0);
    let rows = sandbox.read("v.csv");
    assert_eq!(
        rows.lines().skip(1).collect::<Vec<_>>(),
        ["1000,l,setup,d,30,40,", "1500,f,setup,d,30,40,"]
    );
}
