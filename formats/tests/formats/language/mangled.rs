//! Damaged designs load, or are refused with a message; they never panic.

use netsim_formats::{LoadOptions, load_text};
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::{Config, RngSeed};

/// Uses all of the language, and is small enough that most damage still reaches the elaborator.
const SAMPLE: &str = r#"enum Kind { calm , wild }
const W = 2
fn half ( n ) = if n < 2 { 1 } else { div ( n , 2 ) }
module part ( in clk , in d [ ] , in reset = 0 , inout line , out q [ len ( d ) ] , out any [ ] ) {
  param lag : delay = 5ps .. 9ps ; param kind = calm
  require lower ( lag ) > 0ps && kind != wild , "µ {lag} {kind}"
  defaults delay = lag , wire = 1ps , init = random
  drift 1.0 .. 1.1 every 1ns
  q = dff ( ! clk , d after each ( lag ) , reset = reset , init = bits ( 1 , len ( d ) ) )
  any = gate ( or ( q ) & ! d [ 0 .. 2 ] | clk )
  line = tristate ( clk , threshold ( half ( W ) , q ) )
}
design ( in x [ W ] , out y ) {
  param n = 2
  net line , grid [ n ] [ W ]
  clk = clock ( 1ns , jitter = 2 ps )
  for i in 0 .. n { u [ i ] : ( grid [ i ] , _ ) = part ( clk , x , line = line , lag = 2 ** i * 3ps ) }
  if n > 1 { ( y , z ) = mutex ( u [ 1 ] . q [ 0 ] , table ( 6 , x ) ) } else { y = 0 }
  let all = cat ( [ grid [ k ] for k in 0 ..= 1 if k < n ] , celem ( x , y ) )
  names x = [ low = 0 , high = 3 ]
  check a . b : edges ( all , between = clk , within = 1 ..= 3 ) from 1ns settle 2ns
  check no_upsets ( u[*].** )
  at 1ns .. 2ns force grid[0..n] into u* = x for 1ps
  every 5ns flip u[n-1] until 1us
  tally t : ** ; probe clk , "y"
  run 1us until settled for 1ns
}"#;

const ODD: [&str; 12] =
    ["-1", "0", "[]", "9223372036854775807", "1e308", "3600s", "\"", "/*", "µ", "\n", "true", "\0"];

fn survives(text: &str) {
    match load_text("test.net", text, &LoadOptions::default()) {
        Ok(netlist) => {
            assert!(netlist.cells().all(|(id, _)| !netlist.cell_name(id).is_empty()));
            netlist.warnings().iter().for_each(|it| drop(it.render(netlist.sources(), false)));
        }
        Err(error) => assert!(error.to_string().contains("test.net"), "{error}"),
    }
}

#[test]
fn every_truncation_is_refused_or_loads() {
    super::load(SAMPLE);
    SAMPLE.char_indices().for_each(|(end, _)| survives(&SAMPLE[..end]));
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, cases: 128, max_shrink_iters: 64, ..Config::default() })]

    #[test]
    fn any_text_is_refused_or_loads(text in "(design ?\\{)?(\\PC|[\n\"{}()\\[\\]0-9.])*") {
        survives(&text);
    }

    #[test]
    fn damaged_words_are_refused_or_load(edits in any::<[(Index, Index, u8); 12]>()) {
        let words: Vec<&str> = SAMPLE.split(' ').collect();
        for (at, with, how) in edits {
            let (mut damaged, at) = (words.clone(), at.index(words.len()));
            // Most swaps keep the kind of word, so that the text still parses.
            let is_value = |word: &&str| word.starts_with(char::is_alphanumeric);
            let alike: Vec<&str> = words.iter().copied().filter(|it| is_value(it) == is_value(&words[at])).collect();
            match how % 8 {
                0 => damaged[at] = "",
                1 => damaged.insert(at, *with.get(&words)),
                2 | 3 => damaged[at] = *with.get(&ODD),
                _ => damaged[at] = *with.get(&alike),
            }
            survives(&damaged.join(" "));
        }
    }
}
