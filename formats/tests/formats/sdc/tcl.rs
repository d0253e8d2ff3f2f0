//! Scripts, and the results that Tcl itself gives for them.

use std::process::Command;

use super::read;

#[rustfmt::skip]
const CASES: &[(&str, &str)] = &[
    ("set a 1; set b \"$a [set a]\\t${a}x $\"", "1 1\t1x $"),
    ("set a {$x [y] {z}}", "$x [y] {z}"),
    ("# not \\\n run\nset a\\\n   b ;# comment", "b"),
    ("set i 1; set a(k$i) 5; set a(k[set i])", "5"),
    ("list a {b c} {} \\{ {*}{d e} {x[0]}", "a {b c} {} \\{ d e {x[0]}"),
    ("list [expr 5/2] [expr -5/2] [expr -5%3] [expr 5/2.] [expr 2**3**2] [expr -2**2]", "2 -3 1 2.5 512 4"),
    ("list [expr {1+2*3-4}] [expr {(1+2)*3}] [expr 1e3] [expr 2.5e-1*2] [expr 0x10|1<<1] [expr 010]", "3 9 1000.0 0.5 18 8"),
    ("list [expr {0 && $no}] [expr {1 || [no]}] [expr {0 ? 1/0 : 1 ? 2 : 3}] [expr {!true}]", "0 1 2 0"),
    ("list [expr {\"1.0\" == 1}] [expr {\"1.0\" eq 1}] [expr {{b} in {a b}}] [expr {\"a\" < \"b\"}]", "1 0 1 1"),
    ("expr {max(1, 2.5) + int(3.9) + round(-1.5) + abs(-2) + ceil(0.1) + pow(2, 2)}", "10.5"),
    ("if 0 {set a 1} elseif {2 > 1} then {set a 2} else {set a 3}", "2"),
    ("foreach {a b} {1 2 3} c {x y z} {append r $a-$b-$c,}; set r", "1-2-x,3--y,--z,"),
    ("for {set i 0} {$i < 9} {incr i} {if {$i == 1} continue; if {$i > 3} break; lappend r $i}; set r", "0 2 3"),
    ("while {[incr i 2] < 5} {}; set i", "6"),
    ("switch -glob ab { x {set r 1} a* - y {set r 2} default {set r 3} }", "2"),
    ("proc f {a {b 2} args} {return $a$b[llength $args]}; list [f 1] [f 1 3 4 5]", "120 132"),
    ("set ::g 1; proc f {n} {global g; upvar $n v; set v [incr g]}; f w; list $::g $w", "2 2"),
    ("array set a {x 1 y 2}; unset a(x); list [array names a] [info exists a(x)] [info exists a]", "y 0 1"),
    ("set l {a b c d}; list [lindex $l end-1] [lrange $l 1 9] [lindex {{p q}} 0 1] [lindex $l 7]", "c {b c d} q {}"),
    ("list [lreplace {a b c} 1 1] [lreplace {a b} -1 -1] [lreplace {a b} 0 0 {}] [linsert {a b} end c]", "{a c} {a b} {{} b} {a b c}"),
    ("set l {ab b2 b3}; list [lsearch $l b*] [lsearch -exact $l b*] [lsearch -all -inline -not $l {b[0-9]}]", "1 -1 ab"),
    ("list [lsort -integer -decreasing {9 10 1}] [lsort -unique {b a b}] [concat { a } {} {b c}]", "{10 9 1} {a b} {a b c}"),
    ("lassign [split a/b/c /] x y; join [list $y $x] +", "b+a"),
    ("list [string map {/ .} a/b] [string range abcd 1 end-1] [string trim xax x] [string match a?c* abcd]", "a.b bc a 1"),
    ("format {%.1s[%02d] %.2f %x%%} dx 3 1.239 255", "d[03] 1.24 ff%"),
    (r"regexp {(\w+)\[(\d+)\]} {d[12]} all n i; list $n $i [regsub -all {(\d)} a1b2 {<\1&>}]", "d 12 a<11>b<22>"),
    ("set a 1; list [catch {error no} e] $e [eval list x {$a}] [subst {$a!}]", "1 no {x 1} 1!"),
];

fn in_a_procedure(script: &str) -> String {
    format!("proc case {{}} {{\n{script}\n}}\n")
}

#[test]
fn scripts_give_their_results() {
    for (script, expected) in CASES {
        let script = in_a_procedure(script) + "create_clock -period 1 -name =[case]";
        assert_eq!(read(&script).0.clocks[0].name[1..], **expected, "{script}");
    }
}

#[test]
#[ignore = "needs tclsh"]
fn tcl_gives_the_same_results() {
    let folder = tempfile::tempdir().unwrap();
    for (script, expected) in CASES {
        let path = folder.path().join("case.tcl");
        std::fs::write(&path, in_a_procedure(script) + "puts -nonewline [case]").unwrap();
        let output = Command::new("tclsh").arg(path).output().unwrap();
        assert_eq!(String::from_utf8_lossy(&output.stdout), *expected, "{script}");
    }
}
