//! Stimuli in CSV, as people and spreadsheets save it.

use crate::support::{assert_refused, open, open_for, play, read};

#[test]
fn everyday_forms_read_as_the_clean_file_does() {
    let forms: [&[u8]; 14] = [
        b"time,clk,data\n0,0,3\n1.5us,1,12\n10us,0,12\n",
        b"time,clk,data\r\n0,0,3\r\n1.5 us,1,12\r\n10 us,0,12",
        b"time,clk,data\r0,0,3\r1.5\xb5s,1,12\r10\xc2\xb5s,0,\r",
        b"sep=;\ntime;clk;data\n0;0;3\n1,500us;1;12\n10us;0;12\n",
        b"Time (ns)\tCLK\tData\n0\tFALSE\t3.0\n1500\tTRUE\t12.00\n1E+04\tFALSE\t1.2E+01\n",
        b"Stimulus for the 5\" rig, by time, rev 2\n,,\n\ntime_us,clk,data,,\n0,0,3,,\n,,,,\n1.5,1,12\n10,0,12\n\n",
        b"\"time\",\"clk\",\"data\"\n\"0\",\"0\",\"0x3\"\n\"1,5us\",\"1\",\"0b1100\"\n\"10 000 ns\",0,4'hC\n",
        b"time , clk , data[3:0]\n0 , 0 , 3\n# the edge\n1500ns , 1 , -4\n10us , 0 , 12\n",
        b",data,clk,t [ps]\n0,3,0,0\n1,12,1,\"1,500,000\"\n2,12,0,10000000\n",
        b"time;clk;data\nns;;\n0;0;3\n1.500,0;1;12\ntime;clk;data\n10000;0;12\n",
        b"time,clk,data,note\n0,0,3,\"two\nlines, one cell\"\n1.5us,1,12,caf\xe9\n10us,0,12\n",
        b"time,clk,data[3],data[2],data[1:0]\n0,0,0,0,3\n1.5us,1,1,1,0\n10us,0,,,\n",
        b"time|clk|data\n0|L|03\n1.5us|H|=\"12\"\n10us|L|'12\n",
        b"# made by a script\ntime in us,clk,data\n0,0,'d3\n1.500,1,0o14\n10,0,0b11_00\n\x1a",
    ];
    for form in forms {
        let shown = String::from_utf8_lossy(form);
        assert_eq!(read(form).as_deref(), Ok("0ps=00110 1.5us=11001 10us=11000"), "{shown}");
    }
}

#[test]
fn unknown_and_undriven_values_fill_the_bus() {
    let text = "time,clk,data\n0,x,Z\n1ns,z,0b1x0\n2ns,0,0xx";
    assert_eq!(read(text).unwrap(), "0ps=ZZZZX 1ns=01X0Z 2ns=XXXX0");
}

#[test]
fn a_decimal_can_be_wider_than_any_integer() {
    let text = "time,wide\n0,1361129467683753853853498429727072845825";
    let stimulus = open_for(text, &[("wide", Some((130, 0)))], None).unwrap();
    assert_eq!(play(stimulus, 131).unwrap(), format!("0ps=1{}1", "0".repeat(129)));
}

#[test]
fn an_input_can_be_called_t() {
    let stimulus = open_for("t,time\n1,0\n0,1ns", &[("t", None)], None).unwrap();
    assert_eq!(play(stimulus, 1).unwrap(), "0ps=1 1ns=0");
}

#[test]
fn what_does_not_match_is_listed() {
    let stimulus = open("title\ntime,clock,data\n0,0,0").unwrap();
    assert_eq!(stimulus.unmatched().names, [("clock".into(), 2)]);
    assert_eq!(stimulus.unmatched().inputs, ["clk"]);
}

#[test]
fn what_is_ambiguous_or_wrong_is_refused_at_its_line() {
    let cases = [
        ("10,1,1", "has no unit"),
        ("\"1,500ns\",1,1", "write 1500ns, or 1,5000ns for a fraction"),
        ("1,5ns,1,1", "this row has 4"),
        ("1ns,1", "this row has 2"),
        ("1ns,1,0010", "write 0b0010 for binary, or 'd10 for decimal"),
        ("1ns,1,1100", "write 0b1100"),
        ("1ns,1,16", "`16` under `data` does not fit in 4 bits"),
        ("1ns,1,-9", "does not fit"),
        ("1ns,2,1", "does not fit in one bit"),
        ("1ns,1,1.5", "not a value"),
        ("1ns,1,1E+15", "not a value"),
        ("1ns,1,ff", "not a value"),
        ("Total,1,1", "write a number and a unit"),
        ("-1ns,1,1", "negative"),
        ("4000s,1,1", "longest time"),
        ("1 lightyear,1,1", "needs a unit"),
        (",1,1", "no time"),
        ("1ns,\"1,1\n2ns,1,1", "never closes"),
    ];
    for (row, cause) in cases {
        assert_refused(format!("time,clk,data\r\n0,0,0\r\n\r\n{row}\r\n"), 4, cause);
    }
    assert_refused("time,clk\n2ns,0\n1ns,1", 3, "goes back in time");
    assert_refused("time_ns;clk\n1.500;0", 2, "write 1500, or 1.5000");
    assert_refused("time,data,data[1]\n0,0,0", 1, "drive the same input");
    assert_refused("time,data[4]\n0,0", 1, "does not fit the input `data[3:0]`");
    assert_refused("\ntime,a,b\n0,0,0", 2, "no name here matches an input");
    assert_refused("clk,data\n0,0", 1, "time,clk,data");
    assert_refused("time,clk\n", 1, "no rows");
}
