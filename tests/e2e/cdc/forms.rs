//! The safe forms of crossing, each beside the mistakes that look like it.

use super::finds;
use crate::support::Sandbox;

/// Two stages on `cb` with these next states.
fn stages(first: &str, second: &str) -> String {
    format!(
        "reg b0, b1, s1, s2; always @(posedge cb) {{b0, b1}} <= {{b1, ~b0}};
        always @(posedge cb) s1 <= {first}; always @(posedge cb) s2 <= {second}; assign y = s2;"
    )
}

/// `q` on `cb` with this next state. `asked` is `a3`, synchronized.
fn beside_a_request(next: &str) -> String {
    format!(
        "wire asked; sync s(cb, a3, asked); reg q, other; always @(posedge cb) other <= ~other;
        always @(posedge cb) q <= {next};"
    )
}

/// Registers `n` on `ca`, synchronized bit by bit.
fn bus(source: &str) -> String {
    format!(
        "reg [2:0] n, s1, s2; {source} always @(posedge cb) s1 <= n; always @(posedge cb) s2 <= s1;"
    )
}

#[test]
fn resets_and_enables_are_known_in_any_gates() {
    for (first, second) in [
        ("~a0", "~s1"),
        ("~(rst | ~a0)", "~rst & s1"),
        ("a0 | rst", "~(~s1 & ~rst)"),
        ("b0 ? a0 : s1", "b0 ? s1 : s2"),
        ("~rst & (a0 & b0 | s1 & ~b0)", "~rst & (s2 ^ b0 & (s1 ^ s2))"),
        ("a0 & ~(b0 & b1)", "s1 & ~(b0 & b1)"),
        ("a0", "s1 & ~rst"),
    ] {
        finds(&stages(first, second), "", &[]);
    }
}

#[test]
fn other_logic_around_the_stages_is_found() {
    finds(&stages("a0 & a1", "s1"), "", &["error logic-before-synchronizer a0, a1 -> s1"]);
    finds(&stages("b0 ? a0 : a1", "s1"), "", &["warning logic-before-synchronizer a0, a1 -> s1"]);
    finds(&stages("a0 ^ b0", "s1"), "", &["warning logic-before-synchronizer a0 -> s1"]);
    for second in ["s1 ^ b0", "s1 | s2", "s1 ^ s2", "b0 ? s1 : b1"] {
        finds(&stages("a0", second), "", &["error no-synchronizer a0 -> s1"]);
    }
    let tapped = stages("a0", "s1") + "reg pulse; always @(posedge cb) pulse <= s1 & ~s2;";
    finds(&tapped, "", &["error first-stage-fanout a0 -> s1"]);
}

#[test]
fn data_is_excused_only_by_a_request_that_gates_it() {
    finds(&beside_a_request("asked ? a0 : q"), "", &["warning held-data a0 -> q"]);
    finds(&beside_a_request("~rst & (q ^ asked & (q ^ a0))"), "", &["warning held-data a0 -> q"]);
    for next in
        ["a0", "other ? a0 : q", "asked & a0", "asked | a0", "asked ^ a0", "~asked & (q | a0)"]
    {
        finds(&beside_a_request(next), "", &["error no-synchronizer a0 -> q"]);
    }
    let restless =
        "reg t; always @(posedge ca) t <= ~t;".to_owned() + &beside_a_request("asked ? t : q");
    finds(&restless, "", &["error held-data t -> q"]);
    let loaded = "reg t; always @(posedge ca) if (in[3]) t <= in[0];".to_owned()
        + &beside_a_request("asked & t");
    finds(&loaded, "", &["warning held-data t -> q"]);
    finds(&beside_a_request("asked ? rst : q"), "--async rst", &["error no-synchronizer rst -> q"]);
}

#[test]
fn a_word_can_be_gated_clocked_or_pipelined() {
    let word = "reg [1:0] w, q, later; always @(posedge ca) w <= in[1:0]; wire asked; sync s(cb, a3, asked);";
    for capture in [
        "always @(posedge cb) q <= asked ? w : 0;",
        "always @(posedge cb) if (asked) q <= w; always @(posedge cb) later <= q;",
        "wire c = cb | ~asked; always @(posedge c) q <= w;",
    ] {
        finds(&format!("{word} {capture}"), "", &["warning held-data w[1:0] -> q[1:0]"]);
    }
}

#[test]
fn a_word_that_never_rests_is_one_error() {
    let body = "reg [1:0] w, q; always @(posedge ca) w <= {w[1] ^ w[0], ~w[0]};
        wire asked; sync s(cb, a3, asked); always @(posedge cb) if (asked) q <= w;";
    finds(body, "", &["error held-data w[1:0] -> q[1:0]"]);
}

#[test]
fn a_shift_register_that_another_domain_enables_is_no_synchronizer() {
    let body = "reg [1:0] low, high; wire asked; sync s(cb, a3, asked); assign y = ^low;
        reg t; always @(posedge ca) if (in[3]) t <= in[0];
        reg [1:0] own; always @(posedge cb) own <= {own[0], ~own[1]};
        always @(posedge cb) if (asked & t) {high, low} <= {own, high};";
    finds(body, "", &["warning held-data t -> high[1:0], low[1:0]"]);
}

#[test]
fn bits_form_a_bus_at_either_end() {
    let count = "reg lo, hi; always @(posedge ca) {hi, lo} <= {hi ^ lo, ~lo};";
    let side_by_side = "reg [1:0] s1, s2; always @(posedge cb) {s2, s1} <= {s1, hi, lo};";
    finds(&format!("{count} {side_by_side}"), "", &["error multi-bit-change hi, lo -> s1[1:0]"]);
    let apart = format!("{count} wire u, v; sync s(cb, lo, u), t(cb, hi, v);");
    let met = ["error reconvergence hi, lo -> s.first, t.first"];
    finds(&format!("{apart} reg [1:0] r; always @(posedge cb) if (rst) r <= {{v, u}};"), "", &met);
    let design =
        super::chip(&format!("{apart} assign y = u, z = v;")).replace("output y", "output y, z");
    let report = super::report_of(Sandbox::new().write("chip.v", design), "chip.v --top chip");
    assert_eq!(super::findings(&report), met);
}

#[test]
fn the_bits_of_a_bus_must_pass_equally_many_stages() {
    let gray = "reg [1:0] n, s1, s2; always @(posedge ca) if (a0) n <= {n[0], ~n[1]};
        always @(posedge cb) {s2, s1} <= {s1, n};";
    let proved = "note multi-bit-change n[1:0] -> s1[1:0]";
    let late = "reg s3; always @(posedge cb) s3 <= s2[0]; assign y = s3 ^ s2[1];";
    finds(&format!("{gray} {late}"), "", &["warning reconvergence n[1:0] -> s1[1:0]", proved]);
    let level = "reg [1:0] r; always @(posedge cb) r <= s2; assign y = s2[1];";
    finds(&format!("{gray} {level}"), "", &[proved]);
}

#[test]
fn a_flattened_bus_keeps_the_name_of_its_register() {
    let body = r"wire [1:0] \f.count , \f.sync.d ; reg [1:0] \f.to , s1, s2;
        assign \f.sync.d = \f.to , \f.count [1] = \f.to [1];
        always @(posedge ca) if (a0) \f.to <= {\f.to [0], ~\f.to [1]};
        always @(posedge cb) {s2, s1} <= {s1, \f.sync.d };";
    finds(body, "", &["note multi-bit-change f.to[1:0] -> s1[1:0]"]);
}

#[test]
fn a_memory_needs_a_synchronized_pointer() {
    let memory = |address: &str, read: &str| {
        format!(
            "reg [1:0] m0, m1; reg free, q; wire pointer; sync s(cb, a3, pointer); always @(posedge cb) free <= ~free;
            always @(posedge ca) if (a0) m0 <= in[1:0]; always @(posedge ca) if (!a0) m1 <= in[1:0];
            wire [1:0] word = {address} ? m1 : m0; {read}"
        )
    };
    let parity = "always @(posedge cb) q <= word[0] ^ word[1];";
    finds(&memory("pointer", parity), "", &["warning held-data m0[1:0], m1[1:0] -> q"]);
    finds(&memory("pointer", "assign y = word[0];"), "", &["warning held-data m0[0], m1[0] -> y"]);
    finds(&memory("free", parity), "", &["error no-synchronizer m0[1:0], m1[1:0] -> q"]);
}

#[test]
fn gray_is_proved_and_binary_is_refuted() {
    let counter = "reg [2:0] k; wire [2:0] next = {k[2] ^ k[1] & k[0], k[1] ^ k[0], ~k[0]};
        always @(posedge ca) if (rst) k <= 0; else if (a0) k <= next;";
    let code = |code: &str| {
        bus(&format!("{counter} always @(posedge ca) if (rst) n <= 0; else if (a0) n <= {code};"))
    };
    let finding = |severity: &str| format!("{severity} multi-bit-change n[2:0] -> s1[2:0]");
    finds(&code("next ^ {1'b0, next[2:1]}"), "", &[&finding("note")]);
    finds(&code("next"), "", &[&finding("error")]);
    finds(&code("in[2:0]"), "", &[&finding("warning")]);
    // A Gray code that wraps early is not Gray, and its wrap is no reset.
    let wrapping = "reg [2:0] k; reg wrap; wire [2:0] next = {k[2] ^ k[1] & k[0], k[1] ^ k[0], ~k[0]};
        always @(posedge ca) wrap <= k[2] & ~k[0];
        always @(posedge ca) if (wrap) {k, n} <= 0; else {k, n} <= {next, next ^ {1'b0, next[2:1]}};";
    assert_ne!(super::findings(&super::report(&bus(wrapping), "")), [finding("note")]);
}

#[test]
fn only_a_true_reset_excuses_the_jump_of_a_gray_code() {
    let judged = |more: &str, edges: &str, clear: &str, receiver: &str, severity: &str| {
        let body = format!(
            "reg [1:0] n, s1, s2; reg r1, r2; {more}
            always @(posedge ca {edges}) if ({clear}) n <= 0; else if (a0) n <= {{n[0], ~n[1]}};
            always @(posedge cb) if ({receiver}) {{s2, s1}} <= 0; else {{s2, s1}} <= {{s1, n}};"
        );
        finds(&body, "", &[&format!("{severity} multi-bit-change n[1:0] -> s1[1:0]")]);
    };
    let released = |clock: &str, reset: &str| {
        format!(
            "always @(posedge {clock} or posedge {reset}) if ({reset}) {{r2, r1}} <= 3; else {{r2, r1}} <= {{r1, 1'b0}};"
        )
    };
    for clear in ["a1", "in[1]", "rst | a1"] {
        judged("", "", clear, "1'b0", "warning");
    }
    judged("", "or posedge a1", "a1", "1'b0", "warning");
    judged(
        "always @(posedge ca) r1 <= ~rst & ~r2; always @(posedge ca) r2 <= r1;",
        "",
        "r2",
        "1'b0",
        "warning",
    );
    judged("", "", "rst", "1'b0", "note");
    judged(&released("ca", "rst"), "or posedge r2", "r2", "1'b0", "note");
    judged(&released("cb", "a1"), "", "a1", "r2", "note");
    judged(&released("cb", "a2"), "", "a1", "r2", "warning");
}

#[test]
fn synchronizers_that_meet_are_judged_by_their_sources() {
    let pair = |sources: &str, first: &str, second: &str| {
        format!(
            "reg p, n, q; {sources} wire u, v; sync s(cb, {first}, u), t(cb, {second}, v); always @(posedge cb) q <= u & v;"
        )
    };
    finds(&pair("", "a0", "a0"), "", &["error divergence a0 -> s.first, t.first"]);
    finds(&pair("", "a0", "a1"), "", &["warning reconvergence a0, a1 -> s.first, t.first"]);
    let opposite = "always @(posedge ca) {p, n} <= {a0, ~a0};";
    finds(&pair(opposite, "p", "n"), "", &["error reconvergence n, p -> s.first, t.first"]);
    let in_turn = "always @(posedge ca) {p, n} <= {n, ~p};";
    finds(&pair(in_turn, "p", "n"), "", &["note reconvergence n, p -> s.first, t.first"]);
    finds(&pair("", "a0", "rst"), "--async rst", &[]);
}

#[test]
fn a_reset_is_released_through_two_stages() {
    let reset = |released: &str| {
        format!("reg r1, r2, q; always @(posedge cb or posedge a0) if (a0) {{r2, r1}} <= 3; else {{r2, r1}} <= {{r1, 1'b0}};
            always @(posedge cb or posedge {released}) if ({released}) q <= 0; else q <= ~q;")
    };
    finds(&reset("r2"), "", &[]);
    finds(&reset("r1"), "", &["error first-stage-fanout a0 -> r1"]);
    finds(&reset("a0"), "", &["error unsynchronized-reset a0 -> q"]);
    let shared = |clock: &str| {
        format!(
            "reg q{clock}; always @(posedge {clock} or posedge rst) if (rst) q{clock} <= 0; else q{clock} <= ~q{clock};"
        )
    };
    finds(&(shared("ca") + &shared("cb")), "", &["warning unsynchronized-reset rst -> qcb"]);
}

#[test]
fn a_pulse_must_outlast_the_receivers_period() {
    let sent = |next: &str| {
        format!(
            "reg p, d1, d2; always @(posedge ca) {{p, d2, d1}} <= {{{next}, d1, a0}}; sync s(cb, p, y);"
        )
    };
    let (slower, faster) = ("--clock ca=2ns --clock cb=3ns", "--clock ca=3ns --clock cb=2ns");
    finds(&sent("a0 & ~d1"), slower, &["error short-pulse p -> s.first"]);
    finds(&sent("a0 & ~d1"), faster, &[]);
    finds(&sent("a0 & ~d1"), "", &["warning short-pulse p -> s.first"]);
    finds(&sent("p ^ a0"), slower, &["warning short-pulse p -> s.first"]);
    finds(&sent("p ^ a0 & ~d1"), slower, &[]);
    let flags = bus("reg d; always @(posedge ca) {n, d} <= {a2, a1, a0 & ~d, a0};");
    finds(
        &flags,
        slower,
        &["error short-pulse n[0] -> s1[0]", "warning multi-bit-change n[2:0] -> s1[2:0]"],
    );
}
