//! Truncated and mangled stimuli give values or an error with a line, and never a panic.

use proptest::prelude::*;
use proptest::sample::{Index, select};

use crate::stimulus_vcd::HEADER;
use crate::support::{read, seeded};

const TABLE: &str = "A title\ntime (ns);clk;data[3:0]\n0;0;0b1x\n\"1,5\";TRUE;4'hf\n2 µs;z;-3\n";
const SPLINTERS: [&str; 24] = [
    "$end",
    "$var",
    "$scope",
    "$upscope",
    "#",
    "b",
    "r",
    " ",
    "\n",
    "\r",
    "\"",
    ";",
    ",",
    ".",
    "'",
    "[",
    "]",
    ":",
    "-",
    "µ",
    "\0",
    "0x",
    "2147483647",
    "99999999999999999999",
];

fn dump() -> String {
    format!("{HEADER}#0\n$dumpvars\n0!\nb0 long_code\n$end\n#10\n1!\nb1x0 long_code\n#200\n")
}

fn assert_reads_or_places_its_error(bytes: &[u8]) {
    if let Err(error) = read(bytes) {
        let lines = bytes.split(|byte| matches!(byte, b'\n' | b'\r')).count() as u64;
        assert!((1..=lines).contains(&error.line) && !error.cause.is_empty(), "{error}");
    }
}

#[test]
fn a_dump_cut_before_its_values_is_refused() {
    let text = dump();
    assert!(read(&text).is_ok() && read(TABLE).is_ok());
    for length in 0..text.len() {
        assert_reads_or_places_its_error(&text.as_bytes()[..length]);
        assert!(length > HEADER.len() || read(&text[..length]).is_err(), "{}", &text[..length]);
    }
    (0..TABLE.len())
        .for_each(|length| assert_reads_or_places_its_error(&TABLE.as_bytes()[..length]));
}

proptest! {
    #![proptest_config(seeded(3000))]

    #[test]
    fn no_edit_causes_a_panic(
        text in select(vec![dump(), TABLE.to_owned()]),
        edits in prop::collection::vec((any::<Index>(), 0..4usize, select(&SPLINTERS[..])), 1..5),
    ) {
        let mut bytes = text.into_bytes();
        for (place, removed, splinter) in edits {
            let start = place.index(bytes.len());
            bytes.splice(start..bytes.len().min(start + removed), splinter.bytes());
        }
        assert_reads_or_places_its_error(&bytes);
    }
}
