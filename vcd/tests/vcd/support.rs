//! Shorthand for reading a stimulus and for making a layout.

use std::io::Cursor;

use netsim_cells::Logic;
use netsim_vcd::{Input, ScopeIndex, Shows, Stimulus, StimulusError, Target, Variable};
use proptest::test_runner::{Config, RngSeed};

pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

/// Opens a stimulus for a design `dut` with the inputs `clk` and `data[3:0]`.
pub fn open(text: impl AsRef<[u8]>) -> Result<Stimulus, StimulusError> {
    open_for(text, &[("clk", None), ("data", Some((3, 0)))], None)
}

pub fn open_for(
    text: impl AsRef<[u8]>,
    inputs: &[(&str, Option<(i32, i32)>)],
    scope: Option<&str>,
) -> Result<Stimulus, StimulusError> {
    let inputs: Vec<Input> =
        inputs.iter().map(|(name, range)| Input { name: (*name).into(), range: *range }).collect();
    let target = Target { design: "dut", inputs: &inputs, scope };
    Stimulus::new(Cursor::new(text.as_ref().to_vec()), &target)
}

/// Each instant as `time=values`, with the highest-numbered of `bits` inputs first.
pub fn play(mut stimulus: Stimulus, bits: usize) -> Result<String, StimulusError> {
    let (mut values, mut changes, mut instants) = (vec![Logic::X; bits], Vec::new(), Vec::new());
    while let Some(time) = stimulus.next_instant(&mut changes)? {
        changes.iter().for_each(|(bit, value)| values[*bit as usize] = *value);
        let values: String = values.iter().rev().map(Logic::to_string).collect();
        instants.push(format!("{time}={values}"));
    }
    Ok(instants.join(" "))
}

/// Each instant as `time=` and then `data` and `clk`.
pub fn read(text: impl AsRef<[u8]>) -> Result<String, StimulusError> {
    play(open(text)?, 5)
}

#[track_caller]
pub fn assert_refused(text: impl AsRef<[u8]>, line: u64, cause: &str) {
    let shown = String::from_utf8_lossy(text.as_ref()).into_owned();
    let error = read(text).expect_err(&shown);
    assert!(error.line == line && error.cause.contains(cause), "{shown}\ngave {error}");
}

pub fn variable(scope: ScopeIndex, name: &str, bits: impl IntoIterator<Item = u32>) -> Variable {
    let bits: Vec<u32> = bits.into_iter().collect();
    let range = (bits.len() > 1).then(|| (bits.len() as i32 - 1, 0));
    Variable { scope, name: name.to_owned(), range, bits, shows: Shows::Value, labels: None }
}
