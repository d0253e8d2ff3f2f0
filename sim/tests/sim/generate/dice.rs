//! Random choices.

use std::ops::Range;

use netsim_cells::{Stream, StreamKey};

pub struct Dice(Stream);

impl Dice {
    pub fn new(seed: u64, purpose: &str) -> Dice {
        Dice(StreamKey::new(seed).stream(purpose))
    }

    pub fn chance(&mut self, probability: f64) -> bool {
        self.0.uniform() < probability
    }

    pub fn within(&mut self, range: Range<u64>) -> u64 {
        self.0.quantile().between(range.start, range.end - 1)
    }

    pub fn below(&mut self, count: usize) -> usize {
        self.within(0..count as u64) as usize
    }

    pub fn pick<T: Clone>(&mut self, options: &[T]) -> T {
        options[self.below(options.len())].clone()
    }

    pub fn maybe<T>(&mut self, probability: f64, make: impl FnOnce(&mut Dice) -> T) -> Option<T> {
        self.chance(probability).then(|| make(self))
    }
}
