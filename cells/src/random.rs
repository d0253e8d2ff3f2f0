//! Random streams that give the same numbers on every machine.

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

/// A hash of the seed and a hierarchical name, from which that name's random streams are made.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct StreamKey(u64);

impl StreamKey {
    /// The key of the empty name.
    pub fn new(seed: u64) -> StreamKey {
        StreamKey(Xoshiro256PlusPlus::seed_from_u64(seed).next_u64())
    }

    /// The key of this name with `text` appended.
    pub fn with(self, text: &str) -> StreamKey {
        // FNV-1a, whose state can be kept for a scope and continued for each of its cells.
        StreamKey(text.bytes().fold(self.0, |hash, byte| {
            (hash ^ u64::from(byte)).wrapping_mul(0x0000_0100_0000_01b3)
        }))
    }

    /// The key of this name with `number` appended in decimal.
    pub fn with_number(self, number: u64) -> StreamKey {
        let leading = if number < 10 { self } else { self.with_number(number / 10) };
        leading.with(char::from(b'0' + (number % 10) as u8).encode_utf8(&mut [0]))
    }

    /// The stream that this name has for one purpose.
    pub fn stream(self, purpose: &str) -> Stream {
        Stream(Xoshiro256PlusPlus::seed_from_u64(self.with("\0").with(purpose).0))
    }
}

/// A sequence of random numbers.
#[derive(Clone, Debug)]
pub struct Stream(Xoshiro256PlusPlus);

impl Stream {
    /// Uniform between 0 and 1, both excluded.
    #[inline]
    pub fn uniform(&mut self) -> f64 {
        ((self.0.next_u64() >> 12) as f64 + 0.5) / (1u64 << 52) as f64
    }

    /// Another stream, independent of this one.
    pub fn fork(&mut self) -> Stream {
        Stream(Xoshiro256PlusPlus::seed_from_u64(self.0.next_u64()))
    }

    /// A fair coin.
    pub fn coin(&mut self) -> bool {
        self.0.next_u64() >> 63 == 1
    }

    /// Exponential with the given mean.
    pub fn exponential(&mut self, mean: f64) -> f64 {
        -mean * libm::log(self.uniform())
    }

    /// A uniformly random position within a range.
    #[inline]
    pub fn quantile(&mut self) -> Quantile {
        Quantile(self.0.next_u64())
    }
}

/// A position within a range, which can be applied to several ranges alike.
#[derive(Clone, Copy, Debug, Default)]
pub struct Quantile(u64);

impl Quantile {
    /// The number at this position of `low..=high`.
    #[inline]
    pub fn between(self, low: u64, high: u64) -> u64 {
        let count = u128::from(high.saturating_sub(low)) + 1;
        low + ((u128::from(self.0) * count) >> 64) as u64
    }

    /// The nearer end of the range.
    pub(crate) fn extreme(self) -> Quantile {
        Quantile(if self.0 >> 63 == 1 { u64::MAX } else { 0 })
    }
}
