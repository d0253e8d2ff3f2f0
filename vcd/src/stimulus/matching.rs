//! Finds the input bits that a name in a stimulus stands for.

use rustc_hash::FxHashMap;

use super::{Input, Unmatched, quote};
use crate::names;

const LISTED_NAMES: usize = 1000;

/// What a name matches.
pub(super) enum Match {
    /// These input bits, the least significant first.
    Bits(Vec<u32>),
    /// The name is that of an input, but its range or width is wrong. This holds the message.
    Mismatch(String),
    Nothing,
}

pub(super) struct Matcher<'a> {
    inputs: &'a [Input],
    /// The number of each input's first bit, followed by the total number of bits.
    first_bits: Vec<u32>,
    by_name: FxHashMap<String, usize>,
    /// `None` where two inputs differ only in case.
    by_lowercase: FxHashMap<String, Option<usize>>,
}

/// The indices of a range, from the least significant bit.
fn indices((msb, lsb): (i32, i32)) -> impl Iterator<Item = i32> {
    let offsets = 0..=msb.abs_diff(lsb);
    offsets.map(
        move |k| {
            if msb < lsb { lsb.wrapping_sub_unsigned(k) } else { lsb.wrapping_add_unsigned(k) }
        },
    )
}

fn width(range: Option<(i32, i32)>) -> usize {
    range.map_or(1, |(msb, lsb)| msb.abs_diff(lsb) as usize + 1)
}

impl<'a> Matcher<'a> {
    pub(super) fn new(inputs: &'a [Input]) -> Matcher<'a> {
        let mut first_bits = vec![0];
        let (mut by_name, mut by_lowercase) = (FxHashMap::default(), FxHashMap::default());
        for (index, input) in inputs.iter().enumerate() {
            first_bits.push(first_bits[index] + width(input.range) as u32);
            let as_written = names::identifier(&input.name).trim_start_matches('\\').to_owned();
            by_name.entry(as_written).or_insert(index);
            by_name.insert(input.name.clone(), index);
            let entry = by_lowercase.entry(input.name.to_lowercase());
            entry.and_modify(|known| *known = None).or_insert(Some(index));
        }
        Matcher { inputs, first_bits, by_name, by_lowercase }
    }

    pub(super) fn bit_count(&self) -> usize {
        self.first_bits[self.inputs.len()] as usize
    }

    fn input(&self, name: &str) -> Option<usize> {
        let exact = self.by_name.get(name).copied();
        exact.or_else(|| *self.by_lowercase.get(&name.to_lowercase())?)
    }

    fn bits(&self, input: usize) -> std::ops::Range<u32> {
        self.first_bits[input]..self.first_bits[input + 1]
    }

    /// Matches `data`, `data[3]` or `data [7:4]`, whose values have `size` bits if that is known.
    pub(super) fn find(&self, reference: &str, size: Option<usize>) -> Match {
        let reference = reference.strip_prefix('\\').unwrap_or(reference);
        let found = match (self.input(reference), names::split_range(reference)) {
            (Some(input), _) => Ok(self.bits(input).collect()),
            (None, Some((stem, range))) => match self.find_range(stem, range) {
                Some(bits) => Ok(bits),
                None => self.input(stem).map_or(Ok(Vec::new()), Err),
            },
            (None, None) => Ok(Vec::new()),
        };
        match (found, size) {
            (Err(input), _) => {
                let input = self.describe(input);
                Match::Mismatch(format!("{} does not fit the input {input}", quote(reference)))
            }
            (Ok(bits), _) if bits.is_empty() => Match::Nothing,
            (Ok(bits), Some(size)) if size != bits.len() => Match::Mismatch(format!(
                "{} has a width of {size} here, but of {} in the design",
                quote(reference),
                bits.len()
            )),
            (Ok(bits), _) => Match::Bits(bits),
        }
    }

    fn find_range(&self, stem: &str, range: (i32, i32)) -> Option<Vec<u32>> {
        let Some(input) = self.input(stem) else {
            // A flattened netlist has a scalar for each bit.
            let scalar =
                |index| self.input(&format!("{stem}[{index}]")).map(|each| self.bits(each));
            let bit = |index| scalar(index).filter(|bits| bits.len() == 1).map(|bits| bits.start);
            return indices(range).map(bit).collect();
        };
        let (msb, lsb) = self.inputs[input].range.unwrap_or((0, 0));
        if width(Some(range)) == self.bits(input).len() && (msb != lsb || range == (msb, lsb)) {
            // Whole buses connect by position, as in Verilog.
            return Some(self.bits(input).collect());
        }
        let holds = |index| (msb.min(lsb)..=msb.max(lsb)).contains(&index);
        let bit = |index: i32| holds(index).then(|| self.bits(input).start + index.abs_diff(lsb));
        indices(range).map(bit).collect()
    }

    fn describe(&self, input: usize) -> String {
        let Input { name, range } = &self.inputs[input];
        quote(&range.map_or(name.clone(), |(msb, lsb)| format!("{name}[{msb}:{lsb}]")))
    }

    /// Lists the inputs and bits that nothing drives.
    pub(super) fn undriven(&self, is_driven: impl Fn(u32) -> bool) -> Vec<String> {
        let mut names = Vec::new();
        for (index, Input { name, range }) in self.inputs.iter().enumerate() {
            if self.bits(index).any(&is_driven) {
                let bits = self.bits(index).zip(range.iter().flat_map(|range| indices(*range)));
                let idle = bits.filter(|(bit, _)| !is_driven(*bit));
                names.extend(idle.map(|(_, index)| format!("{name}[{index}]")));
            } else {
                names.push(name.clone());
            }
        }
        names
    }

    /// The error message for a file in which no name matches an input.
    pub(super) fn nothing_matches(&self, unmatched: &Unmatched) -> String {
        let first_few = |names: &mut dyn Iterator<Item = &String>| {
            let names: Vec<String> = names.take(6).map(|name| quote(name)).collect();
            match names.len() {
                0 => "none".to_owned(),
                6 => names[..5].join(", ") + " and more",
                _ => names.join(", "),
            }
        };
        format!(
            "no name here matches an input: the file has {}, and the design has {}",
            first_few(&mut unmatched.names.iter().map(|(name, _)| name)),
            first_few(&mut self.inputs.iter().map(|input| &input.name)),
        )
    }
}

impl Unmatched {
    pub(super) fn add_name(&mut self, name: &str, line: u64) {
        self.name_count += 1;
        if self.names.len() < LISTED_NAMES {
            self.names.push((quote(name).trim_matches('`').to_owned(), line));
        }
    }
}
