//! The cycle table.

use netsim_cells::Logic::{M, One, Zero};
use netsim_cells::{Resolution, Time};
use netsim_vcd::{BitChange, Layout, Sample, ScopeIndex, csv_field, table_writer};

use crate::support::{open_for, play, variable};

fn table(layout: &Layout, sample: Sample, instants: &[(u64, &[BitChange])], end: u64) -> String {
    let mut text = Vec::new();
    let mut writer = table_writer(layout, sample, &mut text).unwrap();
    instants.iter().for_each(|(ps, changes)| writer.changes(Time::from_ps(*ps), changes).unwrap());
    writer.finish(Time::from_ps(end)).unwrap();
    String::from_utf8(text).unwrap()
}

#[test]
fn rows_hold_the_values_from_just_before_their_times() {
    let mut layout = Layout::new("top", Resolution::PS);
    let inner = layout.add_scope(ScopeIndex::TOP, "u");
    layout.add_variable(variable(ScopeIndex::TOP, "a,b", [0]));
    layout.add_variable(variable(inner, "bus", [0, 1]));
    let instants: [(u64, &[BitChange]); 4] = [
        (0, &[(0, Zero), (1, One), (2, Zero)]),
        (10, &[(0, One), (2, One)]),
        (15, &[(1, M), (2, Zero)]),
        (25, &[(1, Zero), (2, One)]),
    ];
    assert_eq!(
        table(&layout, Sample::Every(Time::from_ps(10)), &instants, 40),
        "time_ps,\"a,b\",u.bus\n10,0,2\n20,1,0bx1\n30,1,1\n40,1,1\n"
    );
    assert_eq!(
        table(&layout, Sample::Rising(2), &instants, 40),
        "time_ps,\"a,b\",u.bus\n10,0,2\n25,1,0bx1\n"
    );
}

#[test]
fn a_bus_too_wide_for_a_spreadsheet_is_hexadecimal() {
    let mut layout = Layout::new("top", Resolution::FS);
    layout.add_variable(variable(ScopeIndex::TOP, "narrow", 0..48));
    layout.add_variable(variable(ScopeIndex::TOP, "wide", 0..49));
    let ones: Vec<BitChange> = (0..49).map(|bit| (bit, One)).collect();
    assert_eq!(
        table(&layout, Sample::Every(Time::from_fs(1250)), &[(0, &ones)], 2),
        "time_ps,narrow,wide\n1.2500,281474976710655,0x1ffffffffffff\n"
    );
}

#[test]
fn no_field_begins_a_formula() {
    for (text, field) in [
        ("=1+1", "'=1+1"),
        (" @SUM(A1)", " '@SUM(A1)"),
        ("a;-2;\"+3\t=4", "\"a;'-2;\"\"'+3\t'=4\""),
        ("a\n＝b", "\"a\n'＝b\""),
        ("a-b = c", "a-b = c"),
    ] {
        assert_eq!(csv_field(text), field);
    }
}

#[test]
fn names_like_formulas_are_guarded_and_read_back() {
    let names = ["=a", "'=a", "@b", "+c,d", "e;-f", "=\"g\"", "'1", "1"];
    let mut layout = Layout::new("top", Resolution::PS);
    for (bit, name) in (0..).zip(names) {
        layout.add_variable(variable(ScopeIndex::TOP, name, [bit]));
    }
    let values: Vec<BitChange> = (0..8).map(|bit| (bit, [One, Zero][bit as usize % 2])).collect();
    let text = table(&layout, Sample::Every(Time::from_ps(10)), &[(0, &values)], 10);
    let header = r#"time_ps,'=a,''=a,'@b,"'+c,d",e;'-f,"'=""g""",'1,1"#;
    assert_eq!(text.lines().next(), Some(header));
    let stimulus = open_for(text, &names.map(|name| (name, None)), None).unwrap();
    assert_eq!(play(stimulus, 8).unwrap(), "10ps=01010101");

    let unguarded = open_for("time_ps,=a,'@b\n0,1,0", &[("=a", None), ("'@b", None)], None);
    assert_eq!(play(unguarded.unwrap(), 2).unwrap(), "0ps=01");
}
