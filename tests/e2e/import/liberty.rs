//! Library cells: what they compute, and the delays that their tables give them.

use super::{Waves, run, with_cells};

#[track_caller]
fn waves(ports: &str, body: &str, table: &str) -> Waves {
    let sandbox = with_cells();
    sandbox.write("top.v", format!("module top(input {ports}); {body} endmodule"));
    run(&sandbox, "top.v --lib cells.lib", table)
}

#[test]
fn delays_come_from_the_tables_at_the_nominal_point_and_follow_their_conditions() {
    let body = "INV i (.A(a), .Y(n), .VP(a)); XOR2 x (.A(a), .B(b), .Y(y));";
    let waves = waves("a, b", body, "time_ns,a,b 0,0,0 1,1, 2,0, 3,,1 4,1, 5,0, 6,,");
    // Half way along the slews and a quarter along the loads: 10 + 20 / 2 + 40 / 4.
    assert_eq!(waves["n"], "0=1 1020=0 2030=1 4020=0 5030=1");
    assert_eq!(waves["y"], "0=0 1043=1 2044=0 3045=1 4042=0 5041=1");
}

#[test]
fn a_library_in_the_place_of_a_design_is_told_where_it_goes() {
    with_cells().netsim("check cells.lib").exits(2).complains("Liberty goes after `--lib`");
}

#[test]
fn cells_may_have_buses_several_outputs_or_no_inputs() {
    let body = "TIE t (.H(one)); HALF h (.I({one, a}), .S(s), .C(c));";
    let waves = waves("a", body, "time_ps,a 0,0 1,1");
    assert_eq!([&waves["s"], &waves["c"]], ["0=1 1=0", "0=0 1=1"]);
}

#[test]
fn a_flip_flop_has_a_delay_for_each_output_and_cause() {
    let body = "DFF f (.CK(ck), .D(d), .RN(rn), .SN(sn), .Q(q), .QN(qn));";
    let table =
        "time_ns,ck,d,rn,sn 0,0,1,0,1 1,,,1, 2,1,,, 3,0,0,, 4,1,,, 5,,,,0 6,,,,1 7,,,0, 8,,,,";
    let waves = waves("ck, d, rn, sn", body, table);
    let after_reset = |name: &str| waves[name].split_once(" 2").unwrap().1.to_owned();
    assert_eq!(after_reset("q"), "100=1 4110=0 5080=1 7070=0");
    assert_eq!(after_reset("qn"), "160=0 4150=1 5130=0 7120=1");
}

#[test]
fn scan_flip_flops_latches_and_clock_gates_store_what_the_library_says() {
    let body = "SCAN s (.CKN(ck), .D(1'b0), .SI(1'b1), .SE(e), .Q(scanned));
        LATCH l (.G(ck), .D(e), .Q(latched));
        GATE_BY_TABLE t (.CK(ck), .E(e), .GCK(by_table));
        GATE_BY_KIND k (.CK(ck), .E(e), .GCK(by_kind));";
    let waves = waves("ck, e", body, "time_ps,ck,e 0,0,0 1,1, 2,,1 3,0, 4,1, 5,,0 6,0, 7,1, 8,,");
    assert_eq!(waves["scanned"], "0=x 3=1 6=0");
    assert_eq!(waves["latched"], "0=x 1=0 2=1 5=0");
    assert_eq!(waves["by_table"], "0=0 4=1 6=0");
    assert_eq!(waves["by_kind"], waves["by_table"]);
}

#[test]
fn a_shared_net_keeps_its_charge_through_a_hand_over_but_not_for_ever() {
    let body = "TBUF high (.A(1'b1), .E(h), .Z(z)); TBUF low (.A(1'b0), .E(l), .Z(z));
        INV i (.A(z), .Y(y));";
    let table = "time_ns,h,l 0,1,0 1,0, 2,,1 3,1, 4,,0 10,0, 20,1, 30,,1 40,,";
    let waves = waves("h, l", body, table);
    assert_eq!(waves["z"], "0=1 1020=z 2030=0 3030=x 4020=1 10020=z 20030=1 30030=x");
    assert_eq!(waves["y"], "0=0 2060=1 4040=0 15040=x 20050=0 35050=x");
}

#[test]
fn physical_cells_need_no_flag_and_an_unusable_cell_matters_only_when_used() {
    let sandbox = with_cells();
    let check = |body: &str| {
        sandbox.write("top.v", format!("module top(input a, VDD, VSS);\n{body}\nendmodule"));
        sandbox.netsim("check top.v --lib cells.lib")
    };
    check("INV i (.A(a), .VDD(VDD)), j (.A(a), .Y(y)); FILL1 f (); lib__tap_1 t (.VSS(VSS)); lib__diode_2 d (.DIODE(a));")
        .exits(0)
        .complains("at a load of 10 fF");
    check("RAM r (.A(a));").exits(2).complains("`Q` has no function").complains("top.v:2");
    check("INW i (.A(a));").exits(2).complains("did you mean `INV`?");
    check("INV i (.A(a), .Q(y));").exits(2).complains("`INV` has no port `Q`");
}

#[test]
fn the_library_takes_the_place_of_a_vendors_cell_models() {
    let sandbox = with_cells();
    let models = "primitive udp(y, a); output y; input a; table 0 : 1; endtable endprimitive
        `celldefine
        module INV(Y, A); output Y; input A; udp (Y, A); endmodule
        module UNUSED(Y, A); output Y; input A; specify (A => Y) = 1; endspecify endmodule
        `endcelldefine";
    sandbox.write("models.v", models);
    sandbox.write("top.v", "module top(input a); INV i (.A(a), .Y(y)); endmodule");
    let waves = run(&sandbox, "top.v models.v --lib cells.lib", "time_ns,a 0,0 1,1 2,1");
    assert_eq!(waves["y"], "0=1 1020=0");
    sandbox.netsim("check top.v models.v").exits(2).complains("models.v:").complains("`--lib`");
}
