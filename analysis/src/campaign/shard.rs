//! Divides a campaign's runs into shards, for several machines.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

/// One of several parts of a campaign. Parse one from `I/N`, where I counts from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Shard {
    index: u32,
    count: u32,
}

impl Shard {
    /// The most shards that a campaign may have.
    #[doc(hidden)]
    pub const MAX_COUNT: u32 = 100_000;

    /// I, the index of this shard, from 0.
    pub fn index(self) -> u32 {
        self.index
    }

    /// N, the number of shards.
    pub fn count(self) -> u32 {
        self.count
    }

    /// Returns a function from a run (its seed's offset from the first, and its point) to its
    /// shard.
    ///
    /// Runs are assigned round robin. Each seed starts further on by a step coprime to `count`, so
    /// every shard gets an even share of every point. Adding seeds moves no run to another shard.
    pub(super) fn assigner(count: u32, points: usize) -> impl Fn(u64, usize) -> Shard {
        let mut step = points as u64;
        while gcd(step, count.into()) != 1 {
            step += 1;
        }
        move |offset, point| {
            let index = (offset * step + point as u64) % u64::from(count);
            Shard { index: index as u32, count }
        }
    }
}

pub(super) fn gcd(a: u64, b: u64) -> u64 {
    if b == 0 { a } else { gcd(b, a % b) }
}

impl FromStr for Shard {
    type Err = String;

    fn from_str(text: &str) -> Result<Shard, String> {
        let (index, count) = text.split_once('/').unwrap_or_default();
        match (index.trim().parse(), count.trim().parse()) {
            (Ok(index), Ok(count @ 1..=Shard::MAX_COUNT)) if index < count => {
                Ok(Shard { index, count })
            }
            (Ok(_), Ok(count @ 1..=Shard::MAX_COUNT)) => {
                Err(format!("slices count from 0, so the last is {}/{count}", count - 1))
            }
            _ => Err(format!("write I/N, such as 0/4, with N from 1 to {}", Shard::MAX_COUNT)),
        }
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}

impl TryFrom<String> for Shard {
    type Error = String;

    fn try_from(text: String) -> Result<Shard, String> {
        text.parse()
    }
}

impl From<Shard> for String {
    fn from(shard: Shard) -> String {
        shard.to_string()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_shard_gets_an_even_share_of_every_point() {
        for (count, points) in (1..=12).flat_map(|count| (1..=12).map(move |each| (count, each))) {
            let shard_of = Shard::assigner(count, points);
            for point in 0..points {
                let mut shares = vec![0; count as usize];
                (0..3 * count)
                    .for_each(|seed| shares[shard_of(seed.into(), point).index as usize] += 1);
                assert_eq!(shares, vec![3; count as usize], "{points} points in {count} slices");
            }
        }
    }
}
