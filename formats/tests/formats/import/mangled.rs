//! A damaged file loads, or is refused with its name and a line. One saved another way loads alike.

use std::io::Write;

use netsim_netlist::Netlist;
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::{Config, RngSeed};

use super::load;

const VERILOG: &str = r"`timescale 1ns / 1ps // café
`define LAG( n ) #( n : 2 : 3 , 0.5 )
module top ( clk , a , .y( { y , z } ) ) ;
  input clk ; input [ 3 : 0 ] a ; output y , z ;
  (* init = 2'h1 *) reg [ 1 : 0 ] r ;
  wire #1 \w[0] ; tri t ;
  `ifdef NEVER wire bad ; `else bufif1 `LAG( 1 ) g ( t , a [ 0 ] , clk ) ; `endif
  assign { \w[0] , z } = clk ? { 2 { ~ t } } : a [ 2 -: 2 ] ^ 2'b1x ;
  always @ ( posedge clk or negedge t ) if ( ! t ) r <= 0 ; else if ( z ) r <= #1 a ;
  part #( .W( 2 ) ) u [ 1 : 0 ] ( .i( a ) ) ;
  DFF f ( .CK( clk ) , .D( r [ 0 ] ) , .RN( t ) , .Q( y ) ) ;
  \$_MUX_ m ( a [ 0 ] , a [ 1 ] , t , n ) ;
endmodule
module part #( parameter W = 1 ) ( input [ W - 1 : 0 ] i ) ; nand ( o , i [ 0 ] , 1 ) ; endmodule";

const LIBERTY: &str = r#"/* café */ library ( l ) { time_unit : "1ns" ; capacitive_load_unit ( 1 , pf ) ;
  lu_table_template ( t ) { variable_1 : total_output_net_capacitance ; index_1 ( "0, 1" ) ; }
  cell ( DFF ) { ff ( IQ , IQN ) { clocked_on : "CK" ; next_state : " D & ( IQ + ! IQ ) " ; clear : "RN'" ; }
    pin ( CK , RN ) { direction : input ; min_pulse_width_high : 0.1 ; }
    pin ( D ) { timing ( ) { related_pin : CK ; timing_type : setup_rising ; intrinsic_rise : 0.1 ; } }
    pin ( Q ) { direction : output ; function : IQ ;
      timing ( ) { related_pin : CK ; timing_type : rising_edge ; cell_rise ( t ) { values ( \
        " 0.1 , 2 " ) ; } } } } }"#;

const SDF: &str = r#"( DELAYFILE ( SDFVERSION "3.0" ) ( DESIGN "top" ) ( DIVIDER / ) ( TIMESCALE 1 ns ) // café
  ( CELL ( CELLTYPE "top" ) ( INSTANCE ) ( DELAY ( ABSOLUTE ( INTERCONNECT clk f/CK ( 1 : 2 : 3 ) ( ) ) ) ) )
  ( CELL ( CELLTYPE "DFF" ) ( INSTANCE f )
    ( DELAY ( INCREMENT ( PORT D ( 1e-2 ) ) ( COND D == 1'b1 && ! CK ( IOPATH ( negedge RN ) Q ( ) ( -1 ) ) ) ) )
    ( TIMINGCHECK ( SETUPHOLD ( COND RN ( posedge D ) ) ( posedge CK ) ( 1 ) ( ::2 ) ) ( WIDTH CK ( 1 ) ) ) ) )"#;

const BENCH: &str =
    "# café\nINPUT( a )\nOUTPUT( y )\nq = DFF( n )\nn = NAND( a , q )\ny = LUT 0x6 ( a , q )";

const BLIF: &str = ".model top # café\n.inputs a \\\n c \n.outputs y \n.latch n q re c 0 \n.subckt part i=a o=n \n\
    .names a q y \n1- 1 \n01 1 \n.end \n.model part \n.inputs i \n.outputs o \n.conn i o \n.end";

const SAMPLES: [(&str, &str); 5] =
    [("a.v", VERILOG), ("a.lib", LIBERTY), ("a.sdf", SDF), ("a.bench", BENCH), ("a.blif", BLIF)];

const ODD: [&str; 14] = [
    "-1",
    "0",
    "99999999999999999999",
    "1e308",
    "65535",
    "\"",
    "/*",
    "(*",
    "(",
    "\\",
    "`",
    "µ",
    "\n",
    "\0",
];

/// Loads one of the samples with other contents, and those that it needs as they are.
fn load_instead(sample: usize, contents: &[u8]) -> Result<Netlist, String> {
    let mut files = SAMPLES.map(|(name, text)| (name, text.as_bytes()));
    files[sample].1 = contents;
    load(if sample < 3 { &files[..3] } else { &files[sample..=sample] })
}

#[track_caller]
fn assert_located(message: &str) {
    let has_line = |(name, _): &(&str, &str)| {
        let mut rests = message.split(name).skip(1).filter_map(|rest| rest.strip_prefix(':'));
        rests.any(|rest| rest.starts_with(|c: char| c.is_ascii_digit()))
    };
    assert!(SAMPLES.iter().any(has_line), "{message}");
}

#[test]
fn a_file_that_is_cut_short_is_reported_at_a_line() {
    for (sample, (name, text)) in SAMPLES.into_iter().enumerate() {
        for (end, _) in text.char_indices() {
            match load_instead(sample, &text.as_bytes()[..end]) {
                Ok(netlist) if name == "a.blif" && !netlist.warnings().is_empty() => {}
                Ok(_) => panic!("{name} was accepted as:\n{}", &text[..end]),
                Err(message) => assert_located(&message),
            }
        }
    }
}

#[test]
fn byte_order_marks_utf_16_latin_1_line_ends_and_gzip_change_nothing() {
    let shape = |netlist: Netlist| {
        let cells = netlist.cells().map(|(id, cell)| {
            let (line, pins) = (netlist.sources().line(cell.span), netlist.inputs(id));
            format!(
                "{} {line:?} {:?} {:?} {pins:?}",
                netlist.cell_name(id),
                cell.primitive,
                cell.timing
            )
        });
        cells.collect::<Vec<_>>()
    };
    for (sample, (name, text)) in SAMPLES.into_iter().enumerate() {
        let windows = format!("\u{feff}{}\r\n", text.replace('\n', "\r\n"));
        let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
        packed.write_all(windows.as_bytes()).unwrap();
        let forms = [
            windows.clone().into_bytes(),
            windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            windows.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            text.replace('\n', "\r").chars().map(|c| c as u8).collect(),
            packed.finish().unwrap(),
        ];
        let clean = shape(load_instead(sample, text.as_bytes()).unwrap());
        for form in forms {
            assert_eq!(shape(load_instead(sample, &form).unwrap()), clean, "{name}");
        }
    }
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, cases: 1500, max_shrink_iters: 64, ..Config::default() })]

    #[test]
    fn damaged_words_load_or_are_refused_at_a_line(sample in 0..SAMPLES.len(), at: Index, with: Index, how in 0..4) {
        let words: Vec<&str> = SAMPLES[sample].1.split(' ').collect();
        let (mut damaged, at) = (words.clone(), at.index(words.len()));
        match how {
            0 => damaged[at] = "",
            1 => damaged.insert(at, *with.get(&words)),
            2 => damaged[at] = *with.get(&ODD),
            _ => damaged[at] = *with.get(&words),
        }
        match load_instead(sample, damaged.join(" ").as_bytes()) {
            Ok(netlist) => netlist.warnings().iter().for_each(|each| drop(netlist.render(each))),
            Err(message) => assert_located(&message),
        }
    }
}
